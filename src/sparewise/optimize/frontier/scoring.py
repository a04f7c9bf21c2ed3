"""The figures of many profiles at once: by formula, or on one stream of orders that all share."""

import numpy as np

from sparewise.model.exact import exact_tables
from sparewise.model.lots import purchase_orders_per_year
from sparewise.model.metric import score_metric
from sparewise.model.network import COST, DIRECT_LOSS, Floats, Ints, Network
from sparewise.model.simulation.scoring import serve_profiles
from sparewise.model.simulation.streams import ORDERS, UNITS, OrderStream
from sparewise.model.single_site import SingleSite
from sparewise.optimize.frontier.params import FRONTIER
from sparewise.optimize.frontier.points import Basis, Flags, Frontier
from sparewise.optimize.instance import Instance
from sparewise.optimize.plan import LotPolicy
from sparewise.settings import Laterals


class PointScorer:
    """`lateral_choices` are the values of `use_laterals` that the part's points may have.

    Its points have the quantity of its instance. Its stream is `effort` times the usual length.
    """

    def __init__(
        self, instance: Instance, basis: Basis, laterals: Laterals, effort: float = 1.0
    ) -> None:
        self.instance, self.basis, self.laterals, self.effort = instance, basis, laterals, effort
        evaluator = instance.evaluator(instance.without_lanes, "confirm")
        self.single_site = evaluator if isinstance(evaluator, SingleSite) else None
        self.lateral_choices = [False]
        if instance.network.has_lanes and instance.network.rates.any() and not self.single_site:
            self.lateral_choices = [True] if laterals == "always" else [False, True]
        self.has_formula = bool(
            instance.method == "metric" or instance.demand.is_plain or self.single_site
        )
        self.contract_sites = basis.sites(instance.part)
        by_unit, in_basis = instance.network.rates, basis.demand(instance.part)
        self._unit_shares = by_unit / max(by_unit.sum(), 1e-300)
        self.shares = in_basis / max(in_basis.sum(), 1e-300)
        self.quantity = instance.network.order_quantity
        purchases = float(purchase_orders_per_year(instance.part, self.quantity))
        self._ordering_cost = instance.part.order_cost * purchases
        self._by_policy: dict[tuple[tuple[int, ...], bool], tuple[float, Floats]] = {}

    def with_quantity(self, quantity: int) -> "PointScorer":
        instance = self.instance.with_quantity(quantity)
        return (
            self
            if instance is self.instance
            else PointScorer(instance, self.basis, self.laterals, self.effort)
        )

    @property
    def orders(self) -> OrderStream:
        count = FRONTIER.orders + FRONTIER.orders_per_site * len(self.shares)
        return self.instance.draw(
            int(count * self.effort), int(FRONTIER.replications * self.effort), "frontier"
        )

    def is_simulated(self, use_laterals: bool) -> bool:
        return not self.has_formula or (use_laterals and self.instance.method != "metric")

    def points(self, profiles: Ints, use_laterals: bool) -> tuple[Frontier, Flags]:
        """The points, and whether each meets the part's own targets."""
        figures, unit_losses = self._score(profiles, use_laterals, is_probe=False)
        is_allowed = (unit_losses <= self.instance.constraints.max_losses).all(axis=1)
        return Frontier.of(profiles, use_laterals, figures, self.quantity), np.asarray(is_allowed)

    def point(self, policy: LotPolicy) -> tuple[Frontier, Flags]:
        scorer = self.with_quantity(policy.order_quantity)
        return scorer.points(np.array([policy.profile]), policy.use_laterals)

    def probe(self, profiles: Ints, use_laterals: bool) -> Floats:
        """Quicker figures, of which only the differences are to be used."""
        return self._score(profiles, use_laterals, is_probe=True)[0]

    def _score(self, profiles: Ints, use_laterals: bool, is_probe: bool) -> tuple[Floats, Floats]:
        instance = self.instance
        network = instance.network if use_laterals else instance.without_lanes
        if instance.method == "metric":
            cost, losses, by_unit = self._by_metric(network, profiles)
        else:
            cost, losses = self._by_system(network, profiles, is_probe)
            losses = losses.clip(0.0, 1.0) * (self.shares > 0)[:, None]
            by_unit = (losses[..., :2] * self._unit_shares[:, None]).sum(axis=1)
        by_site = losses[..., 2:] if self.basis.is_by_lines else losses[..., :2]
        overall = (by_site * self.shares[:, None]).sum(axis=1)
        contracts = by_site[:, self.contract_sites].reshape(len(profiles), -1)
        overall = by_unit if instance.method == "metric" else overall
        cost = cost.clip(0.0) + self._ordering_cost
        figures = np.column_stack([cost, overall, profiles.sum(axis=1), contracts])
        return figures, by_unit

    def _by_metric(self, network: Network, profiles: Ints) -> tuple[Floats, Floats, Floats]:
        """The paper's service over the network is not the mean of its sites'."""
        scores, losses = np.empty((len(profiles), 3)), np.empty((*profiles.shape, 2))
        for row in range(len(profiles)):
            scores[row : row + 1], state = score_metric(network, profiles[row : row + 1])
            losses[row, :, 0], losses[row, :, 1] = 1 - state.fill, 1 - state.window_fill
        losses *= (self.shares > 0)[:, None]
        return scores[:, COST], np.tile(losses, 2), scores[:, DIRECT_LOSS:]

    def _by_system(self, network: Network, profiles: Ints, is_probe: bool) -> tuple[Floats, Floats]:
        """The cost, and `[profile, site]` both losses by units and then both by lines."""
        if self.single_site:
            losses = np.zeros((*profiles.shape, 4))
            losses[:, 0] = 1 - self.single_site.services(profiles[:, 0])
            held = self.single_site.on_hand(profiles[:, 0]) + profiles[:, 1:].sum(axis=1)
            return network.holding_cost * held, losses
        if is_probe and self.is_simulated(network.has_lanes):
            flags = np.full(len(profiles), network.has_lanes)
            return _simulate(network, self.instance.screening_orders(), profiles, flags)
        if not self.has_formula:
            return self._simulated(profiles, network.has_lanes)
        if not network.rates.any():
            return network.holding_cost * profiles.sum(axis=1), np.zeros((*profiles.shape, 4))
        tables = exact_tables(self.instance.without_lanes, profiles[:, :, None])[:, :, 0]
        cost = tables[..., COST].sum(axis=1)
        losses = np.tile(tables[..., DIRECT_LOSS:] / np.maximum(self.shares, 1e-300)[:, None], 2)
        if network.has_lanes:  # only what laterals change is left to the simulation
            lending = self._simulated(profiles, True)
            alone = self._simulated(profiles, False)
            share = np.minimum((losses + 1e-12) / (alone[1] + 1e-12), 2.0)
            return cost + lending[0] - alone[0], losses + (lending[1] - alone[1]) * share
        return cost, losses

    def _simulated(self, profiles: Ints, use_laterals: bool) -> tuple[Floats, Floats]:
        """A pass over the orders has room to spare, so it scores each profile both ways."""
        known, choices = self._by_policy, sorted({False, *self.lateral_choices, use_laterals})
        rows = list(map(tuple, profiles.tolist()))
        if new := [
            (row, way) for row in rows if (row, use_laterals) not in known for way in choices
        ]:
            levels, flags = (np.array(column) for column in zip(*new, strict=True))
            figures = _simulate(self.instance.network, self.orders, levels, flags)
            known.update(zip(new, zip(*figures, strict=True), strict=True))
        costs, losses = zip(*(known[row, use_laterals] for row in rows), strict=True)
        return np.array(costs), np.array(losses)


def _simulate(
    network: Network, orders: OrderStream, profiles: Ints, use_laterals: Flags
) -> tuple[Floats, Floats]:
    scores, short = serve_profiles(network, orders, profiles, use_laterals)
    asked = orders.totals[1:, :, [UNITS, UNITS, ORDERS, ORDERS]].sum(axis=0)
    return scores[:, COST], np.where(asked > 0, short / asked.clip(1), profiles[:, :, None] == 0)

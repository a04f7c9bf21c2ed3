"""The figures of many profiles at once: by formula, or on one stream of orders that all share.

Sharing the stream is the method of common random numbers. It makes the difference between two
profiles far more accurate than the figures of either.
"""

from typing import NamedTuple

import numpy as np

from sparewise.model.exact import exact_tables
from sparewise.model.lots import purchase_orders_per_year
from sparewise.model.metric import score_metric
from sparewise.model.network import COST, DIRECT_LOSS, Floats, Ints, Network
from sparewise.model.simulation.scoring import serve_profiles
from sparewise.model.simulation.streams import ORDERS, UNITS, OrderStream
from sparewise.optimize.frontier.params import FRONTIER, FrontierParams
from sparewise.optimize.frontier.points import NETWORK_LOSSES, Basis, Flags, Frontier
from sparewise.optimize.instance import Instance
from sparewise.optimize.plan import LotPolicy
from sparewise.settings import Laterals

# A site has four losses: direct and window by units, and then the same by lines.
_BY_UNITS = slice(0, 2)
_BY_LINES = slice(2, 4)
# The most by which the simulated effect of laterals on a loss is scaled up.
_MAX_EFFECT_SCALE = 2.0


class _Scores(NamedTuple):
    costs: Floats
    """By profile, the yearly cost without that of ordering."""
    site_losses: Floats
    """By profile and site, the four losses, as shares of the site's own demand."""


class PointScorer:
    """Turns profiles into points, at the order quantity of its `instance`.

    Its stream is `effort` times the usual length.
    """

    def __init__(
        self,
        instance: Instance,
        basis: Basis,
        laterals: Laterals,
        effort: float = 1.0,
        params: FrontierParams = FRONTIER,
    ) -> None:
        self.instance = instance
        self.basis = basis
        self.laterals = laterals
        self.effort = effort
        self.params = params
        self.quantity = instance.network.order_quantity

        # Whether the figures without laterals need no simulation.
        self.has_formula = instance.method == "metric" or instance.has_exact_curves
        # The values of `use_laterals` that the part's points may have.
        self.lateral_choices = [False]
        if instance.network.has_lanes and instance.network.rates.any():
            self.lateral_choices = [True] if laterals == "always" else [False, True]

        self.contract_sites = basis.sites(instance.part)
        self.site_shares = _shares(basis.demand(instance.part))
        self._unit_shares = _shares(instance.network.rates)
        purchases = float(purchase_orders_per_year(instance.part, self.quantity))
        self._ordering_cost = instance.part.order_cost * purchases
        self._simulated_so_far: dict[tuple[tuple[int, ...], bool], tuple[float, Floats]] = {}

    def with_quantity(self, quantity: int) -> "PointScorer":
        """The scorer of the same part, on the same orders, at another order quantity."""
        instance = self.instance.with_quantity(quantity)
        if instance is self.instance:
            return self
        return PointScorer(instance, self.basis, self.laterals, self.effort, self.params)

    @property
    def orders(self) -> OrderStream:
        """The stream on which points are scored."""
        params = self.params
        count = params.base_orders + params.orders_per_site * len(self.site_shares)
        replications = int(params.replications * self.effort)
        return self.instance.draw(int(count * self.effort), replications, "frontier")

    def is_simulated(self, use_laterals: bool) -> bool:
        """Whether figures with this choice of laterals have a sampling error."""
        return not self.has_formula or (use_laterals and self.instance.method != "metric")

    def points(self, profiles: Ints, use_laterals: bool) -> tuple[Frontier, Flags]:
        """A point for each profile, and whether it meets the part's own targets."""
        figures, unit_losses = self._figures(profiles, use_laterals, is_screening=False)
        is_allowed = (unit_losses <= self.instance.constraints.max_losses).all(axis=1)
        return Frontier.of(profiles, use_laterals, figures, self.quantity), np.asarray(is_allowed)

    def point(self, policy: LotPolicy) -> tuple[Frontier, Flags]:
        """As `points`, for one policy with any order quantity."""
        scorer = self.with_quantity(policy.order_quantity)
        return scorer.points(np.array([policy.profile]), policy.use_laterals)

    def screen(self, profiles: Ints, use_laterals: bool) -> Floats:
        """Figures from a short stream, which are only good enough to rank these profiles."""
        figures, _ = self._figures(profiles, use_laterals, is_screening=True)
        return figures

    def laterals_pay(self, with_laterals: Frontier, without: Frontier) -> Flags:
        """For each profile, whether laterals lower its cost or any loss by a clear margin.

        Laterals are work for people, so a near tie goes to the point without.
        """
        factors = np.full(self.basis.width, 1 - self.params.min_lateral_loss_cut)
        factors[COST] = 1 - self.instance.params.lateral_search.min_saving
        return np.asarray((with_laterals.figures < without.figures * factors).any(axis=1))

    def _figures(
        self, profiles: Ints, use_laterals: bool, is_screening: bool
    ) -> tuple[Floats, Floats]:
        """The figures, and both losses by units, in which a part's own targets are counted."""
        instance = self.instance
        network = instance.network if use_laterals else instance.without_lanes
        counted = _BY_LINES if self.basis.is_by_lines else _BY_UNITS
        has_demand = (self.site_shares > 0)[:, None]
        if instance.method == "metric":
            (costs, site_losses), unit_losses = _by_metric(network, profiles)
            site_losses = np.where(has_demand, site_losses, 0.0)
            losses = unit_losses
        else:
            costs, site_losses = self._by_true_system(network, profiles, is_screening)
            site_losses = np.where(has_demand, site_losses.clip(0.0, 1.0), 0.0)
            unit_losses = (site_losses[..., _BY_UNITS] * self._unit_shares[:, None]).sum(axis=1)
            losses = (site_losses[..., counted] * self.site_shares[:, None]).sum(axis=1)
        costs = costs.clip(0.0) + self._ordering_cost
        at_contracts = site_losses[:, self.contract_sites, counted].reshape(len(profiles), -1)
        figures = np.column_stack([costs, losses, profiles.sum(axis=1), at_contracts])
        return figures, unit_losses

    def _by_true_system(self, network: Network, profiles: Ints, is_screening: bool) -> _Scores:
        """By formula as far as there is one, and otherwise by simulation."""
        if is_screening and self.is_simulated(network.has_lanes):
            use_laterals = np.full(len(profiles), network.has_lanes)
            return _simulate(network, self.instance.screening_orders(), profiles, use_laterals)
        if not self.has_formula:
            return self._simulated(profiles, network.has_lanes)
        if not network.rates.any():
            no_losses = np.zeros((*profiles.shape, 4))
            return _Scores(network.holding_cost * profiles.sum(axis=1), no_losses)
        exact = self._exact_without_laterals(profiles)
        return self._with_effect_of_laterals(exact, profiles) if network.has_lanes else exact

    def _exact_without_laterals(self, profiles: Ints) -> _Scores:
        tables = exact_tables(self.instance.without_lanes, profiles[:, :, None])[:, :, 0]
        # The tables give a site's losses as shares of the whole network's demand.
        losses = tables[..., DIRECT_LOSS:] / np.maximum(self.site_shares, 1e-300)[:, None]
        return _Scores(tables[..., COST].sum(axis=1), _by_units_and_lines(losses))

    def _with_effect_of_laterals(self, exact: _Scores, profiles: Ints) -> _Scores:
        """Simulate only what laterals change. The figures without them are a control variate.

        Where the stream shows more loss than the formula, it overstates the change in proportion.
        """
        with_laterals = self._simulated(profiles, use_laterals=True)
        without = self._simulated(profiles, use_laterals=False)
        scale = (exact.site_losses + 1e-12) / (without.site_losses + 1e-12)
        scale = np.minimum(scale, _MAX_EFFECT_SCALE)
        return _Scores(
            exact.costs + with_laterals.costs - without.costs,
            exact.site_losses + (with_laterals.site_losses - without.site_losses) * scale,
        )

    def _simulated(self, profiles: Ints, use_laterals: bool) -> _Scores:
        """Scores on the whole stream, which are remembered.

        One pass over the orders scores many policies in the time of one. So a new profile is scored
        both with laterals and without, since the other is usually asked for next.
        """
        known = self._simulated_so_far
        choices = sorted({False, *self.lateral_choices, use_laterals})
        asked = [tuple(profile) for profile in profiles.tolist()]
        unknown = [profile for profile in asked if (profile, use_laterals) not in known]
        if unknown:
            policies = [(profile, choice) for profile in unknown for choice in choices]
            new_profiles = np.array([profile for profile, _ in policies])
            new_choices = np.array([choice for _, choice in policies])
            scores = _simulate(self.instance.network, self.orders, new_profiles, new_choices)
            for policy, cost, losses in zip(policies, *scores, strict=True):
                known[policy] = (cost, losses)
        found = [known[profile, use_laterals] for profile in asked]
        return _Scores(
            np.array([cost for cost, _ in found]), np.array([losses for _, losses in found])
        )


def _by_metric(network: Network, profiles: Ints) -> tuple[_Scores, Floats]:
    """The paper's scores, and its losses over the network, which are not the mean of its sites'."""
    scores = np.empty((len(profiles), 3))
    losses = np.empty((*profiles.shape, 2))
    for row in range(len(profiles)):
        score, state = score_metric(network, profiles[row : row + 1])
        scores[row] = score[0]
        losses[row, :, 0] = 1 - state.fill
        losses[row, :, 1] = 1 - state.window_fill
    return _Scores(scores[:, COST], _by_units_and_lines(losses)), scores[:, NETWORK_LOSSES]


def _simulate(
    network: Network, orders: OrderStream, profiles: Ints, use_laterals: Flags
) -> _Scores:
    scores, missed = serve_profiles(network, orders, profiles, use_laterals)
    asked = orders.totals[1:, :, [UNITS, UNITS, ORDERS, ORDERS]].sum(axis=0)
    # A site that has no order in the stream counts as serving all if it has stock, and else none.
    has_no_stock = profiles[:, :, None] == 0
    return _Scores(scores[:, COST], np.where(asked > 0, missed / asked.clip(1), has_no_stock))


def _by_units_and_lines(losses: Floats) -> Floats:
    """Where every order is for one unit, the losses by lines are those by units."""
    return np.tile(losses, 2)


def _shares(amounts: Floats) -> Floats:
    return np.asarray(amounts / max(amounts.sum(), 1e-300))

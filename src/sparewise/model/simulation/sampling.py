"""Evaluating a profile by simulation, with confidence intervals."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from sparewise.model.demand_law import DemandLaw
from sparewise.model.network import Floats, Ints, Network
from sparewise.model.part import DAYS_PER_YEAR, Part
from sparewise.model.results import Evaluation
from sparewise.model.simulation.batch_means import RatioEstimate, estimate_per_unit, site_variances
from sparewise.model.simulation.controls import Controls
from sparewise.model.simulation.serving import BORROWED, LATE, MISSED, OWED_DAYS, ServedUnits, serve
from sparewise.model.simulation.streams import ORDERS, OrderStream, draw_orders, random_numbers
from sparewise.model.summary import SiteFigures, summarise

_BLOCK_ORDERS = 2**15
_LEAST_BATCHES = 48


class Precision(NamedTuple):
    """When a simulation stops: once its 95% margins are within `margins`, or at `max_orders`.

    The margins are of direct service, window service, and cost as a share of itself. Those of
    service are by units, unless `is_by_lines`. `site_margins` bound each location's own.
    """

    margins: Floats
    max_orders: int
    is_by_lines: bool = False
    site_margins: Floats | None = None

    def excess(self, result: Evaluation) -> float:
        """The largest ratio of a margin reached to the margin wanted."""
        reached = [result.direct_margin, result.window_margin]
        if self.is_by_lines:
            reached = [result.line_direct_margin, result.line_window_margin]
        ratios = [*reached, result.cost_margin / max(result.total_cost, 1e-300)] / self.margins
        if self.site_margins is not None:
            by_site = [site.service_margin for site in result.locations] / self.site_margins
            ratios = np.append(ratios, by_site)
        return float(ratios.max())


class _Estimate(NamedTuple):
    """All batches so far, the controls' `known` means, and the tallies per unit that they give."""

    totals: Floats
    units: Floats
    lines: Floats
    known: Floats
    ratios: RatioEstimate


class SimulationRun:
    """One profile served on blocks of orders, and what they show so far."""

    def __init__(
        self,
        part: Part,
        network: Network,
        demand: DemandLaw,
        profile: Ints,
        *,
        controlled: bool = True,
    ) -> None:
        self._part, self._network, self._demand, self._profile = part, network, demand, profile
        self._controls = Controls(network, demand, profile) if controlled else None
        self._asked: list[Floats] = []
        self._line_tallies: list[Floats] = []
        self._totals: list[Floats] = []
        self._borrowed = np.zeros(network.lenders.shape)
        self._delay_days = np.zeros(len(profile))
        self._estimate: _Estimate | None = None
        self.blocks = self.batches = 0

    def add(self, orders: OrderStream) -> None:
        served = self._serve(orders)
        totals = [served.tallies, *(self._controls.totals(orders) if self._controls else [])]
        self._asked.append(orders.totals[1:, :, : ORDERS + 1])
        self._totals.append(np.concatenate(totals, axis=2)[1:])
        self._line_tallies.append(served.line_tallies[1:])
        self._borrowed += served.borrowed
        self._delay_days += served.delay_days
        self.blocks, self._estimate = self.blocks + 1, None
        self.batches += len(orders.totals) - 1

    def unit_margins(self) -> Floats:
        """Of direct and window service by units. They take far less time than an evaluation."""
        estimate = self._estimated().ratios
        variances = estimate.covariance.diagonal()[[MISSED, LATE]]
        return np.asarray(stdtrit(estimate.degrees_of_freedom, 0.975) * np.sqrt(variances))

    def evaluation(self) -> Evaluation:
        network, (totals, units, lines, known, estimate) = self._network, self._estimated()
        figures = self._site_figures(estimate.per_unit, units.sum(axis=0))
        variances = [
            *estimate.covariance.diagonal()[[MISSED, LATE]],
            self._cost_variance(estimate, figures),
        ]
        by_site = site_variances(totals.take([MISSED, LATE], axis=2), units)
        if not self._demand.is_single_units:
            tallies = np.concatenate(self._line_tallies)
            per_line = self._per_line(tallies, totals[:, :, OWED_DAYS + 1 :], lines, known)
            missed = np.where(self._profile > 0, np.minimum(per_line.per_unit[:, 0], 1.0), 1.0)
            late = np.minimum(per_line.per_unit[:, 1], missed)
            figures = figures._replace(line_services=(1 - missed, 1 - late))
            variances += [*per_line.covariance.diagonal()]
            by_site = np.maximum(by_site, site_variances(tallies, lines))
        quantile = stdtrit(estimate.degrees_of_freedom, 0.975)
        figures = figures._replace(service_margin=quantile * np.sqrt(by_site))
        margins = (quantile * np.sqrt(variances)).tolist()
        return summarise(self._part, network, self._profile, figures, "simulation", margins=margins)

    def _estimated(self) -> _Estimate:
        if self._estimate is None:
            rates, totals = self._network.rates, np.concatenate(self._totals)
            units, lines = np.concatenate(self._asked).transpose(2, 0, 1).copy()
            known = self._controls.means if self._controls else np.empty((len(rates), 0))
            ratios = estimate_per_unit(totals, units, rates / rates.sum(), known)
            self._estimate = _Estimate(totals, units, lines, known, ratios)
        return self._estimate

    def _serve(self, orders: OrderStream) -> ServedUnits:
        return serve(self._network, orders, self._profile)

    def _mean_positions(self) -> Floats:
        return np.append(self._profile[0] - self._network.mean_drawdown, self._profile[1:])

    def _cost_variance(self, estimate: RatioEstimate, figures: SiteFigures) -> float:
        total_rate, borrowed = self._network.rates.sum(), figures.borrowed
        freight = (borrowed * self._network.lane_costs).sum() / max(borrowed.sum(), 1e-300)
        costs = np.zeros(4)
        costs[OWED_DAYS] = total_rate * self._part.holding_cost_per_year * self._profile.any()
        costs[BORROWED] = total_rate * freight * DAYS_PER_YEAR
        return float(abs(costs @ estimate.covariance @ costs))

    def _per_line(
        self, tallies: Floats, controls: Floats, lines: Floats, known: Floats
    ) -> RatioEstimate:
        """The same controls serve, as amounts per line."""
        rates = self._demand.order_rates
        sizes = np.where(self._demand.is_estimated, self._demand.mean_size, 1.0)
        totals = np.concatenate([tallies, controls], axis=2)
        return estimate_per_unit(totals, lines, rates / rates.sum(), known * sizes[:, None])

    def _site_figures(self, per_unit: Floats, units: Floats) -> SiteFigures:
        network, profile = self._network, self._profile
        missed = np.where(profile > 0, np.minimum(per_unit[:, MISSED], 1.0), 1.0)
        late = np.minimum(per_unit[:, LATE], missed)
        lateral = np.minimum(per_unit[:, BORROWED], missed - late)
        counted = self._borrowed.sum(axis=1)
        lane_shares = self._borrowed * (lateral / np.maximum(counted, 1.0))[:, None]
        borrowed = lane_shares * network.rates[:, None]
        reorders = network.reorders(network.rates, borrowed)
        delays = (
            reorders * self._delay_days / np.maximum(network.reorders(units, self._borrowed), 1)
        )
        backorders = network.rates * per_unit[:, OWED_DAYS]
        on_order = reorders * network.transit_days + delays
        on_order[0], backorders[0] = network.rates.sum() * network.lead_days, delays.sum()
        positions = self._mean_positions()
        on_hand = np.maximum(positions - on_order + backorders, 0.0) * (profile > 0)
        # The delays cancel out of the network's total, which is therefore the more accurate.
        total = positions.sum() - on_order[0] - reorders @ network.transit_days
        total += network.rates @ per_unit[:, OWED_DAYS]
        if total > 0 and on_hand.any():
            on_hand = np.minimum(on_hand * total / on_hand.sum(), profile)
        return SiteFigures(
            direct_service=1 - missed,
            own_stock_service=1 - late - lateral,
            window_service=1 - late,
            on_hand=on_hand,
            backorders=backorders,
            mean_wait_days=per_unit[:, OWED_DAYS] + (lane_shares * network.lane_days).sum(axis=1),
            borrowed=borrowed,
        )


class OrderSample:
    """Random orders, drawn as far as needed, that serve as common random numbers."""

    def __init__(self, part: Part, demand: DemandLaw, seed: int, purpose: str) -> None:
        self._part, self._demand = part, demand
        self._rng = random_numbers(part, seed, purpose)
        self._blocks: list[OrderStream] = []

    def block(self, index: int) -> OrderStream:
        while len(self._blocks) <= index:
            self._blocks.append(draw_orders(self._demand, _BLOCK_ORDERS, self._rng))
        return self._blocks[index]

    def evaluate(
        self, network: Network, profile: Ints, margins: Floats, max_orders: int
    ) -> Evaluation:
        """Simulate to `margins`, for direct, window and a share of cost, or for `max_orders`."""
        return self.evaluate_until(network, profile, Precision(margins, max_orders))

    def evaluate_until(self, network: Network, profile: Ints, precision: Precision) -> Evaluation:
        return self.run_until(SimulationRun(self._part, network, self._demand, profile), precision)

    def run_until(self, run: SimulationRun, precision: Precision) -> Evaluation:
        most, wanted = max(precision.max_orders // _BLOCK_ORDERS, 1), 1
        while True:
            while run.blocks < wanted or (run.batches < _LEAST_BATCHES and run.blocks < most):
                run.add(self.block(run.blocks))
            excess = 0.0
            if not precision.is_by_lines:
                excess = float((run.unit_margins() / precision.margins[:2]).max())
            if excess <= 1 or run.blocks >= most:
                result = run.evaluation()
                excess = precision.excess(result)
                if excess <= 1 or run.blocks >= most:
                    return result
            # An early margin is rough, so go most of the way and look again.
            wanted = min(int(run.blocks * min(0.9 * excess**2, 8)) + 1, most)
            wanted = max(wanted, run.blocks + 1)


@dataclass(frozen=True)
class SimulationEvaluator:
    """Applies to any part. A profile is simulated once, however often it is asked for."""

    network: Network
    sample: OrderSample
    precision: Precision
    _results: dict[bytes, Evaluation] = field(default_factory=dict)

    def evaluate(self, profile: Ints) -> Evaluation:
        key = profile.tobytes()
        if key not in self._results:
            self._results[key] = self.sample.evaluate_until(self.network, profile, self.precision)
        return self._results[key]


def simulate_orders(
    part: Part, network: Network, demand: DemandLaw, profile: Ints, count: int, seed: int
) -> Evaluation:
    """A plain simulation with no controls, so that it owes nothing to any formula."""
    rng = random_numbers(part, seed, "simulate")
    run = SimulationRun(part, network, demand, profile, controlled=False)
    blocks = -(-count // (32 * _BLOCK_ORDERS))
    while run.blocks < blocks or run.batches < 2:
        run.add(draw_orders(demand, count // blocks, rng))
    return run.evaluation()

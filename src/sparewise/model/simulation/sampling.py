"""Evaluating a profile by simulation, with 95% confidence intervals.

Orders are served in blocks until the intervals are narrow enough (sequential sampling). A *margin*
is half the width of an interval, by Student's t over the batches of all blocks.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from sparewise.model.demand_law import DemandLaw
from sparewise.model.network import Floats, Ints, Network
from sparewise.model.part import DAYS_PER_YEAR, Part
from sparewise.model.results import Evaluation
from sparewise.model.simulation.batch_means import RatioEstimate, estimate_per_unit, site_variances
from sparewise.model.simulation.controls import Controls
from sparewise.model.simulation.serving import (
    BORROWED,
    LATE,
    LATE_LINES,
    MISSED,
    MISSED_LINES,
    OWED_DAYS,
    TALLY_COLUMNS,
    ServedUnits,
    serve,
)
from sparewise.model.simulation.site_figures import consistent_losses, site_figures
from sparewise.model.simulation.streams import ORDERS, OrderStream, draw_orders, random_numbers
from sparewise.model.summary import SiteFigures, summarise

_BLOCK_ORDERS = 2**15
_PLAIN_BLOCK_ORDERS = 2**20
_MIN_BATCHES = 48
# An early margin is rough, so a run grows by only this share of what it seems to need.
_GROWTH_SHARE = 0.9
_MAX_GROWTH = 8


class Precision(NamedTuple):
    """When a simulation stops: once its margins are within `margins`, or at `max_orders`.

    The margins are of direct service, window service, and cost as a share of itself. Those of
    service are by units, unless `is_by_lines`. `site_margins` bound each location's own.
    """

    margins: Floats
    max_orders: int
    is_by_lines: bool = False
    site_margins: Floats | None = None

    def excess(self, result: Evaluation) -> float:
        """The largest ratio of a margin reached to the margin wanted."""
        if self.is_by_lines:
            of_service = [result.line_direct_margin, result.line_window_margin]
        else:
            of_service = [result.direct_margin, result.window_margin]
        of_cost = result.cost_margin / max(result.total_cost, 1e-300)
        ratios = [*of_service, of_cost] / self.margins
        if self.site_margins is not None:
            by_site = [site.service_margin for site in result.locations] / self.site_margins
            ratios = np.append(ratios, by_site)
        return float(ratios.max())


class _Batches(NamedTuple):
    """All batches so far, by `[batch, site]`, and the estimates `by_units` that they give."""

    totals: Floats  # the tallies, then the controls
    units: Floats
    lines: Floats
    control_means: Floats
    by_units: RatioEstimate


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
        self._part = part
        self._network = network
        self._demand = demand
        self._profile = profile
        self._controls = Controls(network, demand, profile) if controlled else None
        # One array for each block, without its warm-up.
        self._asked: list[Floats] = []
        self._totals: list[Floats] = []
        self._line_tallies: list[Floats] = []
        self._borrowed = np.zeros(network.lenders.shape)
        self._delay_days = np.zeros(len(profile))
        self._cached_batches: _Batches | None = None
        self.blocks = 0
        self.batches = 0

    def add(self, orders: OrderStream) -> None:
        """Serve one more block of orders."""
        served = self._serve(orders)
        controls = self._controls.totals(orders) if self._controls else []
        self._asked.append(orders.totals[1:, :, : ORDERS + 1])
        self._totals.append(np.concatenate([served.tallies, *controls], axis=2)[1:])
        self._line_tallies.append(served.line_tallies[1:])
        self._borrowed += served.borrowed
        self._delay_days += served.delay_days
        self._cached_batches = None
        self.blocks += 1
        self.batches += len(orders.totals) - 1

    def unit_margins(self) -> Floats:
        """The margins of direct and window service by units, in far less time than `evaluation`."""
        by_units = self._all_batches().by_units
        variances = by_units.covariance.diagonal()[[MISSED, LATE]]
        return np.asarray(_t_quantile(by_units) * np.sqrt(variances))

    def evaluation(self) -> Evaluation:
        """The profile's service and cost, with their margins, from the blocks so far."""
        batches = self._all_batches()
        by_units = batches.by_units
        figures = site_figures(
            self._network,
            self._profile,
            by_units.per_unit,
            mean_positions=self._mean_positions(),
            units_asked=batches.units.sum(axis=0),
            units_borrowed=self._borrowed,
            delay_days=self._delay_days,
        )
        variances = [*by_units.covariance.diagonal()[[MISSED, LATE]]]
        variances.append(self._cost_variance(by_units, figures))
        by_site = site_variances(batches.totals.take([MISSED, LATE], axis=2), batches.units)

        if not self._demand.is_single_units:
            line_tallies = np.concatenate(self._line_tallies)
            by_lines = self._estimate_by_lines(line_tallies, batches)
            missed, late = consistent_losses(
                self._profile, by_lines.per_unit[:, MISSED_LINES], by_lines.per_unit[:, LATE_LINES]
            )
            figures = figures._replace(line_services=(1 - missed, 1 - late))
            variances.extend(by_lines.covariance.diagonal())
            by_site = np.maximum(by_site, site_variances(line_tallies, batches.lines))

        quantile = _t_quantile(by_units)
        figures = figures._replace(service_margin=quantile * np.sqrt(by_site))
        margins = (quantile * np.sqrt(variances)).tolist()
        return summarise(
            self._part, self._network, self._profile, figures, "simulation", margins=margins
        )

    def _serve(self, orders: OrderStream) -> ServedUnits:
        return serve(self._network, orders, self._profile)

    def _mean_positions(self) -> Floats:
        return np.append(self._profile[0] - self._network.mean_drawdown, self._profile[1:])

    def _all_batches(self) -> _Batches:
        if self._cached_batches is None:
            rates = self._network.rates
            totals = np.concatenate(self._totals)
            units, lines = np.concatenate(self._asked).transpose(2, 0, 1).copy()
            control_means = self._controls.means if self._controls else np.empty((len(rates), 0))
            by_units = estimate_per_unit(totals, units, rates / rates.sum(), control_means)
            self._cached_batches = _Batches(totals, units, lines, control_means, by_units)
        return self._cached_batches

    def _estimate_by_lines(self, line_tallies: Floats, batches: _Batches) -> RatioEstimate:
        """With the same controls as by units, whose means become amounts per line."""
        rates = self._demand.order_rates
        mean_sizes = np.where(self._demand.is_estimated, self._demand.mean_size, 1.0)
        totals = np.concatenate([line_tallies, batches.totals[:, :, TALLY_COLUMNS:]], axis=2)
        control_means = batches.control_means * mean_sizes[:, None]
        return estimate_per_unit(totals, batches.lines, rates / rates.sum(), control_means)

    def _cost_variance(self, by_units: RatioEstimate, figures: SiteFigures) -> float:
        """The cost is linear in two tallies: waits add to the stock on hand, and laterals cost."""
        total_rate = self._network.rates.sum()
        borrowed = figures.borrowed
        mean_lane_cost = (borrowed * self._network.lane_costs).sum() / max(borrowed.sum(), 1e-300)
        slopes = np.zeros(TALLY_COLUMNS)
        slopes[BORROWED] = total_rate * mean_lane_cost * DAYS_PER_YEAR
        if self._profile.any():
            slopes[OWED_DAYS] = total_rate * self._part.holding_cost_per_year
        return float(abs(slopes @ by_units.covariance @ slopes))


class OrderSample:
    """Blocks of random orders, drawn when first needed and then kept.

    All profiles that are evaluated on one sample meet the same orders (common random numbers).
    """

    def __init__(self, part: Part, demand: DemandLaw, seed: int, purpose: str) -> None:
        self._part = part
        self._demand = demand
        self._rng = random_numbers(part, seed, purpose)
        self._blocks: list[OrderStream] = []

    def block(self, index: int) -> OrderStream:
        """The block at `index`, which is the same on every call."""
        while len(self._blocks) <= index:
            self._blocks.append(draw_orders(self._demand, _BLOCK_ORDERS, self._rng))
        return self._blocks[index]

    def evaluate(
        self, network: Network, profile: Ints, margins: Floats, max_orders: int
    ) -> Evaluation:
        """`evaluate_until`, with the `Precision` that `margins` and `max_orders` make."""
        return self.evaluate_until(network, profile, Precision(margins, max_orders))

    def evaluate_until(self, network: Network, profile: Ints, precision: Precision) -> Evaluation:
        """Simulate `profile` from the first block on, until `precision` is reached."""
        return self.run_until(SimulationRun(self._part, network, self._demand, profile), precision)

    def run_until(self, run: SimulationRun, precision: Precision) -> Evaluation:
        """Add blocks to `run` until `precision` is reached."""
        max_blocks = max(precision.max_orders // _BLOCK_ORDERS, 1)
        blocks = 1
        while True:
            while run.blocks < blocks or (run.batches < _MIN_BATCHES and run.blocks < max_blocks):
                run.add(self.block(run.blocks))
            is_at_limit = run.blocks >= max_blocks
            # The quick margins often show that a full evaluation would be too early.
            excess = 0.0
            if not precision.is_by_lines:
                excess = float((run.unit_margins() / precision.margins[:2]).max())
            if excess <= 1 or is_at_limit:
                result = run.evaluation()
                excess = precision.excess(result)
                if excess <= 1 or is_at_limit:
                    return result
            # A margin falls with the square root of the number of orders.
            growth = min(_GROWTH_SHARE * min(excess, _MAX_GROWTH) ** 2, _MAX_GROWTH)
            blocks = min(int(run.blocks * growth) + 1, max_blocks)
            blocks = max(blocks, run.blocks + 1)


def simulate_orders(
    part: Part, network: Network, demand: DemandLaw, profile: Ints, count: int, seed: int
) -> Evaluation:
    """A plain simulation of `count` orders. It has no controls, so it depends on no formula."""
    rng = random_numbers(part, seed, "simulate")
    run = SimulationRun(part, network, demand, profile, controlled=False)
    blocks = math.ceil(count / _PLAIN_BLOCK_ORDERS)
    # A margin needs at least two batches.
    while run.blocks < blocks or run.batches < 2:
        run.add(draw_orders(demand, count // blocks, rng))
    return run.evaluation()


def _t_quantile(estimate: RatioEstimate) -> float:
    """How many standard errors make a 95% margin."""
    return float(stdtrit(estimate.degrees_of_freedom, 0.975))

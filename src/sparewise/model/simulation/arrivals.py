"""When and where orders arrive: a Poisson process at each site."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparewise.compiled import brief_kernel, inner_kernel
from sparewise.model.demand_law import DemandLaw
from sparewise.model.network import Floats, Ints
from sparewise.model.simulation.branchless import choose

# The length of a warm-up, in horizons. It is more than one, since with laterals the state depends
# on demand that is a little older than the longest lead time.
_WARM_UP_HORIZONS = 1.5
# After this long without an order, nothing is on its way. Longer gaps are cut to this length,
# which keeps the days small and their differences accurate.
_LONGEST_GAP_HORIZONS = 2


class StreamLayout(NamedTuple):
    """How a stream is divided.

    Each of its `batches` has the same number of `replications`: spans of `replication_days` at
    fixed rates. If the rates are uncertain, every replication has its own rates, warm-up and
    cool-down. Otherwise the stream has one of each. With `tick_days` above zero, orders come in
    bundles.
    """

    batches: int
    replications: int
    replication_days: float
    tick_days: float
    has_uncertain_rates: bool
    cool_down_days: float


@brief_kernel
def warm_up_days(demand: DemandLaw) -> float:
    """The length of a warm-up: one horizon, and then a margin.

    The margin is a share of the mean time that a unit is on order, not of the longest time.
    """
    return _WARM_UP_HORIZONS * demand.horizon_days - (_WARM_UP_HORIZONS - 1) * demand.days_saved


@inner_kernel
def draw_arrivals(
    demand: DemandLaw,
    rng: np.random.Generator,
    layout: StreamLayout,
    factors: Floats,
    days: Floats,
    sites: NDArray[np.int32],
    batches: NDArray[np.int32],
    bundled_lines: Ints,
) -> int:
    """Fill the last four arrays. Gives the number of orders, or `len(days)` if they do not fit.

    `factors[replication, site]` multiply the mean rates. The sites' processes are superposed: the
    gap to the next order is exponential at the total rate, and its site is drawn by their shares.
    """
    site_count = len(demand.order_rates)
    longest_gap = _LONGEST_GAP_HORIZONS * demand.horizon_days
    cumulative_rates = np.empty(site_count)

    def accumulate_rates(replication: int) -> float:
        total = 0.0
        for site in range(site_count):
            total += demand.order_rates[site] * factors[replication, site]
            cumulative_rates[site] = total
        return total

    def site_at(point: float) -> int:
        """The first site whose cumulative rate is above `point`, by bisection."""
        site = 0
        candidates = site_count
        while candidates > 1:
            half = candidates >> 1
            is_beyond = point >= cumulative_rates[np.uint64(site + half - 1)]
            site += choose(is_beyond, half, 0)
            candidates -= half
        return site

    def draw_bundles(
        drawn: np.uint64, replication: int, batch: int, start_day: float, span: float
    ) -> np.uint64:
        """One bundle for each site that has orders in the span. Gives the new number drawn."""
        # At a random moment of the tick, or a lead time would always hold the same number of them.
        day = start_day + rng.random() * span
        first_site = int(rng.random() * site_count)
        for turn in range(site_count):
            site = (first_site + turn) % site_count
            lines = rng.poisson(demand.order_rates[site] * factors[replication, site] * span)
            if lines > 0:
                days[drawn] = day
                sites[drawn] = site
                batches[drawn] = batch
                bundled_lines[drawn] = lines
                drawn += np.uint64(1)
        return drawn

    drawn = np.uint64(0)
    clock = 0.0  # the stream's day, which runs on through all replications
    for replication in range(len(factors)):
        batch = replication // layout.replications + 1
        total_rate = accumulate_rates(replication)
        mean_gap = 1 / total_rate
        elapsed = 0.0  # the days since the replication began, negative in its warm-up
        if layout.has_uncertain_rates or replication == 0:
            elapsed = -warm_up_days(demand)
            clock += longest_gap
        last_day = layout.replication_days
        if layout.has_uncertain_rates or replication == len(factors) - 1:
            last_day += layout.cool_down_days
        while elapsed < last_day:
            if drawn + site_count >= len(days):
                return len(days)
            if layout.tick_days > 0.0:
                # A tick ends early where the counted days begin or end.
                is_counted = 0.0 <= elapsed < layout.replication_days
                end = layout.replication_days if is_counted else last_day
                span = min(layout.tick_days, (0.0 if elapsed < 0.0 else end) - elapsed)
                drawn = draw_bundles(drawn, replication, batch if is_counted else 0, clock, span)
                elapsed += span
                clock += span
            else:
                gap = rng.standard_exponential() * mean_gap
                clock += min(gap, last_day - elapsed, longest_gap)
                elapsed += gap
                site = site_at(rng.random() * total_rate)
                if elapsed < last_day:
                    days[drawn] = clock
                    sites[drawn] = site
                    batches[drawn] = batch if 0.0 <= elapsed < layout.replication_days else 0
                    drawn += np.uint64(1)
    return int(np.int64(drawn))

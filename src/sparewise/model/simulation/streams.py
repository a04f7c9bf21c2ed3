"""Random streams of customer orders. They do not depend on stock, so profiles can share them.

- The *horizon* is the longest that a unit is on order. Orders of the last horizon are *in flight*.
- A *warm-up* fills the pipelines. Its orders are served, but not counted.
- A *cool-down* follows a repairable part's counted orders, since later repairs can end their waits.
- A *replication* is a span of time with one draw of the uncertain rates.
- A *batch* is one or more replications. Batches are nearly independent, which gives the margins.
- A *bundle* is all orders of a site within one *tick* of time, served as one order. Bundles keep
  the work for a fast mover bounded.
"""

import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparewise.compiled import brief_kernel, inner_kernel, kernel
from sparewise.model.demand_law import DemandLaw
from sparewise.model.network import Floats, Ints
from sparewise.model.part import NO_LOOP, Part
from sparewise.model.simulation.arrivals import StreamLayout, draw_arrivals, warm_up_days
from sparewise.model.simulation.draws import draw_factors, draw_sizes
from sparewise.model.simulation.supplies import NO_SUPPLIES, Supplies, draw_supplies

# The columns of `OrderStream.totals`.
UNITS = 0
ORDERS = 1
# The first of six control variates: the units expected at the mean rate, times 1, f, f², f³, g²
# and g³. Here f is the site's rate factor, and g is the network's.
EXPECTED = 2
_TOTAL_COLUMNS = 8

_NO_BUNDLES = np.empty(0, np.int64)
_MAX_BATCHES = 64
# At known rates, a replication is at least as long as this many warm-ups.
_REPLICATION_WARM_UPS = 6

# The ticks in a horizon are one of these, divided by the coefficient of variation of its demand.
_TICKS_FOR_ONE_SITE = 6
_TICKS_FOR_A_NETWORK = 16
_MIN_TICKS = 30
_MAX_BUNDLES_IN_FLIGHT = 750
_MIN_ORDERS_PER_BUNDLE = 3
# In a repair loop those figures are for the mean time, and the horizon is longer by a stretch.
# This bounds the work where a rare purchase takes far longer than the repairs.
_MAX_STRETCH = 4


class OrderStream(NamedTuple):
    """Orders in time order: each has a day, a site, its units and a batch. Batch 0 is the warm-up.

    Long gaps between orders are cut short, so the days order events but do not measure time.
    `totals[batch, site]` has the columns above. `most_in_flight` is the most orders in any horizon.
    If the orders are bundles, `bundled_lines` says how many lines each holds; if not, it is empty.
    `lot_phase` is the share of a lot that the depot has used up when the stream begins.
    `supplies` are empty unless the part has a repair loop, since each order is then its own supply.
    """

    days: Floats
    sites: NDArray[np.int32]
    units: Ints
    batches: NDArray[np.int32]
    totals: Floats
    most_in_flight: int
    bundled_lines: Ints = _NO_BUNDLES
    lot_phase: float = 0.0
    supplies: Supplies = NO_SUPPLIES


def random_numbers(part: Part, seed: int, purpose: str) -> np.random.Generator:
    """A generator of its own for each part and purpose, so that no two share their errors."""
    keys = [zlib.crc32(text.encode(errors="replace")) for text in (part.sku, purpose)]
    return np.random.Generator(np.random.SFC64([seed, *keys]))


def draw_orders(
    demand: DemandLaw, count: int, rng: np.random.Generator, *, is_stratified: bool = False
) -> OrderStream:
    """About `count` orders, and their warm-ups, in batches long enough to be nearly independent.

    A stratified stream has each size and each rate in its right share. That makes it more
    accurate, but its batches then say nothing of its error.
    """
    layout, size = _lay_out(demand, count)
    factors = np.empty((layout.batches * layout.replications, len(demand.order_rates)))
    first_state = rng.bit_generator.state
    while True:
        room = _empty_stream(layout, len(demand.order_rates), size)
        end, most_in_flight = _fill_stream(demand, rng, layout, factors, is_stratified, room)
        if end < size:
            supplies = NO_SUPPLIES
            if demand.loop != NO_LOOP:
                supplies = draw_supplies(demand.loop, rng, room.days[:end], room.units[:end])
            return OrderStream(
                days=room.days[:end],
                sites=room.sites[:end],
                units=room.units[:end],
                batches=room.batches[:end],
                totals=room.totals,
                most_in_flight=most_in_flight,
                bundled_lines=room.bundled_lines[:end],
                lot_phase=rng.random(),
                supplies=supplies,
            )
        # Draw the same orders again with more room. New ones would bias against busy streams.
        size *= 2
        rng.bit_generator.state = first_state


@brief_kernel
def tick_days(demand: DemandLaw) -> float:
    """For a fast mover, the length of the tick whose orders form a bundle. For others, zero.

    A bundle is kept small beside the standard deviation of lead-time demand, so adds little to it.
    """
    in_flight = _mean_in_flight(demand)
    sites = int(np.count_nonzero(demand.order_rates))
    variation = (1 / max(in_flight, 1.0) + _network_rate_variance(demand)) ** 0.5
    resolution = _TICKS_FOR_ONE_SITE if len(demand.order_rates) == 1 else _TICKS_FOR_A_NETWORK
    stretch = demand.horizon_days / _mean_horizon_days(demand)
    most_ticks = max(_MAX_BUNDLES_IN_FLIGHT / max(sites, 1), _MIN_TICKS)
    ticks = stretch * max(resolution / variation, _MIN_TICKS)
    ticks = min(ticks, min(stretch, _MAX_STRETCH) * most_ticks)
    if stretch * in_flight > _MIN_ORDERS_PER_BUNDLE * ticks * sites:
        return demand.horizon_days / ticks
    return 0.0


@brief_kernel
def rate_share(demand: DemandLaw) -> float:
    """About what share of the variance of lead-time demand comes from the uncertain rates.

    A Poisson count of mean m, whose rate factor has variance v, has the variance m + m²v. The ratio
    of the second term to the first is taken site by site and for the network. The larger counts.
    """
    rate_term = 0.0
    for site in range(len(demand.order_rates)):
        shared_variance = demand.shared_cv**2 if demand.is_estimated[site] else 0.0
        variance = shared_variance + demand.own_cvs[site] ** 2
        rate_term += (demand.order_rates[site] * _mean_horizon_days(demand)) ** 2 * variance
    in_flight = _mean_in_flight(demand)
    ratio_by_site = rate_term / max(in_flight, 1e-300)
    ratio = max(ratio_by_site, in_flight * _network_rate_variance(demand))
    return ratio / (1 + ratio)


@brief_kernel
def shortest_replication(demand: DemandLaw) -> float:
    """The fewest orders to simulate after a warm-up, before the rates are drawn again.

    The more of the variance of lead-time demand comes from the uncertain rates, the fewer.
    """
    variance_ratio = 1 + _mean_in_flight(demand) * _network_rate_variance(demand)
    warm_ups = max(_REPLICATION_WARM_UPS / variance_ratio**0.5, 1)
    days = warm_ups * warm_up_days(demand)
    a_few_for_each_site = 4 * len(demand.order_rates) + 8
    return float(max(days * _drawn_per_day(demand), a_few_for_each_site))


@brief_kernel
def count_in_flight(days: Floats, horizon_days: float) -> int:
    """The most orders within any one horizon."""
    most = 0
    for order in range(len(days)):
        while most <= order and days[order] - days[order - most] <= horizon_days:
            most += 1
    return most


@inner_kernel
def _mean_horizon_days(demand: DemandLaw) -> float:
    return max(demand.horizon_days - demand.days_saved, 1e-6)


@inner_kernel
def _mean_in_flight(demand: DemandLaw) -> float:
    return float(sum(demand.order_rates) * _mean_horizon_days(demand))


@inner_kernel
def _network_rate_variance(demand: DemandLaw) -> float:
    """About the variance of the whole network's rate factor."""
    shares = demand.estimated_shares
    own_variance = 0.0
    for site in range(len(shares)):
        own_variance += (shares[site] * demand.own_cvs[site]) ** 2
    return float(own_variance + (sum(shares) * demand.shared_cv) ** 2)


@brief_kernel
def _drawn_per_day(demand: DemandLaw) -> float:
    """The orders in a day of the stream, or the bundles if it has those."""
    tick = tick_days(demand)
    if tick > 0.0:
        return float(np.count_nonzero(demand.order_rates) / tick)
    return float(sum(demand.order_rates))


def _lay_out(demand: DemandLaw, count: int) -> tuple[StreamLayout, int]:
    """Divide `count` orders into batches and replications. Also gives a size to allocate."""
    per_day = _drawn_per_day(demand)
    shortest = shortest_replication(demand)
    is_uncertain = demand.is_uncertain
    batches = int(min(max(count // shortest, 1), _MAX_BATCHES))
    batch_orders = max(count / batches, shortest)
    replications = int(batch_orders // shortest) if is_uncertain else 1
    replication_days = batch_orders / replications / per_day
    cool_down_days = abs(demand.loop.purchase_days - demand.loop.repair_days)
    layout = StreamLayout(
        batches, replications, replication_days, tick_days(demand), is_uncertain, cool_down_days
    )
    uncounted = (warm_up_days(demand) + cool_down_days) * per_day
    size = int(1.1 * batches * (batch_orders + replications * uncounted)) + 1000
    return layout, size


def _empty_stream(layout: StreamLayout, sites: int, size: int) -> OrderStream:
    return OrderStream(
        days=np.empty(size),
        sites=np.empty(size, np.int32),
        units=np.empty(size, np.int64),
        batches=np.empty(size, np.int32),
        totals=np.zeros((layout.batches + 1, sites, _TOTAL_COLUMNS)),
        most_in_flight=0,
        bundled_lines=np.empty(size if layout.tick_days else 0, np.int64),
    )


@kernel
def _fill_stream(
    demand: DemandLaw,
    rng: np.random.Generator,
    layout: StreamLayout,
    factors: Floats,
    is_stratified: bool,
    room: OrderStream,
) -> tuple[int, int]:
    """Draw the rates into `factors`, then the arrivals and the sizes into `room`.

    Gives the number of orders, or the size of `room` if they do not fit, and the most in flight.
    """
    days = room.days
    sites = room.sites
    batches = room.batches
    lines = room.bundled_lines
    draw_factors(demand, rng, is_stratified, factors)
    end = draw_arrivals(demand, rng, layout, factors, days, sites, batches, lines)
    if end == len(days):
        return end, 0
    draw_sizes(demand, rng, sites[:end], batches[:end], lines[:end], is_stratified, room.units)
    for order in range(end):
        batch = np.uint64(batches[order])
        site = np.uint64(sites[order])
        room.totals[batch, site, UNITS] += room.units[order]
        room.totals[batch, site, ORDERS] += lines[order] if layout.tick_days > 0.0 else 1
    _add_expected_units(demand, layout, factors, room.totals)
    return end, count_in_flight(days[:end], demand.horizon_days)


@inner_kernel
def _add_expected_units(
    demand: DemandLaw, layout: StreamLayout, factors: Floats, totals: Floats
) -> None:
    """Fill the columns of `totals` from `EXPECTED` on."""
    replications, sites = factors.shape
    for replication in range(replications):
        batch = replication // layout.replications + 1
        overall = 0.0
        for site in range(sites):
            overall += demand.estimated_shares[site] * factors[replication, site]
        for site in range(sites):
            expected = demand.unit_rates[site] * layout.replication_days
            own = factors[replication, site]
            for column, power in enumerate((1.0, own, own**2, own**3, overall**2, overall**3)):
                totals[batch, site, EXPECTED + column] += expected * power

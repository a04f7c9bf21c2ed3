"""Random streams of customer orders. They do not depend on stock, so profiles can share them."""

import zlib
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparewise.compiled import brief_kernel, inner_kernel, kernel
from sparewise.model.demand_law import DemandLaw
from sparewise.model.network import Floats, Ints
from sparewise.model.part import Part
from sparewise.model.simulation.draws import draw_factors, draw_sizes

# Totals per batch and site: units and orders drawn; then the units expected, times each power from
# 0 to 3 of the site's rate factor; and times the square and the cube of the network's.
UNITS, ORDERS, EXPECTED = range(3)
_TOTALS = 8

_NO_BUNDLES = np.empty(0, np.int64)
_MAX_BATCHES = 64
# With laterals, the state depends on demand a little older than the longest lead time.
_WARM_UP_HORIZONS = 1.5
_REPLICATION_WARM_UPS = 6
_MAX_BUNDLES_IN_FLIGHT = 750
_LEAST_TICKS = 30


class OrderStream(NamedTuple):
    """Orders in time order. Those of batch 0 only warm the pipeline up.

    Long gaps between orders are cut short, so the days order events but do not measure time.
    Where a fast mover's orders are drawn in bundles, `bundled_lines` says how many each holds.
    `lot_phase` is the share of a lot that the depot has used up when the stream begins.
    """

    days: Floats
    sites: NDArray[np.int32]
    units: Ints
    batches: NDArray[np.int32]
    totals: Floats
    most_in_flight: int
    bundled_lines: Ints = _NO_BUNDLES
    lot_phase: float = 0.0


def random_numbers(part: Part, seed: int, purpose: str) -> np.random.Generator:
    """A stream of its own for each part and purpose, so that no two parts share their errors."""
    keys = [zlib.crc32(text.encode(errors="replace")) for text in (part.sku, purpose)]
    return np.random.Generator(np.random.SFC64([seed, *keys]))


@brief_kernel
def tick_days(demand: DemandLaw) -> float:
    """For a fast mover, the tick in which each site's orders are drawn as one bundle; else zero.

    A bundle is kept small beside the spread of lead-time demand, and so adds little to it.
    """
    in_flight, sites = _in_flight(demand), int(np.count_nonzero(demand.order_rates))
    spread = (1 / max(in_flight, 1.0) + _least_variance(demand)) ** 0.5
    ticks = max((6 if len(demand.order_rates) == 1 else 16) / spread, _LEAST_TICKS)
    ticks = max(min(ticks, _MAX_BUNDLES_IN_FLIGHT / max(sites, 1)), _LEAST_TICKS)
    return demand.horizon_days / ticks if in_flight > 3 * ticks * sites else 0.0


@inner_kernel
def _in_flight(demand: DemandLaw) -> float:
    return float(sum(demand.order_rates) * demand.horizon_days)


@inner_kernel
def _least_variance(demand: DemandLaw) -> float:
    """The variance of the whole network's rate factor, which is below that of any site's."""
    shares, variance = demand.estimated_shares, 0.0
    for site in range(len(shares)):
        variance += (shares[site] * demand.own_cvs[site]) ** 2
    return float(variance + (sum(shares) * demand.shared_cv) ** 2)


@brief_kernel
def rate_share(demand: DemandLaw) -> float:
    """About how much of the variance of lead-time demand comes from the uncertain rates."""
    by_site = 0.0
    for site in range(len(demand.order_rates)):
        variance = demand.shared_cv**2 * demand.is_estimated[site] + demand.own_cvs[site] ** 2
        by_site += (demand.order_rates[site] * demand.horizon_days) ** 2 * variance
    by_site /= max(_in_flight(demand), 1e-300)
    ratio = max(by_site, _in_flight(demand) * _least_variance(demand))
    return ratio / (1 + ratio)


@brief_kernel
def _drawn_per_day(demand: DemandLaw) -> float:
    tick = tick_days(demand)
    return float(np.count_nonzero(demand.order_rates) / tick if tick else sum(demand.order_rates))


@brief_kernel
def shortest_replication(demand: DemandLaw) -> float:
    """The fewest orders to simulate after a warm-up, before the rates are drawn anew.

    The more of the variance of lead-time demand comes from the uncertain rate, the fewer.
    """
    warm_ups = _REPLICATION_WARM_UPS / (1 + _in_flight(demand) * _least_variance(demand)) ** 0.5
    days = max(warm_ups, 1) * _WARM_UP_HORIZONS * demand.horizon_days
    return float(max(days * _drawn_per_day(demand), 4 * len(demand.order_rates) + 8))


def draw_orders(
    demand: DemandLaw, count: int, rng: np.random.Generator, *, is_stratified: bool = False
) -> OrderStream:
    """About `count` orders after warm-up, in batches long enough to be nearly independent.

    Uncertain rates are drawn anew for each replication, which has its own warm-up. A stratified
    stream has each size and each rate in its right share, so its batches say nothing of its error.
    """
    tick, sites, per_day = tick_days(demand), len(demand.order_rates), _drawn_per_day(demand)
    warm_up, shortest = (
        _WARM_UP_HORIZONS * demand.horizon_days * per_day,
        shortest_replication(demand),
    )
    batches = int(min(max(count // shortest, 1), _MAX_BATCHES))
    batch, is_uncertain = max(count / batches, shortest), demand.is_uncertain
    replications = int(batch // shortest) if is_uncertain else 1
    factors = np.empty((batches * replications, sites))
    room = int(1.1 * batches * (batch + replications * warm_up)) + 1000
    state, span = rng.bit_generator.state, batch / replications / per_day
    while True:
        days, units = np.empty(room), np.empty(room, np.int64)
        places, labels = np.empty(room, np.int32), np.empty(room, np.int32)
        totals = np.zeros((batches + 1, sites, _TOTALS))
        lines = np.empty(room if tick else 0, np.int64)
        orders = OrderStream(days, places, units, labels, totals, 0, lines)
        end, in_flight = _draw(
            demand, rng, factors, span, tick, is_uncertain, is_stratified, orders
        )
        if end < room:
            drawn = days[:end], places[:end], units[:end], labels[:end]
            return OrderStream(*drawn, totals, in_flight, lines[:end], rng.random())
        room *= 2
        rng.bit_generator.state = state


@brief_kernel
def count_in_flight(days: Floats, horizon_days: float) -> int:
    """The most orders within any one horizon."""
    most = 0
    for order in range(len(days)):
        while most <= order and days[order] - days[order - most] <= horizon_days:
            most += 1
    return most


@kernel
def _draw(
    demand: DemandLaw,
    rng: np.random.Generator,
    factors: Floats,
    replication_days: float,
    tick: float,
    is_uncertain: bool,
    is_stratified: bool,
    orders: OrderStream,
) -> tuple[int, int]:
    """Fill `orders`. Gives how many were drawn, or all of the room if it ran out, and the most in
    flight. `factors[replication, site]` is room for the factors on the rates.
    """
    days, sites, batches, totals = orders.days, orders.sites, orders.batches, orders.totals
    count, horizon_days = len(demand.order_rates), demand.horizon_days
    reach, per_batch = np.empty(count), len(factors) // (len(totals) - 1)
    drawn, clock = np.uint64(0), 0.0
    draw_factors(demand, rng, is_stratified, factors)
    for replication in range(len(factors)):
        batch, now, own = replication // per_batch + 1, 0.0, factors[replication]
        if is_uncertain or replication == 0:
            now, clock = -_WARM_UP_HORIZONS * horizon_days, clock + 2 * horizon_days
        _expect(demand, own, replication_days, reach, totals[batch])
        total_rate = reach[count - 1]
        mean_gap = 1 / total_rate
        while now < replication_days:
            if drawn + count >= len(days):
                return len(days), 0
            if tick > 0.0:
                # At a random moment of the tick, or a lead time would hold a whole number of them.
                span = min(tick, (0.0 if now < 0.0 else replication_days) - now)
                day, first = clock + rng.random() * span, int(rng.random() * count)
                for turn in range(count):
                    site = (first + turn) % count
                    bundle = rng.poisson(demand.order_rates[site] * own[site] * span)
                    days[drawn], sites[drawn], batches[drawn] = day, site, batch * (now >= 0.0)
                    orders.bundled_lines[drawn] = bundle
                    drawn += np.uint64(bundle > 0)
                now, clock = now + span, clock + span
                continue
            gap = rng.standard_exponential() * mean_gap
            now, clock = now + gap, clock + min(gap, replication_days - now, 2 * horizon_days)
            point, site, left = rng.random() * total_rate, 0, count
            while left > 1:  # bisection, with no branch to mispredict
                half = left >> 1
                site += half * (point >= reach[np.uint64(site + half - 1)])
                left -= half
            days[drawn], sites[drawn], batches[drawn] = clock, site, batch * (now >= 0.0)
            drawn += np.uint64(now < replication_days)
    end, units, lines = np.int64(drawn), orders.units, orders.bundled_lines
    draw_sizes(demand, rng, sites[:end], batches[:end], lines[:end], is_stratified, units)
    for order in range(end):
        place = np.uint64(batches[order]), np.uint64(sites[order])
        totals[place[0], place[1], UNITS] += units[order]
        totals[place[0], place[1], ORDERS] += lines[order] if tick > 0.0 else 1
    return int(end), count_in_flight(days[:end], horizon_days)


@inner_kernel
def _expect(demand: DemandLaw, factors: Floats, days: float, reach: Floats, totals: Floats) -> None:
    """Add a replication to its batch's `totals`, and put the cumulative rates in `reach`."""
    total_rate = overall = 0.0
    for site in range(len(factors)):
        total_rate += demand.order_rates[site] * factors[site]
        overall += demand.estimated_shares[site] * factors[site]
        reach[site] = total_rate
    for site in range(len(factors)):
        expected, own = demand.unit_rates[site] * days, factors[site]
        for column, power in enumerate((1.0, own, own**2, own**3, overall**2, overall**3)):
            totals[site, EXPECTED + column] += expected * power

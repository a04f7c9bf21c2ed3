"""Curves without laterals for any demand, from one pass over a stream for each depot level.

What a centre has on order does not depend on its own level. So histograms of it give the service
and the backorders at all levels at once. Their bins widen with the level, as floats do, so the
work does not grow with order sizes.
"""

import math

import numpy as np

from sparewise.compiled import inner_kernel, kernel
from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints, Network
from sparewise.model.simulation.depot import Shipments, allocate_shipments, ship
from sparewise.model.simulation.streams import ORDERS, UNITS, OrderStream
from sparewise.optimize.constraints import Constraints
from sparewise.optimize.search.curves import Curves, LevelGrid

_BINS_PER_DOUBLING = 512
_WEIGHT, _SUM = range(2)


def sampled_curves(
    network: Network,
    orders: OrderStream,
    constraints: Constraints,
    depot_levels: Ints,
    is_by_lines: bool = False,
) -> Curves:
    """The losses are shares of units, or of lines. A bundle's lines fare as its units do."""
    is_by_lines = is_by_lines and len(orders.bundled_lines) == 0
    width = int(np.clip(600 // len(network.rates), 40, 200))
    levels, tables = _fill_rows(network, orders, constraints, depot_levels, is_by_lines, width)
    return Curves(LevelGrid(levels, is_whole=False), tables)


@kernel
def _fill_rows(
    network: Network,
    orders: OrderStream,
    constraints: Constraints,
    depot_levels: Ints,
    is_by_lines: bool,
    width: int,
) -> tuple[Ints, Floats]:
    sites, largest = len(network.rates), 0.0
    levels = np.full((len(depot_levels), sites, width), -1)
    tables = np.full((len(depot_levels), sites, width, 3), np.inf)
    for units in orders.units:
        largest = max(largest, units)
    most_units = int(min(largest * (orders.most_in_flight + 1), 2.0**60))
    room, lots = allocate_shipments(orders), (network.order_quantity, network.position_step)
    histograms = np.zeros((sites, _bin(most_units) + 2, 3, 2))
    for row in range(len(depot_levels)):
        shipments = ship(orders, network.lead_days, depot_levels[row], room, *lots)
        at_depot, waits, tops = _count(network, orders, shipments, is_by_lines, histograms)
        levels[row, 0, 0] = depot_levels[row]
        for column in range(3):
            tables[row, 0, 0, column] = at_depot[column]
        for site in range(1, sites):
            bounds, bins = (
                (constraints.lowest[site], constraints.highest[site]),
                _bin(tops[site]) + 1,
            )
            _read_off(
                histograms[site], bins, waits[site], bounds, levels[row, site], tables[row, site]
            )
            histograms[site, :bins] = 0.0
    _as_scores(network, orders, is_by_lines, levels, tables)
    return levels, tables


@inner_kernel
def _as_scores(
    network: Network, orders: OrderStream, is_by_lines: bool, levels: Ints, tables: Floats
) -> None:
    """So far the tables hold unit-days owed and units missed. Little's law gives the cost."""
    units = asked = total_rate = 0.0
    for site in range(len(network.rates)):
        total_rate += network.rates[site]
        for batch in range(1, len(orders.totals)):
            units += orders.totals[batch, site, UNITS]
            asked += orders.totals[batch, site, ORDERS if is_by_lines else UNITS]
    mean_drawdown = (network.order_quantity + network.position_step) / 2 - 1
    for site in range(len(network.rates)):
        in_transit = network.rates[site] * network.transit_days[site]
        on_order = (
            in_transit + network.rates[site] * network.lead_days + mean_drawdown * (site == 0)
        )
        for row in range(len(levels)):
            for option in range(levels.shape[2]):
                if levels[row, site, option] < 0:
                    break
                score = tables[row, site, option]
                on_hand = (
                    levels[row, site, option]
                    + score[COST] * total_rate / max(units, 1.0)
                    - on_order
                )
                score[COST] = network.holding_cost * on_hand + network.pipeline_cost * in_transit
                score[DIRECT_LOSS] /= max(asked, 1.0)
                score[WINDOW_LOSS] /= max(asked, 1.0)


@inner_kernel
def _bin(units: int) -> int:
    if units < 2 * _BINS_PER_DOUBLING:
        return units
    doublings = math.frexp(units // _BINS_PER_DOUBLING)[1] - 1
    return doublings * _BINS_PER_DOUBLING + (units >> doublings)


@inner_kernel
def _edge(index: int) -> int:
    """The least number of units in a bin."""
    doublings = max(index // _BINS_PER_DOUBLING - 1, 0)
    return (index - doublings * _BINS_PER_DOUBLING) << doublings


@inner_kernel
def _count(
    network: Network,
    orders: OrderStream,
    shipments: Shipments,
    is_by_lines: bool,
    histograms: Floats,
) -> tuple[Floats, Floats, Ints]:
    """Fill the centres' histograms. Gives the depot's own figures, and for each centre the
    unit-days that its customers would wait with no stock, and its largest count.

    A shipment that takes the units on order from a to b misses (b - S)+ - (a - S)+ at level S.
    A line is missed if its last unit is.
    """
    sites, size = len(network.rates), 4
    while size < 2 * orders.most_in_flight + 4:
        size *= 2
    # Each centre's ring of shipments: their days, and the units that it ordered before each.
    due_days, totals = np.empty(sites * size), np.zeros(sites * size, np.int64)
    heads, late_heads, tails = (
        np.empty(sites, np.uint64),
        np.empty(sites, np.uint64),
        np.empty(sites, np.uint64),
    )
    tops, since, at_depot = np.zeros(sites, np.int64), np.zeros(sites), np.zeros(3)
    one, mask, bins = np.uint64(1), np.uint64(size - 1), np.uint64(histograms.shape[1])
    cells, waits = histograms.reshape(-1), np.zeros(sites)
    for centre in range(sites):
        heads[centre] = late_heads[centre] = tails[centre] = centre * size
        due_days[centre * size] = np.inf

    def advance(slot: np.uint64, steps: np.uint64) -> np.uint64:
        return (slot & ~mask) | ((slot + steps) & mask)

    def note(site: np.uint64, column: int, units: int, weight: float) -> None:
        index = units if units < 2 * _BINS_PER_DOUBLING else _bin(units)
        cell = (site * bins + np.uint64(index)) * np.uint64(6) + np.uint64(2 * column)
        cells[cell] += weight
        if units >= 2 * _BINS_PER_DOUBLING:
            cells[cell + one] += weight * (units - _edge(index))

    for shipment in range(len(shipments.orders)):
        order, units, ready = (
            shipments.orders[shipment],
            shipments.units[shipment],
            shipments.ready_days[shipment],
        )
        today, site = orders.days[order], np.uint64(orders.sites[order])
        counted = 1.0 if orders.batches[order] > 0 else 0.0
        deadline = today + network.pipeline_days if network.pipeline_days > 0.0 else -np.inf
        arrival = max(ready, today) + network.transit_days[site]
        judged = units
        if is_by_lines:
            is_last = shipment + 1 == len(shipments.orders)
            judged = 1 if is_last or shipments.orders[shipment + 1] != order else 0
        if site == 0:
            at_depot[COST] += counted * units * (arrival - today)
            at_depot[DIRECT_LOSS] += counted * judged * (ready >= today)
            at_depot[WINDOW_LOSS] += counted * judged * (ready >= today and ready > deadline)
            continue
        head, late_head, tail, last = heads[site], late_heads[site], tails[site], since[site]
        ordered = totals[tail]
        waits[site] += counted * units * (arrival - today)
        # The first step takes no branch, which would be mispredicted half the time.
        while True:
            until = min(due_days[head], today)
            note(site, COST, ordered - totals[head], until - last)
            head, last = advance(head, np.uint64(due_days[head] < today)), until
            if due_days[head] >= today:
                break
        note(site, COST, ordered - totals[head], today - last)
        limit = max(deadline, today)
        late_head = advance(late_head, np.uint64(due_days[late_head] < limit))
        while due_days[late_head] < limit:
            late_head = advance(late_head, one)
        on_order, overdue = ordered + units - totals[head], ordered + units - totals[late_head]
        note(site, DIRECT_LOSS, on_order - judged, -counted)
        note(site, DIRECT_LOSS, on_order, counted)
        note(site, WINDOW_LOSS, overdue - judged, -counted * (arrival > deadline))
        note(site, WINDOW_LOSS, overdue, counted * (arrival > deadline))
        due_days[tail], tail = arrival, advance(tail, one)
        due_days[tail], totals[tail] = np.inf, ordered + units
        heads[site], late_heads[site], tails[site], since[site] = head, late_head, tail, today
        tops[site] = max(tops[site], on_order)
    return at_depot, waits, tops


@inner_kernel
def _read_off(
    histogram: Floats, bins: int, waits: float, bounds: tuple[int, int], levels: Ints, table: Floats
) -> None:
    """Choose levels within `bounds`, closer together where the loss is small, and tabulate them."""
    # A bin's sum of the units above its edge S becomes the sum of (units - S)+ over all bins.
    for column in range(3):
        weight = total = 0.0
        for index in range(bins - 1, -1, -1):
            weight += histogram[index, column, _WEIGHT]
            total += histogram[index, column, _SUM] + histogram[index, column, _WEIGHT] * _edge(
                index
            )
            histogram[index, column, _SUM] = max(total - weight * _edge(index), 0.0)
    # That took in the warm-ups, in which the pipelines fill, so scale it to the counted orders.
    scale = waits / max(histogram[0, COST, _SUM], 1e-300)
    for index in range(bins):
        histogram[index, COST, _SUM] *= scale
    excess, (level, highest) = histogram[:, :, _SUM], bounds
    option, last_height, step = 0, np.inf, -1.0
    while option < len(levels):
        index = min(_bin(level), bins - 1)
        height = np.sqrt(excess[index, DIRECT_LOSS]) + np.sqrt(excess[index, WINDOW_LOSS])
        is_last = level >= highest or index == bins - 1
        if step < 0.0:
            step = height / (len(levels) - 2) * (bins - index > len(levels))
        if is_last or height <= last_height - step:
            past = min((level - _edge(index)) / (_edge(index + 1) - _edge(index)), 1.0)
            for column in range(3):
                table[option, column] = excess[index, column] * (1 - past)
                table[option, column] += excess[index + 1, column] * past
            levels[option], last_height = level, height
            option += 1
        if is_last:
            break
        level = min(_edge(index + 1), highest)

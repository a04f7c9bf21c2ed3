"""Curves without laterals for any demand, from one pass over a stream for each depot level.

Without laterals, the units X that a centre has on order do not depend on its own level S. Its
backorders are (X - S)+, and a shipment that takes X from a to b misses (b - S)+ - (a - S)+ units.
So every figure is a weighted sum of terms (X - S)+, and one histogram of X with those weights gives
it at all levels at once. The window loss is the same, with only the units that will come too late.

Bins hold one value each up to 1,024, and then widen with the level as floating-point numbers do. So
the work does not grow with the order sizes.
"""

import math

import numpy as np

from sparewise.compiled import inner_kernel, kernel
from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints, Network
from sparewise.model.simulation.depot import (
    Shipments,
    allocate_shipments,
    most_shipments_in_flight,
    ship,
)
from sparewise.model.simulation.streams import ORDERS, UNITS, OrderStream
from sparewise.optimize.constraints import Constraints
from sparewise.optimize.search.curves import Curves, LevelGrid

_BINS_PER_DOUBLING = 512
# A bin holds its total weight, and the weighted sum of the units above its lower edge.
_WEIGHT, _SUM = range(2)


def sampled_curves(
    network: Network,
    orders: OrderStream,
    constraints: Constraints,
    depot_levels: Ints,
    is_by_lines: bool = False,
) -> Curves:
    """Curves at these depot levels, whose losses are shares of units or of lines.

    Where orders are simulated in bundles, lines are taken to be served as units are.
    """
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
    sites = len(network.rates)
    levels = np.full((len(depot_levels), sites, width), -1)
    tables = np.full((len(depot_levels), sites, width, 3), np.inf)
    largest = 0.0
    for units in orders.units:
        largest = max(largest, units)
    most_units = int(min(largest * (orders.most_in_flight + 1), 2.0**60))
    room = allocate_shipments(orders)
    lots = (network.order_quantity, network.position_step)
    histograms = np.zeros((sites, _bin(most_units) + 2, 3, 2))
    for row in range(len(depot_levels)):
        shipments = ship(orders, network.lead_days, depot_levels[row], room, *lots)
        at_depot, waits, most_on_order = _fill_histograms(
            network, orders, shipments, is_by_lines, histograms
        )
        levels[row, 0, 0] = depot_levels[row]
        for column in range(3):
            tables[row, 0, 0, column] = at_depot[column]
        for site in range(1, sites):
            bounds = (constraints.lowest[site], constraints.highest[site])
            bins = _bin(most_on_order[site]) + 1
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
    """Turn the tables from unit-days owed and units missed into cost and losses.

    Little's law gives the mean backorders, and  on hand = level + backorders - on order.
    """
    units = 0.0
    asked = 0.0
    total_rate = 0.0
    for site in range(len(network.rates)):
        total_rate += network.rates[site]
        for batch in range(1, len(orders.totals)):
            units += orders.totals[batch, site, UNITS]
            asked += orders.totals[batch, site, ORDERS if is_by_lines else UNITS]
    mean_drawdown = (network.order_quantity + network.position_step) / 2 - 1
    for site in range(len(network.rates)):
        in_transit = network.rates[site] * network.transit_days[site]
        on_order = in_transit + network.rates[site] * network.lead_days
        if site == 0:
            on_order += mean_drawdown
        for row in range(len(levels)):
            for option in range(levels.shape[2]):
                if levels[row, site, option] < 0:
                    break
                score = tables[row, site, option]
                backorders = score[COST] * total_rate / max(units, 1.0)
                on_hand = levels[row, site, option] + backorders - on_order
                score[COST] = network.holding_cost * on_hand + network.pipeline_cost * in_transit
                score[DIRECT_LOSS] /= max(asked, 1.0)
                score[WINDOW_LOSS] /= max(asked, 1.0)


@inner_kernel
def _bin(units: int) -> int:
    """The index of the bin that holds this number of units."""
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
def _fill_histograms(
    network: Network,
    orders: OrderStream,
    shipments: Shipments,
    is_by_lines: bool,
    histograms: Floats,
) -> tuple[Floats, Floats, Ints]:
    """Add every shipment to `histograms[centre, bin, column of the score, weight or sum]`.

    Gives the depot's own figures, and for each centre the unit-days that its customers would wait
    with no stock, and the most units that it had on order. A line is missed if its last unit is.

    Each centre keeps its shipments on the way in a ring buffer. `heads` is the next one to arrive,
    `late_heads` the first that will not arrive within the window, and `tails` the free slot. This
    is the hot loop, so indices are unsigned, which spares Numba's check for negative ones, and
    booleans are used as numbers where a branch would often be mispredicted.
    """
    sites = len(network.rates)
    max_wait_days = network.pipeline_days
    size = 4
    while size < most_shipments_in_flight(orders) + 2:
        size *= 2
    due_days = np.empty(sites * size)
    ordered_before = np.zeros(sites * size, np.int64)
    heads = np.empty(sites, np.uint64)
    late_heads = np.empty(sites, np.uint64)
    tails = np.empty(sites, np.uint64)
    for centre in range(sites):
        heads[centre] = late_heads[centre] = tails[centre] = centre * size
        due_days[centre * size] = np.inf
    last_days = np.zeros(sites)
    most_on_order = np.zeros(sites, np.int64)
    waits = np.zeros(sites)
    at_depot = np.zeros(3)
    one = np.uint64(1)
    mask = np.uint64(size - 1)
    bins = np.uint64(histograms.shape[1])
    cells = histograms.reshape(-1)

    def advance(slot: np.uint64, steps: np.uint64) -> np.uint64:
        return (slot & ~mask) | ((slot + steps) & mask)

    def record(site: np.uint64, column: int, units: int, weight: float) -> None:
        index = units if units < 2 * _BINS_PER_DOUBLING else _bin(units)
        cell = (site * bins + np.uint64(index)) * np.uint64(6) + np.uint64(2 * column)
        cells[cell] += weight
        if units >= 2 * _BINS_PER_DOUBLING:
            cells[cell + one] += weight * (units - _edge(index))

    for shipment in range(len(shipments.orders)):
        order = shipments.orders[shipment]
        units = shipments.units[shipment]
        ready = shipments.ready_days[shipment]
        today = orders.days[order]
        site = np.uint64(orders.sites[order])
        weight = 1.0 if orders.batches[order] > 0 else 0.0  # batch 0 is the warm-up
        deadline = today + max_wait_days if max_wait_days > 0.0 else -np.inf
        arrival = max(ready, today) + network.transit_days[site]
        judged = units
        if is_by_lines:
            is_last = shipment + 1 == len(shipments.orders)
            judged = 1 if is_last or shipments.orders[shipment + 1] != order else 0
        if site == 0:
            at_depot[COST] += weight * units * (arrival - today)
            at_depot[DIRECT_LOSS] += weight * judged * (ready >= today)
            at_depot[WINDOW_LOSS] += weight * judged * (ready >= today and ready > deadline)
            continue
        head = heads[site]
        late_head = late_heads[site]
        tail = tails[site]
        last_day = last_days[site]
        ordered = ordered_before[tail]
        waits[site] += weight * units * (arrival - today)

        # Receive what has arrived since the last shipment, and record the days at each count.
        while True:
            until = min(due_days[head], today)
            record(site, COST, ordered - ordered_before[head], until - last_day)
            head = advance(head, np.uint64(due_days[head] < today))
            last_day = until
            if due_days[head] >= today:
                break
        record(site, COST, ordered - ordered_before[head], today - last_day)

        # Pass over what will arrive within the window.
        limit = max(deadline, today)
        late_head = advance(late_head, np.uint64(due_days[late_head] < limit))
        while due_days[late_head] < limit:
            late_head = advance(late_head, one)

        # Record the units that this shipment misses, at once and within the window.
        on_order = ordered + units - ordered_before[head]
        too_late = ordered + units - ordered_before[late_head]
        late_weight = weight * (arrival > deadline)
        record(site, DIRECT_LOSS, on_order - judged, -weight)
        record(site, DIRECT_LOSS, on_order, weight)
        record(site, WINDOW_LOSS, too_late - judged, -late_weight)
        record(site, WINDOW_LOSS, too_late, late_weight)

        due_days[tail] = arrival
        tail = advance(tail, one)
        due_days[tail] = np.inf
        ordered_before[tail] = ordered + units
        heads[site] = head
        late_heads[site] = late_head
        tails[site] = tail
        last_days[site] = today
        most_on_order[site] = max(most_on_order[site], on_order)
    return at_depot, waits, most_on_order


@inner_kernel
def _read_off(
    histogram: Floats, bins: int, waits: float, bounds: tuple[int, int], levels: Ints, table: Floats
) -> None:
    """Choose levels within `bounds`, closer together where the loss is small, and tabulate them."""
    # A bin's sum of the units above its edge S becomes the sum of (units - S)+ over all bins.
    for column in range(3):
        weight = 0.0
        total = 0.0
        for index in range(bins - 1, -1, -1):
            edge = _edge(index)
            weight += histogram[index, column, _WEIGHT]
            total += histogram[index, column, _SUM] + histogram[index, column, _WEIGHT] * edge
            histogram[index, column, _SUM] = max(total - weight * edge, 0.0)
    # The unit-days include the warm-ups, so scale them to the counted orders.
    scale = waits / max(histogram[0, COST, _SUM], 1e-300)
    for index in range(bins):
        histogram[index, COST, _SUM] *= scale

    # Take a level each time that the square roots of the losses have fallen by an equal step.
    excess = histogram[:, :, _SUM]
    level, highest = bounds
    option = 0
    last_height = np.inf
    step = 0.0
    while option < len(levels):
        index = min(_bin(level), bins - 1)
        height = np.sqrt(excess[index, DIRECT_LOSS]) + np.sqrt(excess[index, WINDOW_LOSS])
        is_last = level >= highest or index == bins - 1
        if option == 0 and bins - index > len(levels):  # there is no room for every bin
            step = height / (len(levels) - 2)
        if is_last or height <= last_height - step:
            past = min((level - _edge(index)) / (_edge(index + 1) - _edge(index)), 1.0)
            for column in range(3):
                table[option, column] = excess[index, column] * (1 - past)
                table[option, column] += excess[index + 1, column] * past
            levels[option] = level
            last_height = height
            option += 1
        if is_last:
            break
        level = min(_edge(index + 1), highest)

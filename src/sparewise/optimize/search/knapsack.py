"""The multiple-choice knapsack problem, by branch and bound: take one option at each site.

`tables[row, site, option]` holds a cost, then what the option uses of each capacity. The rows are
alternative problems, one for each depot level, and an option that does not exist costs infinity.

Prices on the first two capacities give each row a lower bound (see `lagrangian`), and each option a
reduced cost: how much taking it adds to that bound. Solutions are visited in widening bands of
bound plus reduced cost, so a search that reaches its node limit has seen the most promising ones.
"""

from typing import NamedTuple

import numpy as np

from sparewise.compiled import inner_kernel, kernel
from sparewise.model.network import Floats, Ints
from sparewise.optimize.search.lagrangian import IS_PRICED, bound_rows, set_prices

# The first band is a sixteenth of a cost step wide, each is twice the last, and the last is open.
_BANDS = 32


class KnapsackSolutions(NamedTuple):
    """Each row of `picks` is an option for every site, then the table's row.

    `is_complete` says that the search ended by itself, so that no cheaper solution exists.
    """

    picks: Ints
    costs: Floats
    is_complete: bool


class _Incumbents(NamedTuple):
    """The best solutions so far, and the cost to beat. Arrays, so that a kernel can change them."""

    picks: Ints
    costs: Floats
    ceiling: Floats
    counts: Ints


_FOUND, _NODES_LEFT = range(2)


@kernel
def solve_knapsack(
    tables: Floats,
    capacities: Floats,
    ceiling: float,
    cost_step: float,
    keep: int,
    node_limit: int,
    wants_all: bool,
) -> KnapsackSolutions:
    """The `keep` cheapest choices below `ceiling`; `cost_step` is about the cost of one step.

    With `wants_all`, finding `keep` of them ends the search as incomplete.
    """
    rows, sites = tables.shape[:2]
    incumbents = _Incumbents(
        np.empty((keep, sites + 1), np.int64), np.empty(keep), np.empty(1), np.empty(2, np.int64)
    )
    incumbents.ceiling[0] = ceiling
    incumbents.counts[_FOUND] = 0
    incumbents.counts[_NODES_LEFT] = node_limit
    prices = np.zeros((rows, 3))
    bounds = np.empty(rows)
    least_bound = bound_rows(tables, capacities, cost_step, prices, bounds)
    low = -np.inf
    for band in range(_BANDS):
        high = least_bound + cost_step * 2.0 ** (band - 4) if band < _BANDS - 1 else np.inf
        for row in range(rows):
            limit = min(high, incumbents.ceiling[0])
            if bounds[row] < limit and not prices[row, IS_PRICED]:
                bounds[row] = set_prices(tables[row], capacities, cost_step, prices[row])
            if bounds[row] < limit:
                span = (bounds[row], low, high)
                _branch(tables, row, capacities, prices[row], span, incumbents, wants_all)
        if high >= incumbents.ceiling[0] or incumbents.counts[_NODES_LEFT] <= 0:
            break
        low = high
    found = incumbents.counts[_FOUND]
    is_complete = incumbents.counts[_NODES_LEFT] > 0
    return KnapsackSolutions(incumbents.picks[:found], incumbents.costs[:found], is_complete)


@inner_kernel
def _rank_options(table: Floats, prices: Floats, room: float) -> tuple[Ints, Floats, Ints]:
    """Each site's options of reduced cost under `room`, least first, and an order of the sites.

    Sites with a cheap second option come last, where the search varies most. Both are insertion
    sorts, and each site's list ends with an infinite reduced cost.
    """
    sites, width = table.shape[:2]
    options = np.empty((sites, width + 1), np.int64)
    reduced_costs = np.empty((sites, width + 1))
    order = np.empty(sites, np.int64)
    values = np.empty(width)
    for site in range(sites):
        least = np.inf
        for option in range(width):
            values[option] = table[site, option, 0] + prices[0] * table[site, option, 1]
            values[option] += prices[1] * table[site, option, 2]
            least = min(least, values[option])

        count = 0
        for option in range(width):
            reduced_cost = values[option] - least
            if reduced_cost < room:
                slot = count
                while slot > 0 and reduced_costs[site, slot - 1] > reduced_cost:
                    reduced_costs[site, slot] = reduced_costs[site, slot - 1]
                    options[site, slot] = options[site, slot - 1]
                    slot -= 1
                reduced_costs[site, slot] = reduced_cost
                options[site, slot] = option
                count += 1
        reduced_costs[site, count] = np.inf

        slot = site
        while slot > 0 and reduced_costs[order[slot - 1], 1] < reduced_costs[site, 1]:
            order[slot] = order[slot - 1]
            slot -= 1
        order[slot] = site
    return options, reduced_costs, order


@inner_kernel
def _least_to_come(table: Floats, options: Ints, reduced_costs: Floats, order: Ints) -> Floats:
    """For each depth, the least cost and use that the sites from there on must add."""
    to_come = np.zeros((len(order) + 1, table.shape[2]))
    for depth in range(len(order) - 1, -1, -1):
        site = order[depth]
        for column in range(table.shape[2]):
            least = np.inf
            rank = 0
            while reduced_costs[site, rank] < np.inf:
                least = min(least, table[site, options[site, rank], column])
                rank += 1
            to_come[depth, column] = to_come[depth + 1, column] + least
    return to_come


@inner_kernel
def _branch(
    tables: Floats,
    row: int,
    capacities: Floats,
    prices: Floats,
    span: tuple[float, float, float],
    incumbents: _Incumbents,
    wants_all: bool,
) -> None:
    """Visit, depth first, the row's choices whose bound plus reduced cost lies in a band.

    `span` is the row's bound, and the band's two ends. Each depth chooses for one site. A branch is
    cut when its bound passes the band or the ceiling, or when even the least that the other sites
    can add would exceed the ceiling or a capacity.
    """
    table = tables[row]
    bound, low, high = span
    ceiling = incumbents.ceiling[0]
    nodes_left = incumbents.counts[_NODES_LEFT]
    options, reduced_costs, order = _rank_options(table, prices, min(high, ceiling) - bound)
    to_come = _least_to_come(table, options, reduced_costs, order)
    sites = len(order)
    columns = table.shape[2]
    # By depth: the table's columns summed over the choices so far, then the bound with them.
    sums = np.zeros((sites + 1, columns + 1))
    sums[0, columns] = bound
    ranks = np.empty(sites, np.int64)
    ranks[0] = -1
    depth = 0
    while depth >= 0 and nodes_left > 0:
        site = order[depth]
        ranks[depth] += 1
        branch_bound = sums[depth, columns] + reduced_costs[site, ranks[depth]]
        if branch_bound >= min(high, ceiling):
            depth -= 1
            continue
        nodes_left -= 1
        sums[depth + 1, columns] = branch_bound
        option = options[site, ranks[depth]]
        fits = True
        for column in range(columns):
            sums[depth + 1, column] = sums[depth, column] + table[site, option, column]
            limit = ceiling if column == 0 else capacities[column - 1]
            fits &= sums[depth + 1, column] + to_come[depth + 1, column] < limit
        if fits and depth + 1 < sites:
            depth += 1
            ranks[depth] = -1
        elif fits and branch_bound >= low:  # below that, an earlier band found it
            slot = _make_room(incumbents, sums[sites, 0])
            for step in range(sites):
                incumbents.picks[slot, order[step]] = options[order[step], ranks[step]]
            incumbents.picks[slot, sites] = row
            ceiling = incumbents.ceiling[0]
            if wants_all and incumbents.counts[_FOUND] == len(incumbents.costs):
                nodes_left = 0
    incumbents.counts[_NODES_LEFT] = nodes_left


@inner_kernel
def _make_room(incumbents: _Incumbents, cost: float) -> int:
    """The slot for a new solution. If none is free, it replaces the most expensive one."""
    slot = incumbents.counts[_FOUND]
    keep = len(incumbents.costs)
    if slot < keep:
        incumbents.counts[_FOUND] += 1
    else:
        slot = incumbents.costs.argmax()
    incumbents.costs[slot] = cost
    if incumbents.counts[_FOUND] == keep:
        incumbents.ceiling[0] = incumbents.costs[incumbents.costs.argmax()]
    return int(slot)

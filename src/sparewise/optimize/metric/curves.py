"""Curves under METRIC: exact without laterals, and lower bounds with them.

With laterals, a centre's figures depend on the other centres' levels, through its adjusted demand
rate. Its curve then has the least cost and losses that any such rate could give. So a profile that
the curves find too expensive or infeasible is so in the model too, and need not be evaluated.
"""

import numpy as np

from sparewise.compiled import brief_kernel, inner_kernel, kernel
from sparewise.model.metric import depot_delay_days, depot_figures
from sparewise.model.network import COST, DIRECT_LOSS, WINDOW_LOSS, Floats, Ints, Network
from sparewise.model.part import DAYS_PER_YEAR
from sparewise.model.poisson import fill_and_on_hand, fill_within, poisson_terms
from sparewise.optimize.constraints import Constraints
from sparewise.optimize.search.curves import (
    Curves,
    LevelGrid,
    high_quantile_level,
    join_grids,
    low_quantile_level,
    spread_levels,
)
from sparewise.optimize.tuning import DEFAULT_PARAMS, SolveParams


def metric_grid(
    network: Network,
    constraints: Constraints,
    ceiling: float = np.inf,
    params: SolveParams = DEFAULT_PARAMS,
) -> LevelGrid:
    """Every level that could cost less than `ceiling`; if those are too many, a few of them."""
    own = params.metric_search
    depot = _depot_grid(network, constraints, params)
    lead_days = network.transit_days + _depot_delays(network, depot.levels)[:, None]
    # The most that a centre can be asked to lend is all the demand of those that borrow from it.
    asked = network.by_lender(np.broadcast_to(network.rates[:, None], network.lenders.shape))
    most = (network.rates + asked) * lead_days
    last = np.where(network.rates + asked > 0, high_quantile_level(most, np.sqrt(most)), 0.0)
    last = np.minimum(last, np.ceil(most + ceiling / network.holding_cost))
    last[:, 0] = 0
    if network.has_lanes:
        # A centre that borrows has a smaller demand of its own, so that any level may serve.
        first = np.zeros_like(last)
    else:
        least = network.rates * np.maximum(lead_days - network.pipeline_days, 0.0)
        first = low_quantile_level(least, np.sqrt(least))
    width = own.centre_levels if depot.is_whole else own.sparse_centre_levels
    sites = spread_levels(first, last, constraints.lowest, constraints.highest, width)
    return join_grids(depot, sites)


def _depot_grid(network: Network, constraints: Constraints, params: SolveParams) -> LevelGrid:
    """All depot levels up to an ample one, or else some around the mean lead-time demand."""
    own = params.metric_search
    mean = np.array(network.rates.sum() * network.lead_days)
    high = high_quantile_level(mean, np.sqrt(mean))
    top = high + network.order_quantity - 1
    bounds = (constraints.lowest[0], constraints.highest[0])
    levels, is_whole = spread_levels(np.array(0.0), top, *bounds, own.depot_levels)
    if not is_whole:
        levels, _ = spread_levels(2 * mean - high, top, *bounds, own.sparse_depot_levels)
    return LevelGrid(levels[levels >= 0], is_whole)


def metric_curves(
    network: Network, constraints: Constraints, grid: LevelGrid, ceiling: float = np.inf
) -> Curves:
    """The curves on a grid. Options that cost more than `ceiling` alone may be left out."""
    delay_days = _depot_delays(network, grid.levels[:, 0, 0].copy())
    lending_chance = _least_lending_chance(network, constraints.max_losses[0])
    return Curves(grid, _fill_tables(network, grid.levels, delay_days, lending_chance, ceiling))


def _least_lending_chance(network: Network, max_direct_loss: float) -> Floats:
    """The least chance that some lender has stock: the direct target holds up each fill rate."""
    rates = np.append(network.rates, 0.0)
    empty = np.minimum(max_direct_loss * rates.sum() / np.maximum(rates, 1e-200), 1.0)
    return np.asarray(1 - empty[network.lenders].prod(axis=1))


@brief_kernel
def _depot_delays(network: Network, depot_levels: Ints) -> Floats:
    delay_days = np.empty(len(depot_levels))
    for row in range(len(depot_levels)):
        delay_days[row] = depot_delay_days(network, depot_levels[row])
    return delay_days


@kernel
def _fill_tables(
    network: Network, levels: Ints, delay_days: Floats, lending_chance: Floats, ceiling: float
) -> Floats:
    """Each site's share of the score by level: a lower bound, for a centre that can borrow."""
    rows, sites, width = levels.shape
    tables = np.full((rows, sites, width, 3), np.inf)
    total_rate = network.rates.sum()
    holding = network.holding_cost
    max_wait_days = network.pipeline_days
    for row in range(rows):
        # The most that a lender's cost can fall by, per unit a day that it lends.
        lending_gain = -np.inf
        for site in range(1, sites):
            gain = (holding - network.pipeline_cost) * network.transit_days[site]
            lending_gain = max(lending_gain, gain + holding * delay_days[row])
        for site in range(sites):
            rate = network.rates[site]
            transit_days = network.transit_days[site]
            lead_days = transit_days + delay_days[row]
            lane_cost = np.inf
            for rank in range(network.lenders.shape[1]):
                if network.lenders[site, rank] >= 0:
                    lane_cost = min(lane_cost, network.lane_costs[site, rank] * DAYS_PER_YEAR)
            for option in range(width):
                stock = levels[row, site, option]
                if stock < 0:
                    break
                if site == 0:
                    fill, window_fill, on_hand = depot_figures(network, stock)
                else:
                    fill, on_hand = fill_and_on_hand(stock, rate * lead_days)
                    window_fill = fill_within(stock, rate, lead_days, max_wait_days)
                cost = holding * on_hand + network.pipeline_cost * rate * transit_days
                served = rate * fill
                late = rate * (1.0 - window_fill)
                if lane_cost < np.inf and late > 0.0:
                    low, high = _least_rate(stock, rate, lead_days, max_wait_days)
                    served = _most_served(stock, low, rate, lead_days)
                    late = low * (1.0 - fill_within(stock, low, lead_days, max_wait_days))
                    # The cost is convex in the rate, so its tangent bounds what borrowing saves.
                    saving = lending_gain + network.pipeline_cost * transit_days
                    saving -= holding * lead_days * fill
                    # Assume the least borrowing if it adds to the cost, and else the most.
                    borrowed = rate - low
                    if lane_cost > saving:
                        borrowed = (rate - high) * lending_chance[site]
                    cost += (lane_cost - saving) * borrowed
                tables[row, site, option, COST] = cost
                tables[row, site, option, DIRECT_LOSS] = (rate - served) / total_rate
                tables[row, site, option, WINDOW_LOSS] = late / total_rate
                if holding * on_hand > ceiling:
                    break
    return tables


@inner_kernel
def _least_rate(
    stock: int, rate: float, lead_days: float, max_wait_days: float
) -> tuple[float, float]:
    """Bracket a centre's adjusted rate if it borrowed whenever it asked, and never lent.

    That rate r solves  r = rate * window fill rate at r,  and is found by bisection.
    """
    low = rate * fill_within(stock, rate, lead_days, max_wait_days)
    high = rate
    for _ in range(8):
        middle = (low + high) / 2
        kept = rate * fill_within(stock, middle, lead_days, max_wait_days)
        if kept > middle:
            low = middle
            high = min(high, kept)
        else:
            low = max(low, kept)
            high = middle
        if high - low < 1e-3 * rate:
            break
    return low, high


@inner_kernel
def _most_served(stock: int, low: float, high: float, lead_days: float) -> float:
    """Bound rate times fill rate between two rates, by tangents: it is log-concave."""
    most = high * poisson_terms(stock, low * lead_days)[0]
    for rate, reach in ((low, high - low), (high, low - high)):
        fill, mass = poisson_terms(stock, rate * lead_days)
        if rate > 0.0 and fill > 1e-6:
            slope = 1.0 / rate - lead_days * mass / fill
            most = min(most, rate * fill * np.exp(max(slope * reach, 0.0)))
    return most

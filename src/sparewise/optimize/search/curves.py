"""Cost and service at each site against its own level, for each depot level.

Without laterals the depot's level is all that the centres share, so the curves decide the optimum.
"""

from typing import NamedTuple

import numpy as np

from sparewise.compiled import brief_kernel
from sparewise.model.network import DIRECT_LOSS, Floats, Ints
from sparewise.optimize.constraints import Constraints, Scored
from sparewise.optimize.search.knapsack import solve_knapsack
from sparewise.optimize.tuning import CURVES


class LevelGrid(NamedTuple):
    """`levels[row, site, option]`, padded with -1. Site 0 has one option: the row's depot level.

    A grid is whole when it skips no level that could matter.
    """

    levels: Ints
    is_whole: bool


class Curves(NamedTuple):
    """`tables[row, site, option]` is the site's share of the score at that level of the grid."""

    grid: LevelGrid
    tables: Floats

    def profiles(self, picks: Ints) -> Ints:
        return _profiles(self.grid.levels, picks)

    def take(self, rows: Ints) -> "Curves":
        return Curves(LevelGrid(self.grid.levels[rows], is_whole=False), self.tables[rows])

    def by_site(self, profile: Ints) -> Floats:
        """Each site's share of the score of a profile on the grid."""
        return _by_site(self.grid.levels, self.tables, profile)

    def best_score(self) -> Floats:
        """The score with the most stock everywhere."""
        return _fullest(self.grid.levels, self.tables)[1]


@brief_kernel
def _profiles(levels: Ints, picks: Ints) -> Ints:
    profiles = np.empty((len(picks), levels.shape[1]), np.int64)
    for row in range(len(picks)):
        for site in range(levels.shape[1]):
            profiles[row, site] = levels[picks[row, -1], site, picks[row, site]]
    return profiles


@brief_kernel
def _by_site(levels: Ints, tables: Floats, profile: Ints) -> Floats:
    """A level that the grid skips counts as the next one below."""
    scores, row = np.empty((len(profile), 3)), 0
    while row + 1 < len(levels) and levels[row, 0, 0] < profile[0]:
        row += 1
    for site in range(len(profile)):
        option = 0
        while option + 1 < levels.shape[2] and 0 <= levels[row, site, option + 1] <= profile[site]:
            option += 1
        for column in range(3):
            scores[site, column] = tables[row, site, option, column]
    return scores


@brief_kernel
def _fullest(levels: Ints, tables: Floats) -> tuple[Ints, Floats]:
    profile, score = np.zeros(levels.shape[1], np.int64), np.zeros(3)
    for site in range(len(profile)):
        option = 0
        while option + 1 < levels.shape[2] and levels[-1, site, option + 1] >= 0:
            option += 1
        profile[site] = levels[-1, site, option]
        for column in range(3):
            score[column] += tables[-1, site, option, column]
    return profile, score


def low_quantile_level(mean: Floats, deviation: Floats) -> Floats:
    """A level that next to never serves such a lead-time demand."""
    return np.floor(mean - CURVES.tail_deviations * deviation)


def high_quantile_level(mean: Floats, deviation: Floats) -> Floats:
    """A level that next to never runs out; the last term covers the skew of small means."""
    return (
        np.ceil(mean + CURVES.tail_deviations * deviation + 8 * np.minimum(mean, 1.0) ** 0.15) + 1
    )


def spread_levels(
    first: Floats, last: Floats, lowest: Ints, highest: Ints, width: int
) -> LevelGrid:
    """The lowest level, then up to `width` evenly from `first` to `last`, along a new last axis."""
    stop = np.minimum(np.maximum(last, lowest), highest)
    start = np.minimum(np.maximum(first, lowest + 1), stop)
    bounds = np.empty((3, *start.shape))
    bounds[0], bounds[1], bounds[2] = lowest, start, stop
    needed = int((stop - start).max()) + 1
    levels = _spread(bounds.reshape(3, -1), width, min(needed, width))
    return LevelGrid(levels.reshape(*start.shape, -1), needed <= width)


@brief_kernel
def _spread(bounds: Floats, width: int, count: int) -> Ints:
    levels = np.empty((bounds.shape[1], count + 1), np.int64)
    for row in range(len(levels)):
        lowest, start, stop = bounds[0, row], bounds[1, row], bounds[2, row]
        stride, levels[row, 0] = max((stop - start) / (width - 1), 1.0), lowest
        for option in range(count):
            level = np.rint(start + stride * option)
            levels[row, option + 1] = -1 if level > stop or stop == lowest else level
    return levels


def join_grids(depot: LevelGrid, sites: LevelGrid) -> LevelGrid:
    """Put each depot level in its row of the sites' grid."""
    sites.levels[:, 0, :] = -1
    sites.levels[:, 0, 0] = depot.levels
    return LevelGrid(sites.levels, depot.is_whole and sites.is_whole)


def stack_curves(first: Curves, second: Curves) -> Curves:
    """The rows of both, in the order of their depot levels."""
    rows, sites = len(first.tables), first.tables.shape[1]
    width = max(first.tables.shape[2], second.tables.shape[2])
    levels = np.full((rows + len(second.tables), sites, width), -1)
    tables = np.full((*levels.shape, 3), np.inf)
    places = np.append(first.grid.levels[:, 0, 0], second.grid.levels[:, 0, 0]).argsort().argsort()
    for curves, place in ((first, places[:rows]), (second, places[rows:])):
        levels[place, :, : curves.tables.shape[2]] = curves.grid.levels
        tables[place, :, : curves.tables.shape[2]] = curves.tables
    return Curves(LevelGrid(levels, is_whole=False), tables)


def cheapest_on_curves(
    curves: Curves, constraints: Constraints, holding_cost: float
) -> tuple[Scored, bool]:
    """The cheapest profile that is feasible or comes closest, and whether that is proven."""
    profiles, is_complete = cheapest_few_on_curves(curves, constraints, holding_cost, 1)
    best = Scored(profiles[0], curves.by_site(profiles[0]).sum(axis=0))
    return best, is_complete and curves.grid.is_whole


def cheapest_few_on_curves(
    curves: Curves, constraints: Constraints, holding_cost: float, count: int
) -> tuple[Ints, bool]:
    """At least one profile, and whether the search saw all of the grid."""
    fullest, best_score = _fullest(curves.grid.levels, curves.tables)
    max_losses = constraints.attainable(best_score).max_losses
    # Only a whole grid can prove anything, and the last nodes bring next to nothing else.
    nodes = CURVES.node_limit if curves.grid.is_whole else CURVES.nodes_per_site * len(fullest)
    step = _cost_step(fullest, holding_cost)
    choices = solve_knapsack(curves.tables, max_losses, np.inf, step, count, nodes, False)
    if len(choices.picks) == 0:
        return fullest[None, :], False
    return curves.profiles(choices.picks), choices.is_complete


def cost_step(curves: Curves, holding_cost: float) -> float:
    """About what one step in a centre's level costs."""
    return _cost_step(_fullest(curves.grid.levels, curves.tables)[0], holding_cost)


def _cost_step(fullest: Ints, holding_cost: float) -> float:
    return holding_cost * max(sum(fullest[1:].tolist()) / len(fullest) / CURVES.cost_bands, 1.0)


def nearest_misses(
    curves: Curves,
    constraints: Constraints,
    slack: Floats,
    ceiling: float,
    holding_cost: float,
    count: int,
) -> Ints:
    """The least infeasible profiles below `ceiling`, within `slack` times the losses allowed."""
    max_losses = constraints.max_losses * slack
    picks = solve_knapsack(
        curves.tables, max_losses, ceiling, holding_cost, CURVES.max_listed, CURVES.node_limit, True
    ).picks
    scores = curves.tables[picks[:, -1:], np.arange(picks.shape[1] - 1), picks[:, :-1]].sum(axis=1)
    distances = ((scores[:, DIRECT_LOSS:] / constraints.max_losses - 1) / (slack - 1)).max(axis=1)
    return curves.profiles(picks[distances.argsort(kind="stable")[:count]])

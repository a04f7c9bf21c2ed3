"""Cost and losses at each site against its own level, for each depot level.

Without laterals, the centres affect each other only through the depot. Once its level is fixed, a
profile's score is the sum of one point from each site's curve, so the curves decide the optimum.
"""

from typing import NamedTuple

import numpy as np

from sparewise.compiled import brief_kernel
from sparewise.model.network import Floats, Ints

# A grid reaches this many standard deviations either side of the mean lead-time demand.
_TAIL_DEVIATIONS = 6.5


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

    @property
    def depot_levels(self) -> Ints:
        """Each row's depot level."""
        return self.grid.levels[:, 0, 0]

    def nearest_row(self, depot_level: int) -> int:
        return int(np.abs(self.depot_levels - depot_level).argmin())

    def profiles(self, picks: Ints) -> Ints:
        """The levels that the solutions of a knapsack problem on `tables` stand for."""
        return _profiles(self.grid.levels, picks)

    def take(self, rows: Ints) -> "Curves":
        """The curves at some of the depot levels."""
        return Curves(LevelGrid(self.grid.levels[rows], is_whole=False), self.tables[rows])

    def by_site(self, profile: Ints) -> Floats:
        """Each site's share of the score of a profile on the grid."""
        return _by_site(self.grid.levels, self.tables, profile)

    def fullest(self) -> tuple[Ints, Floats]:
        """The profile with the most stock everywhere, and its score."""
        return _fullest(self.grid.levels, self.tables)

    def best_score(self) -> Floats:
        """The score with the most stock everywhere, which has the least losses."""
        return self.fullest()[1]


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
    scores = np.empty((len(profile), 3))
    row = 0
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
    profile = np.zeros(levels.shape[1], np.int64)
    score = np.zeros(3)
    for site in range(len(profile)):
        option = 0
        while option + 1 < levels.shape[2] and levels[-1, site, option + 1] >= 0:
            option += 1
        profile[site] = levels[-1, site, option]
        for column in range(3):
            score[column] += tables[-1, site, option, column]
    return profile, score


def low_quantile_level(mean: Floats, deviation: Floats) -> Floats:
    """A level that almost never covers such a lead-time demand."""
    return np.floor(mean - _TAIL_DEVIATIONS * deviation)


def high_quantile_level(mean: Floats, deviation: Floats) -> Floats:
    """A level that almost always covers such a lead-time demand."""
    skew_allowance = 8 * np.minimum(mean, 1.0) ** 0.15  # a small mean has a long tail
    return np.ceil(mean + _TAIL_DEVIATIONS * deviation + skew_allowance) + 1


def spread_levels(
    first: Floats, last: Floats, lowest: Ints, highest: Ints, width: int
) -> LevelGrid:
    """The lowest level, then up to `width` evenly from `first` to `last`, along a new last axis."""
    stop = np.minimum(np.maximum(last, lowest), highest)
    start = np.minimum(np.maximum(first, lowest + 1), stop)
    bounds = np.empty((3, *start.shape))
    bounds[0] = lowest
    bounds[1] = start
    bounds[2] = stop
    needed = int((stop - start).max()) + 1
    levels = _spread(bounds.reshape(3, -1), width, min(needed, width))
    return LevelGrid(levels.reshape(*start.shape, -1), needed <= width)


@brief_kernel
def _spread(bounds: Floats, width: int, count: int) -> Ints:
    levels = np.empty((bounds.shape[1], count + 1), np.int64)
    for row in range(len(levels)):
        lowest = bounds[0, row]
        start = bounds[1, row]
        stop = bounds[2, row]
        stride = max((stop - start) / (width - 1), 1.0)
        levels[row, 0] = lowest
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
    rows, sites = first.tables.shape[:2]
    width = max(first.tables.shape[2], second.tables.shape[2])
    levels = np.full((rows + len(second.tables), sites, width), -1)
    tables = np.full((*levels.shape, 3), np.inf)
    places = np.append(first.depot_levels, second.depot_levels).argsort().argsort()
    for curves, place in ((first, places[:rows]), (second, places[rows:])):
        levels[place, :, : curves.tables.shape[2]] = curves.grid.levels
        tables[place, :, : curves.tables.shape[2]] = curves.tables
    return Curves(LevelGrid(levels, is_whole=False), tables)

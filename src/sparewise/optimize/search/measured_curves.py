"""Curves with laterals at one depot level, measured around one profile.

Each centre is simulated at a few other levels while the rest stay as they are. Between those levels
its curve follows a `guide`, which knows where the common order sizes bend it. The effects of all
centres are taken to add up, which holds the better, the fewer of them move.
"""

from typing import NamedTuple

import numpy as np

from sparewise.compiled import brief_kernel, inner_kernel, kernel
from sparewise.model.network import Floats, Ints
from sparewise.model.simulation.vectors import WIDTH
from sparewise.optimize.constraints import Constraints
from sparewise.optimize.search.knapsack import solve_knapsack
from sparewise.optimize.tuning import MEASURED_SEARCH

_MOVED = 3


class MeasuredCurves(NamedTuple):
    """`tables[0, site, option]` is what the site adds to the score at `levels[site, option]`.

    The depot's one option carries the score of `centre`. A fourth column counts the sites moved.
    """

    centre: Ints
    levels: Ints
    tables: Floats


@brief_kernel
def trial_profiles(centre: Ints, reaches: Floats, constraints: Constraints) -> Ints:
    """`centre`, then each site's own moves: at least two, and as many as fill the last pass."""
    sites = len(centre)
    passes = -(-(2 * sites - 1) // WIDTH)
    each = (passes * WIDTH - 1) // max(sites - 1, 1)
    profiles, count = np.empty((passes * WIDTH, sites), np.int64), 1
    for row in range(len(profiles)):
        for site in range(sites):
            profiles[row, site] = centre[site]
    for site in range(1, sites):
        step, first = max(reaches[site] / np.sqrt(each // 2), 1.0), count
        lowest, highest = constraints.lowest[site], constraints.highest[site]
        for trial in range(2 * each):
            distance = int(step * (trial // 2) + step)
            level = centre[site] + (distance if trial % 2 else -distance)
            level = min(max(level, lowest), highest)
            is_new = level != centre[site] and count < first + each
            for row in range(first, count):
                is_new &= profiles[row, site] != level
            if is_new:
                profiles[count, site] = level
                count += 1
    return profiles[:count]


@brief_kernel
def fit_curves(trials: Ints, scores: Floats, guide_levels: Ints, guide: Floats) -> MeasuredCurves:
    """`guide[site, option]` is one row of some curves. It is shifted to pass through the trials."""
    centre, (sites, options) = trials[0], guide_levels.shape
    levels = np.full((sites, options + WIDTH), -1)
    tables = np.full((1, sites, options + WIDTH, 4), np.inf)
    rows, width = np.empty(WIDTH, np.int64), 1
    levels[0, 0], tables[0, 0, 0, _MOVED] = centre[0], 0.0
    for column in range(3):
        tables[0, 0, 0, column] = scores[0, column]
    for site in range(1, sites):
        count = 0
        for row in range(len(trials)):
            if row == 0 or trials[row, site] != centre[site]:
                slot = count
                while slot > 0 and trials[rows[slot - 1], site] > trials[row, site]:
                    rows[slot], slot = rows[slot - 1], slot - 1
                rows[slot], count = row, count + 1
        own, known = tables[0, site], guide_levels[site]
        for place in range(count):
            levels[site, place], own[place, _MOVED] = trials[rows[place], site], rows[place] > 0
            for column in range(3):
                own[place, column] = scores[rows[place], column] - scores[0, column]
        width = max(width, _follow_guide(levels[site], own, count, known, guide[site]))
    return MeasuredCurves(centre, levels[:, :width].copy(), tables[:, :, :width].copy())


@inner_kernel
def _follow_guide(levels: Ints, table: Floats, measured: int, known: Ints, guide: Floats) -> int:
    """Add the guide's levels between the measured ones, and a little beyond. Gives the total."""
    count, right = measured, 0
    beyond = (levels[measured - 1] - levels[0]) // max(measured - 1, 1) - 1
    for option in range(len(known)):
        level = known[option]
        if level < 0 or level > levels[measured - 1] + beyond:
            break
        while right < measured and levels[right] < level:
            right += 1
        if level < levels[0] - beyond or (right < measured and levels[right] == level):
            continue
        low, high = max(right - 1, 0), min(right, measured - 1)
        share = (level - levels[low]) / max(levels[high] - levels[low], 1) * (high > low)
        for column in range(3):
            below = table[low, column] - _interpolate(known, guide, column, levels[low])
            above = table[high, column] - _interpolate(known, guide, column, levels[high])
            table[count, column] = guide[option, column] + below + share * (above - below)
        levels[count], table[count, _MOVED], count = level, 1.0, count + 1
    return count


@inner_kernel
def _interpolate(known: Ints, guide: Floats, column: int, level: int) -> float:
    right = 0
    while known[right] < level and right + 1 < len(known) and known[right + 1] >= 0:
        right += 1
    left = max(right - 1, 0)
    share = min((level - known[left]) / max(known[right] - known[left], 1), 1.0)
    return float(guide[left, column] + share * (guide[right, column] - guide[left, column]))


@kernel
def cheapest_measured(
    curves: MeasuredCurves,
    max_losses: Floats,
    error: float,
    kinds: Floats,
    ceiling: float,
    cost_step: float,
    count: int,
) -> tuple[Ints, Floats]:
    """The cheapest few profiles of each kind, and the scores that the curves predict for them.

    A kind is the share of the relative `error` by which the losses may exceed those allowed, and
    the most centres to move.
    """
    sites, found = len(curves.centre), 0
    profiles = np.empty((len(kinds) * count, sites), np.int64)
    scores = np.zeros((len(profiles), 3))
    limits, nodes = np.empty(3), MEASURED_SEARCH.nodes_per_site * sites
    for kind in range(len(kinds)):
        factor, limits[2] = 1 + error * kinds[kind, 0], kinds[kind, 1] + 0.5
        limits[0], limits[1] = max_losses[0] * factor, max_losses[1] * factor
        choices = solve_knapsack(curves.tables, limits, ceiling, cost_step, count, nodes, False)
        for picks in choices.picks:
            for site in range(sites):
                profiles[found, site] = curves.levels[site, picks[site]]
                for column in range(3):
                    scores[found, column] += curves.tables[0, site, picks[site], column]
            found += 1
    return profiles[:found], scores[:found]

"""Curves with laterals at one depot level, measured around one profile: the *anchor*.

Each centre is simulated at a few other levels while the rest stay as they are. Between those levels
its curve follows a *guide*: the corrected curve without laterals, which shows where the common
order sizes bend it. The effects of all centres are taken to add up. That is a separable
approximation, and it is the more accurate, the fewer centres move.
"""

from typing import NamedTuple

import numpy as np

from sparewise.compiled import brief_kernel, inner_kernel, kernel
from sparewise.model.network import Floats, Ints
from sparewise.model.simulation.vectors import WIDTH
from sparewise.optimize.constraints import Constraints
from sparewise.optimize.search.knapsack import solve_knapsack

# A fourth column, after the score. It is 1 if an option moves its site from the anchor's level.
_MOVED = 3


class MeasuredCurves(NamedTuple):
    """`tables[0, site, option]` is what the site adds to the score at `levels[site, option]`.

    The depot has one option, which carries the score of the `anchor`.
    """

    anchor: Ints
    levels: Ints
    tables: Floats

    @property
    def anchor_score(self) -> Floats:
        """A view, so that a change to it shifts every prediction."""
        return self.tables[0, 0, 0, :_MOVED]


@brief_kernel
def trial_profiles(anchor: Ints, reaches: Floats, constraints: Constraints) -> Ints:
    """`anchor`, then the profiles that move one centre, in turn down and up by about its reach.

    One pass over the orders scores `WIDTH` profiles. Each centre gets at least two trials, and as
    many more as fit in the passes that those need.
    """
    sites = len(anchor)
    least_trials = 2 * sites - 1
    passes = (least_trials + WIDTH - 1) // WIDTH
    per_centre = (passes * WIDTH - 1) // max(sites - 1, 1)
    profiles = np.empty((passes * WIDTH, sites), np.int64)
    for row in range(len(profiles)):
        for site in range(sites):
            profiles[row, site] = anchor[site]
    count = 1
    for site in range(1, sites):
        step = max(reaches[site] / np.sqrt(per_centre // 2), 1.0)
        first = count
        # A bound can block one direction, so the other is followed far enough to make up for it.
        for trial in range(2 * per_centre):
            distance = int(step * (trial // 2) + step)
            level = anchor[site] + (distance if trial % 2 else -distance)
            level = min(max(level, constraints.lowest[site]), constraints.highest[site])
            is_new = level != anchor[site] and count < first + per_centre
            for row in range(first, count):
                is_new &= profiles[row, site] != level
            if is_new:
                profiles[count, site] = level
                count += 1
    return profiles[:count]


@brief_kernel
def fit_curves(trials: Ints, scores: Floats, guide_levels: Ints, guide: Floats) -> MeasuredCurves:
    """Curves through the `scores` of `trial_profiles`, shaped between them by the guide.

    `guide[site, option]` is the score at `guide_levels[site, option]`.
    """
    anchor = trials[0]
    sites, options = guide_levels.shape
    levels = np.full((sites, options + WIDTH), -1)
    tables = np.full((1, sites, options + WIDTH, 4), np.inf)
    levels[0, 0] = anchor[0]
    tables[0, 0, 0, _MOVED] = 0.0
    for column in range(3):
        tables[0, 0, 0, column] = scores[0, column]

    rows = np.empty(WIDTH, np.int64)
    width = 1
    for site in range(1, sites):
        # The anchor and this centre's trials, by rising level: an insertion sort into `rows`.
        measured = 0
        for row in range(len(trials)):
            if row == 0 or trials[row, site] != anchor[site]:
                slot = measured
                while slot > 0 and trials[rows[slot - 1], site] > trials[row, site]:
                    rows[slot] = rows[slot - 1]
                    slot -= 1
                rows[slot] = row
                measured += 1
        table = tables[0, site]
        for option in range(measured):
            row = rows[option]
            levels[site, option] = trials[row, site]
            table[option, _MOVED] = 1.0 if row > 0 else 0.0
            for column in range(3):
                table[option, column] = scores[row, column] - scores[0, column]
        count = _follow_guide(levels[site], table, measured, guide_levels[site], guide[site])
        width = max(width, count)
    return MeasuredCurves(anchor, levels[:, :width].copy(), tables[:, :, :width].copy())


@inner_kernel
def _follow_guide(
    levels: Ints, table: Floats, measured: int, guide_levels: Ints, guide: Floats
) -> int:
    """Append the guide's levels between the measured ones and a little beyond. Gives the total.

    The value at such a level is the guide's, plus the offset of the measurements from the guide.
    The offset is interpolated between the measured levels on each side, and constant beyond them.
    """
    count = measured
    beyond = (levels[measured - 1] - levels[0]) // max(measured - 1, 1) - 1
    right = 0
    for option in range(len(guide_levels)):
        level = guide_levels[option]
        if level < 0 or level > levels[measured - 1] + beyond:
            break
        while right < measured and levels[right] < level:
            right += 1
        is_measured = right < measured and levels[right] == level
        if is_measured or level < levels[0] - beyond:
            continue
        low = max(right - 1, 0)
        high = min(right, measured - 1)
        share = 0.0
        if high > low:
            share = (level - levels[low]) / max(levels[high] - levels[low], 1)
        for column in range(3):
            below = table[low, column] - _interpolate(guide_levels, guide, column, levels[low])
            above = table[high, column] - _interpolate(guide_levels, guide, column, levels[high])
            table[count, column] = guide[option, column] + below + share * (above - below)
        levels[count] = level
        table[count, _MOVED] = 1.0
        count += 1
    return count


@inner_kernel
def _interpolate(levels: Ints, table: Floats, column: int, level: int) -> float:
    """Linearly, in a table whose `levels` rise and are padded with -1."""
    right = 0
    while levels[right] < level and right + 1 < len(levels) and levels[right + 1] >= 0:
        right += 1
    left = max(right - 1, 0)
    share = min((level - levels[left]) / max(levels[right] - levels[left], 1), 1.0)
    return float(table[left, column] + share * (table[right, column] - table[left, column]))


@kernel
def cheapest_measured(
    curves: MeasuredCurves,
    max_losses: Floats,
    error: float,
    kinds: Floats,
    ceiling: float,
    cost_step: float,
    count: int,
    node_limit: int,
) -> tuple[Ints, Floats]:
    """The `count` cheapest profiles of each kind, and the scores that the curves predict for them.

    Each row of `kinds` is a `ProposalKind`, and `error` is the curves' likely relative error.
    """
    sites = len(curves.anchor)
    profiles = np.empty((len(kinds) * count, sites), np.int64)
    scores = np.zeros((len(profiles), 3))
    capacities = np.empty(3)
    found = 0
    for kind in range(len(kinds)):
        error_share = kinds[kind, 0]
        max_centres = kinds[kind, 1]
        loss_factor = 1 + error * error_share
        capacities[0] = max_losses[0] * loss_factor
        capacities[1] = max_losses[1] * loss_factor
        capacities[2] = max_centres + 0.5
        choices = solve_knapsack(
            curves.tables, capacities, ceiling, cost_step, count, node_limit, False
        )
        for picks in choices.picks:
            for site in range(sites):
                profiles[found, site] = curves.levels[site, picks[site]]
                for column in range(3):
                    scores[found, column] += curves.tables[0, site, picks[site], column]
            found += 1
    return profiles[:found], scores[:found]

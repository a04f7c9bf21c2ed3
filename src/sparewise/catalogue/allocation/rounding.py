"""From the best points at the prices to a choice within the limits, by greedy moves.

The prices would meet the limits exactly only if a few parts could mix two points. Whole points
leave each limit a little exceeded or a little unused. A *move* gives one part another point:

1. *Repairs* remove the excess. The best has the least net cost for each unit of excess removed.
2. *Improvements* spend what is unused. The best uses the least for each unit of objective saved.

A pass finds every part's best move, and makes them from the best down, while they still apply.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sparewise.catalogue.allocation.params import AllocationParams
from sparewise.catalogue.allocation.problem import LEAST_LIMIT, ROUNDING, Problem
from sparewise.compiled import inner_kernel, kernel
from sparewise.model.network import Floats, Ints

# A smaller fall in the excess is rounding error.
_LEAST_RELIEF = 1e-14
# A repair still applies while it removes this share of the excess for which it was ranked.
_RELIEF_LEFT = 0.999


class _Effects(NamedTuple):
    """What a move does to the constraints."""

    relief: Floats
    """The fall in the excess over the limits, each as a share of its limit."""
    priced_use: Floats
    """The change in the uses, at their prices."""
    priced_need: Floats
    """The same, with no credit for going further under a limit than is needed."""
    adds_excess: NDArray[np.bool_]
    """Whether it takes any use over its limit, or further over."""


def round_choice(problem: Problem, picks: Ints, prices: Floats, params: AllocationParams) -> Ints:
    """Repair the picks until they are within the limits, if moves can do that, and improve them."""
    picks = picks.copy()
    phases = (
        (_best_repairs, _make_repairs, params.repair_passes),
        (_best_improvements, _make_improvements, params.improvement_passes),
    )
    for find_moves, make_moves, passes in phases:
        for _ in range(passes):
            used = problem.used(picks)
            points, ratios = find_moves(problem, picks, prices, used)
            move_count = np.isfinite(ratios).sum()
            if move_count == 0:
                break
            parts = ratios.argsort(kind="stable")[:move_count]
            make_moves(problem, picks, prices, used, parts, points)
    return picks


@kernel
def _best_repairs(
    problem: Problem, picks: Ints, prices: Floats, used: Floats
) -> tuple[Ints, Floats]:
    """Each part's point with the least (extra objective + priced need) / relief, and that ratio.

    The ratio is infinite for a part that cannot lower the excess.
    """
    points = picks.copy()
    ratios = np.full(len(picks), np.inf)
    objective = problem.objective
    for part in range(len(picks)):
        first = problem.starts[part]
        end = problem.starts[part + 1]
        effects = _effects(problem, part, picks[part], first, end, used, prices)
        for place, relief in enumerate(effects.relief):
            if relief > _LEAST_RELIEF:
                extra = objective[first + place] - objective[picks[part]]
                ratio = (extra + effects.priced_need[place]) / relief
                if ratio < ratios[part]:
                    points[part] = first + place
                    ratios[part] = ratio
    return points, ratios


@kernel
def _make_repairs(
    problem: Problem, picks: Ints, prices: Floats, used: Floats, parts: Ints, points: Ints
) -> None:
    """Move `parts` to their `points` in order, until the ranking is out of date.

    That is when earlier moves have removed some of the excess that the next was to remove.
    """
    used_at_start = used.copy()
    for part in parts:
        new = points[part]
        ranked_for = _effects(problem, part, picks[part], new, new + 1, used_at_start, prices)
        now = _effects(problem, part, picks[part], new, new + 1, used, prices)
        if now.relief[0] < _RELIEF_LEFT * ranked_for.relief[0]:
            return
        _move(problem, picks, used, part, points[part])


@kernel
def _best_improvements(
    problem: Problem, picks: Ints, prices: Floats, used: Floats
) -> tuple[Ints, Floats]:
    """Each part's point with the least priced use / objective saved, and that ratio.

    The ratio is infinite for a part that cannot save anything within the limits.
    """
    points = picks.copy()
    ratios = np.full(len(picks), np.inf)
    objective = problem.objective
    for part in range(len(picks)):
        first = problem.starts[part]
        end = problem.starts[part + 1]
        effects = _effects(problem, part, picks[part], first, end, used, prices)
        for place, adds_excess in enumerate(effects.adds_excess):
            saving = objective[picks[part]] - objective[first + place]
            if saving <= 0.0 or adds_excess:
                continue
            ratio = effects.priced_use[place] / saving
            if ratio < ratios[part]:
                points[part] = first + place
                ratios[part] = ratio
    return points, ratios


@kernel
def _make_improvements(
    problem: Problem, picks: Ints, prices: Floats, used: Floats, parts: Ints, points: Ints
) -> None:
    """Move `parts` to their `points` in order, skipping those for which no room is left."""
    for part in parts:
        new = points[part]
        if not _effects(problem, part, picks[part], new, new + 1, used, prices).adds_excess[0]:
            _move(problem, picks, used, part, points[part])


@inner_kernel
def _effects(
    problem: Problem, part: int, old: int, first: int, end: int, used: Floats, prices: Floats
) -> _Effects:
    """Of moving a part from its `old` point to each from `first` up to `end`.

    `used` is what all parts together use before the move.
    """
    figures = problem.figures
    relief = np.zeros(end - first)
    priced_use = np.zeros(end - first)
    priced_need = np.zeros(end - first)
    adds_excess = np.zeros(end - first, np.bool_)
    for constraint in range(len(used)):
        limit = problem.limits[constraint]
        column = problem.columns[constraint]
        weight = problem.weights[part, constraint]
        over_limit = used[constraint] - limit - ROUNDING
        excess_before = max(over_limit, 0.0)
        for place in range(end - first):
            change = (figures[first + place, column] - figures[old, column]) * weight
            excess_after = max(over_limit + change, 0.0)
            relief[place] += (excess_before - excess_after) / max(limit, LEAST_LIMIT)
            priced_use[place] += prices[constraint] * change
            priced_need[place] += prices[constraint] * max(change, -excess_before)
            if change > 0.0 and excess_after > 0.0:
                adds_excess[place] = True
    return _Effects(relief, priced_use, priced_need, adds_excess)


@inner_kernel
def _move(problem: Problem, picks: Ints, used: Floats, part: int, point: int) -> None:
    for constraint, column in enumerate(problem.columns):
        change = problem.figures[point, column] - problem.figures[picks[part], column]
        used[constraint] += change * problem.weights[part, constraint]
    picks[part] = point

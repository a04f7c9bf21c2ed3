"""The multiple-choice knapsack problem over all parts' frontiers.

Pick one point for each part, so as to

    minimise    the sum of the picks' objective
    subject to  the sum of the picks' uses of constraint k <= limits[k], for every k.

For a service target, a point uses its loss times the part's share of demand. For a budget, it uses
its stock times the part's unit cost.
"""

from typing import NamedTuple

import numpy as np

from sparewise.compiled import kernel
from sparewise.model.network import Floats, Ints

# A limit that is met exactly counts as met, however the sum was rounded.
ROUNDING = 1e-12
# Where an amount is measured as a share of its limit, a smaller limit counts as this.
LEAST_LIMIT = 1e-6


class Problem(NamedTuple):
    """Of constraint k, a point uses `weights[part, k] * figures[point, columns[k]]`.

    A choice is given as `picks`: for each part, the row of its point.
    """

    starts: Ints
    """A part's points are the rows from `starts[part]` up to `starts[part + 1]`."""
    figures: Floats
    """A row for each point of every part."""
    objective: Floats
    """By point."""
    weights: Floats
    """By part and constraint."""
    columns: Ints
    """By constraint, the index of the figure that it limits. Not the price search's columns."""
    limits: Floats
    """By constraint."""

    def uses(self, picks: Ints) -> Floats:
        """What each part's pick uses of each constraint."""
        return np.asarray(self.weights * self.figures[picks[:, None], self.columns])

    def used(self, picks: Ints) -> Floats:
        """What all picks together use of each constraint."""
        return np.asarray(self.uses(picks).sum(axis=0))

    def total(self, picks: Ints) -> float:
        """The objective of all picks together."""
        return float(self.objective[picks].sum())

    def is_met(self, picks: Ints) -> bool:
        """Whether the picks are within every limit."""
        return bool((self.used(picks) <= self.limits + ROUNDING).all())

    def least_uses(self) -> Floats:
        """By part and constraint, the use at the point that is best for that constraint alone."""
        return np.asarray(self.weights * self.least_by_part(self.figures)[:, self.columns])

    def least_by_part(self, by_point: Floats) -> Floats:
        """The least of an amount over each part's points."""
        return np.minimum.reduceat(by_point, self.starts[:-1])

    def by_point(self, by_part: Floats | Ints) -> Floats:
        """Each part's amount, repeated for each of its points."""
        return np.repeat(by_part, np.diff(self.starts), axis=0)


@kernel
def best_points(problem: Problem, prices: Floats) -> Ints:
    """Solve the Lagrangian relaxation: give each part, on its own, the point with the least

    objective + the sum over constraints k of prices[k] * use of k.
    """
    part_count = len(problem.weights)
    picks = np.empty(part_count, np.int64)
    figure_prices = np.empty(problem.figures.shape[1])
    for part in range(part_count):
        figure_prices[:] = 0.0
        for constraint in range(len(prices)):
            column = problem.columns[constraint]
            figure_prices[column] += prices[constraint] * problem.weights[part, constraint]
        least_value = np.inf
        picks[part] = problem.starts[part]
        for point in range(problem.starts[part], problem.starts[part + 1]):
            value = problem.objective[point]
            for column in range(len(figure_prices)):
                value += figure_prices[column] * problem.figures[point, column]
            if value < least_value:
                least_value = value
                picks[part] = point
    return picks

"""The price search: the price of each constraint, and the lower bound that the prices give.

For any prices p >= 0, let every part take its best point at those prices. Then

    L(p) = the sum of their objective + the sum over k of p[k] * (their use of k - limits[k])

is a lower bound on the objective of any choice within the limits: the Lagrangian bound. The prices
sought are those with the greatest bound. They are found by Dantzig-Wolfe column generation:

1. The parts are split into a few blocks. A *column* is one block's total objective and uses, when
   each of its parts takes its best point at some prices.
2. The *master* is a linear program that mixes each block's columns, for the least objective within
   the limits. Its size does not depend on the number of parts. Its dual values are the next prices.
3. Those prices give a bound, and a new column for each block.

No bound exceeds the master's optimum, so steps 2 and 3 repeat until the two nearly meet.
"""

from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from sparewise.catalogue.allocation.params import DEFAULT_ALLOCATION, AllocationParams
from sparewise.catalogue.allocation.problem import LEAST_LIMIT, Problem, best_points
from sparewise.model.network import Floats

# The entries of a column.
_OBJECTIVE = 0
_USES = slice(1, None)
# The first columns are at prices of zero, and at these multiples of the greatest objective.
_FIRST_PRICES = 10.0 ** np.arange(-8, 5)
# The master may exceed a limit at this cost for each whole limit, so that it always has a solution.
_EXCESS_COST = 1e6
# Larger coefficients are cut off here, to keep the master well scaled.
_MAX_COEFFICIENT = 1e9


class Prices(NamedTuple):
    """`by_constraint` is in objective for each unit used. No choice beats `lower_bound`."""

    by_constraint: Floats
    lower_bound: float


class PriceFinder:
    """Finds the prices for one problem. It keeps its columns, which serve for other limits too."""

    def __init__(self, problem: Problem, params: AllocationParams = DEFAULT_ALLOCATION) -> None:
        self._problem = problem
        self._params = params
        part_count = len(problem.weights)
        block_count = min(params.price_blocks, part_count)
        block_starts = np.linspace(0, part_count, block_count, endpoint=False)
        self._block_starts = block_starts.astype(np.int64)
        greatest = float(np.maximum.reduceat(problem.objective, problem.starts[:-1]).sum()) or 1.0
        self._first_columns = [
            self._columns_at(price / _limit_scales(problem.limits))
            for price in np.append(0.0, greatest * _FIRST_PRICES)
        ]
        self._later_columns: list[Floats] = []

    def find(self, limits: Floats, tolerance: float) -> Prices:
        """Prices whose bound is within the share `tolerance` of the greatest.

        If the rounds run out before that, they are the best that were found.
        """
        del self._later_columns[: -self._params.price_rounds_kept]
        first_totals = np.array([columns.sum(axis=0) for columns in self._first_columns])
        scale = _objective_scale(first_totals, limits)
        best = Prices(np.zeros(len(limits)), float(first_totals[0, _OBJECTIVE]))
        for _ in range(self._params.max_price_rounds):
            optimum, prices = self._solve_master(limits, scale)
            columns = self._columns_at(prices)
            self._later_columns.append(columns)
            total = columns.sum(axis=0)
            bound = float(total[_OBJECTIVE] + (prices * (total[_USES] - limits)).sum())
            if bound >= best.lower_bound:
                best = Prices(prices, bound)
            if optimum - best.lower_bound <= tolerance * abs(optimum) + 1e-7 * scale:
                break
        return best

    def _columns_at(self, prices: Floats) -> Floats:
        """Each block's column at these prices, as a row of the result."""
        problem = self._problem
        picks = best_points(problem, prices)
        by_part = np.column_stack([problem.objective[picks], problem.uses(picks)])
        return np.add.reduceat(by_part, self._block_starts)

    def _solve_master(self, limits: Floats, scale: float) -> tuple[float, Floats]:
        """The master's optimum, and the dual value of each limit.

        Its variables are a weight for each column, and then the excess over each limit. The weights
        of a block add up to 1. The objective and the limits are scaled to about 1 for the solver.
        """
        columns = np.concatenate([*self._first_columns, *self._later_columns])
        limit_count = len(limits)
        block_count = len(self._block_starts)
        limit_scales = _limit_scales(limits)
        costs = (columns[:, _OBJECTIVE] / scale).clip(max=_MAX_COEFFICIENT)
        uses = (columns[:, _USES] / limit_scales).T.clip(max=_MAX_COEFFICIENT)
        is_in_block = np.tile(np.eye(block_count), len(columns) // block_count)
        result = linprog(
            np.append(costs, np.full(limit_count, _EXCESS_COST)),
            A_ub=np.hstack([uses, -np.eye(limit_count)]),
            b_ub=limits / limit_scales,
            A_eq=np.hstack([is_in_block, np.zeros((block_count, limit_count))]),
            b_eq=np.ones(block_count),
            method="highs-ds",
        )
        if result.fun is None or result.status != 0:
            raise ArithmeticError(f"the prices of service were not found: {result.message}")
        prices = -result.ineqlin.marginals * scale / limit_scales
        return result.fun * scale, prices.clip(0.0)


def _objective_scale(totals: Floats, limits: Floats) -> float:
    """Roughly the optimum: of the initial columns' totals, the one least over the limits."""
    excess = ((totals[:, _USES] - limits) / _limit_scales(limits)).clip(0).sum(axis=1)
    objectives = totals[:, _OBJECTIVE]
    return float(max(objectives[excess.argmin()], 1e-9 * objectives.max())) or 1.0


def _limit_scales(limits: Floats) -> Floats:
    return np.maximum(limits, LEAST_LIMIT)

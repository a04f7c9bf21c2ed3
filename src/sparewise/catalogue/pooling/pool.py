"""All parts' frontiers with the targets or the budget: the problem to solve, and its solution.

With targets, the objective is the yearly cost, and each target limits a weighted sum of losses.
With a budget, the objective is the catalogue's direct loss, and one more constraint limits the
stock value. An objective is given as *weights*: for each part, a factor on each of its figures.
"""

from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.catalogue.allocation.choosing import allocate
from sparewise.catalogue.allocation.problem import ROUNDING, Problem, best_points
from sparewise.catalogue.pooling.frontier_rows import basis_of
from sparewise.catalogue.pooling.params import DEFAULT_POOLING, PoolingParams
from sparewise.catalogue.pooling.targets import CATALOGUE_NAME, Target, list_targets
from sparewise.model.network import COST, DIRECT_LOSS, Floats, Ints
from sparewise.optimize.constraints import NEGLIGIBLE_LOSS
from sparewise.optimize.frontier.points import STOCK, Flags, priced
from sparewise.settings.catalogue import CatalogueOptions

# What a pool needs of each part, beside its frontier's row.
MASTER_COLUMNS = ("sku", "criticality", "unit_cost", "holding_cost_per_year")

# Under a budget, yearly cost only breaks ties, with this weight relative to stock value.
_TIE_BREAK = 1e-6
# A generous budget is left unspent where twice the stock would not cut the loss by this much.
_LEAST_USEFUL_LOSS_CUT = 3 * NEGLIGIBLE_LOSS
# A part whose best point loses more than this is held back by a limit, such as its max_stock.
_FRONTIER_END_LOSS = 10 * NEGLIGIBLE_LOSS
# Measured by value, a free part's service counts for nothing. So that it still gets stock, a unit
# served is given the worth of this many units held.
_FREE_PART_SERVICE = 100.0


class Solution(NamedTuple):
    """A point for each part, and the prices at which they were chosen."""

    picks: Ints
    """By part, a row of the pool's figures."""
    prices: Floats
    """By target, and then for the budget if there is one."""
    part_prices: Floats
    """By part, the price of each figure: its weight in the objective, and in each constraint at
    that constraint's price."""
    objective: float
    lower_bound: float
    """No choice on these frontiers has a smaller objective."""
    least_budget: float | None = None
    """The least budget that works, if the given one is below it. The picks then have that value."""


class Pool:
    """The parts that share targets or a budget.

    `parts` has the `MASTER_COLUMNS` and a frontier's row. `figures` has all parts' points in turn,
    and a part's are the rows from `starts[part]` up to `starts[part + 1]`. A caller that has
    that column as one array passes it as `figures`, which saves a copy.
    """

    def __init__(
        self,
        parts: pl.DataFrame,
        options: CatalogueOptions,
        params: PoolingParams = DEFAULT_POOLING,
        figures: Floats | None = None,
    ) -> None:
        self.parts = parts
        self.options = options
        self.params = params
        self.basis = basis_of(options)
        self.targets = list_targets(options)
        point_counts = parts["figures"].list.len().to_numpy().astype(np.int64) // self.basis.width
        self.starts = np.append(0, point_counts.cumsum())
        if figures is None:
            figures = parts["figures"].explode().to_numpy(writable=True)
        self.figures = figures.reshape(-1, self.basis.width)
        self.unit_costs = np.array(parts["unit_cost"])
        self.catalogue_shares = self.shares(Target("catalogue", CATALOGUE_NAME, 0, 0.0))

    def shares(self, target: Target) -> Floats:
        """Each part's share of the demand that a target covers."""
        demand = target.demand(self.parts, self.basis, self.options.measure)
        return demand / (demand.sum() or 1.0)

    def is_among(self, skus: Collection[str]) -> Flags:
        """By part, whether it is one of these."""
        return np.array([sku in skus for sku in self.parts["sku"]], bool)

    @cached_property
    def chosen(self) -> Ints:
        """By part, the row of the point in use, or -1 if it has none."""
        points = self.parts["chosen"].fill_null(-1).to_numpy()
        return np.where(points < 0, -1, points + self.starts[:-1])

    @property
    def is_held(self) -> Flags:
        """By part, whether it could not be planned, and so keeps its last plan."""
        return np.asarray(self.parts["policies"].is_null().to_numpy())

    @cached_property
    def service_problem(self) -> Problem:
        """The targets as constraints, with no objective yet.

        A target that is out of reach is lowered. The parts that cannot reach it count with their
        best service, and the others need only meet it among themselves.
        """
        shares = np.array([self.shares(target) for target in self.targets])
        max_losses = np.array([target.max_loss for target in self.targets])
        problem = Problem(
            starts=self.starts,
            figures=self.figures,
            objective=np.empty(0),
            weights=shares.reshape(-1, len(self.parts)).T.copy(),
            columns=np.array([target.column(self.basis) for target in self.targets], np.int64),
            limits=max_losses,
        )
        least_uses = problem.least_uses()
        least_losses = least_uses.sum(axis=0)
        is_reachable = least_losses <= max_losses + ROUNDING
        excess = least_uses - problem.weights * max_losses
        # Every frontier ends a little short of full service, which is no limit of the part's.
        is_limited = (excess > 0) & (least_uses > problem.weights * _FRONTIER_END_LOSS)
        excused = np.where(is_limited | self.is_held[:, None], excess, 0.0).sum(axis=0)
        relaxed = np.maximum(least_losses + NEGLIGIBLE_LOSS, max_losses + excused)
        return problem._replace(limits=np.where(is_reachable, max_losses, relaxed))

    @property
    def is_reachable(self) -> Flags:
        """By target, whether the frontiers have enough service for it."""
        return self.service_problem.limits <= [target.max_loss for target in self.targets]

    @property
    def budget_scale(self) -> float:
        """The stock value that counts as 1 in the budget's constraint."""
        return max(self.options.budget or 0.0, _least_positive(self.unit_costs))

    @cached_property
    def least_stock_price(self) -> float:
        """The loss that a unit of stock value must save, even when there is budget to spare."""
        most_stock = np.maximum.reduceat(self.figures[:, STOCK], self.starts[:-1])
        most_value = float((most_stock * self.unit_costs).sum())
        return _LEAST_USEFUL_LOSS_CUT / (min(self.budget_scale, most_value) or 1.0)

    def is_met(self, picks: Ints, tolerance: float = 0.0) -> bool:
        """Whether they keep to the budget, and come within `tolerance` of each reachable target."""
        problem = self.service_problem
        is_within = problem.used(picks) <= problem.limits + tolerance + ROUNDING
        return bool(is_within[self.is_reachable].all()) and self._is_affordable(picks)

    def stock_value(self, picks: Ints) -> float:
        """The value of all base stock at these picks."""
        return float((self.figures[picks, STOCK] * self.unit_costs).sum())

    def spending(self, solution: Solution, picks: Ints) -> Floats:
        """By part, its cost and its stock at the solution's prices: its value without losses."""
        columns = [COST, STOCK]
        return priced(self.figures[picks][:, columns], solution.part_prices[:, columns])

    def cost_weights(self) -> Floats:
        """The objective of least yearly cost.

        Stock that is free to hold gets a token cost, or it would have no limit. That is a share of
        its unit cost, or if it has none, the least holding cost of any other part.
        """
        holding_costs = np.array(self.parts["holding_cost_per_year"])
        token_costs = np.where(
            self.unit_costs > 0,
            self.params.free_holding_rate * self.unit_costs,
            _least_positive(holding_costs),
        )
        weights = np.zeros((len(self.parts), self.basis.width))
        weights[:, COST] = 1.0
        weights[:, STOCK] = np.where(holding_costs == 0, token_costs, 0.0)
        return weights

    def stock_weights(self, *, with_tokens: bool) -> Floats:
        """The objective of least stock value.

        A free part counts like the cheapest other part `with_tokens`, and else only breaks ties.
        """
        token_cost = _least_positive(self.unit_costs)
        if not with_tokens:
            token_cost *= _TIE_BREAK
        weights = np.zeros((len(self.parts), self.basis.width))
        weights[:, COST] = _TIE_BREAK
        weights[:, STOCK] = np.where(self.unit_costs == 0, token_cost, self.unit_costs)
        return weights

    def with_objective(self, problem: Problem, weights: Floats) -> Problem:
        """The problem with each point's objective made from its figures and its part's weights."""
        objective = np.zeros(len(self.figures))
        for column in np.flatnonzero(weights.any(axis=0)):
            objective += problem.by_point(weights[:, column]) * self.figures[:, column]
        return problem._replace(objective=objective)

    def best_at_prices(self, solution: Solution, change_costs: Floats) -> Ints:
        """Each part's best point at the solution's prices, whatever that does to the targets."""
        problem = self.with_objective(self.service_problem, solution.part_prices)
        charged = problem._replace(objective=problem.objective + change_costs)
        return best_points(charged, np.zeros(len(problem.limits)))

    def solve(self, cushion: Floats | float = 0.0, change_costs: Floats | None = None) -> Solution:
        """Choose a point for each part.

        It aims `cushion` above each target. `change_costs` are added to the points' objective.
        """
        problem = self.service_problem
        if np.any(cushion):
            room = problem.limits - problem.least_uses().sum(axis=0)
            problem = problem._replace(limits=problem.limits - np.minimum(cushion, room / 2))
        if self.options.budget is None:
            return self._solve(problem, self.cost_weights(), change_costs)
        return self._solve_for_budget(problem, self.options.budget, change_costs)

    def _solve_for_budget(
        self, problem: Problem, budget: float, change_costs: Floats | None
    ) -> Solution:
        """The most direct service within the budget, if the constraints of `problem` allow any."""
        least_stock = self._solve(problem, self.stock_weights(with_tokens=False))
        if not self._is_affordable(least_stock.picks):
            return least_stock._replace(least_budget=self.stock_value(least_stock.picks))

        scale = self.budget_scale
        weights = np.zeros((len(self.parts), self.basis.width))
        weights[:, DIRECT_LOSS] = self.catalogue_shares
        weights[:, COST] = _TIE_BREAK / scale
        weights[:, STOCK] = self.least_stock_price * self.unit_costs

        def with_budget(unit_costs: Floats) -> Problem:
            return problem._replace(
                weights=np.column_stack([problem.weights, unit_costs / scale]),
                columns=np.append(problem.columns, STOCK),
                limits=np.append(problem.limits, budget / scale),
            )

        is_free = self.unit_costs == 0
        if is_free.any():
            # Free parts use no budget. To stock them like the cheapest other part, the objective
            # charges them what the budget would if they had its unit cost.
            token_costs = self.stock_weights(with_tokens=True)[:, STOCK]
            budget_price = self._solve(with_budget(token_costs), weights).prices[-1]
            stock_price = budget_price / scale + self.least_stock_price
            weights[is_free, STOCK] = stock_price * token_costs[is_free]
        return self._solve(with_budget(self.unit_costs), weights, change_costs, least_stock.picks)

    def _solve(
        self,
        problem: Problem,
        weights: Floats,
        change_costs: Floats | None = None,
        fallback: Ints | None = None,
    ) -> Solution:
        if self.options.measure == "value":
            weights = self._with_service_of_free_parts(weights)
        problem = self.with_objective(problem, weights)
        charged = problem
        if change_costs is not None:
            charged = problem._replace(objective=problem.objective + change_costs)
        picks, (prices, lower_bound) = allocate(charged, fallback, self.params.allocation)

        part_prices = weights.copy()
        for price, shares, column in zip(prices, problem.weights.T, problem.columns, strict=True):
            part_prices[:, column] += price * shares
        return Solution(picks, prices, part_prices, problem.total(picks), lower_bound)

    def _with_service_of_free_parts(self, weights: Floats) -> Floats:
        holding_costs = self.parts["holding_cost_per_year"].to_numpy()
        units_per_year = self.parts["demand"].list.first().to_numpy()
        per_unit_held = weights[:, STOCK] + weights[:, COST] * holding_costs
        worth = _FREE_PART_SERVICE * per_unit_held * units_per_year
        weights = weights.copy()
        weights[:, DIRECT_LOSS] += np.where(self.unit_costs == 0, worth, 0.0)
        return weights

    def _is_affordable(self, picks: Ints) -> bool:
        budget = self.options.budget
        return budget is None or self.stock_value(picks) <= budget * (1 + ROUNDING)


def _least_positive(amounts: Floats) -> float:
    """The least amount above zero, or 1 if there is none."""
    return float(amounts[amounts > 0].min()) if amounts.any() else 1.0

"""All parts' frontiers with the targets or the budget: the problem to solve, and its solution."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.catalogue.allocation.choosing import Allocation, allocate
from sparewise.catalogue.allocation.problem import ROUNDING, Problem
from sparewise.catalogue.pooling.frontier_rows import basis_of
from sparewise.catalogue.pooling.params import POOLING
from sparewise.catalogue.pooling.targets import CATALOGUE_NAME, Target, list_targets, shares
from sparewise.model.network import COST, DIRECT_LOSS, Floats, Ints
from sparewise.optimize.constraints import NEGLIGIBLE_LOSS
from sparewise.optimize.frontier.points import STOCK, Flags, priced
from sparewise.settings.catalogue import CatalogueOptions

# What a pool needs of each part, beside its frontier's row.
MASTER_COLUMNS = ("sku", "criticality", "unit_cost", "holding_cost_per_year")

# Under a budget, the loss that a yearly cost as large as the budget counts for.
_TIE_BREAK = 1e-6
# A generous budget is left unspent where twice the stock would not serve this much more.
_IDLE_LOSS = 3 * NEGLIGIBLE_LOSS
# By value, a free part's service counts for nothing. A unit served is then worth this many held.
_FREE_SERVICE = 100.0


class Solution(NamedTuple):
    """`picks` are rows of the pool's figures, and `prices` belong to its constraints.

    `part_prices[part]` turn the part's figures into the objective plus its uses at those prices.
    `least_budget` is set if the budget is below it; the picks then are the least stock.
    """

    picks: Ints
    prices: Floats
    part_prices: Floats
    objective: float
    lower_bound: float
    least_budget: float | None = None


class Pool:
    """`parts` has the `MASTER_COLUMNS` and a frontier's row. The last constraint is any budget."""

    def __init__(self, parts: pl.DataFrame, options: CatalogueOptions) -> None:
        self.parts, self.options, self.basis = parts, options, basis_of(options)
        self.targets = list_targets(options)
        counts = parts["figures"].list.len().to_numpy().astype(np.int64) // self.basis.width
        self.starts = np.append(0, counts.cumsum())
        self.figures = np.array(parts["figures"].explode()).reshape(-1, self.basis.width)
        self.unit_costs = np.array(parts["unit_cost"])
        self.catalogue_shares = self.shares(Target("catalogue", CATALOGUE_NAME, 0, 0.0))

    def shares(self, target: Target) -> Floats:
        return shares(target.demand(self.parts, self.basis, self.options.measure))

    @cached_property
    def chosen(self) -> Ints:
        """The rows of the points in use, or -1."""
        points = self.parts["chosen"].fill_null(-1).to_numpy()
        return np.where(points < 0, -1, points + self.starts[:-1])

    @cached_property
    def service_problem(self) -> Problem:
        """The targets alone, each lowered to what can be reached. It has no objective."""
        weights = np.array([self.shares(t) for t in self.targets]).reshape(-1, len(self.parts))
        columns = np.array([target.column(self.basis) for target in self.targets], np.int64)
        limits = np.array([1 - target.share for target in self.targets])
        problem = Problem(self.starts, self.figures, np.empty(0), weights.T.copy(), columns, limits)
        least = problem.least_uses().sum(axis=0)
        is_reachable = least <= limits + ROUNDING
        # A part held for a night must not make all the others buy what it would have served.
        held = problem.least_uses() - problem.weights * limits
        relaxed = np.maximum(least + NEGLIGIBLE_LOSS, limits + held[self.is_held].sum(axis=0))
        return problem._replace(limits=np.where(is_reachable, limits, relaxed))

    @property
    def is_held(self) -> Flags:
        """The parts that could not be planned, and keep their last plan."""
        return np.asarray(self.parts["policies"].is_null().to_numpy())

    @property
    def is_reachable(self) -> Flags:
        return self.service_problem.limits <= [1 - target.share for target in self.targets]

    @property
    def budget_scale(self) -> float:
        """The stock value that counts as one in the budget's constraint."""
        return max(self.options.budget or 0.0, _least(self.unit_costs))

    @cached_property
    def idle_price(self) -> float:
        """The loss that a unit of stock value must save, even when there is budget to spare."""
        fullest = np.maximum.reduceat(self.figures[:, STOCK], self.starts[:-1]) * self.unit_costs
        return _IDLE_LOSS / (min(self.budget_scale, float(fullest.sum())) or 1.0)

    def is_met(self, picks: Ints) -> bool:
        """Whether these picks keep to the budget, and to every target that can be reached."""
        problem, budget = self.service_problem, self.options.budget
        is_within = problem.used(picks) <= problem.limits + ROUNDING
        is_affordable = budget is None or self.stock_value(picks) <= budget * (1 + ROUNDING)
        return bool(is_within[self.is_reachable].all() and is_affordable)

    def stock_value(self, picks: Ints) -> float:
        return float((self.figures[picks, STOCK] * self.unit_costs).sum())

    def spending(self, solution: Solution, picks: Ints) -> Floats:
        """By part, its cost and its stock at the solution's prices."""
        return priced(self.figures[picks][:, [COST, STOCK]], solution.part_prices[:, [COST, STOCK]])

    def cost_weights(self) -> Floats:
        """The least yearly cost. A part with no price is planned as the cheapest that has one."""
        holding = np.array(self.parts["holding_cost_per_year"])
        weights = np.zeros((len(holding), self.basis.width))
        tokens = np.where(
            self.unit_costs > 0, POOLING.free_holding_rate * self.unit_costs, _least(holding)
        )
        weights[:, COST], weights[:, STOCK] = 1.0, tokens * (holding == 0)
        return weights

    def stock_weights(self, *, with_tokens: bool) -> Floats:
        weights = np.zeros((len(self.parts), self.basis.width))
        weights[:, COST] = _TIE_BREAK
        weights[:, STOCK] = self.unit_costs
        weights[self.unit_costs == 0, STOCK] = _least(self.unit_costs) * (with_tokens or _TIE_BREAK)
        return weights

    def with_objective(self, problem: Problem, weights: Floats) -> Problem:
        objective = np.zeros(len(self.figures))
        for column in np.flatnonzero(weights.any(axis=0)):
            objective += problem.by_point(weights[:, column]) * self.figures[:, column]
        return problem._replace(objective=objective)

    def solve(self, cushion: float = 0.0, change_costs: Floats | None = None) -> Solution:
        """Aim `cushion` above each target. `change_costs` are added to the points' objective."""
        problem, budget = self.service_problem, self.options.budget
        if cushion:
            room = problem.limits - problem.least_uses().sum(axis=0)
            problem = problem._replace(limits=problem.limits - np.minimum(cushion, room / 2))
        if budget is None:
            return self._solve(problem, self.cost_weights(), change_costs)
        least = self._solve(problem, self.stock_weights(with_tokens=False))
        if self.stock_value(least.picks) > budget * (1 + ROUNDING):
            return least._replace(least_budget=self.stock_value(least.picks))
        scale, weights = self.budget_scale, np.zeros_like(least.part_prices)
        weights[:, DIRECT_LOSS], weights[:, COST] = self.catalogue_shares, _TIE_BREAK / scale
        weights[:, STOCK] = self.idle_price * self.unit_costs

        def within_budget(unit_costs: Floats) -> Problem:
            return problem._replace(
                weights=np.column_stack([problem.weights, unit_costs / scale]),
                columns=np.append(problem.columns, STOCK),
                limits=np.append(problem.limits, budget / scale),
            )

        if (is_free := self.unit_costs == 0).any():
            with_tokens = self.stock_weights(with_tokens=True)[:, STOCK]
            price = self._solve(within_budget(with_tokens), weights).prices[-1]
            weights[is_free, STOCK] = (price / scale + self.idle_price) * with_tokens[is_free]
        return self._solve(within_budget(self.unit_costs), weights, change_costs, least.picks)

    def change_costs(self, solution: Solution, min_saving: float, is_settled: Flags) -> Floats:
        """By point, what a part must save to leave its chosen point for this one.

        For a part that `is_settled` a fixed amount is added, so that a shortfall in the whole is
        made up by a few large moves, and not by many small ones. Another quantity counts as a
        second change.
        """
        by_point, prices = self.service_problem.by_point, solution.part_prices
        own = sum(by_point(prices[:, c]) * self.figures[:, c] for c in (COST, STOCK))
        now = self.spending(solution, self.chosen)
        fixed = POOLING.change_cost * self.spending(solution, solution.picks).mean() * is_settled
        costs = min_saving * (np.maximum(own, by_point(now)) + by_point(fixed))
        costs *= by_point(self.chosen) >= 0
        if self.parts["quantities"].count():
            ones = pl.lit(1, pl.Int64).repeat_by(pl.col("figures").list.len() // self.basis.width)
            quantities = self.parts.select(pl.coalesce("quantities", ones).explode()).to_series()
            is_other = quantities.to_numpy() != by_point(quantities.to_numpy()[self.chosen])
            costs *= 1 + is_other
        costs[self.chosen[self.chosen >= 0]] = 0.0
        return np.asarray(costs)

    def margins(self) -> Floats:
        """By part, laid out like its `demand`: margins that add up to that of each target."""
        largest = np.zeros((len(self.parts), 1 + len(self.basis.contracts)))
        largest[:, 0] = self.catalogue_shares
        for target, weights in zip(self.targets, self.service_problem.weights.T, strict=True):
            place = target.place(self.basis)
            largest[:, place] = np.maximum(largest[:, place], weights)
        margins = POOLING.margin / np.sqrt(largest.clip(1e-12))
        margins[:, 0] = margins[:, 0].clip(max=POOLING.widest_part_margin)
        return np.asarray(margins)

    def _solve(
        self,
        problem: Problem,
        weights: Floats,
        change_costs: Floats | None = None,
        fallback: Ints | None = None,
    ) -> Solution:
        if self.options.measure == "value":
            holding, demand = self.parts["holding_cost_per_year"], self.parts["demand"].list.first()
            held = weights[:, STOCK] + weights[:, COST] * holding.to_numpy()
            weights = weights.copy()
            weights[:, DIRECT_LOSS] += (
                (self.unit_costs == 0) * _FREE_SERVICE * held * demand.to_numpy()
            )
        problem = self.with_objective(problem, weights)
        charged = problem
        if change_costs is not None:
            charged = problem._replace(objective=problem.objective + change_costs)
        return _solution(problem, weights, allocate(charged, fallback))


def _solution(problem: Problem, weights: Floats, allocation: Allocation) -> Solution:
    picks, (prices, lower_bound) = allocation
    part_prices = weights.copy()
    for price, own, column in zip(prices, problem.weights.T, problem.columns, strict=True):
        part_prices[:, column] += price * own
    return Solution(picks, prices, part_prices, problem.total(picks), lower_bound)


def _least(amounts: Floats) -> float:
    """Of those above zero, if there are any."""
    return float(amounts[amounts > 0].min()) if amounts.any() else 1.0

"""Planning a catalogue: trace the frontiers, extend them at the prices, choose and confirm."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.catalogue.batches import PREVIOUS_POLICY, Execute, PartTask
from sparewise.catalogue.pooling.frontier_rows import FRONTIER_SCHEMA, basis_of
from sparewise.catalogue.pooling.params import POOLING
from sparewise.catalogue.pooling.pool import MASTER_COLUMNS, Pool, Solution
from sparewise.catalogue.pooling.tasks import ConfirmPoint, ExtendFrontier, TraceFrontier
from sparewise.catalogue.results import RESULT_SCHEMA
from sparewise.model.network import Floats, Ints
from sparewise.optimize.frontier.points import Flags, priced
from sparewise.settings.catalogue import CatalogueOptions


@dataclass(frozen=True)
class PoolStart:
    """What a night starts from.

    `master` has the `MASTER_COLUMNS` of every part that may count. `to_trace` has `sku` with the
    `PREVIOUS_POLICY`, and `frontiers` the other parts' rows. `hold` gives rows
    for those parts, of the ones named, that can keep an earlier plan. `min_saving` is none if the
    targets or the budget are new, since there is then no reason to keep levels.
    """

    master: pl.DataFrame
    to_trace: pl.DataFrame
    frontiers: pl.DataFrame
    hold: Callable[[pl.Series], pl.DataFrame] = lambda _: FRONTIER_SCHEMA.to_frame()
    min_saving: float | None = None


class PooledPlan(NamedTuple):
    """`results` has a row for each part that got a new plan, or an error; `frontiers` one for each
    whose frontier changed. `optimum` is the best choice with no regard for the levels before, and
    `unsearched` what extending the frontiers once more is expected to gain.
    """

    pool: Pool | None
    results: pl.DataFrame
    frontiers: pl.DataFrame
    optimum: Solution | None = None
    unsearched: float = 0.0


def plan_pool(start: PoolStart, options: CatalogueOptions, execute: Execute) -> PooledPlan:
    return _Planner(start, options, execute).plan()


class _Planner:
    def __init__(self, start: PoolStart, options: CatalogueOptions, execute: Execute) -> None:
        self._start, self._options, self._execute = start, options, execute
        self._basis, self._frontiers = basis_of(options), start.frontiers
        self._results = RESULT_SCHEMA.to_frame()
        self._changed: set[str] = set()
        self._unconfirmed = set(start.to_trace["sku"])

    def plan(self) -> PooledPlan:
        self._run(TraceFrontier(self._basis), self._start.to_trace)
        if self._frontiers.is_empty():
            return PooledPlan(None, self._results, self._frontiers)
        is_new = self._start.min_saving is None
        optimum, unsearched = self._extend(self._is_among(self._unconfirmed) | is_new)
        picks = optimum.picks if is_new else self._with_few_changes(optimum)
        if self._confirm_until_met(picks):
            optimum = self._pool.solve()
        is_changed = pl.col("sku").is_in(self._changed) & pl.col("policies").is_not_null()
        frontiers = self._frontiers.filter(is_changed)
        return PooledPlan(self._pool, self._results, frontiers, optimum, unsearched)

    def _with_few_changes(self, optimum: Solution) -> Ints:
        pool, is_settled = self._pool, ~self._is_among(self._unconfirmed)
        if is_settled.all() and pool.is_met(pool.chosen) and not self._has_slack(optimum):
            return pool.chosen
        costs = pool.change_costs(optimum, self._start.min_saving or 0.0, is_settled)
        return pool.solve(change_costs=costs).picks

    def _extend(self, is_wanted: Flags) -> tuple[Solution, float]:
        """Extend these parts' frontiers until the prices stand still, or little more is gained."""
        wanted = set(self._pool.parts.filter(is_wanted)["sku"])
        solution, unsearched = self._pool.solve(), 0.0
        for _ in range(POOLING.pricing_rounds):
            given, spending = self._worth_extending(wanted, solution)
            stride = 1
            if len(given) > 3 * POOLING.pricing_sample:
                stride = len(given) // POOLING.pricing_sample
            in_sample = np.arange(len(given)) % stride == stride // 2
            sample, rest = given.filter(in_sample), given.filter(~in_sample)
            if sample.is_empty():
                break
            gain = self._gain_by_extending(sample)
            unsearched = gain * rest["value"].to_numpy().sum() / sample["value"].to_numpy().sum()
            is_worthwhile = gain + unsearched > POOLING.min_pricing_gain * spending
            if is_worthwhile:
                self._gain_by_extending(rest)
                unsearched = 0.0
            last, solution = solution.prices, self._pool.solve()
            if not is_worthwhile or _has_settled(last, solution.prices):
                break
        return solution, float(unsearched)

    def _worth_extending(self, wanted: set[str], solution: Solution) -> tuple[pl.DataFrame, float]:
        """The rows of the weightiest parts, by falling `value`, and what the wanted ones spend."""
        pool = self._pool
        is_wanted = self._is_among(wanted) & ~pool.is_held
        everyone = _best_values(pool, solution.part_prices).clip(0.0)
        values = everyone * is_wanted
        order = (-values).argsort(kind="stable")[: (values > 0).sum()]
        order = order[values[order].cumsum() - values[order] < POOLING.priced_share * values.sum()]
        # The loss by a noisy search falls as one over the orders, so the root of the value is best.
        # In powers of two, so that the next round meets the same orders.
        effort = POOLING.mean_effort * np.sqrt(everyone / max(everyone.mean(), 1e-300))
        effort = 2 ** np.rint(np.log2(effort.clip(1.0, POOLING.max_effort)))
        given = pool.parts.select(*FRONTIER_SCHEMA).with_columns(
            prices=_lists(solution.part_prices),
            value=values,
            effort=effort,
        )
        return given[order], float(pool.spending(solution, solution.picks)[is_wanted].sum())

    def _gain_by_extending(self, given: pl.DataFrame) -> float:
        """Over each part's best point so far, by its figures now, which may have been corrected."""
        rows = self._run(ExtendFrontier(self._basis), given.drop("value"))
        before = given.select("sku", "prices", old="figures")
        rows, gain = rows.join(before, on="sku", maintain_order="left"), 0.0
        for *figures, prices in rows.select("old", "figures", "prices").iter_rows():
            old, new = (
                priced(np.reshape(each, (-1, len(prices))), np.array(prices)) for each in figures
            )
            gain += float(new[old.argmin()] - new.min())
        return gain

    def _confirm_until_met(self, picks: Ints) -> bool:
        """Confirm the parts that move; while a target is missed, move some more. Say if any did."""
        solution = None
        for attempt in range(POOLING.confirmations):
            pool = self._pool
            moves = (picks != pool.chosen) | self._is_among(self._unconfirmed)
            if not moves.any():
                break
            self._confirm(picks, moves, solution or pool.solve())
            if self._frontiers.is_empty():
                return False
            pool = self._pool
            solution = pool.solve()
            may_save = attempt < POOLING.slack_rounds and self._has_slack(solution)
            if pool.is_met(pool.chosen) and not may_save:
                break
            saving = self._start.min_saving or POOLING.min_confirmed_saving
            costs = pool.change_costs(solution, saving, np.ones(len(pool.parts), bool))
            cushion = POOLING.first_cushion * 2 ** (attempt - 1) * (attempt > 0)
            picks = pool.solve(cushion * (not pool.is_met(pool.chosen)), costs).picks
        return solution is not None

    def _confirm(self, picks: Ints, moves: Flags, solution: Solution) -> None:
        pool = self._pool
        given = pool.parts.select(*FRONTIER_SCHEMA).with_columns(
            point=picks - pool.starts[:-1],
            prices=_lists(solution.part_prices),
            margins=_lists(pool.margins()),
        )
        previous = self._start.to_trace.select("sku", *PREVIOUS_POLICY)
        given = given.filter(moves).join(previous, on="sku", how="left")
        self._unconfirmed.clear()
        self._keep_results(self._run(ConfirmPoint(self._basis), given))

    def _has_slack(self, solution: Solution) -> bool:
        """Whether the chosen points leave service or budget unused that is worth a change."""
        pool, count = self._pool, len(self._pool.targets)
        problem, budget = pool.service_problem, self._options.budget
        slack = (solution.prices[:count] * (problem.limits - problem.used(pool.chosen))).sum()
        if budget and len(solution.prices) > count:
            slack += solution.prices[-1] * (1 - pool.stock_value(pool.chosen) / budget)
        return bool(slack > POOLING.min_slack_saving * pool.spending(solution, pool.chosen).sum())

    def _run(self, task: PartTask, given: pl.DataFrame) -> pl.DataFrame:
        """Do a task, and take its frontiers in. Gives the rows without an error."""
        rows = self._execute(task, given) if len(given) else task.schema.to_frame()
        failed, rows = rows.drop_nulls("error"), rows.filter(pl.col("error").is_null())
        self._keep_results(failed.select("sku", "error"))
        self._unconfirmed -= set(failed["sku"])
        self._changed |= set(rows["sku"])
        others = self._frontiers.join(given, on="sku", how="anti")
        new = [rows.select(*FRONTIER_SCHEMA), self._start.hold(failed["sku"])]
        self._frontiers = pl.concat([others, *new]).sort("sku")
        master = self._start.master.select(MASTER_COLUMNS)
        if len(self._frontiers):
            parts = self._frontiers.join(master, on="sku", maintain_order="left")
            self._pool = Pool(parts, self._options)
        return rows

    def _keep_results(self, rows: pl.DataFrame) -> None:
        earlier = self._results.join(rows, on="sku", how="anti")
        self._results = pl.concat([earlier, rows], how="diagonal").select(*RESULT_SCHEMA)

    def _is_among(self, skus: set[str]) -> Flags:
        return np.array([sku in skus for sku in self._pool.parts["sku"]], bool)


def _best_values(pool: Pool, part_prices: Floats) -> Floats:
    values = pool.with_objective(pool.service_problem, part_prices).objective
    return np.minimum.reduceat(values, pool.starts[:-1])


def _has_settled(last: Floats, prices: Floats) -> bool:
    return len(last) == len(prices) and np.allclose(last, prices, POOLING.min_price_move, 0.0)


def _lists(table: Floats) -> pl.Series:
    return pl.Series(table).cast(pl.List(pl.Float64))

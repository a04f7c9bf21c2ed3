"""The frontiers and results of a pool while it is planned, kept up to date as each task ends."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl

from sparewise.catalogue.batches import Execute
from sparewise.catalogue.details import SAVED_IN
from sparewise.catalogue.part_task import PartTask
from sparewise.catalogue.pooling.frontier_rows import FRONTIER_SCHEMA, basis_of
from sparewise.catalogue.pooling.merging import merge_frontiers
from sparewise.catalogue.pooling.params import PoolingParams
from sparewise.catalogue.pooling.pool import MASTER_COLUMNS, Pool
from sparewise.catalogue.results import RESULT_SCHEMA
from sparewise.settings.catalogue import CatalogueOptions


@dataclass(frozen=True)
class PoolStart:
    """What a night starts from."""

    master: pl.DataFrame
    """The `MASTER_COLUMNS` of every part that may count."""
    to_trace: pl.DataFrame
    """The parts that need a new frontier: `sku` and the `PREVIOUS_POLICY`."""
    frontiers: pl.DataFrame
    """The frontiers of the other parts."""
    hold: Callable[[pl.Series], pl.DataFrame] = lambda _: FRONTIER_SCHEMA.to_frame()
    """Given parts that failed, a frontier of one point for each that has an earlier plan."""
    min_saving: float | None = None
    """The share of its cost that a part must save to move. It is None if the targets or the budget
    are new, since there is then no reason to keep levels."""
    tolerance: float = 0.0
    """How far service may stray from a target before levels are moved for its sake."""
    standing: pl.DataFrame | None = None
    """The rows of `standing.part_standing`, if there is a reason to keep levels."""


class PoolWork:
    """Runs tasks for the parts, and takes in the frontiers that they return."""

    pool: Pool
    """All frontiers as they are now. It exists once a task has left any."""

    def __init__(
        self, start: PoolStart, options: CatalogueOptions, execute: Execute, params: PoolingParams
    ) -> None:
        self.start = start
        self.params = params
        self.basis = basis_of(options)
        self.frontiers = start.frontiers
        self.results = RESULT_SCHEMA.to_frame()
        # The parts with a new frontier, which must be confirmed even if they keep their policy.
        self.unconfirmed: set[str] = set(start.to_trace["sku"])
        self._options = options
        self._execute = execute
        self._changed: set[str] = set()

    def run(self, task: PartTask, given: pl.DataFrame) -> pl.DataFrame:
        """Do a task for the parts in `given`, and return the rows of those that did not fail.

        A part that fails is held at its earlier plan, or leaves the pool if it has none.
        """
        rows = self._execute(task, given) if len(given) else task.schema.to_frame()
        failed = rows.drop_nulls("error")
        done = rows.filter(pl.col("error").is_null())
        self.keep_results(failed.select("sku", "error"))
        self.unconfirmed -= set(failed["sku"])
        self._changed |= set(done["sku"])

        master = self.start.master.select(MASTER_COLUMNS)
        is_known = pl.col("sku").is_in(master["sku"].implode())
        is_given = pl.col("sku").is_in(given["sku"].implode())
        self.frontiers, figures = merge_frontiers(
            (self.frontiers, is_known & ~is_given),
            (done, is_known),
            (self.start.hold(failed["sku"]), is_known),
        )
        if len(self.frontiers):
            # A join of the whole frame would copy every frontier.
            own = self.frontiers.select("sku").join(master, on="sku", maintain_order="left")
            parts = self.frontiers.hstack(own.drop("sku"))
            self.pool = Pool(parts, self._options, self.params, figures)
        return done

    def keep_results(self, rows: pl.DataFrame) -> None:
        """Record these plans or errors, in place of any earlier ones for the same parts."""
        earlier = self.results.join(rows, on="sku", how="anti")
        kept = pl.selectors.by_name(*RESULT_SCHEMA, SAVED_IN, require_all=False)
        self.results = pl.concat([earlier, rows.select(kept)], how="diagonal")

    def changed_frontiers(self) -> pl.DataFrame:
        """The frontiers to store: those that a task changed, unless the part later failed."""
        is_changed = pl.col("sku").is_in(self._changed)
        return self.frontiers.filter(is_changed & pl.col("policies").is_not_null())

"""Runs a task for many parts, in batches.

A batch holds some parts and all that it takes to plan them, so any thread or machine can run it.
"""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import polars as pl

from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.part_task import PLAN_ALONE, PartTask, Rules, run_task
from sparewise.optimize.plan import MODEL_VERSION

# Enough batches to keep many workers busy, each long enough to repay its overhead. The number of
# workers plays no part, so a run can be resumed on another machine.
_TARGET_BATCH_COUNT = 64
_MIN_PARTS_TO_PLAN = 8
_MIN_PARTS_FOR_OTHER_TASKS = 32  # which take less time for each part
_MAX_PARTS = 500


@dataclass(frozen=True)
class Batch:
    """`catalogue.parts` also has the columns that the `task` is given."""

    number: int
    catalogue: Catalogue
    rules: Rules
    task: PartTask = PLAN_ALONE

    def digest(self) -> str:
        """The same for two batches only if they give the same plans."""
        digest = hashlib.sha256(repr((self.rules, self.task, self.catalogue.depot)).encode())
        for frame in (self.catalogue.parts, self.catalogue.sites, self.catalogue.lanes):
            as_text = frame.with_columns(pl.col(pl.Binary).bin.encode("hex"))
            digest.update(as_text.write_ndjson().encode())
        return digest.hexdigest()[:32]


def make_batches(
    catalogue: Catalogue, chosen: pl.DataFrame, rules: Rules, task: PartTask = PLAN_ALONE
) -> list[Batch]:
    """Split the chosen parts, given as `sku` with the columns that the task needs."""
    min_size = _MIN_PARTS_TO_PLAN if task == PLAN_ALONE else _MIN_PARTS_FOR_OTHER_TASKS
    even_size = math.ceil(len(chosen) / _TARGET_BATCH_COUNT)
    size = min(max(even_size, min_size), _MAX_PARTS)
    numbered = chosen.drop("cause", strict=False).sort("sku")
    numbered = numbered.with_columns(number=pl.int_range(pl.len()) // size + 1)
    parts = numbered.join(catalogue.parts, on="sku", maintain_order="left")
    sites = catalogue.sites.join(numbered.select("sku", "number"), on="sku").sort("sku", "location")
    parts_by_batch = parts.partition_by("number", include_key=False)
    sites_by_batch = sites.partition_by("number", include_key=False)
    catalogues = (
        Catalogue(own_parts, own_sites, catalogue.lanes, catalogue.depot)
        for own_parts, own_sites in zip(parts_by_batch, sites_by_batch, strict=True)
    )
    return [Batch(number, own, rules, task) for number, own in enumerate(catalogues, start=1)]


def plan_batch(batch: Batch) -> pl.DataFrame:
    """One row of the task's schema per part."""
    if batch.rules.model_version != MODEL_VERSION:
        raise RuntimeError("A worker has another release of Sparewise. Install the same on all.")
    return run_task(batch.task, batch.catalogue, batch.rules)


# Does a task for the parts in a frame, in batches, and gives their rows.
Execute = Callable[[PartTask, pl.DataFrame], pl.DataFrame]
# Gives the rows of all these batches, in order. It decides where they run, and what is saved.
RunBatches = Callable[[Sequence[Batch]], pl.DataFrame]


def in_batches(catalogue: Catalogue, rules: Rules, run_batches: RunBatches) -> Execute:
    """An `Execute` that makes batches of this catalogue, and passes them to `run_batches`."""

    def execute(task: PartTask, given: pl.DataFrame) -> pl.DataFrame:
        if given.is_empty():
            return task.schema.to_frame()
        return run_batches(make_batches(catalogue, given, rules, task))

    return execute

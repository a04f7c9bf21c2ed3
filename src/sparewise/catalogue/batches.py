"""Runs a task for many parts, in batches.

A batch holds some parts and all that it takes to plan them, so any thread or machine can run it.
"""

import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, NotRequired, Protocol, TypedDict

import polars as pl
from pydantic import ValidationError

from sparewise.api import optimize
from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.part_row import PartRow, build
from sparewise.catalogue.results import RESULT_SCHEMA, PlanRow, plan_row
from sparewise.model.part import Part
from sparewise.optimize.plan import MODEL_VERSION, LotPolicy
from sparewise.settings import Laterals, Method

# Enough batches to keep many workers busy, each long enough to repay its overhead. The number of
# workers plays no part, so a run can be resumed on another machine.
_TARGET_BATCH_COUNT = 64
_MIN_PARTS_TO_PLAN = 8
_MIN_PARTS_FOR_OTHER_TASKS = 32  # which take less time for each part
_MAX_PARTS = 500

# The columns in which a task is given a part's policy so far. They are null if there is none.
PREVIOUS_POLICY = LotPolicy._fields

# An `error` starts with this when the part was valid, so that its data are not to blame.
FAULT = "fault: "
IS_FAULT = pl.col("error").str.starts_with(FAULT)


class Rules(NamedTuple):
    """What decides a plan, beside the part's own inputs."""

    method: Method
    laterals: Laterals
    count_pipeline: bool
    min_saving: float
    model_version: int = MODEL_VERSION


class PartTask(Protocol):
    """The work that a batch does for each of its parts.

    A task may be pickled and sent to a worker. Its `repr` is part of a batch's digest, so two tasks
    with the same `repr` must give the same rows. `title` names it in progress messages.
    """

    title: ClassVar[str]

    @property
    def schema(self) -> pl.Schema:
        """The columns of the rows that `run` returns. They include `sku` and `error`."""

    def run(self, part: Part, given: Any, rules: Rules) -> Mapping[str, object]:
        """Do the work for one part, and return its row.

        `given` is a dict of plain Python values, with None for a null. It has the part's row of the
        frame that was passed to `Execute` or `make_batches`, less any `cause`, and its row of
        `Catalogue.parts`. The frame's columns differ by task, so the type is open here: a task can
        declare those that it reads as a `TypedDict`, as `PlanAlone` does.

        The row returned has `sku` and any other columns of `schema`. Those left out become null.
        The task does not set `error`: if it raises an exception, `plan_batch` gives the part a row
        with only `sku` and `error`. An `OSError` or a `MemoryError` fails the whole batch instead.
        """


class PreviousPolicyRow(TypedDict):
    """The `PREVIOUS_POLICY`. If `profile` is None, the part has no policy that it may keep."""

    profile: list[int] | None
    use_laterals: bool | None
    order_quantity: NotRequired[int | None]


@dataclass(frozen=True)
class PlanAlone:
    """Plan a part for its own targets."""

    title: ClassVar[str] = "Plan each part"

    @property
    def schema(self) -> pl.Schema:
        return RESULT_SCHEMA

    def run(self, part: Part, given: PreviousPolicyRow, rules: Rules) -> PlanRow:
        plan = optimize(
            part,
            method=rules.method,
            laterals=rules.laterals,
            count_pipeline=rules.count_pipeline,
            previous=previous_policy(given),
            min_saving=rules.min_saving,
        )
        return plan_row(part.sku, plan)


PLAN_ALONE = PlanAlone()


def previous_policy(given: Mapping[str, Any]) -> LotPolicy | None:
    """The policy in any row that has the columns of `PreviousPolicyRow`."""
    if given["profile"] is None:
        return None
    return LotPolicy(tuple(given["profile"]), given["use_laterals"], given.get("order_quantity", 1))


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
    given = batch.catalogue.parts.iter_rows(named=True)
    rows = [_run(batch, row, own) for row, own in zip(batch.catalogue.rows(), given, strict=True)]
    return pl.DataFrame(rows, schema=batch.task.schema)


def _run(batch: Batch, row: PartRow, given: Mapping[str, Any]) -> Mapping[str, object]:
    """The task's row for one part, or else its `error`, so that one part stops no other."""
    try:
        part = build(row)
    except ValidationError as error:
        first = error.errors()[0]
        reason = f"{'.'.join(map(str, first['loc']))}: {first['msg']}".lstrip(": ")
        return {"sku": row["sku"], "error": reason}
    try:
        return batch.task.run(part, given, batch.rules)
    except (OSError, MemoryError):  # the machine's fault, not the part's
        raise
    except Exception as error:
        return {"sku": row["sku"], "error": FAULT + (str(error) or type(error).__name__)}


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

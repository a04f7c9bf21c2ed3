"""A batch is some parts with all that it takes to plan them, so any thread or machine can."""

import hashlib
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol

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
_BATCHES = 64
_SMALLEST, _SMALLEST_OF_QUICK_TASKS, _LARGEST = 8, 32, 500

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
    """What a batch does for each of its parts. Its `repr` tells it from any other task."""

    title: ClassVar[str]

    @property
    def schema(self) -> pl.Schema:
        """Of its rows, which have `sku` and `error`."""

    def run(self, part: Part, given: Mapping[str, Any], rules: Rules) -> Mapping[str, object]:
        """`given` is the part's row in the frame from which the batches were made."""


@dataclass(frozen=True)
class PlanAlone:
    """Plan a part for its own targets. It is given the `PREVIOUS_POLICY`."""

    title: ClassVar[str] = "Plan each part"

    @property
    def schema(self) -> pl.Schema:
        return RESULT_SCHEMA

    def run(self, part: Part, given: Mapping[str, Any], rules: Rules) -> PlanRow:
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
    smallest = _SMALLEST if task == PLAN_ALONE else _SMALLEST_OF_QUICK_TASKS
    size = min(max(math.ceil(len(chosen) / _BATCHES), smallest), _LARGEST)
    numbered = chosen.drop("cause", strict=False).sort("sku")
    numbered = numbered.with_columns(number=pl.int_range(pl.len()) // size + 1)
    parts = numbered.join(catalogue.parts, on="sku", maintain_order="left")
    sites = catalogue.sites.join(numbered.select("sku", "number"), on="sku").sort("sku", "location")
    return [
        Batch(
            number, Catalogue(own_parts, own_sites, catalogue.lanes, catalogue.depot), rules, task
        )
        for number, (own_parts, own_sites) in enumerate(
            zip(
                *(each.partition_by("number", include_key=False) for each in (parts, sites)),
                strict=True,
            ),
            start=1,
        )
    ]


def plan_batch(batch: Batch) -> pl.DataFrame:
    """One row of the task's schema per part."""
    if batch.rules.model_version != MODEL_VERSION:
        raise RuntimeError("A worker has another release of Sparewise. Install the same on all.")
    given = batch.catalogue.parts.iter_rows(named=True)
    rows = [_run(batch, row, own) for row, own in zip(batch.catalogue.rows(), given, strict=True)]
    return pl.DataFrame(rows, schema=batch.task.schema)


def _run(batch: Batch, row: PartRow, given: Mapping[str, Any]) -> Mapping[str, object]:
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
    def execute(task: PartTask, given: pl.DataFrame) -> pl.DataFrame:
        if given.is_empty():
            return task.schema.to_frame()
        return run_batches(make_batches(catalogue, given, rules, task))

    return execute

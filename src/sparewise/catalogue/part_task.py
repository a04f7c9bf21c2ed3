"""The work that is done for each part, and how one part's failure is kept from the others."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, NotRequired, Protocol, TypedDict, runtime_checkable

import polars as pl
from pydantic import ValidationError

from sparewise.api import optimize
from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.part_row import PartRow, build
from sparewise.catalogue.results import RESULT_SCHEMA, PlanRow, plan_row
from sparewise.catalogue.task_rows import frame_of, rows_of
from sparewise.model.part import Part
from sparewise.optimize.plan import MODEL_VERSION, LotPolicy
from sparewise.settings import Laterals, Method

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

        `given` is a dict of values, as `task_rows.rows_of` makes it. It has the part's row of the
        frame that was passed to `Execute` or `make_batches`, less any `cause`, and its row of
        `Catalogue.parts`. The frame's columns differ by task, so the type is open here: a task can
        declare those that it reads as a `TypedDict`, as `PlanAlone` does.

        The row returned has `sku` and any other columns of `schema`. Those left out become null.
        The task does not set `error`: if it raises an exception, `plan_batch` gives the part a row
        with only `sku` and `error`. An `OSError` or a `MemoryError` fails the whole batch instead.
        """


@runtime_checkable
class SingleSitesTask(Protocol):
    """A `PartTask` that can also do a whole batch at once, if the depot is the only location."""

    def run_single_sites(self, catalogue: Catalogue, rules: Rules) -> pl.DataFrame:
        """The rows that `run` would give, for any of the parts. The others are run one by one.

        Columns beyond the `schema` are ignored.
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


def run_task(task: PartTask, catalogue: Catalogue, rules: Rules) -> pl.DataFrame:
    """One row of the task's schema per part."""
    has_one_site = len(catalogue.sites) == len(catalogue.parts)
    if not (has_one_site and isinstance(task, SingleSitesTask)):
        return _run_each(task, catalogue, rules)
    done = task.run_single_sites(catalogue, rules)
    if done.is_empty():
        return _run_each(task, catalogue, rules)
    done = done.select(
        pl.col(name).cast(dtype) if name in done else pl.lit(None, dtype).alias(name)
        for name, dtype in task.schema.items()
    )
    if len(done) == len(catalogue.parts):
        return done
    others = catalogue.select(catalogue.parts.join(done, on="sku", how="anti")["sku"])
    rows = pl.concat([done, _run_each(task, others, rules)])
    return catalogue.parts.select("sku").join(rows, on="sku", maintain_order="left")


def _run_each(task: PartTask, catalogue: Catalogue, rules: Rules) -> pl.DataFrame:
    given = rows_of(catalogue.parts)
    rows = [_run(task, row, own, rules) for row, own in zip(catalogue.rows(), given, strict=True)]
    return frame_of(rows, task.schema)


def _run(
    task: PartTask, row: PartRow, given: Mapping[str, Any], rules: Rules
) -> Mapping[str, object]:
    """The task's row for one part, or else its `error`, so that one part stops no other."""
    try:
        part = build(row)
    except ValidationError as error:
        first = error.errors()[0]
        reason = f"{'.'.join(map(str, first['loc']))}: {first['msg']}".lstrip(": ")
        return {"sku": row["sku"], "error": reason}
    try:
        return task.run(part, given, rules)
    except (OSError, MemoryError):  # the machine's fault, not the part's
        raise
    except Exception as error:
        return {"sku": row["sku"], "error": FAULT + (str(error) or type(error).__name__)}

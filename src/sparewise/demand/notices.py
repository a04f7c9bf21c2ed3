"""The warnings that estimation adds to the data issues."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.demand.closed_sites import unmoved
from sparewise.demand.history import History
from sparewise.demand.life_cycle import current_locations, row_of
from sparewise.display.wording import amount
from sparewise.inputs.bundle import ISSUE_SCHEMA, Inputs
from sparewise.model.part import DAYS_PER_YEAR

_NAMED = 3
_LOCATION_CHANGES = {
    "opened": "Demand at {} began within the last year. Its rates rest on the time since then.",
    "grew": "Demand at {} has grown by half or more within a year. The plan follows it.",
    "faded": "Demand at {} has fallen by a third or more within a year. The plan follows it. If "
    "orders are missing from the export, add them.",
}


class _Notice(NamedTuple):
    """A warning about the part in this row of the inputs."""

    part: int
    file: str
    column: str
    message: str


def demand_warnings(
    inputs: Inputs,
    history: History,
    notes: list[tuple[int, str]],
    changed_locations: dict[str, list[str]] | None = None,
) -> pl.DataFrame:
    """The notes by part, the changes at locations, idle returns, and the overruled settings."""
    notices = [
        *(_Notice(part, "demand", "quantity", note) for part, note in notes),
        *_unmatched_returns(inputs, history),
        *_overruled(inputs, history),
        *(_Notice(part, "part_locations", *note) for part, *note in unmoved(inputs, history)),
    ]
    skus = inputs.parts["sku"]
    rows = [
        {
            "severity": "warning",
            "file": notice.file,
            "column_name": notice.column,
            "sku": skus[notice.part],
            "message": notice.message,
        }
        for notice in sorted(notices)
    ]
    of_locations = [*_closed_without_successor(inputs, history), *_changed(changed_locations or {})]
    return pl.DataFrame([*of_locations, *rows], schema=ISSUE_SCHEMA)


def _changed(locations: dict[str, list[str]]) -> Iterator[dict[str, str]]:
    for change, names in locations.items():
        places = ", ".join(names[:_NAMED])
        if len(names) > _NAMED:
            places += f" and {len(names) - _NAMED} more"
        yield {
            "severity": "warning",
            "file": "demand",
            "column_name": "location",
            "message": _LOCATION_CHANGES[change].format(places),
        }


def _closed_without_successor(inputs: Inputs, history: History) -> Iterator[dict[str, str]]:
    """Demand at a closed location that no other has taken over leaves the plan."""
    has_no_successor = current_locations(inputs) == np.arange(history.shape[1])
    for location in np.flatnonzero(history.is_closed & has_no_successor):
        site = inputs.locations.row(int(location), named=True)
        units = history.units_observed[:, location]
        start = max(inputs.history_start, site["opened_on"] or date.min)
        yearly = units * DAYS_PER_YEAR / max((site["closed_on"] - start).days + 1, 1)
        largest = (-yearly).argsort(kind="stable")[: min((units > 0).sum(), _NAMED)]
        if len(largest):
            parts = ", ".join(
                f"{amount(yearly[p])} of {inputs.parts['sku'][int(p)]}" for p in largest
            )
            message = (
                f"{site['location']} closed on {site['closed_on']}, so about "
                f"{amount(yearly.sum())} units a year have left the plan, such as {parts}. "
                "If another location serves its customers, name it as replaced_by."
            )
            yield {
                "severity": "warning",
                "file": "locations",
                "column_name": "closed_on",
                "message": message,
            }


def _unmatched_returns(inputs: Inputs, history: History) -> Iterator[_Notice]:
    for part, location in np.argwhere(history.unmatched_returns > 0).tolist():
        message = (
            f"Returns at {inputs.locations['location'][location]} exceed the demand before them "
            f"by {history.unmatched_returns[part, location]:,g}. The excess is not counted."
        )
        yield _Notice(part, "demand", "quantity", message)


def _overruled(inputs: Inputs, history: History) -> Iterator[_Notice]:
    """Rates and minimum stocks that were given for parts that are superseded."""
    skus = inputs.parts["sku"]
    rows = inputs.part_locations.with_columns(part=row_of("sku", skus))
    is_replaced = pl.lit(pl.Series(history.current_part)).gather("part") != pl.col("part")
    for column in ("demand_per_year", "min_stock"):
        for part in rows.filter(is_replaced, pl.col(column) > 0)["part"].unique():
            current = skus[int(history.current_part[part])]
            message = (
                f"This part is replaced by {current} and no longer stocked, so its {column} is "
                f"not used. Give it for {current} if it still applies."
            )
            yield _Notice(part, "part_locations", column, message)

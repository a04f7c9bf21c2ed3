"""Reads the levels to export from the warehouse."""

from datetime import date
from typing import NamedTuple, TypedDict

from duckdb import DuckDBPyConnection

from sparewise.warehouse.queries import fetch, query


class ExportLevel(NamedTuple):
    """At or below `reorder_point`, order as many lots as lift the position above it."""

    sku: str
    location: str
    reorder_point: int
    order_quantity: int
    supplied_by: str | None  # the depot, or None for the depot itself, which buys
    is_stale: bool = False
    is_changed: bool = True
    # The part is removed, discontinued, replaced, blocked or not stocked, or the site is closed.
    is_ended: bool = False
    # Only the depot has these four.
    min_order_quantity: int | None = None
    order_multiple: int | None = None
    max_order_quantity: int | None = None
    centres_lead_time_demand: float | None = None
    mean_backorders: float = 0

    @property
    def base_stock(self) -> int:
        return self.reorder_point + self.order_quantity

    @property
    def waits_for_demand(self) -> bool:
        """Whether it orders only once a unit is owed."""
        return self.reorder_point < 0

    @property
    def has_lots(self) -> bool:
        return self.order_quantity > 1

    @property
    def is_depot(self) -> bool:
        return self.supplied_by is None

    @property
    def lot(self) -> int:
        """The least that is ordered. The supplier's terms also hold for a part with no stock."""
        least = max(self.order_quantity, self.min_order_quantity or 1)
        return least + -least % (self.order_multiple or 1)


class ExportRun(TypedDict):
    """The run to export, and what its levels can be compared with."""

    run_id: int
    as_of: date
    previous_run_id: int | None
    has_levels_in_use: bool


def read_run(connection: DuckDBPyConnection) -> ExportRun | None:
    """The latest completed run, if there is one."""
    return next(iter(fetch(connection, ExportRun, "export_run")), None)


def read_levels(connection: DuckDBPyConnection, run: ExportRun) -> list[ExportLevel]:
    """The run's level for each part and location."""
    rows = query(connection, "export_levels", **run)
    return list(map(ExportLevel._make, rows.select(*ExportLevel._fields).fetchall()))


def only_changed(levels: list[ExportLevel], *, whole_parts: bool) -> list[ExportLevel]:
    """The levels that changed, or with `whole_parts` every level of a part that has one."""
    changed = [level for level in levels if level.is_changed]
    if not whole_parts:
        return changed
    skus = {level.sku for level in changed}
    return [level for level in levels if level.sku in skus]


def comparison(run: ExportRun) -> str:
    """What `is_changed` was judged against, in a sentence."""
    if run["has_levels_in_use"]:
        return "Compared with the levels in use, as the inputs give them."
    if run["previous_run_id"] is None:
        return "With no levels in use and no previous run, every level above zero is a change."
    return (
        f"Compared with the previous run, number {run['previous_run_id']}, since the inputs give "
        "no levels in use. Changes from before that run are not in the file."
    )

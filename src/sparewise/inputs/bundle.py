"""The validated inputs of one run."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date
from typing import Any

import polars as pl

from sparewise.inputs.columns import Table
from sparewise.settings import Settings
from sparewise.settings.inputs import Period

ISSUE_SCHEMA = pl.Schema(
    {
        "severity": pl.String(),
        "file": pl.String(),
        "row_number": pl.Int64(),
        "column_name": pl.String(),
        "sku": pl.String(),
        "message": pl.String(),
    }
)
RECONCILIATION_SCHEMA = pl.Schema(
    {
        "file": pl.String(),
        "reason": pl.String(),
        "is_counted": pl.Boolean(),
        "row_count": pl.Int64(),
        "units": pl.Float64(),
    }
)
# The reasons that have no rows of their own: their units are what they added.
CONVERTED = "converted to the part's own unit"
FROM_KITS = "added by splitting kits"
_ADDED_COLUMNS = {
    "parts": {
        "repair_days": pl.lit(None, pl.Float64),
        "scrap_rate": pl.lit(0.0),
        "repair_cost": pl.lit(None, pl.Float64),
        "supplier": pl.lit(None, pl.String),
        "last_order_on": pl.lit(None, pl.Date),
        "awaited_successor": pl.lit(None, pl.String),
        "planner": pl.lit(None, pl.String),
        "product_line": pl.lit(None, pl.String),
    },
    "locations": {"region": pl.lit(None, pl.String)},
    "part_locations": {"expected_per_year": pl.lit(None, pl.Float64)},
    "stock": {"unserviceable": pl.lit(0, pl.Int64)},
    "open_orders": {"is_repair": pl.lit(False)},
}


@dataclass(frozen=True)
class Reading:
    """How one file was understood: the header taken for each column, and the forms found."""

    table: str
    file: str
    rows: int
    headers: dict[str, str]
    unused_headers: tuple[str, ...]
    forms: tuple[str, ...]


@dataclass(frozen=True)
class Inputs:
    """Frames that hold every declared column, known codes only and no duplicates.

    History runs from `history_start` to `as_of`, both included. When `period` is not a day, each
    demand date means a whole period, and by default the history covers those periods.

    `parts` has its costs, targets and window resolved from the settings. `locations` has the depot
    first, then the centres by name. `demand` has `date`, `sku`, `location` and `quantity`, with
    returns negative, in no stated order. It has `is_planned` and `filled_at_once` only if they are
    known, and `kit` if lines of kits were split into their components.

    In `issues`, an `error` is a row that was set aside and a `warning` is something to look at.
    `skipped_skus` are the parts that cannot be planned because a master row of theirs was set
    aside; they are in none of the frames. `row_counts` has the rows read from each master table,
    and the demand lines of any date. `bad_counts` has those set aside.

    `reconciliation` says what became of every row of demand. `unfinished_days` are those that the
    last week or month seems to lack. `contradicted_stockouts` are the spells that are not used,
    since they have demand.

    `stock` has a row for each part and location with any, in whole units, and no columns if there
    is no such file. `open_orders` has the lines with units still to come. One that `is_repair` and
    has a sender brings failed units to the depot. Parts whose position is `in_doubt` get no
    actions. `holdings_reconciliation` has, by table, what became of their rows.

    `other_tables` has the declared tables that have no field here. `rows_of` gives any table.
    """

    settings: Settings
    as_of: date
    history_start: date
    parts: pl.DataFrame
    locations: pl.DataFrame
    lanes: pl.DataFrame
    part_locations: pl.DataFrame
    demand: pl.DataFrame
    issues: pl.DataFrame = field(default_factory=ISSUE_SCHEMA.to_frame)
    skipped_skus: tuple[str, ...] = ()
    row_counts: dict[str, int] = field(default_factory=dict)
    bad_counts: dict[str, int] = field(default_factory=dict)
    period: Period = "day"
    readings: tuple[Reading, ...] = ()
    units: pl.DataFrame = field(default_factory=pl.DataFrame)
    stockouts: pl.DataFrame = field(default_factory=pl.DataFrame)
    reconciliation: pl.DataFrame = field(default_factory=RECONCILIATION_SCHEMA.to_frame)
    unfinished_days: float = 0.0
    stock: pl.DataFrame = field(default_factory=pl.DataFrame)
    open_orders: pl.DataFrame = field(default_factory=pl.DataFrame)
    in_doubt: tuple[str, ...] = ()
    holdings_reconciliation: dict[str, pl.DataFrame] = field(default_factory=dict)
    contradicted_stockouts: pl.DataFrame = field(default_factory=pl.DataFrame)
    other_tables: dict[str, pl.DataFrame] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """A program may have made its frames before these columns existed."""
        for name, defaults in _ADDED_COLUMNS.items():
            rows = getattr(self, name)
            missing = {key: value for key, value in defaults.items() if key not in rows.columns}
            if rows.width and missing:
                object.__setattr__(self, name, rows.with_columns(**missing))

    @property
    def has_stock(self) -> bool:
        """Whether a stock file was read, even one without rows."""
        return self.stock.width > 0

    def rows_of(self, table: Table) -> pl.DataFrame:
        """The rows in use of a declared table. One that was not given has none."""
        if table.name in _FIELDS:
            rows: pl.DataFrame = getattr(self, table.name)
            return rows
        return self.other_tables.get(table.name, table.schema.to_frame())

    def with_tables(self, tables: Mapping[str, pl.DataFrame]) -> "Inputs":
        """A copy that has these rows for the tables of these names."""
        own: dict[str, Any] = {name: rows for name, rows in tables.items() if name in _FIELDS}
        others = {name: rows for name, rows in tables.items() if name not in _FIELDS}
        return replace(self, **own, other_tables=self.other_tables | others)


_FIELDS = {each.name for each in fields(Inputs)}

"""The `[inputs]` settings: where each table is, and what its file cannot say for itself."""

import codecs
import re
from datetime import date
from typing import Annotated, Literal, Self, TypeVar

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, Field, model_validator

from sparewise.settings.database import Address

TimeUnit = Literal["hours", "days", "working days", "weeks", "months", "years"]
Unit = Literal[TimeUnit, "g", "kg", "t", "lb", "oz", "percent", "share"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Period = Literal["day", "week", "month", "quarter", "year"]


def _known_encoding(name: str) -> str:
    try:
        b"a".decode(name, errors="ignore")
    except LookupError:
        raise ValueError('give the name of an encoding, such as "utf-8" or "cp1250"') from None
    return codecs.lookup(name).name


def _named_zone(name: str) -> str:
    """PostgreSQL counts an offset such as UTC+2 westwards."""
    if re.search(r"[+-]\s*\d|^\s*\d", name):
        raise ValueError("give the zone's name, such as Europe/Amsterdam, and no offset")
    return name


Values = Annotated[
    tuple[str, ...],
    BeforeValidator(lambda given: given if isinstance(given, list | tuple) else [given]),
]


class FormOptions(BaseModel):
    """Settings that `[inputs]` gives for all files and `[inputs.TABLE]` for one table."""

    model_config = ConfigDict(frozen=True, extra="forbid", coerce_numbers_to_str=True)

    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = Field(
        default=None,
        description="The code page of text files that are not Unicode, such as `cp1250`.",
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="The decimal mark, for files that do not settle it."
    )
    date_order: DateOrder | None = Field(
        default=None, description="The order of day, month and year, for dates such as 01/02/25."
    )


class TableOptions(FormOptions):
    """An `[inputs.TABLE]` table."""

    file: str | None = Field(
        default=None,
        description="The table's file, if it is not named after the table. It is relative to the "
        "input folder; for demand it may be a folder or a pattern such as `MB51_*.txt`.",
    )
    sheet: str | None = Field(default=None, description="The workbook's sheet that holds it.")
    table: str | None = Field(
        default=None,
        description="In place of a file: a table or view of the `database`, as in `mdm.items`.",
    )
    query: str | None = Field(default=None, description="Or a query on that database.")
    separator: Annotated[str, Field(pattern=r"^[\t -~]$")] | None = Field(
        default=None, description="The character between the columns of a text file."
    )
    columns: dict[str, str] = Field(
        default={},
        description='The header to take for a column, as in `{ sku = "Teil" }`. An empty header '
        "leaves an optional column unread.",
    )
    units: dict[str, Unit] = Field(
        default={},
        description='The unit of a column, as in `{ lead_time_days = "weeks" }`.',
    )
    defaults: dict[str, Annotated[str, BeforeValidator(str)]] = Field(
        default={},
        description="The value of a missing column or a blank cell, as in "
        "`{ lead_time_days = 30 }`. It is in the column's own unit, not the file's.",
    )
    keep: dict[str, Values] = Field(
        default={},
        description="Read only the rows that have one of these values under each of these "
        'headers, as in `{ "Movement Type" = [261, 262] }`. `*` matches any text.',
    )
    drop: dict[str, Values] = Field(
        default={},
        description="Leave out the rows that have one of these values under any of these headers.",
    )
    harmless: Values = Field(
        default=(),
        description='Headers that get no more questions or warnings, as in `["Order Class"]`.',
    )
    counted: dict[str, Values] = Field(
        default={},
        description="In stock and open orders, the statuses whose rows count, as in "
        '`{ Status = ["B2"] }`. Unlike `keep`, it leaves a new status to be asked about.',
    )
    unserviceable: dict[str, Values] = Field(
        default={},
        description="In stock, the statuses whose rows are failed units that await repair, as in "
        '`{ "Valuation Type" = ["C3"] }`.',
    )
    subtract: Values = Field(
        default=(),
        description="In stock and open orders, the headers of units that the quantity includes "
        'and that do not count, as in `["Faulty"]`.',
    )
    zero_is_blank: Values = Field(
        default=(),
        description='Columns in which 0 means "not set", as in `["lead_time_days"]`.',
    )

    @property
    def is_in_database(self) -> bool:
        """Whether it comes from PostgreSQL."""
        return self.table is not None or self.query is not None

    @model_validator(mode="after")
    def _check_source(self) -> Self:
        given = [name for name in ("file", "table", "query") if getattr(self, name) is not None]
        if len(given) > 1:
            raise ValueError(
                f"{given[0]} cannot be combined with {' and '.join(given[1:])}. Keep one"
            )
        return self


class DemandOptions(TableOptions):
    """The `[inputs.demand]` table."""

    issue_sign: Literal["positive", "negative"] | None = Field(
        default=None,
        description="The sign of a quantity that leaves the store. The other sign is a return. "
        "Unset, issues are positive and a mostly negative file is an error.",
    )
    returns: dict[str, Values] = Field(
        default={},
        description='The rows that are returns whatever their sign, as in `{ SHKZG = "S" }`.',
    )
    period: Period | None = Field(
        default=None,
        description="The time that one date covers. Unset, it is found from the dates.",
    )
    overlap: Literal["match", "newest", "add"] = Field(
        default="match",
        description="How files without `line_id` that cover the same days combine: equal lines "
        "count once, the newest file replaces those days, or all lines count.",
    )
    confirmed_quantity: float = Field(
        default=0,
        ge=0,
        description="Quantities and returns up to this size are accepted, however far they are "
        "from the part's others.",
    )


_Options = TypeVar("_Options", bound=TableOptions)


class InputOptions(FormOptions):
    """The `[inputs]` table, with an `[inputs.TABLE]` for each input table.

    A table needs no field here. `inputs/settings_file.py` checks the names of the others against
    the declared tables, which this package may not import.
    """

    model_config = ConfigDict(extra="allow")
    __pydantic_extra__: dict[str, TableOptions] = Field(init=False)

    database: Address | None = Field(
        default=None,
        description="The PostgreSQL database of each `table` and `query`, as in "
        "`postgresql://user@host/name`.",
    )
    timezone: Annotated[str, AfterValidator(_named_zone)] | None = Field(
        default=None,
        description="The zone whose calendar days a `timestamptz` falls on. Unset, it is the one "
        "that `psql` would show.",
    )
    history_start: date | None = Field(
        default=None,
        description="The first day of history. Unset, it is the first day that the demand covers.",
    )
    max_bad_share: float = Field(
        default=0.10,
        ge=0,
        le=1,
        description="The run stops when more than this share of a table's rows is set aside.",
    )
    max_shrink: float = Field(
        default=0.30,
        ge=0,
        le=1,
        description="The run stops when a table lost more than this share of its rows since the "
        "last run.",
    )
    max_lost_share: float = Field(
        default=0.02,
        ge=0,
        le=1,
        description="The run stops when more than this share of the parts lost past demand, a "
        "master row or their stock since the last run.",
    )
    parts: TableOptions = TableOptions()
    locations: TableOptions = TableOptions()
    lanes: TableOptions = TableOptions()
    part_locations: TableOptions = TableOptions()
    demand: DemandOptions = DemandOptions()
    units: TableOptions = TableOptions()
    stockouts: TableOptions = TableOptions()
    stock: TableOptions = TableOptions()
    open_orders: TableOptions = TableOptions()

    @model_validator(mode="after")
    def _check_database(self) -> Self:
        for name, own in self.tables.items():
            if self.database is None and own.is_in_database:
                raise ValueError(f"{name} comes from a database, so give its address as database")
        return self

    @property
    def tables(self) -> dict[str, TableOptions]:
        """By name, the options of each table that has a field or has settings."""
        return {name: value for name, value in self if isinstance(value, TableOptions)}

    def own_options(self, name: str) -> TableOptions:
        """The table's options as they are written."""
        return self.tables.get(name, TableOptions())

    def for_table(self, name: str) -> TableOptions:
        """The table's options, with those for all files filled in."""
        return self._filled(self.own_options(name))

    def for_demand(self) -> DemandOptions:
        """The demand's options, with those for all files filled in."""
        return self._filled(self.demand)

    def _filled(self, own: _Options) -> _Options:
        shared = {key: getattr(own, key) or getattr(self, key) for key in FormOptions.model_fields}
        return own.model_copy(update=shared)


# Only the tables that have a field. `inputs.tables.declarations.TABLES` has them all.
TABLE_NAMES = tuple(
    name
    for name, field in InputOptions.model_fields.items()
    if isinstance(field.default, TableOptions)
)

"""What can be declared about an input table and its columns. Polars loads only when needed."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Literal, NamedTuple, Protocol

from sparewise.limits import MAX_COST, MAX_DAYS, MAX_QUANTITY

if TYPE_CHECKING:
    import polars as pl

Kind = Literal[
    "code", "text", "unit", "role", "flag", "date",
    "money", "days", "weight", "share", "rate", "units", "level", "factor",
    "lot", "reorder point",
]  # fmt: skip

# Why a part is optimised again when a column changes. Where several apply, the first is given.
ReplanCause = Literal["stock limits", "targets", "lead time", "order terms", "costs"]

BOUNDS: dict[Kind, tuple[float, float]] = {
    "money": (0, MAX_COST),
    "days": (0, MAX_DAYS),
    "weight": (0, MAX_QUANTITY),
    "share": (0, 1),
    "rate": (0, MAX_QUANTITY),
    "units": (-MAX_QUANTITY, MAX_QUANTITY),
    "level": (0, MAX_QUANTITY),
    "lot": (-MAX_QUANTITY, MAX_QUANTITY),
    "reorder point": (-1, MAX_QUANTITY),
    "factor": (0, MAX_QUANTITY),
}
WHOLE_NUMBERS: tuple[Kind, ...] = ("level", "reorder point")

# What most columns of codes refer to.
PART_CODES = "parts.sku"
LOCATION_CODES = "locations.location"


@dataclass(frozen=True)
class FromSetting:
    """A default that is a setting: that of the part's criticality, or else of the top level."""

    key: str
    is_share_of_unit_cost: bool = False


@dataclass(frozen=True)
class Column:
    """`usual_names` lists other headers: commas part equals, and `>` parts better from worse.

    Of two headers in one file the better is taken. Between equals that differ, the user is asked.

    A blank cell takes the `default`. A column with a `replan_cause` is a planning input: it goes to
    the field of the same name in `Part` or `Location`, and is stored with each plan. `label` names
    it where `explain` says what changed.

    A column that `is_tentative` has usual headers that often mean something else. It takes one only
    if the cells fit, and in the order given, with no question. A bad cell in one that
    `is_dispensable` is read as blank, with a warning. A share must be below 1, unless it
    `may_be_whole`.

    A column of codes `refers_to` columns of tables that are declared before its own, each written
    as `table.column`. A row whose code is in none of them is set aside. A row whose code the
    settings leave out of that table, with `keep` or `drop`, is left out too.
    """

    name: str
    kind: Kind
    meaning: str
    example: str
    usual_names: str = ""
    is_required: bool = False
    default: FromSetting | float | None = None
    replan_cause: ReplanCause | None = None
    label: str = ""
    is_tentative: bool = False
    is_dispensable: bool = False
    refers_to: tuple[str, ...] = ()
    may_be_whole: bool = False

    @property
    def dtype(self) -> "pl.DataType":
        """The type of the column's values in Polars."""
        import polars as pl

        if self.kind in ("code", "text", "unit", "role"):
            return pl.String()
        if self.kind in WHOLE_NUMBERS:
            return pl.Int64()
        others = {"flag": pl.Boolean(), "date": pl.Date()}
        return others.get(self.kind, pl.Float64())

    def or_default(self, name: str | None = None) -> "pl.Expr":
        """The column, or the one called `name`, with a constant default in its blanks."""
        import polars as pl

        values = pl.col(name or self.name)
        if self.default is None or isinstance(self.default, FromSetting):
            return values
        return values.fill_null(pl.lit(self.default, self.dtype))

    @property
    def ranked_names(self) -> list[list[str]]:
        """The headers that are taken for this column, in groups of equals, the best first."""
        names = self.usual_names.replace(",", ">") if self.is_tentative else self.usual_names
        ranks = [self.name, *filter(None, names.split(">"))]
        return [[name.strip() for name in rank.split(",")] for rank in ranks]


class CheckContext(NamedTuple):
    """What a table's checks may know beside its rows. `today` is the last day that is past."""

    depot: str
    today: date


@dataclass(frozen=True)
class Rule:
    """A check of single rows. One that `is_broken` is set aside, or only gets a warning.

    `is_broken` gets `polars.col` and the context, so that declaring a rule loads no Polars.
    The `message` is shown under the `column`, and may hold `{depot}` and `{today}`.
    """

    column: str
    is_broken: Callable[[Callable[[str], "pl.Expr"], CheckContext], "pl.Expr"]
    message: str
    is_warning: bool = False


class CheckedRows(Protocol):
    """The rows of one file, as a table's `final_check` gets them. `masters.Master` is this."""

    rows: "pl.DataFrame"

    @property
    def good(self) -> "pl.DataFrame":
        """The rows that are not set aside."""

    def set_aside(self, is_wrong: "pl.Expr", column: str | None, message: "pl.Expr | str") -> None:
        """Report these rows as errors, and use them no further."""

    def warn(self, is_odd: "pl.Expr", column: str | None, message: "pl.Expr | str") -> None:
        """Report these rows, and go on using them."""


@dataclass(frozen=True)
class Table:
    """An input table, with one row for each `grain`. It may come from a file or from a query.

    Finding it:

    - `presence`: reading stops without a "required" table. `check` lists a "usual" one even if it
      is not given, and an "optional" one only if it is.
    - `has_ambiguous_name`: a file of this name may be something else. If it lacks the table's
      columns and has no settings, it gets a warning and is not read.
    - `has_many_files`: it may be a folder or a pattern of files. Each is checked by itself. For
      one key, the file with the last name counts. Without a key, a line that several files hold
      counts as often as in the file that has it most often.
    - `is_history`: it may also be several sheets, or have a column for each period.

    Checking it, in this order:

    - Blank cells take their column's constant default, and the `rules` are applied.
    - Equal rows with the same `key` count once, and conflicting ones are set aside. Without a key,
      identical lines all count.
    - `final_check` may compare the rows with each other, and change them.

    A table that `has_own_reader` gets those steps from its own code, which `assembly.py` calls.

    Using it:

    - `follows_parts`: rows that refer to a part that is set aside are left out. The warehouse
      then keeps that part's last rows, as it keeps its last plan.
    - `bad_row_skips_part`: a part is set aside with any row whose `sku` it is.
    - `known_from`: the column with the day on which a row became known. Planning as of an earlier
      day leaves the row out. Other dates may lie ahead, unless a rule forbids that.
    - `known_later`: the dates that are filled in when they happen, and so are blank until then.
    - `may_shrink`: rows come and go, so `max_shrink` does not apply.
    - `is_stored`: each run stores its changes in `store.NAME`, and it has a view and feeds. A
      migration makes that table, with `from_run_id`, `until_run_id`, the columns to keep, and
      `repeat_number` if there is no key.
    """

    name: str
    grain: str
    columns: tuple[Column, ...]
    is_history: bool = False
    presence: Literal["required", "usual", "optional"] = "optional"
    has_ambiguous_name: bool = False
    has_many_files: bool = False
    rules: tuple[Rule, ...] = ()
    key: tuple[str, ...] = ()
    final_check: Callable[[CheckedRows], None] | None = None
    has_own_reader: bool = False
    follows_parts: bool = True
    bad_row_skips_part: bool = False
    known_from: str | None = None
    known_later: tuple[str, ...] = ()
    may_shrink: bool = False
    is_stored: bool = True

    @property
    def planning_inputs(self) -> tuple[Column, ...]:
        """The columns whose change makes a part be optimised again."""
        return tuple(column for column in self.columns if column.replan_cause)

    @property
    def names(self) -> tuple[str, ...]:
        """The columns' names, in order."""
        return tuple(column.name for column in self.columns)

    @property
    def schema(self) -> "pl.Schema":
        """The columns' names and types in Polars."""
        import polars as pl

        return pl.Schema({column.name: column.dtype for column in self.columns})

    @property
    def references(self) -> tuple[Column, ...]:
        """The columns whose codes must be in another table."""
        return tuple(
            column
            for column in self.columns
            if column.refers_to and f"{self.name}.{column.name}" not in column.refers_to
        )

    @property
    def part_columns(self) -> tuple[str, ...]:
        """The columns by which its rows follow the parts that are set aside."""
        if not self.follows_parts:
            return ()
        return tuple(column.name for column in self.columns if PART_CODES in column.refers_to)

    @property
    def needs_locations(self) -> bool:
        """Whether every row must name a location. A history may be that of a single site."""
        return not self.is_history and any(
            column.is_required and LOCATION_CODES in column.refers_to for column in self.references
        )

    def __getitem__(self, name: str) -> Column:
        return next(column for column in self.columns if column.name == name)

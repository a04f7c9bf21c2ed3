"""A file's cells as text, whatever its format, and the cheap way to work on them."""

import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl

# Starts a cell that a workbook or Parquet stores as a number, so that no decimal mark is guessed.
STORED_NUMBER = "\ue000"
ROW = "row"
CUT_ROW = "The file ends in the middle of this row."
BLANK_WORDS = ("na", "n/a", "n.a.", "nan", "null", "none", "-", "--", "\u2013", "\u2014", "\\n")
SPREADSHEET_ERROR = r"^#(N/A|NV|NO VALUE|ERROR|[A-Z/0_]{3,12}[!?])$"
ROLES = dict.fromkeys(
    ["centre", "center", "service centre", "service center", "centro", "centrum"], "centre"
)
ROLES |= dict.fromkeys(["depot", "central depot", "dépôt", "depósito", "deposito"], "depot")
FLAGS = dict.fromkeys(
    [
        "true",
        "yes",
        "y",
        "t",
        "1",
        "1.0",
        "x",
        "wahr",
        "ja",
        "vrai",
        "oui",
        "si",
        "sí",
        "sì",
        "sim",
    ],
    True,
)
FLAGS |= dict.fromkeys(
    ["false", "no", "n", "f", "0", "0.0", "falsch", "nein", "faux", "non", "não", "nee"], False
)

_SAMPLED_CELLS = 100_000
_INVISIBLE = f"[{STORED_NUMBER}\x00\u200b\u200e\u200f\ufeff]"


@dataclass
class Grid:
    """Text columns named "0", "1"... and `ROW`, the row's number as a spreadsheet shows it."""

    name: str
    cells: pl.DataFrame
    separator: str | None = None
    forms: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    misshapen_rows: dict[str, pl.Series] = field(default_factory=dict)


def numbered(cells: pl.DataFrame) -> pl.DataFrame:
    """Name the columns by position, and add each row's number."""
    cells.columns = [str(position) for position in range(cells.width)]
    return cells.with_row_index(ROW, offset=1)


def cleaned(cells: pl.Expr) -> pl.Expr:
    """The text without surrounding spaces or invisible marks, and null if nothing is left."""
    text = cells.str.replace_all(_INVISIBLE, "").str.strip_chars()
    return pl.when(text != "").then(text)


def clean(cell: str | None) -> str:
    """One cell without surrounding spaces or invisible marks."""
    return re.sub(_INVISIBLE, "", cell or "").strip()


def fold(text: str) -> str:
    """The text without the differences that a reader would not count."""
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def quoted(cells: pl.Expr) -> pl.Expr:
    """A cell as a message shows it."""
    return pl.format('"{}"', cleaned(cells).fill_null("").str.head(60))


def on_all_cores(cells: pl.Series, expression: pl.Expr) -> pl.Series:
    """A series' own methods use one core; the streaming engine splits the rows among all."""
    return cells.to_frame().lazy().select(expression).collect(engine="streaming").to_series()


def map_distinct(cells: pl.Series, convert: Callable[[pl.Series], pl.Series]) -> pl.Series:
    """Convert each distinct value once: ten million lines hold only thousands of them."""
    found, positions = _factorise(cells)
    order = found.arg_sort()
    distinct = found.gather(order)
    converted = convert(distinct)
    if converted.dtype == pl.String and converted.equals(distinct):
        return cells
    if distinct.is_empty():
        return converted.extend_constant(None, cells.len())
    return converted.gather(order.arg_sort()).gather(positions)


def _factorise(cells: pl.Series) -> tuple[pl.Series, pl.Series]:
    """The distinct values, and each cell's position among them.

    A sample holds nearly all of them, which spares a second pass over the cells.
    """

    def positions_among(values: pl.Series, some: pl.Series) -> pl.Series:
        position = pl.first().cast(pl.Enum(values), strict=False).to_physical()
        return on_all_cores(some, position.cast(pl.UInt32))

    common = cells.gather_every(1 + len(cells) // _SAMPLED_CELLS).unique().drop_nulls()
    positions = positions_among(common, cells)
    if positions.null_count() == cells.null_count():
        return common, positions
    missed = (positions.is_null() & cells.is_not_null()).arg_true()
    others = cells.gather(missed)
    rare = others.unique()
    positions.scatter(missed, positions_among(rare, others) + len(common))
    return pl.concat([common, rare]), positions

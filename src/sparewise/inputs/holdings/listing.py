"""A file of stock or open orders while it is being read, and ways to pick its columns and rows."""

from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date

import polars as pl

from sparewise.inputs.advice import Choice
from sparewise.inputs.cells import BLANK_WORDS, FLAGS, ROW, clean, cleaned, fold, map_distinct
from sparewise.inputs.movements.evidence import LedgerEvidence, gather
from sparewise.inputs.movements.unread_column import is_ordinary_header
from sparewise.inputs.sheets.filters import DROP, KEEP, apply_filters, is_kept_by
from sparewise.inputs.sheets.fitting import numbers_in, sample
from sparewise.inputs.sheets.headers import Match, is_of_kind, positions_of
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.tables.unit_conversion import UnitFactors
from sparewise.inputs.values.codes import Codes
from sparewise.inputs.values.convert import IS_BAD
from sparewise.inputs.vocabulary import HeaderKind, Pattern, says


@dataclass
class Listing:
    """`amount` is the declared column with the units: `on_hand` or `quantity`.

    By position, `taken_off` has the columns whose units the amount includes and that do not count,
    and `explained` those that need no question. `doubts` has rows that may be misread, and why.

    `failed_rows` await repair. They are of `repairable` parts, whose codes `skus` matches. The
    parts that have such rows and no repair time are `unrepairable`.
    """

    sheet: Sheet
    amount: str
    today: date
    factors: UnitFactors
    skus: Codes
    repairable: Collection[str]
    taken_off: list[int] = field(default_factory=list)
    explained: set[int] = field(default_factory=set)
    doubts: list[tuple[pl.Series, str]] = field(default_factory=list)
    available: int | None = None
    failed_rows: list[int] = field(default_factory=list)
    unrepairable: set[str] = field(default_factory=set)

    @property
    def is_stock(self) -> bool:
        """Whether it lists stock, and not orders."""
        return self.amount == "on_hand"

    @property
    def units(self) -> pl.Series:
        """Each row's amount, closely enough to judge other columns by."""
        if self.amount not in self.sheet.chosen:
            return pl.repeat(1.0, len(self.sheet.rows), eager=True)
        return self.numbers(self.sheet.chosen[self.amount].position)

    def numbers(self, position: int) -> pl.Series:
        """A column as numbers, with zero for what is none."""
        return map_distinct(self.sheet.rows[str(position)], numbers_in).fill_null(0.0)

    def unread(self) -> dict[int, str]:
        """By position, the headers that nothing has read, explained or vouched for."""
        settled = {*self.taken_off, *self.explained}
        return {
            position: header
            for position, header in self.sheet.unused.items()
            if position not in settled and not is_vouched_for(self.sheet, header)
        }

    def evidence(self) -> LedgerEvidence:
        """The units under each value of the unread columns, as it is gathered for demand."""
        lines = self.sheet.rows.select(
            pl.lit(False).alias(IS_BAD),
            date=pl.lit(None, pl.Date),
            sku=cells_of(self.sheet, "sku"),
            location=cells_of(self.sheet, "location"),
            quantity=self.units,
        )
        return gather(self.sheet, lines, {})

    def may_take(self, name: str) -> bool:
        """Whether a declared column has no header yet, and the settings do not rule one out."""
        options = self.sheet.options
        return name not in {*self.sheet.chosen, *options.columns, *options.defaults}

    def take(self, name: str, position: int) -> None:
        """Read the column at this position as a declared one."""
        self.sheet.chosen[name] = Match(position, 0, None)

    def naming(self, name: str, header: str) -> Choice:
        """The answer that reads this header as a declared column."""
        return self.sheet.choice(columns={**self.sheet.options.columns, name: header})

    def doubt(self, is_unsure: pl.Expr, why: str) -> None:
        """Withhold the actions of these rows' parts."""
        rows = self.sheet.rows.filter(is_unsure)[ROW]
        if len(rows):
            self.doubts.append((rows, why))


@contextmanager
def before_filters(sheet: Sheet) -> Iterator[None]:
    """Put back the rows that `keep` and `drop` left out, and apply those again at the end."""
    filtered = [rows for reason, rows in sheet.left_out if reason in (KEEP, DROP)]
    if filtered:
        sheet.rows = pl.concat([sheet.rows, *filtered]).sort(ROW)
        sheet.left_out = [pair for pair in sheet.left_out if pair[0] not in (KEEP, DROP)]
        sheet.forms = [form for form in sheet.forms if KEEP not in form and DROP not in form]
    yield
    apply_filters(sheet)


def is_vouched_for(sheet: Sheet, header: str) -> bool:
    """Whether `keep` or `harmless` says that all the rows left under this header count."""
    return is_kept_by(sheet, header) or sheet.is_harmless(header)


def is_dropped_by(sheet: Sheet, header: str) -> bool:
    """Whether `drop` names this header."""
    return any(positions_of(name, [header]) for name in sheet.options.drop)


def header_says(header: str, pattern: Pattern) -> bool:
    """Whether a header matches the pattern, however its words are joined."""
    return says(header.replace("_", " "), pattern)


def is_descriptive(header: str) -> bool:
    """Whether the header names a detail, such as a price, a buyer or a bin."""
    is_known = is_of_kind(header, "storage") or is_of_kind(header, "snapshot")
    return is_known or is_ordinary_header(header) or header_says(header, "descriptive")


def holds_numbers(cells: pl.Series) -> bool:
    """Whether the cells that are not blank are numbers, and no codes such as 0001."""
    texts = sample(cells)
    is_code = texts.str.contains(r"^0\d").any()
    return len(texts) > 0 and not is_code and not numbers_in(texts).has_nulls()


def is_set(value: str) -> bool:
    """Whether a cell that is not blank marks its row."""
    return fold(value) not in BLANK_WORDS and FLAGS.get(fold(value), bool(value.strip("0")))


def cells_of(sheet: Sheet, name: str) -> pl.Expr:
    """The text of a declared column, which is blank if the file lacks it."""
    if name not in sheet.chosen:
        return pl.repeat(None, pl.len(), dtype=pl.String)
    return cleaned(pl.col(str(sheet.chosen[name].position)))


def where(sheet: Sheet, position: int, is_meant: Callable[[str], bool]) -> pl.Expr:
    """Whether each row has one of the values that are meant. A blank is none."""
    cells = sheet.rows[str(position)].drop_nulls().unique()
    meant = [cell for cell in cells if clean(cell) and is_meant(clean(cell))]
    return pl.col(cells.name).is_in(meant).fill_null(False)


def of_kinds(sheet: Sheet, kinds: tuple[HeaderKind, ...]) -> Iterator[int]:
    """The positions of the unread headers of these kinds that the user has not vouched for."""
    for position, header in sheet.unused.items():
        if any(is_of_kind(header, kind) for kind in kinds) and not is_vouched_for(sheet, header):
            yield position

"""Where reading notes what is wrong, by file and row."""

from collections import Counter, defaultdict
from collections.abc import Iterable

import polars as pl

from sparewise.inputs.advice import OpenQuestionError
from sparewise.inputs.bundle import ISSUE_SCHEMA, RECONCILIATION_SCHEMA, Reading
from sparewise.inputs.cells import ROW
from sparewise.limits import MAX_LISTED_PROBLEMS


class UndecidedError(OpenQuestionError):
    """The file can be read in two ways, and a setting would settle it."""


def listed(values: Iterable[object], most: int = 8) -> str:
    """The first values in quotes, and how many more there are."""
    texts = [f'"{str(value)[:40]}"' for value in values]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def located(file: str | None, row: int | None, column: str | None, message: str) -> str:
    """A message after its place, as in "parts.csv, row 3, sku: ..."."""
    place = ", ".join(filter(None, [file, f"row {row}" if row else None, column]))
    return f"{place}: {message}" if place else message


def first_errors(issues: pl.DataFrame) -> str:
    """Lines that end a message with examples: the first of each kind, then the next."""
    errors = issues.filter(severity="error").head(1000)
    errors = errors.sort(pl.int_range(pl.len()).over("column_name"), maintain_order=True).head(5)
    places = errors.select("file", "row_number", "column_name", "message")
    return "".join(f"\n  {located(*place)}" for place in places.iter_rows())


class Log:
    """The problems of one input folder, and how each of its files was read."""

    def __init__(self) -> None:
        self.readings: list[Reading] = []
        self._issues = [ISSUE_SCHEMA.to_frame()]
        self._counts: Counter[str] = Counter()
        self._bad_rows: defaultdict[tuple[str, str], list[pl.Series]] = defaultdict(list)
        self._accounts: list[tuple[str, str, bool, int, float]] = []

    def account(
        self, file: str, reason: str, rows: int, units: float, *, is_counted: bool = False
    ) -> None:
        """Say what became of some of a demand file's rows."""
        if rows or units:
            self._accounts.append((file, reason, is_counted, rows, units))

    def reconciliation(self) -> pl.DataFrame:
        """The rows and units of each demand file, by what became of them."""
        accounts = pl.DataFrame(self._accounts, schema=RECONCILIATION_SCHEMA, orient="row")
        totals = accounts.group_by("file", "reason", "is_counted", maintain_order=True).sum()
        return totals.sort("file", "is_counted", maintain_order=True)

    def warn(self, file: str | None, message: str, column: str | None = None) -> None:
        """Note a warning about a whole file or column."""
        row = ("warning", file, None, column, None, message)
        self._issues.append(pl.DataFrame([row], schema=ISSUE_SCHEMA, orient="row"))

    def warn_of_rows(
        self, file: str, rows: pl.DataFrame, column: str | None, message: pl.Expr | str
    ) -> None:
        """Note a warning for each of these rows."""
        self._list("warning", file, rows, column, message)

    def set_aside(
        self, table: str, file: str, rows: pl.DataFrame, column: str | None, message: pl.Expr | str
    ) -> None:
        """Note an error for each of these rows, and count them as bad."""
        if not rows.is_empty():
            self._bad_rows[table, file].append(rows[ROW])
            self._list("error", file, rows, column, message)

    def _list(
        self,
        severity: str,
        file: str,
        rows: pl.DataFrame,
        column: str | None,
        message: pl.Expr | str,
    ) -> None:
        room = max(MAX_LISTED_PROBLEMS - self._counts[file], 0)
        self._counts[file] += rows.height
        if room and rows.height:
            issues = rows.head(room).select(
                severity=pl.lit(severity),
                file=pl.lit(file),
                row_number=ROW,
                column_name=pl.lit(column),
                sku="sku" if "sku" in rows.columns else pl.lit(None),
                message=pl.lit(message) if isinstance(message, str) else message,
            )
            self._issues.append(issues.cast(ISSUE_SCHEMA))

    def first_errors(self, file: str) -> str:
        """Lines with examples of the file's errors, to end a message with."""
        return first_errors(self.issues().filter(file=file))

    def bad_counts(self) -> dict[str, int]:
        """The number of rows set aside in each table."""
        counts: Counter[str] = Counter()
        for (table, _), rows in self._bad_rows.items():
            counts[table] += pl.concat(rows).n_unique()
        return dict(counts)

    def issues(self) -> pl.DataFrame:
        """Every listed problem once, the errors first."""
        unlisted = [
            ("warning", file, None, None, None, f"{extra:,} more problems are not listed.")
            for file, count in self._counts.items()
            if (extra := count - MAX_LISTED_PROBLEMS) > 0
        ]
        rest = pl.DataFrame(unlisted, schema=ISSUE_SCHEMA, orient="row")
        issues = pl.concat([*self._issues, rest]).unique(maintain_order=True)
        return issues.sort("severity", "file", "row_number", maintain_order=True)

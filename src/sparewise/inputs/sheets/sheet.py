"""One table in one file: its rows under their header, with a column chosen for each name."""

import difflib
from copy import copy
from dataclasses import dataclass, field, replace

import polars as pl

from sparewise.inputs.advice import Choice, OpenQuestionError
from sparewise.inputs.bundle import Reading
from sparewise.inputs.cells import Grid, cleaned
from sparewise.inputs.columns import Table
from sparewise.inputs.problems import Log, listed
from sparewise.inputs.sheets.fitting import Known, candidates, fitting_share
from sparewise.inputs.sheets.headers import Match, header_key, positions_of
from sparewise.inputs.sheets.layout import Header
from sparewise.inputs.sheets.missing_columns import ask_for_columns
from sparewise.settings.inputs import TableOptions


@dataclass
class Sheet:
    """`rows` loses what is not data as reading goes on, and `left_out` has those with the reason.

    `settled` holds the forms that it proved.
    """

    table: Table
    grid: Grid
    header: Header
    options: TableOptions
    log: Log
    rows: pl.DataFrame = field(init=False)
    chosen: dict[str, Match] = field(init=False)
    forms: list[str] = field(init=False)
    settled: dict[str, str] = field(default_factory=dict)
    known: Known = field(default_factory=dict)
    left_out: list[tuple[str, pl.DataFrame]] = field(init=False, default_factory=list)

    def __post_init__(self) -> None:
        self.rows = self.grid.cells.slice(self.header.index + self.header.height)
        self.forms = list(self.grid.forms)
        if self.header.index:
            self.forms.append(f"header in row {self.header.index + 1}")
        if self.header.missing:
            raise ask_for_columns(
                self.name, self.table, self.header, self.rows, self.options, self.known
            )
        self.chosen = {name: self._only(name, ties) for name, ties in self.header.matches.items()}
        self._release_misfits()
        for warning in self.grid.warnings:
            self.log.warn(self.name, warning)
        self._warn_of_misspelt_headers()

    @property
    def name(self) -> str:
        """The file's name, as messages give it."""
        return self.grid.name

    @property
    def section(self) -> str:
        """Where this table's settings go, as messages say it."""
        return f"under [inputs.{self.table.name}] in planning.toml"

    @property
    def unused(self) -> dict[int, str]:
        """By position, the headers that are not read."""
        used = {match.position for match in self.chosen.values()} | set(self.header.periods)
        return {p: name for p, name in enumerate(self.header.names) if name and p not in used}

    def copy(self) -> "Sheet":
        """A copy that can be read without changing this one. It has proved no forms yet."""
        copied = copy(self)
        copied.chosen = dict(self.chosen)
        copied.forms = list(self.forms)
        copied.settled = {}
        copied.left_out = list(self.left_out)
        return copied

    def choice(self, **settings: object) -> Choice:
        """An answer that gives this table these settings."""
        return Choice(self.table.name, settings)

    def is_named(self, name: str) -> bool:
        """Whether the user chose this column's header, or it is the column's own name."""
        return name in self.options.columns or self.header_of(name) == name

    def is_harmless(self, *headers: str) -> bool:
        """Whether the setting `harmless` names any of these headers."""
        return any(positions_of(name, headers) for name in self.options.harmless)

    def cells(self, name: str) -> pl.Series:
        """The cells of a declared column."""
        return self.rows[str(self.chosen[name].position)]

    def header_of(self, name: str) -> str:
        """The header that was taken for a declared column."""
        return self.header.names[self.chosen[name].position]

    def unused_named(self, *names: str) -> int | None:
        """The position of the first unread header with one of these names."""
        keys = {header_key(name) for name in names}
        return next((p for p, name in self.unused.items() if header_key(name) in keys), None)

    def write(self, name: str, cells: pl.Expr) -> None:
        """Give a declared column these cells. It is added if the file lacks it."""
        if name not in self.chosen:
            self.chosen[name] = Match(len(self.header.names), 0, None)
            self.header = replace(self.header, names=[*self.header.names, name])
        self.rows = self.rows.with_columns(cells.alias(str(self.chosen[name].position)))

    def leave_out(self, is_out: pl.Expr, what: str) -> None:
        """Remove rows that are no errors. `what` describes them to the user."""
        marks = self.rows.select(is_out.fill_null(False)).to_series()
        if marks.any():
            self.forms.append(f"{marks.sum():,} {what} left out")
            self.left_out.append((what, self.rows.filter(marks)))
            self.rows = self.rows.filter(~marks)

    def set_aside(self, rows: pl.DataFrame, column: str | None, message: pl.Expr | str) -> None:
        """Report these rows as errors."""
        if "sku" in self.chosen:
            rows = rows.with_columns(sku=cleaned(pl.col(str(self.chosen["sku"].position))))
        if self.header.periods and column == "quantity" and not isinstance(message, str):
            period = pl.col(str(self.chosen["date"].position))
            message = pl.format("Under {}, {}", period, message)
        self.log.set_aside(self.table.name, self.name, rows, column, message)

    def reading(self) -> Reading:
        """How the sheet was understood, for `check`."""
        headers = {name: self.header_of(name) for name in self.chosen}
        unused = tuple(self.unused.values())
        return Reading(
            self.table.name,
            self.name,
            self.rows.height,
            headers,
            unused,
            tuple(dict.fromkeys(self.forms)),
        )

    def _only(self, name: str, ties: list[Match]) -> Match:
        """Of headers that tie, one may be empty or repeat the other. Otherwise the user decides."""
        if len(ties) == 1:
            return ties[0]
        columns = self.rows.select(
            cleaned(pl.col(str(tie.position))).alias(str(tie.position)) for tie in ties
        )
        filled = [(t, c) for t, c in zip(ties, columns, strict=True) if c.count()]
        if all(t.unit == filled[0][0].unit and c.equals(filled[0][1]) for t, c in filled):
            return filled[0][0] if filled else ties[0]
        names = [self.header.names[tie.position] for tie in ties]
        message = f"{self.name}: the columns {listed(names)} could each be {name}."
        if len(set(names)) == 1:
            raise OpenQuestionError(f"{message} Rename or remove one of them.")
        cells = {header: self.rows[str(t.position)] for header, t in zip(names, ties, strict=True)}
        fitting, _ = candidates(self.table[name], cells, self.known)
        ranked = dict.fromkeys([*fitting, *names])
        choices = [self.choice(columns=self.options.columns | {name: each}) for each in ranked]
        raise OpenQuestionError(message, choices, is_guess=True)

    def _release_misfits(self) -> None:
        """A tentative column gives its header back if the cells are something else."""
        for column in self.table.columns:
            if (
                column.is_tentative
                and column.name in self.chosen
                and not self.is_named(column.name)
                and fitting_share(column, self.cells(column.name), self.known) <= 0.5
            ):
                del self.chosen[column.name]

    def _warn_of_misspelt_headers(self) -> None:
        settled = {*self.chosen, *self.options.columns}
        absent = {header_key(c.name): c.name for c in self.table.columns if c.name not in settled}
        for position, header in self.unused.items():
            key = header_key(header.partition("(")[0].lower())
            if not self.header.periods and (near := difflib.get_close_matches(key, absent, 1, 0.8)):
                name = absent[near[0]]
                cells = self.rows[str(position)]
                if self.is_harmless(header) or (
                    cells.count() and fitting_share(self.table[name], cells, self.known) <= 0.5
                ):
                    continue
                self.log.warn(
                    self.name,
                    f'The column "{header}" is not read. If it is {name}, set columns = '
                    f'{{ {name} = "{header}" }} {self.section}.',
                    name,
                )

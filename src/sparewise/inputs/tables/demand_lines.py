"""Read the demand files into one frame of lines."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise
from typing import get_args

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.advice import Choice, OpenQuestionError
from sparewise.inputs.cells import ROW, map_distinct, on_all_cores
from sparewise.inputs.movements.discarded import discarded_lines, examine_discarded
from sparewise.inputs.movements.evidence import LedgerEvidence, combine, gather
from sparewise.inputs.movements.routes import follow_routes, leave_out_cancelled
from sparewise.inputs.movements.sites import (
    examine_other_sites,
    examine_sites,
    examine_units,
    require_one_site,
)
from sparewise.inputs.movements.sole_site import ask_for_source, follow_sole_site
from sparewise.inputs.movements.types import examine_movements
from sparewise.inputs.notation.dates import minute_of_day
from sparewise.inputs.notation.periods import infer_period
from sparewise.inputs.problems import Log, UndecidedError
from sparewise.inputs.sheets.fitting import candidates
from sparewise.inputs.sheets.opening import open_sheets
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.sheets.wide import lengthen
from sparewise.inputs.sources.discovery import Source
from sparewise.inputs.tables.accounting import account_for_repeats, account_for_sheet
from sparewise.inputs.tables.declarations import DEMAND
from sparewise.inputs.tables.extracts import FILE, MINUTE, Extract, merge
from sparewise.inputs.tables.ledger import refuse_mostly_returns, signed
from sparewise.inputs.tables.unit_conversion import pair_unit_with_quantity
from sparewise.inputs.values.codes import Codes
from sparewise.inputs.values.convert import IS_BAD, convert
from sparewise.settings.inputs import DemandOptions, Period

COLUMNS = ["date", "sku", "location", "quantity"]
# Kept only where the files have them.
OPTIONAL_COLUMNS = ["is_planned", "filled_at_once"]
# Fewer dates than this may fall on one weekday, or one day of the month, by chance.
_DATES_TO_INFER_PERIOD = 6
_NEGATIVE = Choice("demand", {"issue_sign": "negative"})
LONGEST_STEP_DAYS = {"day": 0, "week": 7, "month": 31, "quarter": 92, "year": 366}


@dataclass(frozen=True)
class DemandLines:
    """`lines` may hold zero quantities, which show how far it reaches. `days` are its dates.

    Each line has its `unit`, its `ROW`, and in `FILE` its place among the `files`.
    """

    lines: pl.DataFrame
    days: list[date]
    period: Period = "day"
    files: tuple[str, ...] = ()
    is_wide: bool = False


@dataclass
class DemandReader:
    """`only_location` takes the demand of files that name none. `today` is the last valid day.

    `part_units` are all the units that the master tables name. `own_sites` has the values under
    each unread header of the locations, or is none if there is no such file.
    """

    options: DemandOptions
    known: Mapping[str, Codes]
    only_location: str | None
    today: date
    log: Log
    part_units: Collection[str] = ()
    own_sites: Mapping[str, Collection[str]] | None = field(default_factory=dict)

    def read(self, sources: list[Source]) -> DemandLines:
        """The lines of all the files, with those that several hold counted once."""
        extracts: list[Extract] = []
        evidence: dict[tuple[str, ...], list[LedgerEvidence]] = {}
        undecided: list[Sheet] = []
        proofs: dict[tuple[tuple[str, ...], str], set[str]] = {}
        periods: dict[str, str] = {}

        def take(sheet: Sheet) -> None:
            lines, seen = self._lines(sheet, len(sources) > 1)
            extracts.append(Extract(sheet.name, lines))
            evidence.setdefault(tuple(sheet.header.names), []).append(seen)
            if sheet.rows.height:
                periods[sheet.settled.pop("period", "")] = sheet.name
            for setting, value in sheet.settled.items():
                proofs.setdefault((tuple(sheet.header.names), setting), set()).add(value)

        values = {name: codes.all for name, codes in self.known.items()} | {"unit": self.part_units}
        for source in sources:
            for sheet in open_sheets(source, DEMAND, self.options, self.log, values["sku"], values):
                untouched = sheet.copy()
                try:
                    take(sheet)
                except UndecidedError:
                    undecided.append(untouched)
                except OpenQuestionError as question:
                    # One extract of negative quantities may hold the issues, or only the receipts.
                    if len(sources) > 1 and question.choices == [_NEGATIVE]:
                        question.choices.append(Choice("demand", {"issue_sign": "positive"}))
                        question.is_guess = True
                    raise
        # One night's extract seldom settles its forms, but its siblings from the same report do.
        for sheet in undecided:
            own = tuple(sheet.header.names)
            proven = {s: min(v) for (names, s), v in proofs.items() if names == own and len(v) == 1}
            sheet.options = self.options.model_copy(update=proven)
            take(sheet)
        for group in evidence.values():
            self._examine(combine(group), group[0].sheet.name if len(group) == 1 else "demand")
        is_wide = all(group[0].sheet.header.periods for group in evidence.values())
        return replace(self._merge(extracts, periods), is_wide=is_wide)

    def _merge(self, extracts: list[Extract], periods: dict[str, str]) -> DemandLines:
        if not extracts:
            schema = {**DEMAND.schema, ROW: pl.UInt32(), FILE: pl.Int32()}
            return DemandLines(pl.DataFrame(schema=schema).drop(OPTIONAL_COLUMNS), [])
        if (
            self.options.keep
            and not any(e.lines.height for e in extracts)
            and not self.log.bad_counts()
        ):
            raise InputError(
                f"{extracts[0].name}: no row has the values that keep names under [inputs.demand] "
                "in planning.toml. Compare them with the file."
            )
        extracts = sorted(extracts, key=lambda extract: extract.recency)
        dates = pl.concat(extract.lines["date"] for extract in extracts)
        days = on_all_cores(dates, pl.first().unique().sort()).to_list()
        period = self.options.period or _period(days, periods, len(dates))
        lines = merge(extracts, self.options, period, self.log)
        given = [name for name in OPTIONAL_COLUMNS if lines[name].count()]
        lines = lines.select(*COLUMNS, *given, "unit", ROW, FILE)
        if len(lines) < len(dates):
            account_for_repeats(extracts, lines, self.log)
        name = extracts[0].name if len(extracts) == 1 else "demand"
        refuse_mostly_returns(name, self.options, lines["quantity"])
        return DemandLines(lines, days, period, tuple(extract.name for extract in extracts))

    def _examine(self, evidence: LedgerEvidence, file: str) -> None:
        sheet = evidence.sheet
        if self.own_sites is None and "location" in sheet.header.matches:
            require_one_site(evidence, sheet.header.matches["location"][0].position)
        passed = examine_other_sites(evidence, file, self.own_sites or {})
        passed |= examine_units(evidence, file, self.part_units)
        passed |= examine_movements(evidence, file, passed)
        examine_sites(evidence, file, passed)
        examine_discarded(evidence, file)

    def _lines(self, sheet: Sheet, has_siblings: bool) -> tuple[pl.DataFrame, LedgerEvidence]:
        pair_unit_with_quantity(sheet)
        leave_out_cancelled(sheet)
        returns = self._follow_moves(sheet)
        self._supply_location(sheet)
        is_wide = bool(sheet.header.periods)
        reading = sheet.reading()
        if is_wide:
            lengthen(sheet, self.today)
        lines = convert(sheet, self.known, may_be_blank="quantity" if is_wide else "")
        minutes: pl.Series | pl.Expr = pl.lit(None, pl.Int32)
        if has_siblings and "date" in sheet.chosen:
            times = map_distinct(sheet.cells("date"), minute_of_day).fill_null(0)
            # A workbook writes a plain date as midnight.
            minutes = times if (times > 0).any() else minutes
        quantities = signed(sheet, self.options, lines["quantity"].fill_null(0.0))
        if len(returns):
            quantities = (-quantities.abs()).zip_with(
                lines[ROW].is_in(returns.implode()), quantities
            )
        lines = lines.with_columns(quantities, minutes.alias(MINUTE))
        if "filled_at_once" in sheet.chosen:  # a ledger may give it the sign of an issue
            lines = lines.with_columns(pl.col("filled_at_once").abs())
        evidence = gather(sheet, lines, discarded_lines(sheet, self.known))
        is_future = pl.col("date") > self.today
        message = pl.format("{} is in the future.", "date")
        self.log.set_aside(
            "demand", sheet.name, lines.filter(is_future & ~pl.col(IS_BAD)), "date", message
        )
        account_for_sheet(sheet, lines.filter(pl.col(IS_BAD) | is_future))
        lines = lines.filter(~pl.col(IS_BAD) & ~is_future).drop(IS_BAD)
        if is_wide:
            rows = lines.select(ROW, "sku", "location").unique().sort(ROW)
            again = rows.filter(~pl.struct("sku", "location").is_first_distinct())
            message = pl.lit("An earlier row has the same part and location. Both count.")
            self.log.warn_of_rows(sheet.name, again, "sku", message)
        self.log.readings.append(replace(reading, forms=tuple(dict.fromkeys(sheet.forms))))
        return lines, evidence

    def _follow_moves(self, sheet: Sheet) -> pl.Series:
        """Gives the row numbers of customers' returns."""
        if sheet.header.periods:
            return sheet.rows[ROW].clear()
        if "location" not in {*sheet.chosen, *sheet.options.columns} and self.only_location:
            ask_for_source(sheet)
        if self.own_sites is None:
            return follow_sole_site(sheet)
        return follow_routes(sheet, self.known["location"])

    def _supply_location(self, sheet: Sheet) -> None:
        if self.own_sites is None and "location" in sheet.chosen:
            del sheet.chosen["location"]
        if "location" in sheet.chosen or "location" in sheet.options.defaults:
            return
        if self.only_location is None:
            free = {header: sheet.rows[str(position)] for position, header in sheet.unused.items()}
            headers, stands_out = candidates(DEMAND["location"], free, sheet.known)
            raise OpenQuestionError(
                f"{sheet.name}: there is no column for location, and the network has several. "
                f'Name it with columns = {{ location = "HEADER" }} {sheet.section}, or give all '
                'rows one with defaults = { location = "CODE" }.',
                [sheet.choice(columns={**self.options.columns, "location": h}) for h in headers],
                is_guess=not stands_out,
            )
        defaults = {**sheet.options.defaults, "location": self.only_location}
        sheet.options = sheet.options.model_copy(update={"defaults": defaults})


def _period(days: list[date], stated: dict[str, str], lines: int) -> Period:
    """`stated` names a file for each period that the dates' form gives, or for "" if none."""
    periods = set(stated) - {"", "day"}
    inferred = infer_period(days, 1 if periods else _DATES_TO_INFER_PERIOD)
    if len(days) < _DATES_TO_INFER_PERIOD and not periods and lines >= 2 * len(days):
        # So few dates mean periods if they follow each other, with several lines on each.
        few = infer_period(days, 2)
        steps = [(later - day).days for day, later in pairwise(days)]
        is_stamped = len(days) > 2 or (few != "week" and lines >= 8)
        inferred = few if is_stamped and max(steps, default=0) <= LONGEST_STEP_DAYS[few] else "day"
    if len(periods) > 1 or (periods and inferred == "day" and "" in stated):
        first, second = list(stated.items())[:2]
        raise InputError(
            f"{first[1]} is by {first[0] or 'day'} and {second[1]} by {second[0] or 'day'}, so "
            'their overlap cannot be found. If they do not overlap, set period = "day" under '
            "[inputs.demand] in planning.toml."
        )
    return next((period for period in get_args(Period) if period in periods), inferred)

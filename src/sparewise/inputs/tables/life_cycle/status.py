"""Finds the parts that the ERP has disabled, blocked or ended, in the master's unread columns.

A column whose meaning is certain is read. One that may mean the same gets a warning.
"""

from collections.abc import Collection
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import polars as pl

from sparewise.inputs.advice import setting_lines
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.cells import BLANK_WORDS, FLAGS, fold
from sparewise.inputs.movements.evidence import values_of
from sparewise.inputs.problems import listed
from sparewise.inputs.sheets.filters import is_decided, is_kept_by, or_harmless
from sparewise.inputs.sheets.fitting import fitting_share
from sparewise.inputs.sheets.headers import Match, header_key
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.tables.life_cycle.status_words import (
    is_about_something_else,
    is_ordinary_status,
    may_be_a_name,
    meaning_of,
)
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.values.convert import IS_BAD

_MOST_STATUSES = 20
_FIRST_REAL_YEAR = 1971
# Access writes -1 for true.
_FLAGS = FLAGS | {"-1": True, "j": True, "s": True, "verdadero": True, "vero": True, "waar": True}
_FLAGS |= {"verdadeiro": True, "falso": False, "onwaar": False, "nao": False, "nej": False}


class _Verdict(NamedTuple):
    """The values of one column that block a part, and those that may."""

    blocking: Collection[str] = ()
    doubtful: Collection[str] = ()


def read_statuses(sheet: Sheet) -> None:
    """Choose a column for `discontinued_on`, and put all that block a part into `is_blocked`."""
    if "is_blocked" in sheet.chosen and not sheet.is_named("is_blocked"):
        has_other_name = header_key(sheet.header_of("is_blocked")) != header_key("is_blocked")
        if has_other_name:  # it is judged with the others
            del sheet.chosen["is_blocked"]
    marks: dict[int, pl.Series] = {}
    for position, header in sheet.unused.items():
        if sheet.is_harmless(header) or is_kept_by(sheet, header):
            continue
        values = values_of(sheet.rows[str(position)])
        if _holds_end_dates(sheet, header, values):
            _take_end_dates(sheet, position, values)
            continue
        if "is_blocked" in sheet.options.columns or values.n_unique() > _MOST_STATUSES:
            continue
        verdict = _judge(header, sorted(values.unique()))
        if verdict.blocking:
            marks[position] = values.is_in(list(verdict.blocking))
            what = f'whose "{header}" is {listed(verdict.blocking)}'
            sheet.forms.append(f"parts {what} are not bought")
        if verdict.doubtful and not is_decided(sheet, header):
            _warn_of_values(sheet, header, values, verdict.doubtful)
    if marks:
        _mark_blocked(sheet, marks)


def with_ended_parts_in_doubt(inputs: Inputs, parts: Master) -> Inputs:
    """A part with a bad row acts on its older plan, which may not know that it has ended."""
    has_ended = pl.col("is_blocked") | (pl.col("discontinued_on") <= inputs.as_of)
    ended = parts.rows.filter(IS_BAD, has_ended, pl.col("replaced_by").is_null())["sku"]
    if not inputs.has_stock or not ended.count():
        return inputs
    return replace(inputs, in_doubt=tuple(sorted({*inputs.in_doubt, *ended.drop_nulls()})))


def _judge(header: str, values: list[str]) -> _Verdict:
    if is_about_something_else(header):
        return _Verdict()
    meaning = meaning_of(header)
    filled = [value for value in values if value and fold(value) not in BLANK_WORDS]
    if meaning and all(fold(value) in _FLAGS for value in filled):
        true = [value for value in filled if _FLAGS[fold(value)]]
        false = [value for value in filled if value not in true]
        if meaning in ("ended", "blocked"):
            return _Verdict(true)
        if meaning == "in use":
            # Where only the active parts are marked, a blank may be a no or an omission.
            return _Verdict(false, [""] if true and not false and "" in values else [])
        return _Verdict(doubtful=filled if len(values) > 1 else [])
    if not meaning and len(filled) == len(values) > 2 and not any(map(is_ordinary_status, filled)):
        return _Verdict()  # names or notes
    blocking = [value for value in filled if meaning_of(value) in ("ended", "blocked")]
    others = [v for v in filled if v not in blocking and not is_ordinary_status(v)]
    has_word_for_use = any(meaning_of(value) == "in use" for value in filled)
    if not meaning and not has_word_for_use:
        return _Verdict(doubtful=[value for value in blocking if not may_be_a_name(value)])
    if not meaning:
        return _Verdict(blocking, [value for value in others if meaning_of(value)])
    if meaning != "status":
        others = [value for value in others if _FLAGS.get(fold(value)) != (meaning == "in use")]
    if meaning == "doubtful" and all(value.isdigit() for value in filled):
        return _Verdict()  # a count, such as of blocked stock
    return _Verdict(blocking, others if len(values) > 1 else [])


def _holds_end_dates(sheet: Sheet, header: str, values: pl.Series) -> bool:
    if meaning_of(header) is None:
        return False
    dates = values.filter(values.str.len_chars() > len("9999"))
    return fitting_share(sheet.table["discontinued_on"], dates, sheet.known) > 0.5


def _take_end_dates(sheet: Sheet, position: int, values: pl.Series) -> None:
    header = sheet.unused[position]
    meaning = meaning_of(header)
    if "discontinued_on" in sheet.options.columns or meaning in ("status", "in use"):
        return
    if meaning == "ended" and "discontinued_on" not in sheet.chosen:
        sheet.chosen["discontinued_on"] = Match(position, 0, None)
        return
    years = values.str.extract(r"(\d{4})").cast(pl.Int32)
    is_past = years.is_between(_FIRST_REAL_YEAR, date.today().year).fill_null(values != "")
    if is_past.any() and not is_decided(sheet, header):
        choice = sheet.choice(columns={**sheet.options.columns, "discontinued_on": header})
        sheet.log.warn(
            sheet.name,
            f'"{header}" is not read, so parts are still bought after that day. If it ends a '
            f"part, set {choice} in planning.toml.{or_harmless(sheet, header)}",
            "discontinued_on",
        )


def _warn_of_values(
    sheet: Sheet, header: str, values: pl.Series, doubtful: Collection[str]
) -> None:
    if "replaced_by" in sheet.chosen:  # a superseded part is not bought, whatever its status
        values = values.filter(values_of(sheet.cells("replaced_by")) == "")
    counts = values.filter(values.is_in(list(doubtful))).rename("value").value_counts()
    if counts.is_empty():
        return
    rarest = counts.sort("count", "value")["value"][0]
    [drop] = setting_lines({"drop": {**sheet.options.drop, header: [rarest]}})
    sheet.log.warn(
        sheet.name,
        f'"{header}" is {listed(counts["value"].sort())} for some parts, which are still '
        "bought. If a value means that a part is blocked or ended, give is_blocked, or leave its "
        f"parts out, as with {drop} {sheet.section}.{or_harmless(sheet, header)}",
        "is_blocked",
    )


def _mark_blocked(sheet: Sheet, marks: dict[int, pl.Series]) -> None:
    """The first column takes the marks of all, unless the master has an `is_blocked` itself."""
    is_marked = pl.any_horizontal(pl.lit(each) for each in marks.values())
    if "is_blocked" in sheet.chosen:
        name = sheet.cells("is_blocked").name
        cells = pl.when(is_marked).then(pl.lit("true")).otherwise(name)
    else:
        name = str(min(marks))
        cells = is_marked.cast(pl.String)
        sheet.chosen["is_blocked"] = Match(min(marks), 0, None)
    sheet.rows = sheet.rows.with_columns(cells.alias(name))

"""Read a column of dates, with one order of day and month and one period for all of it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.cells import cleaned
from sparewise.inputs.notation.date_forms import Written, in_order, parse_written
from sparewise.inputs.notation.periods import infer_period, period_span
from sparewise.inputs.problems import UndecidedError
from sparewise.settings.inputs import DateOrder, Period

_TIME = (
    r"(?i)(?:t|,?\s+|:|-)(?<hour>\d{1,2})(?::|\.(?<dotted>\d\d)\.)(?<minute>\d\d)(?::\d\d)?(?:[.,]\d+)?"
    r"\s*(?<half>[ap])?(?:\.?m\.?)?\s*(?:z|[a-z]{3,4})?\s*(?:[+-]\d\d(?::?\d\d)?)?$"
)
_LONGEST_DATE = 40


@dataclass(frozen=True)
class Dates:
    """A day for each text, with the period and the order of fields that were found."""

    days: list[date | None]
    period: Period
    order: DateOrder | None


def without_time(cells: pl.Series) -> pl.Series:
    """The date as written in a timestamp. No time zone is converted."""
    text = cleaned(pl.first()).str.head(2 * _LONGEST_DATE).str.normalize("NFKC")
    text = text.str.replace(r"""^(?:="(.*)"|'(.*))$""", "${1}${2}").str.replace(_TIME, "")
    text = text.str.replace(r"^(?:(\d{5})[.,]\d+|(\d{8})(?:[T ]?\d{6}Z?|\.0+))$", "${1}${2}")
    return cells.to_frame().select(text.str.head(_LONGEST_DATE)).to_series()


def minute_of_day(cells: pl.Series) -> pl.Series:
    """The minutes since midnight, or null for a cell without a time."""
    time = cells.str.strip_chars().str.extract_groups(_TIME).struct.unnest()
    hour = pl.col("hour").cast(pl.Int32, strict=False)
    half = pl.col("half").str.to_lowercase()
    afternoon_hours = pl.when(half == "p").then(12).otherwise(0)
    hour = pl.when(half.is_null()).then(hour).otherwise(hour % 12 + afternoon_hours)
    minute = pl.coalesce("dotted", "minute").cast(pl.Int32, strict=False)
    return time.select((hour * 60 + minute).cast(pl.Int32)).to_series()


def read_dates(
    texts: Sequence[str],
    order: DateOrder | None,
    period: Period | None = None,
    *,
    are_headers: bool = False,
) -> Dates:
    """Read distinct texts. One that does not fit the column's form gives None."""
    written = [parse_written(text, order == "ymd") for text in texts]
    open_ones = {text: w.fields for text, w in zip(texts, written, strict=True) if w.fields}
    if open_ones:
        order = order or _decide_order(open_ones, are_headers)
        _refuse_half_converted(written, order)
    # 202514 is a week, and then so is 202503.
    numbered = [w for w in written if w.week]
    are_weeks = period == "week" or sum(not w.day for w in numbered) > max(len(numbered) / 4, 1)

    def resolve(one: Written) -> Written:
        if one.fields and order:
            return Written(in_order(one.fields, order))
        return Written(one.week, "week") if one.week and are_weeks else one

    resolved = [resolve(one) for one in written]
    periods = Counter(one.period for one in resolved if one.day)
    usual: Period = max(periods, key=lambda p: (periods[p], p == "day"), default="day")
    # A workbook stores some months of a row as dates and keeps others as text.
    if {"day", "month"} <= set(periods) and all(
        one.day.day == 1 for one in resolved if one.day and one.period == "day"
    ):
        days = [one.day if one.period in ("day", "month") else None for one in resolved]
        return Dates(days, "month", order if open_ones else None)
    days = [one.day if one.period == usual else None for one in resolved]
    return Dates(days, usual, order if open_ones else None)


def _decide_order(fields: dict[str, tuple[str, str, str]], are_headers: bool) -> DateOrder:
    orders: tuple[DateOrder, ...] = ("dmy", "mdy", "ymd")
    fits = {
        order: {text: day for text, three in fields.items() if (day := in_order(three, order))}
        for order in orders
    }
    day_first = sorted(fits["dmy"].keys() - fits["mdy"].keys())
    month_first = sorted(fits["mdy"].keys() - fits["dmy"].keys())
    best: DateOrder = "mdy" if len(month_first) > len(day_first) else "dmy"
    if _suits_year_first(fits["ymd"], fits[best]):
        text = next(iter(fits["ymd"]))
        other = f": {fits['ymd'][text]} or {fits[best][text]}" if text in fits[best] else ""
        raise UndecidedError(f'"{text}" may start with its year or its day{other}.')
    fewer, more = sorted([len(day_first), len(month_first)])
    if more > 10 * fewer or (not more and fits["dmy"] == fits["mdy"]):
        return best
    if more:
        raise UndecidedError(
            f'"{day_first[0]}" starts with its day, but "{month_first[0]}" with its month.'
        )
    if are_headers:
        regular = [o for o in orders[:2] if infer_period(set(fits[o].values()), 3) != "day"]
        if len(regular) == 1:
            return regular[0]
    # No convention writes the month first with dots.
    if all("." in text for text in fits["dmy"]):
        return "dmy"
    text = next(text for text, day in fits["dmy"].items() if day != fits["mdy"][text])
    raise UndecidedError(f'"{text}" can mean {fits["dmy"][text]} or {fits["mdy"][text]}.')


def _suits_year_first(year_first: dict[str, date], year_last: dict[str, date]) -> bool:
    """Days mistaken for years scatter a history over decades, or break its even steps."""
    if len(year_first) != len(year_last):
        return len(year_first) > len(year_last)
    years = [len({day.year for day in fit.values()}) for fit in (year_first, year_last)]
    is_even = [_are_periods(set(fit.values())) for fit in (year_first, year_last)]
    # Months of one year, as in 25/01/01 to 25/12/01, are even in both readings.
    is_ancient = (
        bool(year_last) and max(year_last.values()).year < max(year_first.values()).year - 15
    )
    return years[0] < years[1] or (is_even[0] and (not is_even[1] or is_ancient))


def _are_periods(days: set[date]) -> bool:
    """Whether they mark weeks or months, and most of those between the first and the last."""
    period = infer_period(days, 3)
    if period == "day":
        return False
    first, last = period_span(min(days), period)
    return (max(days) - min(days)).days < 2 * len(days) * ((last - first).days + 1)


def _refuse_half_converted(written: list[Written], order: DateOrder) -> None:
    """Excel, set to the other order, swaps the dates that it can and leaves the rest as text."""
    stored = [one.day for one in written if one.day and one.period == "day"]
    texts = [day for one in written if one.fields and (day := in_order(one.fields, order))]
    if (
        min(len(stored), len(texts)) >= 4
        and all(day.day <= 12 for day in stored)
        and all(day.day > 12 for day in texts)
    ):
        raise InputError(
            "Dates up to the 12th of a month are in one form and later ones in another, so a "
            "spreadsheet has probably swapped their day and month. Use the original export."
        )

"""The weeks, months, quarters or years that dates mean."""

import calendar
from collections.abc import Collection
from datetime import date, timedelta

from sparewise.settings.inputs import Period

_MONTHS: dict[Period, int] = {"year": 12, "quarter": 3, "month": 1}


def period_span(day: date, period: Period) -> tuple[date, date]:
    """The first and last day of the period that a date means. A week starts on its date."""
    if period not in _MONTHS:
        return day, day + timedelta(days=6 if period == "week" else 0)
    first = day.month - (day.month - 1) % _MONTHS[period]
    last = first + _MONTHS[period] - 1
    return date(day.year, first, 1), date(day.year, last, calendar.monthrange(day.year, last)[1])


def infer_period(days: Collection[date], at_least: int) -> Period:
    """The period, if there are enough distinct days and all mark one in the same way."""
    if len(days) < at_least:
        return "day"
    for period in _MONTHS:
        if any(all(period_span(day, period)[end] == day for day in days) for end in (0, 1)):
            return period
    if len({day.day for day in days}) == 1:
        return "month"
    return "week" if len({day.weekday() for day in days}) == 1 else "day"

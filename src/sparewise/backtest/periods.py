"""Divides a backtest's days into periods. A rolling backtest plans again at the start of each."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from sparewise.demand.arrays import Floats
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.notation.periods import period_span
from sparewise.model.network import Ints

_DAY = timedelta(days=1)
# A backtest that plans once is shown by four weeks, or by weeks if it has under three of those.
_WEEK = 7
_FOUR_WEEKS = 28


class Periods(NamedTuple):
    """`bounds` count days from `first_day`. Each period runs from one bound up to the next."""

    first_day: date
    bounds: tuple[int, ...]

    @property
    def lengths(self) -> Ints:
        """The days in each period."""
        return np.diff(self.bounds)

    @property
    def starts(self) -> list[date]:
        """The first day of each period."""
        return [self.date_of(day) for day in self.bounds[:-1]]

    def date_of(self, day: int) -> date:
        """The date of a day that is counted from the first."""
        return self.first_day + day * _DAY

    def of_days(self, days: Floats | Ints) -> Ints:
        """The period of each day: -1 before the first, and the last for any later day."""
        return np.searchsorted(self.bounds[:-1], days, side="right") - 1

    def sums(self, by_day: Floats | Ints) -> Floats:
        """By period, the sum of an amount that is given for each day."""
        return np.add.reduceat(by_day.astype(np.float64), self.bounds[:-1])


def divide(whole: Inputs, start: date, every: int | None) -> Periods:
    """Periods of about `every` days.

    A history of weekly or monthly totals is divided only between those. Otherwise a plan would see
    a total that includes days still to come.
    """
    days = (whole.as_of - start).days + 1
    every = every or (_FOUR_WEEKS if days >= 3 * _FOUR_WEEKS else _WEEK)
    possible = np.array([0, *((day - start).days for day in _period_starts(whole, start)), days])
    wanted = np.arange(0, days, every)
    nearest = possible[np.abs(possible - wanted[:, None]).argmin(axis=1)]
    return Periods(start, tuple(sorted({*nearest.tolist(), days})))


def _period_starts(whole: Inputs, start: date) -> list[date]:
    """The first days of the history's own periods, after `start`."""
    dates = whole.demand["date"]
    day = dates.filter(dates < start).sort()[-1]
    starts = []
    while (day := period_span(day, whole.period)[1] + _DAY) <= whole.as_of:
        if day > start:
            starts.append(day)
    return starts

"""The history in steps of a week, or of the longer period that its totals are for."""

from dataclasses import dataclass
from datetime import timedelta
from typing import Self

import numpy as np

from sparewise.demand.arrays import Floats, Integers
from sparewise.demand.history import DAYS_PER_MONTH, History
from sparewise.demand.rates import fade

_WEEK = 7
# Older orders count as this old.
_LONGEST_DAYS = 3650
# Totals for more days than this are taken as monthly.
_MONTHLY_GRAIN = 20


@dataclass(frozen=True)
class Timeline:
    """Step 0 is the latest. Step `s` holds the ages, in days, from `edges[s]` up to `edges[s + 1]`.

    `days` are those of each step in which demand was recorded. The latest may be one that
    `is_unfinished`.
    """

    edges: Floats
    days: Floats
    is_unfinished: bool = False

    @classmethod
    def of(cls, history: History, grain: float) -> Self:
        """Steps that never divide a period's total. `grain` is that of `totals.grain_days`."""
        span = min(history.exposure_days.max(), _LONGEST_DAYS)
        starts = _month_starts(history) if grain > _MONTHLY_GRAIN else _week_starts(history)
        edges = np.concatenate([[0], starts[(starts > 0) & (starts < span)], [span]])
        days = np.diff(edges)
        if history.period_days > 1 and days[0] < 0.9 * history.period_days:
            # The as-of date is inside a period, whose total is either there in full or not at all.
            days[0] = history.period_days * (history.age.min() < edges[1])
        days[0] = max(days[0] - history.unfinished_days, min(days[0], 1.0))
        is_mid_month = grain > _MONTHLY_GRAIN and (history.as_of + timedelta(days=1)).day > 1
        return cls(edges, days, is_mid_month or history.unfinished_days > 0)

    def __len__(self) -> int:
        return len(self.days)

    @property
    def ages(self) -> Floats:
        """The middle of each step."""
        return (self.edges[:-1] + self.edges[1:]) / 2

    @property
    def step_days(self) -> float:
        """The length of a whole step."""
        return float(np.median(np.diff(self.edges)))

    def before(self, step: int) -> "Timeline":
        """As it was when the steps below this one were still to come."""
        return Timeline(self.edges[step:] - self.edges[step], self.days[step:])

    def within(self, age_days: float) -> "Timeline":
        """Only the steps that are no older than this."""
        count = max(int(np.searchsorted(self.edges, age_days, "right")) - 1, 1)
        return Timeline(self.edges[: count + 1], self.days[:count])

    def step_of(self, age_days: Floats | Integers) -> Integers:
        """The oldest step also takes all that is older."""
        steps = np.searchsorted(self.edges[1:-1], age_days, "right")
        return np.asarray(steps, np.int32)

    def weights(self, half_life: float) -> Floats:
        """The faded weight of each step, for a half-life in months."""
        return fade(self.ages / DAYS_PER_MONTH, half_life)

    def locate(self, age_days: Floats | Integers) -> tuple[Integers, Floats]:
        """The step of each age, and the share of that step which is more recent."""
        step = self.step_of(age_days)
        share = (age_days - self.edges[step]) / np.diff(self.edges)[step]
        return step, np.asarray(share.clip(0, 1))

    def sums_to(self, table: Floats, rows: Integers, age_days: Floats) -> Floats:
        """For each pair of a row and an age, that row's sum from now back to that age."""
        step, share = self.locate(age_days)
        return np.asarray(table.cumsum(axis=1)[rows, step] - (1 - share) * table[rows, step])


def _week_starts(history: History) -> Floats:
    first = (history.age.min() + 1) % _WEEK if history.period_days > 1 else 0
    return np.arange(first, _LONGEST_DAYS, _WEEK, dtype=np.float64)


def _month_starts(history: History) -> Floats:
    """Those of quarters or years, if the totals are for such periods."""
    latest = np.datetime64(history.as_of, "M")
    months = latest - np.arange(_LONGEST_DAYS // 30)
    months = months[months.astype(np.int64) % history.period_months == 0]
    tomorrow = np.datetime64(history.as_of + timedelta(days=1))
    return np.asarray((tomorrow - months.astype("datetime64[D]")).astype(np.float64))

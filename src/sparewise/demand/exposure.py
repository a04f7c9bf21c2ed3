"""The share of a part's time at each location in which its demand was recorded.

Nothing is recorded during a stockout, before a location opens, or in the rest of an unfinished
period. A rate is divided by the recorded share, so that they do not count as days of no demand.
"""

import numpy as np

from sparewise.demand.arrays import Floats, Integers, ratio
from sparewise.demand.history import DAYS_PER_MONTH, History
from sparewise.demand.life_cycle import Flags
from sparewise.demand.rates import faded_span

# A few days' orders are spread over at least this long.
MIN_RECORDED_MONTHS = 1.0
# Trends are learnt only where at least this share of the time was recorded.
_MIN_STEADY_SHARE = 0.9
# An unfinished period's orders are scaled up as if at least this share of it had passed.
_MIN_FINISHED_SHARE = 0.1


def unrecorded_months(history: History, months: Floats, half_life: float) -> Floats:
    """By part and location, the faded time without records in each part's latest `months`."""
    gaps = history.gaps
    unfinished = np.minimum(history.unfinished_days / DAYS_PER_MONTH, months)
    unrecorded = np.repeat(faded_span(unfinished, half_life)[:, None], history.shape[1], axis=1)

    def faded_months_to(age_days: Integers) -> Floats:
        # The unfinished time is already counted, and the time before `months` does not count.
        age = np.clip(age_days / DAYS_PER_MONTH, unfinished[gaps.part], months[gaps.part])
        return faded_span(age, half_life)

    gap_months = faded_months_to(gaps.start_age) - faded_months_to(gaps.end_age)
    np.add.at(unrecorded, (gaps.part, gaps.location), gap_months)
    return unrecorded


def recorded_share(whole: Floats, unrecorded: Floats) -> Floats:
    """1 - `unrecorded` / `whole`, by part and location. `whole` is the faded exposure by part."""
    least = np.minimum(whole, MIN_RECORDED_MONTHS)
    recorded = np.maximum(whole[:, None] - unrecorded, least[:, None])
    return np.where(unrecorded > 0, ratio(recorded, whole[:, None]), 1.0)


def unfaded_share(history: History) -> Floats:
    """`recorded_share` with equal weights for all days."""
    months = history.exposure_days / DAYS_PER_MONTH
    return recorded_share(months, unrecorded_months(history, months, np.inf))


def is_mostly_recorded(history: History) -> Flags:
    """By part and location, whether its gaps are too short to imitate a trend."""
    gaps = history.gaps
    exposure = history.exposure_days
    gap_starts = np.minimum(gaps.start_age, exposure[gaps.part])
    gap_ends = np.minimum(gaps.end_age, exposure[gaps.part])
    unrecorded = np.zeros(history.shape)
    np.add.at(unrecorded, (gaps.part, gaps.location), gap_starts - gap_ends)
    return np.asarray(unrecorded <= (1 - _MIN_STEADY_SHARE) * exposure[:, None])


def steady_counts(history: History, order_counts: Floats) -> Floats:
    """Order counts for learning trends and flagging shifts, which a gap must not imitate.

    Orders at a location with long gaps count as zero. Those of an unfinished period are scaled up.
    """
    counts = order_counts
    if len(history.gaps.part):
        counts = np.where(is_mostly_recorded(history)[history.part, history.location], counts, 0.0)
    if history.unfinished_days and len(counts):
        last_period_days = history.age.min() + 1
        finished_share = max(1 - history.unfinished_days / last_period_days, _MIN_FINISHED_SHARE)
        counts = np.where(history.age < last_period_days, counts / finished_share, counts)
    return counts

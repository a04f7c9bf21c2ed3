"""What a planner should look at: each part's pattern, shifts in rate and outsized orders.

Nothing here changes an estimate.
"""

from datetime import timedelta

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy.special import betainc

from sparewise.demand.arrays import Floats, ratio
from sparewise.demand.history import DAYS_PER_MONTH, History
from sparewise.demand.size_tail import two_largest

# The limits of Syntetos, Boylan and Croston's classes.
_LONG_INTERVAL = 1.32
_HIGH_CV_SQUARED = 0.49

# A shift is a change of rate by this factor, with a p-value below this chance.
_RECENT_DAYS = (91, 365)
_SHIFT_FACTOR = 2.0
_SHIFT_CHANCE = 0.0005

# An outsized order is this many times the second largest, and the mean of the others.
_TIMES_THE_NEXT = 5
_TIMES_THE_USUAL = 10
_FEWEST_ORDERS = 4


def patterns(history: History) -> pl.Series:
    """Each part's class, by the gaps between its months with demand and by their totals."""
    period_months = history.period_months
    period = history.calendar_month // period_months
    period_count = np.int64(period.max(initial=0) + 1)
    keys, key_of_order = np.unique(history.part * period_count + period, return_inverse=True)
    totals = np.bincount(key_of_order, history.units)
    part_of_total = keys // period_count

    def by_part(values: NDArray[np.number]) -> Floats:
        return np.bincount(part_of_total, values, history.shape[0]).astype(np.float64)

    periods_with_demand = by_part(np.ones(len(totals)))
    periods_exposed = history.exposure_days / (period_months * DAYS_PER_MONTH)
    cv_squared = ratio(periods_with_demand * by_part(totals**2), by_part(totals) ** 2) - 1
    is_sparse = periods_exposed > _LONG_INTERVAL * periods_with_demand
    is_uneven = cv_squared > _HIGH_CV_SQUARED
    classes = {
        "none": periods_with_demand == 0,
        "lumpy": is_sparse & is_uneven,
        "intermittent": is_sparse,
        "erratic": is_uneven,
    }
    return pl.Series("pattern", np.select(list(classes.values()), list(classes), "smooth"))


def rate_shift_notes(history: History, order_counts: Floats) -> dict[int, str]:
    """A note for each part whose recent order rate differs significantly from its earlier one.

    This is the conditional binomial test of two Poisson rates: at one rate, each order is recent
    with the chance `recent_share`. `betainc` gives the binomial's tail.
    """
    notes = {}
    for days in _RECENT_DAYS:
        if days < history.period_days:
            continue
        is_recent = history.age_months * DAYS_PER_MONTH < days
        recent = history.by_part(order_counts * is_recent)
        earlier = history.by_part(order_counts * ~is_recent)
        earlier_days = history.exposure_days - days
        recent_share = ratio(days, history.exposure_days).clip(0, 1)
        recent_rate = recent / days
        earlier_rate = ratio(earlier, earlier_days)
        chance_of_so_many = betainc(recent, earlier + 1, recent_share)
        chance_of_so_few = betainc(earlier, recent + 1, 1 - recent_share)
        rose = (recent_rate > _SHIFT_FACTOR * earlier_rate) & (chance_of_so_many < _SHIFT_CHANCE)
        fell = (earlier_rate > _SHIFT_FACTOR * recent_rate) & (chance_of_so_few < _SHIFT_CHANCE)
        units = history.by_part(history.units * is_recent)
        usual = days * ratio(history.by_part(history.units) - units, earlier_days)
        for part in np.flatnonzero((rose | fell) & (earlier_days >= min(_RECENT_DAYS))):
            notes[int(part)] = (
                f"Orders have {'risen' if rose[part] else 'fallen'}: {units[part]:,.0f} units in "
                f"the last {days} days, against {usual[part]:,.1f} at the earlier rate. If you "
                "know the new rate, give it as demand_per_year in part_locations."
            )
    return notes


def outsized_orders(history: History, locations: pl.Series) -> dict[int, str]:
    """A note for each part whose largest order is far larger than its others."""
    largest, second = two_largest(history)
    orders = history.by_part()
    usual = ratio(history.by_part(history.units) - largest, orders - 1)
    is_outsized = (largest >= _TIMES_THE_NEXT * second) & (largest >= _TIMES_THE_USUAL * usual)
    size = np.where(is_outsized & (orders >= _FEWEST_ORDERS), largest, 0.0)
    notes = {}
    for order in np.flatnonzero(history.units == size[history.part]):
        part = int(history.part[order])
        day = history.as_of - timedelta(days=int(history.age[order]))
        notes[part] = (
            f"Outsized order: {size[part]:,.0f} units at {locations[int(history.location[order])]} "
            f"on {day}, where the next largest is {second[part]:,.0f}. It counts in the plan. If "
            "it was a mistake or a one-off, take it out of the history."
        )
    return notes

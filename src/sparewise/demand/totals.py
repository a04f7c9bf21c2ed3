"""A busy part's daily or monthly totals are sums of orders, and steadier than random orders.

A location has at most one total a period. Taken for random orders, 12 monthly totals of about 100
would vary like 1,200 +- 350 a year. Two corrections match the variance-to-mean ratio of
the totals, and both vanish as demand becomes sparse:

- `equivalent_orders` counts a total as several orders, so its rate is known more precisely.
- `size_factor` makes the planned orders smaller, and so more frequent.
"""

import numpy as np

from sparewise.demand.arrays import Floats, ratio
from sparewise.demand.history import DAYS_PER_MONTH, History
from sparewise.demand.rates import faded_span

# With this many totals, a location's own mean size counts as much as the part's.
_LOCAL_ORDERS = 5.0


def grain_days(history: History) -> float:
    """The period that one order sums up. It shows even when totals carry made-up days.

    Random orders at a location pair up as often within a month as across two neighbouring months.
    Monthly totals never do, and weekly ones do a little less.
    """
    month = history.calendar_month
    is_new_cell = np.diff(history.part * history.shape[1] + history.location, prepend=-1) != 0
    # A group is the orders of one cell in one calendar month.
    group_starts = np.flatnonzero(is_new_cell | (np.diff(month, prepend=-1) != 0))
    counts = np.diff(group_starts, append=len(month)).astype(np.float64)
    is_next_month = ~is_new_cell[group_starts[1:]] & (np.diff(month[group_starts]) == -1)
    pairs_across = (counts[1:] * counts[:-1]) @ is_next_month
    pairs_within = counts @ (counts - 1)
    # Only a difference beyond three standard deviations counts.
    pairs_lacking = pairs_across - pairs_within - 3 * np.sqrt(2 * pairs_within + 1)
    return float(max(history.period_days, DAYS_PER_MONTH * pairs_lacking / max(pairs_across, 1.0)))


def equivalent_orders(history: History, grain: float) -> Floats:
    """How many random orders each total counts for: one when sparse, and by its size when busy."""
    periods = history.exposure_days / grain
    counts = history.by_cell()
    orders = counts.sum(axis=1)
    mean_size = ratio(history.by_part(history.units), orders)
    # The chance that another period at the same location has demand too: from 0 (sparse) to 1.
    pairs = (counts * (counts - 1)).sum(axis=1)
    busyness = ratio(pairs, orders * periods).clip(max=1)[history.part]
    # How much larger than the part's mean each total is, as a share of that mean.
    excess = history.units / mean_size[history.part] - 1
    # A location whose many totals are larger than the part's others counts for more, too.
    cell = (history.part, history.location)
    local_excess = (history.by_cell(excess) / (counts + _LOCAL_ORDERS))[cell]
    relative_counts = 1 + busyness * excess + (1 - busyness) * local_excess

    # Scale the counts so that their variance equals their mean, as that of Poisson counts does.
    # A total's `influence` on its location's count comes through both of the terms above.
    local_weight = counts / (counts + _LOCAL_ORDERS) * (1 - ratio(counts, orders[:, None]))
    influence = 1 + (busyness + (1 - busyness) * local_weight[cell]) * excess
    as_random, reduction = _dispersion(history, influence, np.ones(len(influence)), periods)
    # No total counts for more orders than it has units.
    dispersion = np.maximum(as_random - reduction, ratio(1.0, mean_size))
    return np.asarray(relative_counts / dispersion[history.part])


def size_factor(
    history: History, grain: float, weights: Floats, half_life: float, cover_days: Floats
) -> Floats:
    """By part, the `f` for which random orders of `1 + f (total - 1)` units vary as its totals do.

    Stock that is replaced well within a period must still meet a whole total, so the factor nears
    one as `cover_days` nears zero. The 4 matches the 90th percentile for equal totals each period.
    """
    months = faded_span(history.exposure_days / DAYS_PER_MONTH, half_life)
    periods = months * DAYS_PER_MONTH / grain
    as_random, reduction = _dispersion(history, history.units, weights, periods)
    # Single units leave only a rounding error here, whose sign must not decide the factor.
    above_poisson = np.where(as_random > 1 + 1e-9, as_random - 1, 0.0)
    removed = ratio(reduction * 4 * cover_days / (grain + 4 * cover_days), above_poisson)
    # A slight correction is left out, so that pack sizes stay as they are.
    return np.asarray(1 - np.interp(removed, [0.05, 0.15, 1.0], [0.0, 0.15, 1.0]))


def _dispersion(
    history: History, values: Floats, weights: Floats, periods: Floats
) -> tuple[Floats, Floats]:
    """By part, the variance-to-mean ratio as random orders, and how much lower it is as totals.

    For random (compound Poisson) orders it is E[value^2] / E[value]. At most one total a period
    lowers it by the mean demand of a period, which is estimated from pairs of orders in a cell.
    """
    weighted = weights * values
    sums = history.by_cell(weighted)
    pairs = (sums**2).sum(axis=1) - history.by_part(weighted**2)
    total = sums.sum(axis=1)
    as_random = ratio(history.by_part(weighted * values), total)
    reduction = ratio(pairs, total * periods)
    return as_random, reduction

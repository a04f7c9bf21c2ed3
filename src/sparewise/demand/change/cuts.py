"""The forecasts that a sample of the parts would have had on earlier days, and what then came."""

from typing import NamedTuple

import numpy as np

from sparewise.demand.arrays import Floats, ratio
from sparewise.demand.change.activity import Activity, ActivityFinder
from sparewise.demand.change.recent import OrderRates, RecentOrders
from sparewise.demand.change.recent_learning import HALF_LIVES, PastForecasts
from sparewise.demand.change.tallies import CellOrders
from sparewise.demand.change.timeline import Timeline
from sparewise.demand.history import DAYS_PER_MONTH, History
from sparewise.demand.rates import Evidence, RateModel, forecast, launch_chance
from sparewise.demand.shares import dirichlet_parameters, split_cv_squared

# Close together in the recent past, and in several seasons before that.
_CUT_DAYS = (28, 42, 56, 84, 126, 182, 266, 364, 504, 700)
_SHORTEST_PAST_DAYS = 28
# A cut after which the whole catalogue had less than the first share of its forecast met a holiday
# or a gap in the records, and does not count. It counts in full from the second.
_USUAL_SHARES = (0.5, 0.7)
_MOST_CELLS = 4_000
_FEWEST_PARTS = 100


class CutSource(NamedTuple):
    """`since_first` is by part and `cover_days` by part and location. Both are in days.

    A cell `is_scored` unless it lacks records for much of the time.
    """

    history: History
    timeline: Timeline
    cells: CellOrders
    finder: ActivityFinder
    model: RateModel
    since_first: Floats
    cover_days: Floats
    is_scored: np.ndarray


def past_forecasts(source: CutSource) -> PastForecasts | None:
    """At each cut that the history is long enough for. None if there is no such cut."""
    edges = source.timeline.edges
    steps = np.unique(np.abs(edges[1:] - np.array(_CUT_DAYS)[:, None]).argmin(axis=1) + 1)
    steps = steps[edges[steps] <= edges[-1] - _SHORTEST_PAST_DAYS]
    locations = source.history.shape[1]
    sold = np.flatnonzero(source.since_first > 0)
    count = min(len(sold), max(_MOST_CELLS // locations, _FEWEST_PARTS))
    sample = sold[np.linspace(0, len(sold) - 1, count).round().astype(int)]
    cells = (sample[:, None] * locations + np.arange(locations)).ravel()
    orders = source.cells.by_step[cells].toarray().reshape(count, locations, -1)
    seasons = source.finder.season_index
    cuts = []
    for step, gap_days in zip(steps, np.diff(edges[steps], prepend=0), strict=True):
        has_sold = orders[:, :, step:].any(axis=(1, 2))
        if has_sold.any():
            cut = _Cut(source, int(step), sample[has_sold], orders[has_sold])
            cuts.append(cut.past_forecast(seasons, gap_days))
    return _joined(cuts) if cuts else None


def _joined(cuts: list[PastForecasts]) -> PastForecasts:
    _, long_run, recent, *came = zip(*cuts, strict=True)
    return PastForecasts(
        np.cumsum([0, *(len(cut.future) for cut in cuts)]),
        OrderRates(*map(np.concatenate, zip(*long_run, strict=True))),
        RecentOrders(*(np.concatenate(each, axis=1) for each in zip(*recent, strict=True))),
        *map(np.concatenate, came),
    )


class _Cut:
    """`orders` are those of the `parts`, by location and by step of the whole timeline."""

    def __init__(self, source: CutSource, step: int, parts: np.ndarray, orders: Floats) -> None:
        self._source = source
        self._step = step
        self._parts = parts
        self._orders = orders
        self._past = orders[:, :, step:]
        self._age = source.timeline.edges[step]
        self._activity: Activity = source.finder.as_at(step, parts)

    def past_forecast(self, seasons: Floats, gap_days: float) -> PastForecasts:
        """`seasons` is the index by series and step. The next cut is `gap_days` later."""
        source = self._source
        timeline = self._activity.timeline
        weights = timeline.weights(source.model.half_life)
        faded = self._past @ weights
        since_first = np.maximum(source.since_first[self._parts] - self._age, 1.0)
        exposure = np.maximum(source.history.exposure_days[self._parts] - self._age, since_first)
        seen = Evidence(
            faded_orders=faded.sum(axis=1),
            orders=self._past.sum(axis=(1, 2)),
            exposure=exposure / DAYS_PER_MONTH,
            since_first=since_first / DAYS_PER_MONTH,
        )
        days_in_use = exposure - launch_chance(source.model, seen) * (exposure - since_first)
        rate, cv_squared = forecast(source.model, seen)
        squares = self._past.sum(axis=1) @ weights**2
        dirichlet = dirichlet_parameters(faded, squares, source.history.is_closed)
        mean = rate[:, None] * dirichlet / dirichlet.sum(axis=1, keepdims=True)
        mean /= self._activity.past_level(weights, days_in_use)
        recent_weights = [timeline.weights(half_life) for half_life in HALF_LIVES]
        recent = RecentOrders(
            np.array([self._past @ each for each in recent_weights]),
            np.array([self._activity.faded_months(each, days_in_use) for each in recent_weights]),
        )
        future, days, months = self._future(seasons)
        is_scored = source.is_scored[self._parts] & (mean > 0) & (months > 0)
        came = ratio(future[is_scored].sum(), (mean * months)[is_scored].sum())
        return PastForecasts(
            starts=np.array([0, len(mean)]),
            long_run=OrderRates(mean, *split_cv_squared(cv_squared, dirichlet)),
            recent=recent,
            future=future,
            future_months=months.clip(min=1e-9),
            # Where the times after two cuts overlap, no order may count twice.
            weights=is_scored
            * np.minimum(gap_days / days, 1.0)
            * np.interp(came, _USUAL_SHARES, (0, 1)),
        )

    def _future(self, seasons: Floats) -> tuple[Floats, Floats, Floats]:
        """The orders after the cut, their days, and those as months at the rate of the cut."""
        timeline = self._source.timeline
        coming = np.arange(self._step)[::-1]
        days = np.diff(timeline.edges)[coming].cumsum()
        middles = (days[1:] + days[:-1]) / 2
        last = np.searchsorted(middles, self._source.cover_days[self._parts])
        orders = np.take_along_axis(self._orders[:, :, coming].cumsum(axis=2), last[:, :, None], 2)
        months = (seasons * timeline.days)[:, coming].cumsum(axis=1) / DAYS_PER_MONTH
        activity = self._activity
        ahead = activity.trend_ahead(days[last])
        return orders[:, :, 0], days[last], months[activity.series[:, None], last] * ahead

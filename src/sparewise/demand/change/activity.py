"""The seasons and trends of a catalogue, and the changes at its locations.

The catalogue is fitted first, then each criticality against it, and then each fast mover against
its criticality. So a part follows the others unless its own orders show that it does not.
"""

from dataclasses import dataclass

import numpy as np
import polars as pl

from sparewise.demand.arrays import Floats, Integers, ratio
from sparewise.demand.change.locations import location_trends
from sparewise.demand.change.seasons import SLOTS, fit_seasons, index_by_step
from sparewise.demand.change.tallies import CellOrders, Tallies
from sparewise.demand.change.timeline import Timeline
from sparewise.demand.change.trends import FITTED_DAYS, Trends, fit_latest, fit_slopes
from sparewise.demand.exposure import MIN_RECORDED_MONTHS
from sparewise.demand.history import DAYS_PER_MONTH
from sparewise.model.part import DAYS_PER_YEAR

# A fast mover has had at least this many orders.
_FAST_ORDERS = 60
_MOST_FAST_MOVERS = 2_000
_FAST_STRICTNESS = 2.0
# A trend is continued for at most this long.
_LONGEST_TREND_DAYS = 182
# The orders of a part that came into use in a low season are raised by at most the inverse of this.
_LOWEST_NEW_LEVEL = 0.5


@dataclass(frozen=True)
class Activity:
    """Indices by step of the `timeline`, as they were known at its end.

    The rows of `seasons`, `season_index` and `trends` are series, and `series` gives each part's.
    `season_levels` says whose season a series follows: 0 for none, and 1 to 3 for the catalogue's,
    its criticality's or its own.
    """

    timeline: Timeline
    series: Integers
    seasons: Floats
    season_levels: Integers
    season_index: Floats
    trends: Trends
    location_trends: Trends

    def faded_months(self, weights: Floats, days_in_use: Floats) -> Floats:
        """By part and location, the weighted months at today's trend that its past amounts to."""
        timeline = self.timeline
        months = weights * timeline.days / DAYS_PER_MONTH
        plain = timeline.sums_to(months[None], np.zeros(1, np.int32), days_in_use)
        by_series = months * self.season_index * self.trends.by_step
        of_part = timeline.sums_to(by_series, self.series, days_in_use)
        by_location = months * self.location_trends.by_step
        locations = np.arange(len(by_location), dtype=np.int32)
        at_location = timeline.sums_to(by_location, locations, days_in_use[:, None])
        return np.asarray(ratio(of_part, plain)[:, None] * at_location)

    def past_level(self, weights: Floats, days_in_use: Floats) -> Floats:
        """By part and location, the weighted mean index of its past. It divides a long-run rate.

        The orders of a location that has just opened are spread over at least a month.
        """
        months = weights * self.timeline.days / DAYS_PER_MONTH
        plain = self.timeline.sums_to(months[None], np.zeros(1, np.int32), days_in_use)[:, None]
        least = np.minimum(plain * _LOWEST_NEW_LEVEL, MIN_RECORDED_MONTHS * weights[0])
        return ratio(np.maximum(self.faded_months(weights, days_in_use), least), plain, 1.0)

    def trend_ahead(self, cover_days: Floats) -> Floats:
        """By part and location, the mean index of the trends over the coming days."""
        growth = self.trends.growth[self.series, None] + self.location_trends.growth
        return continued(growth, cover_days / 2)

    def index_of_orders(self, part: Integers, location: Integers, step: Integers) -> Floats:
        """The product of all the indices, for each order."""
        by_series = self.season_index * self.trends.by_step
        at_location = self.location_trends.by_step[location, step]
        return np.asarray(by_series[self.series[part], step] * at_location)


def continued(growth: Floats, days: Floats) -> Floats:
    """The index of a trend so many days from now."""
    years = np.minimum(days, _LONGEST_TREND_DAYS) / DAYS_PER_YEAR
    return np.asarray(1 + growth.clip(-1, 1) * years)


class ActivityFinder:
    """Fits the seasons once. The trends can be fitted again, as on an earlier day.

    The series are the criticalities, and then the fast movers.
    """

    def __init__(
        self,
        cells: CellOrders,
        timeline: Timeline,
        criticality: pl.Series,
        *,
        has_part_trends: bool,
    ) -> None:
        self._has_part_trends = has_part_trends
        self._timeline = timeline
        group = criticality.fill_null("").rank("dense").to_numpy().astype(np.int32) - 1
        groups = int(group.max()) + 1
        fast = _fast_movers(cells)
        self.series = group.copy()
        self.series[fast] = groups + np.arange(len(fast))
        self._group_of_series = np.concatenate([np.arange(groups), group[fast]]).astype(np.int32)
        self._groups = groups
        count = len(self._group_of_series)
        # A month that has only begun would make the fits swing from night to night.
        is_whole = np.arange(len(timeline)) >= timeline.is_unfinished
        self._by_series = Tallies(
            *(each * is_whole for each in cells.by_series(self.series, count))
        )
        self._by_location = cells.by_location()
        rates = np.zeros((count, cells.rates.shape[1]))
        np.add.at(rates, self.series, cells.rates)
        self._location_shares = ratio(rates, rates.sum(axis=1, keepdims=True), 1 / rates.shape[1])
        self._series_shares = ratio(rates.T, rates.sum(axis=0)[:, None], 1 / count)

        # A new location can look like a season and the reverse, so each is fitted after the other.
        self.season_index = np.ones((count, len(timeline)))
        self._fit_seasons(np.ones(self._by_location.orders.shape))
        self._fit_seasons(self._location_trends(0).by_step)

    def as_at(self, step: int = 0, parts: np.ndarray | slice = slice(None)) -> Activity:
        """For these parts, from the orders of this step and of those before it."""
        timeline = self._timeline.before(step)
        locations = self._location_trends(step)
        known = self.season_index[:, step:] * (self._location_shares @ locations.by_step)
        tallies = self._by_series.steps(step, len(timeline)).times(known)
        index = np.ones(known.shape)
        growth = np.zeros(len(index))
        for rows, members in self._levels(np.unique(self.series[parts])):
            if not (self._has_part_trends and len(members)):
                continue
            own = _sum_rows(tallies.times(index), rows, members)
            found = fit_latest(fit_slopes, own, timeline)
            index[members] *= found.by_step[rows]
            growth[members] += found.growth[rows]
        return Activity(
            timeline=timeline,
            series=self.series[parts],
            seasons=self._seasons,
            season_levels=self._season_levels,
            season_index=self.season_index[:, step:],
            trends=Trends(index, growth),
            location_trends=locations,
        )

    def _levels(self, wanted: np.ndarray) -> list[tuple[Integers, Integers]]:
        """For the catalogue, the groups and the `wanted` fast movers: rows, and their series."""
        series = np.arange(len(self._group_of_series), dtype=np.int32)
        fast = wanted[wanted >= self._groups].astype(np.int32)
        grouped = series if self._groups > 1 else series[:0]
        return [
            (np.zeros_like(series), series),
            (self._group_of_series[grouped], grouped),
            (np.arange(len(fast), dtype=np.int32), fast),
        ]

    def _fit_seasons(self, location_index: Floats) -> None:
        fitted = self._timeline.within(FITTED_DAYS)
        tallies = self._by_series.times(self._location_shares @ location_index)
        tallies = tallies.steps(0, len(fitted))
        seasons = np.ones((len(tallies.orders), SLOTS))
        self._season_levels = np.zeros(len(seasons), np.int32)
        for level, (rows, members) in enumerate(self._levels(np.arange(len(seasons))), 1):
            own = _sum_rows(tallies.times(index_by_step(seasons, fitted)), rows, members)
            found = fit_seasons(own, fitted, _FAST_STRICTNESS if level == 3 else 1.0)[rows]
            seasons[members] *= found
            self._season_levels[members[(found != 1).any(axis=1)]] = level
        self._seasons = seasons / seasons.mean(axis=1, keepdims=True)
        self.season_index = index_by_step(self._seasons, self._timeline)

    def _location_trends(self, step: int) -> Trends:
        timeline = self._timeline.before(step)
        tallies = self._by_location.times(self._series_shares @ self.season_index)
        tallies = tallies.steps(step, len(timeline))
        return location_trends(tallies, timeline)


def _fast_movers(cells: CellOrders) -> np.ndarray:
    orders = cells.by_step.sum(axis=1).reshape(cells.rates.shape).sum(axis=1)
    busiest = (-orders).argsort(kind="stable")[:_MOST_FAST_MOVERS]
    return np.asarray(np.sort(busiest[orders[busiest] >= _FAST_ORDERS]))


def _sum_rows(tallies: Tallies, rows: Integers, members: Integers) -> Tallies:
    """Add each of the `members` into its row. What each expects is first scaled to its orders."""
    orders, expected = Tallies(*(table[members] for table in tallies)).scaled()
    sums = np.zeros((2, rows.max(initial=-1) + 1, orders.shape[1]))
    np.add.at(sums[0], rows, orders)
    np.add.at(sums[1], rows, expected)
    return Tallies(*sums)

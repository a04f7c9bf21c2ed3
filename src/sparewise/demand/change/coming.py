"""The order rates for the time that tonight's stock must cover.

rate = long-run rate at today's trend * correction by recent orders * season and trend ahead
"""

from typing import NamedTuple

import numpy as np

from sparewise.demand.arrays import Floats, ratio
from sparewise.demand.change.activity import Activity, ActivityFinder, continued
from sparewise.demand.change.cuts import CutSource, past_forecasts
from sparewise.demand.change.forecasts import coming_periods
from sparewise.demand.change.recent import OrderRates, RecentOrders, correct
from sparewise.demand.change.recent_learning import fit_correction, recent_weights
from sparewise.demand.change.seasons import mean_index
from sparewise.demand.change.tallies import CellOrders
from sparewise.demand.change.timeline import Timeline
from sparewise.demand.exposure import is_mostly_recorded, recorded_share, unrecorded_months
from sparewise.demand.history import DAYS_PER_MONTH, History
from sparewise.demand.learning import PRIOR_MEDIAN
from sparewise.demand.rates import Evidence, RateModel, faded_span, launch_chance
from sparewise.inputs.bundle import Inputs
from sparewise.model.part import DAYS_PER_YEAR

# The share of the depot's lead time that a centre typically waits, on top of its transit.
_DEPOT_DELAY = 0.25
# Levels stay for a while, so no forecast is for a shorter time than this.
_SHORTEST_COVER_DAYS = 28.0
# Orders with a lower index than this are too few to learn the long-run model from.
_LOWEST_LEARNT_INDEX = 0.25


def cover_days(inputs: Inputs) -> Floats:
    """By part and location, about how long its stock takes to be replaced."""
    lead_time = inputs.parts["lead_time_days"].to_numpy()
    transit = inputs.locations["transit_days"].fill_null(0.0).to_numpy()
    days = _DEPOT_DELAY * lead_time[:, None] + transit
    days[:, 0] = lead_time
    return np.asarray(days)


def supply_days(inputs: Inputs) -> Floats:
    """By part and location, the time until a purchase gets there."""
    transit = inputs.locations["transit_days"].fill_null(0.0).to_numpy()
    return np.asarray(inputs.parts["lead_time_days"].to_numpy()[:, None] + transit)


class Outlook(NamedTuple):
    """The `rates` for the coming time, and the `Posterior`'s factors."""

    rates: OrderRates
    period_factors: Floats
    season_factors: Floats


class DemandChanges:
    """What the history shows of seasons, trends and moves.

    `since_first` is each part's months since its first order, or zero.
    """

    def __init__(
        self,
        inputs: Inputs,
        history: History,
        grain: float,
        order_counts: Floats,
        since_first: Floats,
    ) -> None:
        self._inputs = inputs
        self._history = history
        self._since_first = since_first
        self._orders = history.by_part(order_counts)
        self._cover_days = cover_days(inputs).clip(_SHORTEST_COVER_DAYS, DAYS_PER_YEAR)
        self._timeline = Timeline.of(history, grain)
        # A half-life that is given says how old demand counts, and so leaves no room for trends.
        self._follows_parts = inputs.settings.estimation.half_life_days is None
        days_in_use = self._days_in_use(PRIOR_MEDIAN)
        self._cells = CellOrders(history, order_counts, self._timeline, days_in_use)
        self._finder = ActivityFinder(
            self._cells,
            self._timeline,
            inputs.parts["criticality"],
            has_part_trends=self._follows_parts,
        )
        self.activity: Activity = self._finder.as_at()

    def levelled(self, order_counts: Floats) -> Floats:
        """The counts as they would have been without seasons and trends."""
        history = self._history
        steps = self._timeline.step_of(history.age)
        index = self.activity.index_of_orders(history.part, history.location, steps)
        is_established = self.activity.location_trends.by_step.min(axis=1) >= _LOWEST_LEARNT_INDEX
        levelled = order_counts / index.clip(min=_LOWEST_LEARNT_INDEX)
        return np.where(is_established[history.location], levelled, 0.0)

    def past_level(self, model: RateModel) -> Floats:
        """By part and location, the mean index of the time that the long-run rate comes from."""
        weights = self._timeline.weights(model.half_life)
        return self.activity.past_level(weights, self._days_in_use(model))

    def corrected(self, model: RateModel, long_run: OrderRates) -> OrderRates:
        """The long-run rates, corrected by the recent orders as far as that would have helped."""
        if not self._follows_parts:
            return long_run
        history = self._history
        source = CutSource(
            history=history,
            timeline=self._timeline,
            cells=self._cells,
            finder=self._finder,
            model=model,
            since_first=self._since_first * DAYS_PER_MONTH,
            cover_days=self._cover_days,
            is_scored=is_mostly_recorded(history),
        )
        recent_model, trust = fit_correction(past_forecasts(source))
        if trust == 0:
            return long_run
        recent = self._recent_orders(recent_model.half_life, self._days_in_use(model))
        found = correct(recent_model, long_run, recent, self._cover_days / DAYS_PER_MONTH)
        pairs = zip(long_run, found, strict=True)
        return OrderRates(*(old + trust * (new - old) for old, new in pairs))

    def ahead(self, rates: OrderRates) -> Outlook:
        """Today's rates, with the season and trend of the time in which today's orders are used.

        That is until a purchase reaches the centres. A slow part's unit stays until its next
        order, so its time is longer, and it is not bought for a short peak.
        """
        activity = self.activity
        total = rates.mean.sum(axis=1)
        lead_time = self._inputs.parts["lead_time_days"].to_numpy()
        transit = self._inputs.locations["transit_days"].fill_null(0.0).to_numpy()
        purchase_days = lead_time + ratio(rates.mean @ transit, total) + _SHORTEST_COVER_DAYS / 2
        between_orders = ratio(DAYS_PER_MONTH, total).clip(max=DAYS_PER_YEAR)
        days = np.maximum(purchase_days, between_orders)
        season = mean_index(activity.seasons, activity.series, 0.0, days)
        # A centre's stock must meet the next weeks, which may be busier than that time as a whole.
        nearer = mean_index(activity.seasons, activity.series[:, None], 0.0, self._cover_days)
        excess = (nearer / season[:, None] - 1).clip(min=0.0) * (purchase_days / days)[:, None]
        mean = rates.mean * season[:, None] * activity.trend_ahead(self._cover_days)
        starts = coming_periods(self._history)
        series = np.arange(len(activity.seasons), dtype=np.int32)[:, None]
        by_period = mean_index(activity.seasons, series, starts[:-1], starts[1:])
        by_period *= continued(activity.trends.growth[:, None], (starts[:-1] + starts[1:]) / 2)
        factors = by_period[activity.series] * ratio(total, mean.sum(axis=1), 1.0)[:, None]
        return Outlook(OrderRates(mean, rates.shared, rates.local + excess**2), factors, season)

    def _days_in_use(self, model: RateModel) -> Floats:
        """By part, allowing for the chance that it came into use only at its first order."""
        exposure = self._history.exposure_days / DAYS_PER_MONTH
        since_first = np.where(self._since_first > 0, self._since_first, exposure)
        seen = Evidence(self._orders, self._orders, exposure.clip(1e-9), since_first.clip(1e-9))
        return DAYS_PER_MONTH * (exposure - launch_chance(model, seen) * (exposure - since_first))

    def _recent_orders(self, half_life: float, days_in_use: Floats) -> RecentOrders:
        history = self._history
        weights = recent_weights(self._timeline, half_life)
        months = self.activity.faded_months(weights, days_in_use)
        if len(history.gaps.part):
            span = days_in_use / DAYS_PER_MONTH
            unrecorded = unrecorded_months(history, span, half_life)
            months *= recorded_share(faded_span(span, half_life), unrecorded)
        orders = np.asarray(self._cells.by_step @ weights)
        return RecentOrders(orders.reshape(history.shape), months)

"""What was found about each part and location, for people to read. It changes no estimate."""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.demand.arrays import Floats, ratio
from sparewise.demand.change.activity import Activity
from sparewise.demand.change.seasons import SLOTS
from sparewise.demand.history import History
from sparewise.model.part import DAYS_PER_YEAR

FINDINGS_SCHEMA = pl.Schema(
    {
        "season": pl.String(),
        "peak_month": pl.Int32(),
        "trend": pl.String(),
        "moving_from": pl.String(),
        "moving_to": pl.String(),
    }
)

_SEASON_OWNERS = pl.Series([None, "catalogue", "criticality", "part"])
# Smaller changes than these are planned for, and not named.
_LOWEST_PEAK = 1.05
_SLOWEST_GROWTH = 0.05
_SMALLEST_FACTOR = 1.5
_SMALLEST_MOVED_SHARE = 0.05
# A location whose index was ever below this has opened since.
_UNOPENED_INDEX = 0.1


class Findings(NamedTuple):
    """`parts` has `FINDINGS_SCHEMA`. `locations` names those that "opened", "grew" or "faded"."""

    parts: pl.DataFrame
    locations: dict[str, list[str]]


def no_findings(parts: int) -> Findings:
    """For an estimator that looks for no change."""
    return Findings(FINDINGS_SCHEMA.to_frame().clear(parts), {})


def describe(
    history: History, activity: Activity, names: pl.Series, past: Floats, coming: Floats
) -> Findings:
    """`past` and `coming` are rates by part and location, without and with the changes."""
    peak_days = (activity.seasons.argmax(axis=1) + 0.5) * DAYS_PER_YEAR / SLOTS
    peaks = np.datetime64(history.as_of) + 1 + peak_days.astype(np.int64)
    has_season = activity.seasons.max(axis=1) >= _LOWEST_PEAK
    growth = pl.col("growth")
    by_series = pl.DataFrame(
        {
            "season": _SEASON_OWNERS.gather(activity.season_levels * has_season),
            "peak": peaks,
            "growth": activity.trends.growth,
        }
    ).select(
        "season",
        peak_month=pl.when(pl.col("season").is_not_null()).then(pl.col("peak").dt.month()),
        trend=pl.when(growth >= _SLOWEST_GROWTH)
        .then(pl.lit("rising"))
        .when(growth <= -_SLOWEST_GROWTH)
        .then(pl.lit("falling")),
    )
    before, after = (ratio(rates, rates.sum(axis=1, keepdims=True)) for rates in (past, coming))
    has_ordered = history.by_cell() > 0
    parts = by_series[activity.series].with_columns(
        moving_from=_largest_move(names, after, before, has_ordered),
        moving_to=_largest_move(names, before, after, has_ordered),
    )
    parts = parts.select(pl.when(pl.Series(coming.sum(axis=1) > 0)).then(pl.all()))
    return Findings(parts.cast(FINDINGS_SCHEMA), _changed_locations(activity, names))


def _largest_move(
    names: pl.Series, lower: Floats, higher: Floats, has_ordered: np.ndarray
) -> pl.Series:
    """By part, the location whose share is most clearly above what it was or will be, if any."""
    moved = np.where(has_ordered & (higher >= _SMALLEST_FACTOR * lower), higher - lower, 0.0)
    is_slight = pl.Series(moved.max(axis=1) < _SMALLEST_MOVED_SHARE)
    return names.gather(moved.argmax(axis=1)).set(is_slight, None)


def _changed_locations(activity: Activity, names: pl.Series) -> dict[str, list[str]]:
    """By how each compares with the last year."""
    last_year = activity.location_trends.by_step[:, : len(activity.timeline.within(DAYS_PER_YEAR))]
    lowest = last_year.min(axis=1)
    has_opened = lowest < _UNOPENED_INDEX
    has_grown = ~has_opened & (lowest <= 1 / _SMALLEST_FACTOR)
    has_faded = (lowest > 1 / _SMALLEST_FACTOR) & (last_year.max(axis=1) >= _SMALLEST_FACTOR)
    changes = {"opened": has_opened, "grew": has_grown, "faded": has_faded}
    return {name: names.filter(rows).to_list() for name, rows in changes.items() if rows.any()}

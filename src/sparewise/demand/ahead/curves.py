"""The demand from today until any later day, for the parts whose rate is known to change."""

from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl
from scipy.special import betainc, gammaincc

from sparewise.demand.ahead.endings import heirs_of, life_dates
from sparewise.demand.ahead.fleet import Fleet
from sparewise.demand.ahead.lifetime_sizes import LifetimeSizes, lifetime_sizes
from sparewise.demand.arrays import Floats, product_cv_squared, ratio
from sparewise.inputs.bundle import Inputs
from sparewise.model.network import Ints
from sparewise.model.part import DAYS_PER_YEAR

# From the end of each `day`, a part takes `units_per_day`. The variance of an amount m is
# m * `dispersion` + m^2 * `cv_squared`.
CURVES_SCHEMA = pl.Schema(
    {
        "sku": pl.String(),
        "day": pl.Date(),
        "units_so_far": pl.Float64(),
        "units_per_day": pl.Float64(),
        "dispersion": pl.Float64(),
        "cv_squared": pl.Float64(),
    }
)
_DAY = pl.col("day")
_CHANGE = pl.col("change")


class Amounts(NamedTuple):
    """Uncertain numbers of units: negative binomial, or Poisson if the variance is the mean."""

    mean: Floats
    dispersion: Floats
    cv_squared: Floats

    def share(self, chance: Floats) -> "Amounts":
        """Those that are left if each unit is kept with this chance."""
        return Amounts(self.mean * chance, 1 + (self.dispersion - 1) * chance, self.cv_squared)

    def chance_at_most(self, units: Ints) -> Floats:
        """P(amount <= units)."""
        extra = self.dispersion - 1 + self.mean * self.cv_squared
        count = units.clip(0) + 1
        spread = betainc(ratio(self.mean, extra, 1.0).clip(1e-12), count, 1 / (1 + extra.clip(0)))
        chance = np.where(extra > 1e-6, spread, gammaincc(count, self.mean))
        return np.where(units < 0, 0.0, np.where(self.mean > 0, chance, 1.0))

    def quantile(self, chance: float) -> Ints:
        """The fewest units that are enough with this chance, by bisection."""
        variance = self.mean * self.dispersion + self.mean**2 * self.cv_squared
        low = np.full(len(self.mean), -1)
        # By Cantelli's inequality, this many are enough.
        high = np.ceil(self.mean + np.sqrt(variance * chance / (1 - chance))).astype(np.int64)
        while (high - low > 1).any():
            middle = (low + high) // 2
            is_enough = self.chance_at_most(middle) >= chance
            low = np.where(is_enough, low, middle)
            high = np.where(is_enough, middle, high)
        return high


def demand_curves(
    inputs: Inputs,
    parts: pl.DataFrame,
    rates: pl.DataFrame,
    seasons: Floats | None,
    fleet: Fleet | None,
    coming_base: Floats | None,
) -> pl.DataFrame:
    """`CURVES_SCHEMA`. The `rates` are not yet run down, and hold the factors in `seasons`."""
    dates = life_dates(inputs)
    ends = dates.site_ends.copy()
    ends[list(heirs_of(inputs))] = np.inf
    has_last_order = inputs.parts["last_order_on"].is_not_null().to_numpy()
    is_listed = has_last_order | (dates.starts > 0) | np.isfinite(dates.part_ends)
    if fleet is None and not (is_listed.any() or np.isfinite(ends).any()):
        return CURVES_SCHEMA.to_frame()
    shape = (len(parts), len(ends))
    is_given = rates["is_rate_given"].to_numpy().reshape(shape)
    steady = rates["demand_per_year"].to_numpy().reshape(shape) / DAYS_PER_YEAR
    sizes = lifetime_sizes(parts)
    factors = sizes.factor if seasons is None else sizes.factor / seasons
    steady = np.where(is_given, steady, steady * factors[:, None])
    is_listed |= steady[:, np.isfinite(ends)].any(axis=1)

    changes = []
    flat = steady
    if fleet is not None and coming_base is not None:
        # A given rate is that of today's base.
        base = np.where(is_given, fleet.at(0), coming_base)
        is_listed |= base.any(axis=1)
        flat = steady * (base == 0)
        units = fleet.change * _per_unit(steady, base, fleet)[fleet.part, fleet.location]
        changes.append(_changes(fleet.part, fleet.location, fleet.day, units))
    part, location = np.nonzero(np.broadcast_to(is_listed[:, None], shape))
    changes.append(_changes(part, location, np.zeros(len(part)), flat[part, location]))
    rows = pl.concat(changes).filter(pl.lit(pl.Series(is_listed)).gather("part"))
    knots = _knots(rows, dates.starts, dates.part_ends, ends)
    spread = _spread(parts, sizes, rates, steady * ~is_given, steady.sum(axis=1))
    return knots.hstack(spread[knots["part"]]).select(
        pl.lit(parts["sku"]).gather("part").alias("sku"),
        (inputs.as_of + pl.duration(days=_DAY.cast(pl.Int64))).alias("day"),
        *CURVES_SCHEMA.names()[2:],
    )


def amounts_between(curves: pl.DataFrame, skus: pl.Series, start: date, ends: pl.Series) -> Amounts:
    """Each part's demand after `start`, up to and including its day among the `ends`."""
    starts = pl.repeat(start, len(skus), dtype=pl.Date, eager=True)
    first, last = (_points(curves, skus, days) for days in (starts, ends))
    return Amounts(
        (last["units"] - first["units"]).fill_null(0.0).clip(0).to_numpy(),
        first["dispersion"].fill_null(1.0).to_numpy(),
        first["cv_squared"].fill_null(0.0).to_numpy(),
    )


def days_reached(curves: pl.DataFrame, skus: pl.Series, start: date, units: Floats) -> pl.Series:
    """The day on which each part is expected to have used its `units`, or null if it never does."""
    starts = pl.repeat(start, len(skus), dtype=pl.Date, eager=True)
    wanted = pl.DataFrame({"sku": skus, "wanted": _points(curves, skus, starts)["units"] + units})
    days = (pl.col("wanted") - pl.col("units_so_far")) / pl.col("units_per_day")
    reached = (
        wanted.join(curves, on="sku")
        .filter(pl.col("units_so_far") <= pl.col("wanted"))
        .filter(_DAY.max().over("sku") == _DAY, pl.col("units_per_day") > 0)
        .select("sku", reached=_DAY + pl.duration(days=days.clip(0, 36_500).ceil()))
    )
    return wanted.join(reached, on="sku", how="left", maintain_order="left")["reached"]


def _points(curves: pl.DataFrame, skus: pl.Series, days: pl.Series) -> pl.DataFrame:
    asked = pl.DataFrame({"sku": skus, "asked": days}).with_row_index().sort("asked")
    found = asked.join_asof(
        curves.sort("day"), left_on="asked", right_on="day", by="sku", check_sortedness=False
    )
    since = (pl.col("asked") - _DAY).dt.total_days()
    return found.sort("index").with_columns(
        units=pl.col("units_so_far") + since * pl.col("units_per_day")
    )


def _per_unit(steady: Floats, base: Floats, fleet: Fleet) -> Floats:
    """The rate of one installed unit. A base that starts later has that of the part's others."""
    of_part = ratio((steady * (base > 0)).sum(axis=1), base.sum(axis=1))[:, None]
    return np.where(base > 0, ratio(steady, base), of_part * (steady == 0) * fleet.is_given)


def _changes(part: np.ndarray, location: np.ndarray, day: Floats, change: Floats) -> pl.DataFrame:
    columns = {"part": part, "location": location, "day": day, "change": change}
    return pl.DataFrame(columns).cast({"part": pl.Int64, "location": pl.Int64})


def _knots(
    rows: pl.DataFrame, starts: Floats, part_ends: Floats, site_ends: Floats
) -> pl.DataFrame:
    """From the changes by location. Each is undone when its part or location ends."""
    part = rows["part"].to_numpy()
    rows = rows.with_columns(
        day=_DAY.clip(pl.Series(starts[part])),
        end=np.minimum(part_ends[part], site_ends[rows["location"].to_numpy()]),
    )
    in_time = rows.filter(pl.col("end") > _DAY)
    undone = in_time.filter(pl.col("end").is_finite()).with_columns(-_CHANGE, day="end")
    today = rows.with_columns(day=0.0, change=0.0)
    rate = pl.col("units_per_day")
    in_last_stretch = (rate.shift() * _DAY.diff()).fill_null(0.0)
    return (
        pl.concat([today, in_time, undone])
        .group_by("part", "day")
        .agg(_CHANGE.sort().sum())
        .sort("part", "day")
        .with_columns(units_per_day=_CHANGE.cum_sum().over("part").round(12).clip(0))
        .with_columns(units_so_far=in_last_stretch.cum_sum().over("part"))
    )


def _spread(
    parts: pl.DataFrame,
    sizes: LifetimeSizes,
    rates: pl.DataFrame,
    estimated: Floats,
    totals: Floats,
) -> pl.DataFrame:
    """By part, the `dispersion` and the `cv_squared`. A given rate adds to neither."""
    own = rates["rate_cv"].to_numpy().reshape(estimated.shape) * estimated
    local = ratio((own**2).sum(axis=1), estimated.sum(axis=1) ** 2)
    shared = product_cv_squared(parts["shared_rate_cv"].to_numpy() ** 2, sizes.cv_squared)
    share = ratio(estimated.sum(axis=1), totals)
    return pl.DataFrame(
        {
            "dispersion": 1 + (sizes.dispersion - 1) * share,
            "cv_squared": product_cv_squared(shared, local) * share**2,
        }
    )

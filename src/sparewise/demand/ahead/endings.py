"""The days on which parts and locations start and end, and the rates shortly before."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.demand.arrays import Floats, ratio
from sparewise.demand.change.coming import supply_days
from sparewise.demand.life_cycle import Flags, optional_column, row_of
from sparewise.demand.posterior import Posterior
from sparewise.inputs.bundle import Inputs

# A successor gets its levels this long before it must be bought.
_NOTICE_DAYS = 14


class LifeDates(NamedTuple):
    """The days until each part starts, and until each part and each location ends.

    An end is infinite unless it lies ahead. A start that has passed is zero.
    """

    starts: Floats
    part_ends: Floats
    site_ends: Floats

    @property
    def has_ends(self) -> bool:
        return bool(np.isfinite(self.part_ends).any() or np.isfinite(self.site_ends).any())

    @property
    def days_left(self) -> Floats:
        """By part and location."""
        return np.asarray(np.minimum(self.part_ends[:, None], self.site_ends))


def end_dates(parts: pl.DataFrame) -> pl.Series:
    """By part, its first day without demand: it is discontinued, or its successor takes over."""
    awaited = parts.drop_nulls("introduced_on")
    takeover = pl.col("awaited_successor").replace_strict(
        awaited["sku"], awaited["introduced_on"], default=None, return_dtype=pl.Date
    )
    return parts.select(ends_on=pl.min_horizontal("^discontinued_on$", takeover)).to_series()


def life_dates(inputs: Inputs) -> LifeDates:
    """In the order of the inputs."""

    def days_until(dates: pl.Series, otherwise: float) -> Floats:
        days = (dates - inputs.as_of).dt.total_days().cast(pl.Float64) - 1
        return np.asarray(days.set(days.fill_null(-1) < 0, otherwise).to_numpy())

    return LifeDates(
        starts=days_until(inputs.parts["introduced_on"], 0.0),
        part_ends=days_until(end_dates(inputs.parts), np.inf),
        site_ends=days_until(optional_column(inputs.locations, "closed_on", pl.Date), np.inf),
    )


def share_left(days_left: Floats, days: Floats) -> Floats:
    """The share of the coming `days` in which there is still demand."""
    return np.asarray(np.minimum(days_left / days.clip(min=1), 1.0))


def with_successors_prepared(
    inputs: Inputs, posterior: Posterior, is_given: Flags
) -> tuple[Posterior, pl.DataFrame]:
    """A successor that has no demand yet takes the old part's, in time to be bought.

    `is_given` is by part and location: such a rate is not inherited. The frame has the `old` and
    the `new` row of each pair.
    """
    parts = inputs.parts
    successor = pl.col("awaited_successor")
    pairs = (
        parts.with_row_index("old")
        .filter(successor.is_in(parts["sku"].implode()))
        .select("old", new=row_of("awaited_successor", parts["sku"]))
    )
    if pairs.is_empty():
        return posterior, pairs
    old, new = pairs.to_numpy().T
    units = parts["unit"].fill_null("").to_numpy()
    inherited = posterior.demand_per_year[old] * ~is_given[old]
    is_near = life_dates(inputs).starts[new] <= supply_days(inputs)[new].max(axis=1) + _NOTICE_DAYS
    has_own = posterior.demand_per_year[new].any(axis=1) | is_given[new].any(axis=1)
    is_prepared = is_near & ~has_own & inherited.any(axis=1) & (units[old] == units[new])
    old = old[is_prepared]
    new = new[is_prepared]
    source = np.arange(len(parts))
    source[new] = old

    def with_inherited(values: Floats) -> Floats:
        result = values.copy()
        result[new] = 0.0
        np.add.at(result, new, values[old] * ~is_given[old])
        return result

    prepared = replace(
        posterior,
        demand_per_year=with_inherited(posterior.demand_per_year),
        low=with_inherited(posterior.low),
        high=with_inherited(posterior.high),
        rate_cv=posterior.rate_cv[source],
        shared_rate_cv=posterior.shared_rate_cv[source],
        sizes=posterior.sizes[source],
    )
    return prepared, pairs.filter(is_prepared)


def heirs_of(inputs: Inputs) -> dict[int, int]:
    """By location that is still to close, the one that will take over its demand."""
    names = inputs.locations["location"].to_list()
    ends = life_dates(inputs).site_ends
    closing = np.flatnonzero(np.isfinite(ends)).tolist()
    named = {site: inputs.locations["replaced_by"][site] for site in closing}
    return {site: names.index(heir) for site, heir in named.items() if heir}


def run_down(inputs: Inputs, rates: pl.DataFrame) -> pl.DataFrame:
    """The rates, less the part of the coming time that lies after an end. An heir gets that."""
    dates = life_dates(inputs)
    if not dates.has_ends:
        return rates
    days = supply_days(inputs)
    left = share_left(dates.days_left, days)
    of_part = share_left(dates.part_ends[:, None], days)
    heirs = heirs_of(inputs)

    def moved(name: str) -> Floats:
        before = rates[name].to_numpy().reshape(left.shape)
        after = before * left
        for site, heir in heirs.items():
            after[:, heir] += before[:, site] * (of_part - left)[:, site]
        return np.asarray(after.ravel())

    names = ("demand_per_year", "demand_per_year_low", "demand_per_year_high", "orders_per_year")
    columns = {name: moved(name) for name in names}
    # An heir's own small rate may be very uncertain, but what it takes over is not.
    kept = ratio(
        rates["demand_per_year"].to_numpy() * left.ravel(), columns["demand_per_year"], 1.0
    )
    cv = rates["rate_cv"].to_numpy().reshape(left.shape).copy()
    for site, heir in heirs.items():
        share = kept.reshape(left.shape)[:, heir]
        cv[:, heir] = np.hypot(share * cv[:, heir], (1 - share) * cv[:, site])
    return rates.with_columns(**columns, rate_cv=cv.ravel())

"""Each part's installed base at each location, over time."""

from typing import NamedTuple

import numpy as np
import polars as pl

from sparewise.demand.arrays import Floats, Integers
from sparewise.demand.history import DAYS_PER_MONTH, History
from sparewise.demand.life_cycle import Flags, current_locations, row_of
from sparewise.demand.rates import faded_span
from sparewise.inputs.ahead.bom import contents
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.tables.declarations import BOM, INSTALLED_BASE

_CELL = ["part", "location"]
_LONG_AGO = -1e6
# Spares may be taken a little before a machine is recorded as in use.
_GRACE_DAYS = 31
_ROUNDING = 1e-9


class Fleet(NamedTuple):
    """By change: at `day`, the base of a part at a location grows by `change`."""

    part: Integers
    location: Integers
    day: Floats
    change: Floats
    shape: tuple[int, ...]

    @property
    def is_given(self) -> Flags:
        """By part and location."""
        return self._by_cell(np.ones(len(self.day))) > 0

    def at(self, day: float) -> Floats:
        """By part and location, the base just after this time."""
        return self._by_cell(self.change * (self.day <= day))

    def mean_until(self, days: Floats) -> Floats:
        """By part and location, the mean base from now until each one's `days`."""
        share = (1 - self.day / days[self.part, self.location].clip(min=1)).clip(0, 1)
        return self._by_cell(self.change * share)

    def faded_months(self, months: Floats, half_life: float) -> Floats:
        """By part and location, the base times the faded time, in each part's latest `months`."""
        age = (-self.day / DAYS_PER_MONTH).clip(0, months[self.part])
        return self._by_cell(self.change * faded_span(age, half_life))

    def _by_cell(self, values: Floats) -> Floats:
        sums = np.zeros(self.shape)
        np.add.at(sums, (self.part, self.location), values)
        return np.where(sums > _ROUNDING, sums, 0.0)


def read_fleet(inputs: Inputs, history: History) -> Fleet | None:
    """A machine's base reaches its parts, and an old part's or location's its successor."""
    rows = inputs.rows_of(INSTALLED_BASE)
    if rows.is_empty():
        return None
    skus = inputs.parts["sku"]
    itself = pl.DataFrame({"parent": skus, "sku": skus, "quantity": 1.0})
    held = pl.concat([itself, contents(inputs.rows_of(BOM))]).join(itself, on="sku", how="semi")
    quantity = pl.col("quantity")
    sites = pl.lit(pl.Series(current_locations(inputs)))
    changes = (
        rows.sort("from_date", "sku", "location")
        .select(
            parent="sku",
            location=sites.gather(row_of("location", inputs.locations["location"])),
            day=(pl.col("from_date") - inputs.as_of).dt.total_days() - 1.0,
            change=(quantity - quantity.shift(fill_value=0)).over("sku", "location"),
        )
        .join(held, on="parent", maintain_order="left_right")
        .select(
            "location",
            "day",
            part=pl.lit(pl.Series(history.current_part)).gather(row_of("sku", skus)),
            change=pl.col("change") * quantity,
        )
    )
    changes = _with_first_counts_held_before(changes, history)
    part, location, day, change = (each.to_numpy() for each in changes[*_CELL, "day", "change"])
    return Fleet(part, location, day, change, history.shape)


def _with_first_counts_held_before(changes: pl.DataFrame, history: History) -> pl.DataFrame:
    """Demand before the first row shows that the row is a first count, and not a first machine.

    That then goes for all the rows of the location's first day, also those of slow parts.
    """
    oldest = np.full(history.shape, np.inf)
    np.minimum.at(oldest, (history.part, history.location), -1.0 - history.age)
    day = pl.col("day")
    cells = (changes["part"].to_numpy(), changes["location"].to_numpy())
    changes = changes.with_columns(first_order=oldest[cells])
    is_first = day == day.min().over(_CELL)
    is_count = is_first & (pl.col("first_order") < day - _GRACE_DAYS)
    is_first_day = day == day.min().over("location")
    is_of_count = is_first_day & (is_count & is_first_day).any().over("location")
    return changes.with_columns(day=pl.when(is_count | is_of_count).then(_LONG_AGO).otherwise(day))

"""The demand history as orders: moved to current parts, net of returns, in whole units."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from functools import cached_property

import numpy as np
import polars as pl

from sparewise.demand import life_cycle
from sparewise.demand.arrays import Floats, Integers
from sparewise.demand.life_cycle import Flags, Gaps, row_of
from sparewise.demand.returns import cancel_returns, whole_orders
from sparewise.inputs.bundle import Inputs
from sparewise.model.part import DAYS_PER_YEAR

DAYS_PER_MONTH = DAYS_PER_YEAR / 12
PERIOD_DAYS = {
    "day": 1.0,
    "week": 7.0,
    "month": DAYS_PER_MONTH,
    "quarter": DAYS_PER_YEAR / 4,
    "year": DAYS_PER_YEAR,
}


@dataclass(frozen=True)
class History:
    """Orders, sorted by part, location and time. An order is a location's total on one date.

    Parts and locations are rows of the inputs. `age` is in days before `as_of`, and an order fell
    somewhere in the `period_days` that start then. A part has been exposed to demand at the
    ages below its `exposure_days`. `units_observed` and `unmatched_returns` are exact, by
    part and location.

    A retired part has no orders, nor has a location that `is_closed`. Nothing was recorded in the
    `gaps`, nor in the last `unfinished_days`.
    """

    as_of: date
    period_days: float
    part: Integers
    location: Integers
    age: Integers
    units: Floats
    exposure_days: Floats
    current_part: Integers
    units_observed: Floats
    unmatched_returns: Floats
    is_closed: Flags = field(default_factory=lambda: np.zeros(1, bool))
    gaps: Gaps = field(default_factory=lambda: Gaps(*np.zeros((4, 0), np.int32)))
    unfinished_days: float = 0.0

    @property
    def shape(self) -> tuple[int, ...]:
        """The numbers of parts and of locations."""
        return self.units_observed.shape

    @property
    def period_months(self) -> int:
        """One, unless the history has only totals for quarters or years."""
        return max(round(self.period_days / DAYS_PER_MONTH), 1)

    @cached_property
    def age_months(self) -> Floats:
        """Each order's age, to the middle of its day or period."""
        days = self.age.astype(np.float64) + 1 - self.period_days / 2
        return np.asarray(days.clip(min=0.0) / DAYS_PER_MONTH)

    @cached_property
    def calendar_month(self) -> Integers:
        """Each order's month, counted back from that of the as-of date."""
        days = np.datetime64(self.as_of) - np.arange(self.age.max(initial=0) + 1)
        months = days.astype("datetime64[M]")
        return np.asarray((months[0] - months).astype(np.int32)[self.age])

    @cached_property
    def starts(self) -> Integers:
        """Where each part's orders start, and then where the last part's end."""
        parts = np.arange(self.shape[0] + 1, dtype=np.int32)
        return np.searchsorted(self.part, parts).astype(np.int32)

    def largest(self, values: Floats) -> Floats:
        """Each part's largest value, or zero."""
        result = np.zeros(self.shape[0])
        np.maximum.at(result, self.part, values)
        return result

    def by_part(self, weights: Floats | None = None) -> Floats:
        """The sum of `weights` over each part's orders, or else their number."""
        return np.bincount(self.part, weights, self.shape[0]).astype(np.float64)

    def by_cell(self, weights: Floats | None = None) -> Floats:
        """As `by_part`, by part and location."""
        return _sum_by_cell(self.part * self.shape[1] + self.location, weights, self.shape)


def read_history(inputs: Inputs) -> History:
    """Clean the demand up to the as-of date, within the `history_days` setting."""
    location_count = len(inputs.locations)
    shape = (len(inputs.parts), location_count)
    current = _current_parts(inputs.parts)
    cell, day, quantity = _sorted_rows(inputs, current)

    # Returns are matched first, since one may undo an issue from before `history_days`.
    cancel_returns(cell, day, quantity)
    span = (inputs.as_of - _first_day(inputs)).days + 1
    quantity[day <= -span] = 0.0
    unmatched = _sum_by_cell(cell[quantity < 0], -quantity[quantity < 0], shape)
    np.maximum(quantity, 0.0, out=quantity)

    units = whole_orders(cell, day, quantity)
    is_closed = life_cycle.is_closed(inputs)
    is_in_use = ~life_cycle.is_retired(inputs)[:, None] & ~is_closed
    is_order = (units > 0) & is_in_use.ravel()[cell]
    part, location = np.divmod(cell[is_order], np.int32(location_count))
    age = -day[is_order]
    return History(
        as_of=inputs.as_of,
        period_days=PERIOD_DAYS[inputs.period],
        part=part,
        location=location,
        age=age,
        units=units[is_order],
        exposure_days=_exposure_days(inputs, current.to_numpy(), part, age, span),
        current_part=current.to_numpy(),
        units_observed=_sum_by_cell(cell, quantity, shape),
        unmatched_returns=unmatched,
        is_closed=is_closed,
        gaps=life_cycle.find_gaps(inputs, current.to_numpy()),
        unfinished_days=inputs.unfinished_days,
    )


def counted_lines(inputs: Inputs) -> pl.DataFrame:
    """The demand that counts towards the rates: not planned, nor of a kit with a rate or ended."""
    lines = inputs.demand
    if "is_planned" in lines:
        lines = lines.filter(~pl.col("is_planned").fill_null(False))
    if "kit" in lines:
        has_rate = pl.coalesce("demand_per_year", "expected_per_year").is_not_null()
        given = inputs.part_locations.filter(has_rate).select("location", kit="sku")
        ended = inputs.parts.filter(pl.col("discontinued_on") <= inputs.as_of).select(kit="sku")
        lines = lines.join(given, on=["kit", "location"], how="anti").join(ended, "kit", "anti")
    return lines


def _sorted_rows(inputs: Inputs, current_part: pl.Series) -> tuple[Integers, Integers, Floats]:
    """The cell, day and quantity of each demand row. Day 0 is the as-of date, and -1 its eve.

    The cell is that of the part and the location that have the row's demand now.
    """
    names = inputs.locations["location"]
    current_location = pl.Series(life_cycle.current_locations(inputs))
    part = pl.lit(current_part).gather(row_of("sku", inputs.parts["sku"]))
    location = pl.lit(current_location).gather(row_of("location", names))
    rows = (
        counted_lines(inputs)
        .lazy()
        .filter(pl.col("date") <= inputs.as_of)
        .select(
            cell=part * len(names) + location,
            day=_period_start(inputs).cast(pl.Int32) - _day_number(inputs.as_of),
            quantity=pl.col("quantity"),
        )
        .collect()
        # Within a day, issues come before returns, whatever their sequence in the file.
        .sort("cell", "day", "quantity", descending=[False, False, True])
    )
    return rows["cell"].to_numpy(), rows["day"].to_numpy(), rows["quantity"].to_numpy(writable=True)


def _period_start(inputs: Inputs) -> pl.Expr:
    """A month's total may be dated on any of its days, and then counts from its first."""
    length = {"month": "1mo", "quarter": "1q", "year": "1y"}.get(inputs.period)
    if length is None:
        return pl.col("date")
    return pl.max_horizontal(pl.col("date").dt.truncate(length), inputs.history_start or date.min)


def _current_parts(parts: pl.DataFrame) -> pl.Series:
    """The row at the end of each part's `replaced_by` chain. The inputs have no loops."""
    links = parts.select(link=pl.coalesce("replaced_by", "sku"))
    current = links.select(row_of("link", parts["sku"])).to_series()
    for _ in range(len(parts).bit_length()):  # pointer jumping: each round doubles the reach
        current = current.gather(current)
    return current


def _first_day(inputs: Inputs) -> date:
    """The first day of the history that is used."""
    start = min(inputs.history_start or inputs.as_of, inputs.as_of)
    limit = inputs.settings.estimation.history_days
    if limit is None:
        return start
    start = max(start, inputs.as_of - timedelta(days=limit - 1))
    if inputs.period == "day":
        return start
    # The history starts with a whole period, since all its demand is dated on its first day.
    dates = inputs.demand.select(_period_start(inputs)).to_series().unique()
    return min(dates.filter(dates >= start), default=start)


def _exposure_days(
    inputs: Inputs, current: Integers, part: Integers, age: Integers, span: int
) -> Floats:
    """Days since the earliest introduction in a part's chain, or its first order if earlier."""
    since = _day_number(inputs.as_of) + 1 - inputs.parts["introduced_on"].cast(pl.Int32)
    days = np.zeros(len(current), np.int32)
    np.maximum.at(days, current, since.fill_null(span).clip(0, span).cast(pl.Int32).to_numpy())
    np.maximum.at(days, part, age + 1)
    return days.astype(np.float64)


def _day_number(day: date) -> int:
    return (day - date(1970, 1, 1)).days


def _sum_by_cell(cell: Integers, weights: Floats | None, shape: tuple[int, ...]) -> Floats:
    return np.bincount(cell, weights, shape[0] * shape[1]).astype(np.float64).reshape(shape)

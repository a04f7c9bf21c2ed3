"""The real orders of each part in time order, to be replayed through its network."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from itertools import pairwise
from typing import Self

import numpy as np
import polars as pl
from numpy.typing import NDArray

from sparewise.backtest.periods import Periods
from sparewise.demand.arrays import Floats, Integers
from sparewise.demand.history import History, read_history
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.cutting import cut_at
from sparewise.inputs.tables.parts import with_successions_in_effect
from sparewise.model.part import Part
from sparewise.model.simulation.replay import Delivery, replay_orders
from sparewise.optimize.plan import LotPolicy, Policy


@dataclass(frozen=True)
class RecordedOrders:
    """All parts' orders. A sku's are those from `starts[rows[sku]]` up to the next start.

    `days` count from the first day of the replay. Earlier orders only fill the pipeline.
    """

    rows: dict[str, int]
    starts: Integers
    days: Floats
    locations: NDArray[np.int64]
    units: NDArray[np.int64]
    count_pipeline: bool

    @classmethod
    def read(cls, inputs: Inputs, start: date) -> Self:
        """All the history in `inputs`, cleaned as it is for estimation."""
        orders = _orders(_as_planned(inputs, start), start)
        day = pl.col("dated") + pl.col("later")
        is_earlier = pl.col("dated") < 0
        day = pl.when(is_earlier).then(day.clip(upper_bound=-1e-6)).otherwise(day)
        return cls._of(inputs, orders.with_columns(day=day))

    @classmethod
    def read_by_period(cls, inputs: Inputs, periods: Periods) -> Self:
        """Each period's orders as they were known at its end, on whole days.

        So a later return cannot take away an order that has already changed the stock.
        """
        history_start = (inputs.history_start - periods.first_day).days
        pieces = []
        for first, end in pairwise([history_start, *periods.bounds]):
            known = cut_at(inputs, periods.date_of(end - 1))
            orders = _orders(_as_planned(known, periods.date_of(max(first, 0))), periods.first_day)
            day = (pl.col("dated") + pl.col("later")).floor().clip(upper_bound=end - 1)
            pieces.append(orders.filter(pl.col("dated") >= first).with_columns(day=day))
        return cls._of(inputs, pl.concat(pieces))

    @classmethod
    def _of(cls, inputs: Inputs, orders: pl.DataFrame) -> Self:
        orders = orders.sort("part", "day", maintain_order=True)
        parts = np.arange(len(inputs.parts) + 1)
        return cls(
            rows={sku: row for row, sku in enumerate(inputs.parts["sku"])},
            starts=np.searchsorted(orders["part"].to_numpy(), parts).astype(np.int32),
            days=orders["day"].to_numpy(),
            locations=orders["location"].to_numpy().astype(np.int64),
            units=orders["units"].to_numpy().astype(np.int64),
            count_pipeline=inputs.settings.count_pipeline,
        )

    def of_part(self, sku: str) -> tuple[Floats, NDArray[np.int64], NDArray[np.int64]]:
        """The days, locations and units of one part's orders."""
        row = self.rows[sku]
        own = slice(self.starts[row], self.starts[row + 1])
        return self.days[own], self.locations[own], self.units[own]

    def replay(self, part: Part, policy: Policy | LotPolicy) -> Delivery:
        """What the policy would have delivered."""
        return replay_orders(
            part,
            policy.profile,
            *self.of_part(part.sku),
            start_day=0.0,
            use_laterals=policy.use_laterals,
            count_pipeline=self.count_pipeline,
            order_quantity=LotPolicy(*policy).order_quantity,
        )


def _orders(inputs: Inputs, start: date) -> pl.DataFrame:
    """Each order is `dated` so many days after `start`, and came `later` by so many more."""
    everything = inputs.settings.estimation.model_copy(update={"history_days": None})
    settings = inputs.settings.model_copy(update={"estimation": everything})
    history = read_history(replace(inputs, settings=settings))
    later = np.zeros(len(history.age)) if inputs.period == "day" else _days_into_period(history)
    return pl.DataFrame(
        {
            "part": history.part,
            "location": history.location,
            "units": history.units,
            "dated": (inputs.as_of - start).days - history.age.astype(np.float64),
            "later": later,
        }
    )


def _days_into_period(history: History) -> Floats:
    """A random time for each total, which depends only on its date, part and location.

    On their first day, all of a period's orders would come at once, and a lead time of 30 days
    would do far better than one of 32.
    """
    shares = np.empty(len(history.age))
    for age in np.unique(history.age).tolist():
        random = np.random.default_rng(history.as_of.toordinal() - age)
        by_part, by_location = (random.random(size) for size in history.shape)
        is_own = history.age == age
        shares[is_own] = (by_part[history.part[is_own]] + by_location[history.location[is_own]]) % 1
    return shares * history.period_days


def _as_planned(inputs: Inputs, start: date) -> Inputs:
    """Orders stay with the parts and locations that were in use when the plan was made."""

    def before_start(name: str) -> pl.Expr:
        return pl.when(pl.col(name) < start).then(name)

    parts = with_successions_in_effect(inputs.parts, start - timedelta(days=1))
    return replace(
        inputs,
        parts=parts.with_columns(before_start("^discontinued_on$")),
        locations=inputs.locations.with_columns(before_start("^closed_on$")),
    )

"""The orders that fill the pipeline of a company that is taken to have followed the plan.

Just after a peak, the real orders would leave the shelves empty under the first plan's lower
levels. A company that had followed the plan would have bought for that peak. So a seasonal part's
earlier orders are thinned, or repeated, to the rate for which the first plan was made.
"""

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from sparewise.backtest.recorded_orders import RecordedOrders
from sparewise.demand.estimate import Estimates


def at_planned_rates(
    orders: RecordedOrders, estimates: Estimates, skus: pl.Series, as_of: date
) -> RecordedOrders:
    """Only these parts' orders change, and only those up to `as_of`, which is day -1."""
    seasonal = estimates.parts.drop_nulls("season").filter(pl.col("sku").is_in(skus.implode()))
    planned = estimates.rates.group_by("sku").agg(pl.col("demand_per_year").sum())
    forecasts = estimates.forecasts.join(seasonal, on="sku", how="semi").join(planned, on="sku")
    counts = np.ones(len(orders.days))
    for sku, months, units, yearly in forecasts.select(
        "sku", "period_months", "units", "demand_per_year"
    ).iter_rows():
        row = orders.rows[sku]
        own = np.arange(orders.starts[row], orders.starts[row + 1])
        earlier = own[orders.days[own] < 0]
        dates = np.datetime64(as_of) + 1 + np.floor(orders.days[earlier]).astype(np.int64)
        periods = dates.astype("datetime64[M]").astype(np.int64) // months
        first_forecast = np.datetime64(as_of, "M").astype(np.int64) // months + 1
        usual = np.array(units)[(periods - first_forecast) % len(units)]
        # Rounding the running sum keeps the mean, and needs no random numbers.
        counts[earlier] = np.diff((yearly * months / 12 / usual).cumsum().round(), prepend=0)
    repeats = counts.astype(np.int64)
    return replace(
        orders,
        starts=np.append(0, repeats.cumsum())[orders.starts].astype(np.int32),
        days=orders.days.repeat(repeats),
        locations=orders.locations.repeat(repeats),
        units=orders.units.repeat(repeats),
    )

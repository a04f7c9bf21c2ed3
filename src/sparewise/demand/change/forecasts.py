"""Each part's units in the coming periods, with an interval, for its demand plot."""

import numpy as np
import polars as pl
import pyarrow as pa

from sparewise.demand.arrays import Floats, gamma_interval, product_cv_squared, ratio
from sparewise.demand.history import History

FORECASTS_SCHEMA = pl.Schema(
    {
        "sku": pl.String(),
        "period_months": pl.Int32(),
        "units": pl.List(pl.Float64),
        "units_low": pl.List(pl.Float64),
        "units_high": pl.List(pl.Float64),
    }
)


def coming_periods(history: History) -> Floats:
    """The days from tomorrow to the start of each of a year's periods, and to the end of the last.

    A period is a calendar month, or the history's quarter or year.
    """
    stride = history.period_months
    current = np.datetime64(history.as_of, "M").astype(np.int64) // stride
    starts = (stride * (current + np.arange(1, 12 // stride + 2))).astype("datetime64[M]")
    days = starts.astype("datetime64[D]") - np.datetime64(history.as_of)
    return np.asarray(days.astype(np.float64) - 1)


def period_forecasts(
    history: History, parts: pl.DataFrame, rates: pl.DataFrame, factors: Floats | None
) -> pl.DataFrame:
    """`FORECASTS_SCHEMA`, for the parts with demand. A list of one value holds for every period.

    `parts` and `rates` are those of `Estimates`. `factors` multiply the estimated rates, by part
    and period. The 90% interval is that of a gamma distribution with the right mean and variance.
    """
    stride = history.period_months
    if factors is None:
        factors = np.ones((len(parts), 1))
    is_listed = (np.arange(factors.shape[1]) == 0) | (np.ptp(factors, axis=1) > 1e-6)[:, None]
    part, period = np.nonzero(is_listed)

    def by_cell(column: str) -> Floats:
        return rates[column].to_numpy().astype(np.float64).reshape(history.shape)

    all_units = by_cell("demand_per_year") * stride / 12
    estimated = all_units * (1 - by_cell("is_rate_given"))
    total = estimated.sum(axis=1)
    local = ratio(((estimated * by_cell("rate_cv")) ** 2).sum(axis=1), total**2)
    cv_squared = product_cv_squared(parts["shared_rate_cv"].to_numpy() ** 2, local)
    units = parts["order_units"]
    mean_square = (units * (units * parts["order_weights"])).list.sum().to_numpy()
    dispersion = mean_square / parts["mean_order_units"].to_numpy()

    given = (all_units - estimated).sum(axis=1)[part]
    changing = total[part] * factors[part, period]
    mean = given + changing
    variance = given + changing * dispersion[part] + changing**2 * cv_squared[part]
    low, high = gamma_interval(mean, ratio(variance, mean**2))
    offsets = np.append(0, is_listed.sum(axis=1).cumsum())
    columns = {"units": mean, "units_low": low, "units_high": high}
    lists = {name: pa.LargeListArray.from_arrays(offsets, each) for name, each in columns.items()}
    return (
        pl.DataFrame(pa.table(lists).to_reader())
        .with_columns(sku=parts["sku"], period_months=stride)
        .filter(all_units.sum(axis=1) > 0)
        .select(*FORECASTS_SCHEMA)
        .cast(FORECASTS_SCHEMA)
    )

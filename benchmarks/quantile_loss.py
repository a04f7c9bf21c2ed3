"""Scaled quantile losses of the monthly forecasts on the car parts, as published work gives them.

python -m benchmarks.quantile_loss CARPARTS

The first 45 months train, and the last 6 test. Each part's loss is divided by the in-sample loss of
its own empirical quantile, and those ratios are averaged. A part without such a loss is left out.
"""

import argparse
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from sparewise.demand.estimate import estimate_demand
from sparewise.inputs.cutting import cut_at
from sparewise.inputs.load import read_inputs
from sparewise.settings import Settings

QUANTILES = (0.9, 0.95, 0.99)
LAST_TRAINING_DAY = date(2001, 9, 30)
TRAINING_MONTHS = 45
TEST_MONTHS = 6
LARGEST_TOTAL = 2048


def monthly_units(inputs):
    month = 12 * pl.col("date").dt.year().cast(pl.Int64) + pl.col("date").dt.month()
    rows = inputs.demand.join(inputs.parts.with_row_index(), on="sku")
    part, month, units = rows.select("index", month - month.min(), "quantity").iter_columns()
    table = np.zeros((len(inputs.parts), TRAINING_MONTHS + TEST_MONTHS))
    np.add.at(table, (part.to_numpy(), month.to_numpy()), units.to_numpy())
    return table


def forecast_quantiles(inputs):
    """By quantile, part and test month, from the compound negative binomial that is planned on."""
    estimates = estimate_demand(inputs)
    parts = estimates.parts.with_columns(estimates.rates["rate_cv"])
    parts = parts.join(estimates.forecasts, on="sku", how="left", maintain_order="left")
    found = np.zeros((len(QUANTILES), len(parts), TEST_MONTHS))
    for row, part in enumerate(parts.iter_rows(named=True)):
        if part["units"] is None:
            continue
        sizes = np.bincount(part["order_units"], part["order_weights"], LARGEST_TOTAL)
        orders = np.resize(part["units"], TEST_MONTHS)[:, None] / part["mean_order_units"]
        cv_squared = (1 + part["shared_rate_cv"] ** 2) * (1 + part["rate_cv"] ** 2) - 1
        generating = (1 + cv_squared * orders * (1 - np.fft.rfft(sizes))) ** (-1 / cv_squared)
        cumulative = np.fft.irfft(generating).cumsum(axis=1)
        found[:, row] = [(cumulative < quantile).sum(axis=1) for quantile in QUANTILES]
    return found


def mean_loss(units, forecast, quantile):
    errors = units - forecast
    return np.maximum(quantile * errors, (quantile - 1) * errors).mean(axis=1)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    whole = read_inputs(parser.parse_args().folder)
    training, test = np.split(monthly_units(whole), [TRAINING_MONTHS], axis=1)
    # The forecast is for one month, so that is the lead time.
    past = replace(
        cut_at(whole, LAST_TRAINING_DAY), parts=whole.parts.with_columns(lead_time_days=30.0)
    )
    pooled = replace(past, settings=Settings(catalogue={"direct_service_target": 0.95}))
    empirical = np.quantile(training, QUANTILES, axis=1, keepdims=True)
    methods = {
        "Empirical quantiles": empirical,
        "Sparewise, targets by part": forecast_quantiles(past),
        "Sparewise, catalogue target": forecast_quantiles(pooled),
    }
    for name, forecasts in methods.items():
        losses = []
        for quantile, forecast, own in zip(QUANTILES, forecasts, empirical, strict=True):
            scale = mean_loss(training, own, quantile)
            loss = mean_loss(test, forecast, quantile)
            losses.append(f"{(loss[scale > 0] / scale[scale > 0]).mean():.3f} at {quantile}")
        print(f"{name:<30}", ", ".join(losses))


if __name__ == "__main__":
    main()

"""From the inputs to a rate for every part and location, and order sizes for every part."""

from dataclasses import dataclass, field, replace
from threading import Lock

import numpy as np
import polars as pl
from threadpoolctl import threadpool_limits

from sparewise.demand.ahead.curves import CURVES_SCHEMA
from sparewise.demand.ahead.outlook import KnownAhead
from sparewise.demand.bayes import estimate_posterior
from sparewise.demand.change.findings import FINDINGS_SCHEMA, no_findings
from sparewise.demand.change.forecasts import FORECASTS_SCHEMA, period_forecasts
from sparewise.demand.closed_sites import given_rates
from sparewise.demand.exposure import steady_counts
from sparewise.demand.history import History, read_history
from sparewise.demand.life_cycle import Flags, is_retired, row_of
from sparewise.demand.notices import demand_warnings
from sparewise.demand.plain import plain_posterior
from sparewise.demand.posterior import Posterior
from sparewise.demand.review import outsized_orders, patterns, rate_shift_notes
from sparewise.demand.sizes import mean_sizes
from sparewise.demand.totals import equivalent_orders, grain_days
from sparewise.inputs.bundle import Inputs
from sparewise.supply.lead_times import estimate_lead_times, with_resupply_times

_BLAS_LIMIT = Lock()


@dataclass(frozen=True)
class Estimates:
    """`rates` has a row per part and location, and `parts` one per part, in the inputs' order.

    A part `is_silent` if it has had no order, and yet is expected to have some.
    `issues` has the columns of `Inputs.issues`. `half_life_days` is the one used, set or learnt.
    `forecasts` has the units of the coming periods, for the parts with demand. `lead_times` is
    `LeadTimes.parts`. `curves` has the demand to come of the parts whose rate is known to change.
    """

    rates: pl.DataFrame
    parts: pl.DataFrame
    issues: pl.DataFrame
    half_life_days: float
    forecasts: pl.DataFrame = field(default_factory=FORECASTS_SCHEMA.to_frame)
    lead_times: pl.DataFrame = field(default_factory=pl.DataFrame)
    curves: pl.DataFrame = field(default_factory=CURVES_SCHEMA.to_frame)


def estimate_demand(inputs: Inputs) -> Estimates:
    """Estimate from the history up to the as-of date. A given rate replaces the estimate."""
    # BLAS rounds differently with each number of threads, and the fit magnifies that. The limit
    # holds for the whole process, so one estimate must not lift it under another.
    with _BLAS_LIMIT, threadpool_limits(1, "blas"):
        lead_times, left_out = estimate_lead_times(inputs)
        estimates = _estimate(with_resupply_times(inputs, lead_times))
    return replace(estimates, lead_times=lead_times, issues=pl.concat([estimates.issues, left_out]))


def _estimate(inputs: Inputs) -> Estimates:
    history = read_history(inputs)
    grain = grain_days(history)
    order_counts = equivalent_orders(history, grain)
    if inputs.settings.estimation.estimator == "plain" or len(history.part) == 0:
        posterior = plain_posterior(history)
    else:
        posterior = estimate_posterior(inputs, history, grain, order_counts)
    given = given_rates(inputs, history)
    ahead = KnownAhead(inputs, history, order_counts, posterior, _cells_of(given, inputs))
    posterior = ahead.posterior
    shifts = rate_shift_notes(history, steady_counts(history, order_counts))
    outsized = outsized_orders(history, inputs.locations["location"])
    findings = posterior.findings or no_findings(len(inputs.parts))
    parts = _parts(inputs, history, posterior).with_columns(
        *findings.parts,
        ahead.sources,
        is_silent=pl.col("is_silent") & ~pl.Series(ahead.is_foreseen),
        pattern=patterns(history),
        has_rate_shift=pl.int_range(pl.len()).is_in(list(shifts)),
        has_outsized_order=pl.int_range(pl.len()).is_in(list(outsized)),
    )
    rates = _rates(inputs, history, posterior, parts, given)
    parts = _single_units_unless_estimated(parts, rates)
    parts, rates, curves, doubts, period_factors = ahead.apply(parts, rates)
    notes = [*shifts.items(), *outsized.items()]
    return Estimates(
        rates=rates,
        parts=parts,
        issues=pl.concat([demand_warnings(inputs, history, notes, findings.locations), doubts]),
        half_life_days=posterior.half_life_days,
        forecasts=period_forecasts(history, parts, rates, period_factors),
        curves=curves,
    )


def _cells_of(rows: pl.DataFrame, inputs: Inputs) -> Flags:
    """By part and location, whether it has a row."""
    cells = rows.select(
        row_of("sku", inputs.parts["sku"]), row_of("location", inputs.locations["location"])
    )
    found = np.zeros((len(inputs.parts), len(inputs.locations)), bool)
    found[cells["sku"].to_numpy(), cells["location"].to_numpy()] = True
    return found


def _parts(inputs: Inputs, history: History, posterior: Posterior) -> pl.DataFrame:
    """The columns of `Estimates.parts` that come from the estimator."""
    skus = inputs.parts["sku"]
    return pl.DataFrame(
        {
            "sku": skus,
            "current_sku": skus.gather(history.current_part),
            "exposure_days": history.exposure_days.astype(np.int64),
            "orders_observed": history.by_part().astype(np.int64),
            "units_observed": history.units_observed.sum(axis=1),
            "shared_rate_cv": posterior.shared_rate_cv,
            **posterior.sizes.to_dict(),
            "mean_order_units": mean_sizes(posterior.sizes),
            "is_silent": (history.by_part() == 0) & posterior.demand_per_year.any(axis=1),
        }
    )


def _rates(
    inputs: Inputs, history: History, posterior: Posterior, parts: pl.DataFrame, given: pl.DataFrame
) -> pl.DataFrame:
    """`Estimates.rates`. A given rate replaces the estimate, and what is not in use gets zero."""
    part, location = np.indices(history.shape).reshape(2, -1)
    estimated = pl.DataFrame(
        {
            "sku": parts["sku"].gather(part),
            "location": inputs.locations["location"].gather(location),
            "demand_per_year": posterior.demand_per_year.ravel(),
            "demand_per_year_low": posterior.low.ravel(),
            "demand_per_year_high": posterior.high.ravel(),
            "rate_cv": posterior.rate_cv.ravel(),
            "units_observed": history.units_observed.ravel(),
            "orders_observed": history.by_cell().ravel().astype(np.int64),
            "order_units": parts["mean_order_units"].gather(part),
            "is_in_use": (~is_retired(inputs)[:, None] & ~history.is_closed).ravel(),
        }
    )
    current = parts.filter(pl.col("sku") == pl.col("current_sku"))
    given = given.join(current, on="sku", how="semi")
    given = given.rename({"demand_per_year": "given"})
    is_given = pl.col("given").is_not_null()
    in_units = ("demand_per_year", "demand_per_year_low", "demand_per_year_high")
    estimated_orders = pl.col("demand_per_year") / pl.col("order_units")

    def given_or(estimate: pl.Expr) -> pl.Expr:
        return pl.when("is_in_use").then(pl.coalesce("given", estimate)).otherwise(0.0)

    keys = estimated.select("sku", "location")
    given = keys.join(given, on=["sku", "location"], how="left", maintain_order="left")
    return (
        estimated.with_columns(given["given"].rechunk())
        .with_columns(
            *(given_or(pl.col(name)).alias(name) for name in in_units),
            rate_cv=pl.when(is_given).then(0.0).otherwise("rate_cv"),
            orders_per_year=given_or(estimated_orders),
            is_rate_given=is_given,
        )
        .drop("given", "order_units", "is_in_use")
    )


def _single_units_unless_estimated(parts: pl.DataFrame, rates: pl.DataFrame) -> pl.DataFrame:
    """Parts that have no estimated demand get single units at a known rate, and no findings."""
    estimated = rates.filter(~pl.col("is_rate_given"), pl.col("demand_per_year") > 0)["sku"]
    is_estimated = pl.col("sku").is_in(estimated.unique().implode())
    single_units = {
        "shared_rate_cv": 0.0,
        "order_units": [1],
        "order_weights": [1.0],
        "mean_order_units": 1.0,
        "rate_source": None,
        **dict.fromkeys(FINDINGS_SCHEMA),
    }
    return parts.with_columns(
        pl.when(is_estimated).then(column).otherwise(pl.lit(value)).alias(column)
        for column, value in single_units.items()
    )

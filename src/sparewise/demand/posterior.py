"""What an estimator believes about every part's demand."""

from dataclasses import dataclass

import polars as pl

from sparewise.demand.arrays import Floats
from sparewise.demand.change.findings import Findings
from sparewise.demand.learning import PRIOR_MEDIAN


@dataclass(frozen=True)
class Posterior:
    """Arrays by part, or by part and location. `sizes` has `order_units` and `order_weights`.

    `low` and `high` bound the 90% interval of `demand_per_year`. The true rate is that times
    two independent gamma factors with a mean of one: the location's own, whose coefficient of
    variation is `rate_cv`, and one for all the part's locations, with `shared_rate_cv`.

    `period_factors` multiply a part's rates in each of the `forecasts.coming_periods`.
    `season_factors` are the part of each one's rates that is due to its season. `drift` is
    `RateModel`'s.
    """

    demand_per_year: Floats
    low: Floats
    high: Floats
    rate_cv: Floats
    shared_rate_cv: Floats
    sizes: pl.DataFrame
    half_life_days: float
    period_factors: Floats | None = None
    findings: Findings | None = None
    season_factors: Floats | None = None
    drift: float = PRIOR_MEDIAN.drift

"""The plain estimator: units divided by exposure, as a known Poisson rate of single units."""

import numpy as np
import polars as pl
from scipy.special import gammaincinv

from sparewise.demand.arrays import ratio
from sparewise.demand.exposure import unfaded_share
from sparewise.demand.history import History
from sparewise.demand.posterior import Posterior
from sparewise.model.part import DAYS_PER_YEAR


def plain_posterior(history: History) -> Posterior:
    """The interval is the exact one for a Poisson count (Garwood's). The plan does not use it."""
    units = history.units_observed
    per_year = ratio(DAYS_PER_YEAR, history.exposure_days[:, None] * unfaded_share(history))
    single_units = pl.DataFrame({"order_units": [[1]], "order_weights": [[1.0]]})
    return Posterior(
        demand_per_year=units * per_year,
        low=np.nan_to_num(gammaincinv(units, 0.05)) * per_year,
        high=gammaincinv(units + 1, 0.95) * per_year,
        rate_cv=np.zeros_like(units),
        shared_rate_cv=np.zeros(len(units)),
        sizes=single_units[np.zeros(len(units), np.int64)],
        half_life_days=np.inf,
    )

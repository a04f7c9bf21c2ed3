"""Fits the `RateModel` to the catalogue, by how well it would have forecast the past.

The history is cut at several ages (a rolling forecast origin). At each cut, the orders before it
give every part a negative binomial forecast of the orders after it. The parameters maximise the
weighted likelihood of those orders times a log-normal prior: a maximum a posteriori estimate.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import gammaln

from sparewise.demand.arrays import Floats
from sparewise.demand.history import DAYS_PER_MONTH, History
from sparewise.demand.rates import (
    HORIZON_MONTHS,
    Evidence,
    RateModel,
    fade,
    faded_exposure,
    forecast_from,
)

# The prior decides where the history is too short or too small to say.
PRIOR_MEDIAN = RateModel(
    half_life=24.0, prior_orders=0.7, noise=1.0, drift=0.01, launch_odds=0.02, growth=1.0
)
_PRIOR_LOG_DEVIATION = RateModel(
    half_life=0.8, prior_orders=1.5, noise=0.3, drift=1.5, launch_odds=1.5, growth=0.05
)
_MAX_DEVIATIONS = 4

_CUT_MONTHS = (3, 6, 12, 18, 24, 36)
_OLDEST_MONTH = 120
_MAX_PARTS = 10_000


class LearningCut(NamedTuple):
    """The parts that had sold by a cut: their orders by month before it, and their sum after."""

    age: int
    parts: np.ndarray
    monthly: Floats
    seen: Evidence
    future: Floats
    horizon: int
    weights: Floats


def fit_rate_model(
    history: History, order_counts: Floats, since_first: Floats, half_life: float | None
) -> RateModel:
    """The most probable model. A given `half_life`, in months, is kept as it is.

    `since_first` is the months since each part's first order, and zero if it has had none.
    """
    return fit_to_cuts(learning_cuts(history, order_counts, since_first), half_life)


def fit_to_cuts(cuts: list[LearningCut], half_life: float | None) -> RateModel:
    """`fit_rate_model`, for cuts that are at hand."""
    # The objective is divided by this, so that one tolerance suits catalogues of any size.
    scale = 1 + sum(cut.weights.sum() for cut in cuts)

    def model_at(deviations: Floats) -> RateModel:
        """The model whose parameters are this many standard deviations from the prior's."""
        logs = np.log(PRIOR_MEDIAN) + deviations * np.array(_PRIOR_LOG_DEVIATION)
        model = RateModel(*np.exp(logs).tolist())
        return model if half_life is None else model._replace(half_life=half_life)

    @lru_cache(4)
    def faded_pasts(half_life: float, launch_odds: float) -> list[tuple[Floats, Floats]]:
        """Most steps of the search leave these two parameters as they are."""
        model = PRIOR_MEDIAN._replace(half_life=half_life, launch_odds=launch_odds)
        pasts = (seen_at(cut, half_life) for cut in cuts)
        return [(seen.faded_orders, faded_exposure(model, seen)) for seen in pasts]

    def negative_log_posterior(deviations: Floats) -> float:
        model = model_at(deviations)
        pasts = zip(cuts, faded_pasts(model.half_life, model.launch_odds), strict=True)
        log_likelihood = sum(_log_likelihood(model, cut, *past) for cut, past in pasts)
        return float(deviations @ deviations / 2 - log_likelihood) / scale

    bounds = [(-_MAX_DEVIATIONS, _MAX_DEVIATIONS)] * len(PRIOR_MEDIAN)
    best = minimize(
        negative_log_posterior,
        np.zeros(len(PRIOR_MEDIAN)),
        method="SLSQP",
        bounds=bounds,
        options={"ftol": 1e-10},
    )
    return model_at(best.x)


def learning_cuts(history: History, order_counts: Floats, since_first: Floats) -> list[LearningCut]:
    """The cuts that the history is long enough for, on an evenly spaced sample of the parts."""
    sold = np.flatnonzero(since_first > 0)
    sample = sold[np.linspace(0, len(sold) - 1, min(len(sold), _MAX_PARTS)).round().astype(int)]
    monthly = _by_month(history, order_counts, sample)
    exposure = history.exposure_days[sample] / DAYS_PER_MONTH
    since_first = since_first[sample]
    cuts = []
    for age in _CUT_MONTHS:
        orders = monthly[:, age:].sum(axis=1)
        rows = np.flatnonzero((orders > 0) & (since_first > age))
        if len(rows) == 0 or age * DAYS_PER_MONTH < history.period_days:
            continue
        horizon = min(age, HORIZON_MONTHS)
        months = exposure[rows] - age
        seen = Evidence(
            faded_orders=orders[rows],  # `seen_at` fades them, for each half-life tried
            orders=orders[rows],
            exposure=months,
            since_first=since_first[rows] - age,
        )
        future = monthly[rows, age - horizon : age].sum(axis=1)
        # The cuts overlap, so each counts half. A new cut gains its weight gradually.
        weights = months / (months + HORIZON_MONTHS) / 2
        cuts.append(
            LearningCut(age, sample[rows], monthly[rows, age:], seen, future, horizon, weights)
        )
    return cuts


def _by_month(history: History, order_counts: Floats, sample: np.ndarray) -> Floats:
    """The sampled parts' orders by their age in whole months."""
    row = np.full(history.shape[0], -1)
    row[sample] = np.arange(len(sample))
    is_sampled = row[history.part] >= 0
    month = np.minimum(history.age_months[is_sampled], _OLDEST_MONTH).astype(np.int64)
    width = int(month.max()) + 1
    cell = row[history.part[is_sampled]] * width + month
    sums = np.bincount(cell, order_counts[is_sampled], len(sample) * width)
    return sums.astype(np.float64).reshape(-1, width)


def seen_at(cut: LearningCut, half_life: float) -> Evidence:
    """What was known at the cut, faded with this half-life."""
    mid_month_ages = np.arange(0.5, cut.monthly.shape[1], dtype=np.float64)
    return cut.seen._replace(faded_orders=cut.monthly @ fade(mid_month_ages, half_life))


def _log_likelihood(
    model: RateModel, cut: LearningCut, faded_orders: Floats, months: Floats
) -> float:
    """Of the orders after the cut, under the negative binomial forecast, but for a constant."""
    rate, cv_squared = forecast_from(model, faded_orders, months, cut.horizon)
    mean = rate * cut.horizon
    shape = 1 / cv_squared
    terms = -shape * np.log1p(mean / shape)
    # The other terms are zero for the many parts that got no order.
    rows = np.flatnonzero(cut.future)
    count, shape, mean = cut.future[rows], shape[rows], mean[rows]
    terms[rows] += gammaln(count + shape) - gammaln(shape) - count * np.log1p(shape / mean)
    return float(cut.weights @ terms)

"""Fits the `RecentModel`, by how well it would have forecast each part at each location.

The history is cut at several ages. At each cut, the orders before it give a negative binomial
forecast of those in the location's own replenishment time after it. The model is used only as far
as it beats the long-run rates there by more than chance would.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from sparewise.compiled import inner_kernel, kernel
from sparewise.demand.arrays import Floats
from sparewise.demand.change.recent import (
    OrderRates,
    RecentModel,
    RecentOrders,
    corrected_rates,
)
from sparewise.demand.change.timeline import Timeline
from sparewise.model.network import Ints

# Orders are faded once with each of these, in months. Any other half-life is a blend of them.
HALF_LIVES = (0.25, 1.0, 4.0, 16.0)

_NO_CORRECTION = RecentModel(1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0)
_PRIOR_MEDIAN = RecentModel(
    half_life=2.0,
    location_drift=0.003,
    part_drift=0.01,
    cell_drift=0.01,
    burst=0.005,
    spread=0.01,
    bunching=0.04,
    level=1.0,
    noise=1.0,
    doubt=1.0,
)
_PRIOR_LOG_DEVIATION = RecentModel(
    half_life=1.0,
    location_drift=1.5,
    part_drift=1.8,
    cell_drift=1.8,
    burst=1.8,
    spread=1.1,
    bunching=1.8,
    level=0.05,
    noise=0.3,
    doubt=0.3,
)
_MAX_DEVIATIONS = 4
# The model starts to count at this gain in log likelihood, and counts in full at the second.
_GAINS = (10.0, 20.0)
# The step of the finite differences, in standard deviations of the prior.
_NUDGE = 1e-6
# The search ends when no slope of the log posterior is above about this.
_LAST_SLOPE = 0.5
_MOST_ITERATIONS = 25


class PastForecasts(NamedTuple):
    """What was known at the cuts, and what came. Rows are parts, and columns are locations.

    A cut's rows run from one of the `starts` to the next. `recent` has a first axis of
    `HALF_LIVES`. The `future` orders came in `future_months` at the rate of the cut, and count in
    the likelihood with their `weights`.
    """

    starts: Ints
    long_run: OrderRates
    recent: RecentOrders
    future: Floats
    future_months: Floats
    weights: Floats


class Correction(NamedTuple):
    """The most probable model, and the share from 0 to 1 with which it counts."""

    model: RecentModel
    trust: float


def fit_correction(cuts: PastForecasts | None) -> Correction:
    """Maximum a posteriori, with log-normal priors."""
    if cuts is None:
        return Correction(_NO_CORRECTION, 0.0)
    posterior = _LogPosterior(cuts)
    best = minimize(  # type: ignore[call-overload]  # the stubs lack this method's options
        lambda deviations: -posterior.at(*deviations).value,
        np.zeros(len(_PRIOR_MEDIAN)),
        jac=lambda deviations: -posterior.at(*deviations).gradient,
        hess=lambda deviations: posterior.at(*deviations).information,
        method="trust-exact",
        options={"gtol": _LAST_SLOPE, "maxiter": _MOST_ITERATIONS},
    )
    gain = -best.fun - posterior.uncorrected
    return Correction(_model_at(best.x), float(np.interp(gain, _GAINS, (0.0, 1.0))))


def recent_weights(timeline: Timeline, half_life: float) -> Floats:
    """The weight of each step, as it was when the half-life was learnt."""
    return np.asarray(_blend(half_life) @ np.array([timeline.weights(h) for h in HALF_LIVES]))


def _blend(half_life: float) -> Floats:
    shares = np.exp(-2 * np.log(np.array(HALF_LIVES) / half_life) ** 2)
    return np.asarray(shares / shares.sum())


def _model_at(deviations: Floats) -> RecentModel:
    """The model whose parameters are about this many standard deviations from the prior's."""
    bounded = deviations / (1 + (deviations / _MAX_DEVIATIONS) ** 8) ** (1 / 8)
    logs = np.log(_PRIOR_MEDIAN) + bounded * np.array(_PRIOR_LOG_DEVIATION)
    return RecentModel(*np.exp(logs).tolist())


class _Point(NamedTuple):
    """The `information` stands for minus the second derivatives (Berndt, Hall, Hall, Hausman)."""

    value: float
    gradient: Floats
    information: Floats


class _LogPosterior:
    """Only the forecasts are differenced, since the likelihood costs far more than they do."""

    def __init__(self, cuts: PastForecasts) -> None:
        self._cuts = cuts
        self._recent = lru_cache(2)(self._blended)
        self.at = lru_cache(1)(self._at)
        self.uncorrected = self._score(self._forecast(_NO_CORRECTION))[0]

    def _at(self, *place: float) -> _Point:
        deviations = np.array(place)
        forecast = self._forecast(_model_at(deviations))
        value, by_mean, by_cv_squared = self._score(forecast)
        slopes = np.empty((len(place), by_mean.size))
        for slope, nudge in zip(slopes, _NUDGE * np.eye(len(place)), strict=True):
            nudged = self._forecast(_model_at(deviations + nudge))
            _chain(*forecast, *nudged, by_mean, by_cv_squared, slope.reshape(by_mean.shape))
        weighted = slopes * self._cuts.weights.ravel()
        return _Point(
            value - deviations @ deviations / 2,
            weighted.sum(axis=1) - deviations,
            weighted @ slopes.T + np.eye(len(place)),
        )

    def _blended(self, half_life: float) -> RecentOrders:
        return RecentOrders(
            *(np.tensordot(_blend(half_life), each, 1) for each in self._cuts.recent)
        )

    def _forecast(self, model: RecentModel) -> tuple[Floats, Floats, Floats]:
        cuts = self._cuts
        recent = self._recent(model.half_life)
        return corrected_rates(model, cuts.starts, *cuts.long_run, *recent, cuts.future_months)

    def _score(self, forecast: tuple[Floats, Floats, Floats]) -> tuple[float, Floats, Floats]:
        cuts = self._cuts
        return _negative_binomial(*forecast, cuts.future, cuts.future_months, cuts.weights)


@kernel
def _negative_binomial(
    rates: Floats, shared: Floats, local: Floats, orders: Floats, months: Floats, weights: Floats
) -> tuple[float, Floats, Floats]:
    """The weighted log likelihood but for a constant, and its slopes in each rate and cv^2."""
    total = 0.0
    by_rate = np.zeros(rates.shape)
    by_cv_squared = np.zeros(rates.shape)
    for part in range(rates.shape[0]):
        for site in range(rates.shape[1]):
            if weights[part, site] == 0:
                continue
            mean = rates[part, site] * months[part, site]
            shape = 1 / (shared[part] + local[part, site] * (1 + shared[part]))
            count = orders[part, site]
            log_ratio = math.log1p(mean / shape)
            term = -shape * log_ratio
            by_shape = (mean - count) / (mean + shape) - log_ratio
            if count > 0:
                term += math.lgamma(count + shape) - math.lgamma(shape)
                term -= count * math.log1p(shape / mean)
                by_shape += _digamma(count + shape) - _digamma(shape)
            total += weights[part, site] * term
            by_rate[part, site] = shape * (count - mean) / (mean + shape) / rates[part, site]
            by_cv_squared[part, site] = -by_shape * shape**2
    return total, by_rate, by_cv_squared


@inner_kernel
def _digamma(x: float) -> float:
    """By its recurrence and its asymptotic series, since a kernel cannot call SciPy's."""
    result = 0.0
    while x < 6:
        result -= 1 / x
        x += 1
    square = 1 / x**2
    return result + math.log(x) - 0.5 / x - square * (1 / 12 - square * (1 / 120 - square / 252))


@kernel
def _chain(
    rates: Floats,
    shared: Floats,
    local: Floats,
    new_rates: Floats,
    new_shared: Floats,
    new_local: Floats,
    by_rate: Floats,
    by_cv_squared: Floats,
    slopes: Floats,
) -> None:
    """Fill in each cell's slope of the likelihood, along the nudge that gave the new forecast."""
    for part in range(rates.shape[0]):
        shared_change = new_shared[part] - shared[part]
        for site in range(rates.shape[1]):
            rate_change = new_rates[part, site] - rates[part, site]
            cv_change = (1 + shared[part]) * (new_local[part, site] - local[part, site])
            cv_change += (1 + local[part, site]) * shared_change
            change = by_rate[part, site] * rate_change + by_cv_squared[part, site] * cv_change
            slopes[part, site] = change / _NUDGE

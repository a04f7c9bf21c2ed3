"""Finds a yearly season in orders by step: a straight line plus three waves, by least squares.

A wave counts as far as it passes two tests. It must stand out from the noise at the frequencies
beside it, which a rate that only wanders does not. And as fitted to the earlier months, it must
help to forecast the later ones.
"""

import numpy as np

from sparewise.demand.arrays import Floats, Integers, ratio
from sparewise.demand.change.tallies import Tallies
from sparewise.demand.change.timeline import Timeline
from sparewise.demand.change.trends import NOTABLE_CHANGES, REPEATED_SHARES
from sparewise.model.part import DAYS_PER_YEAR

# A season is its index in so many equal slots of the year that begins tomorrow.
SLOTS = 72
_SLOT_DAYS = DAYS_PER_YEAR / SLOTS
_WAVES = 3
_FEWEST_YEARS = 1.49
_LOWEST_INDEX = 0.1
# A wave starts to count when its power is this many times that of the noise.
_POWER_OVER_NOISE = 5.0


def fit_seasons(tallies: Tallies, timeline: Timeline, strictness: float = 1.0) -> Floats:
    """Each row's season, which is 1 throughout where there is none.

    Where many rows are tried, a `strictness` above 1 keeps the chance findings rare.
    """
    seasons = np.ones((len(tallies.orders), SLOTS))
    years = timeline.ages / DAYS_PER_YEAR
    is_recorded = tallies.expected > 0
    recorded_years = is_recorded @ timeline.days / DAYS_PER_YEAR
    rows = np.flatnonzero((recorded_years >= _FEWEST_YEARS) & tallies.orders.any(axis=1))
    cycles = np.arange(1, _WAVES + 1)
    cycles = cycles[2 * cycles + 1 <= DAYS_PER_YEAR / timeline.step_days]
    if len(rows) == 0 or len(cycles) == 0:
        return seasons
    orders, weights = (table[rows] for table in tallies.scaled())
    index = ratio(orders, weights)

    line = np.stack([np.ones(len(years)), years - years.mean()])
    waves = _waves(cycles, -years)
    regressors = np.concatenate([line, waves])
    coefficients = _least_squares(regressors, index, weights)
    amplitudes = coefficients[:, len(line) :]
    residuals = index - coefficients @ regressors

    power = (amplitudes**2).reshape(len(rows), -1, 2).sum(axis=2)
    noise = _noise_power(residuals, weights, cycles, years, len(regressors))
    standing_out = 1 - ratio(strictness * _POWER_OVER_NOISE * noise, power, 1.0).clip(max=1) ** 2
    # The last year, or as much of it as leaves a whole year before it.
    is_later = years < np.minimum(recorded_years[rows] - 1, 1)[:, None]
    repeated = _repeated_share(residuals + amplitudes @ waves, weights, waves, is_later)
    trust = standing_out * np.interp(repeated, REPEATED_SHARES, (0.0, 1.0))

    slot_years = (np.arange(SLOTS) + 0.5) / SLOTS
    swing = (amplitudes * trust.repeat(2, axis=1)) @ _waves(cycles, slot_years)
    swing *= np.interp(np.abs(swing).max(axis=1, keepdims=True), NOTABLE_CHANGES, (0.0, 1.0))
    found = (1 + swing).clip(min=_LOWEST_INDEX)
    seasons[rows] = found / found.mean(axis=1, keepdims=True)
    return seasons


def mean_index(
    seasons: Floats, rows: Integers, first_day: Floats | float, last_day: Floats | float
) -> Floats:
    """The mean of a row's season between two times, which count days from tomorrow's start."""
    sums = seasons.cumsum(axis=1)

    def integral(day: Floats | float) -> Floats:
        years, slots = np.divmod(np.asarray(day) / _SLOT_DAYS, SLOTS)
        slot = slots.astype(np.int64).clip(max=SLOTS - 1)
        part_year = sums[rows, slot] - (slot + 1 - slots) * seasons[rows, slot]
        return np.asarray(years * sums[rows, -1] + part_year)

    return (integral(last_day) - integral(first_day)) * _SLOT_DAYS / (last_day - first_day)


def index_by_step(seasons: Floats, timeline: Timeline) -> Floats:
    """Each row's season in the steps of the past."""
    rows = np.arange(len(seasons), dtype=np.int32)[:, None]
    return mean_index(seasons, rows, -timeline.edges[1:], -timeline.edges[:-1])


def _waves(cycles: np.ndarray, years: Floats) -> Floats:
    """A cosine and a sine for each number of cycles a year."""
    angles = 2 * np.pi * np.outer(cycles, years)
    return np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(-1, len(years))


def _least_squares(regressors: Floats, values: Floats, weights: Floats) -> Floats:
    """Each row's coefficients. A slight ridge settles those that its steps leave open."""
    count = len(regressors)
    products = (regressors[:, None] * regressors).reshape(count**2, -1)
    normal = (weights @ products.T).reshape(-1, count, count)
    normal += 1e-6 * (1 + weights.sum(axis=1))[:, None, None] * np.eye(count)
    moments = (weights * values) @ regressors.T
    return np.asarray(np.linalg.solve(normal, moments[:, :, None])[:, :, 0])


def _noise_power(
    residuals: Floats, weights: Floats, cycles: np.ndarray, years: Floats, fitted: int
) -> Floats:
    """By row and wave, the squared amplitude that chance gives: as seen beside it, or as white."""
    total = weights.sum(axis=1, keepdims=True)
    freedom = ((weights > 0).sum(axis=1, keepdims=True) - fitted).clip(min=1)
    dispersion = (weights * residuals**2).sum(axis=1, keepdims=True) / freedom
    white = 4 * dispersion.clip(min=1.0) / total

    def power_at(frequencies: Floats) -> Floats:
        amplitudes = 2 * (weights * residuals) @ _waves(frequencies, years).T / total
        return np.asarray((amplitudes**2).reshape(len(total), -1, 2).sum(axis=2))

    return np.asarray(np.maximum(white, (power_at(cycles - 0.5) + power_at(cycles + 0.5)) / 2))


def _repeated_share(swings: Floats, weights: Floats, waves: Floats, is_later: np.ndarray) -> Floats:
    """By row and wave, how much of the wave that the earlier steps show comes in the later ones."""
    earlier = _least_squares(waves, swings, weights * ~is_later)
    by_wave = (earlier[:, :, None] * waves).reshape(len(swings), -1, 2, waves.shape[1]).sum(axis=2)
    errors = swings - by_wave.sum(axis=1)
    weighted = (weights * is_later)[:, None] * by_wave
    return 1 + ratio((weighted * errors[:, None]).sum(axis=2), (weighted * by_wave).sum(axis=2))

"""Finds a straight trend in orders by step, where it is significant and helps on later months."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sparewise.demand.arrays import Floats, ratio
from sparewise.demand.change.tallies import Tallies
from sparewise.demand.change.timeline import Timeline
from sparewise.model.part import DAYS_PER_YEAR

# Seasons and trends are fitted to so many of the latest days.
FITTED_DAYS = 1462
# A change starts to count at this drop in scaled deviance, and counts in full at the second.
DEVIANCES = (16.0, 24.0)
# A season or trend helps if the later months show half of it. It counts in full at three quarters.
REPEATED_SHARES = (0.5, 0.75)
# A change of less than the first share is not worth moving levels for. It counts in full at the
# second.
NOTABLE_CHANGES = (0.07, 0.14)
# A trend is judged by its change over so many years.
_NOTABLE_YEARS = 1.5
_FEWEST_QUARTERS = 5
_LOWEST_INDEX = 0.25


class Trends(NamedTuple):
    """By row: the index `by_step`, which is 1 now, and its `growth` over a coming year."""

    by_step: Floats
    growth: Floats


class _Line(NamedTuple):
    """By row: the index now, its slope by year, and the weighted sum of squares of the years."""

    level: Floats
    slope: Floats
    spread: Floats

    def at(self, years: Floats) -> Floats:
        return self.level[:, None] + self.slope[:, None] * years


def fit_latest(
    fit: Callable[[Tallies, Timeline], Trends], tallies: Tallies, timeline: Timeline
) -> Trends:
    """Steps that are too old to be fitted get the index of the oldest one that is."""
    fitted = timeline.within(FITTED_DAYS)
    index, growth = fit(tallies.steps(0, len(fitted)), fitted)
    return Trends(np.pad(index, ((0, 0), (0, len(timeline) - len(fitted))), "edge"), growth)


def fit_slopes(tallies: Tallies, timeline: Timeline) -> Trends:
    """Each row's trend, which is 1 throughout where there is none."""
    tallies = tallies.scaled()
    years = -timeline.ages / DAYS_PER_YEAR
    line = _fit_line(tallies, years)
    significance = np.interp(_deviance(tallies, line, years), DEVIANCES, (0.0, 1.0))
    is_later = timeline.ages < min(DAYS_PER_YEAR, timeline.edges[-1] / 3)
    repeated = np.interp(_repeated_share(tallies, years, is_later), REPEATED_SHARES, (0.0, 1.0))
    size = np.interp(np.abs(line.slope) * _NOTABLE_YEARS, NOTABLE_CHANGES, (0.0, 1.0))
    trust = (significance * repeated * size)[:, None]
    fit = (1 + trust * (line.at(np.append(years, [0.0, 1.0])) - 1)).clip(min=_LOWEST_INDEX)
    now, next_year = fit[:, -2:].T
    return Trends(fit[:, :-2] / now[:, None], next_year / now - 1)


def _fit_line(tallies: Tallies, years: Floats) -> _Line:
    orders, weights = tallies
    total = weights.sum(axis=1)
    middle = ratio(weights @ years, total)
    offsets = years - middle[:, None]
    spread = (weights * offsets**2).sum(axis=1)
    slope = ratio((orders * offsets).sum(axis=1), np.where(spread > 1e-9 * total, spread, 0.0))
    return _Line(ratio(orders.sum(axis=1), total, 1.0) - slope * middle, slope, spread)


def _deviance(tallies: Tallies, line: _Line, years: Floats) -> Floats:
    """What the slope explains. Errors are summed by quarter, since those of nearby weeks agree."""
    orders, weights = tallies
    firsts = np.flatnonzero(np.diff(np.floor(4 * years), prepend=np.inf))
    errors = np.add.reduceat(orders - weights * line.at(years), firsts, axis=1)
    variances = np.add.reduceat(weights, firsts, axis=1)
    quarters = (variances > 0).sum(axis=1)
    dispersion = ratio(ratio(errors**2, variances).sum(axis=1), quarters - 2.0).clip(min=1.0)
    return np.where(quarters >= _FEWEST_QUARTERS, line.slope**2 * line.spread / dispersion, 0.0)


def _repeated_share(tallies: Tallies, years: Floats, is_later: np.ndarray) -> Floats:
    """How much of the change that the earlier steps foretell came in the later ones."""
    earlier = _fit_line(Tallies(*(table * ~is_later for table in tallies)), years)
    orders, weights = tallies
    usual = ratio(orders @ ~is_later, weights @ ~is_later)[:, None]
    foretold = (weights * (earlier.at(years) - usual)) @ is_later
    came = (orders - weights * usual) @ is_later
    return ratio(came * foretold, foretold**2)

"""Finds the locations that open, grow or fade: jumps, and slopes that run up to the present.

Changes are added one at a time while each is significant (forward selection). A change's shape is
the mean of all the jumps and slopes, weighted by their likelihood. So it shifts little overnight,
even where its date is in doubt.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import softmax, xlogy

from sparewise.demand.arrays import Floats, ratio
from sparewise.demand.change.tallies import Tallies
from sparewise.demand.change.timeline import Timeline
from sparewise.demand.change.trends import DEVIANCES, NOTABLE_CHANGES, Trends, fit_latest
from sparewise.model.part import DAYS_PER_YEAR

_MOST_CHANGES = 3
# The weight, in orders a step, of the belief that the other locations were steady.
_PRIOR_ORDERS = 2.0
# A fall must last longer than a rise, so that a holiday does not take the stock away.
_SHORTEST_RISE_DAYS = 28
_SHORTEST_FALL_DAYS = 90
_SHORTEST_SLOPE_DAYS = 180
_LOWEST_LEVEL = 0.02
# Each date that is tried is at least this many times as long ago as the last.
_DATE_SPACING = 1.06
# The weight of a dispersion of 1, in pairs of steps.
_PRIOR_PAIRS = 2.0


def location_trends(tallies: Tallies, timeline: Timeline) -> Trends:
    """Each location's changes, as far as they show both by themselves and against the others.

    So a holiday or a trend of the whole catalogue is no location's, and neither is the share that
    the others lose when one opens.
    """
    orders, expected = tallies.scaled()
    if np.count_nonzero(orders.any(axis=1)) < 2:
        return Trends(np.ones(orders.shape), np.zeros(len(orders)))
    came, due = (table.sum(axis=0) - table + _PRIOR_ORDERS for table in (orders, expected))
    both = Tallies(np.vstack([orders, orders]), np.vstack([expected, expected * came / due]))
    index, growth = fit_latest(fit_changes, both, timeline)
    alone, against_others = np.split(np.column_stack([index, 1 + growth]), 2)
    agreed = np.clip(1.0, np.minimum(alone, against_others), np.maximum(alone, against_others))
    size = np.abs(np.log(agreed.clip(min=_LOWEST_LEVEL))).max(axis=1, keepdims=True)
    agreed = 1 + (agreed - 1) * np.interp(size, NOTABLE_CHANGES, (0.0, 1.0))
    return Trends(agreed[:, :-1], agreed[:, -1] - 1)


def fit_changes(tallies: Tallies, timeline: Timeline) -> Trends:
    """Each row's jumps and slopes. Its index is 1 throughout where there are none."""
    shapes, lengths = _shapes(timeline)
    if len(shapes) == 0:
        return Trends(np.ones(tallies.orders.shape), np.zeros(len(tallies.orders)))
    # Two steps of no weight are added: now, and a year from now.
    orders, weights = (np.pad(table, ((0, 0), (0, 2))) for table in tallies.scaled())
    orders = np.where(weights > 0, orders, 0.0)
    dispersion = _dispersion(orders, weights)
    may_fall = lengths >= _SHORTEST_FALL_DAYS

    fit = np.ones(orders.shape)
    rows = np.flatnonzero(orders.any(axis=1))
    # By row, the shapes that it has so far, orthonormal under its weights.
    basis = (fit[rows] / np.sqrt(weights[rows].sum(axis=1, keepdims=True)))[:, None]
    for _ in range(_MOST_CHANGES):
        own = _Rows(orders[rows], weights[rows], dispersion[rows], fit[rows], basis)
        shape = _likeliest_shape(own, shapes, may_fall)
        change = shape * (own.residuals * shape).sum(axis=1, keepdims=True)
        gain = _deviance(own, own.fit) - _deviance(own, own.fit + change)
        trust = np.interp(gain, DEVIANCES, (0.0, 1.0))
        fit[rows] += trust[:, None] * change
        rows = rows[trust > 0]
        basis = np.concatenate([basis, shape[:, None]], axis=1)[trust > 0]
    return _relative_to_now(fit, weights, timeline)


class _Rows(NamedTuple):
    """The rows that may have another change."""

    orders: Floats
    weights: Floats
    dispersion: Floats
    fit: Floats
    basis: Floats

    @property
    def residuals(self) -> Floats:
        return self.orders - self.weights * self.fit


def _shapes(timeline: Timeline) -> tuple[Floats, Floats]:
    """The jumps and slopes to try, by step and then now and a year on, and how long each lasts."""
    edges = timeline.edges[1:]
    edges = edges[edges >= _SHORTEST_RISE_DAYS]
    _, firsts = np.unique(np.floor(np.log(edges) / np.log(_DATE_SPACING)), return_index=True)
    dates = edges[firsts]
    ages = np.append(timeline.ages, [0.0, -DAYS_PER_YEAR])
    slope_dates = dates[dates >= _SHORTEST_SLOPE_DAYS]
    jumps = ages < dates[:, None]
    slopes = (1 - ages / slope_dates[:, None]).clip(min=0.0)
    return np.concatenate([jumps, slopes]), np.concatenate([dates, slope_dates])


def _dispersion(orders: Floats, weights: Floats) -> Floats:
    """By row, the variance of orders over their mean, from neighbouring steps (Rice, 1984).

    The largest difference is left out, since it may be the jump that is sought.
    """
    pair_orders = orders[:, 1:] + orders[:, :-1]
    share = ratio(weights[:, 1:], weights[:, 1:] + weights[:, :-1])
    variance = pair_orders * share * (1 - share)
    squares = ratio((orders[:, 1:] - share * pair_orders) ** 2, variance)
    pairs = ((variance > 0).sum(axis=1) - 1).clip(min=0)
    total = squares.sum(axis=1) - squares.max(axis=1)
    return np.asarray(((total + _PRIOR_PAIRS) / (pairs + _PRIOR_PAIRS)).clip(min=1.0))


def _likeliest_shape(rows: _Rows, shapes: Floats, may_fall: np.ndarray) -> Floats:
    """By row, the weighted mean of the shapes, made orthonormal to the row's basis."""
    weighted_basis = rows.basis * rows.weights[:, None]
    sizes = rows.weights @ (shapes**2).T
    new_sizes = sizes - ((weighted_basis @ shapes.T) ** 2).sum(axis=1)
    new_sizes[new_sizes < 1e-6 * sizes] = 0.0
    fitted = (rows.basis * rows.residuals[:, None]).sum(axis=2, keepdims=True)
    slopes = (rows.residuals - (fitted * weighted_basis).sum(axis=1)) @ shapes.T
    amounts = np.where(may_fall | (slopes > 0), ratio(slopes, new_sizes), 0.0)
    likelihoods = softmax(amounts * slopes / (2 * rows.dispersion[:, None]), axis=1)
    shape = (likelihoods * amounts) @ shapes
    overlap = (weighted_basis * shape[:, None]).sum(axis=2, keepdims=True)
    shape -= (overlap * rows.basis).sum(axis=1)
    return ratio(shape, np.sqrt((rows.weights * shape**2).sum(axis=1, keepdims=True)))


def _deviance(rows: _Rows, fit: Floats) -> Floats:
    """Poisson's, but for a constant, and divided by the dispersion."""
    means = rows.weights * fit.clip(min=0.01)
    return np.asarray(2 * (means - xlogy(rows.orders, means)).sum(axis=1) / rows.dispersion)


def _relative_to_now(fit: Floats, weights: Floats, timeline: Timeline) -> Trends:
    """Today's level is at least that of the last quarter, and one that gives it an order."""
    past = fit[:, :-2].clip(min=0.0)
    quarter = past[:, : len(timeline.within(_SHORTEST_FALL_DAYS))].mean(axis=1)
    usual_orders = weights.sum(axis=1) * _SHORTEST_FALL_DAYS / timeline.edges[-1]
    lowest = ratio(1.0, usual_orders, 1.0).clip(_LOWEST_LEVEL, 1.0)
    now = np.max([fit[:, -2], quarter, lowest], axis=0)
    # One that has faded is not taken for one that has just opened.
    past = np.maximum(past, np.where(now < 1, lowest, 0.0)[:, None])
    return Trends(
        past / now[:, None], ((fit[:, -1] - fit[:, -2]) / now).clip(min=_LOWEST_LEVEL - 1)
    )

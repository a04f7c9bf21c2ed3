"""Mean ratios of real to stated time, by hierarchical credibility (Jewell, 1975).

A *source* is one part from one supplier. Its mean is pulled towards its supplier's, and that
towards the catalogue's, by how much the orders vary beside how much the means do. An open order
counts with the time that such an order is expected to take in all, under a gamma distribution.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincc

from sparewise.model.network import Floats, Ints

# The coefficients of variation that hold until the receipts show others. That of orders is the
# median over real supply chains in Willems (2008).
_PRIOR_ORDER_CV = 0.26
_PRIOR_SOURCE_CV = 0.15
_PRIOR_SUPPLIER_CV = 0.2
_CATALOGUE_CV = 0.3
# Their weight, in degrees of freedom.
_PRIOR_FREEDOM = 4.0
_LEAST_CV = 0.02
# An order counts as at most this many times its supplier's mean, or its source's if that is longer.
_LONGEST_RATIO = 4.0
_ROUNDS = 6


class OrderTimes(NamedTuple):
    """By order. The `ratios` are days over stated days: so far, for one that `is_open`."""

    sources: Ints
    ratios: Floats
    is_open: np.ndarray
    weights: Floats

    def only(self, rows: np.ndarray) -> "OrderTimes":
        """Only these orders."""
        return OrderTimes(*(column[rows] for column in self))


class MeanRatios(NamedTuple):
    """By source: the `means`, their squared cv, and the share in them of one more order."""

    means: Floats
    cv_squared: Floats
    next_share: Floats
    order_cv: float


def fit_ratios(orders: OrderTimes, suppliers: Ints) -> MeanRatios:
    """`suppliers` has the number of each source's supplier. A source may have no orders."""
    ones = np.ones(len(suppliers))
    fit = MeanRatios(ones, ones, ones, _PRIOR_ORDER_CV)
    of_supplier = np.ones(suppliers.max() + 1)
    # The first round has no means yet by which to complete the open orders.
    ratios = orders.ratios
    weights = orders.weights * ~orders.is_open
    for _ in range(_ROUNDS):
        fit, of_supplier = _fit_once(orders.sources, ratios, weights, suppliers, of_supplier)
        ratios, weights = _completed(orders, fit)
        ratios = np.minimum(ratios, _LONGEST_RATIO * fit.means[orders.sources])
    return fit


def expected_total(means: Floats, cv: Floats | float, so_far: Floats) -> Floats:
    """The mean of a gamma time, given that it is longer than `so_far`."""
    shape = 1 / np.square(cv)
    scaled = shape * so_far / means
    longer = gammaincc(shape, scaled)
    # Far in the tail the chances underflow, and what remains is exponential.
    in_tail = so_far + means / shape
    total = means * gammaincc(shape + 1, scaled) / longer.clip(min=1e-200)
    return np.where(longer > 1e-200, total, in_tail)


def _completed(orders: OrderTimes, fit: MeanRatios) -> tuple[Floats, Floats]:
    """An open order's ratio and weight: it says little until it should have come."""
    ratios = orders.ratios.copy()
    weights = orders.weights.copy()
    means = fit.means[orders.sources[orders.is_open]]
    so_far = ratios[orders.is_open]
    shape = 1 / fit.order_cv**2
    known = (1 - gammaincc(shape, shape * so_far / means) ** 2).clip(min=1e-6)
    ratios[orders.is_open] = means + (expected_total(means, fit.order_cv, so_far) - means) / known
    weights[orders.is_open] *= known
    return ratios, weights


def _fit_once(
    sources: Ints, ratios: Floats, weights: Floats, suppliers: Ints, last: Floats
) -> tuple[MeanRatios, Floats]:
    """Variances are relative to the `last` means by supplier. The new ones are given too."""

    def by_source(values: Floats) -> Floats:
        return np.bincount(sources, values, len(suppliers)).astype(np.float64)

    def by_supplier(values: Floats) -> Floats:
        return np.bincount(suppliers, values, len(last)).astype(np.float64)

    counts = by_source(weights)
    own = by_source(weights * ratios) / counts.clip(min=1e-300)
    # The variance of a source's own mean, in that of one order (Kish).
    noise = by_source(weights**2) / counts.clip(min=1e-150) ** 2
    deviations = by_source(weights * (ratios - own[sources]) ** 2)
    scale = np.maximum(own, last[suppliers] / 2) ** 2
    within = _variance((deviations / scale).sum(), counts @ (1 - noise), _PRIOR_ORDER_CV)

    between = _between(own / last[suppliers], counts, within * noise, suppliers, _PRIOR_SOURCE_CV)
    source_shares = counts * between / (counts * between + within)
    evidence = by_supplier(source_shares)
    supplier_means = by_supplier(source_shares * own) / evidence.clip(min=1e-300)

    level = (evidence @ supplier_means + 1e-9) / (evidence.sum() + 1e-9)
    errors = between / evidence.clip(min=1e-9)
    groups = np.zeros(len(last), np.int64)
    precision = (evidence > 0) / (1 + errors / _PRIOR_SUPPLIER_CV**2)
    among = _between(supplier_means / level, precision, errors, groups, _PRIOR_SUPPLIER_CV)
    supplier_shares = evidence * among / (evidence * among + between)
    stated_share = among / _CATALOGUE_CV**2
    all_shares = supplier_shares.sum() + stated_share
    catalogue = (supplier_shares @ supplier_means + stated_share) / all_shares

    of_supplier = catalogue + supplier_shares * (supplier_means - catalogue)
    supplier_error = (1 - supplier_shares) * among * (1 + (1 - supplier_shares) / all_shares)
    rest = 1 - source_shares
    cv_squared = rest * between + rest**2 * supplier_error[suppliers]
    fit = MeanRatios(
        means=source_shares * own + rest * of_supplier[suppliers],
        cv_squared=cv_squared,
        next_share=cv_squared / (cv_squared + within),
        order_cv=float(np.sqrt(within)),
    )
    return fit, of_supplier


def _between(
    means: Floats, weights: Floats, errors: Floats, groups: Ints, prior_cv: float
) -> float:
    """The variance of true means within their groups, by the method of moments.

    `errors` are the variances with which the `means` are known.
    """
    weights = weights.clip(max=3.0)
    totals = np.bincount(groups, weights).clip(min=1e-300)
    centres = np.bincount(groups, weights * means) / totals
    freedom = weights * (1 - weights / totals[groups])
    squares = weights @ (means - centres[groups]) ** 2 - freedom @ errors
    return _variance(squares, freedom.sum(), prior_cv)


def _variance(squares: float, freedom: float, prior_cv: float) -> float:
    estimate = (max(squares, 0.0) + _PRIOR_FREEDOM * prior_cv**2) / (freedom + _PRIOR_FREEDOM)
    return float(max(estimate, _LEAST_CV**2))

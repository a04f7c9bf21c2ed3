"""Estimates and their errors, by the method of batch means with control variates.

A figure such as the share of units missed is a ratio of two sums over the batches: a tally Y, and
the units demanded U. Its estimate is r = sum(Y) / sum(U). A batch's *residual* is Y - rU, and the
spread of the residuals gives the estimate's variance (the delta method).

A control is a tally whose true mean is known, so that its error in this run is known too. Each
figure is corrected by the part of its own error that a regression on the controls predicts.
"""

from typing import NamedTuple

import numpy as np

from sparewise.compiled import brief_kernel, inner_kernel, kernel
from sparewise.model.network import Floats

# Fewer batches than this for each coefficient, and the regression would fit noise.
_BATCHES_PER_CONTROL = 3
# A control whose standard error is a smaller share of its mean than this is a constant.
_MIN_CONTROL_VARIATION = 1e-7
# In standard errors. A control is further off when the rare orders that decide it did not come.
_MAX_CONTROL_ERROR = 6


class RatioEstimate(NamedTuple):
    """`per_unit[site, column]` is each tally per unit demanded at the site.

    `covariance[column, column]` is that of the errors in their means over the network.
    """

    per_unit: Floats
    covariance: Floats
    degrees_of_freedom: int


@kernel
def estimate_per_unit(
    totals: Floats, units: Floats, shares: Floats, known: Floats
) -> RatioEstimate:
    """Take each site's ratio of tally to units, and correct it by regression on the controls.

    `totals[batch, site]` holds the tallies and then the controls, whose true means are
    `known[site]`. `units[batch, site]` were demanded, and `shares` are the sites' true shares of
    demand. The regression acts as one weight for each batch, the same for all sites and tallies,
    so the corrected figures stay consistent with each other.
    """
    batches, sites, columns = totals.shape
    tallies = columns - known.shape[1]

    # The plain ratios, by site.
    ratios = np.zeros((sites, columns))
    site_units = np.zeros(sites)
    for batch in range(batches):
        for site in range(sites):
            site_units[site] += units[batch, site]
            for column in range(columns):
                ratios[site, column] += totals[batch, site, column]
    for site in range(sites):
        if site_units[site] > 0:
            for column in range(columns):
                ratios[site, column] /= site_units[site]

    def residual(batch: int, site: int, column: int) -> float:
        return float(totals[batch, site, column] - units[batch, site] * ratios[site, column])

    # The network's means, residuals and known errors: the sites', weighted by their shares.
    means = np.zeros(columns)
    residuals = np.zeros((columns, batches))
    errors = np.zeros(columns)
    for site in range(sites):
        if site_units[site] == 0:
            continue
        for column in range(columns):
            means[column] += shares[site] * ratios[site, column]
            if column >= tallies:
                error = ratios[site, column] - known[site, column - tallies]
                errors[column] += shares[site] * error
            for batch in range(batches):
                weighted = shares[site] * residual(batch, site, column)
                residuals[column, batch] += weighted / site_units[site]

    weights, controls_used = _regress(residuals, errors, means, tallies)

    per_unit = np.empty((sites, tallies))
    for site in range(sites):
        for column in range(tallies):
            correction = 0.0
            for batch in range(batches):
                correction += weights[batch] * residual(batch, site, column)
            corrected = ratios[site, column] - correction / max(site_units[site], 1.0)
            per_unit[site, column] = max(corrected, 0.0)

    degrees_of_freedom = max(batches - controls_used - 1, 1)
    # The second term is the error of the slopes, which counts when the controls are far off.
    inflation = (batches + _dot(weights, weights)) / degrees_of_freedom
    covariance = np.empty((tallies, tallies))
    for column in range(tallies):
        for other in range(tallies):
            covariance[column, other] = inflation * _dot(residuals[column], residuals[other])
    return RatioEstimate(per_unit, covariance, degrees_of_freedom)


@brief_kernel
def site_variances(tallies: Floats, asked: Floats) -> Floats:
    """By site, the largest variance of a ratio of `tallies[batch, site, column]` to `asked`.

    The controls are fitted to the whole network and do little for one site, so they are left out.
    """
    batches, sites, columns = tallies.shape
    variances = np.zeros(sites)
    for site in range(sites):
        for column in range(columns):
            total_asked = 0.0
            total = 0.0
            for batch in range(batches):
                total_asked += asked[batch, site]
                total += tallies[batch, site, column]
            total_asked = max(total_asked, 1.0)
            sum_of_squares = 0.0
            for batch in range(batches):
                expected = asked[batch, site] * total / total_asked
                sum_of_squares += (tallies[batch, site, column] - expected) ** 2
            variance = sum_of_squares / total_asked**2 * batches / max(batches - 1, 1)
            variances[site] = max(variances[site], variance)
    return variances


@inner_kernel
def _regress(residuals: Floats, errors: Floats, means: Floats, tallies: int) -> tuple[Floats, int]:
    """Least squares by modified Gram-Schmidt. Gives the batches' weights and the controls used.

    The first rows of `residuals` are the `tallies`, and the others are controls. Each usable
    control in turn is taken out of the tallies and of the later controls, in place. What remains
    of a tally's row is the error that no control explains.
    """
    columns, batches = residuals.shape
    weights = np.zeros(batches)
    used = 0
    for control in range(tallies, columns):
        row = residuals[control]
        variance = _dot(row, row)
        varies = variance > (_MIN_CONTROL_VARIATION * means[control]) ** 2
        is_plausible = errors[control] ** 2 < _MAX_CONTROL_ERROR**2 * variance
        coefficients = used + 2  # with this control and the mean
        if not (varies and is_plausible and batches >= _BATCHES_PER_CONTROL * coefficients):
            continue
        used += 1
        for batch in range(batches):
            weights[batch] += row[batch] * errors[control] / variance
        for other in range(columns):
            if other < tallies or other > control:
                slope = _dot(residuals[other], row) / variance
                errors[other] -= slope * errors[control]
                for batch in range(batches):
                    residuals[other, batch] -= slope * row[batch]
    return weights, used


@inner_kernel
def _dot(left: Floats, right: Floats) -> float:
    """A plain loop, since BLAS rounds differently with each number of threads."""
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total

"""Estimates and their errors from a simulation's batches."""

from typing import NamedTuple

import numpy as np

from sparewise.compiled import brief_kernel, inner_kernel, kernel
from sparewise.model.network import Floats

_BATCHES_PER_CONTROL = 3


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

    `totals[batch, site]` holds the tallies, then the controls, whose true means are `known`. The
    regression acts as one weight for each batch, so all figures stay consistent with each other.
    """
    batches, sites, width = totals.shape
    columns = width - known.shape[1]
    ratios, seen = np.zeros((sites, width)), np.zeros(sites)
    for batch in range(batches):
        for site in range(sites):
            seen[site] += units[batch, site]
            for column in range(width):
                ratios[site, column] += totals[batch, site, column]
    deviations, control_errors, sizes = np.zeros((width, batches)), np.zeros(width), np.zeros(width)
    for site in range(sites):
        if seen[site] == 0:
            continue
        for column in range(width):
            ratios[site, column] /= seen[site]
            sizes[column] += shares[site] * ratios[site, column]
            if column >= columns:
                control_errors[column] += shares[site] * (
                    ratios[site, column] - known[site, column - columns]
                )
            for batch in range(batches):
                deviation = totals[batch, site, column] - units[batch, site] * ratios[site, column]
                deviations[column, batch] += shares[site] * deviation / seen[site]
    weights, used = _regress(deviations, control_errors, sizes, columns)
    per_unit, covariance = np.empty((sites, columns)), np.empty((columns, columns))
    freedom = max(batches - used - 1, 1)
    # The second term is the error of the slopes, which counts when the controls are far off.
    inflation = (batches + _dot(weights, weights)) / freedom
    for column in range(columns):
        for other in range(columns):
            covariance[column, other] = inflation * _dot(deviations[column], deviations[other])
        for site in range(sites):
            ratio, correction = ratios[site, column], 0.0
            for batch in range(batches):
                correction += weights[batch] * (
                    totals[batch, site, column] - units[batch, site] * ratio
                )
            per_unit[site, column] = max(ratio - correction / max(seen[site], 1.0), 0.0)
    return RatioEstimate(per_unit, covariance, freedom)


@brief_kernel
def site_variances(tallies: Floats, asked: Floats) -> Floats:
    """By site, the largest variance of a ratio of `tallies[batch, site, column]` to `asked`.

    The controls are fitted to the whole network and do little for one site, so they are left out.
    """
    batches, sites, columns = tallies.shape
    variances = np.zeros(sites)
    for site in range(sites):
        for column in range(columns):
            seen = total = square = 0.0
            for batch in range(batches):
                seen, total = seen + asked[batch, site], total + tallies[batch, site, column]
            seen = max(seen, 1.0)
            for batch in range(batches):
                square += (tallies[batch, site, column] - asked[batch, site] * total / seen) ** 2
            variances[site] = max(variances[site], square / seen**2 * batches / max(batches - 1, 1))
    return variances


@inner_kernel
def _regress(
    deviations: Floats, control_errors: Floats, sizes: Floats, columns: int
) -> tuple[Floats, int]:
    """Sweep each control out of the other rows; give the batches' weights, and the controls used.

    A control is left out if it adds nothing, or if its error is over six standard errors,
    as when the rare orders that decide its mean did not come.
    """
    width, batches = deviations.shape
    weights, used = np.zeros(batches), 0
    for control in range(columns, width):
        row = deviations[control]
        square = _dot(row, row)
        is_informative = (
            square > (1e-7 * sizes[control]) ** 2 and control_errors[control] ** 2 < 36 * square
        )
        if not is_informative or batches < _BATCHES_PER_CONTROL * (used + 2):
            continue
        used += 1
        for batch in range(batches):
            weights[batch] += row[batch] * control_errors[control] / square
        for other in range(width):
            if other < columns or other > control:
                slope = _dot(deviations[other], row) / square
                control_errors[other] -= slope * control_errors[control]
                for batch in range(batches):
                    deviations[other, batch] -= slope * row[batch]
    return weights, used


@inner_kernel
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for index in range(len(left)):
        total += left[index] * right[index]
    return total

"""Where each part's orders fall: a Dirichlet-multinomial model, with an empirical Bayes prior.

    posterior parameters = the part's orders by location + mix * (1 / correlation - 1)

The *mix* is the catalogue's share of orders at each location. The *correlation* is that between the
locations of two orders of one part, estimated by the method of moments. The more closely parts keep
to their own locations, the less the mix counts.
"""

import numpy as np

from sparewise.demand.arrays import Floats, ratio
from sparewise.demand.history import History
from sparewise.demand.life_cycle import Flags

# The correlation that a tiny catalogue gets, and the weight of that value in parts.
_PRIOR_CORRELATION = 0.25
_PRIOR_PARTS = 2.0
# A part with this many pairs of orders counts as half a part.
_HALF_WEIGHT_PAIRS = 10
_CORRELATION_RANGE = (0.002, 0.9)


def location_posterior(history: History, order_counts: Floats, weights: Floats) -> Floats:
    """The posterior's parameters, by part and location. Every open centre's is above zero.

    The depot's is zero unless the catalogue has demand booked there.
    """
    faded = history.by_cell(order_counts * weights)
    squares = history.by_part(order_counts * weights**2)
    return dirichlet_parameters(faded, squares, history.is_closed)


def dirichlet_parameters(faded: Floats, squares: Floats, is_closed: Flags) -> Floats:
    """From the sums of the orders' weights by part and location, and of their squares by part."""
    # Faded counts vary less than plain ones, so they are scaled up to the effective sample size.
    scale = ratio(faded.sum(axis=1), squares)
    counts = faded * scale[:, None]
    totals = counts.sum(axis=1)
    mix = _catalogue_mix(counts, totals, is_closed)
    correlation = _location_correlation(counts, totals, mix)
    return np.asarray(counts + mix * (1 / correlation - 1))


def split_cv_squared(total: Floats, dirichlet: Floats) -> tuple[Floats, Floats]:
    """The squared cvs of the shared factor, by part, and of the local ones, by part and location.

    A Dirichlet's shares are those of independent gamma variables with its parameters as shapes.
    Such local factors already give the part's total a squared cv of 1 / sum of the parameters, so
    the shared factor adds only the rest of `total`. If there is no rest, the local ones shrink.
    """
    implied = 1 / dirichlet.sum(axis=1)
    has_several_locations = dirichlet.shape[1] > 1
    from_local = np.minimum(total, implied) if has_several_locations else np.zeros_like(total)
    local = np.maximum(ratio(1.0, dirichlet) - (implied - from_local)[:, None], 0.0)
    shared = (total - from_local) / (1 + from_local)
    return shared, local


def _catalogue_mix(counts: Floats, totals: Floats, is_closed: Flags) -> Floats:
    """Each location's share of the orders. No part counts for more than one, however busy."""
    mix: Floats = (counts / (totals + 1)[:, None]).sum(axis=0)
    mix[1:] += 1 / len(mix)  # so that no centre's share is zero
    mix = np.where(is_closed, 0.0, mix)
    if not mix.any():
        mix[0] = 1.0
    return np.asarray(mix / mix.sum())


def _location_correlation(counts: Floats, totals: Floats, mix: Floats) -> float:
    """How much likelier than by the mix alone two orders of one part are to share a location."""
    together_by_chance = mix @ mix
    pairs = np.maximum(totals * (totals - 1), 0)
    together = ratio((counts * (counts - 1)).sum(axis=1), pairs).clip(0, 1)
    credibility = pairs / (pairs + _HALF_WEIGHT_PAIRS)
    excess = credibility @ (together - together_by_chance) / max(1 - together_by_chance, 1e-9)
    correlation = (excess + _PRIOR_PARTS * _PRIOR_CORRELATION) / (credibility.sum() + _PRIOR_PARTS)
    return float(np.clip(correlation, *_CORRELATION_RANGE))

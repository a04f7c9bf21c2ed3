"""Where each part's orders fall: a Dirichlet-multinomial model, with an empirical Bayes prior.

    posterior parameters = the part's orders by location + mix * (1 / correlation - 1)

The *mix* is the catalogue's share of orders at each location. The *correlation* is that between the
locations of two orders of one part, estimated by the method of moments. The more closely parts keep
to their own locations, the less the mix counts.
"""

import numpy as np

from sparewise.demand.arrays import Floats, ratio
from sparewise.demand.history import History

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
    # Faded counts vary less than plain ones, so they are scaled up to the effective sample size.
    faded = history.by_cell(order_counts * weights)
    scale = ratio(faded.sum(axis=1), history.by_part(order_counts * weights**2))
    counts = faded * scale[:, None]
    totals = counts.sum(axis=1)
    mix = _catalogue_mix(history, counts, totals)
    correlation = _location_correlation(counts, totals, mix)
    return np.asarray(counts + mix * (1 / correlation - 1))


def _catalogue_mix(history: History, counts: Floats, totals: Floats) -> Floats:
    """Each location's share of the orders. No part counts for more than one, however busy."""
    mix: Floats = (counts / (totals + 1)[:, None]).sum(axis=0)
    mix[1:] += 1 / history.shape[1]  # so that no centre's share is zero
    mix = np.where(history.is_closed, 0.0, mix)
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

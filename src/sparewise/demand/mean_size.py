"""The units that an order brings on average, and how well that is known.

The mean is the part's own: faded units / faded orders. Its squared cv is that of one order's size
divided by the effective number of orders, (sum of weights)^2 / sum of squared weights (Kish). A
few orders say little about how sizes vary, so that figure is shrunk towards the catalogue's.
"""

import numpy as np

from sparewise.demand.arrays import Floats, ratio
from sparewise.demand.history import History

# The weight of the catalogue's squared cv of sizes, in degrees of freedom.
_PRIOR_FREEDOM = 3.0


def mean_order_size(
    history: History, order_counts: Floats, weights: Floats
) -> tuple[Floats, Floats]:
    """By part, the mean units per equivalent order (see `totals`), and that mean's squared cv."""
    units = history.by_part(weights * history.units)
    mean = ratio(units, history.by_part(weights * order_counts))
    effective_orders = ratio(history.by_part(weights) ** 2, history.by_part(weights**2))
    # The variance of the units, less what the uncertain number of orders already accounts for.
    expected_units = mean[history.part] * order_counts
    excess_variance = history.by_part(weights**2 * (history.units**2 - expected_units**2))
    # The sum of the sizes' squared deviations, relative to their mean.
    squares = effective_orders**2 * ratio(excess_variance.clip(min=0.0), units**2)

    freedom = np.maximum(effective_orders - 1, 0)
    credibility = freedom / (freedom + _PRIOR_FREEDOM)
    catalogue_cv_squared = credibility @ ratio(squares, freedom) / (credibility.sum() + 1)
    cv_squared = (squares + _PRIOR_FREEDOM * catalogue_cv_squared) / (freedom + _PRIOR_FREEDOM)
    return mean, ratio(cv_squared, effective_orders)

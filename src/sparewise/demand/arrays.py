"""The array types of this package, and the arithmetic that its modules share."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

from sparewise.model.network import Floats as Floats

Integers = NDArray[np.int32]

# The ends of the 90% interval.
LOW_QUANTILE = 0.05
_HIGH_QUANTILE = 0.95


def ratio(top: Floats | float, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """`top / bottom`, or `otherwise` where the bottom is not above zero."""
    result = np.full(np.broadcast(top, bottom).shape, otherwise)
    np.divide(top, bottom, out=result, where=bottom > 0)
    return result


def gamma_interval(mean: Floats, cv_squared: Floats) -> tuple[Floats, Floats]:
    """The 90% interval of a gamma distribution, widened if need be to include its mean."""
    shape = 1 / np.maximum(cv_squared, 1e-9)
    low = mean * np.minimum(gammaincinv(shape, LOW_QUANTILE) / shape, 1.0)
    high = mean * np.maximum(gammaincinv(shape, _HIGH_QUANTILE) / shape, 1.0)
    return low, high


def product_cv_squared(first: Floats, second: Floats) -> Floats:
    """The squared cv of a product of two independent factors, from those of the factors."""
    return first + second + first * second

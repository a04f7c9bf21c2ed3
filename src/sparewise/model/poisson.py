"""One stocking point under Poisson demand, accurate at any mean and in bounded time.

With base stock S (`stock`), demand rate λ and lead time L, the number N of units on order is
Poisson with `mean` λL (Palm's theorem). The shelf holds max(S - N, 0), and max(N - S, 0) is owed.
The equations' numbers are the paper's.
"""

import math

from sparewise.compiled import inner_kernel, kernel

# Up to the first stock, P(N < S) is summed from zero. From the second on, it is expanded.
_DIRECT_SUM_STOCK = 40
_EXPANSION_STOCK = 500
_NEGLIGIBLE_TERM = 1e-17


@kernel
def poisson_terms(stock: int, mean: float) -> tuple[float, float]:
    """P(N < S) and P(N = S - 1). The other functions are made from these two."""
    if stock <= 0:
        return 0.0, 0.0
    if mean <= 0.0:
        return 1.0, 1.0 if stock == 1 else 0.0
    if stock <= _DIRECT_SUM_STOCK:
        # Where exp underflows, so few terms would sum to nothing anyway.
        mass = math.exp(-mean)
        below = mass
        for count in range(1, stock):
            mass *= mean / count
            below += mass
        return min(below, 1.0), mass
    # The mass by Stirling's series for S!, arranged so that no large terms cancel.
    size = float(stock)
    excess = mean / size - 1.0
    deviance = excess - math.log1p(excess)
    stirling = (1 / 12 - (1 / 360 - 1 / (1260 * size * size)) / (size * size)) / size
    density = math.exp(-size * deviance) / math.sqrt(2 * math.pi * size)
    mass = density * math.exp(-stirling) * size / mean
    if stock < _EXPANSION_STOCK:
        return _sum_nearer_tail(stock, mean, mass), mass
    return _temme_expansion(size, excess, deviance, density), mass


@inner_kernel
def _sum_nearer_tail(stock: int, mean: float, mass: float) -> float:
    """P(N < S), summed from `mass` = P(N = S - 1) away from the mean, so that the terms fall."""
    total = 0.0
    term = mass
    count = stock - 1
    if stock <= mean:
        while term > _NEGLIGIBLE_TERM:
            total += term
            term *= count / mean
            count -= 1
        return total
    while term > _NEGLIGIBLE_TERM:
        count += 1
        term *= mean / count
        total += term
    return 1.0 - total


@inner_kernel
def _temme_expansion(size: float, excess: float, deviance: float, density: float) -> float:
    """P(N < S), which is the incomplete gamma function Q(S, mean).

    These are two terms of Temme's uniform asymptotic expansion (NIST DLMF 8.12).
    """
    eta = math.copysign(math.sqrt(2.0 * deviance), excess)
    if abs(eta) < 0.01:
        # The coefficients' Taylor series, since their closed forms cancel near zero.
        first = -1 / 3 + eta / 12 - 2 * eta**2 / 135 + eta**3 / 864
        second = -1 / 540 - eta / 288
    else:
        first = 1 / excess - 1 / eta
        second = 1 / eta**3 - 1 / excess**3 - 1 / excess**2 - 1 / (12 * excess)
    below = 0.5 * math.erfc(eta * math.sqrt(size / 2)) + density * (first + second / size)
    return min(max(below, 0.0), 1.0)


@kernel
def fill_and_on_hand(stock: int, mean: float) -> tuple[float, float]:
    """The fill rate FR = P(N < S) (equation 5), and the mean stock on hand EOH (equation 2)."""
    below, mass = poisson_terms(stock, mean)
    return below, max((stock - mean) * below + mean * mass, 0.0)


@kernel
def backorders(stock: int, mean: float) -> float:
    """The mean backorders EBO = E max(N - S, 0) (equation 3)."""
    below, mass = poisson_terms(stock, mean)
    return max((mean - stock) * (1.0 - below) + mean * mass, 0.0)


@inner_kernel
def fill_within(stock: int, rate: float, lead_days: float, wait_days: float) -> float:
    """The share that waits at most T (`wait_days`): the fill rate at lead time L - T (equation 9).

    With T = 0 it is the direct fill rate, which needs stock even if L = 0.
    """
    if wait_days > 0.0 and lead_days <= wait_days:
        return 1.0
    fill_rate, _ = poisson_terms(stock, rate * (lead_days - wait_days))
    return fill_rate


@inner_kernel
def lot_figures(stock: int, quantity: int, mean: float) -> tuple[float, float, float]:
    """The fill rate, stock on hand and backorders with lots of Q (`quantity`).

    Each is its mean over the positions S - Q + 1, ..., S. The sums over these telescope into loss
    functions (Zipkin, Foundations of Inventory Management, section 6.2), so the time does not grow
    with Q.
    """
    if quantity == 1:
        below, mass = poisson_terms(stock, mean)
        on_hand = max((stock - mean) * below + mean * mass, 0.0)
        owed = max((mean - stock) * (1.0 - below) + mean * mass, 0.0)
        return below, on_hand, owed
    first_at_reorder_point, second_at_reorder_point = _loss_functions(stock - quantity, mean)
    first_at_stock, second_at_stock = _loss_functions(stock, mean)
    fill_rate = 1.0 - (first_at_reorder_point - first_at_stock) / quantity
    owed = max(second_at_reorder_point - second_at_stock, 0.0) / quantity
    mean_position = stock - (quantity - 1) / 2
    on_hand = max(mean_position - mean + owed, 0.0)
    return min(max(fill_rate, 0.0), 1.0), on_hand, owed


@inner_kernel
def lot_fill_within(
    stock: int, quantity: int, rate: float, lead_days: float, wait_days: float
) -> float:
    """`fill_within`, with lots of `quantity`."""
    if wait_days > 0.0 and lead_days <= wait_days:
        return 1.0
    fill_rate, _, _ = lot_figures(stock, quantity, rate * (lead_days - wait_days))
    return fill_rate


@inner_kernel
def _loss_functions(level: int, mean: float) -> tuple[float, float]:
    """The Poisson loss functions of first and second order (not a service's loss).

    The first is the mean backorders at `level`, and the second is their sum over all higher levels.
    """
    at_most, mass = poisson_terms(level + 1, mean)
    above = 1.0 - at_most
    surplus = level - mean
    first = mean * mass - surplus * above
    second = ((surplus**2 + level) * above - mean * surplus * mass) / 2
    return first, second

"""One stocking point by plain convolution, and every policy of it by enumeration."""

import numpy as np
from scipy.stats import nbinom, poisson


def units_in(days, part, length, is_met_by_customer):
    """The law of the demand in so many days. A customer is more likely to meet a high rate."""
    mean = part.lines_per_year[0] * days / 365
    counts = np.arange(length)
    if variance := part.shared_rate_cv**2:
        chances = nbinom.pmf(counts, 1 / variance + is_met_by_customer, 1 / (1 + mean * variance))
    else:
        chances = poisson.pmf(counts, mean)
    law = np.zeros(length)
    power = np.eye(1, length)[0]
    for chance in chances[: np.flatnonzero(chances > 1e-15)[-1] + 1]:
        law += chance * power
        power = np.convolve(power, size_law(part))[:length]
    return law


def size_law(part):
    law = np.bincount(part.order_sizes.units, part.order_sizes.weights)
    return law / law.sum()


def figures_by_level(part, length):
    """Direct and window service by units, the same by lines, and the stock on hand."""
    sizes = size_law(part)
    places = np.append(0, sizes[::-1].cumsum()[::-1][1:]) / part.order_sizes.mean
    columns = []
    for own_order in (places, sizes):
        for days in (part.lead_time_days, part.lead_time_days - part.window_days):
            if days <= 0 < part.window_days and len(columns) % 2:
                columns.append(np.ones(length))
            else:
                ahead = units_in(days, part, length, True)
                columns.append(np.convolve(ahead, own_order)[:length].cumsum())
    within = units_in(part.lead_time_days, part, length, False).cumsum()
    return np.column_stack([*columns, np.append(0, within.cumsum()[:-1])])


def policy_figures(part, by_level, top, quantity):
    """The four services and the yearly cost, from the positions that the lots give."""
    step = np.gcd.reduce([quantity, *part.order_sizes.units])
    *services, on_hand = by_level[top - quantity + 1 : top + 1 : step].mean(axis=0)
    sizes = size_law(part)
    purchases = part.lines_per_year[0] * sizes @ np.minimum(np.arange(len(sizes)) / quantity, 1)
    return [*services, part.holding_cost_per_year * on_hand + part.order_cost * purchases]

"""The paper's equations and its complete enumeration, written plainly with SciPy."""

from itertools import product

import numpy as np
from scipy.stats import poisson


def fill_rate(stock, mean):
    """Equation 5."""
    return poisson.cdf(stock - 1, mean)


def on_hand(stock, mean):
    """Equation 2."""
    return (stock - np.arange(stock)) @ poisson.pmf(np.arange(stock), mean)


def lenders_of(part):
    """For each centre, the (lender, cost) of the lanes within the window, nearest first."""
    names = [centre.name for centre in part.centres]
    found = [[] for _ in names]
    for lane in part.lanes:
        ends = [(lane.from_location, lane.to_location), (lane.to_location, lane.from_location)]
        for lender, borrower in ends[: 1 if lane.one_way else 2]:
            if lane.days <= part.window_days + 1e-9:
                cost = lane.cost + lane.cost_per_kg * part.weight_kg
                found[names.index(borrower)].append((lane.days, cost, lender))
    return [[(names.index(name), cost) for _, cost, name in sorted(lanes)] for lanes in found]


def evaluate(part, profile, use_laterals=True, count_pipeline=True, tolerance=1e-11):
    """Cost, direct service and window service by equations 1 to 14, in years."""
    depot_stock = profile[0]
    stocks = np.array(profile[1:], int)
    rates = np.array([centre.demand_per_year for centre in part.centres])
    transit = np.array([centre.transit_days for centre in part.centres]) / 365
    own_rate = part.depot.demand_per_year
    depot_lead = part.lead_time_days / 365
    window = part.window_days / 365 if count_pipeline else 0.0
    total = own_rate + rates.sum()
    depot_on_hand = on_hand(depot_stock, total * depot_lead)
    leads = transit + max(total * depot_lead - depot_stock + depot_on_hand, 0) / total

    def within(stock, rate, lead):
        fill = fill_rate(stock, rate * np.maximum(lead - window, 0))
        return np.where((lead <= window * (1 + 1e-9)) & (window > 0), 1.0, fill)

    # The overflow between centres (equation 11), by damped fixed-point iteration.
    adjusted = rates.copy()
    lanes = lenders_of(part) if use_laterals else []
    for _ in range(5000):
        fill = fill_rate(stocks, adjusted * leads)
        window_fill = within(stocks, adjusted, leads)
        flows = np.zeros((len(rates), len(rates)))
        freight = 0.0
        for borrower, lenders in enumerate(lanes):
            unmet = rates[borrower] * (1 - window_fill[borrower])
            for lender, cost in lenders:
                flows[borrower, lender] = unmet * fill[lender]
                freight += cost * flows[borrower, lender]
                unmet *= 1 - fill[lender]
        gap = rates + flows.sum(axis=0) - flows.sum(axis=1) - adjusted
        if np.abs(gap).max(initial=0) < tolerance * total:
            break
        adjusted += 0.4 * gap
    else:
        raise AssertionError("the overflow did not converge")
    held = depot_on_hand + sum(map(on_hand, stocks, adjusted * leads))
    cost = part.holding_cost_per_year * held + part.pipeline_cost_per_year * adjusted @ transit
    direct = fill @ adjusted - flows.sum() + own_rate * fill_rate(depot_stock, total * depot_lead)
    in_window = window_fill @ adjusted + own_rate * within(depot_stock, total, depot_lead)
    return cost + freight, max(direct / total, 0.0), in_window / total


def enumeration_ranges(part):
    """Section 4's bounds: each level's most, and the least stock in all."""
    total = sum(site.demand_per_year for site in part.locations) / 365

    def enough(lead_days):
        early = max(lead_days - part.window_days, 0)
        direct = poisson.ppf(part.direct_service_target, total * lead_days)
        return int(max(direct, poisson.ppf(part.window_service_target, total * early))) + 1

    most = [enough(part.lead_time_days + site.transit_days) for site in part.locations]
    return most, enough(part.lead_time_days)


def profiles_up_to(most, least_total=0, most_total=np.inf):
    """Every profile within the bounds, as one array for each depot level."""
    centres = np.array(list(product(*(range(level + 1) for level in most[1:]))), dtype=np.int64)
    for depot in range(most[0] + 1):
        totals = centres.sum(axis=1) + depot
        kept = centres[(totals >= least_total) & (totals <= most_total)]
        yield np.column_stack([np.full(len(kept), depot), kept])

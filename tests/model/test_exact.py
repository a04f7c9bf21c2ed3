import numpy as np
import pytest
from hypothesis import given
from scipy.stats import binom, poisson

from sparewise import evaluate
from tests.parts import DREDGING, with_sites
from tests.strategies import parts_with_profiles, seeded


def on_order(part, profile, site, early_days=0.0):
    """Graves's law of a centre's units on order: transit demand plus a share of the backorders."""
    total = sum(place.demand_per_year for place in part.locations) / 365
    rate = part.locations[site].demand_per_year / 365
    transit = part.locations[site].transit_days
    mean = total * max(part.lead_time_days - max(early_days - transit, 0), 0)
    counts = np.arange(int(max(mean - profile[0], 0) + 9 * np.sqrt(mean) + 30))
    owed = poisson.pmf(profile[0] + counts, mean)
    owed[0] = poisson.cdf(profile[0], mean)
    share = binom.pmf(counts[:, None], counts, rate / total) @ owed
    own = poisson.pmf(np.arange(profile[site] + 1), rate * max(transit - early_days, 0))
    return np.convolve(share, own)[: profile[site]]


def check_against_graves(part, profile):
    result = evaluate(part, profile, use_laterals=False)
    assert result.evaluator == "exact"
    for site, found in enumerate(result.locations):
        if site > 0 and found.demand_per_year > 0 and profile[site] > 0:
            chances = on_order(part, profile, site)
            assert found.direct_service == pytest.approx(chances.sum(), abs=1e-6)
            assert found.on_hand == pytest.approx(
                chances @ np.arange(profile[site], 0, -1), abs=1e-5
            )
            in_time = on_order(part, profile, site, part.window_days).sum()
            assert found.window_service == pytest.approx(in_time, abs=1e-6)


@pytest.mark.parametrize(
    ("profile", "direct", "window", "cost"),
    [
        ((25, 8, 3, 4), 0.898321, 0.952440, 26_368.69),
        ((28, 8, 3, 4), 0.945900, 0.981629, 31_776.28),
    ],
)
def test_dredging_case(profile, direct, window, cost):
    result = evaluate(DREDGING, profile, use_laterals=False)
    assert (result.direct_service, result.window_service) == pytest.approx(
        (direct, window), abs=5e-7
    )
    assert result.total_cost == pytest.approx(cost, abs=0.005)


@seeded(60)
@given(parts_with_profiles())
def test_quadrature_agrees_with_the_discrete_law(case):
    check_against_graves(*case)


@pytest.mark.parametrize("profile", [(2400, 400, 70, 130), (2450, 20, 5, 5), (2200, 460, 90, 190)])
@pytest.mark.parametrize("transit_days", [[0, 58.4, 51.1, 43.8], 0.0])
def test_lead_time_demand_in_the_thousands(profile, transit_days):
    part = with_sites(DREDGING, demand_per_year=[0, 2000, 500, 1000], transit_days=transit_days)
    check_against_graves(part, profile)

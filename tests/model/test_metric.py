"""Yang and Dekker (2010), equations 1 to 14."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom, poisson

from sparewise import Lane, Location, Part, evaluate
from tests.parts import DREDGING, changed, one_site, with_sites
from tests.references import paper
from tests.strategies import parts_with_profiles, seeded

ONE_WAY = changed(
    DREDGING,
    lanes=(
        Lane(from_location="Singapore", to_location="Shanghai", days=14.6, cost=1800, one_way=True),
        Lane(from_location="Dubai", to_location="Singapore", days=21.9, cost=2100, one_way=True),
    ),
)

# Table 4's evaluated columns, by lead time and rate: direct, window and waited, at levels 3 to 5.
TABLE_4 = {
    (0.3, 3): [(0.937, 0.977, 0.040), (0.987, 0.997, 0.010), (0.998, 0.9996, 0.002)],
    (0.3, 4): [(0.879, 0.953, 0.073), (0.966, 0.991, 0.025), (0.992, 0.9986, 0.006)],
    (0.3, 5): [(0.809, 0.920, 0.111), (0.934, 0.981, 0.047), (0.981, 0.996, 0.015)],
    (0.4, 3): [(0.879, 0.937, 0.058), (0.966, 0.987, 0.020), (0.992, 0.998, 0.005)],
    (0.4, 4): [(0.783, 0.879, 0.096), (0.921, 0.966, 0.045), (0.976, 0.992, 0.016)],
    (0.4, 5): [(0.677, 0.809, 0.132), (0.857, 0.934, 0.077), (0.947, 0.981, 0.034)],
    (0.5, 3): [(0.809, 0.879, 0.071), (0.934, 0.966, 0.032), (0.981, 0.992, 0.011)],
    (0.5, 4): [(0.677, 0.783, 0.107), (0.857, 0.921, 0.064), (0.947, 0.976, 0.029)],
    (0.5, 5): [(0.544, 0.677, 0.133), (0.758, 0.857, 0.100), (0.891, 0.947, 0.056)],
}


@pytest.mark.parametrize(
    ("part", "use_laterals", "service", "costs"),
    [
        (DREDGING, False, (0.927224, 0.982026), (19_956.65, 6_120.00, 0, 26_076.65)),
        (DREDGING, True, (0.911050, 0.981952), (19_950.79, 6_123.55, 1_130.83, 27_205.17)),
        (ONE_WAY, True, (0.917776, 0.981840), (19_970.31, 6_111.91, 646.25, 26_728.47)),
    ],
)
def test_dredging_case(part, use_laterals, service, costs):
    result = evaluate(part, (25, 8, 3, 4), method="metric", use_laterals=use_laterals)
    assert (result.direct_service, result.window_service) == pytest.approx(service, abs=5e-7)
    found = (result.holding_cost, result.pipeline_cost, result.lateral_cost, result.total_cost)
    assert found == pytest.approx(costs, abs=0.005)


@pytest.mark.parametrize(("lead", "rate"), TABLE_4)
def test_table_4(lead, rate):
    part = one_site(rate, 365 * lead, window_days=36.5)
    for stock, expected in zip((3, 4, 5), TABLE_4[lead, rate], strict=True):
        site = evaluate(part, [stock], method="metric").locations[0]
        found = (site.direct_service, site.window_service, site.pipeline_share)
        assert found == pytest.approx(expected, abs=5.1e-4)


@pytest.mark.parametrize("stock", [1, 3, 6])
def test_waiting_time_is_theorem_1(stock):
    rate = 9.0
    lead = 0.4
    window = 0.15
    site = evaluate(one_site(rate, 365 * lead, window_days=365 * window), [stock], method="metric")
    places = np.arange(1, 80)
    chances = poisson.pmf(stock + places - 1, rate * lead)
    too_long = binom.cdf(places - 1, stock + places - 1, window / lead) @ chances
    assert site.locations[0].pipeline_share == pytest.approx(chances.sum() - too_long)
    assert site.locations[0].mean_wait_days == pytest.approx(
        365 * lead * places / (stock + places) @ chances
    )


@pytest.mark.parametrize(
    ("depot", "base", "metric", "exact"),
    [
        (0, 0, 3.508768, 3.508768),
        (3, 0, 1.507167, 1.507167),
        (1, 1, 0.574329, 0.607830),
        (2, 1, 0.326939, 0.361544),
        (3, 1, 0.205952, 0.226067),
    ],
)
def test_sherbrookes_five_bases(depot, base, metric, exact):
    bases = [
        Location(name=name, demand_per_year=18.56, transit_days=0.0125 * 365) for name in "abcde"
    ]
    part = Part(lead_time_days=0.02531 * 365, holding_cost_per_year=1, centres=bases)
    for method, expected in (("metric", metric), ("verified", exact)):
        result = evaluate(part, [depot] + 5 * [base], method=method)
        assert sum(site.backorders for site in result.locations[1:]) == pytest.approx(
            expected, abs=1e-6
        )


@seeded(60)
@given(parts_with_profiles(), st.booleans())
def test_kernel_agrees_with_the_plain_equations(case, count_pipeline):
    result = evaluate(*case, method="metric", count_pipeline=count_pipeline)
    found = (result.total_cost, result.direct_service, result.window_service)
    assert found == pytest.approx(paper.evaluate(*case, True, count_pipeline), abs=1e-6)
    for site in result.locations:
        shares = site.direct_service + site.pipeline_share + site.lateral_share + site.late_share
        assert shares == pytest.approx(1)


def test_overflow_settles_where_the_plain_iteration_swings():
    part = with_sites(DREDGING, demand_per_year=[0, 3000, 500, 1000])
    result = evaluate(part, (4000, 280, 150, 170), method="metric")
    reorders = [
        site.in_pipeline * 365 / centre.transit_days
        for site, centre in zip(result.locations[1:], part.centres, strict=True)
    ]
    late = 3000 * (1 - paper.fill_rate(280, reorders[0] * (58.4 - 21.9) / 365))
    shanghai = next(flow for flow in result.flows if flow.to_location == "Shanghai")
    assert shanghai.units_per_year > 100
    assert shanghai.units_per_year == pytest.approx(
        late * result.locations[2].direct_service, rel=1e-5
    )
    assert sum(reorders) == pytest.approx(4500)


def test_a_lead_time_within_the_window_needs_no_stock():
    result = evaluate(changed(DREDGING, window_days=320), (0, 0, 0, 0), method="metric")
    assert (result.direct_service, result.window_service) == (0, 1)

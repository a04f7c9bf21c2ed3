import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from benchmarks.known_ahead import share_that_lasts
from sparewise.catalogue.frames import make_catalogue
from sparewise.demand.ahead.curves import Amounts, amounts_between
from tests.ahead import made_up
from tests.ahead.made_up import LOCATIONS, day, estimate, rates_of

STORE = "location,role,transit_days\nStore,depot,0\n"
PART = "sku,unit_cost,lead_time_days\nA,10,60\n"


def amounts(mean, cv=0.0, dispersion=1.0):
    return Amounts(np.array([mean]), np.array([dispersion]), np.array([cv**2]))


@pytest.mark.parametrize(
    ("mean", "cv", "units"), [(80, 0, 95), (80, 0.3, 126), (39.9, 0, 51), (39.9, 0.3, 64)]
)
def test_the_reference_last_buys(mean, cv, units):
    assert amounts(mean, cv).quantile(0.95) == [units]


@settings(derandomize=True, deadline=None)
@given(st.floats(0.01, 1e5), st.floats(0.05, 3), st.floats(0.01, 0.999))
def test_a_quantile_is_scipys(mean, cv, chance):
    expected = stats.nbinom.ppf(chance, 1 / cv**2, 1 / (1 + mean * cv**2))
    assert amounts(mean, cv).quantile(chance)[0] == pytest.approx(expected, abs=1, rel=1e-6)


def test_a_given_rate_falls_with_its_installed_base(tmp_path):
    days = np.arange(0, 8 * 365, 5)
    base = [
        {"sku": "A", "from_date": day(d + 1), "quantity": np.exp(-0.2 * (d + 2.5) / 365)}
        for d in days
    ]
    inputs, found = estimate(
        tmp_path,
        locations=STORE,
        parts=f"sku,unit_cost,lead_time_days,discontinued_on\nA,10,60,{day(8 * 365 + 1)}\n",
        part_locations="sku,location,demand_per_year\nA,Store,10\n",
        installed_base=base,
    )
    parts = inputs.parts
    to_come = amounts_between(found.curves, parts["sku"], inputs.as_of, parts["discontinued_on"])
    assert to_come.mean == pytest.approx([39.9], abs=0.1)
    assert to_come.quantile(0.95) == [51]


@pytest.mark.parametrize("kind", [{"years": 8}, {"years": 4, "size": 2, "decline": 0.2}])
def test_a_last_buy_lasts_as_often_as_it_says(tmp_path, kind):
    assert share_that_lasts(tmp_path, 800, seed=5, **kind) == pytest.approx(0.95, abs=0.025)


def test_a_region_whose_fleet_triples_gets_its_true_rate(tmp_path):
    tables, true = made_up.growing_fleet(60, seed=3)
    rates = rates_of(estimate(tmp_path, **tables)[1])
    assert sum(rates[sku, "East"] for sku in true) == pytest.approx(sum(true.values()), rel=0.07)


def weekly(sku, location, **more):
    line = {"sku": sku, "location": location, "quantity": 1} | more
    return [line | {"date": day(-7 * week)} for week in range(104)]


def test_a_fleet_that_moves_takes_its_demand_along_ahead_of_time(tmp_path):
    """The first row is a count of today, and not the day on which the machines came."""
    rows = [f"A,East,{day(0)},10", f"A,East,{day(1)},0", f"A,West,{day(34)},20"]
    base = "\n".join(["sku,location,from_date,quantity", *rows])
    _, found = estimate(
        tmp_path, locations=LOCATIONS, parts=PART, demand=weekly("A", "East"), installed_base=base
    )
    assert rates_of(found) == {("A", "West"): pytest.approx(52, rel=0.03)}


def test_demand_without_machines_is_kept_with_a_warning(tmp_path):
    base = f"sku,location,from_date,quantity\nA,East,{day(-700)},10\nA,East,{day(-300)},0\n"
    _, found = estimate(
        tmp_path, locations=LOCATIONS, parts=PART, demand=weekly("A", "East"), installed_base=base
    )
    assert rates_of(found)["A", "East"] > 45
    assert "East has demand, but no installed base" in found.issues["message"][0]


def test_an_estimate_is_an_uncertain_rate_with_targets(tmp_path):
    inputs, found = estimate(
        tmp_path,
        locations=LOCATIONS,
        parts=f"sku,unit_cost,lead_time_days,introduced_on\nA,10,60,{day(1)}\n",
        part_locations="sku,location,expected_per_year\nA,East,6\n",
    )
    assert rates_of(found) == {("A", "East"): pytest.approx(6)}
    [part] = make_catalogue(inputs, found).build_parts()
    assert part.shared_rate_cv > 0.5
    assert part.direct_service_target > 0


@pytest.mark.parametrize(("error", "cvs"), [(1.0, (0.0, 0.25)), (5.0, (0.7, 1.2))])
def test_how_far_to_trust_an_estimate_is_learnt(tmp_path, error, cvs):
    tables, true = made_up.new_parts(300, seed=2, error=error)
    tables["parts"].append(tables["parts"][0] | {"sku": "Newest", "introduced_on": day(1)})
    tables["part_locations"].append(tables["part_locations"][0] | {"sku": "Newest"})
    _, found = estimate(tmp_path, **tables)
    assert cvs[0] < found.parts.filter(sku="Newest")["shared_rate_cv"][0] < cvs[1]
    rates = rates_of(found)
    assert np.median([abs(np.log(rates[sku, "Store"] / rate)) for sku, rate in true.items()]) < 0.25


@pytest.mark.parametrize(("rate", "is_doubted"), [(2, True), (35, False), (80, False), (300, True)])
def test_a_given_rate_is_doubted_only_if_the_history_is_far_off(tmp_path, rate, is_doubted):
    given = f"sku,location,demand_per_year\nA,Store,{rate}\n"
    _, found = estimate(
        tmp_path, locations=STORE, parts=PART, demand=weekly("A", "Store"), part_locations=given
    )
    assert rates_of(found) == {("A", "Store"): rate}
    assert ("demand_per_year" in found.issues["column_name"]) == is_doubted


def test_planned_lines_do_not_count_towards_the_rates(tmp_path):
    breakdowns = weekly("A", "East", is_planned=False)
    overhauls = weekly("A", "West", is_planned=True, quantity=9)
    with_them, without = (
        estimate(tmp_path, locations=LOCATIONS, parts=PART, demand=demand)[1]
        for demand in (breakdowns + overhauls, breakdowns)
    )
    assert with_them.rates.equals(without.rates)


def test_rates_run_down_before_an_end_and_pass_to_the_heir(tmp_path):
    locations = (
        "location,role,transit_days,closed_on,replaced_by\n"
        f"Hub,depot,0,,\nEast,centre,4,{day(17)},West\nWest,centre,6,,\n"
    )
    _, found = estimate(
        tmp_path,
        locations=locations,
        parts=f"sku,unit_cost,lead_time_days,discontinued_on\nA,10,60,\nB,10,60,{day(34)}\n",
        part_locations="sku,location,demand_per_year\nA,East,40\nB,West,40\n",
    )
    assert rates_of(found) == {("A", "East"): 10, ("A", "West"): 30, ("B", "West"): 20}


@pytest.mark.parametrize(("days", "is_prepared"), [(70, True), (200, False)])
def test_a_successor_gets_the_old_rates_in_time_to_be_bought(tmp_path, days, is_prepared):
    parts = (
        f"sku,unit_cost,lead_time_days,replaced_by,introduced_on\nA,1,60,B,\nB,1,60,,{day(days)}\n"
    )
    rates = rates_of(
        estimate(tmp_path, locations=LOCATIONS, parts=parts, demand=weekly("A", "East"))[1]
    )
    assert rates.get(("B", "East"), 0) == is_prepared * rates["A", "East"]

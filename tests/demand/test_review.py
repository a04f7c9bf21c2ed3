import numpy as np

from sparewise.demand.estimate import estimate_demand
from tests.demand.histories import make_inputs, random_lines


def test_each_pattern_is_named():
    months = range(15, 1095, 30)
    uneven = [1, 1, 40]
    lines = [
        *((age, "smooth", "East", 5) for age in months),
        *((age, "intermittent", "East", 5) for age in months[::4]),
        *((age, "erratic", "East", uneven[n % 3]) for n, age in enumerate(months)),
        *((age, "lumpy", "East", uneven[n % 3]) for n, age in enumerate(months[::4])),
    ]
    parts = estimate_demand(make_inputs(lines, parts=[{"sku": "none"}])).parts
    assert len(parts) == 5
    assert parts["pattern"].to_list() == parts["sku"].to_list()


def test_shifts_are_flagged_in_both_directions():
    lines = [(age, "UP", "East", 1) for age in [*range(0, 90, 5), *range(100, 1095, 90)]]
    lines += [(age, "DOWN", "East", 1) for age in range(400, 1095, 15)]
    estimates = estimate_demand(make_inputs(lines))
    assert estimates.parts["has_rate_shift"].all()
    down, up = estimates.issues["message"]
    assert "fallen: 0 units in the last 365 days" in down
    assert "risen" in up


def test_steady_demand_is_seldom_flagged():
    rng = np.random.default_rng(0)
    rates = rng.lognormal(0, 1.5, (1000, 3))
    sizes = 1 + rng.lognormal(0, 1, 1000)
    assert len(estimate_demand(make_inputs(random_lines(rng, rates, mean_sizes=sizes))).issues) < 10


def test_an_outsized_order_is_flagged_and_kept():
    lines = [(age, "A", "East", 2) for age in range(10, 1000, 100)] + [(30, "A", "West", 500)]
    estimates = estimate_demand(make_inputs(lines))
    part = estimates.parts.row(0, named=True)
    assert part["has_outsized_order"]
    assert (part["units_observed"], max(part["order_units"])) == (520, 500)
    assert "500 units at West on 2025-12-01" in estimates.issues["message"].item()


def test_a_return_that_undoes_nothing_is_reported():
    issues = estimate_demand(make_inputs([(9, "A", "East", 1), (5, "A", "East", -3.5)])).issues
    assert issues.select("severity", "sku").row(0) == ("warning", "A")
    assert "East exceed the demand before them by 2.5" in issues["message"].item()

from dataclasses import replace

import numpy as np
import pytest

from sparewise.demand.estimate import estimate_demand
from sparewise.demand.history import read_history
from sparewise.demand.totals import grain_days
from sparewise.settings import Settings
from tests.demand.histories import make_inputs, monthly, random_lines, skus


def sizes_of(lines, sku="A", **options):
    row = estimate_demand(make_inputs(lines, **options)).parts.filter(sku=sku).row(0, named=True)
    return dict(zip(row["order_units"], row["order_weights"], strict=True))


def spaced(sku, quantities):
    return [(97 * number, sku, "East", units) for number, units in enumerate(quantities)]


def test_single_units_stay_single_units():
    assert sizes_of(spaced("A", [1] * 5) + spaced("B", [1, 1])) == {1: 1.0}


def test_pack_sizes_are_kept_exactly():
    assert sizes_of(spaced("A", [144] * 3)) == {144: 1.0}


def test_a_part_with_few_orders_borrows_its_tail_from_parts_of_like_size():
    def beyond_twenty(peers, own):
        lines = [line for number in range(30) for line in spaced(f"P{number}", peers)]
        sizes = sizes_of(lines + spaced("A", own), half_life_days=np.inf)
        return sum(weight for units, weight in sizes.items() if units > 20)

    few = beyond_twenty([10, 20, 50], [20, 15])
    many = beyond_twenty([10, 20, 50], [20, 15] * 5)
    assert few > 2 * many > 0
    assert beyond_twenty([10, 20, 20], [20, 15]) < few / 10
    assert beyond_twenty([500, 1000, 2500], [20, 15]) < few / 10


def test_thousands_of_sizes_fit_in_64_points_and_keep_their_mean():
    rng = np.random.default_rng(0)
    units = np.ceil(rng.lognormal(6, 3, 1000)).clip(max=100_000)
    lines = [(age, "A", "Depot", size) for age, size in enumerate(units)]
    options = {"parts": [{"sku": "A", "lead_time_days": 0.0}], "half_life_days": np.inf}
    sizes = sizes_of(lines, centres=(), **options)
    assert 40 < len(sizes) <= 64
    assert np.dot(list(sizes), list(sizes.values())) == pytest.approx(units.mean(), rel=0.02)


@pytest.mark.parametrize("period", ["day", "month"])
def test_a_busy_parts_totals_are_not_taken_for_lumps(period):
    lines = random_lines(
        np.random.default_rng(0), np.full((1, 1), 1200), names=["Depot"], days=1096
    )

    def mean_size(lead_time_days):
        sizes = sizes_of(
            monthly(lines) if period == "month" else lines,
            sku=skus(1)[0],
            parts=[{"sku": skus(1)[0], "lead_time_days": lead_time_days}],
            centres=(),
            days=1096,
            period=period,
        )
        return np.dot(list(sizes), list(sizes.values()))

    total = 100 if period == "month" else 3.4
    assert mean_size(0.0) == pytest.approx(total, rel=0.1)
    assert mean_size(180.0) < 1 + total / 10


def test_monthly_totals_are_told_from_orders_even_under_made_up_days():
    rng = np.random.default_rng(0)
    lines = random_lines(rng, np.full((100, 3), 5.0), days=1096)
    totals = monthly(lines)
    disguised = totals.with_columns(
        date=totals["date"].to_numpy() + rng.integers(0, 28, len(totals))
    )
    assert grain_days(read_history(make_inputs(lines, days=1096))) < 2
    assert grain_days(read_history(make_inputs(disguised, days=1096))) > 29


def test_rounding_does_not_decide_whether_single_units_get_a_tail():
    others = [line for n in range(30) for line in spaced(f"B{n}", [1, 1, 1, 1 + n % 4])]
    with_target = Settings(catalogue={"direct_service_target": 0.9})
    means = []
    for shift in range(12):
        orders = [(40, "East"), (150, "West"), (333, "East"), (500, "West"), (700, "North")]
        own = [(age + shift, "A", place, 1) for age, place in orders]
        inputs = replace(make_inputs(own + others), settings=with_target)
        means.append(estimate_demand(inputs).parts["mean_order_units"][0])
    assert 1.05 < min(means) <= max(means) < 1.02 * min(means)

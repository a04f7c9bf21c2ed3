from datetime import date

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparewise.demand.history import read_history
from tests.demand.histories import ago, make_inputs
from tests.strategies import seeded


def orders(lines, **options):
    """(days ago, units) of the orders that these (days ago, quantity) lines at one centre give."""
    history = read_history(make_inputs([(age, "A", "East", q) for age, q in lines], **options))
    return list(zip(history.age.tolist(), history.units.tolist(), strict=True))


@pytest.mark.parametrize(
    ("lines", "expected"),
    [
        pytest.param([(30, 500), (20, 2), (10, -500)], [(20, 2)], id="a reversal finds its issue"),
        pytest.param([(30, 5), (20, 2), (10, -3)], [(30, 4)], id="else the latest go first"),
        pytest.param([(10, -4), (10, 4), (20, 1)], [(20, 1)], id="on the same day"),
        pytest.param([(30, -4), (20, 4)], [(20, 4)], id="never later demand"),
        pytest.param([(900, 3), (20, 5), (10, -3)], [(900, 3), (20, 2)], id="not a stale match"),
        pytest.param([(9, 2), (9, 2), (9, 1)], [(9, 5)], id="a day's lines are one order"),
        pytest.param([(n, 0.25) for n in (5, 4, 3, 2, 1)], [(5, 1), (1, 1)], id="fractions"),
        pytest.param([(3, 0.1), (2, 0.2), (1, 0.7)], [(3, 1)], id="float error opens no unit"),
        pytest.param([(5, 1), (-1, 9)], [(5, 1)], id="nothing after the as-of date"),
    ],
)
def test_lines_become_orders(lines, expected):
    assert orders(lines) == expected


def test_a_return_in_the_window_undoes_its_own_issue_outside_it():
    assert orders([(150, 9), (50, 2), (40, -9)], history_days=100) == [(50, 2)]


def test_a_window_on_monthly_totals_opens_with_a_whole_month():
    months = pl.date_range(date(2025, 1, 1), date(2025, 12, 1), "1mo", eager=True)
    lines = pl.DataFrame({"date": months, "sku": "A", "location": "East", "quantity": 1.0})
    history = read_history(make_inputs(lines, period="month", history_days=110))
    assert (history.exposure_days[0], history.units.sum()) == (92, 3)


LINE = st.tuples(
    st.integers(0, 20),
    st.sampled_from("AB"),
    st.sampled_from(["East", "West"]),
    st.integers(-20, 40).map(lambda quarters: quarters / 4),
)


@seeded(40)
@given(st.lists(LINE, min_size=1, max_size=30))
def test_no_quantity_is_lost_and_the_order_of_rows_plays_no_part(lines):
    history = read_history(make_inputs(lines))
    other = read_history(make_inputs(lines[::-1]))
    net = history.units_observed.sum() - history.unmatched_returns.sum()
    assert net == pytest.approx(sum(line[3] for line in lines))
    spare = history.by_cell(history.units) - history.units_observed
    assert ((spare >= 0) & (spare < 1)).all()
    assert (history.units.tolist(), history.age.tolist()) == (
        other.units.tolist(),
        other.age.tolist(),
    )


def test_a_chain_moves_history_and_exposure_to_its_last_part():
    parts = [
        {"sku": "A", "replaced_by": "B", "introduced_on": ago(699)},
        {"sku": "B", "replaced_by": "C", "introduced_on": ago(300)},
        {"sku": "C", "introduced_on": ago(10)},
    ]
    lines = [(600, "A", "East", 3), (200, "B", "East", 2), (5, "C", "East", -2)]
    history = read_history(make_inputs(lines, parts=parts))
    assert history.units_observed.sum(axis=1).tolist() == [0, 0, 3]
    assert history.exposure_days.tolist() == [0, 0, 700]


def test_demand_before_the_introduction_lengthens_the_exposure():
    inputs = make_inputs([(99, "A", "East", 1)], parts=[{"sku": "A", "introduced_on": ago(-5)}])
    assert read_history(inputs).exposure_days.tolist() == [100]

"""Lead times from receipts, against known means."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import gamma

from benchmarks.lead_times import made_up_errors
from sparewise.inputs.cutting import cut_at
from sparewise.settings import Settings
from sparewise.supply.credibility import expected_total
from sparewise.supply.lead_times import estimate_lead_times
from tests.demand.histories import ago
from tests.strategies import seeded
from tests.supply.receipts import made_up_history, with_receipts


def receipt(age, days, sku="A", **more):
    received_on = None if days is None else ago(age - days)
    return {"sku": sku, "ordered_on": ago(age), "received_on": received_on, **more}


USUAL = [receipt(age, 78 + age % 5) for age in range(101, 700, 61)]


def learnt(receipts, parts=({"sku": "A"},), **settings):
    """Each part states 60 days."""
    inputs = with_receipts(parts, pl.DataFrame(receipts, infer_schema_length=None))
    found = estimate_lead_times(replace(inputs, settings=Settings(lead_times=settings)))
    return found.parts.rows_by_key("sku", named=True, unique=True), found.issues[
        "message"
    ].to_list()


def planned(receipts):
    return learnt(receipts)[0]["A"]["planned_days"]


@pytest.mark.parametrize("has_open_orders", [True, False])
@pytest.mark.parametrize("seed", range(2))
def test_planned_times_are_near_the_truth(seed, has_open_orders):
    error, bias, inside = made_up_errors(seed, has_open_orders=has_open_orders)
    assert error < 0.11
    assert abs(bias) < 0.04
    assert inside == pytest.approx(0.9, abs=0.06)


def test_a_part_without_receipts_borrows_from_its_supplier_or_the_catalogue():
    parts = [
        {"sku": f"{name}{n}", "supplier": name} for name in ("Slow", "Quick") for n in range(9)
    ]
    receipts = [
        receipt(200 + 50 * k, 90 if part["supplier"] == "Slow" else 60, part["sku"])
        for part in parts
        for k in range(3)
        if part["sku"][-1] != "0"
    ]
    found, _ = learnt(receipts, [*parts, {"sku": "Other", "supplier": "New"}])
    assert found["Slow0"]["planned_days"] == pytest.approx(90, rel=0.04)
    assert found["Quick0"]["planned_days"] == pytest.approx(60, rel=0.04)
    assert 65 < found["Other"]["planned_days"] < 80


def test_a_former_suppliers_receipts_do_not_count_for_the_part():
    receipts = [row | {"supplier": "Old"} for row in USUAL]
    receipts += [receipt(age, 30, supplier="New") for age in (40, 60, 80, 100)]
    assert learnt(receipts, [{"sku": "A", "supplier": "New"}])[0]["A"]["planned_days"] < 36


def test_recent_orders_count_most():
    def history(old, new):
        return [receipt(age, new if age < 500 else old) for age in range(130, 900, 20)]

    assert planned(history(60, 120)) > 100 > 80 > planned(history(120, 60))


def test_an_open_order_lengthens_the_time_only_once_it_is_late():
    assert planned([*USUAL, receipt(10, None), receipt(20, None)]) == planned(USUAL)
    assert planned([*USUAL, receipt(150, None), receipt(160, None)]) > planned(USUAL) + 8


@pytest.mark.parametrize(
    ("rows", "reason"),
    [
        ([receipt(90, 0), receipt(80, -3)], "2 lines received on or before the day of the order"),
        ([receipt(990, days, order_id="B") for days in range(30, 950, 60)], "of blanket orders"),
        ([receipt(990, days, order_id=str(days)) for days in (90, 250, 400)], "of blanket orders"),
        ([receipt(1200, 1100), receipt(2000, None)], "2 lines that took years"),
        ([receipt(90, 5, quantity=-1.0)], "1 line with a quantity of zero or less"),
    ],
)
def test_what_would_distort_the_mean_is_left_out_and_named(rows, reason):
    found, [message] = learnt(USUAL + rows)
    assert found["A"]["planned_days"] == planned(USUAL)
    assert reason in message


def test_part_deliveries_count_once_at_their_mean_time():
    pieces = [receipt(300, 70, order_id="P", quantity=1.0)] * 9
    pieces.append(receipt(300, 170, order_id="P", quantity=1.0))
    assert learnt(USUAL + pieces)[0] == learnt([*USUAL, receipt(300, 80)])[0]


def test_repairs_and_purchases_are_learnt_apart():
    repairs = [receipt(age, 35, is_repair=True) for age in range(50, 600, 40)]
    found, _ = learnt(USUAL + repairs, [{"sku": "A", "repair_days": 20.0}])
    assert found["A"]["planned_days"] == planned(USUAL)
    assert found["A"]["planned_repair_days"] == pytest.approx(35, rel=0.05)


@pytest.mark.parametrize(
    ("kept", "expected"), [(True, [60, 60]), (["A"], [60, 80]), ("B", [80, 60])]
)
def test_a_setting_keeps_the_stated_time(kept, expected):
    receipts = USUAL + [row | {"sku": "B"} for row in USUAL]
    found, _ = learnt(receipts, [{"sku": "A"}, {"sku": "B"}], keep_stated=kept)
    assert [found[sku]["planned_days"] for sku in "AB"] == pytest.approx(expected, abs=1)
    assert found["A"]["measured_days"] == pytest.approx(80, abs=1)


def test_one_receipt_hardly_moves_the_other_parts():
    found, _ = learnt([receipt(200, 150)], [{"sku": "A"}, {"sku": "B"}])
    assert found["B"]["planned_days"] < 66 < found["A"]["planned_days"]


def test_an_earlier_day_knows_no_later_receipt():
    inputs, _ = made_up_history(0, parts=50, has_open_orders=False)
    rows = cut_at(inputs, ago(400)).other_tables["receipts"]
    assert max(rows["ordered_on"].max(), rows["received_on"].max()) <= ago(400)
    assert rows["received_on"].null_count() > 0


@pytest.mark.parametrize("so_far", [0.0, 50.0, 130.0])
def test_the_expected_total_is_scipys(so_far):
    expected = gamma(16, scale=5).expect(lb=so_far, conditional=True)
    assert expected_total(np.array(80.0), 0.25, np.array(so_far)) == pytest.approx(expected)


ROW = st.tuples(
    st.sampled_from([0, 1, 50, 400, 3000]),
    st.sampled_from([None, -1, 0, 1, 30, 31, 399]),
    st.sampled_from("ABC"),
    st.sampled_from([None, "S", "T"]),
    st.booleans(),
)


@pytest.mark.filterwarnings("error")
@seeded(40)
@given(st.lists(ROW, min_size=1, max_size=12))
def test_any_receipts_give_valid_times_in_any_sequence(rows):
    parts = [
        {"sku": "A", "lead_time_days": 0.0},
        {"sku": "B", "supplier": "S", "repair_days": 10.0, "scrap_rate": 0.5},
        {"sku": "C"},
    ]
    receipts = [
        receipt(age, days if days is None else min(days, age), sku, supplier=name, is_repair=kind)
        for age, days, sku, name, kind in rows
    ]
    found, _ = learnt(receipts, parts)
    assert learnt(receipts[::-1], parts)[0] == found
    for part in found.values():
        assert 0 <= part["planned_days"] < 3000
        assert 0 <= (part["lead_time_cv"] or 0) < 3

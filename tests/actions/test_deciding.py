"""Scenes worked out by hand, and what must hold in any scene."""

import math
from collections import Counter
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.scenes import LEAD_DAYS, SITES, TODAY, Scene, listed, order, write_network

LEVELS = (4, 2, 1, 3)
PARTS = {
    "A": {},
    "CHEAP": {"unit_cost": 8},
    "LOT": {"min_order_quantity": 10, "order_multiple": 5},
    "NONE": {"min_order_quantity": 6},
    "GONE": {"discontinued_on": "2025-01-01"},
    "OLD": {"replaced_by": "NEW"},
    "NEW": {},
}
PLAN = dict.fromkeys(("A", "CHEAP", "NEW"), (LEVELS, 1)) | {"LOT": ((13, 2, 1, 3), 10)}
PLAN |= dict.fromkeys(("NONE", "GONE", "OLD"), ((0, 0, 0, 0), 1))
AT_REST = {sku: profile for sku, (profile, _) in PLAN.items()}


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    return Scene(write_network(tmp_path_factory.mktemp("scene"), PARTS), PLAN)


SCENES = {
    "all at their levels": ({}, [], []),
    "a centre's lack is shipped and bought": (
        {"A": (4, 1, 1, 3)},
        [],
        ["buy A Hub 1", "ship A Hub East 1"],
    ),
    "what the depot cannot ship is bought too": (
        {"A": (0, 0, 1, 3)},
        [order("Hub", 4, 9)],
        ["buy A Hub 2"],
    ),
    "a waiting customer gets the one unit": (
        {"A": (1, 2, -1, 0)},
        [order("Hub", 8, 5)],
        ["ship A Hub North 1"],
    ),
    "or else the busiest empty shelf": (
        {"A": (1, 0, 0, 0)},
        [order("Hub", 9, 30)],
        ["ship A Hub West 1"],
    ),
    "scarce units are shared, and do not all go to the first in need": (
        {"A": (3, 0, 1, 0)},
        [order("Hub", 6, 30)],
        ["ship A Hub East 1", "ship A Hub West 2"],
    ),
    "above the reorder point nothing is bought": (
        {"LOT": (5, 1, 1, 3)},
        [],
        ["ship LOT Hub East 1"],
    ),
    "at it one lot is": ({"LOT": (4, 1, 1, 3)}, [], ["buy LOT Hub 10", "ship LOT Hub East 1"]),
    "and far below it two": ({"LOT": (-7, 2, 1, 3)}, [], ["buy LOT Hub 20"]),
    "an unstocked part is bought in its minimum": ({"NONE": (0, -1, 0, 0)}, [], ["buy NONE Hub 6"]),
    "excess goes by the cheapest lane": (
        {"A": (4, 3, 4, 1)},
        [],
        ["transfer A East West 1", "transfer A North West 1"],
    ),
    "not by a lane that costs more than the part": (
        {"CHEAP": (5, 3, 1, 2)},
        [],
        ["ship CHEAP Hub West 1"],
    ),
    "the depot's own excess goes first": ({"A": (5, 3, 1, 2)}, [], ["ship A Hub West 1"]),
    "against a one-way lane it goes through the depot": (
        {"A": (4, 2, 0, 9)},
        [],
        ["ship A Hub North 1", "transfer A West Hub 1"],
    ),
    "a centre keeps what it would soon want back": ({"A": (3, 2, 1, 4)}, [], ["buy A Hub 1"]),
    "a return that spares no lot is not made": ({"LOT": (0, 2, 3, 3)}, [], ["buy LOT Hub 10"]),
    "nothing goes back against an open transfer": (
        {"A": (4, 1, 1, 4)},
        [order("West", 1, 1, "East", is_shipped=True)],
        ["buy A Hub 1", "ship A Hub East 1"],
    ),
    "a promised unit counts once": (
        {"A": (4, 1, 1, 3)},
        [order("East", 1, 4, "Hub")],
        ["buy A Hub 1"],
    ),
    "and so does one under way": (
        {"A": (4, 1, 1, 3)},
        [order("East", 1, 4, "Hub", is_shipped=True)],
        [],
    ),
    "an overdue order is chased and not bought again": (
        {"A": (0, 0, 0, 0)},
        [order("Hub", 10, -5)],
        ["expedite A Hub 10"],
    ),
    "so is a distant one": ({"A": (0, 1, 1, 1)}, [order("Hub", 7, 300)], ["expedite A Hub 7"]),
    "but not behind ample stock": ({"LOT": (12, 2, 1, 3)}, [order("Hub", 1, -5, sku="LOT")], []),
    "the last order beyond need is cancelled first": (
        {"A": (2, 2, 1, 3)},
        [order("Hub", 3, 5), order("Hub", 2, 30)],
        ["cancel A Hub 1", "cancel A Hub 2"],
    ),
    "in whole packs, keeping the minimum": (
        {"LOT": (12, 2, 1, 3)},
        [order("Hub", 20, 30, sku="LOT")],
        ["cancel LOT Hub 10"],
    ),
    "a shipment that is not needed frees its units": (
        {"A": (4, 2, 1, 3)},
        [order("East", 2, 4, "Hub")],
        ["cancel A Hub East 2"],
    ),
    "a discontinued part is moved but never bought": (
        {"GONE": (1, -3, 0, 0)},
        [],
        ["review GONE East 2", "ship GONE Hub East 1"],
    ),
    "through the depot if need be": ({"GONE": (0, 5, -2, 0)}, [], ["transfer GONE East Hub 2"]),
    "and its only supply is not cancelled": (
        {"GONE": (0, 0, -2, 0)},
        [order("East", 2, 9, sku="GONE")],
        ["review GONE North 2"],
    ),
    "an order long overdue is cancelled before a live one": (
        {"A": (1, 2, 1, 3)},
        [order("Hub", 2, -400), order("Hub", 3, 35)],
        ["cancel A Hub 2"],
    ),
    "and a superseded part's before its successor's": (
        {"NEW": (2, 2, 1, 3)},
        [order("Hub", 2, 9, sku="OLD"), order("Hub", 2, 20, sku="NEW")],
        ["cancel OLD Hub 2"],
    ),
    "a superseded part is used up first": (
        {"OLD": (2, 0, 0, 0), "NEW": (3, 2, 1, 0)},
        [],
        ["buy NEW Hub 2", "ship NEW Hub West 1", "ship OLD Hub West 2"],
    ),
}


@pytest.mark.parametrize(("stock", "orders", "expected"), SCENES.values(), ids=SCENES)
def test_a_scene_gives_exactly_its_actions(scene, stock, orders, expected):
    assert listed(scene.decide(AT_REST | stock, orders)) == expected


def test_settings_rule_out_old_stock_and_returns(tmp_path):
    text = 'laterals = "never"\n[actions]\nuse_up_superseded = false\nreturn_cost = 100'
    scene = Scene(write_network(tmp_path, PARTS, settings=text), PLAN)
    stock = {"OLD": (2, 0, 0, -3), "NEW": (3, 2, 1, 3), "A": (4, 9, 1, 2)}
    assert listed(scene.decide(AT_REST | stock)) == [
        "buy A Hub 1",
        "buy NEW Hub 2",
        "ship A Hub West 1",
        "ship NEW Hub West 1",
        "ship OLD Hub West 2",
    ]


def test_an_action_has_its_value_date_and_priority(scene):
    stock = {"A": (4, -1, 1, 2), "LOT": (20, 2, 1, 3)}
    first, *_, last = rows = scene.decide(
        AT_REST | stock, [order("Hub", 10, 9, sku="LOT", name="PO-1")]
    ).actions.to_dicts()
    assert [row["priority"] for row in rows] == [1, 2, 3, 4]
    assert (first["to_location"], first["value"], first["needed_by"]) == ("East", 300, TODAY)
    assert (last["action"], last["order_id"]) == ("cancel", "PO-1")
    assert all(TODAY <= row["needed_by"] <= TODAY + timedelta(LEAD_DAYS) for row in rows)


REASONS = {
    "buy": (
        {"A": (4, 1, 1, 1)},
        [],
        "Hub has 4 on hand and none on order, and its centres need 3. It reorders at 3.",
    ),
    "buy in lots": (
        {"LOT": (-2, 1, 1, 3)},
        [order("East", 1, 4, "Hub", sku="LOT"), order("Hub", 5, 39, sku="LOT")],
        "Hub has none on hand and 5 on order. It owes 2 to customers and 1 to other locations. "
        "It reorders at 3, in lots of 10.",
    ),
    "buy an unstocked part": (
        {"NONE": (0, -1, 0, 0)},
        [],
        "Hub has none on hand and none on order, and its centres need 1. It keeps no stock of this "
        "part, and buys only what is needed. The smallest purchase is 6.",
    ),
    "buy after a return": (
        {"A": (0, 2, 4, 3)},
        [],
        "Hub has none on hand and none on order. Centres with excess return 3 today. "
        "It reorders at 3.",
    ),
    "buy a successor": (
        {"OLD": (2, 0, 0, 0), "NEW": (1, 2, 1, 3)},
        [],
        "Hub has 3 on hand and none on order. It reorders at 3. These figures include both the old "
        "and the new part numbers.",
    ),
    "ship": (
        {"A": (4, -1, 1, 3)},
        [],
        "East has none on hand and none on order. It owes 1 to customers. Its level is 2. "
        "Hub has 4 available.",
    ),
    "transfer": (
        {"A": (4, 3, 1, 2)},
        [],
        "West has 2 on hand and none on order. Its level is 3. East has 1 above its level. "
        "A unit costs 10 to move and 100 to buy.",
    ),
    "cancel at a centre": (
        {"A": (4, 1, 1, 3)},
        [order("East", 3, 4, "Hub")],
        "East has 1 on hand and 3 on order. Its level is 2, so it does not need 2 of the 3 on this "
        "order.",
    ),
    "cancel at the depot": (
        {"A": (5, 1, 1, 3)},
        [order("Hub", 2, 9)],
        "Hub has 5 on hand and 2 on order, and its centres need 1. Its level is 4, so it does not "
        "need the 2 on this order.",
    ),
    "expedite": (
        {"A": (0, -1, 0, 0)},
        [order("Hub", 11, -5)],
        "This order was due on 2025-12-26, 5 days ago. Customers are waiting for 1 unit.",
    ),
}


@pytest.mark.parametrize("case", REASONS)
def test_a_reason_gives_the_figures_that_a_buyer_checks(scene, case):
    stock, open_orders, expected = REASONS[case]
    actions = scene.decide(AT_REST | stock, open_orders).actions
    [reason] = actions.filter(action=case.split()[0])["reason"]
    assert reason.startswith(expected)
    assert " Act by 2025-12-31" in reason
    is_new = case.split()[0] in ("buy", "ship", "transfer")
    assert ("There is no history: the rate of" in reason) == is_new


def test_a_position_with_its_excess_and_its_risk(scene):
    orders = [order("West", 5, 20, "Hub", is_shipped=True), order("East", 1, 4, "Hub")]
    positions = scene.decide(AT_REST | {"A": (4, -1, 1, 1)}, orders).positions.filter(sku="A")
    hub, east, _, west = positions.to_dicts()
    assert (hub["promised"], hub["position"], east["position"], east["stockout_risk"]) == (
        1,
        3,
        0,
        1,
    )
    mean = 24 * 20 / 365
    assert (west["excess_units"], west["excess_value"]) == (3, 300)
    assert west["stockout_risk"] == pytest.approx(1 - math.exp(-mean) * (1 + mean))


NETS = st.tuples(*[st.integers(-4, 4) | st.integers(0, 60)] * 4)
LINES = st.builds(
    order,
    st.sampled_from(SITES),
    st.integers(1, 25),
    st.none() | st.integers(-20, 200),
    st.sampled_from([None, *SITES]),
    sku=st.sampled_from(list(PARTS)),
    is_shipped=st.booleans(),
).filter(lambda line: line[1] != line[5])


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.fixed_dictionaries(dict.fromkeys(PARTS, NETS)), st.lists(LINES, max_size=25))
def test_units_are_conserved_no_donor_is_overdrawn_and_entering_leaves_nothing(scene, stock, lines):
    orders = {str(n): [*line[:4], str(n), *line[5:]] for n, line in enumerate(lines)}
    first = scene.decide(stock, orders.values())
    change = Counter()
    for row in first.actions.to_dicts():
        kind = row["action"]
        sku = row["sku"]
        units = row["quantity"]
        assert units > 0
        assert " -" not in row["reason"]
        if kind == "cancel":
            orders[row["order_id"]][2] -= units
            change[sku] -= units * (row["from_location"] is None)
        elif kind not in ("expedite", "review"):
            orders[object()] = order(row["to_location"], units, None, row["from_location"], sku=sku)
            change[sku] += units * (kind == "buy")
            assert kind != "buy" or sku not in ("OLD", "GONE")
    assert all(line[2] >= 0 for line in orders.values())
    second = scene.decide(stock, [line for line in orders.values() if line[2]])
    assert set(second.actions["action"]) <= {"expedite", "review"}

    before, after = (
        {(row["sku"], row["location"]): row for row in each.positions.to_dicts()}
        for each in (first, second)
    )
    for sku in PARTS:
        assert (
            sum(after[sku, s]["position"] - before[sku, s]["position"] for s in SITES)
            == change[sku]
        )
    for sku, site in (
        first.actions.filter(first.actions["action"].is_in(["ship", "transfer"]))
        .select("sku", "from_location")
        .rows()
    ):
        family = [
            after[each, site] for each in (("OLD", "NEW") if sku in ("OLD", "NEW") else (sku,))
        ]
        free = sum(row["position"] - row["on_order"] for row in family)
        assert free >= sum(row["base_stock"] for row in family) * (site != "Hub")
        assert after[sku, site]["on_hand"] >= after[sku, site]["promised"]

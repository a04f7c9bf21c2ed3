"""Scenes worked out by hand, with a window of five days. Only East is that near to the depot."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.scenes import SITES, Scene, listed, order, write_network

LEVELS = (4, 2, 1, 3)
PARTS = {"A": {}, "KEPT": {}, "GONE": {"discontinued_on": "2025-01-01"}}
PLAN = {"A": (LEVELS, 1), "KEPT": (LEVELS, 1), "GONE": ((0, 0, 0, 0), 1)}
AT_REST = {sku: profile for sku, (profile, _) in PLAN.items()}


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    text = "window_days = 5\n[actions]\nmin_cancel_value = 150"
    return Scene(write_network(tmp_path_factory.mktemp("scene"), PARTS, settings=text), PLAN, {"A"})


def coming(site, units, days, sku="A"):
    return order(site, units, days, "Hub", sku=sku, is_shipped=True, name=f"TO-{days}")


SCENES = {
    "the nearest centre lends, and is replenished in the borrower's place": (
        {"A": (4, 2, 1, -1)},
        [coming("West", 3, 8)],
        ["buy A Hub 1", "lend A East West 1", "ship A Hub East 1"],
    ),
    "the next nearest lends the rest": (
        {"A": (4, 2, 1, -3)},
        [coming("West", 3, 8)],
        [
            "buy A Hub 3",
            "lend A East West 2",
            "lend A North West 1",
            "ship A Hub East 2",
            "ship A Hub North 1",
        ],
    ),
    "own supply within the window comes first": ({"A": (4, 2, 1, -1)}, [coming("West", 4, 5)], []),
    "so does a depot that is near enough": (
        {"A": (4, -1, 1, 3)},
        [],
        ["buy A Hub 3", "ship A Hub East 3"],
    ),
    "and a purchase that reaches it in time": (
        {"A": (0, -1, 1, 3)},
        [order("Hub", 7, 1)],
        [],
    ),
    "but not a transfer order that the depot cannot fill": (
        {"A": (0, -1, 1, 3)},
        [order("Hub", 7, 20), order("East", 3, None, "Hub", name="TO")],
        ["buy A Hub 1", "lend A West East 1"],
    ),
    "a plan without laterals lends nothing": (
        {"KEPT": (4, 2, 1, -1)},
        [coming("West", 4, 8, "KEPT")],
        ["review KEPT West 1"],
    ),
    "no lane leads to North": ({"A": (4, 2, -1, 3)}, [coming("North", 2, 6)], ["review A North 1"]),
    "the depot ships although a distant order covers the position": (
        {"KEPT": (30, -1, 1, 3)},
        [order("East", 5, 39, sku="KEPT")],
        ["cancel KEPT East 3", "ship KEPT Hub East 1"],
    ),
    "the depot's purchase is expedited for a centre's customers": (
        {"KEPT": (0, -2, 1, 3)},
        [order("Hub", 8, 30, sku="KEPT")],
        ["expedite KEPT Hub 8"],
    ),
    "also behind a transfer order": (
        {"KEPT": (0, -2, 1, 3)},
        [order("Hub", 8, 30, sku="KEPT"), order("East", 4, None, "Hub", sku="KEPT", name="TO")],
        ["expedite KEPT Hub 8"],
    ),
    "an order that is too large and too late gets one instruction": (
        {"KEPT": (0, -2, 1, 3)},
        [order("Hub", 12, 30, sku="KEPT")],
        ["expedite KEPT Hub 8"],
    ),
    "a part that cannot be had is put up for review": (
        {"GONE": (0, -4, 0, 0)},
        [],
        ["review GONE East 4"],
    ),
    "so is an order long overdue, behind ample stock": (
        {"A": (3, 2, 1, 3)},
        [order("Hub", 1, -41)],
        ["review A Hub 1"],
    ),
    "one without a due date is late by the day it was placed": (
        {"A": (3, 2, 1, 3)},
        [order("Hub", 1, age=40 + 41)],
        ["review A Hub 1"],
    ),
    "a firm order stays, and an earlier one is cancelled": (
        {"A": (2, 2, 1, 3)},
        [order("Hub", 3, 30, is_firm=True), order("Hub", 2, 5, name="Y")],
        ["cancel A Hub 2"],
    ),
    "a small cancellation is not worth a call": ({"A": (3, 2, 1, 3)}, [order("Hub", 2, 9)], []),
}


@pytest.mark.parametrize(("stock", "orders", "expected"), SCENES.values(), ids=SCENES)
def test_a_scene_gives_exactly_its_actions(scene, stock, orders, expected):
    assert listed(scene.decide(AT_REST | stock, orders)) == expected


@pytest.mark.parametrize(
    ("case", "action", "expected"),
    [
        (
            "the next nearest lends the rest",
            "lend",
            "It owes 3 to customers. Its own supply cannot serve them within 5 days. East has 2 "
            "free, and is 2 days away. Act by 2025-12-31, for arrival on 2026-01-02.",
        ),
        (
            "a plan without laterals lends nothing",
            "review",
            "Customers at West are waiting for 1 unit. A shipment arrives only on 2026-01-08. Hub "
            "has 4, East has 2, North has 1. None of that can come sooner: the plan does not lend",
        ),
        (
            "the depot ships although a distant order covers the position",
            "ship",
            "What is on order would come later than this. Hub has 30 available.",
        ),
        (
            "a part that cannot be had is put up for review",
            "review",
            "waiting for 4 units. Nothing is on its way for 4 units, and the part can no longer be "
            "bought. No other location has any.",
        ),
        (
            "an order that is too large and too late gets one instruction",
            "expedite",
            "Customers are waiting for 2 units. Only 8 of its 12 are needed.",
        ),
    ],
)
def test_a_reason_says_why_and_where_the_units_are(scene, case, action, expected):
    stock, orders, _ = SCENES[case]
    assert (
        expected in scene.decide(AT_REST | stock, orders).actions.filter(action=action)["reason"][0]
    )


def test_units_that_are_owed_are_not_excess(scene):
    stock = AT_REST | {"GONE": (0, -1, -1, 1)}
    positions = scene.decide(stock, [order("Hub", 2, 50, sku="GONE")]).positions
    assert positions.filter(sku="GONE")["excess_units"].to_list() == [0, 0, 0, 1]


LINES = st.builds(
    order,
    st.sampled_from(SITES),
    st.integers(1, 9),
    st.integers(6, 200) | st.integers(-200, -1),
    st.sampled_from([None, *SITES]),
    sku=st.sampled_from(list(PARTS)),
    is_shipped=st.booleans(),
    name=st.sampled_from("XYZ"),
    is_firm=st.booleans(),
).filter(lambda line: line[1] != line[5])
NETS = st.tuples(*[st.integers(-4, 5)] * 4)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.fixed_dictionaries(dict.fromkeys(PARTS, NETS)), st.lists(LINES, max_size=8))
def test_no_customer_waits_past_the_window_unseen_and_no_order_gets_two_instructions(
    scene, stock, lines
):
    actions = scene.decide(stock, lines).actions
    for sku, nets in stock.items():
        for site, net in zip(SITES, nets, strict=True):
            receivers = set(actions.filter(sku=sku)["to_location"])
            assert net >= 0 or receivers & {site, "Hub"}
    kinds = actions.drop_nulls("order_id").group_by("order_id", "sku", "to_location").agg("action")
    assert all(len(set(each)) == 1 for each in kinds["action"])
    assert (actions["order_by"] <= actions["needed_by"]).all()

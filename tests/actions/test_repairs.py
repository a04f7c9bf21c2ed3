"""Repair before buying, in scenes worked out by hand."""

from datetime import timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.closed_loop import run_loop
from tests.scenes import SITES, TODAY, Scene, listed, order, write_network
from tests.strategies import seeded

PUMP = {"repair_days": 20, "scrap_rate": 0.2, "repair_cost": 30}
LEVELS = {"A": ((10, 1, 0, 0), 1)}


@pytest.fixture(scope="module")
def pump(tmp_path_factory):
    return Scene(write_network(tmp_path_factory.mktemp("pump"), {"A": PUMP}), LEVELS)


def lines(scene, on_hand, failed, orders=(), repairs=()):
    stock = {"A": (on_hand, 1, 0, 0)}
    return listed(scene.decide(stock, orders, failed={"A": failed}, repairs=repairs))


@pytest.mark.parametrize(
    ("on_hand", "failed", "expected"),
    [
        (10, (7, 0, 0, 0), []),
        (6, (20, 0, 0, 0), ["repair A Hub 5"]),
        (9, (1, 0, 0, 0), ["repair A Hub 1"]),
        # A pool of the right size buys what is expected to be scrapped.
        (0, (10, 0, 0, 0), ["buy A Hub 2", "repair A Hub 10"]),
        (2, (5, 0, 0, 0), ["buy A Hub 4", "repair A Hub 5"]),
        (2, (5, 0, 5, 0), ["repair A Hub 5", "return A North Hub 5"]),
        (10, (0, 1, 0, 2), ["return A East Hub 1", "return A West Hub 2"]),
    ],
)
def test_what_is_repaired_returned_and_bought(pump, on_hand, failed, expected):
    assert lines(pump, on_hand, failed) == expected


def test_repairs_and_returns_under_way_count_at_their_yield(pump):
    assert lines(pump, 2, (3, 0, 0, 0), repairs=[order("Hub", 10, 5)]) == []
    assert lines(pump, 1, (3, 0, 0, 0), repairs=[order("Hub", 10, 5)]) == ["repair A Hub 2"]
    shipped = order("Hub", 10, 3, "East", is_shipped=True)
    assert lines(pump, 2, (0, 0, 0, 0), repairs=[shipped]) == []
    assert lines(pump, 2, (0, 10, 0, 0), repairs=[order("Hub", 10, 3, "East")]) == []


def test_a_repair_replaces_only_a_purchase_that_would_come_later(pump):
    assert lines(pump, 6, (9, 0, 0, 0), [order("Hub", 4, 35)]) == [
        "cancel A Hub 4",
        "repair A Hub 5",
    ]
    assert lines(pump, 6, (9, 0, 0, 0), [order("Hub", 4, 5)]) == []


def test_a_repair_order_is_expedited_and_never_cancelled(pump):
    assert lines(pump, 30, (0, 0, 0, 0), repairs=[order("Hub", 10, 15)]) == []
    late = [order("Hub", 15, -5, name="R1")]
    actions = pump.decide({"A": (-2, 1, 0, 0)}, repairs=late).actions
    assert actions.select("action", "order_id").rows() == [("expedite", "R1")]
    assert actions["reason"][0].startswith("This repair was due")


def test_the_most_urgent_repair_comes_first_and_costs_its_repair(tmp_path):
    levels = dict.fromkeys("AB", ((10, 0, 0, 0), 1))
    scene = Scene(write_network(tmp_path, dict.fromkeys("AB", PUMP)), levels)
    failed = dict.fromkeys("AB", (30, 0, 0, 0))
    actions = scene.decide({"A": (6, 0, 0, 0), "B": (-2, 0, 0, 0)}, failed=failed).actions
    assert actions.select("action", "sku", "quantity", "value", "is_customer_waiting").rows() == [
        ("repair", "B", 15, 450, True),
        ("repair", "A", 5, 150, False),
    ]
    assert actions["arrives_on"][0] == TODAY + timedelta(20)


def test_the_suppliers_terms_are_for_purchases_alone(tmp_path):
    folder = write_network(tmp_path, {"A": PUMP | {"min_order_quantity": 6}})
    scene = Scene(folder, {"A": ((10, 1, 0, 0), 6)})
    assert lines(scene, 8, (2, 0, 0, 0)) == ["repair A Hub 2"]
    assert lines(scene, 2, (2, 0, 0, 0)) == ["buy A Hub 6", "repair A Hub 2"]


@pytest.mark.parametrize(
    ("setting", "expected"),
    [("true", ["repair OLD Hub 5", "return OLD East Hub 1"]), ("false", ["buy A Hub 4"])],
)
def test_a_superseded_part_is_repaired_only_if_it_can_be_used(tmp_path, setting, expected):
    parts = {"OLD": PUMP | {"replaced_by": "A"}, "A": {}}
    folder = write_network(tmp_path, parts, settings=f"[actions]\nuse_up_superseded = {setting}")
    scene = Scene(folder, LEVELS | {"OLD": ((0, 0, 0, 0), 1)})
    stock = {"A": (6, 1, 0, 0), "OLD": (0, 0, 0, 0)}
    assert listed(scene.decide(stock, failed={"OLD": (9, 1, 0, 0)})) == expected


def test_positions_show_the_pool(pump):
    decisions = pump.decide(
        {"A": (1, 1, 0, 0)},
        [order("Hub", 2, 9)],
        failed={"A": (3, 2, 0, 0)},
        repairs=[order("Hub", 5, 5)],
    )
    columns = ("on_hand", "on_order", "unserviceable", "in_repair", "position")
    assert decisions.positions.select(columns).rows()[:2] == [(1, 2, 3, 5, 11), (1, 0, 2, 0, 1)]


@seeded(25)
@given(
    st.lists(st.integers(-3, 8), min_size=4, max_size=4),
    st.lists(st.integers(0, 9), min_size=4, max_size=4),
)
def test_once_the_list_is_entered_nothing_more_is_repaired_or_bought(pump, net, failed):
    actions = pump.decide({"A": net}, failed={"A": failed}).actions
    net, failed = list(net), list(failed)
    orders, repairs = [], []
    for row in actions.filter(actions["arrives_on"].is_not_null()).iter_rows(named=True):
        sender = row["from_location"]
        is_failed = row["action"] in ("repair", "return")
        if sender or is_failed:
            (failed if is_failed else net)[SITES.index(sender or SITES[0])] -= row["quantity"]
        days = (row["arrives_on"] - TODAY).days
        line = order(row["to_location"], row["quantity"], days, sender, is_shipped=bool(sender))
        (repairs if is_failed else orders).append(line)
    assert min(failed) >= 0
    again = pump.decide({"A": net}, orders, failed={"A": failed}, repairs=repairs).actions
    assert set(again["action"]) <= {"expedite", "review"}


@pytest.mark.slow
def test_following_the_list_keeps_the_promise_and_buys_only_scrap(tmp_path):
    _, promised, company = run_loop(
        tmp_path,
        kinds=4,
        copies=60,
        days=150,
        transit_days=(0, 3, 4, 6),
        longest_lead_days=40,
        repairs=True,
    )
    assert (company.services() > promised - 0.015).all()
    counts = company.counts
    assert counts["buy"] - counts["cancel"] == pytest.approx(counts["scrapped"], rel=0.05)

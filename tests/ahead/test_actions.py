"""Scenes that are worked out by hand. The lead time is 40 days, and East is 4 days away."""

from dataclasses import replace

import polars as pl
import pytest

from benchmarks.known_ahead import run_overhauls
from sparewise.actions.ahead.last_buys import last_buy_issues
from tests.ahead.made_up import day
from tests.scenes import Scene, listed, order, write_network

LEVELS = {"A": ((2, 1, 1, 1), 1)}
FULL = {"A": (2, 1, 1, 1)}
EMPTY = {"A": (0, 0, 0, 0)}


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    return Scene(write_network(tmp_path_factory.mktemp("ahead"), {"A": {}}), LEVELS, lent={"A"})


def with_dates(folder, levels=LEVELS, rates=(0, 10, 0, 0), settings="", **columns):
    return Scene(write_network(folder, {"A": columns}, rates, settings), levels)


def decide(scene, days, stock=FULL, orders=(), site="East", units=5):
    scene.plan_demand([("A", site, day(days), units)])
    return scene.decide(stock, orders)


@pytest.mark.parametrize(
    ("days", "stock", "orders", "expected"),
    [
        (47, FULL, [], []),
        (46, FULL, [], ["buy A Hub 5"]),
        (45, FULL, [order("Hub", 5, 39)], []),
        (200, FULL, [order("Hub", 5, 39)], []),
        (200, FULL, [order("Hub", 7, 39)], ["cancel A Hub 2"]),
        (7, {"A": (7, 1, 1, 1)}, [], []),
        (6, {"A": (7, 1, 1, 1)}, [], ["ship A Hub East 5"]),
        (1, {"A": (2, 6, 1, 1)}, [], []),
        (30, {"A": (2, 6, 1, 1)}, [], []),
        (-1, FULL, [], []),
    ],
)
def test_a_line_is_bought_and_shipped_for_its_date(scene, days, stock, orders, expected):
    assert listed(decide(scene, days, stock, orders)) == expected


def test_its_purchase_has_its_dates_and_its_stock_is_no_excess(scene):
    [buy] = decide(scene, 46).actions.to_dicts()
    assert (buy["order_by"], buy["needed_by"]) == (day(2), day(42))
    assert f"planned demand needs 5, such as on {day(46)}" in buy["reason"]
    positions = decide(scene, 200, {"A": (8, 1, 1, 1)}).positions
    assert positions.select("base_stock", "reserved", "excess_units").row(0) == (2, 5, 1)


def test_a_late_line_is_reviewed_with_the_day_on_which_it_can_be_met(scene):
    decisions = decide(scene, 20)
    assert listed(decisions) == ["buy A Hub 5", "review A East 2"]
    assert (
        f"All can be there on {day(44)}" in decisions.actions.filter(action="review")["reason"][0]
    )


def test_its_units_go_to_no_other_centre(scene):
    stock = {"A": (5, 1, 0, 0)}
    arriving = [order("Hub", 4, 30)]
    assert listed(decide(scene, 10, stock, arriving)) == []
    assert listed(decide(scene, 5, stock, arriving)) == ["ship A Hub East 5"]
    assert "lend" not in decide(scene, 1, {"A": (0, 5, 0, -1)}).actions["action"]


def test_a_new_part_is_bought_just_in_time_for_its_launch(tmp_path):
    launch = with_dates(tmp_path, {"A": ((2, 3, 0, 0), 1)}, introduced_on=day(100))
    assert listed(launch.decide(EMPTY, today=day(52))) == []
    assert listed(launch.decide(EMPTY, [order("Hub", 5, 90)])) == []
    decisions = launch.decide(EMPTY, today=day(53))
    assert listed(decisions) == ["buy A Hub 5"]
    assert decisions.actions["needed_by"][0] == day(95)


def test_nothing_is_sent_that_would_arrive_after_the_end(tmp_path):
    ending = with_dates(tmp_path, rates=(0, 1, 0, 1), discontinued_on=day(8))
    assert listed(ending.decide({"A": (2, 0, 1, 0)})) == ["ship A Hub East 1"]
    assert listed(ending.decide(FULL, [order("Hub", 3, 20)])) == ["cancel A Hub 3"]


def test_the_last_lot_holds_no_more_than_the_rest_of_life_needs(tmp_path):
    ending = with_dates(tmp_path, {"A": ((50, 2, 0, 0), 50)}, discontinued_on=day(366))
    # 15 is the 95% quantile of a Poisson demand of 10.
    assert listed(ending.decide({"A": (0, 2, 0, 0)})) == ["buy A Hub 13"]


LAST = {"last_order_on": day(60), "discontinued_on": day(8 * 365 + 1)}


def test_one_last_purchase_is_proposed_from_the_notice_on(tmp_path):
    last = with_dates(tmp_path, **LAST)
    decisions = last.decide(FULL)
    assert listed(decisions) == ["buy A Hub 90"]
    row = decisions.last_buys.select("demand_to_come", "units_owned", "expected_leftover").row(0)
    assert row == (80, 5, 15)
    placed = [order("Hub", 90, 40, age=0)]
    assert listed(last.decide({"A": (1, 1, 1, 1)}, placed, today=day(9))) == []
    assert listed(last.decide(FULL, [order("Hub", 200, 40)])) == []
    before = with_dates(tmp_path, **LAST | {"last_order_on": day(61)})
    assert listed(before.decide(FULL)) == []
    assert listed(before.decide(FULL, [order("Hub", 92, 40)])) == ["cancel A Hub 2"]


def test_after_the_last_order_the_stock_is_only_distributed(tmp_path):
    last = with_dates(tmp_path, **LAST)
    decisions = last.decide({"A": (1, 0, 1, 1)}, today=day(61))
    assert listed(decisions) == ["ship A Hub East 1"]
    assert decisions.last_buys["runs_out_on"][0] == day(61 + 110)


def test_only_scrap_uses_up_a_repairable_part(tmp_path):
    last = with_dates(tmp_path, **LAST, repair_days=36.5, scrap_rate=0.25)
    # The 95% quantiles of Poisson demands of 20 and of 0.75 are 28 and 2. One more serves the next.
    assert last.decide(FULL).last_buys["units_needed"][0] == 28 + 2 + 1


def test_a_successor_is_not_bought_for_what_the_old_part_leaves(tmp_path):
    parts = {
        "A": {"replaced_by": "B", "introduced_on": None},
        "B": {"replaced_by": None, "introduced_on": day(38)},
    }
    levels = {"A": ((0, 2, 0, 0), 1), "B": ((5, 2, 0, 0), 1)}
    both = Scene(write_network(tmp_path, parts, (0, 10, 0, 0)), levels)
    assert listed(both.decide({"A": (3, 2, 0, 0), "B": (0, 0, 0, 0)})) == ["buy B Hub 4"]


def test_a_centre_that_is_about_to_close_gets_nothing_too_late(tmp_path):
    closing = with_dates(tmp_path, rates=(0, 1, 1, 1))
    closed_on = pl.Series("closed_on", [None, day(30), None, day(5)])
    locations = closing._inputs.locations.with_columns(closed_on)
    closing._inputs = replace(closing._inputs, locations=locations)
    assert listed(closing.decide({"A": (9, 0, 1, 0)})) == ["ship A Hub East 1"]


@pytest.mark.slow
def test_overhauls_are_met_and_breakdowns_keep_their_promise(tmp_path):
    promise, company, counts = run_overhauls(
        tmp_path, kinds=4, copies=60, days=80, longest_lead_days=30
    )
    assert counts["lines"] > 150
    assert counts["met"] >= 0.97 * counts["lines"]
    assert company.services()[0] > promise[0] - 0.025


def test_a_part_without_an_estimate_gets_no_last_purchase_and_keeps_its_orders(tmp_path):
    """So it is for a part that is left on an older plan."""
    last = with_dates(tmp_path, **LAST | {"last_order_on": day(300)})
    last._estimates = replace(last._estimates, curves=last._estimates.curves.clear())
    decisions = last.decide(FULL, [order("Hub", 90, 40)])
    assert listed(decisions) == []
    assert decisions.last_buys["units_needed"].to_list() == [None]
    assert "is corrected" in last_buy_issues(decisions.last_buys, day(0))["message"][0]

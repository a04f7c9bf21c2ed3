"""Made-up days on which only the actions are done, in a company that uses none of the product."""

import numpy as np
import pytest

from benchmarks.closed_loop import run_loop
from benchmarks.steady_levels import live
from tests.references.daily_company import DailyCompany
from tests.scenes import LEAD_DAYS, SITES, TODAY, Scene, write_network

pytestmark = pytest.mark.slow


def test_following_the_list_delivers_the_promise(tmp_path):
    _, promise, company = run_loop(
        tmp_path, kinds=4, copies=1000, days=60, transit_days=(0, 4, 9, 15), longest_lead_days=25
    )
    assert company.services() == pytest.approx(promise, abs=0.008)
    # Without the loans, window service would be several points short.
    assert company.counts["lend"] > 0.04 * company.counts["units"]
    assert company.counts["cancel"] < 0.005 * company.counts["buy"]


def test_levels_hold_still_and_the_promise_stays_in_its_band(tmp_path):
    found = live(tmp_path, parts=40, nights=8, method="metric", compare_every=8)
    assert found.changes > 0
    assert found.restless_parts == []
    assert found.cancelled_share < 0.02
    assert found.promises == pytest.approx(0.95, abs=0.00301)
    assert found.extra_costs.max() < 0.015


def test_a_badly_spread_start_is_moved_and_not_bought(tmp_path):
    plan = {f"P{number}": ((5, 1, 1, 2), 1) for number in range(20)}
    scene = Scene(write_network(tmp_path, {sku: {} for sku in plan}), plan)
    start = np.tile([0, 0, 20, 0], (len(plan), 1))
    company = DailyCompany(
        plan, SITES, start, lambda _, sender, __: 5 if sender else LEAD_DAYS, 7, TODAY
    )
    for _ in range(15):
        company.receive()
        company.follow(scene.decide_for(company).actions.to_dicts())
    assert company.counts["buy"] == 0
    assert (company.net >= [5, 1, 1, 2]).all()

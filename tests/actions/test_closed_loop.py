"""Years of made-up days on which only the actions are done, beside the plain policy."""

from collections import deque
from datetime import timedelta

import numpy as np
import pytest

from tests.scenes import LEAD_DAYS, SITES, TODAY, TRANSIT_DAYS, Scene, order, write_network

pytestmark = pytest.mark.slow

RATES = np.array([0, 12, 6, 24])
PLAN = {f"P{n:02}": ((9, 1, 1, 2), 6) if n % 2 else ((5, 1, 1, 2), 1) for n in range(60)}
LANE_DAYS = {("East", "West"): 2, ("West", "East"): 2, ("North", "West"): 3}


def draw_demand(days):
    return np.random.default_rng(0).poisson(RATES / 365, (days, len(PLAN), len(SITES)))


def plain_policy(demand, start):
    """Centres order up to their levels each morning, and the depot serves them in turn."""
    served = np.zeros(len(PLAN))
    bought = 0
    for part, (levels, quantity) in enumerate(PLAN.values()):
        net = start[part].copy()
        positions = start[part].copy()
        queue = deque()
        arrivals = {}
        for day, asked in enumerate(demand[:, part]):
            for site, units in arrivals.pop(day, ()):
                net[site] += units
            for site in range(1, len(SITES)):
                lack = max(levels[site] - positions[site], 0)
                queue.extend([site] * lack)
                positions[site], positions[0] = positions[site] + lack, positions[0] - lack
            while queue and net[0] > 0:
                site = queue.popleft()
                net[0] = net[0] - 1
                arrivals.setdefault(day + TRANSIT_DAYS[site], []).append((site, 1))
            while positions[0] <= levels[0] - quantity:
                arrivals.setdefault(day + LEAD_DAYS, []).append((0, quantity))
                positions[0] = positions[0] + quantity
                bought = bought + quantity
            served[part] += np.minimum(asked, net.clip(0)).sum()
            net = net - asked
            positions = positions - asked
    return served, bought


def by_actions(scene, demand, start):
    skus = list(PLAN)
    net = start.copy()
    under_way = []
    served = np.zeros(len(PLAN))
    bought = 0
    yesterday = set()
    for day, asked in enumerate(demand):
        today = TODAY + timedelta(day)
        moves = set()
        for sku, site, units, due, *_ in under_way:
            net[skus.index(sku), SITES.index(site)] += units * (due == today)
        under_way = [line for line in under_way if line[3] > today]
        actions = scene.decide(dict(zip(skus, net, strict=True)), under_way, today).actions
        for kind, sku, sender, site, units in actions.select(
            "action", "sku", "from_location", "to_location", "quantity"
        ).rows():
            assert kind != "cancel"
            if kind == "expedite":
                continue
            days = LEAD_DAYS
            if sender:
                days = LANE_DAYS.get((sender, site)) or max(
                    TRANSIT_DAYS[SITES.index(s)] for s in (sender, site)
                )
                net[skus.index(sku), SITES.index(sender)] -= units
                moves.add((sku, sender, site))
                assert kind == "ship" or (sku, site, sender) not in yesterday
            bought += units * (kind == "buy")
            under_way.append(order(site, units, day + days, sender, sku=sku, is_shipped=True))
        served += np.minimum(asked, net.clip(0)).sum(axis=1)
        net = net - asked
        yesterday = moves
    return served, bought


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    return Scene(write_network(tmp_path_factory.mktemp("loop"), {sku: {} for sku in PLAN}), PLAN)


def test_the_actions_deliver_the_service_of_the_plain_policy(scene):
    demand = draw_demand(2 * 365)
    start = np.array([levels for levels, _ in PLAN.values()])
    (ours, bought) = by_actions(scene, demand, start)
    (plain, plain_bought) = plain_policy(demand, start)
    asked = demand.sum(axis=(0, 2))
    error = 2 * np.std(plain / asked) / len(asked) ** 0.5
    assert 0.7 < plain.sum() / asked.sum() < 0.95
    assert ours.sum() / asked.sum() == pytest.approx(plain.sum() / asked.sum(), abs=error)
    assert bought == plain_bought


def test_from_a_badly_spread_start_they_buy_less(scene):
    demand = draw_demand(120)
    start = np.tile([0, 0, 20, 0], (len(PLAN), 1))
    (ours, bought) = by_actions(scene, demand, start)
    (plain, plain_bought) = plain_policy(demand, start)
    assert bought < 0.5 * plain_bought
    assert ours.sum() > plain.sum()

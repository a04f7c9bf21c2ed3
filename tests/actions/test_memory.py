"""The rules by which a decision holds, night by night."""

from datetime import timedelta

import pytest

from sparewise.actions.memory.standing import Proposal, Standing, Uptake, advance
from tests.scenes import TODAY, Scene, order, write_network

SAME = Proposal(4, False)
ORDERED = Uptake(True, True)


def nights(decision, *proposals, until=None):
    """Each night's status, and why the decision ended. A tuple adds what has been done."""
    until = until and TODAY + timedelta(until)
    standing = Standing("buy-1", decision, until, None, 0, TODAY, *SAME)
    statuses = []
    for night, each in enumerate(proposals, 1):
        proposal, uptake = each if type(each) is tuple else (each, Uptake())
        standing = advance(standing, proposal, uptake, TODAY + timedelta(night), accept_days=2)
        statuses.append(standing.status)
    return " ".join(statuses), standing.why_ended


@pytest.mark.parametrize(
    ("decision", "proposals", "until", "statuses", "why"),
    [
        ("reject", [SAME, None, Proposal(7, False)], None, "holds holds holds", None),
        ("reject", [Proposal(8, False), SAME, None], None, "back back over", "from 4 to 8"),
        ("reject", [Proposal(4, True)], None, "back", "a customer is now waiting"),
        ("reject", [(None, ORDERED), SAME], None, "over over", "was done"),
        ("reject", [None] * 31 + [SAME], None, "holds " * 30 + "ended back", "a new one"),
        ("snooze", [SAME, Proposal(40, False), SAME], 3, "holds holds back", "only until"),
        ("snooze", [SAME] * 7, None, "holds " * 6 + "back", "only until"),
        ("accept", [SAME] * 3, None, "holds holds back", "no order has appeared"),
        ("accept", [(Proposal(1, False), ORDERED)], None, "back", "more is needed"),
        ("accept", [Proposal(4, True), Proposal(5, True)], None, "holds back", "waiting"),
    ],
)
def test_a_decision_holds_until_a_stated_change(decision, proposals, until, statuses, why):
    found, reason = nights(decision, *proposals, until=until)
    assert found == statuses
    assert reason is None if why is None else why in reason


def test_an_id_names_the_proposal_and_not_its_size(tmp_path):
    folder = write_network(tmp_path, {"A": {"max_order_quantity": 3}})
    scene = Scene(folder, {"A": ((6, 2, 1, 1), 1)})
    first, second = (
        scene.decide({"A": stock}, [order("West", 1, -200, name="=1")]).actions["action_id"]
        for stock in ((2, 1, 1, 0), (3, 0, 1, 0))
    )
    assert first.n_unique() == len(first) == 4
    assert set(first) == set(second)
    # Stored decisions refer to it, so no release may change it.
    assert "ship-8353af04f989" in first

from datetime import date, timedelta

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.known_causes import compare
from sparewise.achieved.replay import ReplayEvents, replay
from sparewise.achieved.shortfall import chance_of
from tests.references.shelf_replay import replay_part

FIRST = date(2025, 1, 1)
NO_LANES = np.full((3, 3), np.inf)


def served_days(orders, plans, transit, lead_days, lanes=NO_LANES, window_days=0):
    """As `replay_part`, with numbers for days."""
    rows = [(day, 0, site, units, np.nan, 1) for (day, site), units in orders.items()]
    rows += [
        (day, 1, site, 0, level, lot)
        for day, (levels, lot) in plans.items()
        for site, level in enumerate(levels)
    ]
    day, _, site, units, level, lot = np.array(sorted(rows), float).T.copy()
    same = np.ones(len(day))
    sites = site.astype(np.int64)
    events = ReplayEvents(
        np.array([0, len(day)]), sites, day, units, level, lot, lead_days * same,
        window_days * same, same > 0, np.array(transit, float)[sites], 0.0,
    )  # fmt: skip
    return {(int(day[n]), int(site[n])) for n in np.flatnonzero(replay(events, lanes))}


LEVELS = st.lists(st.integers(0, 6), min_size=3, max_size=3)


@settings(derandomize=True, deadline=None)
@given(
    st.dictionaries(
        st.tuples(st.integers(1, 60), st.integers(1, 2)), st.integers(1, 4), min_size=1
    ),
    LEVELS,
    st.dictionaries(st.integers(20, 40), LEVELS, max_size=2),
    st.integers(1, 4),
    st.integers(0, 20),
)
def test_it_serves_what_a_plain_replay_does(orders, first, later, lot, lead_days):
    # On a day with both, the product reorders before it takes the new levels.
    orders = {cell: units for cell, units in orders.items() if cell[0] not in later} or {(1, 1): 1}
    plans = {day: (levels, lot) for day, levels in ({0: first} | later).items()}
    expected = replay_part(
        {(FIRST + timedelta(day), site): units for (day, site), units in orders.items()},
        {FIRST + timedelta(day): plan for day, plan in plans.items()},
        (0, 0, 3),
        lead_days,
    )
    found = served_days(orders, plans, (0, 0, 3), lead_days)
    assert found == {((day - FIRST).days, site) for day, site in expected}


def test_a_loan_takes_the_lenders_unit():
    orders = {(1, 1): 1, (2, 2): 1}
    plans = {0: ([0, 0, 1], 1)}
    lanes = NO_LANES.copy()
    lanes[2, 1] = 2
    assert served_days(orders, plans, (0, 3, 3), 30, lanes, window_days=1) == {(2, 2)}
    assert served_days(orders, plans, (0, 3, 3), 30, lanes, window_days=2) == set()


@pytest.mark.parametrize(
    ("served", "changes", "is_short"),
    [
        (935, {}, False),
        (900, {}, True),
        (900, {"clumping": 20}, False),
        (900, {"is_by_day": False}, False),
        (900, {"is_by_day": False, "is_recorded": True}, True),
    ],
)
def test_a_shortfall_must_be_beyond_chance(served, changes, is_short):
    span = {"lines": 1000, "lines_served": served, "promised_share": 0.95, "clumping": 1.5}
    span |= {"is_recorded": False, "is_by_day": True} | changes
    assert (chance_of(span) < 0.001) == is_short


@pytest.mark.slow
def test_known_faults_get_their_causes(tmp_path):
    pairs, found = compare(tmp_path, parts=60, nights=50, seed=2)
    for missed, lines, totals, _ in found.values():
        assert totals[:2] == (lines, lines - len(missed))
    assert not found[False][3]
    assert found[True][3]
    assert len({given for _, given in pairs}) >= 5
    assert (
        sum(count for (true, given), count in pairs.items() if true == given) > 0.9 * pairs.total()
    )

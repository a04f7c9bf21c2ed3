"""The compiled simulator against an event queue, on the very same orders."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparewise.model.network import build_network
from sparewise.model.simulation.replay import replay_orders
from sparewise.model.simulation.serving import BORROWED, LATE, MISSED, OWED_DAYS, serve
from sparewise.model.simulation.streams import OrderStream, count_in_flight
from tests.parts import DREDGING, one_site
from tests.references import event_queue
from tests.strategies import parts_with_profiles, seeded


@seeded(150)
@given(
    parts_with_profiles(most=9),
    st.sampled_from([6, 1, 25]),
    st.sampled_from([8.0, 40.0, 1.5]),
    st.booleans(),
    st.booleans(),
    st.integers(0, 1000),
)
def test_every_unit_is_served_as_by_an_event_queue(case, largest, gap, whole_days, pipeline, seed):
    (part, profile) = case
    rng = np.random.default_rng(seed)
    days = rng.exponential(gap, 60).cumsum()
    days = days.round() if whole_days else days
    sites = rng.integers(0, len(profile), 60).astype(np.int32)
    units = rng.integers(1, largest + 1, 60)
    network = build_network(part, use_laterals=True, count_pipeline=pipeline)
    in_flight = count_in_flight(days, part.lead_time_days + network.transit_days.max())
    orders = OrderStream(days, sites, units, np.ones(60, np.int32), np.zeros((2, 1, 1)), in_flight)
    served = serve(network, orders, np.array(profile))
    expected = event_queue.serve(part, profile, days, sites, units, True, pipeline)
    for site, tally in enumerate(served.tallies[1]):
        assert units[sites == site].sum() - tally[MISSED] == expected["direct", site]
        assert (tally[BORROWED], tally[LATE]) == (expected["lateral", site], expected["late", site])
        assert tally[OWED_DAYS] == pytest.approx(expected["waited", site], abs=1e-6)
        lines = [len(expected.lines[kind, site]) for kind in ("missed", "late")]
        assert served.line_tallies[1, site].tolist() == lines
        for lender, flow in zip(network.lenders[site], served.borrowed[site], strict=True):
            assert flow == expected["lane", lender, site]


def test_orders_of_billions_are_served_like_orders_of_one():
    rng = np.random.default_rng(0)
    days = rng.exponential(10, 5000).cumsum()
    sites = rng.integers(1, 4, 5000)
    rules = {"start_day": 500, "use_laterals": True, "count_pipeline": True}
    single = replay_orders(DREDGING, (25, 6, 3, 4), days, sites, np.ones(5000), **rules)
    profile = [10**9 * level for level in (25, 6, 3, 4)]
    huge = replay_orders(DREDGING, profile, days, sites, np.full(5000, 10**9), **rules)
    assert single.lateral_units > 0
    assert huge == (*(10**9 * units for units in single[:4]), *single[4:])


def test_replay_counts_only_orders_from_the_start_day():
    part = one_site(1, lead_time_days=30, window_days=7)
    rules = {"start_day": 10, "use_laterals": False, "count_pipeline": True}
    result = replay_orders(part, [3], [0, 10, 25, 100], [0, 0, 0, 0], [2, 2, 1, 3], **rules)
    assert (result.units, result.direct_units, result.window_units) == (6, 4, 5)
    assert (result.lines, result.direct_lines, result.window_lines) == (3, 1, 2)


@pytest.mark.parametrize(
    ("days", "sites", "message"),
    [([2, 1], [0, 0], "time order"), ([1, 2], [0, 1], "location"), ([1], [0, 0], "each order")],
)
def test_replay_refuses_orders_that_make_no_sense(days, sites, message):
    with pytest.raises(ValueError, match=message):
        replay_orders(
            one_site(1, 30),
            [1],
            days,
            sites,
            [1, 1],
            start_day=0,
            use_laterals=False,
            count_pipeline=True,
        )

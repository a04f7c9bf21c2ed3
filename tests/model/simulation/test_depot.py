"""The depot's shipments follow the rule that `ship` states."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from sparewise.compiled import kernel
from sparewise.model.simulation.depot import allocate_shipments, ship
from sparewise.model.simulation.streams import OrderStream
from tests.strategies import seeded

LEAD_DAYS = 10.0


@kernel
def _ship(orders, depot_stock, quantity):
    return ship(orders, LEAD_DAYS, depot_stock, allocate_shipments(orders), quantity, 1)


def shipments_of(days, units, depot_stock, quantity=1):
    zeros = np.zeros(len(days), np.int32)
    orders = OrderStream(np.array(days, float), zeros, np.array(units), zeros, np.zeros(0), 0)
    return _ship(orders, depot_stock, quantity)


def test_an_order_is_split_where_the_stock_runs_out():
    shipments = shipments_of(days=[0, 4], units=[2, 2], depot_stock=3)
    assert list(zip(*shipments, strict=True)) == [(0, 2, -np.inf), (1, 1, -np.inf), (1, 1, 10)]


@seeded(100)
@given(st.integers(0, 1000), st.integers(-1, 20), st.sampled_from([1, 2, 9]))
def test_the_nth_unit_ships_when_the_unit_a_base_stock_before_it_arrives(
    seed, reorder_point, quantity
):
    rng = np.random.default_rng(seed)
    days = rng.integers(0, 8, 40).cumsum()
    units = rng.integers(1, 7, 40)
    depot_stock = reorder_point + quantity
    asked_days = np.repeat(days, units)
    # Every `quantity`-th unit that is asked for triggers the purchase of a lot.
    arrival_days = np.repeat(asked_days[quantity - 1 :: quantity], quantity) + LEAD_DAYS
    ready_days = np.append(np.full(depot_stock, -np.inf), arrival_days)[: len(asked_days)]

    shipments = shipments_of(days, units, depot_stock, quantity)
    found = np.repeat(shipments.ready_days, shipments.units)
    assert (np.repeat(days[shipments.orders], shipments.units) == asked_days).all()
    assert (np.maximum(found, asked_days) == np.maximum(ready_days, asked_days)).all()
    assert ((found < asked_days) == (ready_days < asked_days)).all()

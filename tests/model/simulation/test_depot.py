"""The depot's shipments follow the rule that `ship` states."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import binom

from sparewise.compiled import kernel
from sparewise.model.part import RepairLoop
from sparewise.model.simulation.depot import allocate_shipments, ship
from sparewise.model.simulation.streams import OrderStream
from sparewise.model.simulation.supplies import draw_supplies
from tests.strategies import seeded

LEAD_DAYS = 10.0


@kernel
def _ship(orders, depot_stock, quantity):
    return ship(orders, LEAD_DAYS, depot_stock, allocate_shipments(orders), quantity, 1)


def stream_of(days, units):
    zeros = np.zeros(len(days), np.int32)
    return OrderStream(np.array(days, float), zeros, np.array(units), zeros, np.zeros(0), 0)


def test_an_order_is_split_where_the_stock_runs_out():
    shipments = _ship(stream_of(days=[0, 4], units=[2, 2]), depot_stock=3, quantity=1)
    assert list(zip(*shipments, strict=True)) == [(0, 2, -np.inf), (1, 1, -np.inf), (1, 1, 10)]


@seeded(150)
@given(
    st.integers(0, 1000),
    st.integers(-1, 20),
    st.sampled_from([1, 2, 9]),
    st.sampled_from([None, 0.0, 3.0, LEAD_DAYS, 25.0]),
)
def test_the_nth_unit_ships_when_the_unit_a_base_stock_before_it_arrives(
    seed, reorder_point, quantity, repair_days
):
    rng = np.random.default_rng(seed)
    days = rng.integers(0, 8, 40).cumsum()
    units = rng.integers(1, 7, 40)
    orders = stream_of(days, units)
    bought = units
    if repair_days is not None:
        loop = RepairLoop(repair_days, LEAD_DAYS, 0.3)
        orders = orders._replace(supplies=draw_supplies(loop, rng, orders.days, units))
        bought = orders.supplies.scrapped
    depot_stock = reorder_point + quantity
    asked_days = np.repeat(days, units)
    # Every `quantity`-th unit that is to be bought triggers the purchase of a lot.
    lots = np.repeat(days, bought)[quantity - 1 :: quantity]
    repairs = np.repeat(days, units - bought) + (repair_days or 0)
    arrival_days = np.sort(np.append(np.repeat(lots, quantity) + LEAD_DAYS, repairs))
    ready_days = np.append(np.full(depot_stock, -np.inf), arrival_days)[: len(asked_days)]

    shipments = _ship(orders, depot_stock, quantity)
    found = np.repeat(shipments.ready_days, shipments.units)
    assert (np.repeat(days[shipments.orders], shipments.units) == asked_days).all()
    assert (np.maximum(found, asked_days) == np.maximum(ready_days, asked_days)).all()
    assert ((found < asked_days) == (ready_days < asked_days)).all()


@pytest.mark.parametrize("size", [1, 5, 16, 17, 4000])
def test_the_scrap_of_an_order_is_binomial(size):
    orders = stream_of(np.arange(50_000), np.full(50_000, size))
    loop = RepairLoop(3.0, LEAD_DAYS, 0.3)
    scrapped = draw_supplies(loop, np.random.default_rng(0), orders.days, orders.units).scrapped
    found = np.bincount(scrapped, minlength=size + 1).cumsum() / len(scrapped)
    assert found == pytest.approx(binom.cdf(np.arange(size + 1), size, 0.3), abs=0.008)

"""Tonight's stock and orders against last night's, on frames alone."""

from datetime import date
from types import SimpleNamespace

import polars as pl
import pytest

from sparewise.nightly.guards.holdings import holdings_alarms
from sparewise.nightly.guards.movements import LastNight, Snapshot, measure_movements

TODAY = date(2025, 12, 31)
SKUS = [f"q{number}" for number in range(20)]
SITE = {"sku": pl.String, "location": pl.String}
ORDER = SITE | {"quantity": pl.Int64, "order_id": pl.String, "from_location": pl.String}
ORDERS = [(sku, "zub", 2, f"n{sku}", None) for sku in SKUS]
USUAL = {"zub": 3, "wex": 2, "yol": 1}


def stock(skus=SKUS, **units):
    return {(sku, site): n for sku in skus for site, n in (USUAL | units).items()}


def snapshot(on_hand=None, orders=ORDERS, action="buy", units=0):
    rows = [(*place, n) for place, n in (on_hand or stock()).items()]
    positions = pl.DataFrame(rows, SITE | {"on_hand": pl.Int64}, orient="row")
    return Snapshot(
        positions.with_columns(backorders=0, promised=0, base_stock=2),
        pl.DataFrame(orders, ORDER, orient="row").with_columns(
            due_on=TODAY, is_repair=False, is_shipped=pl.col("from_location").is_not_null()
        ),
        pl.DataFrame({"sku": SKUS}).with_columns(
            action=pl.lit(action),
            from_location=pl.lit("zub" if action == "ship" else None, pl.String),
            to_location=pl.lit("wex" if action == "ship" else "zub"),
            quantity=units,
        ),
    )


def fired(now, before=None, demand=(), closed=None, days=1, successors=None):
    locations = pl.DataFrame({"location": list(USUAL)})
    parts = pl.DataFrame({"sku": SKUS}).with_columns(unit_cost=100.0)
    inputs = SimpleNamespace(
        as_of=TODAY,
        period="day",
        parts=parts,
        locations=locations.with_columns(
            closed_on=pl.when(pl.col("location").eq_missing(closed)).then(TODAY)
        ),
    )
    rates = parts.with_columns(location=pl.lit("wex"), demand_per_year=12.0, is_rate_given=False)
    current = parts.with_columns(current_sku=pl.col("sku").replace(successors or {}))
    issued = pl.DataFrame(list(demand), SITE | {"quantity": pl.Float64}, orient="row")
    last = LastNight(before or snapshot(), days, issued)
    moved = measure_movements(last, now, inputs, rates, current)
    return {alarm.guard for alarm in holdings_alarms(moved, 0.3, 0.1)}


def test_faulty_stock_is_stopped():
    assert fired(snapshot(stock(zub=0, wex=0, yol=0))) == {"empty-site", "stock-fell"}
    assert fired(snapshot(stock(yol=0))) == {"empty-site"}
    assert fired(snapshot(stock(zub=6, wex=4, yol=2))) == {"stock-rose"}
    assert fired(snapshot(stock(wex=4))) == {"stock-rose"}


def test_the_last_list_is_no_excuse_for_a_fault():
    assert "empty-site" in fired(snapshot(stock(zub=0)), snapshot(action="ship", units=3))
    assert fired(snapshot(stock(zub=6, wex=4, yol=2)), snapshot(units=9)) == {"stock-rose"}


@pytest.mark.parametrize(
    ("orders", "guard"),
    [
        (ORDERS * 2, "orders-rose"),
        ([(sku, "zub", 4, f"n{sku}", None) for sku in SKUS], "orders-rose"),
        ([], "orders-fell"),
        (ORDERS[:10], "orders-fell"),
    ],
)
def test_faulty_orders_are_stopped(orders, guard):
    assert fired(snapshot(orders=orders)) == {guard}


def test_a_wide_change_is_stopped_for_what_it_buys():
    assert not fired(snapshot(stock(zub=1)))
    assert fired(snapshot(stock(zub=1), units=2)) == {"money-jump"}


def test_deliveries_and_a_list_that_was_done_are_ordinary():
    assert not fired(snapshot(stock(zub=5), orders=[]))
    assert not fired(snapshot(orders=[]), snapshot(action="cancel", units=2))
    bought = [(sku, "zub", 9, f"m{sku}", None) for sku in SKUS]
    assert not fired(snapshot(orders=ORDERS + bought), snapshot(units=9))
    shipped = [(sku, "wex", 3, f"t{sku}", "zub") for sku in SKUS]
    assert not fired(snapshot(stock(zub=0), ORDERS + shipped), snapshot(action="ship", units=3))


def test_demand_is_ordinary_whether_or_not_a_ledger_shows_it():
    now = snapshot(stock(wex=0), units=2)
    assert not fired(now, demand=[(sku, "wex", 2) for sku in SKUS])
    assert not fired(now, days=30)


def test_a_count_a_closed_site_and_new_codes_are_ordinary():
    counted = stock() | stock(SKUS[:3], zub=0, wex=0) | stock(SKUS[3:6], zub=7)
    assert not fired(snapshot(counted, units=5))
    assert not fired(snapshot(stock(wex=0), units=2), closed="wex")
    rebooked = stock(SKUS[:10], zub=0, wex=0, yol=0) | stock(SKUS[10:], zub=6, wex=4, yol=2)
    successors = dict(zip(SKUS[:10], SKUS[10:], strict=True))
    assert not fired(snapshot(rebooked), successors=successors)


def test_a_repair_that_ends_in_scrap_is_ordinary_and_a_lost_purchase_is_not():
    before = snapshot(orders=[(sku, "zub", 9, f"n{sku}", None) for sku in SKUS])
    in_repair = before._replace(open_orders=before.open_orders.with_columns(is_repair=True))
    assert fired(snapshot(orders=[]), before) == {"orders-fell"}
    assert fired(snapshot(orders=[]), in_repair) == set()

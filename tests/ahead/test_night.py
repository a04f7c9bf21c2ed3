"""What is known ahead, from the files to the warehouse and `explain`."""

import pytest

from sparewise.explain.ahead import ProjectedRow
from sparewise.nightly.run import run_plan
from sparewise.warehouse.queries import fetch
from sparewise.warehouse.reading import open_warehouse
from tests.ahead.made_up import LOCATIONS, TODAY, day, write


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ahead")
    parts = (
        "sku,unit_cost,lead_time_days,last_order_on,discontinued_on\n"
        f"A,5,30,,\nOver,5,30,{day(-1)},{day(731)}\n"
    )
    write(
        folder / "in",
        planning='method = "metric"',
        locations=LOCATIONS,
        parts=parts,
        part_locations="sku,location,demand_per_year\nA,East,36.5\nOver,East,36.5\n",
        stock="sku,location,on_hand\nA,Hub,30\nOver,Hub,20\n",
        open_orders=f"sku,location,quantity,due_on,order_id\nOver,Hub,10,{day(20)},PO-1\n",
        planned_demand=f"sku,location,needed_on,quantity,reference\nA,West,{day(50)},7,<b>WO</b>\n",
    )
    run_plan(folder / "in", folder / "out", as_of=TODAY)
    return folder / "out"


def test_the_projection_has_each_event(output):
    with open_warehouse(output) as connection:
        rows = {
            sku: fetch(connection, ProjectedRow, "part_projection", sku=sku)
            for sku in ("A", "Over")
        }
    projected = {(sku, row["event"]): row["projected"] for sku in rows for row in rows[sku]}
    assert projected["A", "Planned demand at West, <b>WO</b>"] == 30 - 7 - 5
    assert projected["Over", "Order PO-1"] == 20 + 10 - 2
    assert projected["Over", "Discontinued"] == 30 - 73


def test_a_part_that_runs_out_early_brings_a_warning(output, query):
    [(message,)] = query(output, "select message from data_issues where sku = 'Over'")
    assert f"run out on {day(300)}" in message
    assert query(output, "select units_owned, units_to_buy from last_time_buys") == [(30, 0)]


def test_explain_shows_both(output, ask):
    text = ask(output, "explain", "Over")
    assert "Order PO-1" in text
    assert f"run out on {day(300)}" in " ".join(text.split())

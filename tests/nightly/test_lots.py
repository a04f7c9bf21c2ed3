"""Order quantities, from the files to the views and to what a planner reads."""

import shutil
from datetime import date, timedelta

import openpyxl
import polars as pl
import pytest
from sparewise.flows.cli import app
from typer.testing import CliRunner

from sparewise.backtest.run import run_backtest, split_inputs
from sparewise.inputs.load import read_inputs
from sparewise.nightly.run import run_plan
from tests.catalogues import made_up, write_made_up
from tests.folders import edit

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("quick_runs")]

PARTS = "sku,unit_cost,lead_time_days,min_order_quantity,order_multiple,order_cost\n"
DEPOT_RULE = (
    "select reorder_point, order_quantity from recommendations where location = 'Hub' and sku = ?"
)


def write(folder, parts, sites="", settings="", site_columns="max_stock"):
    """Each part has 40 units a year at one centre."""
    folder.mkdir(exist_ok=True)
    skus = [row.split(",")[0] for row in parts.split()]
    blanks = "," * len(site_columns.split(","))
    rates = "".join(f"{sku},East,40{blanks}\n" for sku in skus if f"{sku},East" not in sites)
    (folder / "parts.csv").write_text(PARTS + parts)
    (folder / "locations.csv").write_text(
        "location,role,transit_days\nHub,depot,0\nEast,centre,9\n"
    )
    (folder / "part_locations.csv").write_text(
        f"sku,location,demand_per_year,{site_columns}\n{rates}{sites}"
    )
    (folder / "planning.toml").write_text(settings)
    return folder


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    root = tmp_path_factory.mktemp("lots")
    parts = "PACK,50,60,11,5,\nDEAR,900,60,400,,\nFREE,50,60,0,,0\n"
    run_plan(write(root / "in", parts, settings="order_cost = 30"), root / "out")
    return root / "out"


def test_the_views_show_the_lots_and_add_up(planned, query):
    point, quantity = query(planned, DEPOT_RULE, "PACK")[0]
    assert quantity >= 15
    assert quantity % 5 == 0
    assert query(planned, DEPOT_RULE, "FREE")[0][1] == 1
    rules = (
        "select bool_and(base_stock = reorder_point + order_quantity), "
        "max(order_quantity) filter (location = 'East') from recommendations"
    )
    assert query(planned, rules) == [(True, 1)]
    costs = (
        "select ordering_cost, total_cost - holding_cost - pipeline_cost "
        "from cost_breakdown where sku = 'PACK'"
    )
    assert query(planned, costs)[0] == pytest.approx([30 * 40 / quantity] * 2)
    safety = "select safety_stock from recommendations where sku = 'PACK' and location = 'Hub'"
    assert query(planned, safety)[0][0] == pytest.approx(point - 40 * 60 / 365)
    by_scope = query(planned, "select sum(total_cost) from catalogue_service group by scope")
    total = query(planned, "select total_cost from run_totals")[0][0]
    assert [cost for (cost,) in by_scope] == pytest.approx([total] * 2)


def test_a_minimum_that_holds_years_is_flagged_with_its_cost(planned, query):
    [(sku, message)] = query(planned, "select sku, message from data_issues")
    assert sku == "DEAR"
    assert "400 units worth 360,000, holds 10 years of demand" in message
    assert "about 44,888 a year" in message


def test_the_workbook_has_the_lots_and_what_a_reviewer_filters_by(planned):
    book = openpyxl.load_workbook(planned / "plan.xlsx")
    headers, *rows = book["Part plans"].values
    dear = dict(zip(headers, rows[0], strict=True))
    wanted = {"Order quantity": 400, "Orders a year": 0.1, "Unit cost": 900, "Lead time, days": 60}
    assert {name: dear[name] for name in wanted} == pytest.approx(wanted)
    levels = set(next(book["Recommendations"].values))
    assert {"Reorder point", "Safety stock", "Unit cost", "Criticality"} <= levels


def test_explain_and_what_if_know_the_lots(planned, ask, query):
    point, quantity = query(planned, DEPOT_RULE, "PACK")[0]
    explained = ask(planned, "explain", "PACK")
    assert f"lots of {quantity} at a reorder point of {point}" in explained
    assert "ordering" in explained
    tried = ask(planned, "what-if", "PACK", "--order-quantity", 7)
    assert f"Order quantity {quantity} 7 7" in tried
    assert f"Reorder point {point} {point} " in tried
    assert "does not keep to its minimum" in tried
    assert "Order quantity 400 400 " in ask(planned, "what-if", "DEAR", "--min-order-quantity", 0)
    assert "Order quantity 1 12 12" in ask(planned, "what-if", "FREE", "--order-multiple", 12)
    refused = CliRunner().invoke(
        app, ["what-if", "DEAR", "--level", "Hub=3", "--output", str(planned)]
    )
    assert "at least 399" in str(refused.exception) + refused.output


def test_bad_terms_name_the_part_and_spare_the_others(tmp_path):
    parts = "NEG,5,9,-3,4,\nBIG,5,9,11,5,\nHALF,5,9,2.5,0,\nNOISE,5,9,12.0000000001,6,\n"
    inputs = read_inputs(write(tmp_path, parts, "BIG,Hub,,14\n"))
    said = dict(inputs.issues.select("sku", "message").iter_rows())
    assert "NEG has a min_order_quantity of -3 and an order_multiple of 4" in said.pop("NEG")
    assert "BIG is 15 units, but its max_stock at Hub is 14" in said.pop("BIG")
    assert said == {"HALF": "2.5 is not a whole number of units, and is read as 3."}
    terms = inputs.parts.select("sku", "min_order_quantity", "order_multiple").rows()
    assert terms == [("HALF", 3, None), ("NOISE", 12, 6)]


@pytest.mark.parametrize(
    ("cells", "settings", "rule"),
    [
        ("4,,,,", "", (4, None, None)),
        (",2,10,,", "", (12, 2, 10)),
        (",-1,10,,", "", (9, -1, 10)),
        (",2,,,", "", (8, 2, 6)),
        (",0,0,,", "", (0, None, None)),
        ("12,,10,,", "", (12, 2, 10)),
        (",,,2,9", "", (9, 2, None)),
        (",,,2,9", 'current_min_orders = "below"', (9, 1, None)),
        (",,,3,3", "", (3, None, None)),
        (",,,3,0", "", (3, None, None)),
        (",2,,,9", "", (9, 2, None)),
        ("3,3,,,", "", (3, None, None)),
        ("3,,10,,", "", (3, None, None)),
        (",,10,0,0", "", (0, None, None)),
        (",,5,2,30", "", (30, 2, None)),
    ],
)
def test_each_form_of_the_rule_in_use(tmp_path, cells, settings, rule):
    columns = (
        "current_base_stock,current_reorder_point,current_order_quantity,current_min,current_max"
    )
    folder = write(tmp_path, "A,5,9,6,,\n", f"A,Hub,,{cells}\n", settings, columns)
    depot = read_inputs(folder).part_locations.filter(location="Hub")
    assert depot.select(columns.split(",")[:3]).row(0) == rule


def test_a_reorder_point_under_an_erps_header(tmp_path):
    sites = "A,Hub,,0,\nB,Hub,,5,10\n"
    settings = 'current_min_orders = "below"'
    write(tmp_path, "A,5,9,100,,\nB,5,9,,,\n", sites, settings, "Reorder Point,Fixed Lot Size")
    depot = read_inputs(tmp_path).part_locations.filter(location="Hub")
    assert depot.select("current_base_stock", "current_reorder_point").rows() == [
        (0, None),
        (14, 4),
    ]


def test_text_under_a_usual_header_and_the_lot_of_a_retired_part_stop_nothing(tmp_path):
    write(tmp_path, "A,5,9,,,\nB,5,9,,,\n", "B,Hub,,0\n")
    (tmp_path / "parts.csv").write_text(
        "sku,unit_cost,lead_time_days,MOQ,order_multiple,discontinued_on\n"
        "A,5,9,see quote,,\nB,5,9,ask,10,2020-01-01\n"
    )
    assert read_inputs(tmp_path).skipped_skus == ()


@pytest.mark.parametrize(
    ("settings", "stock"), [("budget = 900", 0), ("window_service_target = 0.98", 80)]
)
def test_a_quick_supplier_allows_no_stock_but_then_promises_nothing(
    tmp_path, query, settings, stock
):
    write(tmp_path / "in", "DEAR,1000,5,81,,\nCHEAP,1,30,,,\n", settings=f"[catalogue]\n{settings}")
    run_plan(tmp_path / "in", tmp_path / "out")
    plan = "select total_stock, window_service from part_plans where sku = 'DEAR'"
    assert query(tmp_path / "out", plan) == [(stock, pytest.approx(min(stock, 1)))]


def test_todays_dredging_plan_bought_in_tens(dredging_folder, night, folder, output, query):
    shutil.copytree(dredging_folder, folder, dirs_exist_ok=True)
    sites = pl.read_csv(folder / "part_locations.csv").drop("current_base_stock", strict=False)
    points = {"Shanghai": 7, "Singapore": 2, "Dubai": 3}
    point = pl.col("location").replace_strict(points, default=16)
    sites = sites.with_columns(
        current_reorder_point=point, current_order_quantity=1 + 9 * (point == 16)
    )
    service = (
        "select current_direct_service, parts_planned from part_plans join runs using (run_id)"
    )
    sites.write_csv(folder / "part_locations.csv")
    night()
    assert query(output, service) == [(pytest.approx(0.752, abs=0.004), 1)]
    edit(folder / "part_locations.csv", "16,10", "25,1")
    night()
    assert query(output, service) == [(pytest.approx(0.917, abs=0.004), 0)]


def test_new_terms_replan_the_part_and_show_as_a_change(tmp_path, query):
    folder = write(tmp_path / "in", "A,50,60,10,,\nB,50,60,10,,\n")
    output = tmp_path / "out"
    run_plan(folder, output)
    edit(folder / "parts.csv", "A,50,60,10", "A,50,60,25")
    assert run_plan(folder, output).parts_planned == 1
    change = (
        "select sku, cause, previous_order_quantity, order_quantity "
        "from plan_changes where location = 'Hub'"
    )
    assert query(output, change) == [("A", "order terms", 10, 25)]


def test_the_backtest_replays_each_rule(tmp_path):
    """Five units are asked for every 20 days, and come 30 days after they are ordered."""
    days = (date(2024, 1, 1) + timedelta(20 * step) for step in range(36))
    rows = "".join(f"{day},{sku},5\n" for day in days for sku in "AB")
    (tmp_path / "demand.csv").write_text("date,sku,quantity\n" + rows)
    (tmp_path / "locations.csv").write_text("location,role,transit_days\nDepot,depot,0\n")
    (tmp_path / "parts.csv").write_text(PARTS + "A,10,30,20,,\nB,10,30,20,,\n")
    (tmp_path / "part_locations.csv").write_text(
        "sku,location,current_reorder_point,current_order_quantity,current_min,current_max\n"
        "A,Depot,0,20,,\nB,Depot,,,0,10\n"
    )
    start = date(2024, 1, 1) + timedelta(400)
    parts = run_backtest(*split_inputs(tmp_path, start)).parts
    assert parts.filter(plan="current")["delivered_direct_service"].to_list() == [0.75, 0.5]
    assert parts.filter(plan="verified")["order_quantity"].min() >= 20


LOTS = {
    "min_order_quantity": pl.when(pl.int_range(pl.len()) == 0).then(900).otherwise(4),
    "order_multiple": pl.lit(2),
    "order_cost": pl.lit(80),
}
_STOCKED = (
    "select bool_and(order_quantity >= 4 and order_quantity % 2 = 0) "
    "from part_plans where total_stock > 0"
)


def test_a_catalogue_target_with_lots(folder, night, output, query):
    shutil.rmtree(folder)
    parts = made_up(30)
    write_made_up(folder, parts, "[catalogue]\ndirect_service_target = 0.8", master=LOTS)
    night()
    service = "select line_direct_service from catalogue_service where scope = 'catalogue'"
    assert 0.8 <= query(output, service)[0][0] < 0.803
    assert query(output, _STOCKED) == [(True,)]
    assert query(output, DEPOT_RULE, "P000") == [(-1, 1)]
    busier = parts._replace(rates=parts.rates * 1.08)
    write_made_up(folder, busier, "[catalogue]\ndirect_service_target = 0.8", master=LOTS)
    night()
    resized = (
        "select count(*) from plan_changes where order_quantity <> previous_order_quantity "
        "and least(order_quantity, previous_order_quantity) > 1"
    )
    assert query(output, service)[0][0] >= 0.8
    assert query(output, resized)[0][0] <= 1


def test_a_budget_counts_whole_lots(folder, night, output, query):
    shutil.rmtree(folder)
    write_made_up(folder, made_up(30), "[catalogue]\nbudget = 200_000", master=LOTS)
    night()
    value = "select sum(base_stock * unit_cost) from recommendations join parts using (sku)"
    assert 195_000 < query(output, value)[0][0] <= 200_000
    assert query(output, _STOCKED) == [(True,)]

"""Today's list, from a run to the report in a real browser, the workbook and `explain`."""

import csv
from datetime import date, datetime

import openpyxl
import pytest
from playwright.sync_api import expect

from sparewise.nightly.run import run_plan
from sparewise.report.today import read_day_list
from sparewise.warehouse.reading import open_warehouse
from tests.report.test_page import figure, open_part, read_table
from tests.texts import AWKWARD_LOCATION, AWKWARD_PARTS

pytestmark = pytest.mark.slow


def test_the_report_leads_with_the_list_by_priority(open_report, pooled_output, query):
    page = open_report(pooled_output)
    expect(page.locator("main h2").first).to_have_text("To spend today")
    [(spend,)] = query(pooled_output, "select sum(value) from actions where action = 'buy'")
    assert figure(page.locator(".today strong").first.text_content()) == round(spend)
    first = query(pooled_output, "select quantity, reason from actions order by priority limit 25")
    assert [
        (figure(row["Units"]), row["Why"]) for row in read_table(page, "#action-table")
    ] == first
    page.click("#actions-next")
    assert read_table(page, "#action-table")[0]["#"] == "26"


def test_the_list_is_filtered_by_kind_and_location(open_report, pooled_output, query):
    page = open_report(pooled_output, width=390)
    page.click(".today a[href='#do=cancel']")
    expect(page.locator("#action-table .tag").first).to_have_text("cancel")
    page.select_option("#action-do", "ship")
    page.select_option("#action-to", "Dubai")
    [(count,)] = query(
        pooled_output,
        "select count(*) from actions where action = 'ship' and to_location = 'Dubai'",
    )
    expect(page.locator("#actions-shown")).to_contain_text(f"of {count}")
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_a_part_shows_today_apart_from_the_long_run(open_report, pooled_output, query, ask):
    [(sku, reason)] = query(pooled_output, "select sku, reason from actions where priority = 1")
    page = open_report(pooled_output)
    open_part(page, sku)
    stored = query(
        pooled_output, "select location, position from stock_positions where sku = ?", sku
    )
    assert {
        r["Location"]: figure(r["Position"]) for r in read_table(page, "#part .positions")
    } == dict(stored)
    assert read_table(page, "#part .to-do")[0]["Why"] == reason
    assert "Mean on hand" in read_table(page, "#part .levels")[0]
    assert reason in ask(pooled_output, "explain", sku)


def test_the_workbook_and_the_feeds_have_the_list(pooled_output, query):
    book = openpyxl.load_workbook(pooled_output / "plan.xlsx", read_only=True)
    assert book.sheetnames[:4] == [
        "Actions",
        "Today's totals",
        "Most likely to run out",
        "Largest excess",
    ]
    headers, *rows = book["Actions"].values
    stored = query(pooled_output, "select sku, needed_by from actions order by priority")
    day = headers.index("Needed by")
    assert [(row[2], datetime.date(row[day])) for row in rows] == stored
    with (pooled_output / "feeds" / "actions.csv").open(encoding="utf-8") as file:
        assert len(list(csv.DictReader(file))) == len(stored)


def test_users_text_stays_text_in_the_list(open_report, awkward_output):
    page = open_report(awkward_output)
    page.select_option("#action-to", AWKWARD_LOCATION)
    assert set(page.locator("#action-table a").all_text_contents()) == set(AWKWARD_PARTS)
    assert all(AWKWARD_LOCATION in row["Why"] for row in read_table(page, "#action-table"))


def test_new_stock_figures_replan_no_part(folder, night, output, query):
    (folder / "stock.csv").write_text("sku,location,on_hand\nP00,Hub,900\n")
    night()
    (folder / "stock.csv").write_text("sku,location,on_hand\nP00,Hub,0\n")
    assert night(allow=["stock-fell"]).parts_planned == 0
    buys = "select run_id from history.actions where sku = 'P00' and action = 'buy'"
    assert query(output, buys) == [(2,)]
    (folder / "stock.csv").unlink()
    night()
    assert query(
        output, "select count(*) from actions union all select count(*) from stock_positions"
    ) == [(0,), (0,)]


def test_the_cash_view_says_what_runs_down_and_when_the_promise_holds(tmp_path):
    rule = "sku,location,demand_per_year,min_stock,max_stock\nMANY,Main,8,2,2\nNONE,Main,1,9,9\n"
    files = {
        "parts": "sku,unit_cost,lead_time_days\nMANY,100,30\nNONE,10,45\n",
        "locations": "location,role,transit_days\nMain,depot,0\n",
        "part_locations": rule,
        "stock": "sku,location,on_hand\nMANY,Main,12\nNONE,Main,0\n",
        "open_orders": "sku,location,quantity,NCNR\nMANY,Main,3,yes\nMANY,Main,4,no\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    run_plan(tmp_path, tmp_path / "out", as_of=date(2025, 12, 31), method="metric")
    with open_warehouse(tmp_path / "out") as connection:
        today = read_day_list(connection)
    assert {kind["action"]: kind["value"] for kind in today.kinds} == {"buy": 90, "cancel": 400}
    assert today.cash_notes == [
        "Stock worth 1,300 stays above the levels. Demand is expected to use 200 of it in three "
        "months, and 800 in a year.",
        "Stock has yet to arrive for 1 part. The promise is expected to hold from 2026-02-14.",
    ]

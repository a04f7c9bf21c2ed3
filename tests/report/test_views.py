"""The views, the list's filters and the decisions of the report, in a real browser."""

import csv
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from sparewise.nightly.run import run_plan
from tests.nightly.test_planners_word import network
from tests.report.test_page import open_part, read_table
from tests.scenes import TODAY

pytestmark = pytest.mark.slow


def saved(page, button, folder):
    with page.expect_download() as download:
        page.click(button)
    path = folder / download.value.suggested_filename
    download.value.save_as(path)
    return path


@pytest.mark.parametrize("width", [1280, 390])
def test_decisions_made_on_the_page_reach_the_next_run(open_report, tmp_path, query, width):
    folder = network(tmp_path / "in")
    output = tmp_path / "out"
    run_plan(folder, output, as_of=TODAY)
    page = open_report(output, width)
    reason = '=1+1, "<img src=x onerror=alert(1)>"; é'
    rows = page.locator("#action-table tbody tr")
    for number, decision in enumerate(("reject", "snooze", "accept")):
        rows.nth(number).locator("select").select_option(decision)
    rows.nth(0).get_by_label("Reason").fill(reason)
    rows.nth(1).get_by_label("Until").fill(str(TODAY + timedelta(3)))
    page.fill("#author", "@Team A")
    page.reload()
    expect(page.locator("#marked")).to_contain_text("3 decisions")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert ",\"'=1+1" in saved(page, "#download-decisions", folder).read_text()

    run_plan(folder, output, as_of=TODAY + timedelta(1))
    found = query(
        output, "select decision, until, reason, author from dismissed_actions order by 1"
    )
    assert found == [
        ("reject", None, reason, "@Team A"),
        ("snooze", TODAY + timedelta(3), None, "@Team A"),
    ]
    page = open_report(output, width)
    page.get_by_role("link", name="3 left out for your decisions").click()
    expect(page.locator("#list-table")).to_contain_text(reason)
    expect(page.locator("img")).to_have_count(0)


def test_exactly_the_chosen_rows_are_printed_and_downloaded(
    open_report, pooled_output, query, tmp_path
):
    page = open_report(pooled_output, address="#do=ship&to=Dubai")
    [(count, value)] = query(
        pooled_output,
        "select count(*), sum(value) from actions where action = 'ship' and to_location = 'Dubai'",
    )
    expect(page.locator("#actions-total")).to_contain_text(f"worth {value:,.0f}")
    with saved(page, "#download-rows", tmp_path).open(encoding="utf-8-sig") as file:
        [heading], _, *rows = csv.reader(file)
    assert "to ship, arriving at Dubai" in heading
    assert len(rows) == count > 25
    page.evaluate("navigator.clipboard.writeText = async (text) => { window.copied = text; }")
    page.click("#copy-rows")
    assert len(page.evaluate("copied").splitlines()) == count + 2
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    assert len(read_table(page, "#action-table")) == count
    assert page.locator("section:visible").count() == 1


def test_links_back_and_reload_keep_the_place(open_report, pooled_output):
    page = open_report(pooled_output)
    page.locator(".today a[href='#do=buy']").press("Enter")
    expect(page.locator("#actions-title")).to_be_focused()
    page.locator("#proposals a", has_text="Valve supplier").click()
    for number in range(3):
        page.locator("#action-table a").nth(number).click()
        page.get_by_role("button", name="Close").click()
        page.wait_for_url(lambda url: "part=" not in url)
    page.reload()
    expect(page.locator("#action-supplier")).to_have_value("Valve supplier")
    page.go_back()
    expect(page.locator("#action-supplier")).to_have_value("")
    for view, section in (("Results", "#results"), ("Data", "#problems"), ("Plan", "#parts")):
        page.get_by_role("link", name=view, exact=True).click()
        expect(page.locator(section)).to_be_visible()
        expect(page.locator("#today")).to_be_hidden()


def test_a_part_is_found_in_any_case_with_the_part_that_it_replaces(open_report, pooled_output):
    page = open_report(pooled_output, address="#part=sea-104")
    expect(page.locator("#part-title")).to_have_text("SEA-104")
    assert {row["Part"] for row in read_table(page, "#part .positions")} == {"SEA-103", "SEA-104"}
    page.keyboard.press("Escape")
    open_part(page, "CTL-105")
    expect(page.locator("#part .projection")).to_contain_text("Last day to order")
    page = open_report(pooled_output, address="#part=<b>")
    expect(page.locator("#no-part")).to_have_text('This plan has no part "<b>".')


def test_a_phone_shows_each_actions_date_and_value_and_the_whole_lists(
    open_report, pooled_output, query
):
    page = open_report(pooled_output, 390)
    for title in ("Value", "Act by", "Needed by"):
        expect(page.locator(f"#action-table td[data-title='{title}']").first).to_be_visible()
    page.get_by_role("link", name="Show all the excess").click()
    [(count,)] = query(pooled_output, "select count(*) from stock_positions where excess_units > 0")
    expect(page.locator("#list-shown")).to_contain_text(f"of {count}")

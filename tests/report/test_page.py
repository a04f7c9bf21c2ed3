"""The report, in a real browser."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from sparewise.nightly.run import run_plan
from sparewise.report.page_data import PARTS_PER_BLOCK
from tests.folders import write_folder
from tests.texts import AWKWARD_LOCATION, AWKWARD_PARTS

pytestmark = pytest.mark.slow


def figure(text):
    if text == "-":
        return None
    value = float(text.replace(",", "").removesuffix("%"))
    return value / 100 if text.endswith("%") else value


def read_table(page, selector):
    head, *rows = page.locator(f"{selector} tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"
    )
    return [dict(zip(head, row, strict=True)) for row in rows]


def listed(page):
    return page.locator("#part-table tbody a")


def open_part(page, sku):
    expect(page.locator("#part")).to_be_hidden()
    page.wait_for_url(lambda url: "part=" not in url)
    page.get_by_role("link", name="Find a part").click()
    page.fill("#search", sku)
    page.locator("#part-table tbody tr").first.click()
    expect(page.locator("#part-title")).to_have_text(sku)
    expect(page.locator("#part")).to_be_visible()


def test_a_part_found_and_opened_shows_the_warehouse_numbers(open_report, demo_output, query):
    page = open_report(demo_output)
    page.fill("#search", "160 mechanical")
    expect(listed(page)).to_have_text(["SEA-104"])
    open_part(page, "SEA-104")

    [(stock, cost, direct, window)] = query(
        demo_output,
        "select total_stock, total_cost, direct_service, window_service from part_plans "
        "where sku = 'SEA-104'",
    )
    shown = [figure(text) for text in page.locator("#part .figures b").all_text_contents()]
    assert shown[:2] == pytest.approx([stock, cost], abs=0.51)
    assert shown[3:] == pytest.approx([direct, window], abs=0.0006)

    stored = query(
        demo_output,
        "select location, base_stock, current_base_stock, on_hand, demand_per_year, direct_service "
        "from recommendations join service_kpis using (sku, location) where sku = 'SEA-104'",
    )
    rows = {row["Location"]: row for row in read_table(page, "#part .levels")}
    assert list(rows) == ["Rotterdam", "Aberdeen", "Dubai", "Houston", "Singapore"]
    for location, *values, rate, direct in stored:
        row = rows[location]
        titles = ("Base stock", "In use", "Mean on hand", "Demand a year")
        assert [figure(row[t]) for t in titles] == pytest.approx([*values, rate], abs=0.006)
        assert figure(row["Direct service"]) == (
            pytest.approx(direct, abs=0.0006) if rate else None
        )


@pytest.mark.parametrize("width", [1366, 375])
def test_the_first_screen_answers_the_four_questions(open_report, demo_output, query, width):
    page = open_report(demo_output, width)
    [(cost, met)] = query(
        demo_output, "select sum(total_cost), count_if(meets_targets) from part_plans"
    )
    answers = page.locator(".answer strong")
    assert answers.all_text_contents()[:3] == [f"{cost:,.0f}", str(met), "First plan"]
    expect(answers.nth(3)).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def test_the_sections_add_up_to_the_warehouse(open_report, demo_output, query):
    page = open_report(demo_output)
    [(value, lateral_cost, metric_met)] = query(
        demo_output,
        "select sum(stock_value), sum(lateral_cost), "
        "count_if(metric_meets_targets and demand_per_year > 0) "
        "from part_plans join cost_breakdown using (sku) join method_comparison using (sku)",
    )

    def column(section, title):
        return [figure(row[title]) for row in read_table(page, section)]

    assert sum(column("#locations", "Value of the levels")) == pytest.approx(value, abs=3)
    assert sum(column("#laterals", "Cost a year")) == pytest.approx(lateral_cost, abs=5)
    assert column("#promise", "Parts on target")[1] == metric_met
    expect(page.locator("figure svg")).to_have_count(5)
    expect(page.locator("#problems")).to_contain_text("2 boxes")


def test_sorting_and_paging_go_through_all_parts(open_report, demo_output, query):
    page = open_report(demo_output)
    stocks = [n for (n,) in query(demo_output, "select total_stock from part_plans order by 1")]

    def shown():
        return [figure(row["Base stock"]) for row in read_table(page, "#part-table")]

    page.get_by_role("button", name="Base stock").click()
    assert shown() == stocks[::-1][:25]
    page.click("#next")
    assert shown() == stocks[::-1][25:50]
    page.get_by_role("button", name="Base stock").click()
    assert shown() == stocks[:25]


def test_an_alert_leads_to_its_parts_and_their_reason(open_report, demo_output):
    page = open_report(demo_output)
    page.get_by_role("link", name="1 part below target").click()
    expect(listed(page)).to_have_text(["IMP-107"])
    listed(page).click()
    expect(page.locator("#part .notice").first).to_contain_text("max_stock")


def test_a_second_night_shows_what_changed_and_what_is_stale(open_report, second_night):
    page = open_report(second_night)
    causes = {row["Part"].split()[0]: row["Cause"] for row in read_table(page, "#changes")}
    assert causes == {"P03": "demand", "P19": "part removed"}
    page.select_option("#filter", "stale")
    expect(listed(page)).to_have_text(["P05"])


def test_a_link_opens_a_part_of_any_block_and_works_twice(open_report, tmp_path, query):
    output = tmp_path / "output"
    count = PARTS_PER_BLOCK + 20
    folder = write_folder(tmp_path / "in", parts=count, rates=dict.fromkeys(range(count), 0.01))
    run_plan(folder, output)
    page = open_report(output, address="#part=P99")
    [(rate,)] = query(output, "select max(demand_per_year) from demand_rates where sku = 'P99'")
    expect(page.locator("#part-title")).to_have_text("P99")
    assert figure(read_table(page, "#part .levels")[1]["Demand a year"]) == pytest.approx(rate)
    for _ in range(2):
        page.keyboard.press("Escape")
        open_part(page, "P10")


def test_markup_in_the_inputs_shows_as_text(open_report, awkward_output):
    page = open_report(awkward_output)
    for sku, description in AWKWARD_PARTS.items():
        open_part(page, sku)
        expect(page.locator("#part")).to_contain_text(description)
        page.get_by_role("button", name="Close").click()
        expect(page.locator("#part-table")).to_contain_text(description)
    page.locator("#changes a", has_text="A/B").click()
    expect(page.locator("#part-title")).to_have_text("A/B #1+%&'")
    expect(page.locator("#changes")).to_contain_text("</script><script>")
    expect(page.locator("#locations svg").first).to_contain_text(AWKWARD_LOCATION)
    expect(page.locator("#problems")).to_contain_text("<i>unknown</i>")
    expect(page.locator("img, i")).to_have_count(0)


def test_one_stocking_point_with_no_demand_has_a_report(open_report, tmp_path):
    (tmp_path / "parts.csv").write_text("sku,unit_cost,lead_time_days\nA,0,0\n")
    (tmp_path / "locations.csv").write_text("location,role,transit_days\nHub,depot,0\n")
    (tmp_path / "part_locations.csv").write_text("sku,location,demand_per_year\nA,Hub,0\n")
    run_plan(tmp_path, tmp_path / "output")
    page = open_report(tmp_path / "output")
    expect(page.locator(".answers")).to_contain_text("No part has any demand")
    open_part(page, "A")


def test_the_curve_shows_each_points_figures(open_report, pooled_output, query):
    page = open_report(pooled_output, address="#opening")
    [(service, value, current, money)] = query(
        pooled_output,
        "select line_direct_service, stock_value, current_line_direct_service, current_stock_value "
        "from catalogue_service where scope = 'catalogue'",
    )
    tip = page.locator("#curve .tip")
    for name, share, stock in (("This plan", service, value), ("Levels in use", current, money)):
        page.locator(f"#curve [aria-label^='{name}']").hover(force=True)
        expect(tip).to_contain_text(f"{name}: {share:.1%} served, levels worth {stock:,.0f},")
    page.locator("#curve").press("ArrowRight")
    expect(tip).to_contain_text("Best plan")
    page.mouse.move(0, 0)
    expect(tip).to_be_hidden()

    curve = query(pooled_output, "select direct_service, stock_value from cost_service_curve")
    services, values = np.sort(curve, axis=0).T
    stock, share = re.findall(r"about ([\d,]+|\S+%)[,.](?: |$)", page.inner_text(".lead"))
    assert figure(stock) == pytest.approx(np.interp(current, services, values), rel=0.005)
    more = re.search(r"about ([\d,]+) more in levels", page.inner_text("#one-more-point"))[1]
    assert figure(more) == pytest.approx(
        np.interp(service + 0.01, services, values) - value, rel=0.01
    )
    assert figure(share) == pytest.approx(np.interp(money, values, services), abs=0.0006)


@pytest.mark.parametrize("fixture", ["demo_output", "pooled_output"])
def test_the_plan_has_one_total_cost_beside_that_in_use(open_report, query, request, fixture):
    output = request.getfixturevalue(fixture)
    page = open_report(output, address="#view=plan")
    [(cost, current)] = query(
        output, "select sum(total_cost), sum(current_total_cost) from part_plans"
    )
    assert page.locator(".answers:not(.today) strong").first.inner_text() == f"{cost:,.0f}"
    assert read_table(page, "#promise")[-1]["Cost a year"] == f"{cost:,.0f}"
    groups = read_table(page, "#service > .scroll")
    assert groups[0]["Cost a year"] == f"{current:,.0f} → {cost:,.0f}"
    assert len(groups) == 1 + 3 + 5


def test_parts_without_stock_are_listed_and_plot_their_demand(open_report, pooled_output, query):
    page = open_report(pooled_output, address="#view=plan")
    page.get_by_role("link", name="left without stock").click()
    unstocked = query(
        pooled_output,
        "select sku from part_plans where is_unstocked "
        "order by sku not in (select sku from demand), sku",
    )
    expect(listed(page)).to_have_count(len(unstocked))
    [sku] = unstocked[0]
    open_part(page, sku)
    months = query(
        pooled_output,
        "select strftime(date, '%Y-%m'), sum(quantity) from demand where sku = ? "
        "group by 1 order by 1",
        sku,
    )
    titles = page.locator(".demand rect title").all_text_contents()
    assert titles == [f"{month}: {units:g}" for month, units in months] != []
    expect(page.locator(".demand .forecast")).to_have_count(12)
    [(next_month,)] = query(
        pooled_output, "select strftime(max(as_of) + interval 1 month, '%Y-%m') from runs"
    )
    expect(page.locator(".demand .forecast title").first).to_contain_text(f"{next_month}: ")

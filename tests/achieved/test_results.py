"""What was achieved, from the files to the summary and the feeds."""

import json

import duckdb
import pytest

from sparewise.errors import ProgramError
from sparewise.nightly.run import run_plan
from sparewise.report.summary import print_summary
from sparewise.warehouse.feed_keys import check_feed
from sparewise.warehouse.reading import open_warehouse
from tests.ahead.made_up import LOCATIONS, day, write

SKUS = [f"P{number}" for number in range(12)]


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    """After the first run, each part has a line that is served, and a large one that is not."""
    root = tmp_path_factory.mktemp("results")
    lines = [(day(-40), 1, 1), (day(3), 1, 1), (day(5), 30, 0), (day(6), 7, 0), (day(7), -7, None)]
    folder = write(
        root / "in",
        planning='method = "metric"',
        locations=LOCATIONS,
        parts=[{"sku": sku, "unit_cost": 10, "lead_time_days": 20} for sku in SKUS],
        part_locations=[
            {"sku": s, "location": site, "demand_per_year": 50}
            for s in SKUS
            for site in ("East", "West")
        ],
        stock=[{"sku": sku, "location": "East", "on_hand": 2} for sku in SKUS],
        demand=[
            {"date": on, "sku": sku, "location": "East", "quantity": units, "filled_at_once": got}
            for sku in SKUS
            for on, units, got in lines
        ],
    )
    for night in (0, 10):
        run_plan(folder, root / "out", as_of=day(night), force=True)
    return root / "out"


def test_lines_after_the_first_run_count_unless_they_are_returned(output, query):
    totals = (
        "select month, location, lines, lines_served, lines_served_in_replay from achieved_service"
    )
    assert query(output, totals) == [(day(1), "East", 24, 12, 12)]
    assert query(output, "select distinct date, cause from missed_lines") == [
        (day(5), "demand above the level")
    ]


def test_the_summary_and_the_report_open_with_a_shortfall(output, capsys):
    with open_warehouse(output) as connection:
        print_summary(connection, output)
    text = " ".join(capsys.readouterr().out.split())
    assert text.startswith("Service is under the promise: 50.0% of 24 lines")
    assert "12 of 12 missed lines: demand above the level" in text
    page = (output / "report.html").read_text()
    assert page.index('id="shortfall"') < page.index('<div data-view="today">')


def test_the_counts_of_every_grain_add_up_to_the_same_service(output, query):
    [(service, on_hand)] = query(
        output, "select line_direct_service, on_hand_value from run_totals where run_id = 2"
    )
    assert on_hand == 12 * 2 * 10
    for view in ("service_kpis", "part_plans", "location_service", "criticality_service"):
        share = f"select sum(lines_served_per_year) / sum(lines_per_year), max(as_of) from {view}"
        assert query(output, share) == [(pytest.approx(service), day(10))]


def test_a_key_that_repeats_is_a_fault(output):
    feeds = json.loads((output / "feeds" / "manifest.json").read_text())["feeds"]
    assert feeds["recommendations"]["key"] == ["sku", "location"]
    assert feeds["recommendations"]["unmatched"] == {"sku": 0, "location": 0}
    with pytest.raises(ProgramError, match="repeat its key"):
        check_feed(duckdb.connect(), "parts", ["sku"], "(values ('A'), ('A')) as rows(sku)")

"""Openings, closings, stockouts and retired parts, from the files to the plan."""

from datetime import date, timedelta

import polars as pl
import pytest

from sparewise.demand.estimate import estimate_demand
from sparewise.inputs.load import read_inputs
from sparewise.nightly.run import run_plan
from tests.inputs.ledgers import PARTS, SKUS, files, issues
from tests.inputs.samples import write_folder

pytestmark = pytest.mark.slow

LAST = date(2025, 12, 31)
OTHERS = issues(200)
PLACES = "location,role,transit_days,opened_on,closed_on,replaced_by\n"
PLACES += "Central,depot,,,,\nNorth,centre,3,,,\nSouth,centre,5,,,\n"
each_estimator = pytest.mark.parametrize("estimator", ["bayes", "plain"])


def weekly(location, first=date(2024, 1, 1), last=LAST):
    """Two units of A-1 a week, which is 104 a year."""
    days = pl.date_range(first, last, "1w", eager=True)
    return pl.DataFrame({"date": days, "sku": "A-1", "location": location, "quantity": 2})


def folder_of(tmp_path, *lines, settings="", **tables):
    demand = pl.concat(lines, how="vertical_relaxed")
    return write_folder(tmp_path, files(demand, **tables) | {"planning.toml": settings})


def estimated(tmp_path, *lines, estimator="bayes", **tables):
    folder = folder_of(tmp_path, *lines, settings=f'estimation.estimator = "{estimator}"', **tables)
    estimates = estimate_demand(read_inputs(folder))
    rates = {
        (s, p): r for s, p, r in estimates.rates.select("sku", "location", "demand_per_year").rows()
    }
    return rates, estimates.issues["message"].to_list()


@each_estimator
def test_a_new_location_is_exposed_from_its_opening(tmp_path, estimator):
    places = PLACES + "West,centre,4,2025-09-04,,\n"
    rates, notes = estimated(
        tmp_path, OTHERS, weekly("West", date(2025, 9, 4)), locations=places, estimator=estimator
    )
    assert rates["A-1", "West"] == pytest.approx(104, rel=0.25)
    assert 20 < rates["A-1", "North"] < 45
    assert notes == []


@each_estimator
def test_stockouts_are_no_exposure_even_where_they_overlap(tmp_path, estimator):
    seen = weekly("West").filter(~pl.col("date").is_between(date(2025, 3, 1), date(2025, 10, 31)))
    spells = "sku,location,from_date,to_date\nA-1,West,2025-03-01,2025-08-31\n"
    spells += "A-1,West,2025-06-01,2025-10-31\n"
    places = PLACES + "West,centre,4,,,\n"
    rates, notes = estimated(
        tmp_path, OTHERS, seen, locations=places, stockouts=spells, estimator=estimator
    )
    assert (rates["A-1", "West"], notes) == (pytest.approx(104, rel=0.15), [])


@each_estimator
@pytest.mark.parametrize("heir", ["", "East"])
def test_a_closed_locations_demand_moves_or_leaves(tmp_path, estimator, heir):
    places = PLACES + f"West,centre,4,,2025-06-30,{heir}\nEast,centre,4,2025-07-01,,\n"
    lines = weekly("West", last=date(2025, 6, 30)), weekly("East", date(2025, 7, 7))
    rates, notes = estimated(tmp_path, OTHERS, *lines, locations=places, estimator=estimator)
    assert [rates[sku, "West"] for sku in SKUS] == [0] * 4
    assert rates["A-1", "East"] == pytest.approx(104, rel=0.25)
    assert any(
        "West closed on 2025-06-30, so about 105 units a year" in note for note in notes
    ) == (not heir)


def monthly_totals(last_share=1.0):
    days = pl.date_range(date(2024, 1, 1), date(2025, 12, 1), "1mo", eager=True)
    lines = days.to_frame("date").join(
        pl.DataFrame({"sku": SKUS, "location": "North"}), how="cross"
    )
    usual = 28 + pl.int_range(pl.len()) % 5
    return lines.with_columns(
        quantity=(usual * pl.when(date=days[-1]).then(last_share).otherwise(1)).round()
    )


@each_estimator
def test_neither_a_months_stamp_nor_an_unfinished_month_moves_the_rates(tmp_path, estimator):
    def total(lines):
        return sum(estimated(tmp_path, lines, estimator=estimator)[0].values())

    whole = total(monthly_totals())
    assert total(monthly_totals().with_columns(pl.col("date").dt.month_end())) == whole
    assert total(monthly_totals(0.2)) == pytest.approx(whole, rel=0.01)


@pytest.mark.parametrize(("days_ahead", "stocked"), [(0, "B-4"), (200, "A-1")])
def test_a_supersession_waits_until_the_successor_must_be_bought(
    tmp_path, query, days_ahead, stocked
):
    master = pl.read_csv(PARTS.encode()).with_columns(
        replaced_by=pl.Series(["B-4", None, None, None]),
        introduced_on=pl.Series([None, None, None, LAST + timedelta(days_ahead)]),
    )
    run_plan(
        folder_of(tmp_path / "in", weekly("North"), parts=master),
        tmp_path / "out",
        method="metric",
        as_of=LAST,
    )
    assert query(tmp_path / "out", "select sku from part_plans where total_stock > 0") == [
        (stocked,)
    ]


def test_a_run_stocks_nothing_retired_and_shows_why(tmp_path, query, ask):
    master = pl.read_csv(PARTS.encode()).with_columns(
        discontinued_on=pl.Series([date(2025, 9, 30), None, None, None])
    )
    floors = pl.DataFrame({"sku": SKUS, "location": "North", "Min Stock": 9})
    places = PLACES.replace("South,centre,5,,", "South,centre,5,,2025-08-31")
    folder = folder_of(
        tmp_path / "in", OTHERS, parts=master, locations=places, part_locations=floors
    )
    output = tmp_path / "out"
    run_plan(folder, output, method="metric")
    assert query(
        output,
        "select max(base_stock) from recommendations where sku = 'A-1' or location = 'South'",
    ) == [(0,)]
    assert query(output, "select reason from part_plans where sku = 'A-1'") == [
        ("Discontinued on 2025-09-30.",)
    ]
    assert "Discontinued on 2025-09-30. It gets no stock." in ask(output, "explain", "A-1")
    assert query(
        output,
        "from data_issues where message like 'min_stock decides 3 of 12 levels.%current_min%'",
    )
    counted = "select sum(row_count), sum(units) from demand_reconciliation where is_counted"
    assert query(output, counted) == [(len(OTHERS), OTHERS["quantity"].sum())]
    assert (
        f"<td>Counts as demand</td><td>{len(OTHERS)}</td>" in (output / "report.html").read_text()
    )

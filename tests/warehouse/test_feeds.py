"""The Parquet and CSV feeds."""

import csv
import json

import polars as pl
import polars.selectors as cs
import pytest

from sparewise.nightly.run import run_plan
from sparewise.warehouse.feeds import write_feeds
from sparewise.warehouse.reading import open_warehouse
from tests.folders import edit, write_folder

FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", '=HYPERLINK("x", "y")']


def test_every_view_has_feeds_that_match_it(demo_output, query):
    manifest = json.loads((demo_output / "feeds/manifest.json").read_text())
    views = "select view_name from duckdb_views() where not internal and schema_name = 'main'"
    backtests = {"backtests", "backtest_parts", "backtest_periods"}
    assert set(manifest["feeds"]) == {name for (name,) in query(demo_output, views)} | backtests
    for name, feed in manifest["feeds"].items():
        rows = pl.read_parquet(demo_output / f"feeds/{name}.parquet")
        assert rows.rows() == query(demo_output, f"from {name} order by all")
        assert (rows.columns, len(rows)) == (list(feed["columns"]), feed["rows"])
        if name in backtests:
            continue  # there are none, and Polars reads no list from CSV
        as_text = pl.read_csv(demo_output / f"feeds/{name}.csv", schema=rows.schema)
        assert as_text.select(~cs.string()).equals(rows.select(~cs.string()))


@pytest.mark.parametrize("name", ["plan[1]", "plan*", "sku=other"])
def test_a_folders_name_does_not_change_its_feeds(tiny_output, dredging_output, tmp_path, name):
    for output, folder in ((dredging_output, "plan1"), (tiny_output, "plain"), (tiny_output, name)):
        with open_warehouse(output) as connection:
            write_feeds(connection, tmp_path / folder)
    for file in (tmp_path / "plain").glob("*.csv"):
        assert (tmp_path / name / file.name).read_bytes() == file.read_bytes()


def test_formulas_stay_text_in_csv_and_unchanged_in_parquet(tmp_path):
    folder = write_folder(tmp_path / "inputs")
    output = tmp_path / "it's out"
    for number, text in enumerate(FORMULAS):
        edit(folder / "parts.csv", f"Part {number},", '"{}",'.format(text.replace('"', '""')))
    run_plan(folder, output)
    with (output / "feeds/parts.csv").open(newline="", encoding="utf-8-sig") as file:
        written = [row["description"] for row in csv.DictReader(file)]
    assert written[:6] == [*(f"'{text}" for text in FORMULAS), "Part 5"]
    assert pl.read_parquet(output / "feeds/parts.parquet")["description"][:5].to_list() == FORMULAS


def test_a_file_that_a_user_saved_among_the_feeds_survives(tmp_path):
    folder = write_folder(tmp_path / "inputs", parts=1)
    output = tmp_path / "output"
    (output / "feeds").mkdir(parents=True)
    (output / "feeds/dashboard.pbix").write_text("mine")
    (output / "feeds/parts.csv").write_text("old")
    run_plan(folder, output)
    assert (output / "feeds/dashboard.pbix").read_text() == "mine"
    assert "P00" in (output / "feeds/parts.csv").read_text()

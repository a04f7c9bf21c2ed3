"""What was found in the history reaches `explain`, SQL and the report's data."""

import re

import pytest

from sparewise.nightly.run import run_plan
from sparewise.warehouse.reading import open_warehouse
from tests.demand.changing import changing_history, moving_sites, season, write_folder


@pytest.fixture(scope="module")
def output(tmp_path_factory):
    def kind(*arguments):
        return season(*arguments) * moving_sites(*arguments)

    scratch = tmp_path_factory.mktemp("changing")
    folder = write_folder(changing_history(kind, parts=25, orders_per_year=60)[0], scratch / "in")
    (folder / "planning.toml").write_text('method = "metric"\n')
    run_plan(folder, scratch / "out")
    return scratch / "out"


def test_explain_names_the_season_and_the_move_that_sql_shows(output, ask):
    with open_warehouse(output) as connection:
        [(sku,)] = connection.sql(
            "select min(sku) from demand_patterns where season = 'catalogue' and peak_month = 11 "
            "and moving_from = 'East'"
        ).fetchall()
    text = re.sub(r"\s+", " ", ask(output, "explain", sku))
    assert "It follows the season of the whole catalogue, with a peak in November." in text
    assert "Its demand is moving from East" in text
    assert "o is the forecast" in text

"""Which parts a night optimises again, and when their levels change."""

import pytest

from sparewise.warehouse.publishing import edit_warehouse
from tests.folders import edit, write_folder

pytestmark = pytest.mark.usefixtures("quick_runs")

CAUSES = "select cause, count(*) from part_plans where not is_reused group by cause"
LEVELS = "select sku, location, base_stock from recommendations order by all"


def stored_rows(query, output):
    tables = query(output, "select table_name from duckdb_tables() where schema_name = 'store'")
    return {name: query(output, f"select count(*) from store.{name}")[0][0] for (name,) in tables}


def test_a_second_run_reuses_every_part_and_stores_only_its_record(
    first_night, night, output, query
):
    before = stored_rows(query, output)
    run = night()
    assert (run.parts_planned, run.parts_reused) == (0, 20)
    assert query(output, "from plan_changes") == []
    assert stored_rows(query, output) == before | {"runs": 2, "run_totals": 2}


@pytest.mark.parametrize(
    ("file", "old", "new", "causes"),
    [
        ("parts.csv", "Part 3,103", "A new name,103", []),
        ("parts.csv", "Part 3,103", "Part 3,500", [("costs", 1)]),
        ("parts.csv", "Part 3,103,90", "Part 3,103,200", [("lead time", 1)]),
        ("parts.csv", "Part 3,103,90", "Part 3,103,90\nNEW,,1,1", [("new part", 1)]),
        ("part_locations.csv", "P03,East,7", "P03,East,14", [("demand", 1)]),
        ("part_locations.csv", "P03,East,7", "P03,East,0", [("demand", 1)]),
        ("part_locations.csv", "P03,East,7", "P03,East,6.999", []),
        ("locations.csv", "East,centre,10", "East,centre,30", [("lead time", 20)]),
        ("locations.csv", "East,", "North,centre,3\nEast,", [("network", 20)]),
        ("lanes.csv", "2,5", "2,50", [("network", 20)]),
        ("planning.toml", "window_days = 5", "window_days = 6", [("targets", 20)]),
        ("planning.toml", "\n\n", '\nlaterals = "always"\n', [("settings", 20)]),
        ("planning.toml", "\n\n", "\ncount_pipeline = false\n", [("settings", 20)]),
        ("planning.toml", "\n\n", "\n[criticality.unused]\nwindow_days = 1\n", []),
    ],
)
def test_a_change_invalidates_what_it_should(
    first_night, night, folder, output, query, file, old, new, causes
):
    edit(folder / file, old, new)
    night()
    assert query(output, CAUSES) == causes


@pytest.mark.slow
def test_a_new_model_or_full_replans_everything_once(first_night, night, output, query):
    for _ in range(2):
        with edit_warehouse(output) as connection:
            connection.execute("update store.runs set model_version = 0")
        night()
        assert query(output, CAUSES) == [("model", 20)]
    night(full=True)
    assert query(output, CAUSES) == [("full replan", 20)]
    assert night().parts_planned == 0


@pytest.mark.slow
def test_levels_stay_until_a_change_saves_enough(first_night, night, folder, output, query):
    before = query(output, LEVELS)
    slower = dict.fromkeys(range(20), 0.8)
    write_folder(folder, rates=slower, settings="[nightly]\nmin_saving = 0.6")
    assert night().parts_planned == 20
    assert query(output, LEVELS) == before

    write_folder(folder, rates=slower, settings="[nightly]\nmin_saving = 0")
    night()
    changed = query(output, LEVELS)
    assert changed != before
    night(full=True)
    assert query(output, LEVELS) == changed


def test_plan_changes_gives_the_cause_and_the_value(first_night, night, folder, output, query):
    write_folder(folder, rates={3: 5})
    night()
    changes = (
        "select sku, cause, sum(change_units), sum(change_value) from plan_changes group by all"
    )
    [(sku, cause, units, value)] = query(output, changes)
    [(first,), (second,)] = query(output, "select total_stock from run_totals order by run_id")
    assert (sku, cause, units, value) == ("P03", "demand", second - first, units * 103)
    assert units > 0

"""A night step by step: what its own SQL sees, and what readers of the output do not."""

import duckdb
import pytest

from sparewise.errors import InputError
from sparewise.nightly import steps
from sparewise.nightly.night import STEP_TITLES, open_night
from sparewise.nightly.optimising import BatchWork
from sparewise.nightly.progress import Progress
from sparewise.nightly.request import Request
from sparewise.nightly.runner import Runner
from sparewise.warehouse.layout import Layout
from sparewise.warehouse.stored_plans import read_previous_plan
from tests.folders import AS_OF, edit, write_folder

STOCK = "sku,location,on_hand\nP00,Hub,{}\nP01,East,1\n"
ORDERS = "sku,location,quantity,due_on\n"
ORDER = "P02,Hub,4,2026-02-01\n"


def opened(folder, output):
    return open_night(Request(folder=folder, output=output, as_of=AS_OF), Runner(), Progress())


def test_each_step_adds_its_views_and_readers_see_none_of_it(first_night, folder, output, query):
    write_folder(folder, parts=21)
    (folder / "stock.csv").write_text(STOCK.format(0))
    views = ["parts", "demand_rates", "recommendations", "stock_positions", "part_plans"]
    with opened(folder, output) as night:
        for step, view in zip(STEP_TITLES, views, strict=True):
            new_part = f"select distinct run_id from {view} where sku = 'P20'"
            assert query(output, new_part) == []
            assert night.sql(new_part).is_empty() or step == "publish"
            getattr(night, step)()
            assert night.sql(new_part).rows() == [(2,)]
    assert query(output, "select distinct status from runs") == [("completed",)]


def test_a_query_can_neither_change_nor_break_the_night(quick_runs, folder, output, query):
    with opened(folder, output) as night:
        night.ingest()
        for statement in ("delete from store.parts", "select no_such_column from parts"):
            with pytest.raises(duckdb.Error):
                night.sql(statement)
        for step in list(STEP_TITLES)[1:]:
            getattr(night, step)()
    assert query(output, "select count(*) from part_plans") == [(20,)]


def test_a_step_cannot_be_left_out_and_an_unpublished_night_has_failed(
    first_night, folder, output, query
):
    with opened(folder, output) as night:
        night.ingest()
        with pytest.raises(InputError, match="the next step is estimate"):
            night.publish()
    for late in (night.estimate, lambda: night.sql("from parts")):
        with pytest.raises(InputError, match="night is over"):
            late()
    assert query(output, "select error from runs where status = 'failed'") == [
        ("The night ended before its plan was published.",)
    ]
    assert not Layout(output).staged.folder.exists()


def test_the_functions_on_values_give_the_nights_levels_and_actions(
    first_night, night, folder, output, query
):
    write_folder(folder, rates={3: 3})
    edit(folder / "parts.csv", "Part 5,105,90", "Part 5,105,soon")
    (folder / "stock.csv").write_text(STOCK.format(2))
    inputs = steps.read(folder, as_of=AS_OF, force=True)
    forecast = steps.estimate(inputs)
    previous = read_previous_plan(Layout(output))
    plan = steps.optimise(inputs, forecast, previous, BatchWork(Runner(), Progress()).run)
    assert plan.chosen.to_list() == ["P03"]
    actions = steps.decide(inputs, forecast, plan).actions

    night(force=True)
    columns = ", ".join(plan.levels.columns)
    assert sorted(plan.levels.rows()) == query(
        output,
        f"select {columns} from recommendations "
        "join (select sku, use_laterals from part_plans) using (sku) order by all",
    )
    stored = query(output, f"select {', '.join(actions.columns)} from actions order by priority")
    assert stored == actions.sort("priority").rows() != []


@pytest.mark.slow
def test_stock_and_orders_are_kept_for_every_run_as_changes(
    quick_runs, night, folder, output, query
):
    for on_hand, lines in ((5, 2), (5, 2), (3, 1)):
        (folder / "stock.csv").write_text(STOCK.format(on_hand))
        (folder / "open_orders.csv").write_text(ORDERS + ORDER * lines)
        night()
    for name in ("stock.csv", "open_orders.csv"):
        (folder / name).unlink()
    night(force=True)
    held = "select run_id, on_hand from history.stock_positions where sku = 'P00' and on_hand > 0"
    assert query(output, f"{held} order by all") == [(1, 5), (2, 5), (3, 3)]
    ordered = "select run_id, sum(quantity) from history.open_orders group by all order by all"
    assert query(output, ordered) == [(1, 8), (2, 8), (3, 4)]
    for table in ("stock_positions", "open_orders"):
        assert query(output, f"from {table}") == []
        assert query(output, f"from store.{table} where from_run_id = 2") == []


def test_an_issue_that_stays_is_stored_once(quick_runs, night, folder, output, query):
    edit(folder / "part_locations.csv", "P03,East", "P99,East")
    night()
    night()
    assert query(output, "select distinct from_run_id, until_run_id from store.data_issues") == [
        (1, None)
    ]

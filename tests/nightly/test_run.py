"""What a run publishes."""

import shutil

import pytest

import sparewise
from sparewise.errors import InputError
from sparewise.nightly.run import run_plan
from sparewise.nightly.runner import Runner
from sparewise.warehouse.reading import open_warehouse
from sparewise.warehouse.schema import RUN_VIEWS
from sparewise.warehouse.stored import read_part
from tests.folders import AS_OF, edit, write_folder


def test_the_dredging_case_is_published_with_its_known_optimum(dredging_output, query):
    output = dredging_output
    levels = dict(query(output, "select location, base_stock from recommendations"))
    assert levels == {"Netherlands": 23, "Shanghai": 9, "Singapore": 3, "Dubai": 5}
    assert query(output, "select round(total_cost, 2) from cost_breakdown") == [(26_061.93,)]
    changes = "select sum(units_over_current), count(*) from plan_changes"
    assert query(output, changes) == [(0, 4)]


@pytest.mark.usefixtures("quick_runs")
def test_method_comparison_shows_what_metric_promises_and_delivers(dredging_folder, output, query):
    run_plan(dredging_folder, output)
    [(promised, delivered, is_met, real, correction, total, metric_real, margin)] = query(
        output,
        "select metric_promised_window_service, metric_delivered_window_service, "
        "metric_meets_targets, m.window_service, correction_cost, m.total_cost, "
        "metric_delivered_cost, direct_margin from method_comparison m join part_plans using (sku)",
    )
    assert delivered < 0.98 <= min(promised, real)
    assert not is_met
    assert correction == pytest.approx(total - metric_real)
    assert 0 < margin < 0.005


@pytest.mark.parametrize(
    "fault",
    [
        "select sku from part_plans group by sku having count(*) > 1",
        "select sku from parts anti join part_plans using (sku)",
        "select * from parts, locations anti join recommendations r "
        "on r.sku = parts.sku and r.location = locations.location",
        "select sku from part_plans join (select sku, sum(base_stock) as units, sum(stock_value) "
        "as value from recommendations group by sku) using (sku) "
        "where units <> total_stock or abs(value - stock_value) > 1e-6",
        "select sku from cost_breakdown left join (select sku, sum(cost_per_year) as flows "
        "from lateral_flows group by sku) using (sku) "
        "where abs(lateral_cost - coalesce(flows, 0)) > 1e-6",
        "select sku from service_kpis "
        "where abs(direct_service + pipeline_share + lateral_share + late_share - 1) > 1e-6",
        "select 1 from run_totals "
        "where abs(total_cost - (select sum(total_cost) from part_plans)) > 1e-3",
    ],
)
def test_keys_and_identities_hold(demo_output, query, fault):
    assert query(demo_output, fault) == []


def test_a_stored_part_gives_the_stored_plan_again(first_night, output, query):
    with open_warehouse(output) as connection:
        stored = read_part(connection, "P07")
        with pytest.raises(InputError, match="no plan for"):
            read_part(connection, "P07' or true --")
    plan = sparewise.optimize(stored.part, method=stored.method, laterals=stored.laterals)
    assert (plan.profile, plan.use_laterals) == stored.policy
    cost = query(output, "select total_cost from part_plans where sku = 'P07'")
    assert cost == [(pytest.approx(plan.total_cost),)]


@pytest.mark.usefixtures("quick_runs")
def test_the_plan_does_not_depend_on_workers_or_other_parts(night, output, tmp_path, query):
    night(runner=Runner(1))
    other = tmp_path / "other"
    run_plan(write_folder(tmp_path / "more", parts=70), other, as_of=AS_OF, runner=Runner(3))
    kpis = "from service_kpis where sku < 'P20' order by all"
    assert query(other, kpis) == query(output, kpis)


@pytest.mark.slow
@pytest.mark.usefixtures("quick_runs")
def test_history_shows_each_run_as_it_was_published(night, folder, output, query):
    published = {}
    for rates in ({}, {3: 4}, {3: 4, 5: 0}, {}):
        write_folder(folder, rates=rates, parts=19 if rates else 20)
        run_id = night().run_id
        published[run_id] = {view: query(output, f"from {view} order by all") for view in RUN_VIEWS}
    for run_id, views in published.items():
        for view, rows in views.items():
            then = f"from history.{view} where run_id = ? order by all"
            assert query(output, then, run_id) == rows, (run_id, view)


@pytest.mark.slow
@pytest.mark.usefixtures("quick_runs")
def test_identical_demand_lines_all_load(night, folder, output, query):
    for copies in (2, 3, 1):
        lines = "date,sku,location,quantity\n" + "2025-06-01,P01,East,2\n" * copies
        (folder / "demand.csv").write_text(lines)
        night()
        assert query(output, "select sum(quantity) from demand") == [(2 * copies,)]


@pytest.mark.usefixtures("quick_runs")
def test_bad_input_keeps_the_last_plan_and_shows_in_runs(first_night, night, folder, output, query):
    before = query(output, "from recommendations order by all")
    edit(folder / "parts.csv", "unit_cost", "colour")
    with pytest.raises(InputError, match="unit_cost"):
        night()
    assert query(output, "from recommendations order by all") == before
    failure = "select run_id, error like '%unit_cost%' from runs where status = 'failed'"
    assert query(output, failure) == [(2, True)]
    edit(folder / "parts.csv", "colour", "unit_cost")
    assert night().run_id == 3
    assert query(output, "from recommendations where base_stock <> previous_base_stock") == []


@pytest.mark.slow
@pytest.mark.usefixtures("quick_runs")
def test_a_cut_off_export_stops_the_run_unless_forced(first_night, night, folder, output, query):
    write_folder(folder, parts=4)
    with pytest.raises(InputError, match="shrank"):
        night()
    night(force=True)
    removed = "select count(distinct sku), max(base_stock), max(change_value) < 0 from plan_changes"
    assert query(output, removed + " where cause = 'part removed'") == [(16, 0, True)]


def test_a_part_with_a_bad_row_keeps_its_plan_marked_stale(
    _first_output, night, folder, output, query
):
    shutil.copytree(_first_output, output)  # not `first_night`, which leaves the feeds out
    levels = "select location, base_stock, stock_value from recommendations where sku = 'P03'"
    before = sorted(query(output, levels))
    edit(folder / "parts.csv", "Part 3,103", "Part 3,ask Purchasing")
    run = night()
    assert (run.parts_reused, run.parts_skipped, run.parts_stale) == (19, 1, 1)
    assert sorted(query(output, levels)) == before
    feed = "select distinct sku from read_parquet(?) where is_stale"
    assert query(output, feed, str(output / "feeds/recommendations.parquet")) == [("P03",)]
    write_folder(folder)
    assert night().parts_reused == 20
    assert query(output, "from part_plans where is_stale") == []


@pytest.mark.usefixtures("quick_runs")
def test_a_part_that_the_optimiser_fails_on_stops_no_other(
    first_night, night, folder, output, query, monkeypatch
):
    def failing(part, **options):
        if part.sku in ("P03", "P20"):
            raise ArithmeticError("too large")
        return sparewise.optimize(part, **options)

    write_folder(folder, parts=22, rates={3: 5})
    monkeypatch.setattr("sparewise.catalogue.part_task.optimize", failing)
    run = night()
    assert (run.parts_planned, run.parts_skipped, run.parts_stale) == (1, 2, 1)
    stale = "select sku, stale_reason from part_plans where is_stale"
    assert query(output, stale) == [("P03", "too large")]
    issues = "select sku from data_issues where message like '%too large' order by sku"
    assert query(output, issues) == [("P03",), ("P20",)]
    monkeypatch.setattr("sparewise.catalogue.part_task.optimize", sparewise.optimize)
    assert night().parts_planned == 2

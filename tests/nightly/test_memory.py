"""A catalogue that is worked through by ranges of parts gives what it gives as a whole."""

import errno
import os
from zipfile import ZipFile

import duckdb
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from sparewise.catalogue import sku_ranges
from sparewise.catalogue.details import SAVED_IN, with_details, without_details
from sparewise.nightly import outputs
from sparewise.nightly.memory import DuckDBMemory
from sparewise.nightly.progress import Progress
from sparewise.nightly.run import run_plan
from sparewise.nightly.runner import RetryingRunner
from sparewise.report.page_data import data_blocks
from sparewise.warehouse.reading import open_warehouse
from sparewise.warehouse.schema import RUN_VIEWS
from tests.folders import AS_OF, edit, write_folder
from tests.plans import warehouse_alone
from tests.strategies import seeded


def as_if_large(patch):
    patch.setattr(sku_ranges, "MIN_ROWS", 25)
    patch.setattr("sparewise.nightly.optimising._MAX_BYTES_KEPT", 0)
    patch.setattr("sparewise.report.query_frames._ROWS_AT_ONCE", 7)


def two_nights(root, settings):
    """On the second, parts at both ends are gone, one is set aside, and most are busier."""

    def night(parts, rates, stock):
        folder = write_folder(root / "inputs", parts=parts, rates=rates, settings=settings)
        sites = pl.read_csv(folder / "part_locations.csv")
        in_use = sites.with_columns(current_base_stock=pl.int_range(pl.len()) % (5 + stock))
        in_use.write_csv(folder / "part_locations.csv")
        lines = [f"P{part:02},East,{(part + stock) % 4}\n" for part in range(1, parts)]
        (folder / "stock.csv").write_text("".join(["sku,location,on_hand\n", *lines]))
        return folder

    root.mkdir()
    options = {"as_of": AS_OF, "force": True}
    with warehouse_alone():
        run_plan(night(20, {}, 0), root / "output", **options)
    folder = night(19, dict.fromkeys(range(6, 17), 3), 1)
    edit(folder / "parts.csv", "Part 5,105,90", "Part 5,105,soon")
    run_plan(folder, root / "output", **options)
    return root / "output"


@pytest.mark.slow
@pytest.mark.parametrize(
    "settings",
    ["", "[catalogue]\ndirect_service_target = 0.9"],
)
def test_ranges_change_no_output(tmp_path, monkeypatch, settings):
    def outputs_of(output):
        feeds = {view: pl.read_parquet(output / "feeds" / f"{view}.parquet") for view in RUN_VIEWS}
        with open_warehouse(output) as connection, ZipFile(output / "plan.xlsx") as workbook:
            sheets = {name: workbook.read(name).count(b"<c ") for name in workbook.namelist()}
            return (
                feeds,
                dict(data_blocks(connection)),
                sheets,
                sorted(path.name for path in (output / "feeds").iterdir()),
            )

    feeds, *others = outputs_of(two_nights(tmp_path / "whole", settings))
    as_if_large(monkeypatch)
    ranged_feeds, *ranged_others = outputs_of(two_nights(tmp_path / "ranged", settings))
    assert len(feeds["recommendations"]) > 2 * sku_ranges.MIN_ROWS
    assert feeds["service_kpis"]["current_direct_service"].count()
    for view, rows in feeds.items():
        assert_frame_equal(ranged_feeds[view], rows, rel_tol=1e-12)
    assert ranged_others == others


def test_a_large_run_can_publish_at_the_second_try(quick_runs, folder, output, monkeypatch, query):
    failures = [OSError(errno.EIO, os.strerror(errno.EIO))]
    publish = outputs.publish

    def fail_once(layout):
        if failures:
            raise failures.pop()
        return publish(layout)

    as_if_large(monkeypatch)
    monkeypatch.setattr(outputs, "publish", fail_once)
    monkeypatch.setattr("sparewise.nightly.retries.time.sleep", lambda _: None)
    run_plan(folder, output, method="metric", runner=RetryingRunner(1, Progress()))
    assert not failures
    both = "select count(distinct sku) from recommendations join demand_rates using (sku, location)"
    assert query(output, both) == [(20,)]


def test_work_that_does_not_fit_the_limit_is_done_without_one():
    def list_length(limit):
        with duckdb.connect(config={"memory_limit": f"{limit}B"} if limit else {}) as connection:
            return connection.sql("select len(list(range)) from range(2000000)").fetchall()

    memory = DuckDBMemory()
    memory.limit = 2**22
    with pytest.raises(duckdb.OutOfMemoryException):
        list_length(memory.limit)
    assert memory.run(list_length) == [(2_000_000,)]


def test_details_come_from_the_file_that_each_row_names(tmp_path):
    first = pl.DataFrame({"sku": ["a", "b"], "flows": [[1], [2]]})
    again = pl.DataFrame({"sku": ["b"], "flows": [[3, 4]]})
    whole = pl.DataFrame({"sku": ["c"], "flows": [[5]]})
    saved = []
    for name, rows in (("first", first), ("again", again)):
        rows.write_ipc(tmp_path / name)
        saved.append(without_details(rows, tmp_path / name))
    results = pl.concat([saved[1], whole, saved[0].head(1)], how="diagonal")
    assert results["flows"].count() == results[SAVED_IN].null_count() == 1
    assert with_details(results, "flows").rows() == [("b", [3, 4]), ("c", [5]), ("a", [1])]


@seeded(20)
@given(st.lists(st.text(), max_size=8), st.lists(st.none() | st.text(), max_size=8))
def test_each_sku_is_in_one_range_for_polars_and_duckdb(known, others):
    rows = pl.DataFrame({"sku": known + others}, {"sku": pl.String}).with_row_index()
    found = []
    for skus in sku_ranges.sku_ranges(pl.Series(known, dtype=pl.String), 4 * sku_ranges.MIN_ROWS):
        is_within, bounds = skus.as_sql()
        in_sql = duckdb.execute(f"select index from rows where {is_within}", bounds).fetchall()
        assert skus.of(rows).select("index").rows() == in_sql
        found += in_sql
    assert sorted(found) == rows.select("index").rows()

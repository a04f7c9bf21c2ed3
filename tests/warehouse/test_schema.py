"""Comments, migrations, and who can open the file."""

import errno
import os
import re
import shutil
import subprocess
import sys

import pytest

from sparewise.errors import InputError
from sparewise.nightly.progress import Progress
from sparewise.nightly.run import run_plan
from sparewise.nightly.runner import RetryingRunner
from sparewise.warehouse import loading, runs, schema
from sparewise.warehouse.publishing import edit_warehouse
from tests.folders import write_folder
from tests.plans import warehouse_alone

_READ_EVERY_VIEW = """
import sys, duckdb
connection = duckdb.connect(sys.argv[1], read_only=True)
print(duckdb.__version__)
views = "select schema_name || '.' || view_name from duckdb_views() where not internal order by 1"
for (view,) in connection.execute(views).fetchall():
    print(view, connection.execute(f"select * from {view} order by all").fetchall())
"""


@pytest.fixture
def output(demo_output, tmp_path):
    return shutil.copytree(demo_output, tmp_path / "output")


def test_every_table_view_and_column_has_a_comment(demo_output, query):
    for kind in ("tables", "views", "columns"):
        missing = f"from duckdb_{kind}() where not internal and coalesce(comment, '') = ''"
        assert query(demo_output, missing) == []


def test_a_newer_warehouse_is_refused_untouched(output, tmp_path, query):
    with edit_warehouse(output) as connection:
        connection.execute("insert into store.schema_versions values (999, '2099-01-01')")
    before = {path: path.read_bytes() for path in output.rglob("*") if path.is_file()}
    with pytest.raises(InputError, match="newer release"):
        run_plan(write_folder(tmp_path / "inputs"), output)
    with pytest.raises(InputError, match="newer release"):
        query(output, "from runs")
    assert {path: path.read_bytes() for path in output.rglob("*") if path.is_file()} == before


def test_an_older_warehouse_is_read_as_it_is_and_migrated_by_a_writer(output, query, monkeypatch):
    plans = query(output, "from part_plans order by sku")
    later = schema.migrations() | {900: "alter table store.plans add column later int default 7"}
    for module in ("schema", "reading"):
        monkeypatch.setattr(f"sparewise.warehouse.{module}.migrations", lambda: later)
    before = (output / "warehouse.duckdb").read_bytes()
    assert query(output, "select distinct later from store.plans") == [(7,)]
    assert (output / "warehouse.duckdb").read_bytes() == before
    with edit_warehouse(output):
        pass
    assert query(output, "from part_plans order by sku") == plans
    monkeypatch.undo()
    with pytest.raises(InputError, match="schema version 900"):
        query(output, "from runs")


def test_a_damaged_warehouse_is_named_and_left_alone(tmp_path):
    (tmp_path / "warehouse.duckdb").write_text("not a database")
    with pytest.raises(InputError, match=r"warehouse\.duckdb is damaged"):
        run_plan(write_folder(tmp_path / "inputs"), tmp_path)
    assert (tmp_path / "warehouse.duckdb").read_text() == "not a database"


@pytest.mark.skipif(
    "SPAREWISE_OLD_DUCKDB" not in os.environ,
    reason="set SPAREWISE_OLD_DUCKDB to a folder that holds DuckDB 1.1, as .ci/run does",
)
def test_duckdb_1_1_reads_the_same_rows_from_every_view(output, tmp_path):
    def lines(**variables):
        return subprocess.check_output(
            [sys.executable, "-c", _READ_EVERY_VIEW, output / "warehouse.duckdb"],
            env=os.environ | variables,
            text=True,
        ).splitlines()

    run_plan(write_folder(tmp_path / "inputs"), output, force=True)
    version, *old = lines(PYTHONPATH=os.environ["SPAREWISE_OLD_DUCKDB"])
    assert version.startswith("1.1.")
    assert len(old) >= 2 * len(schema.VIEWS)

    def rounded(line):
        """Each version adds up the catalogue's floats in an order of its own."""
        is_sum = line.split()[0].endswith(("_service", ".purchase_proposals"))
        return re.sub(r"\d+\.\d+", lambda m: f"{float(m[0]):.9g}", line) if is_sum else line

    assert list(map(rounded, old)) == list(map(rounded, lines()[1:]))


@pytest.mark.slow
def test_a_write_mends_a_view_or_a_comment_that_a_client_changed(output, query):
    state = "select table_name, column_name, comment from duckdb_columns() order by all"
    before = query(output, state)
    for change in ("comment on column main.parts.sku is 'mine'", "drop view history.lanes"):
        with edit_warehouse(output) as connection:
            connection.execute(change)
        assert query(output, state) != before
        with edit_warehouse(output):
            pass
        assert query(output, state) == before


def test_a_first_load_that_is_tried_again_starts_from_an_empty_warehouse(
    tmp_path, monkeypatch, query
):
    failures = [OSError(errno.EIO, os.strerror(errno.EIO))]
    load_totals = loading.load_totals

    def fail_once(connection, run_id):
        load_totals(connection, run_id)
        if failures:
            raise failures.pop()

    monkeypatch.setattr(loading, "load_totals", fail_once)
    monkeypatch.setattr("sparewise.nightly.retries.time.sleep", lambda _: None)
    runner = RetryingRunner(1, Progress())
    with warehouse_alone():
        run_plan(write_folder(tmp_path / "inputs"), tmp_path / "new", runner=runner)
    assert not failures
    assert query(tmp_path / "new", "select parts from run_totals") == [(20,)]
    assert query(tmp_path / "new", "select count(*) from store.plans") == [(20,)]


def test_a_first_warehouse_wastes_no_room(demo_output, query):
    assert query(demo_output, "select free_blocks from pragma_database_size()") == [(0,)]


def test_what_a_killed_first_run_left_is_cleared_before_anything_is_written(tmp_path, monkeypatch):
    left = tmp_path / "new/.work/staged/warehouse.duckdb.tmp/spilled"
    left.parent.mkdir(parents=True)
    left.write_text("most of the disk")
    seen = []
    start_run = runs.start_run
    monkeypatch.setattr(
        runs, "start_run", lambda *given: seen.append(left.exists()) or start_run(*given)
    )
    with warehouse_alone():
        run_plan(write_folder(tmp_path / "inputs", parts=1), tmp_path / "new")
    assert seen == [False]

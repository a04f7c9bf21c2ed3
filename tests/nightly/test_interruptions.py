"""A run that is killed, runs out of room or meets other processes loses nothing."""

import csv
import json
import random
import shutil
import signal
import subprocess
import sys

import polars as pl
import pytest

from sparewise.nightly.run import run_plan
from sparewise.nightly.runner import Runner
from sparewise.warehouse.lock import OutputBusyError
from tests.folders import AS_OF, write_folder
from tests.processes import sql_client, started

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and renames"),
]

LEVELS = "select sku, location, base_stock from recommendations order by all"
BUSIER = dict.fromkeys(range(20), 3)


def interrupt(folder, output, how, amount):
    arguments = ("-m", "tests.nightly.interrupted", folder, output, how, amount)
    with started(*arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        printed, _ = process.communicate(timeout=300)
        return process.returncode, printed


@pytest.fixture(scope="module")
def two_nights(tmp_path_factory, query):
    """The first night's output, each night's levels, and the second's count of file operations."""
    root = tmp_path_factory.mktemp("nights")
    run_plan(write_folder(root / "inputs"), root / "first", as_of=AS_OF)
    shutil.copytree(root / "first", root / "second")
    _, operations = interrupt(write_folder(root / "inputs", rates=BUSIER), root / "second", "", 0)
    levels = {1: query(root / "first", LEVELS), 2: query(root / "second", LEVELS)}
    assert levels[1] != levels[2]
    return root / "first", levels, int(operations)


def assert_each_holds_one_run(output, levels, query):
    [(run_id,)] = query(output, "select distinct run_id from recommendations")
    assert query(output, LEVELS) == levels[run_id]
    manifest = json.loads((output / "feeds/manifest.json").read_text())
    for name, feed in manifest["feeds"].items():
        rows = pl.read_parquet(output / f"feeds/{name}.parquet")
        with (output / f"feeds/{name}.csv").open(newline="") as file:
            assert len(rows) == feed["rows"] == len(list(csv.reader(file))) - 1
        assert rows.is_empty() or rows["run_id"].max() == manifest["run_id"]
    fed = pl.read_parquet(output / "feeds/recommendations.parquet")
    assert fed.select("sku", "location", "base_stock").rows() == levels[manifest["run_id"]]
    return run_id


@pytest.mark.parametrize(
    ("how", "amount"),
    [
        *(("kill", (stretch + random.Random(stretch).random()) / 4) for stretch in range(4)),
        ("rename", "warehouse.duckdb"),
        ("rename", "report.html"),
        ("limit", 300_000),
    ],
)
def test_an_interrupted_run_loses_nothing(two_nights, night, folder, output, query, how, amount):
    first, levels, operations = two_nights
    shutil.copytree(first, output)
    write_folder(folder, rates=BUSIER)
    point = 1 + int(amount * operations) if how == "kill" else amount
    status, _ = interrupt(folder, output, how, point)
    assert status == (1 if how == "limit" else -signal.SIGKILL)
    was_published = assert_each_holds_one_run(output, levels, query) == 2

    finished = sum(len(pl.read_ipc(path)) for path in output.glob(".work/batches/*.arrow"))
    had_begun = any(output.glob(".work/runs/*.json"))
    run = night()
    assert assert_each_holds_one_run(output, {run.run_id: levels[2]}, query) == run.run_id
    assert run.parts_resumed == (0 if was_published else finished)
    if how != "kill":  # a full disk shows as the inputs are loaded, before any batch
        assert finished == {"rename": 20, "limit": 0}[how]
    failed = query(output, "select run_id from runs where status = 'failed'")
    assert failed == ([(2,)] if had_begun and not was_published else [])


def test_finished_batches_are_not_used_for_other_inputs(quick_runs, night, folder, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(ZeroDivisionError):
        patch.setattr("sparewise.nightly.outputs.publish", lambda layout: 1 / 0)
        night()
    write_folder(folder, rates={19: 2})
    assert night().parts_resumed == 16


@pytest.mark.parametrize("read_only", [True, False])
def test_a_run_succeeds_under_an_open_client(first_night, night, folder, output, query, read_only):
    write_folder(folder, rates=BUSIER)
    latest = "select distinct run_id from recommendations"
    with sql_client(output / "warehouse.duckdb", read_only=read_only) as ask:
        if not read_only:
            ask("create table notes as select 'ring Purchasing' as note")
            assert query(output, "from notes") == [("ring Purchasing",)]
        night()
        assert ask(latest) == "[(1,)]"
        assert query(output, latest) == [(2,)]
    night()
    assert read_only or query(output, "from notes") == [("ring Purchasing",)]


def test_a_query_during_a_run_gets_the_last_plan(first_night, night, output, query):
    seen = {}

    class Watched(Runner):
        def step(self, name, work):
            result = work()
            seen[name] = query(output, "select distinct run_id from recommendations")
            return result

    night(runner=Watched())
    assert seen.pop("Publish") == [(2,)]
    assert {tuple(rows) for rows in seen.values()} == {((1,),)}


def test_a_killed_holder_leaves_no_lock(quick_runs, night, output):
    holding = (
        "import sys, pathlib; from sparewise.warehouse.lock import hold_output\n"
        "with hold_output(pathlib.Path(sys.argv[1])): print(flush=True); input()"
    )
    with started("-c", holding, output, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as holder:
        holder.stdout.readline()
        with pytest.raises(OutputBusyError):
            night()
    assert night().run_id == 1

"""Worker processes: the same plans as threads, and no hang or orphan when something is killed."""

import os
import signal
import subprocess
import sys
from dataclasses import replace

import polars as pl
import psutil
import pytest

from sparewise.catalogue.batches import make_batches, plan_batch
from sparewise.errors import ProgramError
from sparewise.nightly import steps
from sparewise.nightly.runner import Runner
from sparewise.warehouse.lock import hold_output
from tests.folders import write_folder
from tests.nightly.workers import probes
from tests.processes import ROOT, started, wait_until


@pytest.fixture(scope="module")
def batches(tmp_path_factory):
    inputs = steps.read(write_folder(tmp_path_factory.mktemp("inputs"), parts=43))
    catalogue = steps.estimate(inputs).catalogue
    unplanned = catalogue.parts.select("sku", profile=None, use_laterals=None)
    return list(make_batches(catalogue, unplanned, steps.rules_of(inputs.settings)))


@pytest.fixture(scope="module")
def _runner():
    runner = Runner(2)
    yield runner
    runner.release_workers()


@pytest.fixture
def runner(_runner):
    """It has one process, which the tests share until one of them ends it."""
    _runner.pool.start_processes()
    return _runner


def alone(runner, batch, task):
    """With no other batch at hand, it goes to the process."""
    with runner.pool.planning(10) as plan:
        return plan(replace(batch, task=task))


def test_a_small_run_starts_no_process(batches):
    looks = [replace(batch, task=probes.Where()) for batch in batches]
    assert {pid for _, rows in Runner(3).plan(looks) for pid in rows["pid"]} == {os.getpid()}


def test_one_light_process_serves_every_task_and_changes_no_plan(runner, batches):
    expected = {batch.number: plan_batch(batch) for batch in batches}
    [(pid, note)] = alone(runner, batches[0], probes.Where()).select("pid", "note").unique().rows()
    assert pid != os.getpid()
    assert note == "1 thread, []"
    assert alone(runner, batches[0], batches[0].task).equals(expected[1])
    found = dict(runner.plan(batches))
    assert found.keys() == expected.keys()
    assert all(found[number].equals(expected[number]) for number in expected)
    assert set(alone(runner, batches[0], probes.Where())["pid"]) == {pid}


def test_the_run_itself_compiles_unless_that_does_not_help_the_worker(runner, batches):
    first, second = (alone(runner, batches[0], probes.Compiling()) for _ in range(2))
    assert set(first["pid"]) == {os.getpid()}
    assert os.getpid() not in second["pid"]
    assert set(pl.concat([first, second])["note"]) == {"1"}


def test_a_task_that_cannot_be_sent_runs_in_a_thread(runner, batches):
    class Local(probes.Where):
        pass

    assert set(alone(runner, batches[0], Local())["pid"]) == {os.getpid()}


def test_a_workers_error_is_raised_as_it_is_and_ends_the_processes(runner, batches):
    pid = alone(runner, batches[0], probes.Where())["pid"][0]
    with pytest.raises(OSError, match="No space") as raised:
        alone(runner, batches[0], probes.DiskFull())
    assert raised.value.errno == 28
    assert not psutil.pid_exists(pid)


def test_threads_do_the_work_if_no_process_can_start(batches, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    runner = Runner(2)
    runner.pool.start_processes()
    assert set(alone(runner, batches[0], probes.Where())["pid"]) == {os.getpid()}


@pytest.mark.slow
def test_a_killed_worker_is_replaced_once_for_each_batch(runner, batches, tmp_path, caplog):
    (tmp_path / "1").touch()
    rows = alone(runner, batches[0], probes.Dying(tmp_path))
    assert rows["sku"].equals(batches[0].catalogue.parts["sku"])
    assert os.getpid() not in rows["pid"]
    assert "A worker process ended with status 9" in caplog.text
    for name in "12":
        (tmp_path / name).touch()
    with pytest.raises(ProgramError, match="Two worker processes ended while planning parts P00"):
        alone(runner, batches[0], probes.Dying(tmp_path))


_WITHOUT_MAIN_GUARD = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
from dataclasses import replace
from pathlib import Path
from sparewise.nightly.run import run_plan
from sparewise.nightly.runner import Runner
from tests.nightly.workers import probes

print("started", flush=True)
folder, output, note = map(Path, sys.argv[1:])

class StuckRunner(Runner):
    def plan(self, batches):
        stuck = replace(batches[0], task=probes.Stuck(note))
        stuck = replace(stuck, catalogue=stuck.catalogue.select(["P00"]))
        return super().plan([stuck])

probes.start_processes_at_once()
run_plan(folder, output, runner=StuckRunner(2))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="sends signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGKILL"])
def test_a_stopped_script_leaves_no_worker_and_no_lock(name, folder, output, tmp_path):
    script = tmp_path / "script.py"
    script.write_text(_WITHOUT_MAIN_GUARD)
    note = tmp_path / "pid"
    variables = os.environ | {"PYTHONPATH": str(ROOT)}
    with started(script, folder, output, note, env=variables, stdout=subprocess.PIPE) as run:
        worker = psutil.Process(int(wait_until(lambda: note.exists() and note.read_text(), 120)))
        assert worker.ppid() == run.pid
        run.send_signal(getattr(signal, name))
        assert run.communicate(timeout=60)[0] == "started\n"
    wait_until(lambda: has_ended(worker), seconds=30)
    with hold_output(output):
        pass


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True

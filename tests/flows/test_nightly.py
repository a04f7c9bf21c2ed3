"""`sparewise run` as a real process, under Prefect."""

import os
import shutil

import psutil
import pytest

from sparewise.nightly.run import run_plan
from tests.folders import write_folder
from tests.processes import started, wait_until

PLANS = "from service_kpis join recommendations using (run_id, sku, location) order by all"

pytestmark = pytest.mark.slow


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_the_demo_prints_plain_lines_and_a_summary(command, tmp_path):
    finished = command("demo", "--method", "metric", cwd=tmp_path)
    assert finished.returncode == 0, finished.stderr
    said = [line[20:] for line in finished.stderr.splitlines()]
    assert said[-1] == "Published run 1: 241 optimised, 0 reused, 0 skipped"
    assert {"Read inputs", "Optimise", "Confirm the promise: 241 parts"} <= set(said)
    assert len(said) == len(set(said)) < 16
    assert "report.html" in finished.stdout
    for noise in ("\x1b", "Flow run", "Task run", "Warning", "Traceback"):
        assert noise not in finished.stdout + finished.stderr
    published = {path.name for path in (tmp_path / "output").iterdir()}
    assert published == {".work", "warehouse.duckdb", "feeds", "report.html", "plan.xlsx"}


def test_the_demo_and_a_real_plan_do_not_get_in_each_others_way(command, pooled_output, tmp_path):
    output = shutil.copytree(pooled_output, tmp_path / "output")
    run_plan(write_folder(tmp_path / "inputs", parts=2), output)  # far smaller, yet not refused
    finished = command("demo", "--output", output)
    assert finished.returncode == 2
    assert "the demo would replace" in finished.stderr


def test_no_prefect_gives_the_same_outputs_and_never_loads_it(
    command, night, folder, output, query
):
    other = output.with_name("other")
    variables = os.environ | {"PYTHONPROFILEIMPORTTIME": "1"}
    finished = command("run", folder, "--output", other, "--no-prefect", env=variables)
    assert finished.returncode == 0
    imported = {line.split("|")[-1].strip() for line in finished.stderr.splitlines()}
    assert imported & {"numba", "prefect"} == {"numba"}
    night(as_of=None)
    assert query(other, PLANS) == query(output, PLANS)
    assert {"report.html", "plan.xlsx", "feeds"} <= {path.name for path in other.iterdir()}


def test_a_killed_run_leaves_no_server_behind(tmp_path):
    folder = write_folder(tmp_path / "inputs")
    with started("-m", "sparewise.flows", "run", folder, "--output", tmp_path / "output") as run:
        servers = wait_until(psutil.Process(run.pid).children)
    wait_until(lambda: all(map(is_gone, servers)), seconds=60)

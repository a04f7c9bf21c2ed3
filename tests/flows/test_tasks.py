"""The public tasks against a real Prefect server, read back through its API."""

import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import distributed
import psutil
import pytest

from sparewise.nightly.run import run_plan
from tests.docs.pages import ROOT, blocks
from tests.flows.servers import users_server
from tests.folders import edit, write_folder
from tests.processes import started, wait_until

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform == "win32", reason="sends signals")]

LEVELS = "select sku, location, base_stock from recommendations order by all"


@pytest.fixture(scope="module")
def server():
    with users_server() as running:
        yield running


def python(server, *arguments, **options):
    return subprocess.run(
        [sys.executable, *map(str, arguments)],
        env=server.variables,
        capture_output=True,
        text=True,
        timeout=300,
        **options,
    )


def finished_tasks(server, flow_run, count):
    """Prefect records tasks a moment after they end."""

    def all_ended():
        tasks = [task for task in server.tasks(flow_run) if task["end_time"]]
        return tasks if len(tasks) >= count else None

    return wait_until(all_ended, seconds=60)


_WITH_PROCESSES = f"""
import sys
sys.path.append({str(ROOT)!r})
from tests.nightly.workers.probes import start_processes_at_once
start_processes_at_once()
"""


@pytest.mark.usefixtures("quick_runs")
def test_the_manuals_flow_gives_the_commands_plan_and_shows_its_tasks(
    server, folder, output, query, tmp_path
):
    [example] = [b.code for b in blocks(ROOT / "docs/prefect.md") if "open_night" in b.code]
    edit(folder / "part_locations.csv", "P03,East", "P99,East")
    (tmp_path / "own.py").write_text(
        f"{_WITH_PROCESSES}\n{example}\nprint(my_night({str(folder)!r}, {str(output)!r}))"
    )
    finished = python(server, tmp_path / "own.py")
    assert finished.stdout.strip() == "1", finished.stderr
    assert "Traceback" not in finished.stderr
    run_plan(folder, tmp_path / "plain")
    assert query(output, LEVELS) == query(tmp_path / "plain", LEVELS)

    flow_run = server.latest_flow_run()
    assert flow_run["state_type"] == "COMPLETED"
    tasks = finished_tasks(server, flow_run, 9)
    names = [task["name"].rsplit("-", 1)[0] for task in tasks]
    assert names[:4] == ["ingest", "estimate", "check_rates", "optimise"]
    assert sorted(names[4:7]) == [f"Plan each part {number}" for number in (1, 2, 3)]
    assert names[7:] == ["decide", "publish"]
    assert {task["state_type"] for task in tasks} == {"COMPLETED"}
    assert tasks[3]["end_time"] >= max(task["end_time"] for task in tasks[4:7])

    name_of = {task["id"]: name for task, name in zip(tasks, names, strict=True)}
    logs = [
        (name_of.get(log["task_run_id"]), log["level"], log["message"])
        for log in server.logs(flow_run)
    ]
    assert ("optimise", 20, "Plan each part: 20 parts") in logs
    assert ("publish", 20, "Published run 1: 20 optimised, 0 reused, 0 skipped") in logs
    assert any(log[:2] == ("ingest", 30) and "P99" in log[2] for log in logs)


_FLAKY = """
import errno
from sparewise.flows.cli import main
from sparewise.nightly import steps

read = steps.read
def flaky(*arguments, faults=[OSError(errno.ESTALE, "Stale file handle")], **options):
    if faults:
        raise faults.pop()
    return read(*arguments, **options)
steps.read = flaky
main()
"""


def test_prefect_retries_a_passing_fault_and_not_bad_input(server, folder, output):
    (folder / "parts.csv").unlink()
    finished = python(server, "-c", _FLAKY, "run", folder, "--output", output)
    assert finished.returncode == 2
    assert "Read inputs failed, and is tried again in 2 seconds" in finished.stderr
    assert "parts" in finished.stderr.splitlines()[-1]
    assert "Traceback" not in finished.stderr
    flow_run = server.latest_flow_run()
    [task] = finished_tasks(server, flow_run, 1)
    assert (flow_run["state_type"], task["state_type"], task["run_count"]) == ("FAILED",) * 2 + (2,)


_PAUSING = """
from sparewise.flows.cli import main
from sparewise.nightly import steps

decide = steps.decide
def pause(*arguments):
    print("paused", flush=True)
    input()
    return decide(*arguments)
steps.decide = pause
main()
"""


@contextmanager
def paused_run(server, folder, output):
    """The command after `first_night`. It waits in its task `decide` for a line of input."""
    write_folder(folder, rates=dict.fromkeys(range(20), 3))
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    words = ("-c", _PAUSING, "run", folder, "--output", output)
    with started(*words, env=server.variables, **pipes) as run:
        assert run.stdout.readline() == "paused\n"
        yield run


@pytest.mark.usefixtures("first_night")
def test_a_cancelled_run_publishes_nothing(server, folder, output, query):
    with paused_run(server, folder, output) as run:
        before = query(output, LEVELS)
        server.post(
            f"flow_runs/{server.latest_flow_run()['id']}/set_state", state={"type": "CANCELLING"}
        )
        _, said = run.communicate("\n", timeout=120)
    assert run.returncode == 1
    assert said.splitlines()[-1].startswith("Error: The run was cancelled in Prefect")
    assert "did not take" not in said
    assert server.latest_flow_run()["state_type"] == "CANCELLED"
    assert query(output, LEVELS) == before
    assert query(output, "select status from runs order by run_id") == [("completed",), ("failed",)]


@pytest.mark.usefixtures("first_night")
def test_sigterm_ends_a_task_with_143_and_is_recorded(server, folder, output, query):
    with paused_run(server, folder, output) as run:
        run.send_signal(signal.SIGTERM)
        assert run.wait(timeout=60) == 143
    assert query(output, "select error from runs where run_id = 2") == [
        ("The run was stopped: SIGTERM",)
    ]
    assert server.latest_flow_run()["state_type"] == "CRASHED"


@pytest.mark.usefixtures("first_night")
def test_a_second_run_is_refused_and_a_killed_ones_batches_are_taken_up(
    server, folder, output, query, command
):
    with paused_run(server, folder, output) as run:
        refused = command("run", folder, "--output", output, env=server.variables)
        assert refused.returncode == 1
        assert refused.stderr.startswith("Error: Another run is already writing to")
        run.kill()
    assert query(output, "select distinct run_id from recommendations") == [(1,)]
    assert command("run", folder, "--output", output, env=server.variables).returncode == 0
    assert query(output, "select status, parts_resumed from runs order by run_id") == [
        ("completed", 0),
        ("failed", 0),
        ("completed", 20),
    ]


_BAD_PARAMETERS = """
import sys
from prefect import flow
from sparewise.flows import tasks
from sparewise.flows.nightly import nightly

@flow
def own(folder, output, **options):
    with tasks.open_night(folder, output, **options):
        print("opened")

folder, output = sys.argv[1:]
for run in (nightly, own):
    for options in ({"workers": 0}, {"method": "fast"}, {"as_of": "soon"}, {"folder": "nowhere"}):
        try:
            run(**{"folder": folder, "output": output} | options)
        except Exception as error:
            [(name, value)] = options.items()
            print(name in str(error) or value in str(error))
"""


def test_bad_parameters_are_refused_before_any_work(server, folder, output):
    assert python(server, "-c", _BAD_PARAMETERS, folder, output).stdout.split() == ["True"] * 8
    assert not output.exists()


def test_the_shipped_deployment_runs_on_a_work_pool(server, folder, output, query, tmp_path):
    text = (ROOT / "prefect.yaml").read_text()
    (tmp_path / "prefect.yaml").write_text(text.replace("/srv/planning", str(tmp_path)))

    def prefect(words):
        finished = python(server, "-m", "prefect", "--no-prompt", *words.split(), cwd=tmp_path)
        assert finished.returncode == 0, finished.stdout + finished.stderr

    prefect("work-pool create sparewise --type process")
    prefect("deploy --name nightly")
    named = {"flows": {"name": {"any_": ["sparewise-nightly"]}}}
    [deployment] = server.post("deployments/filter", **named)
    assert deployment["name"] == "nightly"
    server.post(f"deployments/{deployment['id']}/create_flow_run")
    prefect("worker start --pool sparewise --run-once")
    assert query(output, "select count(*) from part_plans") == [(20,)]


@pytest.mark.usefixtures("quick_runs")
def test_dask_gives_the_same_plan_though_a_worker_is_cut_off_and_then_killed(
    server, tmp_path, query
):
    # A target shared among the parts sends every kind of task.
    pooled = "[catalogue]\ndirect_service_target = 0.9"
    folder = write_folder(tmp_path / "inputs", parts=100, settings=pooled)
    run_plan(folder, tmp_path / "threads")
    with (
        refusing_proxy() as proxy,
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
            processes=True,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        cut_off, pid = client.run(os.getpid).popitem()
        no_server = {"http_proxy": proxy, "no_proxy": "", "NO_PROXY": ""}
        client.run(lambda: os.environ.update(no_server), workers=[cut_off])

        def is_at_a_later_batch():
            assert run.poll() is None
            states = client.run(
                lambda dask_worker: (
                    dask_worker.state.executed_count,
                    len(dask_worker.state.executing),
                ),
                workers=[cut_off],
            )
            return all(states[cut_off])

        words = ("run", folder, "--output", tmp_path / "dask", "--dask", cluster.scheduler_address)
        with started("-m", "sparewise.flows", *words, env=server.variables) as run:
            wait_until(is_at_a_later_batch)
            psutil.Process(pid).kill()
            assert run.wait(timeout=300) == 0
        flow_run = server.latest_flow_run()
        batch = re.compile(r"[A-Z].* \d+")  # the steps' names have no space
        wait_until(lambda: any(batch.match(task["name"]) for task in server.tasks(flow_run)), 60)
    plans = "from service_kpis join recommendations using (run_id, sku, location) order by all"
    assert query(tmp_path / "dask", plans) == query(tmp_path / "threads", plans)


@contextmanager
def refusing_proxy():
    """An address of our own at which nothing listens."""
    with socket.socket() as unheard:
        unheard.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{unheard.getsockname()[1]}"

"""`sparewise schedule` as a real process, with a real Prefect server."""

import re
import sys
from contextlib import suppress

import httpx
import psutil
import pytest

from tests.folders import write_folder
from tests.processes import started, wait_until

pytestmark = pytest.mark.slow


def kill_runs(scheduler):
    for child in psutil.Process(scheduler.pid).children():
        with suppress(psutil.NoSuchProcess):
            if re.search("prefect.engine|spawn_main", " ".join(child.cmdline())):
                child.kill()


@pytest.mark.skipif(sys.platform == "win32", reason="stops the scheduler with SIGTERM")
def test_missed_runs_run_once_and_show_in_prefect_and_a_crash_is_logged(tmp_path, query):
    folder = write_folder(tmp_path / "in")
    output = tmp_path / "out"
    log = tmp_path / "log"
    every_20_seconds = ("--cron", "* * * * * */20", "--timezone", "Asia/Kolkata")
    words = ("-m", "sparewise.flows", "schedule", folder, "--output", output, *every_20_seconds)
    with log.open("w") as file, started(*words, stderr=file) as scheduler:

        def logged(pattern):
            assert scheduler.poll() is None, log.read_text()
            return re.search(pattern, log.read_text())

        def listed(kind):
            return httpx.post(f"{server}/api/{kind}/filter", json={}, trust_env=False).json()

        server = wait_until(lambda: logged(r"http://127\.0\.0\.1:\d+"))[0]
        [deployment] = wait_until(lambda: listed("deployments"))
        missed = {
            httpx.post(
                f"{server}/api/deployments/{deployment['id']}/create_flow_run",
                json={
                    "tags": ["auto-scheduled"],
                    "state": {
                        "type": "SCHEDULED",
                        "state_details": {"scheduled_time": f"2020-01-0{day}T02:00:00Z"},
                    },
                },
                trust_env=False,
            ).json()["id"]
            for day in (1, 2, 3)
        }
        wait_until(lambda: logged("Published run 1"))

        def cancelled():
            runs = listed("flow_runs")
            return [run for run in runs if run["id"] in missed and run["state_type"] == "CANCELLED"]

        # The first run may have begun before the missed ones were there. The next one sees them.
        wait_until(lambda: len(cancelled()) >= 2, seconds=120)
        assert not logged("Another run")
        steps = {"ingest", "estimate", "optimise", "Plan each part 3", "decide", "publish"}
        wait_until(lambda: steps <= {task["name"].split("-")[0] for task in listed("task_runs")})
        wait_until(
            lambda: any('"parts_planned", "value": "20"' in a["data"] for a in listed("artifacts"))
        )
        assert deployment["schedules"][0]["schedule"]["timezone"] == "Asia/Kolkata"
        assert sum("auto-scheduled" in run["tags"] for run in listed("flow_runs")) > len(missed)
        wait_until(lambda: "COMPLETED" in {run["state_type"] for run in listed("flow_runs")})
        wait_until(lambda: kill_runs(scheduler) or logged("The run crashed"))
        scheduler.terminate()
        assert scheduler.wait(timeout=120) == 0
    with pytest.raises(httpx.ConnectError):
        httpx.get(f"{server}/api/health", trust_env=False)
    assert query(output, "select count(*) from part_plans") == [(20,)]

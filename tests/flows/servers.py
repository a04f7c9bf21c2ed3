"""A real Prefect server on loopback, as a user would have one."""

import os
import subprocess
from contextlib import contextmanager
from typing import NamedTuple

import httpx

from tests.processes import started


class UsersServer(NamedTuple):
    url: str
    process: subprocess.Popen

    @property
    def variables(self):
        """The environment of a program that uses this server."""
        return os.environ | {"PREFECT_API_URL": self.url}

    def post(self, path, **body):
        answer = httpx.post(f"{self.url}/{path}", json=body, timeout=60, trust_env=False)
        return answer.raise_for_status().json()

    def latest_flow_run(self):
        begun = {"start_time": {"is_null_": False}}
        return self.post("flow_runs/filter", flow_runs=begun, sort="START_TIME_DESC", limit=1)[0]

    def tasks(self, flow_run):
        own = {"id": {"any_": [flow_run["id"]]}}
        return sorted(
            self.post("task_runs/filter", flow_runs=own), key=lambda t: t["start_time"] or ""
        )

    def logs(self, flow_run):
        return self.post("logs/filter", logs={"flow_run_id": {"any_": [flow_run["id"]]}})


@contextmanager
def users_server():
    quiet = os.environ | {"PREFECT_SERVER_ANALYTICS_ENABLED": "false"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with started("-m", "sparewise.flows.server_process", 0, "full", env=quiet, **pipes) as process:
        url = process.stdout.readline().strip()
        httpx.get(f"{url}/health", timeout=300, trust_env=False).raise_for_status()
        yield UsersServer(url, process)

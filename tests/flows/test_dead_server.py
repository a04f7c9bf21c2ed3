"""A run ends as its plan deserves, whatever becomes of Prefect's server."""

import os
import re
import signal
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from sparewise.warehouse.lock import hold_output
from tests.folders import write_folder
from tests.processes import started

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "linux", reason="sets ulimit")]

_RUN = """
import resource, psutil
resource.setrlimit(resource.RLIMIT_AS, (8 << 30, 8 << 30))
from sparewise.flows import cli, prefect_server
prefect_server.prepare_prefect()
from sparewise.flows import flow_run, planning
from sparewise.nightly import night, steps
from sparewise.nightly.sending import NotSentError

planning.PATIENCE_SECONDS = flow_run._ANSWER_SECONDS = 1
estimate = steps.estimate
def estimate_without_server(inputs):
    for child in psutil.Process().children():
        if child.status() != "zombie" and "server_process" in " ".join(child.cmdline()):
            print("server", child.pid, flush=True)
            child.{harm}()
    return estimate(inputs)
def send(self):
    {fault}
steps.estimate = estimate_without_server
night.Night.send = send
cli.main()
"""


def finish(tmp_path, harm="kill", fault="pass", **variables):
    """The status and the words of a run under `ulimit -v` that has published its plan."""
    folder = write_folder(tmp_path / "in", parts=2)
    output = tmp_path / "out"
    words = ("-c", _RUN.format(harm=harm, fault=fault), "run", folder, "--output", output)
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    said = ""
    with started(*words, env=os.environ | variables, **pipes) as run:
        try:
            while "Published run" not in said and (line := run.stdout.readline()):
                said += line
            run.wait(timeout=30)
        finally:
            for pid in re.findall(r"^server (\d+)", said, re.MULTILINE):
                with suppress(ProcessLookupError):
                    os.kill(int(pid), signal.SIGCONT)
        said += run.stdout.read()
    assert "Traceback" not in said
    with hold_output(output):
        assert "This chart is missing" in (output / "report.html").read_text()
    return run.returncode, said


@contextmanager
def silent_server(*, is_healthy):
    """It answers the check of its health, and then never again."""
    ended = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if not self.path.endswith("/health"):
                ended.wait()
                return
            self.send_response(200 if is_healthy else 404)
            self.end_headers()

        do_POST = do_GET

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/api"
        finally:
            ended.set()
            server.shutdown()


def test_the_runs_own_server_is_killed(tmp_path):
    status, said = finish(tmp_path)
    assert status == 0
    assert "report.html" in said
    assert "The plan is not affected" in said


def test_a_failure_keeps_its_status_when_the_server_freezes(tmp_path):
    status, said = finish(tmp_path, "suspend", "raise NotSentError('the cause')")
    assert status == 1
    assert "Error: the cause" in said


@pytest.mark.parametrize("is_healthy", [True, False])
def test_a_run_goes_on_without_a_server_that_cannot_start_its_flow(tmp_path, is_healthy):
    with silent_server(is_healthy=is_healthy) as url:
        status, said = finish(tmp_path, PREFECT_API_URL=url, PREFECT_API_REQUEST_TIMEOUT="1")
    assert status == 0
    assert "The run goes on without Prefect" in said
    assert "report.html" in said

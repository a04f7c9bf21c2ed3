"""Turns a Vega-Lite chart into SVG, in another process.

The library's JavaScript engine reserves 64 GB of address space, and aborts its process if it
cannot. It takes a second to start, so one process draws all of a program's charts.
"""

import atexit
import json
import os
import subprocess
import sys
import threading
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

_COMMAND = (sys.executable, "-P", str(Path(__file__).with_name("chart_process.py")))
_PATIENCE_SECONDS = 60

_lock = threading.Lock()
_processes: dict[int, subprocess.Popen[bytes]] = {}  # by owner, so that a fork starts its own


class ChartError(OSError):
    """A chart could not be drawn."""


def to_svg(chart: Mapping[str, object]) -> str:
    """Draw a Vega-Lite chart, or raise `ChartError`."""
    with _lock:
        try:
            answer = _ask(json.dumps(chart, default=float))
        except BaseException as error:
            _stop()  # or its late answer would be taken for the next chart
            if isinstance(error, OSError | ValueError):
                raise ChartError(f"The chart could not be drawn. {_advice()}") from error
            raise
    if "error" in answer:
        raise ChartError(f"The chart could not be drawn: {answer['error']}")
    return answer["svg"]


def start_drawing() -> None:
    """Start the process now, beside other work. If that fails, the first chart tries again."""
    with _lock, suppress(OSError):
        _running_process()


def _running_process() -> subprocess.Popen[bytes]:
    process = _processes.get(os.getpid())
    if process is None or process.poll() is not None:
        _stop()
        process = _processes[os.getpid()] = subprocess.Popen(
            _COMMAND, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
        )
    return process


def _ask(question: str) -> dict[str, str]:
    process = _running_process()
    assert process.stdin and process.stdout
    deadline = threading.Timer(_PATIENCE_SECONDS, process.kill)
    deadline.daemon = True
    with suppress(RuntimeError):  # no room for a thread
        deadline.start()
    try:
        process.stdin.write(question.encode() + b"\n")
        process.stdin.flush()
        return dict(json.loads(process.stdout.readline()))
    finally:
        deadline.cancel()


@atexit.register
def _stop() -> None:
    if process := _processes.pop(os.getpid(), None):
        with suppress(OSError), process:
            process.kill()


def _advice() -> str:
    if sys.platform != "win32":
        import resource

        limit, _ = resource.getrlimit(resource.RLIMIT_AS)
        if limit != resource.RLIM_INFINITY:
            return (
                f"`ulimit -v` allows {limit / 2**30:.1f} GB of address space, and the chart "
                "library reserves about 65 GB, though it uses little. Lift that limit."
            )
    return "The chart library, vl-convert-python, stopped or did not answer. Install it again."

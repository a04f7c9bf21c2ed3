"""Finds or starts the Prefect server. Use this before anything else imports Prefect."""

import atexit
import logging
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, Literal, NamedTuple

from filelock import FileLock

from .deadlines import Background, give_up, has_given_up

_QUIET_AND_LOCAL = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_TELEMETRY_ENABLE_RESOURCE_METRICS": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
    "PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL": "CRITICAL",
    "PREFECT_LOGGING_INTERNAL_LEVEL": "CRITICAL",
}
_OWN_SERVER = "SPAREWISE_OWN_PREFECT_SERVER"  # a variable, so that scheduled runs inherit it
_UI_PORT = 4200
_STARTUP_SECONDS = 600
_TURN_SECONDS = 120
_ANSWER_SECONDS = 10
_REQUEST_SECONDS = 8
_STOP_SECONDS = 4


class Server(NamedTuple):
    """`wait` returns once it answers, or raises `ConnectionError`. Any thread may call it."""

    url: str
    wait: Callable[[], None]


def prepare_prefect() -> Path:
    """Set what Prefect reads as it is imported, unless the user has. Gives Prefect's home."""
    for name, value in _QUIET_AND_LOCAL.items():
        os.environ.setdefault(name, value)
    logging.raiseExceptions = False  # or each log line that a dead server misses is complained of
    home = Path(os.environ.get("PREFECT_HOME", "~/.prefect")).expanduser()
    if not _is_writable(home):  # as under some service accounts
        home = Path(tempfile.mkdtemp(prefix="prefect-"))
        atexit.register(shutil.rmtree, home, ignore_errors=True)
        os.environ["PREFECT_HOME"] = str(home)
    return home


@contextmanager
def prefect_server(kind: Literal["temporary", "full"]) -> Iterator[str]:
    """The API's address: the user's server if one is set, or else one that stops on exit.

    Only a `full` server has a scheduler and a user interface.
    """
    with starting_server(kind) as server:
        # The engine is needed next, and loads while the server starts on another core.
        import prefect.flow_engine  # noqa: F401

        server.wait()
        yield server.url


@contextmanager
def starting_server(kind: Literal["temporary", "full"]) -> Iterator[Server]:
    """The same server, before it answers."""
    home = prepare_prefect()
    from prefect.settings import (
        PREFECT_API_URL,
        temporary_settings,
    )

    with ExitStack() as stack:
        if url := PREFECT_API_URL.value():
            server = Server(url, lambda: _check_reachable(url))
        else:
            server = stack.enter_context(_own_server(kind, home))
            stack.enter_context(temporary_settings({PREFECT_API_URL: server.url}))
            os.environ[_OWN_SERVER] = server.url
        if kind == "temporary":
            # By default, Prefect tries a silent server for minutes before a flow fails to start.
            stack.enter_context(
                temporary_settings(
                    set_defaults={"api.request_timeout": _REQUEST_SECONDS, "client.max_retries": 1}
                )
            )
        stack.callback(_send_before_stopping)
        yield server


def is_own_server() -> bool:
    """Whether Sparewise started the server in use, which no other machine can then reach."""
    return _OWN_SERVER in os.environ


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _check_reachable(url: str) -> None:
    from prefect.client.orchestration import get_client

    errors: list[object] = []
    asking = Background(lambda: errors.append(get_client(sync_client=True).api_healthcheck()))
    if error := errors[0] if asking.succeeds_within(_ANSWER_SECONDS) else "timed out":
        give_up()
        raise ConnectionError(
            f"The Prefect server at {url} does not answer ({error}). Start it, or unset "
            "PREFECT_API_URL to let Sparewise start its own."
        )


@contextmanager
def _own_server(kind: str, home: Path) -> Iterator[Server]:
    # A company's proxy cannot reach this machine's loopback.
    bypassed = os.environ.get("no_proxy") or os.environ.get("NO_PROXY")
    os.environ["no_proxy"] = ",".join(filter(None, (bypassed, "127.0.0.1")))
    port = _UI_PORT if kind == "full" else 0
    with ExitStack() as stack:
        log = stack.enter_context(tempfile.TemporaryFile())
        # Two servers that start at once on a new home would both create its database.
        starting = FileLock(home / "sparewise-startup.lock", _TURN_SECONDS, thread_local=False)
        stack.enter_context(starting)
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.server_process", str(port), kind],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            **_out_of_reach_of_ctrl_c(),
        )
        stack.callback(_stop, server)
        assert server.stdout
        url = server.stdout.readline().strip()

        def wait() -> None:
            try:
                _wait_for(url, log)
            finally:
                starting.release()

        yield Server(url, wait)


def _out_of_reach_of_ctrl_c() -> dict[str, Any]:
    """Ctrl-C must reach the run first. Windows ignores `start_new_session`."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def _stop(server: subprocess.Popen[str]) -> None:
    with server:
        try:
            server.communicate(timeout=_STOP_SECONDS)  # closes its input
        except subprocess.TimeoutExpired:
            server.kill()


def _wait_for(url: str, log: IO[bytes]) -> None:
    import httpx

    try:
        httpx.get(f"{url}/health", timeout=_STARTUP_SECONDS, trust_env=False).raise_for_status()
    except httpx.HTTPError as error:
        log.seek(0)
        last_words = log.read().decode(errors="replace").strip().splitlines()[-3:]
        raise ConnectionError(
            "\n".join(["Prefect's server did not start. A new PREFECT_HOME may help.", *last_words])
        ) from error


def _send_before_stopping() -> None:
    if not has_given_up():
        Background(_send_last_messages).succeeds_within(_ANSWER_SECONDS)


def _send_last_messages() -> None:
    """This takes minutes if the server is dead. Prefect has no public call that sends events."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    for worker in (APILogWorker, EventsWorker):
        worker.drain_all()

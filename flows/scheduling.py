"""Serves the nightly flow as a Prefect deployment."""

import asyncio
import hashlib
import signal
import socket
import threading
from contextlib import ExitStack, suppress
from datetime import datetime
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from sparewise.errors import InputError
from sparewise.warehouse.lock import OutputBusyError, hold_output

from .deadlines import Background, exit_within
from .log_lines import log_line
from .prefect_server import is_own_server, prefect_server, prepare_prefect

_CHECK_SECONDS = 2


def serve_schedule(cron: str, timezone: str, parameters: dict[str, Any]) -> None:
    """Return on Ctrl-C or SIGTERM, with the schedule paused."""
    first = next_time(cron, timezone)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    log_line("Starting Prefect")
    with prefect_server("full") as url, ExitStack() as stack:
        from prefect import serve
        from prefect.schedules import Cron
        from prefect.types.entrypoint import EntrypointType

        from .nightly import nightly
        from .schedule_hooks import SCHEDULE_TAG

        deployment: Any = nightly.to_deployment(
            name=_deployment_name(Path(parameters["output"])),
            schedule=Cron(cron, timezone=timezone),
            parameters=parameters,
            tags=[SCHEDULE_TAG],
            paused=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        log_line(f"Prefect is at {url.removesuffix('/api')}")
        log_line(f'Scheduled "{cron}", from {first:%Y-%m-%d %H:%M %Z}. Ctrl-C stops it.')
        if is_own_server():
            ended = threading.Event()
            stack.callback(ended.set)
            Background(lambda: _end_with_server(url, Path(parameters["output"]), ended))
        # One at a time, so that the first of the runs that were missed can cancel the others.
        serve(deployment, limit=1, print_starting_message=False)


def _end_with_server(url: str, output: Path, ended: threading.Event) -> None:
    """Nothing would fire again, so exit for a supervisor to see, once no run is under way."""
    address = urlsplit(url)
    while not ended.wait(_CHECK_SECONDS):
        try:
            with suppress(TimeoutError):  # only busy
                socket.create_connection((address.hostname, address.port or 0), timeout=10).close()
        except ConnectionError:
            with suppress(OutputBusyError), hold_output(output):
                log_line("Prefect's server has died, so the schedule stops. Start it again.")
                exit_within(0, 1)
                return


def next_time(cron: str, timezone: str) -> datetime:
    """When the schedule first fires, by the same code as Prefect's scheduler."""
    try:
        zone = ZoneInfo(timezone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            f'--timezone: "{timezone}" is not known. Give a name such as Europe/Amsterdam.'
        ) from None
    prepare_prefect()
    from prefect.server.schemas.schedules import CronSchedule

    try:
        [first] = asyncio.run(CronSchedule(cron=cron, timezone=timezone).get_dates(n=1))
    except ValueError:
        raise InputError(
            f'--cron: "{cron}" is not a schedule, or never comes. Give minute, hour, day, month '
            'and weekday, such as "0 2 * * *".'
        ) from None
    return first.astimezone(zone)


def _deployment_name(output: Path) -> str:
    """One deployment per output folder, so that starting again replaces the old schedule."""
    return "plan-" + hashlib.sha256(bytes(output)).hexdigest()[:8]

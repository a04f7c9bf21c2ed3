"""The nightly Prefect flow."""

from datetime import date
from pathlib import Path

from prefect import flow
from pydantic import PositiveInt

from sparewise.settings import Method

from . import tasks
from .schedule_hooks import log_crash, start_scheduled_run

FLOW_NAME = "sparewise-nightly"


@flow(
    name=FLOW_NAME, persist_result=False, on_running=[start_scheduled_run], on_crashed=[log_crash]
)
def nightly(
    folder: Path,
    output: Path,
    as_of: date | None = None,
    method: Method | None = None,
    full: bool = False,
    force: bool = False,
    workers: PositiveInt | None = None,
    dask: str | None = None,
    allow: list[str] | None = None,
) -> int:
    """Read the inputs, estimate demand, optimise, decide today's actions, and publish."""
    with tasks.open_night(
        folder, output, as_of, method, full, force, workers, dask, allow
    ) as night:
        night = tasks.ingest(night)
        night = tasks.estimate(night)
        night = tasks.optimise(night)
        night = tasks.decide(night)
        return tasks.publish(night)

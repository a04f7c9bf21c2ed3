"""A whole night without Prefect."""

from collections.abc import Callable, Sequence
from datetime import date
from pathlib import Path

from sparewise.nightly.night import STEP_TITLES, open_night
from sparewise.nightly.progress import Progress
from sparewise.nightly.request import Request
from sparewise.nightly.runner import Runner
from sparewise.report.summary import Summary
from sparewise.settings import Method
from sparewise.warehouse.runs import Run


def run_plan(
    folder: Path,
    output: Path,
    *,
    as_of: date | None = None,
    method: Method | None = None,
    full: bool = False,
    force: bool = False,
    allow: Sequence[str] = (),
    runner: Runner | None = None,
    progress: Progress | None = None,
    on_published: Callable[[Summary], object] | None = None,
) -> Run:
    """Plan the inputs in `folder` and publish to `output`, whole or not at all.

    `allow` names the guards that may be passed, and `force` passes all.
    `on_published` is given the summary that the report opens with.
    If only the database in `[publish]` fails, the plan is kept and `NotSentError` is raised.
    """
    request = Request.checked(
        folder=folder,
        output=output,
        as_of=as_of,
        method=method,
        full=full,
        force=force,
        allow=allow,
    )
    runner = runner or Runner()
    with open_night(request, runner, progress or Progress()) as night:
        for name, title in STEP_TITLES.items():
            runner.step(title, getattr(night, name))
        if on_published:
            on_published(night.summary)
        night.send()
    return night.run

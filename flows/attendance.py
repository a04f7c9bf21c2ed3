"""Lets a command follow the night inside its flow.

The command shows the night's progress, and learns of its end before Prefect does. So it knows
what status the plan deserves, even if Prefect's server never answers again.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from sparewise.nightly.progress import Progress
from sparewise.report.summary import Summary

from .watching import watch


@dataclass
class Attendance:
    """Once the night has ended, it has the `summary` of a published plan or an `error`."""

    progress: Progress = field(default_factory=Progress)
    summary: Summary | None = None
    error: BaseException | None = None


# Called when a night has ended and has let go of its output. A flow of the user's has none.
on_night_end: ContextVar[Callable[[Attendance], None] | None] = ContextVar(
    "on_night_end", default=None
)


@contextmanager
def attended() -> Iterator[Attendance]:
    """Show a night's progress and call `on_night_end` after it, if a command has set that."""
    attendance = Attendance()
    listener = on_night_end.get()
    if listener is None:
        yield attendance
        return
    try:
        with watch() as attendance.progress:
            yield attendance
    except BaseException as error:
        attendance.error = error
        raise
    finally:
        listener(attendance)

"""Shows a run's progress: a bar on a terminal, and plain log lines elsewhere."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event
from rich import progress as bars

from sparewise.display.terminal import Terminal
from sparewise.nightly.progress import Progress

from .log_lines import log_line

_SECONDS_BETWEEN_LINES = 30


class ProgressLines(Progress):
    """For a log. Work that takes long gets a line now and then, under its own name."""

    def __init__(self, write: Callable[[str], None]) -> None:
        self._write = write
        self._title = "Optimise"
        self._written_at = time.monotonic()

    def say(self, text: str) -> None:
        self._write(text)
        self._written_at = time.monotonic()

    def begin(self, title: str) -> None:
        self._title = title

    def planned(self, done: int, total: int) -> None:
        if done and time.monotonic() - self._written_at > _SECONDS_BETWEEN_LINES:
            self.say(f"{self._title}: {done:,} of {total:,} parts done")


class _Bar(Progress):
    def __init__(self, bar: bars.Progress) -> None:
        self._bar = bar
        self._task = bar.add_task("Optimise", visible=False)

    def say(self, text: str) -> None:
        self._bar.console.print(text, style="dim")

    def begin(self, title: str) -> None:
        self._bar.reset(self._task, description=title, visible=False)

    def planned(self, done: int, total: int) -> None:
        self._bar.update(self._task, completed=done, total=total, visible=done < total)


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Numba reports only real compilation here, and not loading from its cache."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._unsaid = iter(
            ["Compiling the optimiser. This takes about a minute, and only the first time."]
        )

    def on_start(self, _: object) -> None:
        for text in self._unsaid:
            self._progress.say(text)

    def on_end(self, _: object) -> None:
        """Kernels compile as they are first needed, so no end is the last."""


@contextmanager
def watch() -> Iterator[Progress]:
    with _display() as progress, event.install_listener("numba:compile", _CompileNotice(progress)):
        yield progress


@contextmanager
def _display() -> Iterator[Progress]:
    terminal = Terminal(stderr=True)
    if not terminal.is_terminal:
        yield ProgressLines(log_line)
        return
    columns = (
        "{task.description}",
        bars.BarColumn(),
        bars.MofNCompleteColumn(),
        "parts",
        bars.TimeRemainingColumn(),
    )
    with bars.Progress(*columns, console=terminal) as bar:
        yield _Bar(bar)

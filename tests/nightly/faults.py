"""Fails each file operation of publishing in turn: `python -m tests.nightly.faults ROOT KIND`.

Planning is left out, and each output is a word in a file, so that a night takes
milliseconds. It forks and adds an audit hook, which is why it is not run inside pytest.
"""

import errno
import os
import shutil
import signal
import sys
from collections import Counter
from itertools import count
from pathlib import Path

from sparewise.warehouse import atomic, swapping
from sparewise.warehouse.lock import hold_output
from sparewise.warehouse.publishing import staging

FEEDS = ("parts.csv", "manifest.json")
OUTPUTS = ("plan.xlsx", "report.html", *(f"feeds/{name}" for name in FEEDS), "warehouse.duckdb")
EVENTS = {"open", "os.rename", "os.remove", "os.rmdir", "os.mkdir", "os.link", "os.chmod"}
EVENTS |= {"os.chown", "os.listdir", "os.scandir", "fsync", "exchange"}
NOT_REACHED = 3


class Fault:
    """An `outage` fails every operation from its point on, those of undoing too."""

    def __init__(self):
        self.how = None
        self.point = 0
        self.done = 0

    def start(self, how, point):
        self.how = how
        self.point = point
        self.done = 0

    def watch(self, event, _arguments):
        if self.how and event in EVENTS:
            self.done += 1
            if self.done == self.point or (self.how == "outage" and self.done > self.point):
                if self.how == "kill":
                    os.kill(os.getpid(), signal.SIGKILL)
                raise OSError(errno.EIO, os.strerror(errno.EIO))


fault = Fault()


def night(output, text, how=None, point=0):
    with hold_output(output) as layout, staging(layout) as staged:
        staged.feeds.mkdir()
        for name in OUTPUTS:
            (staged.folder / name).write_text(text)
        fault.start(how, point)
        swapping.swap_in(layout, layout.outputs)


def faulty_night(output, how, point):
    """The exit status."""
    if how == "kill":
        if child := os.fork():
            return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        try:
            night(output, "new", how, point)
            os._exit(NOT_REACHED)
        finally:
            os._exit(1)
    try:
        night(output, "new", how, point)
    except OSError as error:
        assert "sparewise-" not in str(error)
        return 1
    finally:
        fault.how = None
    return 0 if fault.done >= point else NOT_REACHED


def set_up(root, kind):
    shutil.rmtree(root, ignore_errors=True)
    output = root / "output"
    share = root / "share"
    output.mkdir(parents=True)
    share.mkdir()
    if kind == "links":
        for name in ("plan.xlsx", "report.html", "warehouse.duckdb"):
            (output / name).symlink_to(share / name)
        (output / "feeds").symlink_to(share)
    if kind != "first":
        night(output, "old")
        (output / "feeds/mine.pbix").write_text("mine")
        (output / "warehouse.duckdb.wal").write_text("a client's changes")
        (output / "report.html").chmod(0o640)
    return output


def texts(output):
    return [(output / name).read_text() if (output / name).exists() else None for name in OUTPUTS]


def check(root, kind, how, point):
    output = set_up(root, kind)
    status = faulty_night(output, how, point)
    old = None if kind == "first" else "old"
    seen = texts(output)
    where = (how, point, status, seen)
    assert status in ((-signal.SIGKILL, NOT_REACHED) if how == "kill" else (0, 1, NOT_REACHED)), (
        where
    )
    is_completed = seen[-1] == "new"
    assert how == "kill" or is_completed == (status != 1), where
    expected = ["new" if is_completed else old] * len(OUTPUTS)
    assert seen == expected or (how != "error" and not is_completed), where
    with hold_output(output):
        assert texts(output) == expected, where
        assert (output / "warehouse.duckdb.wal").exists() == bool(old and not is_completed), where
        assert not list(root.rglob(".*.sparewise-*")), where
    night(output, "next")
    assert set(texts(output)) == {"next"}, where
    assert not old or (output / "feeds/mine.pbix").read_text() == "mine", where
    assert not old or (output / "report.html").stat().st_mode & 0o777 == 0o640, where
    return status


def main(root, kind):
    def exchange(first, second, original=atomic.exchange):
        sys.audit("exchange")
        return kind != "no exchange" and original(first, second)

    atomic.exchange = exchange
    swapping.FILES = FEEDS
    if kind != "plain":  # the others differ from it in what they rename and remove
        EVENTS.intersection_update({"os.rename", "os.remove", "exchange"})
    sys.addaudithook(fault.watch)
    os.fsync = lambda descriptor: sys.audit("fsync")
    for how in ("error", "outage", "kill"):
        statuses = Counter()
        for point in count(1):
            if (status := check(root, kind, how, point)) == NOT_REACHED:
                break
            statuses[status] += 1
        assert statuses.total() > (50 if kind == "plain" else 5)
        print(how, dict(statuses))


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])

"""How many batches are in hand, and when and how many processes start."""

import threading
import weakref
from concurrent.futures import Future
from types import SimpleNamespace

import numba
import polars as pl
import pytest

from sparewise.nightly.workers import expected_work, machine
from sparewise.nightly.workers.dispatch import dispatch
from sparewise.nightly.workers.expected_work import ExpectedWork
from sparewise.nightly.workers.pool import WorkerPool


def test_batches_are_taken_a_few_ahead_and_no_result_is_kept():
    results = []

    def submit(batch):
        future = Future()
        future.set_result(pl.DataFrame({"number": [batch.number]}))
        results.append(weakref.ref(future.result()))
        return future

    batches = (SimpleNamespace(number=number) for number in range(1, 31))
    for done, (number, rows) in enumerate(dispatch(batches, submit, lambda: 2), start=1):
        assert rows.item() == number == done
        assert len(results) == min(done + 3, 30)
        assert not any(result() is not None for result in results[: done - 1])
    assert done == 30


@pytest.fixture
def clock(monkeypatch):
    """CPU seconds that pass only when the test says so."""
    clock = SimpleNamespace(seconds=0.0)
    clock.process_time = clock.thread_time = lambda: clock.seconds
    monkeypatch.setattr(expected_work, "time", clock)
    return clock


def test_the_work_left_is_judged_by_the_batches_begun_without_compiling(clock):
    work = ExpectedWork(64)
    work.begun = 4
    with numba.core.compiler_lock.global_compiler_lock:
        with numba.core.compiler_lock.global_compiler_lock:
            clock.seconds += 30
        assert work.seconds_left() == 0
    clock.seconds += 1
    assert work.seconds_left() == 0
    clock.seconds += 1
    assert work.seconds_left() == pytest.approx(30)


def test_processes_start_when_many_short_tasks_have_added_up(clock, monkeypatch):
    pool = WorkerPool(2)
    asked = threading.Event()
    monkeypatch.setattr(pool, "start_processes", asked.set)
    for _ in range(8):
        assert not asked.is_set()
        with pool.planning(0):
            clock.seconds += 3
    with pool.planning(0):
        clock.seconds += 7
        assert asked.wait(30)


@pytest.mark.parametrize(
    ("files", "cores", "is_limited"),
    [
        ({"cpu.max": "150000 100000", "memory.max": "1000"}, 2, True),
        ({"cpu.max": "max 100000", "memory.max": "max"}, 64, False),
        ({"cpu/cpu.cfs_quota_us": "300000", "cpu/cpu.cfs_period_us": "100000"}, 3, False),
        ({"cpu/cpu.cfs_quota_us": "-1", "cpu/cpu.cfs_period_us": "100000"}, 64, False),
        ({"memory/memory.limit_in_bytes": "1000"}, 64, True),
    ],
)
def test_a_containers_limits_count(files, cores, is_limited, tmp_path, monkeypatch):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    monkeypatch.setattr(machine, "_CGROUP", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    assert machine.usable_cores() == cores
    assert (machine.usable_memory_bytes() == 1000) == is_limited

"""Fixtures for all tests. No test sees the user's own Prefect home, profile or server."""

import gc
import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from datetime import date
from importlib.resources import files
from pathlib import Path

import pytest
from filelock import FileLock

# As the command does, and before NumPy loads. test_threads.py tries other numbers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Each full collection goes through all the libraries and all the tests.
gc.set_threshold(50_000)

pytest_plugins = ["tests.plans"]

# These have few tests and wait long for servers. Begun last, they would leave the cores idle.
_FIRST_FILES = ("test_tasks.py", "test_scheduling.py", "test_dead_server.py", "test_nightly.py")


def pytest_collection_modifyitems(items):
    """The order of the files for `--dist loadfile`: after those, the ones with most tests."""
    counts = Counter(item.path for item in items)
    items.sort(key=lambda item: (item.path.name not in _FIRST_FILES, -counts[item.path], item.path))


def pytest_configure(config):
    for name in [name for name in os.environ if name.startswith("PREFECT_")]:
        del os.environ[name]
    home = tempfile.TemporaryDirectory(prefix="prefect-home-", ignore_cleanup_errors=True)
    config.add_cleanup(home.cleanup)
    os.environ.update(PREFECT_HOME=home.name, DO_NOT_TRACK="1")


_TARGETS_BY_PART = """
direct_service_target = 0.90
window_service_target = 0.97
window_days = 7

[criticality.vital]
direct_service_target = 0.95
window_service_target = 0.99

[criticality.routine]
direct_service_target = 0.85
window_service_target = 0.95
"""


def _copy_of(name, tmp_path):
    source = files("sparewise.data") / name
    return Path(shutil.copytree(source, tmp_path / name))


def _demo_by_part(tmp_path):
    folder = _copy_of("demo", tmp_path)
    (folder / "planning.toml").write_text(_TARGETS_BY_PART)
    for name in ("stock.csv", "open_orders.csv"):
        (folder / name).unlink()
    return folder


def _shared_output(tmp_path_factory, name, make_folder):
    from sparewise.nightly.run import run_plan

    root = tmp_path_factory.getbasetemp()
    output = (root.parent if "PYTEST_XDIST_WORKER" in os.environ else root) / name
    with FileLock(output.with_suffix(".lock")):
        if not (output / "plan.xlsx").exists():
            run_plan(make_folder(), output, as_of=date(2025, 12, 31))
    return output


@pytest.fixture
def dredging_folder(tmp_path):
    """A copy of the paper's case, free to edit."""
    return _copy_of("dredging", tmp_path)


@pytest.fixture
def demo_folder(tmp_path):
    """A copy of the demo inputs with targets for each part and no stock figures, free to edit."""
    return _demo_by_part(tmp_path)


@pytest.fixture(scope="session")
def demo_output(tmp_path_factory):
    """The output of one run on `demo_folder`. It is shared: copy it before changing it."""
    return _shared_output(
        tmp_path_factory, "demo-output", lambda: _demo_by_part(tmp_path_factory.mktemp("inputs"))
    )


@pytest.fixture(scope="session")
def pooled_output(tmp_path_factory):
    """The same for the demo as it ships, with its catalogue targets. CI has made it already."""
    if made := os.environ.get("SPAREWISE_DEMO_OUTPUT"):
        return Path(made)
    return _shared_output(
        tmp_path_factory, "pooled-output", lambda: Path(files("sparewise.data") / "demo")
    )


@pytest.fixture(scope="session")
def query():
    """`query(output, sql, *parameters)` gives the rows, as tuples."""
    from sparewise.warehouse.reading import open_warehouse

    def rows(output, sql, *parameters):
        with open_warehouse(output) as connection:
            return connection.execute(sql, parameters).fetchall()

    return rows


@pytest.fixture(scope="session")
def command():
    """`command("sql", ...)` runs the real command line, and gives the finished process."""

    def finished(*arguments, **options):
        return subprocess.run(
            [sys.executable, "-m", "sparewise.flows", *map(str, arguments)],
            **{"capture_output": True, "encoding": "utf-8", "timeout": 600, **options},
        )

    return finished

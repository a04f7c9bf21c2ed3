"""Fixtures that make plans, for the tests of all that reads or remakes them."""

import csv
import shutil
from contextlib import contextmanager
from importlib.resources import files

import pytest
from sparewise.flows.cli import app
from typer.testing import CliRunner

from sparewise.nightly.run import run_plan
from tests.folders import AS_OF, edit, write_folder
from tests.texts import AWKWARD_LOCATION, AWKWARD_PARTS


@pytest.fixture
def folder(tmp_path):
    return write_folder(tmp_path / "inputs")


@pytest.fixture
def output(tmp_path):
    return tmp_path / "output"


@pytest.fixture
def night(folder, output, monkeypatch):
    """Runs the plan. The report is left out: it has tests of its own, and takes the most time."""
    monkeypatch.setattr("sparewise.nightly.outputs.write_staged_report", lambda *_: None)
    return lambda **options: run_plan(folder, output, **{"as_of": AS_OF, **options})


@contextmanager
def warehouse_alone():
    """Runs leave out what only people and BI tools read: that is half of a small one's time."""
    with pytest.MonkeyPatch.context() as patch:
        for name in (
            "nightly.outputs.write_staged_report",
            "nightly.outputs.write_staged_feeds",
            "warehouse.publishing.compact",
            "warehouse.schema._comment_on_columns",
        ):
            patch.setattr(f"sparewise.{name}", lambda *_: None)
        yield


@pytest.fixture
def quick_runs(night):
    with warehouse_alone():
        yield


@pytest.fixture(scope="session")
def _first_output(tmp_path_factory):
    root = tmp_path_factory.mktemp("first")
    with warehouse_alone():
        run_plan(write_folder(root / "inputs"), root / "output", as_of=AS_OF)
    return root / "output"


@pytest.fixture
def first_night(_first_output, output, quick_runs):
    """`output` as it is after one `night` on `folder`."""
    shutil.copytree(_first_output, output)


@pytest.fixture(scope="session")
def ask():
    """`ask(output, "explain", sku)` gives what the command prints, with runs of spaces as one."""

    def printed(output, name, *arguments):
        words = [name, "--output", str(output), *map(str, arguments)]
        result = CliRunner().invoke(app, words, catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return "\n".join(" ".join(line.split()) for line in result.output.splitlines())

    return printed


@pytest.fixture(scope="session")
def dredging_output(tmp_path_factory):
    """The paper's case under the paper's model, whose figures are known apart from the code."""
    output = tmp_path_factory.mktemp("dredging") / "output"
    run_plan(files("sparewise.data") / "dredging", output, method="metric")
    return output


@pytest.fixture(scope="session")
def second_night(tmp_path_factory):
    """P03's demand has tripled, P05's master row is broken, and P19 is gone."""
    root = tmp_path_factory.mktemp("nights")
    run_plan(write_folder(root / "in"), root / "output")
    folder = write_folder(root / "in", parts=19, rates={3: 3})
    edit(folder / "parts.csv", "Part 5,105,90", "Part 5,105,soon")
    run_plan(folder, root / "output", force=True)
    return root / "output"


@pytest.fixture(scope="session")
def awkward_output(tmp_path_factory):
    """Codes, descriptions and a location that would act if anything took them for markup."""
    folder = tmp_path_factory.mktemp("awkward")
    rates = [(sku, AWKWARD_LOCATION, 5, 0) for sku in (*AWKWARD_PARTS, "<i>unknown</i>")]
    tables = {
        "parts": [
            ("sku", "description", "unit_cost", "lead_time_days"),
            *((sku, text, 100, 30) for sku, text in AWKWARD_PARTS.items()),
        ],
        "locations": [
            ("location", "role", "transit_days"),
            ("Hub", "depot", 0),
            (AWKWARD_LOCATION, "centre", 5),
        ],
        "part_locations": [("sku", "location", "demand_per_year", "current_base_stock"), *rates],
        "stock": [("sku", "location", "on_hand"), *((sku, "Hub", 9) for sku in AWKWARD_PARTS)],
    }
    for name, rows in tables.items():
        with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    output = tmp_path_factory.mktemp("awkward-output")
    run_plan(folder, output, method="metric", force=True)
    return output

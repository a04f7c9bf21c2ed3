"""Runs each page's commands, queries, settings and Python in order, as its reader would."""

import csv
import os
import shutil
import subprocess
import sysconfig
import tomllib

import pytest

from sparewise.settings import Settings
from tests.docs.pages import PAGES, ROOT, blocks

pytestmark = pytest.mark.slow

RUNNABLE = {"sql", "python", "toml"}
FIRST_PLAN = ROOT / "docs" / "first-plan.md"
MORNING = ROOT / "docs" / "morning.md"
# These two are followed together, from an empty folder. The others start from the demo's plan.
DEMO_PAGES = [page for page in PAGES if page not in (FIRST_PLAN, MORNING)]


def has_examples(page):
    return any(b.is_run and (b.commands or b.language in RUNNABLE) for b in blocks(page))


def run_command(line):
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    finished = subprocess.run(
        line, shell=True, env={**os.environ, "PATH": path}, capture_output=True, timeout=600
    )
    assert finished.returncode == 0, f"{line}\n{finished.stderr.decode()}"


@pytest.mark.parametrize("page", list(filter(has_examples, DEMO_PAGES)), ids=lambda p: p.name)
def test_the_examples_work(page, pooled_output, query, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    output = shutil.copytree(pooled_output, tmp_path / "output")
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks(page):
        if block.file:
            (tmp_path / block.file).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / block.file).write_text(block.code, encoding="utf-8")
        elif not block.is_run:
            continue
        elif block.language == "sql":
            query(output, block.code)
        elif block.language == "python":
            exec(block.code, names)
        elif block.language == "toml":
            Settings.model_validate(tomllib.loads(block.code))
        else:
            for line in block.commands:
                if not line.startswith("sparewise schedule"):  # it never ends
                    run_command(line)


def test_the_planners_pages_lead_from_an_empty_folder_to_todays_lists(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for block in blocks(FIRST_PLAN) + blocks(MORNING):
        if block.language == "toml":
            # The page shows lines that `init` has written, for the reader to change.
            written = tomllib.loads((tmp_path / "spares/planning.toml").read_text("utf-8"))
            assert tomllib.loads(block.code).items() <= written.items()
        for line in block.commands:
            run_command(line)
    for name in ("purchases.csv", "shipments.csv"):
        rows = list(csv.DictReader((tmp_path / name).read_text("utf-8").splitlines()))
        assert rows, name
        assert all(int(row["quantity"]) > 0 for row in rows)

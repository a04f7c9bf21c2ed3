"""Exit statuses, and what the quick commands import."""

import os

import pytest
from sparewise.flows.cli import app
from typer.main import get_command


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["sql", "select 1"], "does not exist"),
        (["run", "nowhere"], "no such folder"),
        (["run", ".", "--as-of", "31/12/2025"], "2025-12-31"),
        (["run", ".", "--output", os.devnull], "cannot be the output folder"),
        (["schedule", ".", "--cron", "nightly"], "0 2 * * *"),
        (["schedule", ".", "--cron", "0 2 * * *", "--timezone", "CEST"], "Europe/Amsterdam"),
    ],
)
def test_a_mistake_gives_status_2_and_no_traceback(command, tmp_path, words, message):
    finished = command(*words, cwd=tmp_path)
    assert finished.returncode == 2
    assert message in finished.stderr
    assert "Traceback" not in finished.stderr
    assert list(tmp_path.iterdir()) == []


def test_help_and_sql_import_nothing_slow(command, demo_output):
    for words in (["--help"], ["sql", "from runs", "--output", demo_output]):
        finished = command(*words, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
        imported = {line.split("|")[-1].strip() for line in finished.stderr.splitlines()}
        assert "typer" in imported
        assert not imported & {"prefect", "numba", "polars", "scipy"}


def test_explain_loads_the_optimiser_only_for_what_is_not_stored(command, demo_output, query):
    for has_demand in (False, True):
        chosen = "select min(sku) from part_plans where (demand_per_year > 0) = ?"
        [(sku,)] = query(demo_output, chosen, has_demand)
        words = "explain", sku, "--output", demo_output
        finished = command(*words, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
        assert "Why the levels changed" in finished.stdout
        assert ("numba" in finished.stderr.split()) == has_demand


def test_help_gives_each_description_whole(command):
    shown = " ".join(command("--help").stdout.split())
    for each in get_command(app).commands.values():
        assert each.help.partition("\n")[0] in shown

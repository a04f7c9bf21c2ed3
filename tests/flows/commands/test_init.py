import os
import pty

import pytest

from sparewise.errors import InputError
from sparewise.inputs.load import read_inputs
from sparewise.inputs.starter import write_starter
from sparewise.settings import Settings
from tests.inputs.ledgers import files, issues, labelled, sized, units
from tests.inputs.samples import write_folder


def test_the_new_folder_reads_without_a_problem(command, tmp_path):
    finished = command("init", tmp_path / "new" / "spares")
    assert finished.returncode == 0
    assert "--output" in finished.stdout
    inputs = read_inputs(tmp_path / "new" / "spares")
    assert inputs.issues.is_empty()
    assert inputs.demand["sku"].n_unique() == inputs.parts.height == 3
    assert inputs.settings == Settings(catalogue={"direct_service_target": 0.95})
    assert inputs.parts["direct_service_target"].max() == 0


def test_it_overwrites_nothing(tmp_path):
    (tmp_path / "Parts.xlsx").write_text("mine")
    with pytest.raises(InputError, match="already holds Parts"):
        write_starter(tmp_path)
    with pytest.raises(InputError, match="not a folder"):
        write_starter(tmp_path / "Parts.xlsx")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_in_a_terminal_it_asks_how_to_read_the_exports(command, tmp_path):
    ledger = labelled("Zork", blip=issues(), quux=sized(issues(14, seed=1), 20))
    write_folder(tmp_path, files(ledger))
    keyboard, terminal = pty.openpty()
    os.write(keyboard, b"7\n1\n")
    finished = command("init", tmp_path, stdin=terminal)
    os.close(keyboard)
    os.close(terminal)
    assert finished.returncode == 0, finished.stderr
    assert '1. keep = { "Zork" = ["blip"] }' in finished.stdout
    assert units(read_inputs(tmp_path).demand) == units(issues())

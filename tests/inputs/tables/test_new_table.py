"""A new input table takes only its declaration and a migration."""

import shutil
import subprocess
import sys
from datetime import date
from pathlib import Path

import duckdb
import polars as pl
import pytest

from sparewise.inputs.cutting import cut_at
from sparewise.inputs.guards import check_shrinkage
from sparewise.inputs.reference import columns_markdown
from sparewise.inputs.starter import write_starter
from sparewise.inputs.tables.declarations import TABLES
from sparewise.report.input_overview import print_overview
from tests.folders import edit, write_folder
from tests.inputs.samples import PARTS, messages, problems
from tests.inputs.tables import made_up
from tests.inputs.tables.made_up import FLEET, SWAPS

HEADER = "removed,sku,quantity,swapped_on,machine\n"
SWAP = "P-100,NA,2,2025-03-01,M-1\n"


@pytest.fixture(autouse=True)
def declared(monkeypatch):
    for table in (SWAPS, FLEET):
        monkeypatch.setitem(TABLES, table.name, table)


def test_it_is_read_and_checked(read):
    rows = SWAP * 2 + "p-100,417,,2999-01-01,\nNA,NA,1,,\nP-999,NA,1,,\n"
    inputs = read({"swaps.csv": HEADER + rows}, force=True)
    swap = ("P-100", "NA", 2, date(2025, 3, 1), "M-1")
    assert inputs.rows_of(SWAPS).rows() == [
        swap,
        swap,
        ("P-100", "00417", 1, date(2999, 1, 1), None),
    ]
    assert problems(inputs) == [("swaps.csv", 5, "sku"), ("swaps.csv", 6, "removed")]
    assert '"P-999" is not in parts.' in messages(inputs)
    assert ("swaps.csv", 4, "swapped_on") in problems(inputs, "warning")


def test_it_has_settings_and_their_mistakes_are_explained(read):
    files = {"work.csv": "Alt,sku,Kind\nP-100,NA,swap\nNA,P-100,test\n"}
    settings = '[inputs.Swaps]\nfile = "work.csv"\ncolumns = { Removed = "Alt" }\n'
    inputs = read(files, settings + 'keep = { Kind = "swap" }')
    assert inputs.rows_of(SWAPS)["removed"].to_list() == ["P-100"]
    assert "Did you mean swaps?" in read.refusal({}, '[inputs.swap]\nfile = "work.csv"')
    assert "Did you mean file?" in read.refusal({}, '[inputs.swaps]\nfiel = "work.csv"')
    assert "swaps comes from a database" in read.refusal({}, '[inputs.swaps]\nquery = "select 1"')


def test_its_open_question_is_answered_under_its_own_name(read):
    refusal = read.refusal({"swaps.csv": HEADER + "P-100,NA,2,01/02/2025,\n"})
    assert 'date_order = "dmy" under [inputs.swaps], which gives 1 rows' in refusal


def test_lines_that_its_files_share_count_once(read):
    inputs = read(
        {"swaps/a.csv": HEADER + SWAP * 2, "swaps/b.csv": HEADER + SWAP + "NA,P-100,,,\n"}
    )
    assert inputs.rows_of(SWAPS)["removed"].to_list() == ["P-100", "P-100", "NA"]


def test_for_one_key_the_last_file_counts_and_a_code_may_be_another_table_s(read):
    files = {
        "swaps.csv": HEADER + SWAP,
        "fleet/9.csv": "sku,location,size\nM-1,North,3\nNA,North,1\n",
        "fleet/10.csv": "sku,location,size\nM-1,North,4\nM-2,North,1\n",
    }
    inputs = read(files, force=True)
    assert sorted(inputs.rows_of(FLEET).rows()) == [("M-1", "North", 4), ("NA", "North", 1)]
    assert '"M-2" is not in parts or swaps.' in messages(inputs)


def test_its_rows_follow_parts_that_are_set_aside_or_left_out(read):
    files = {"swaps.csv": HEADER + SWAP + "00417,NA,,,\n"}
    for inputs in (
        read(files | {"parts.csv": PARTS.replace("12.5", "soon")}, force=True),
        read(files | {"fleet.csv": "sku,location,size\nP-100,North,many\n"}, force=True),
        read(files, '[inputs.parts]\ndrop = { sku = "P-100" }'),
    ):
        assert inputs.rows_of(SWAPS)["removed"].to_list() == ["00417"]


def test_a_past_day_sees_only_the_rows_known_by_then(read):
    files = {"swaps.csv": HEADER + SWAP + "NA,P-100,1,2025-09-01,\n00417,NA,,,\n"}
    day = date(2025, 6, 30)
    for inputs in (read(files, as_of=day), cut_at(read(files), day)):
        assert inputs.rows_of(SWAPS)["removed"].to_list() == ["P-100", "00417"]


def test_it_may_shrink_and_a_file_of_its_name_may_be_something_else(read):
    inputs = read({"fleet.csv": "truck,driver\nA,B\n"})
    assert "This is not read as fleet" in messages(inputs)
    check_shrinkage(inputs, {"swaps": 1000})


def test_a_user_without_it_meets_it_only_in_the_reference(read, tmp_path, capsys):
    inputs = read()
    assert inputs.rows_of(SWAPS).equals(SWAPS.schema.to_frame())
    print_overview(inputs, show_all=True)
    written = [(tmp_path / name).read_text() for name in write_starter(tmp_path)]
    assert not any("swaps" in text for text in (capsys.readouterr().out, *written))
    assert "### swaps" in columns_markdown(with_headers=True)


@pytest.mark.slow
def test_it_is_in_check_and_is_stored_with_history_comments_and_feeds(tmp_path):
    first = write_folder(tmp_path / "first", parts=3)
    (first / "swaps.csv").write_text("removed,sku\nP00,P01\nP00,P01\nP02,P01\n")
    second = shutil.copytree(first, tmp_path / "second")
    (second / "swaps.csv").write_text("removed,sku\nP00,P01\nP02,P00\n")
    edit(second / "parts.csv", "Part 2,102", "Part 2,soon")
    output = tmp_path / "output"
    options = f"--no-prefect --force --as-of 2025-12-31 --output '{output}'"
    commands = [f"check '{first}'", f"run '{first}' {options}", f"run '{second}' {options}"]
    root = Path(__file__).parents[3]
    printed = subprocess.check_output(
        [sys.executable, "-m", made_up.__name__, *commands], cwd=root, text=True
    )

    assert "swaps: swaps.csv" in printed
    assert ["swaps", "3", "0", "3"] in [line.split() for line in printed.splitlines()]
    with duckdb.connect(output / "warehouse.duckdb", read_only=True) as warehouse:
        history = warehouse.sql("select run_id, removed, sku from history.swaps order by all")
        # P02 is set aside in the second run, and so keeps the rows of the first.
        assert history.fetchall() == [
            (1, "P00", "P01"),
            (1, "P00", "P01"),
            (1, "P02", "P01"),
            (2, "P00", "P01"),
            (2, "P02", "P01"),
        ]
        where = "where schema_name = 'main' and {} = 'swaps'"
        view = warehouse.sql(f"select comment from duckdb_views() {where.format('view_name')}")
        assert view.fetchall() == [(f"One row per {SWAPS.grain}.",)]
        columns = warehouse.sql(
            f"select column_name, comment from duckdb_columns() {where.format('table_name')}"
        )
        assert columns.fetchall()[1:] == [(each.name, each.meaning) for each in SWAPS.columns]
    assert pl.read_parquet(output / "feeds" / "swaps.parquet").height == 2

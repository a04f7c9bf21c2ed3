"""A warehouse that is damaged anywhere is named, and never carried into a new one."""

import shutil

import pytest
from sparewise.flows.cli import app
from typer.testing import CliRunner

from sparewise.errors import InputError
from sparewise.warehouse.publishing import edit_warehouse

HEADER_BYTES = 3 * 4096
BLOCK_BYTES = 262_144
ADVICE = r"warehouse\.duckdb is damaged.*Restore it from a backup"


def damage(source, output, offset):
    shutil.copytree(source, output)
    content = bytearray((output / "warehouse.duckdb").read_bytes())
    content[offset] ^= 255
    (output / "warehouse.duckdb").write_bytes(content)
    return content


def offset_of(query, output, table):
    blocks = f"select min(block_id) from pragma_storage_info('store.{table}') where block_id >= 0"
    return HEADER_BYTES + BLOCK_BYTES * query(output, blocks)[0][0] + 100


@pytest.mark.parametrize("offset", [10, 4200, HEADER_BYTES + 100])
def test_damage_at_the_start_is_named(tiny_output, output, query, offset):
    damage(tiny_output, output, offset)
    with pytest.raises(InputError, match=ADVICE):
        query(output, "from runs")


def test_a_file_that_was_cut_short_is_named(tiny_output, output, query):
    content = damage(tiny_output, output, -1)
    (output / "warehouse.duckdb").write_bytes(content[: len(content) // 2])
    with pytest.raises(InputError, match=ADVICE):
        query(output, "from recommendations")


@pytest.mark.parametrize(
    "words", [["sql", "from store.parts"], ["explain", "P00"], ["what-if", "P00"], ["publish"]]
)
def test_a_bad_checksum_in_a_late_block_is_named(tiny_output, output, query, words):
    damage(tiny_output, output, offset_of(query, tiny_output, "parts"))
    extra = ["--lead-time-days", "5"] if words[0] == "what-if" else []
    with pytest.raises(InputError, match=ADVICE):
        CliRunner().invoke(app, [*words, *extra, "--output", str(output)], catch_exceptions=False)


def test_a_run_names_the_damage(tiny_output, output, query, night):
    content = damage(tiny_output, output, offset_of(query, tiny_output, "parts"))
    with pytest.raises(InputError, match=ADVICE):
        night()
    assert (output / "warehouse.duckdb").read_bytes() == content


def test_damage_that_an_edit_does_not_read_still_stops_it(tiny_output, output, query):
    damage(tiny_output, output, offset_of(query, tiny_output, "parts"))
    with pytest.raises(InputError, match=ADVICE), edit_warehouse(output):
        pass

"""The warehouse that each release wrote from the made-up `inputs` beside it.

It holds a run as of 2025-06-30, a failed run, a run as of 2025-12-31, and a backtest.
"""

import lzma

import duckdb
import pytest

from sparewise.nightly.run import run_plan
from sparewise.warehouse.reading import open_warehouse
from tests.compat.releases import each_release
from tests.folders import AS_OF

pytestmark = each_release

_COLUMNS = """
select schema_name || '.' || table_name, list(column_name order by column_index)
from duckdb_columns() where schema_name in ('main', 'history') and not internal group by all
"""


@pytest.fixture
def released(release, output):
    """Each published view and table, as its own stored definition gives it."""
    output.mkdir()
    database = output / "warehouse.duckdb"
    database.write_bytes(lzma.decompress((release / "warehouse.duckdb.xz").read_bytes()))
    with duckdb.connect(database, read_only=True) as connection:
        return {
            name: (columns, connection.sql(f"from {name}").types, rows(connection, name, columns))
            for name, columns in connection.sql(_COLUMNS).fetchall()
        }


def rows(connection, name, columns, where="true"):
    listed = ", ".join(f'"{column}"' for column in columns)
    found = connection.sql(f"select {listed} from {name} where {where} order by all").fetchall()
    # A view's sums depend, in their last digits, on the order in which the rows are stored.
    return [[round(cell, 7) if isinstance(cell, float) else cell for cell in row] for row in found]


def test_it_opens_whole_with_its_columns_in_their_places(released, output):
    assert len(released["main.runs"][2]) == 3
    assert len(released["main.backtests"][2]) == 3
    with open_warehouse(output) as connection:
        for name, (columns, types, stored) in released.items():
            relation = connection.sql(f"from {name}")
            assert relation.columns[: len(columns)] == columns, name
            assert relation.types[: len(types)] == types, name
            assert rows(connection, name, columns) == stored, name


@pytest.mark.slow
def test_a_run_on_it_keeps_its_history_and_backtests(release, released, output):
    run = run_plan(release / "inputs", output, as_of=AS_OF)
    assert (run.run_id, run.parts_planned + run.parts_reused) == (4, 6)
    with open_warehouse(output) as connection:
        for name, (columns, _, stored) in released.items():
            if name.startswith("history."):
                assert rows(connection, name, columns, "run_id < 4") == stored, name
            elif "backtest" in name:
                assert rows(connection, name, columns) == stored, name


def test_its_parts_can_be_explained(released, output, ask):
    sku = released["main.part_plans"][2][0][1]
    assert "Why the levels changed" in ask(output, "explain", sku)

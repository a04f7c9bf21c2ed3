"""Storing differences gives back every state."""

import duckdb
import polars as pl
from hypothesis import given
from hypothesis import strategies as st

from sparewise.warehouse.versions import store_state
from tests.strategies import seeded

ROWS = st.sets(st.tuples(st.sampled_from(["a", "b", "c", None]), st.sampled_from([1, 2, None])))
NIGHTS = st.lists(st.tuples(ROWS, st.sets(st.sampled_from("abc"))), min_size=1, max_size=4)


@seeded(25)
@given(NIGHTS)
def test_each_run_reads_back_as_stored_and_no_row_is_stored_needlessly(nights):
    connection = duckdb.connect()
    connection.execute(
        "create schema store; "
        "create table store.t (from_run_id int, until_run_id int, sku varchar, level bigint)"
    )
    states = [set()]
    needed = 0
    for run_id, (rows, untouched) in enumerate(nights, start=1):
        offered = {row for row in rows if row[0] not in untouched}
        frame = pl.DataFrame(list(offered), {"sku": pl.String, "level": pl.Int64}, orient="row")
        store_state(connection, "t", frame, run_id, untouched=pl.Series([*untouched], dtype=str))
        needed += len(offered - states[-1])
        states.append(offered | {row for row in states[-1] if row[0] in untouched})
    held = "select sku, level from store.t where from_run_id <= $1 and $1 < ifnull(until_run_id, 9)"
    for run_id, state in enumerate(states):
        assert set(connection.execute(held, [run_id]).fetchall()) == state
    assert connection.execute("select count(*) from store.t").fetchall() == [(needed,)]

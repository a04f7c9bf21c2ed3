"""Input tables from a real server."""

import socket
import sys
import threading
import time
import traceback
from datetime import date

import pytest
from sparewise.flows.cli import app
from typer.testing import CliRunner

from sparewise.errors import InputError
from sparewise.inputs.load import read_inputs
from sparewise.nightly.run import run_plan
from sparewise.postgres.faults import DatabaseError
from tests.postgres_server import PASSWORD, load_csv
from tests.processes import ROOT, wait_until

PARTS = "select 'A' as sku, 5 as unit_cost, 9 as lead_time_days"


def settle(folder, address, more="", **queries):
    """Demand comes from a file, unless a query is given."""
    if "demand" not in queries:
        (folder / "demand.csv").write_text("date,sku,quantity\n2025-01-05,A,1\n2025-12-05,A,2\n")
    tables = "".join(f"[inputs.{name}]\nquery = '''{text} '''\n" for name, text in queries.items())
    (folder / "planning.toml").write_text(f'[inputs]\ndatabase = "{address}"\n{more}\n{tables}')
    return folder


@pytest.mark.slow
def test_the_demos_tables_give_the_plan_of_its_files(database, tmp_path, pooled_output, query):
    demo = ROOT / "data" / "demo"
    settings = (
        demo / "planning.toml"
    ).read_text() + f'\n[inputs]\ndatabase = "{database.address}"\n'
    database.client.execute('create schema "Erp"')
    for path in demo.glob("*.csv"):
        load_csv(database.client, f'"Erp".{path.stem}', path)
        settings += f'[inputs.{path.stem}]\ntable = "Erp.{path.stem}"\n'
    (tmp_path / "planning.toml").write_text(settings)
    run_plan(tmp_path, tmp_path / "out", as_of=date(2025, 12, 31))
    for view in ("recommendations", "service_kpis", "actions"):
        rows = f"from {view} order by all"
        assert query(tmp_path / "out", rows) == query(pooled_output, rows)


def test_decisions_can_come_from_a_query(database, tmp_path):
    inputs = read_inputs(
        settle(
            tmp_path,
            database.address,
            parts="select 'A' as sku, 1 as unit_cost, 5 as lead_time_days",
            demand="select date '2025-01-05' as date, 'A' as sku, 1 as quantity",
            decisions="select 'buy-1' as action_id, 'Reject' as decision, '=1' as reason",
        )
    )
    rows = inputs.other_tables["decisions"].select("action_id", "decision", "reason").rows()
    assert rows == [("buy-1", "reject", "=1")]


def test_types_arrive_right(database, tmp_path):
    key = "123e4567-e89b-12d3-a456-426614174000"
    database.client.execute("create domain mass as numeric(12, 3); create domain price as mass")
    parts = f"""select '{key}'::uuid as "Material", 1234.5::money as "Standard Price",
        interval '1 mon 2 days 12 hours' as "Lead Time", 'Seal'::char(12) as description,
        1.250::price as weight_kg, 0.95::real as direct_service_target,
        'infinity'::date as discontinued_on, 'x'::bytea as picture,
        array[1] as tags, 'NaN'::numeric as window_days; -- that's all"""
    demand = f"""select moment::timestamptz as date, '{key}'::char(40) as sku,
        2.000::numeric as quantity
        from unnest(array['2025-01-05 12:00Z', '2025-12-05 23:30Z']) as moment"""
    inputs = read_inputs(
        settle(tmp_path, database.address, 'timezone = "Asia/Dubai"', parts=parts, demand=demand)
    )
    figures = (
        "sku",
        "unit_cost",
        "lead_time_days",
        "description",
        "weight_kg",
        "direct_service_target",
        "discontinued_on",
        "window_days",
    )
    assert inputs.parts.select(figures).rows() == [
        (key, 1234.5, 32.5, "Seal", 1.25, 0.95, None, 21)
    ]
    assert inputs.demand.sort("date").select("date", "quantity").rows() == [
        (date(2025, 1, 5), 2),
        (date(2025, 12, 6), 2),
    ]
    database.client.execute(f"alter database {database.name} set timezone = 'Pacific/Auckland'")
    inputs = read_inputs(settle(tmp_path, database.address, parts=parts, demand=demand))
    assert sorted(inputs.demand["date"]) == [date(2025, 1, 6), date(2025, 12, 6)]


def test_a_long_numeric_code_keeps_its_digits(database, tmp_path):
    code = "100000000000000000010"
    demand = (
        f"select current_date - n as date, {code} as sku, 1 as quantity "
        "from generate_series(1, 90, 8) as n"
    )
    parts = PARTS.replace("'A'", f"{code}::numeric(30, 2)")
    assert set(
        read_inputs(settle(tmp_path, database.address, parts=parts, demand=demand)).demand["sku"]
    ) == {code}


def test_check_covers_filters_and_bad_rows(database, tmp_path):
    database.client.execute(
        """create table "it.""ems" as select * from (values ('A', 5, 9, 'x'), ('B', -1, 9, 'x'),
        ('C', 5, 9, 'x'), ('D', 5, 9, 'y')) as rows("Item Code", "Cost", "PLIFZ", kind)"""
    )
    table = """[inputs.parts]\ntable = 'public."it.""ems"'\nkeep = { kind = "x" }"""
    printed = (
        CliRunner().invoke(app, ["check", str(settle(tmp_path, database.address, table))]).output
    )
    assert 'sku from "Item Code"' in printed
    assert 'row 3, unit_cost: "-1" is below zero' in printed
    assert "1 rows not in keep left out" in printed


@pytest.mark.parametrize(
    "query",
    [
        "delete from kept returning *",
        "with gone as (delete from kept returning *) select * from gone",
        "select wipe()",
        "select 1; commit; delete from kept",
        "select 1) as a; commit; delete from kept; select * from (select 1",
        "select set_config('transaction_read_only', 'off', true), wipe()",
    ],
)
def test_a_query_cannot_change_the_source(database, tmp_path, query):
    database.client.execute(
        "create table kept as select 1 as n; create function wipe() returns int language sql "
        "as 'delete from kept returning n'"
    )
    with pytest.raises(InputError, match=r"\[inputs.parts\]"):
        read_inputs(settle(tmp_path, database.address, parts=query))
    assert database.rows("select n from kept") == [(1,)]


def test_all_tables_are_of_one_moment(database, tmp_path):
    database.client.execute(
        "create table issues as select current_date - 9 * n as date, 'A' as sku, 1 as quantity "
        "from generate_series(1, 9) as n; select pg_advisory_lock(1)"
    )

    def write_meanwhile():
        wait_until(lambda: database.rows("select 1 from pg_locks where not granted"))
        database.client.execute("update issues set quantity = 2")
        database.client.execute("select pg_advisory_unlock(1)")

    writer = threading.Thread(target=write_meanwhile)
    writer.start()
    queries = {"parts": f"{PARTS} from pg_advisory_xact_lock(1)", "demand": "table issues"}
    inputs = read_inputs(settle(tmp_path, database.address, **queries))
    writer.join()
    assert inputs.demand["quantity"].sum() == 9


def test_each_fault_names_its_cause_and_its_fix_and_no_password(server, database, tmp_path):
    user = f"clerk_{database.name}"
    database.client.execute(
        f"create table secret (); create role {user} login password '{PASSWORD}'"
    )
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        refusing = database.address.replace(str(server.port), str(closed.getsockname()[1]))
        for address, query, kind, words in (
            (refusing, PARTS, DatabaseError, "refused.*server is running"),
            (
                server.address(database.name, password="s3cret2"),
                PARTS,
                InputError,
                "authentication failed.*PGPASSWORD",
            ),
            (server.address("nowhere"), PARTS, InputError, '"nowhere" does not exist'),
            (
                database.address,
                "table mdm.items",
                InputError,
                r'inputs.parts\]: relation "mdm.items" does not exist.*letter case',
            ),
            (
                server.address(database.name, user),
                "table secret",
                InputError,
                "permission denied.*grant",
            ),
            (
                database.address,
                "select 1 / n from generate_series(9999, 0, -1) as n",
                InputError,
                "division by zero",
            ),
            (f"{database.address}?nonsense", PARTS, InputError, "nonsense"),
            ("host=127.0.0.1 password=my s3cret", PARTS, InputError, "missing"),
            (database.address.replace("postgresql", "mysql"), PARTS, InputError, "give an address"),
        ):
            with pytest.raises(kind, match=words) as caught:
                read_inputs(settle(tmp_path, address, parts=query))
            assert "s3cret" not in "".join(
                traceback.format_exception(caught.value.with_traceback(None))
            )


def test_a_password_comes_as_it_does_for_psql(server, database, tmp_path, monkeypatch):
    settle(tmp_path, server.address(database.name, password=""), parts=PARTS)
    (secrets := tmp_path / ".pgpass").write_text(f"*:*:*:admin:{PASSWORD}\n")
    secrets.chmod(0o600)
    for variable, value in (("PGPASSWORD", PASSWORD), ("PGPASSFILE", str(secrets))):
        with monkeypatch.context() as patch:
            patch.setenv(variable, value)
            assert len(read_inputs(tmp_path).parts) == 1


def test_a_server_that_comes_back_is_tried_again(server, database, tmp_path, monkeypatch):
    monkeypatch.setattr("sparewise.postgres.session.RETRY_SECONDS", (0.2,) * 100)
    server.crash()
    later = threading.Thread(target=lambda: (time.sleep(0.5), server.start()))
    later.start()
    assert len(read_inputs(settle(tmp_path, database.address, parts=PARTS)).parts) == 1
    later.join()


def test_a_missing_extra_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "adbc_driver_postgresql", None)
    with pytest.raises(InputError, match=r"\[postgres\]"):
        read_inputs(settle(tmp_path, "postgresql://127.0.0.1/none", parts=PARTS))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('[inputs.parts]\ntable = "a"', "give its address"),
        ('[inputs.parts]\ntable = "a"\nfile = "b"', "file cannot be combined with table"),
        ('[inputs]\ntimezone = "UTC+2"', "no offset"),
        ('[publish]\nschema = "a"', "needs database"),
        ('[publish]\nlock_wait_seconds = "postgresql://u:s3cret@h"', "valid number"),
    ],
)
def test_settings_that_cannot_work(tmp_path, text, words):
    (tmp_path / "planning.toml").write_text(text)
    with pytest.raises(InputError, match=words) as caught:
        read_inputs(tmp_path)
    assert "s3cret" not in str(caught.value)

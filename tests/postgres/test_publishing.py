"""The plan as tables on a real server."""

import shutil
import subprocess
import threading
from contextlib import ExitStack
from itertools import cycle, islice

import pytest

from sparewise.nightly.run import run_plan
from sparewise.nightly.sending import NotSentError, send_plan
from sparewise.settings.database import PublishOptions
from sparewise.warehouse.schema import VIEWS
from tests.docs.pages import ROOT, blocks
from tests.folders import edit, write_folder
from tests.plans import warehouse_alone
from tests.postgres_server import PASSWORD
from tests.processes import started, wait_until

# One statement, as a chart would send: each table's run and size.
PLAN = "select " + ", ".join(
    f"(select array[min(run_id), max(run_id), count(*)] from sparewise.{view})"
    for view in ("parts", "recommendations", "part_plans", "catalogue_service")
)


@pytest.fixture(scope="module")
def plans(tmp_path_factory):
    """The outputs of two nights: 8 parts, and then 9."""
    root = tmp_path_factory.mktemp("plans")
    with warehouse_alone():
        run_plan(write_folder(root / "in", parts=8), root / "first")
        shutil.copytree(root / "first", root / "second")
        run_plan(write_folder(root / "in", parts=9), root / "second")
    return root / "first", root / "second"


def send(output, database, **options):
    return send_plan(output, PublishOptions(database=database.address, **options))


@pytest.mark.slow
def test_every_view_is_a_typed_and_commented_table_for_the_manuals_queries(
    database, pooled_output, query, server
):
    send(pooled_output, database)
    for view in VIEWS:
        assert database.rows(f"select count(*) from sparewise.{view}") == query(
            pooled_output, f"select count(*) from {view}"
        )
    rows = "select * from {}actions order by priority"
    assert database.rows(rows.format("sparewise.")) == query(pooled_output, rows.format(""))
    columns = database.rows(
        "select col_description(format('sparewise.%s', table_name)::regclass, ordinal_position), "
        "data_type from information_schema.columns where table_schema = 'sparewise'"
    )
    assert all(comment for comment, _ in columns)
    assert {"date", "bigint", "double precision", "boolean"} <= {kind for _, kind in columns}

    examples = [
        block.code for block in blocks(ROOT / "docs" / "bi.md") if block.language == "pgsql"
    ]
    assert len(examples) >= 3
    with server.connect(database.name) as admin:
        results = [admin.execute(code.replace("analytics", database.name)) for code in examples]
        assert len(results[-1].fetchall()) == 5


def test_what_users_built_survives(database, plans):
    send(plans[0], database)
    reader = f"reader_{database.name}"
    database.client.execute(
        f"create role {reader}; grant select on sparewise.recommendations to {reader}; "
        "create view sparewise.mine as select sku, base_stock from sparewise.recommendations; "
        "create table sparewise.notes as select 1 as n; "
        "create table heirs () inherits (sparewise.lanes); insert into heirs (days) values (1); "
        "alter table sparewise.parts add column of_a_later_release integer; "
        "alter table sparewise.recommendations drop column safety_stock"
    )
    send(plans[1], database)
    assert database.rows("select count(distinct sku) from sparewise.mine") == [(9,)]
    assert database.rows(
        f"select has_table_privilege('{reader}', 'sparewise.recommendations', 'select')"
    ) == [(True,)]
    assert (
        database.rows("table sparewise.notes") == database.rows("select days from heirs") == [(1,)]
    )
    assert database.rows("select count(of_a_later_release) from sparewise.parts") == [(0,)]
    assert database.rows("select count(safety_stock) from sparewise.recommendations") == [(27,)]


def test_a_users_table_of_the_same_name_is_left_alone(database, plans):
    database.client.execute("create table actions as select 1 as n")
    with pytest.raises(NotSentError, match=r"public\.actions was not made by Sparewise"):
        send(plans[0], database, schema="public")
    assert database.rows("select tablename from pg_tables where schemaname = 'public'") == [
        ("actions",)
    ]
    assert database.rows("table actions") == [(1,)]


def test_names_are_quoted_and_text_stays_text(database, awkward_output, query):
    schema = """a"; drop 'b.%s"""
    send(awkward_output, database, schema=schema)
    quoted = '"' + schema.replace('"', '""') + '"'
    stored = query(awkward_output, "select sku, replace(description, chr(0), '') from parts")
    assert set(database.rows(f"select sku, description from {quoted}.parts")) == set(stored)


@pytest.mark.slow
def test_a_reader_never_sees_a_mixed_or_empty_plan(server, database, plans):
    whole = set()
    for output in plans:
        send(output, database)
        whole.add(str(database.rows(PLAN)))
    seen = set()
    is_done = threading.Event()

    def poll():
        with server.connect(database.name) as reader:
            while not is_done.wait(0.002):
                seen.add(str(reader.execute(PLAN).fetchall()))

    poller = threading.Thread(target=poll)
    poller.start()
    try:
        for output in islice(cycle(plans), 10):
            send(output, database)
    finally:
        is_done.set()
        poller.join()
    assert seen == whole


def test_a_long_query_keeps_its_plan_and_holds_up_only_a_new_column(server, database, plans):
    send(plans[0], database)
    with server.connect(database.name) as dashboard:
        dashboard.execute("begin isolation level repeatable read")
        before = dashboard.execute(PLAN).fetchall()
        send(plans[1], database, lock_wait_seconds=0.1)
        assert dashboard.execute(PLAN).fetchall() == before
        dashboard.execute("commit")
        database.client.execute("alter table sparewise.parts drop column unit")
        dashboard.execute("begin")
        after = dashboard.execute(PLAN).fetchall()
        with pytest.raises(NotSentError, match=r"sparewise\.parts.*holds a lock"):
            send(plans[0], database, lock_wait_seconds=0.1)
    assert database.rows(PLAN) == after != before


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["run", "server"])
def test_a_kill_in_the_middle_leaves_the_last_plan_whole(server, database, plans, tmp_path, victim):
    send(plans[0], database)
    before = database.rows(PLAN)
    (tmp_path / "planning.toml").write_text(f'[publish]\ndatabase = "{database.address}"')
    with ExitStack() as stack:
        blocker = stack.enter_context(server.connect(database.name))
        blocker.execute("begin; lock sparewise.catalogue_service in share mode")
        words = "-m", "sparewise.flows", "publish", tmp_path, "--output", plans[1]
        process = stack.enter_context(started(*words, stderr=subprocess.PIPE))
        wait_until(lambda: database.rows("select 1 from pg_locks where not granted"))
        if victim == "run":
            process.kill()
        else:
            server.crash()
            stack.callback(server.start)
            assert "sparewise publish" in process.communicate()[1]
        assert process.wait() != 0
        blocker.close()
    with server.connect(database.name) as reader:
        assert reader.execute(PLAN).fetchall() == before


@pytest.mark.slow
def test_a_failed_send_keeps_the_plan_and_publish_sends_it_later(
    server, database, tmp_path, command, query, monkeypatch
):
    wrong = server.address(database.name, password="s3cret-but-wrong")
    folder = write_folder(tmp_path / "in", parts=3, settings=f'[publish]\ndatabase = "{wrong}"')
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path / "prefect"))
    output = tmp_path / "out"
    failed = command("run", folder, "--output", output)
    assert failed.returncode == 1
    assert "authentication failed" in failed.stderr
    assert "Traceback" not in failed.stderr
    edit(folder / "planning.toml", "s3cret-but-wrong", PASSWORD)
    sent = command("publish", "--output", output)
    assert sent.returncode == 0
    assert (
        query(output, "select status from runs")
        == database.rows("select status from sparewise.runs")
        == [("completed",)]
    )
    records = [
        path.read_bytes()
        for top in ("out", "prefect")
        for path in (tmp_path / top).rglob("*")
        if path.is_file()
    ]
    said = failed.stdout + failed.stderr + sent.stdout + str(query(output, "from runs"))
    assert not any(b"s3cret" in each for each in [*records, said.encode()])

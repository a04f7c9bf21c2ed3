"""Publishing beside a user's keys, triggers and publications."""

import re
import shutil

import pytest

from sparewise.export import postgres_tables
from sparewise.nightly.run import run_plan
from sparewise.nightly.sending import NotSentError, send_plan
from sparewise.settings.database import PublishOptions
from tests.folders import write_folder
from tests.plans import warehouse_alone
from tests.postgres_server import PASSWORD

pytestmark = pytest.mark.slow

UNIQUE_PARTS = "alter table sparewise.parts add unique (sku); "
NOTES = (
    "create table notes (sku text references sparewise.parts (sku) {}); "
    "insert into notes select sku from sparewise.parts"
)
RUN_AND_PARTS = "select run_id, count(*) from sparewise.parts group by 1"
WITHOUT_IDENTITY = (
    "select relname from pg_class where relnamespace = 'sparewise'::regnamespace "
    "and relkind = 'r' and relreplident <> 'f'"
)


@pytest.fixture(scope="module")
def plans(tmp_path_factory):
    """The outputs of two nights: 2 parts, and then 3."""
    root = tmp_path_factory.mktemp("plans")
    with warehouse_alone():
        run_plan(write_folder(root / "in", parts=2), root / "first", method="metric")
        second = shutil.copytree(root / "first", root / "second")
        run_plan(write_folder(root / "in", parts=3), second, method="metric", force=True)
    return root / "first", second


@pytest.fixture(autouse=True)
def few_views(monkeypatch):
    monkeypatch.setattr(postgres_tables, "VIEWS", ("recommendations", "parts", "locations"))


def send(output, database, **options):
    return send_plan(output, PublishOptions(database=database.address, **options))


def follow_advice(database, refusal):
    [statement] = re.findall(r"alter table [^;]+;", str(refusal.value))
    database.client.execute(statement)


@pytest.mark.parametrize("action", ["on delete cascade", "on delete set null", ""])
def test_a_foreign_key_works_until_its_part_leaves(database, plans, action):
    send(plans[0], database)
    database.client.execute(UNIQUE_PARTS + NOTES.format(action))
    send(plans[1], database)
    assert database.rows(RUN_AND_PARTS) == [(2, 3)]
    assert database.rows("select count(sku) from notes") == [(2,)]

    [(new,)] = database.rows(
        "insert into notes select sku from sparewise.parts except table notes returning sku"
    )
    with pytest.raises(NotSentError, match=r"notes.*Move or delete") as refusal:
        send(plans[0], database)
    assert database.rows(RUN_AND_PARTS) == [(2, 3)]
    assert database.rows("select count(sku) from notes") == [(3,)]

    if action:
        follow_advice(database, refusal)
    else:
        assert new in str(refusal.value)
        database.client.execute("delete from notes where sku = %s", [new])
    send(plans[0], database)
    assert database.rows(RUN_AND_PARTS) == [(1, 2)]
    assert database.rows("select count(sku) from notes") == [(3 if action else 2,)]


def test_a_table_that_the_publisher_may_not_read_is_safe_too(server, database, plans):
    user = f"planner_{database.name}"
    database.client.execute(
        f"create role {user} login password '{PASSWORD}'; "
        f"create schema sparewise authorization {user}"
    )
    as_user = database._replace(address=server.address(database.name, user))
    send(plans[1], as_user)
    database.client.execute(UNIQUE_PARTS + NOTES.format("on delete cascade"))
    send(plans[1], as_user)
    with pytest.raises(NotSentError, match=r"rows of public\.notes"):
        send(plans[0], as_user)
    database.client.execute(f"alter role {user} set track_counts = off")
    with pytest.raises(NotSentError, match="track_counts"):
        send(plans[0], as_user)
    assert database.rows("select count(*) from notes") == [(3,)]


def test_keys_between_the_plans_tables_hold_as_parts_come_and_go(database, plans, query):
    send(plans[0], database)
    database.client.execute(
        UNIQUE_PARTS + "alter table sparewise.locations add primary key (location); "
        "alter table sparewise.recommendations add primary key (sku, location), "
        "add foreign key (sku) references sparewise.parts (sku) on delete cascade, "
        "add foreign key (location) references sparewise.locations on delete restrict"
    )
    rows = "select * from {}recommendations order by sku, location"
    for output in reversed(plans):
        send(output, database)
        assert database.rows(rows.format("sparewise.")) == query(output, rows.format(""))


@pytest.mark.parametrize(
    ("trigger", "timing", "body"),
    [
        ("trigger", "", "delete from notes"),
        ("trigger", "", "truncate notes"),
        ("constraint trigger", "initially deferred", "delete from notes"),
    ],
)
def test_a_trigger_may_add_rows_and_never_delete_them(database, plans, trigger, timing, body):
    function = (
        "create or replace function tidy() returns trigger language plpgsql "
        "as 'begin {}; return null; end'; "
    )
    send(plans[0], database)
    database.client.execute(
        "create table notes (sku text); "
        + function.format("insert into notes values (old.sku)")
        + f"create {trigger} tidy after delete on sparewise.parts {timing} "
        "for each row execute function tidy()"
    )
    send(plans[0], database)
    database.client.execute(function.format(body))
    with pytest.raises(NotSentError, match=r"rows of public\.notes") as refusal:
        send(plans[1], database)
    follow_advice(database, refusal)
    send(plans[1], database)
    assert database.rows("select count(*) from notes") == [(2,)]


def test_a_row_that_a_user_added_to_a_published_table_stays(database, plans):
    send(plans[0], database)
    database.client.execute("insert into sparewise.parts (sku) values ('mine')")
    send(plans[1], database)
    assert set(database.rows(RUN_AND_PARTS)) == {(2, 3), (None, 1)}


def test_tables_in_a_publication_are_published_whichever_release_made_them(database, plans):
    database.client.execute("create publication everything for all tables")
    send(plans[0], database)
    assert database.rows(WITHOUT_IDENTITY) == []
    database.client.execute("alter table sparewise.parts replica identity default")
    send(plans[1], database)
    assert database.rows(RUN_AND_PARTS) == [(2, 3)]


def test_a_replica_identity_that_nothing_needs_waits_for_a_quiet_night(server, database, plans):
    send(plans[0], database)
    database.client.execute("alter table sparewise.parts replica identity default")
    with server.connect(database.name) as dashboard:
        dashboard.execute("begin; table sparewise.parts")
        send(plans[1], database)
    assert database.rows(WITHOUT_IDENTITY) == [("parts",)]
    send(plans[1], database)
    assert database.rows(WITHOUT_IDENTITY) == []


def test_readers_go_on_during_a_night_that_adds_a_column(database, plans, monkeypatch):
    send(plans[0], database)
    database.client.execute("alter table sparewise.parts drop column unit; set lock_timeout = 1")
    seen = []
    monkeypatch.setattr(
        postgres_tables, "refuse_losses", lambda *_: seen.extend(database.rows(RUN_AND_PARTS))
    )
    send(plans[1], database)
    assert seen == [(1, 2)]
    assert database.rows("select count(*) from (select unit from sparewise.parts) as _") == [(3,)]

"""Reading from a real standby."""

import pytest

from sparewise.postgres.faults import DatabaseError
from sparewise.postgres.session import Purpose, in_transaction
from sparewise.settings.database import Address
from tests import postgres_server

pytestmark = pytest.mark.slow


def test_a_recovery_conflict_gets_its_own_advice(server, database, monkeypatch):
    monkeypatch.setattr("sparewise.postgres.session.RETRY_SECONDS", ())
    database.client.execute("create table stock as select 1 as n")

    def read(session):
        session.rows("table stock")
        database.client.execute("drop table stock")
        session.rows("select 1 from pg_sleep(30)")

    options = "-c fsync=off -c max_standby_streaming_delay=100"
    with postgres_server.running(options, primary=server) as standby:
        address = Address(standby.address(database.name))
        with pytest.raises(DatabaseError, match="max_standby_streaming_delay") as fault:
            in_transaction(address, Purpose("inputs", "", "", ""), "begin read only", read)
    assert "server is running" not in str(fault.value)

"""A real PostgreSQL server on loopback, for the tests and the benchmarks."""

import os
import shutil
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import polars as pl
import psycopg

PASSWORD = "s3cret/p@ss%word"


def find_programs():
    """Debian keeps them off the path."""
    found = [shutil.which("initdb"), *sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))]
    return next((Path(each).parent for each in reversed(found) if each), None)


class Server:
    def __init__(self, folder, options, primary=None):
        self._folder = folder
        self._options = options
        # PostgreSQL refuses to run as root.
        self._user = "nobody" if os.geteuid() == 0 else None
        (folder / "password").write_text(PASSWORD)
        for path in (folder, folder / "password") if self._user else ():
            shutil.chown(path, self._user)
        if primary:
            source = f"host=127.0.0.1 port={primary.port} user=admin password={PASSWORD}"
            self._run("pg_basebackup", "-d", source, "-R", "-N", "-c", "fast")
        else:
            self._make_empty()
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]

    def _make_empty(self):
        self._run(
            "initdb",
            "-U",
            "admin",
            "-A",
            "scram-sha-256",
            "--pwfile",
            "password",
            "-N",
            "-E",
            "UTF8",
            "--locale",
            "C",
        )

    def _run(self, program, *arguments, check=True):
        words = [find_programs() / program, "-D", "data", *arguments]
        subprocess.run(
            words, cwd=self._folder, user=self._user, check=check, stdout=subprocess.DEVNULL
        )

    def start(self):
        options = f"-h 127.0.0.1 -p {self.port} -k '' -c timezone=UTC {self._options}"
        self._run("pg_ctl", "start", "-w", "-l", "log", "-o", options)

    def crash(self):
        self._run("pg_ctl", "stop", "-w", "-m", "immediate", check=False)

    def address(self, database, user="admin", password=PASSWORD):
        return (
            f"postgresql://{user}{f':{password}' * bool(password)}@127.0.0.1:{self.port}/{database}"
        )

    def connect(self, database, user="admin"):
        place = {"host": "127.0.0.1", "port": self.port, "dbname": database}
        return psycopg.connect(**place, user=user, password=PASSWORD, autocommit=True)


@contextmanager
def running(options="-c fsync=off", primary=None):
    """With a `primary`, it is that server's standby."""
    with tempfile.TemporaryDirectory(prefix="sparewise-postgres-") as name:
        server = Server(Path(name), options, primary)
        server.start()
        try:
            yield server
        finally:
            server.crash()


def load_csv(client, table, path):
    """With the types that a database would have for its columns."""
    kinds = {pl.Int64: "integer", pl.Float64: "numeric", pl.Date: "date", pl.Boolean: "boolean"}
    schema = pl.scan_csv(path, try_parse_dates=True, infer_schema_length=100_000).collect_schema()
    columns = ", ".join(
        f'"{name}" {kinds.get(type(kind), "text")}' for name, kind in schema.items()
    )
    client.execute(f"create table {table} ({columns})")
    with client.cursor().copy(f"copy {table} from stdin (format csv, header)") as copy:
        copy.write(path.read_bytes())

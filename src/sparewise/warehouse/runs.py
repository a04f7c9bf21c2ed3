"""The record of runs. A run leaves a note before it starts, so that even a killed one shows."""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Literal

from duckdb import DuckDBPyConnection
from pydantic import BaseModel

from sparewise.warehouse.atomic import write_file
from sparewise.warehouse.layout import Layout
from sparewise.warehouse.publishing import edit_warehouse
from sparewise.warehouse.reading import open_warehouse


class Run(BaseModel):
    """A row of `store.runs`. It starts as what is true if the process dies."""

    run_id: int
    started_at: datetime
    release: str
    input_folder: str
    status: Literal["running", "completed", "failed"] = "failed"
    error: str | None = "The run ended without a message: it was killed, or the disk was full."
    finished_at: datetime | None = None
    as_of: date | None = None
    history_start: date | None = None
    method: str | None = None
    laterals: str | None = None
    count_pipeline: bool | None = None
    min_saving: float | None = None
    model_version: int | None = None
    network_digest: str | None = None
    settings_json: str | None = None
    row_counts_json: str | None = None
    parts_planned: int = 0
    parts_reused: int = 0
    parts_skipped: int = 0
    parts_stale: int = 0
    parts_resumed: int = 0
    frontiers_traced: int | None = None
    optimise_seconds: float | None = None


@dataclass(frozen=True)
class Past:
    """The last run's number, and what the last completed run read."""

    last_run_id: int = 0
    input_folder: Path | None = None
    row_counts: dict[str, int] = field(default_factory=dict)


def read_past(layout: Layout) -> Past:
    """What a new run must know of the earlier ones."""
    if not layout.warehouse.exists():
        return Past()
    with open_warehouse(layout.folder) as connection:
        [(run_id,)] = connection.sql("select coalesce(max(run_id), 0) from store.runs").fetchall()
        completed = connection.sql(
            "select input_folder, row_counts_json from store.runs where status = 'completed' "
            "order by run_id desc limit 1"
        ).fetchall()
    if not completed:
        return Past(run_id)
    [(folder, counts)] = completed
    return Past(run_id, Path(folder), json.loads(counts))


def is_demo(folder: Path | None) -> bool:
    """Whether these are the bundled inputs, wherever the package is installed."""
    return folder is not None and folder.resolve().parts[-2:] == ("data", "demo")


def start_run(layout: Layout, folder: Path, past: Past) -> Run:
    """Give a new run the next number, and note that it has started."""
    last_run_id = max([past.last_run_id, *(run.run_id for run in _noted_runs(layout))])
    run = Run(
        run_id=last_run_id + 1,
        started_at=utc_now(),
        release=version("sparewise"),
        input_folder=str(folder.resolve()).encode(errors="replace").decode(),
    )
    note_run(layout, run)
    return run


def note_run(layout: Layout, run: Run) -> None:
    """Save the run's state outside the warehouse, so that it is known if the run fails."""
    _notes(layout).mkdir(exist_ok=True)
    write_file(_notes(layout) / f"{run.run_id}.json", run.model_dump_json().encode())


def store_runs(connection: DuckDBPyConnection, layout: Layout, run: Run) -> None:
    """Store the run, and the failed runs before it that the warehouse has not yet heard of."""
    connection.execute("delete from store.runs where status = 'running'")
    stored = {run_id for (run_id,) in connection.sql("select run_id from store.runs").fetchall()}
    for each in [*(noted for noted in _noted_runs(layout) if noted.run_id < run.run_id), run]:
        if each.run_id not in stored:
            insert_run(connection, each)


def insert_run(connection: DuckDBPyConnection, run: Run) -> None:
    """Add its row to `store.runs`."""
    row = run.model_dump()
    connection.execute(
        f"insert into store.runs ({', '.join(row)}) values ({', '.join('?' * len(row))})",
        list(row.values()),
    )


def store_passed_guards(connection: DuckDBPyConnection, run_id: int, messages: list[str]) -> None:
    """Add them to the run's `data_issues`, as warnings with `guard` in place of a column."""
    for message in messages:
        connection.execute(
            "insert into store.data_issues (from_run_id, severity, column_name, message) "
            "values (?, 'warning', 'guard', ?)",
            [run_id, message],
        )


def record_failure(layout: Layout, run: Run, error: BaseException) -> None:
    """Show the failure in `runs` at once. With no warehouse yet, the note waits for the first."""
    reason = (str(error) or type(error).__name__).encode(errors="replace").decode()
    if not isinstance(error, Exception):
        reason = f"The run was stopped: {reason}"
    failed = run.model_copy(update={"status": "failed", "error": reason, "finished_at": utc_now()})
    note_run(layout, failed)
    if layout.warehouse.exists():
        with edit_warehouse(layout.folder) as connection:
            store_runs(connection, layout, failed)
        discard_notes(layout)


def discard_notes(layout: Layout) -> None:
    """It never fails: the warehouse has these runs, and a note that stays is passed over."""
    with suppress(OSError):
        for note in _notes(layout).iterdir():
            note.unlink()


def utc_now() -> datetime:
    """Without a zone, since several BI drivers cannot read one."""
    return datetime.now(UTC).replace(tzinfo=None)


def _notes(layout: Layout) -> Path:
    return layout.work / "runs"


def _noted_runs(layout: Layout) -> list[Run]:
    runs = (Run.model_validate_json(note.read_bytes()) for note in _notes(layout).glob("*.json"))
    return sorted(runs, key=lambda run: run.run_id)

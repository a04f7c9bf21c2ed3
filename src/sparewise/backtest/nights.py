"""Successive nights' plans, in a warehouse that is never published.

A night reads its previous plan from there as a real one does, so it keeps the same levels.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from duckdb import DuckDBPyConnection

from sparewise.catalogue.selection import network_digest
from sparewise.inputs.bundle import Inputs
from sparewise.nightly import steps
from sparewise.warehouse import loading, runs
from sparewise.warehouse.schema import migrate
from sparewise.warehouse.snapshot import connect
from sparewise.warehouse.stored_plans import PreviousPlan, plans_in
from sparewise.warehouse.stored_pool import load_pool, read_pool
from sparewise.warehouse.versions import NO_SKUS


def insert_completed_run(connection: DuckDBPyConnection, run_id: int, inputs: Inputs) -> None:
    """Record a run that read no files, so that its results can be stored."""
    run = runs.Run(
        run_id=run_id,
        started_at=runs.utc_now(),
        release="",
        input_folder="",
        status="completed",
        as_of=inputs.as_of,
        network_digest=network_digest(inputs),
        **steps.rules_of(inputs.settings)._asdict(),
    )
    runs.insert_run(connection, run)


class Nights:
    """The plans so far."""

    def __init__(self, connection: DuckDBPyConnection) -> None:
        self._connection = connection
        self._run_id = 0
        migrate(connection)

    def add(self, inputs: Inputs, forecast: steps.Forecast, plan: steps.NightPlan) -> PreviousPlan:
        """Store a night, and give what the next one knows of it and those before."""
        connection = self._connection
        self._run_id += 1
        run_id = self._run_id
        insert_completed_run(connection, run_id, inputs)
        estimates, catalogue = forecast
        untouched = plan.outcome.untouched
        without_demand = inputs.with_tables({"demand": inputs.demand.clear()})
        loading.load_input_tables(connection, run_id, without_demand, NO_SKUS)
        loading.load_estimates(connection, run_id, estimates, NO_SKUS)
        loading.load_plans(
            connection,
            run_id,
            plan.outcome.plans,
            catalogue=catalogue,
            estimates=estimates,
            untouched=untouched,
        )
        load_pool(connection, run_id, plan.pool, untouched)
        loading.load_totals(connection, run_id)
        return PreviousPlan(plans_in(connection), read_pool(connection))


@contextmanager
def open_nights() -> Iterator[Nights]:
    """No plans yet. The warehouse is removed at the end."""
    with (
        TemporaryDirectory(prefix="sparewise-backtest-") as folder,
        connect(Path(folder, "warehouse.duckdb")) as connection,
    ):
        yield Nights(connection)

"""One night at an output folder: the five steps, with the lock, the guards and the storing."""

import errno
import json
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import duckdb
import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.actions.ahead.last_buys import last_buy_issues
from sparewise.actions.deciding import Decisions
from sparewise.catalogue.batches import in_batches
from sparewise.catalogue.long_lots import long_lot_issues
from sparewise.catalogue.selection import network_digest
from sparewise.errors import InputError, ProgramError
from sparewise.inputs.bundle import Inputs
from sparewise.nightly import steps
from sparewise.nightly.binding_limits import with_binding_limits
from sparewise.nightly.checkpoints import Checkpoints, with_frontiers_saved
from sparewise.nightly.current import CurrentFigures, refresh_current
from sparewise.nightly.draft import DraftWarehouse
from sparewise.nightly.following_up import follow_up
from sparewise.nightly.guards.sequence import Guards
from sparewise.nightly.memory import DuckDBMemory, release_freed_memory
from sparewise.nightly.optimising import BatchWork
from sparewise.nightly.progress import Progress
from sparewise.nightly.request import Request
from sparewise.nightly.runner import Runner
from sparewise.nightly.sending import send_plan
from sparewise.report.summary import Summary
from sparewise.warehouse import loading, runs
from sparewise.warehouse.layout import Layout, check_outputs
from sparewise.warehouse.lock import hold_output
from sparewise.warehouse.publishing import discard_staged
from sparewise.warehouse.reading import open_warehouse
from sparewise.warehouse.stored_plans import read_previous_plan
from sparewise.warehouse.stored_pool import load_pool
from sparewise.warehouse.versions import store_state

# The methods of `Night` in their order, with what the user is told of each.
STEP_TITLES = {
    "ingest": "Read inputs",
    "estimate": "Estimate demand",
    "optimise": "Optimise",
    "decide": "Decide the actions",
    "publish": "Publish",
}


class Night:
    """Take the steps in order, each once. A step that has failed may be tried again."""

    inputs: Inputs
    plan: steps.NightPlan
    summary: Summary
    _issues: pl.DataFrame

    def __init__(
        self, request: Request, layout: Layout, runner: Runner, progress: Progress
    ) -> None:
        self.request = request
        self.progress = progress
        self.is_published = False
        self._layout = layout
        self._runner = runner
        self._past = runs.read_past(layout)
        discard_staged(layout)  # a killed run's copy may be what fills the disk
        self.run = runs.start_run(layout, request.folder, self._past)
        self._forecast: steps.Forecast | None = None
        self._guards = Guards(request)
        self._memory = DuckDBMemory()
        self._draft = DraftWarehouse(layout, self._memory)
        self._checkpoints = Checkpoints(layout.work / "batches")
        self._steps_left = list(STEP_TITLES)

    @property
    def forecast(self) -> steps.Forecast:
        """Publishing lets go of it, to make room. It is made again if that step is tried again."""
        if self._forecast is None:
            self._forecast = steps.estimate(self.inputs)
        return self._forecast

    def sql(self, query: str) -> pl.DataFrame:
        """Read the night's warehouse. The views of steps still to come hold the last plan."""
        if not self.is_published:
            self._require_open()
            return self._draft.query(query)
        with open_warehouse(self._layout.folder) as connection:
            return pl.DataFrame(connection.sql(query))

    def ingest(self) -> None:
        with self._step("ingest"):
            request = self.request
            # Bad rows do not stop the reading, since the guards judge them with all else.
            self.inputs = steps.read(
                request.folder, as_of=request.as_of, method=request.method, force=True
            )
            self._memory.fit_to(self.inputs)
            self._guards.check_inputs(self.inputs, self._layout, self._past)
            self._describe_inputs()
            runs.note_run(self._layout, self.run)
            self.progress.found(self.inputs.issues)
            self._draft.add(self._load_inputs)

    def estimate(self) -> None:
        with self._step("estimate"):
            self.progress.found(self.forecast.estimates.issues)
            self._draft.add(self._load_estimates)

    def optimise(self) -> None:
        with self._step("optimise"):
            started = time.perf_counter()
            inputs = self.inputs
            catalogue = self.forecast.catalogue
            previous = read_previous_plan(self._layout, self._checkpoints.folder / "previous")
            work = BatchWork(self._runner, self.progress, self._checkpoints)
            plan = steps.optimise(inputs, self.forecast, previous, work.run, full=self.request.full)
            plan = with_frontiers_saved(plan, self._checkpoints.folder)
            release_freed_memory()
            self._guards.check_outcome(plan.outcome, plan.chosen)
            self.plan = plan
            self._describe_plan(work.resumed, time.perf_counter() - started)

            execute = in_batches(catalogue, steps.rules_of(inputs.settings), work.run)
            stored = previous.plans if previous else None
            current = refresh_current(inputs, catalogue, stored, plan.outcome, execute)
            issues = pl.concat([long_lot_issues(inputs, catalogue), plan.outcome.issues])
            self.progress.found(issues)
            self._draft.add(lambda connection: self._load_plan(connection, current, issues))

    def decide(self) -> None:
        with self._step("decide"):
            self._runner.release_workers()
            decisions = steps.decide(self.inputs, self.forecast, self.plan)
            if decisions is not None:
                self._guards.check_actions(self.inputs, self.forecast, decisions)
            last_buys = steps.last_buys(self.inputs, self.forecast, decisions)
            issues = last_buy_issues(last_buys, self.inputs.as_of)
            self.progress.found(issues)
            self._draft.add(
                lambda connection: self._load_decisions(connection, decisions, last_buys, issues)
            )

    def publish(self) -> None:
        with self._step("publish"):
            self._draft.finish(self._complete_run)
            self._forecast = None
            release_freed_memory()
            self.summary, warnings = steps.publish(
                self._layout, self._runner.check_before_publishing, self._memory
            )
            self.is_published = True
        runs.discard_notes(self._layout)
        self._checkpoints.clear()
        for warning in [*self._guards.passed(), *warnings]:
            self.progress.warn(warning)
        run = self.run
        self.progress.say(
            f"Published run {run.run_id}: {run.parts_planned:,} optimised, "
            f"{run.parts_reused:,} reused, {run.parts_skipped:,} skipped"
        )

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        """A night cannot leave its process. Prefect pickles it only to describe or hash a task."""
        return str, (f"Run {self.run.run_id} at {self.request.output}, before {self._steps_left}",)

    def send(self) -> None:
        """Send the published plan to the database in `[publish]`, if there is one."""
        if options := self.inputs.settings.publish:
            self.progress.say("Send to PostgreSQL")
            send_plan(self.request.output, options)

    def close(self, error: BaseException | None) -> None:
        """Remove the night's copy of the warehouse. A night that did not publish has failed."""
        self._runner.release_workers()
        self._draft.discard()
        self._steps_left.clear()
        if not self.is_published:
            cause = error or InputError("The night ended before its plan was published.")
            # On a full disk this fails too, and the next run reports this one from its note.
            with suppress(OSError, InputError, duckdb.Error):
                runs.record_failure(self._layout, self.run, cause)

    def _require_open(self) -> None:
        if not self._steps_left:
            raise InputError("This night is over. Open another with open_night.")

    @contextmanager
    def _step(self, name: str) -> Iterator[None]:
        self._require_open()
        if name != self._steps_left[0]:
            raise InputError(
                f"{name} was called, but the next step is {self._steps_left[0]}. "
                f"A night takes these steps in order, each once: {', '.join(STEP_TITLES)}."
            )
        self._runner.check_now_and_then()
        self.progress.say(STEP_TITLES[name])
        try:
            yield
        except (InputError, ProgramError) as error:
            self._guards.explain_failure(error)
            raise
        self._steps_left.pop(0)
        release_freed_memory()

    def _describe_inputs(self) -> None:
        run = self.run
        inputs = self.inputs
        for name, value in steps.rules_of(inputs.settings)._asdict().items():
            setattr(run, name, value)
        run.as_of = inputs.as_of
        run.history_start = inputs.history_start
        run.network_digest = network_digest(inputs)
        run.settings_json = inputs.settings.model_dump_json()
        run.row_counts_json = json.dumps(inputs.row_counts)

    def _describe_plan(self, resumed: int, seconds: float) -> None:
        run = self.run
        outcome = self.plan.outcome
        run.parts_planned = len(outcome.plans)
        run.parts_reused = len(outcome.reused)
        run.parts_skipped = len(outcome.skipped)
        run.parts_stale = len(outcome.stale)
        run.parts_resumed = min(resumed, len(outcome.plans))
        run.frontiers_traced = len(self.plan.chosen) if self.inputs.settings.catalogue else None
        run.optimise_seconds = seconds

    def _load_inputs(self, connection: DuckDBPyConnection) -> None:
        run_id = self.run.run_id
        running = self.run.model_copy(update={"status": "running", "error": None})
        runs.store_runs(connection, self._layout, running)
        kept = loading.parts_kept_from_before(connection, self.inputs)
        loading.load_input_tables(connection, run_id, self.inputs, kept)
        loading.load_issues(connection, run_id, self.inputs.issues)

    def _load_estimates(self, connection: DuckDBPyConnection) -> None:
        run_id = self.run.run_id
        estimates = self.forecast.estimates
        kept = loading.parts_kept_from_before(connection, self.inputs)
        loading.load_estimates(connection, run_id, estimates, kept)
        loading.load_issues(connection, run_id, pl.concat([self.inputs.issues, estimates.issues]))

    def _load_plan(
        self, connection: DuckDBPyConnection, current: CurrentFigures, plan_issues: pl.DataFrame
    ) -> None:
        run_id = self.run.run_id
        estimates, catalogue = self.forecast
        outcome = self.plan.outcome
        loading.load_plans(
            connection,
            run_id,
            outcome.plans,
            catalogue=catalogue,
            estimates=estimates,
            untouched=outcome.untouched,
            after_range=self._draft.empty_cache,
        )
        load_pool(connection, run_id, self.plan.pool, outcome.untouched)
        store_state(connection, "stale_parts", outcome.stale, run_id)
        for skus, rows in current.by_range(self.inputs, catalogue):
            store_state(
                connection, "current_kpis", rows, run_id, untouched=current.kept, within=skus
            )
        input_issues = with_binding_limits(self.inputs.issues, catalogue, self.plan)
        self._issues = pl.concat([input_issues, estimates.issues, plan_issues])
        loading.load_issues(connection, run_id, self._issues)
        loading.load_totals(connection, run_id)

    def _load_decisions(
        self,
        connection: DuckDBPyConnection,
        decisions: Decisions | None,
        last_buys: pl.DataFrame,
        issues: pl.DataFrame,
    ) -> None:
        run_id = self.run.run_id
        issues = pl.concat([issues, follow_up(connection, run_id, self.inputs, decisions)])
        store_state(connection, "last_time_buys", last_buys, run_id)
        if len(issues):
            loading.load_issues(connection, run_id, pl.concat([self._issues, issues]))

    def _complete_run(self, connection: DuckDBPyConnection) -> None:
        self.run.status = "completed"
        self.run.error = None
        self.run.finished_at = runs.utc_now()
        runs.store_runs(connection, self._layout, self.run)
        self._guards.check_plan(connection)
        runs.store_passed_guards(connection, self.run.run_id, self._guards.passed())


@contextmanager
def open_night(request: Request, runner: Runner, progress: Progress) -> Iterator[Night]:
    """Hold the output folder for one night, and record the run as failed unless it publishes."""
    with hold_output(request.output) as layout:
        check_outputs(layout)
        night = Night(request, layout, runner, progress)
        try:
            yield night
        except BaseException as error:
            night.close(error)
            if not night.is_published and (reason := _lack_of_room(error)):
                raise OSError(
                    f"{reason}. The last plan in {request.output} is kept. "
                    "Make room, and run again."
                ) from error
            raise
        night.close(None)


def _lack_of_room(error: BaseException) -> str | None:
    """Each library has its own exception for these faults, but all quote the system."""
    reasons = map(os.strerror, (errno.ENOSPC, errno.EDQUOT, errno.EFBIG))
    return next((reason for reason in reasons if reason in str(error)), None)

"""The steps of a run, in order. Nothing here needs Prefect."""

import errno
import json
import os
import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import NamedTuple

import duckdb
import polars as pl

from sparewise.catalogue.batches import PLAN_ALONE, Rules
from sparewise.catalogue.frames import Catalogue, make_catalogue
from sparewise.catalogue.long_lots import long_lot_issues
from sparewise.catalogue.pooling.frontier_rows import basis_name
from sparewise.catalogue.selection import StoredPlans, choose_parts, network_digest
from sparewise.demand.estimate import Estimates, estimate_demand
from sparewise.errors import InputError
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.load import read_inputs
from sparewise.nightly import outputs
from sparewise.nightly.binding_limits import with_binding_limits
from sparewise.nightly.checkpoints import Checkpoints
from sparewise.nightly.current import refresh_current
from sparewise.nightly.guards.sequence import Guards
from sparewise.nightly.optimising import BatchWork
from sparewise.nightly.outcome import Outcome
from sparewise.nightly.pooling import plan_together
from sparewise.nightly.progress import Progress
from sparewise.nightly.runner import Result, Runner
from sparewise.nightly.sending import send_plan
from sparewise.report.summary import Summary
from sparewise.settings import Method
from sparewise.warehouse import loading, runs
from sparewise.warehouse.layout import Layout, check_outputs
from sparewise.warehouse.lock import hold_output
from sparewise.warehouse.publishing import (
    TakeEmpty,
    discard_staged,
    making_empty_warehouse,
    stage_warehouse,
    staging,
)
from sparewise.warehouse.stored_actions import load_actions
from sparewise.warehouse.stored_plans import read_plans, read_stored_pool
from sparewise.warehouse.stored_pool import PoolRecord, load_pool
from sparewise.warehouse.versions import NO_SKUS, store_state


def run_plan(
    folder: Path,
    output: Path,
    *,
    as_of: date | None = None,
    method: Method | None = None,
    full: bool = False,
    force: bool = False,
    runner: Runner | None = None,
    progress: Progress | None = None,
    on_published: Callable[[Summary], object] | None = None,
) -> runs.Run:
    """Plan the inputs in `folder` and publish to `output`, whole or not at all.

    `on_published` is given the summary that the report opens with.
    If only the database in `[publish]` fails, the plan stands and `NotSentError` is raised.
    """
    with hold_output(output) as layout, ExitStack() as stack:
        check_outputs(layout)
        past = runs.read_past(layout)
        discard_staged(layout)  # a killed run's copy may be what fills the disk
        empty = stack.enter_context(making_empty_warehouse(layout))
        run = runs.start_run(layout, folder, past)
        night = _Night(layout, run, runner or Runner(), progress or Progress(), empty)

        def read() -> tuple[Inputs, Guards]:
            inputs = _with_method(read_inputs(folder, as_of=as_of, force=force), method)
            return inputs, Guards.check_inputs(
                inputs, folder, layout, past, force=force, is_as_of_given=as_of is not None
            )

        try:
            inputs, guards = night.step("Read inputs", read)
            summary = night.plan_and_publish(inputs, guards, full=full)
        except BaseException as error:
            # On a full disk this fails too, and the next run reports this one from its note.
            with suppress(OSError, InputError, duckdb.Error):
                runs.record_failure(layout, run, error)
            # Each library has its own exception for these, but all quote the system.
            for reason in map(os.strerror, (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)):
                if reason in str(error):
                    raise OSError(
                        f"{reason}. The last plan in {output} stands; make room, and run again."
                    ) from error
            raise
        if on_published:
            on_published(summary)
        if publish := inputs.settings.publish:
            night.step("Send to PostgreSQL", lambda: send_plan(output, publish))
        return run


def _with_method(inputs: Inputs, method: Method | None) -> Inputs:
    settings = inputs.settings.model_copy(update={"method": method or inputs.settings.method})
    return replace(inputs, settings=settings)


class _Results(NamedTuple):
    """`current` has new figures for the levels in use, and `current_kept` the parts with none."""

    outcome: Outcome
    pool: PoolRecord | None
    current: pl.DataFrame
    current_kept: pl.Series


@dataclass(frozen=True)
class _Night:
    layout: Layout
    run: runs.Run
    runner: Runner
    progress: Progress
    take_empty: TakeEmpty

    def step(self, name: str, work: Callable[[], Result]) -> Result:
        self.progress.say(name)
        return self.runner.step(name, work)

    def plan_and_publish(self, inputs: Inputs, guards: Guards, *, full: bool) -> Summary:
        settings = inputs.settings
        rules = Rules(
            settings.method, settings.laterals, settings.count_pipeline, settings.nightly.min_saving
        )
        self._describe(
            **rules._asdict(),
            as_of=inputs.as_of,
            history_start=inputs.history_start,
            network_digest=network_digest(inputs),
            settings_json=settings.model_dump_json(),
            row_counts_json=json.dumps(inputs.row_counts),
        )
        runs.note_run(self.layout, self.run)
        estimates = self.step("Estimate demand", lambda: estimate_demand(inputs))
        catalogue = make_catalogue(inputs, estimates)
        checkpoints = Checkpoints(self.layout.work / "batches")
        work = BatchWork(catalogue, rules, checkpoints, self.runner, self.progress)
        results = self._optimise(inputs, work, guards, full=full)
        with staging(self.layout) as staged:
            self.step(
                "Load the warehouse",
                lambda: self._load(inputs, estimates, catalogue, results, guards),
            )
            summary = outputs.write_each(
                staged,
                lambda: self.step("Write the feeds", lambda: outputs.write_staged_feeds(staged)),
                lambda: self.step("Write the report", lambda: outputs.write_staged_report(staged)),
            )
            for warning in self.step("Publish", lambda: outputs.publish(self.layout)):
                self.progress.say(warning)
        runs.discard_notes(self.layout)
        checkpoints.clear()
        return summary

    def _optimise(self, inputs: Inputs, work: BatchWork, guards: Guards, *, full: bool) -> _Results:
        started, options, pool = time.perf_counter(), inputs.settings.catalogue, None
        stored, chosen = self.step(
            "Choose the parts to optimise", lambda: self._choose(inputs, work, full)
        )
        if options is None:
            results = work.execute(PLAN_ALONE, chosen)
        else:
            earlier = stored and (stored, read_stored_pool(self.layout))
            results, pool = plan_together(
                inputs, options, work.catalogue, chosen, earlier, work.execute
            )
        outcome = Outcome.of(inputs, chosen, results, stored.parts["sku"] if stored else NO_SKUS)
        guards.check_outcome(outcome, chosen["sku"])
        self._describe(
            parts_planned=len(outcome.plans),
            parts_reused=len(outcome.reused),
            parts_skipped=len(outcome.skipped),
            parts_stale=len(outcome.stale),
            parts_resumed=min(work.resumed, len(outcome.plans)),
            frontiers_traced=options and len(chosen),
            optimise_seconds=time.perf_counter() - started,
        )
        current = refresh_current(inputs, work.catalogue, stored, outcome, work.execute)
        return _Results(outcome, pool, *current)

    def _choose(
        self, inputs: Inputs, work: BatchWork, full: bool
    ) -> tuple[StoredPlans | None, pl.DataFrame]:
        stored = read_plans(self.layout)
        return stored, choose_parts(
            work.catalogue,
            stored,
            rules=work.rules,
            network=network_digest(inputs),
            options=inputs.settings.nightly,
            full=full,
            basis=basis_name(inputs.settings.catalogue),
        )

    def _load(
        self,
        inputs: Inputs,
        estimates: Estimates,
        catalogue: Catalogue,
        results: _Results,
        guards: Guards,
    ) -> None:
        run_id, outcome = self.run.run_id, results.outcome
        with stage_warehouse(self.layout, self.take_empty) as connection:
            loading.load_inputs(connection, run_id, inputs, estimates, outcome.stale)
            loading.load_plans(
                connection,
                run_id,
                outcome.plans,
                catalogue=catalogue,
                estimates=estimates,
                untouched=outcome.untouched,
            )
            load_pool(connection, run_id, results.pool, outcome.untouched)
            store_state(
                connection, "current_kpis", results.current, run_id, untouched=results.current_kept
            )
            load_actions(connection, run_id, inputs, catalogue, estimates)
            issues = with_binding_limits(connection, inputs.issues, catalogue)
            long_lots = long_lot_issues(inputs, catalogue)
            issues = pl.concat([issues, estimates.issues, long_lots, outcome.issues])
            store_state(connection, "data_issues", issues, run_id)
            self._describe(status="completed", error=None, finished_at=runs.utc_now())
            runs.store_runs(connection, self.layout, self.run)
            loading.load_totals(connection, run_id)
            guards.check_plan(connection)

    def _describe(self, **facts: object) -> None:
        for name, value in facts.items():
            setattr(self.run, name, value)

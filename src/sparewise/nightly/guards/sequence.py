"""The guards of one run, from its inputs to the plan that it is about to publish.

A guard that fires does not end the run at once. The run goes on to its plan, so that one stop
names every guard, and nobody passes one that they have not seen.
"""

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.actions.deciding import Decisions
from sparewise.errors import InputError, ProgramError
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.guards import cut_files, shrunk_tables, unusable_tables
from sparewise.nightly.guards.alarms import Alarm, passed_message, stop_message
from sparewise.nightly.guards.clean_up import rows_of_old_codes
from sparewise.nightly.guards.failed_parts import failure_alarms, unplanned_parts
from sparewise.nightly.guards.holdings import holdings_alarms
from sparewise.nightly.guards.losses import measure_losses
from sparewise.nightly.guards.lost_inputs import SmallLoss, is_read_alike, judge_losses
from sparewise.nightly.guards.movements import (
    LastNight,
    Snapshot,
    measure_movements,
    read_last_night,
)
from sparewise.nightly.outcome import Outcome
from sparewise.nightly.request import Request
from sparewise.nightly.steps import Forecast
from sparewise.report.value_jump import read_value_jump
from sparewise.warehouse import runs
from sparewise.warehouse.layout import Layout
from sparewise.warehouse.reading import open_warehouse
from sparewise.warehouse.versions import NO_SKUS


class Guards:
    """Collects the alarms of a run. A step that is tried again replaces its own."""

    def __init__(self, request: Request) -> None:
        self._request = request
        self._alarms: dict[str, list[Alarm]] = {}
        self._failed_before = NO_SKUS
        self._hold_back = False
        self._small_loss: SmallLoss | None = None
        self._last_night: LastNight | None = None

    def check_inputs(self, inputs: Inputs, layout: Layout, past: runs.Past) -> None:
        """Look at tonight's files, and at what they lack of the last run's."""
        alarms = [Alarm("cut-file", text) for text in cut_files(inputs)]
        old_rows: dict[str, int] = {}
        follows_demo = runs.is_demo(past.input_folder) and not runs.is_demo(self._request.folder)
        if past.input_folder is not None and not follows_demo:
            with open_warehouse(layout.folder) as connection:
                losses = measure_losses(connection, inputs)
                old_rows = rows_of_old_codes(connection, inputs, losses.deleted)
                self._failed_before = unplanned_parts(connection)
                if inputs.has_stock and is_read_alike(inputs, losses, "stock", "open_orders"):
                    self._last_night = read_last_night(connection, inputs)
            expected = {
                table: rows - losses.rows_given_up.get(table, 0)
                for table, rows in past.row_counts.items()
            }
            if self._last_night and len(self._last_night.snapshot.positions):
                # These shrink with every delivery, so their movements are judged instead.
                expected.pop("stock", None)
                expected.pop("open_orders", None)
            alarms += [Alarm("fewer-rows", text) for text in shrunk_tables(inputs, expected)]
            lost, self._small_loss = judge_losses(
                inputs, losses, is_as_of_given=self._request.as_of is not None
            )
            alarms += lost
            self._hold_back = inputs.settings.nightly.hold_back
        alarms += [Alarm("bad-rows", text) for text in unusable_tables(inputs, old_rows)]
        self._alarms["inputs"] = alarms

    def check_outcome(self, outcome: Outcome, chosen: pl.Series) -> None:
        """Look at the parts that failed. It raises if there is no plan at all."""
        self._alarms["outcome"] = failure_alarms(outcome, chosen, self._failed_before)

    def check_actions(self, inputs: Inputs, forecast: Forecast, decisions: Decisions) -> None:
        """Look at the stock, the open orders and the money on today's list."""
        if self._last_night is None:
            return
        now = Snapshot(decisions.positions, inputs.open_orders, decisions.actions)
        moved = measure_movements(
            self._last_night, now, inputs, forecast.catalogue.sites, forecast.estimates.parts
        )
        settings = inputs.settings
        self._alarms["actions"] = holdings_alarms(
            moved, settings.inputs.max_shrink, settings.nightly.max_unexplained_share
        )

    def check_plan(self, staged: DuckDBPyConnection) -> None:
        """Look at the plan in the staged warehouse, and raise if it must not be published."""
        alarms = self._small_loss.alarms(staged) if self._small_loss else []
        if self._hold_back and (jump := read_value_jump(staged)):
            lines = [f"{jump.headline} hold_back is set.", *jump.causes]
            alarms.append(Alarm("value-jump", "\n".join(lines)))
        self._alarms["plan"] = alarms
        if stopping := self._stopping():
            is_fault = all(alarm.is_fault for alarm in stopping)
            message = stop_message(stopping, self._request.allow)
            raise ProgramError(message) if is_fault else InputError(message)

    def explain_failure(self, error: Exception) -> None:
        """Raise with the guards that fired before this error, since they may be its cause."""
        if "plan" not in self._alarms and (stopping := self._stopping()):
            message = stop_message(stopping, self._request.allow)
            raise InputError(
                f"{message}\nThe run could not go on to the other guards: {error}"
            ) from error

    def passed(self) -> list[str]:
        """A line for each guard that fired, and that the user let pass."""
        allowed = self._request.allow
        return [passed_message(alarm, allowed) for alarm in self._fired() if self._may_pass(alarm)]

    def _fired(self) -> list[Alarm]:
        return [alarm for alarms in self._alarms.values() for alarm in alarms]

    def _stopping(self) -> list[Alarm]:
        return [alarm for alarm in self._fired() if not self._may_pass(alarm)]

    def _may_pass(self, alarm: Alarm) -> bool:
        return self._request.force or alarm.guard in self._request.allow

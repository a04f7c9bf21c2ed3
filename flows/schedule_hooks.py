"""What a run of `nightly` does besides, if `sparewise schedule` has started it."""

from datetime import UTC, datetime
from functools import partial
from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.schemas import FlowRun, State
from prefect.client.schemas.filters import FlowRunFilter
from prefect.states import Cancelled

from sparewise.display.wording import count

from .attendance import Attendance, on_night_end
from .deadlines import Background, exit_within
from .exit_status import exit_status
from .log_lines import log_line

SCHEDULE_TAG = "sparewise-schedule"
_BY_SCHEDULE = "auto-scheduled"  # Prefect's tag for a run that nobody asked for by hand
_PATIENCE_SECONDS = 15


def start_scheduled_run(flow: Any, flow_run: FlowRun, state: State[Any]) -> None:
    """Such a run has a process to itself."""
    if SCHEDULE_TAG not in flow_run.tags or flow_run.deployment_id is None:
        return
    on_night_end.set(_end_process)
    if _BY_SCHEDULE in flow_run.tags:
        cancelling = Background(partial(_cancel_missed_runs, flow_run.deployment_id))
        cancelling.succeeds_within(_PATIENCE_SECONDS)


def log_crash(flow: Any, flow_run: FlowRun, state: State[Any]) -> None:
    """The scheduler calls this for a run that was killed."""
    if SCHEDULE_TAG in flow_run.tags:
        log_line(f"The run crashed. {state.message}")


def _end_process(night: Attendance) -> None:
    """A process that waits for a dead server would keep the next run from starting."""
    if night.error:
        log_line(f"The run failed. {night.error}")
    exit_within(_PATIENCE_SECONDS, exit_status(night.error))


def _cancel_missed_runs(deployment_id: UUID) -> None:
    """The others that are due would plan the same inputs. One asked for by hand is kept."""
    due = FlowRunFilter.model_validate(
        {
            "deployment_id": {"any_": [deployment_id]},
            "state": {"type": {"any_": ["SCHEDULED"]}},
            "expected_start_time": {"before_": datetime.now(UTC)},
            "tags": {"all_": [_BY_SCHEDULE]},
        }
    )
    cancelled: set[object] = set()
    with get_client(sync_client=True) as client:
        # The server gives one page at a time.
        while missed := {run.id for run in client.read_flow_runs(flow_run_filter=due)} - cancelled:
            for run_id in missed:
                state: State[Any] = Cancelled(message="Missed. Another run replaces it.")
                client.set_flow_run_state(run_id, state, force=True)
            cancelled |= missed
    if cancelled:
        log_line(f"This run replaces {count(len(cancelled), 'other missed run')}")

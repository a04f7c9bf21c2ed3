"""What a night asks of Prefect's server. No plan depends on an answer, or waits long for one."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar
from uuid import UUID

import httpx
from prefect import State, get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import ArtifactCreate
from prefect.context import FlowRunContext
from prefect.exceptions import Abort, PrefectException
from prefect.settings import PREFECT_CLIENT_MAX_RETRIES, temporary_settings
from prefect.states import Cancelled

from sparewise.errors import ProgramError

Answer = TypeVar("Answer")

_ANSWER_SECONDS = 8
_SECONDS_BETWEEN_CHECKS = 2


class RunCancelledError(ProgramError):
    """Someone has cancelled the flow run in Prefect."""


class FlowRunRecord:
    """The server's record of the flow run in which a night is opened."""

    def __init__(self) -> None:
        context = FlowRunContext.get()
        flow_run = context.flow_run if context else None
        self._id = flow_run.id if flow_run else None
        self._is_subflow = bool(flow_run and flow_run.parent_task_run_id)
        self._is_answering = True
        self._checked_at = time.monotonic()

    def check_now_and_then(self) -> None:
        """As `check_not_cancelled`, but cheap enough for every step and batch."""
        if self._is_answering and time.monotonic() - self._checked_at > _SECONDS_BETWEEN_CHECKS:
            self.check_not_cancelled()

    def check_not_cancelled(self) -> None:
        """Only a worker stops a cancelled run. One that was started directly must look itself."""
        state = self._ask(lambda client, run_id: client.read_flow_run(run_id).state)
        self._checked_at = time.monotonic()
        if state and (state.is_cancelling() or state.is_cancelled()):
            raise RunCancelledError("The run was cancelled in Prefect. Nothing was published.")

    @contextmanager
    def ending_as_cancelled(self) -> Iterator[None]:
        """Any other error than `Abort` would have Prefect record the run as failed."""
        try:
            yield
        except RunCancelledError as error:
            state: State[Any] = Cancelled(message=str(error))
            self._ask(lambda client, run_id: client.set_flow_run_state(run_id, state, force=True))
            if self._is_subflow:  # an abort would leave its parent running for ever
                raise
            raise Abort(str(error)) from error

    def attach_totals(self, totals: dict[str, object]) -> None:
        rows = [{"figure": name, "value": str(value)} for name, value in totals.items()]
        artifact = ArtifactCreate(
            type="table",
            key="sparewise-summary",
            description="The totals of the plan that this run published.",
            data=json.dumps(rows),
            flow_run_id=self._id,
        )
        if self._is_answering:
            self._ask(lambda client, _: client.create_artifact(artifact))

    def _ask(self, question: Callable[[SyncPrefectClient, UUID], Answer]) -> Answer | None:
        """With a client of its own, since the flow's would try a dead server for minutes."""
        if self._id is None:
            return None
        try:
            with (
                temporary_settings({PREFECT_CLIENT_MAX_RETRIES: 0}),
                get_client({"timeout": _ANSWER_SECONDS}, sync_client=True) as client,
            ):
                answer = question(client, self._id)
        except (httpx.HTTPError, PrefectException, ValueError):
            self._is_answering = False
            return None
        self._is_answering = True
        return answer

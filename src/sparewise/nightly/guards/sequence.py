"""The guards of one run, from its inputs to the plan that it is about to publish."""

from dataclasses import dataclass
from pathlib import Path
from typing import Self

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.errors import InputError
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.guards import check_file_ends, check_shrinkage
from sparewise.nightly.guards.failed_parts import check_failures, unplanned_parts
from sparewise.nightly.guards.losses import measure_losses
from sparewise.nightly.guards.lost_inputs import SmallLoss, check_losses
from sparewise.nightly.outcome import Outcome
from sparewise.report.value_jump import read_value_jump
from sparewise.warehouse import runs
from sparewise.warehouse.layout import Layout
from sparewise.warehouse.reading import open_warehouse
from sparewise.warehouse.versions import NO_SKUS


@dataclass(frozen=True)
class Guards:
    """What the check of the inputs found, for the checks that come later in the run."""

    force: bool
    failed_before: pl.Series
    hold_back: bool = False
    small_loss: SmallLoss | None = None

    @classmethod
    def check_inputs(
        cls,
        inputs: Inputs,
        folder: Path,
        layout: Layout,
        past: runs.Past,
        *,
        force: bool,
        is_as_of_given: bool,
    ) -> Self:
        """Raise `InputError` if the inputs are not fit to plan on."""
        if force:
            return cls(force, NO_SKUS)
        check_file_ends(inputs)
        follows_demo = runs.is_demo(past.input_folder) and not runs.is_demo(folder)
        if past.input_folder is None or follows_demo:
            return cls(force, NO_SKUS)
        check_shrinkage(inputs, past.row_counts)
        with open_warehouse(layout.folder) as connection:
            losses = measure_losses(connection, inputs)
            unplanned = unplanned_parts(connection)
        small_loss = check_losses(inputs, losses, is_as_of_given=is_as_of_given)
        return cls(force, unplanned, inputs.settings.nightly.hold_back, small_loss)

    def check_outcome(self, outcome: Outcome, chosen: pl.Series) -> None:
        check_failures(outcome, chosen, self.failed_before, force=self.force)

    def check_plan(self, staged: DuckDBPyConnection) -> None:
        """Raise `InputError` if the plan in the staged warehouse must not be published."""
        if self.small_loss:
            self.small_loss.check_effect(staged)
        if self.hold_back and (jump := read_value_jump(staged)):
            raise InputError(
                "\n  ".join([jump.headline, *jump.causes])
                + "\nThe plan is held back, since hold_back is set, and the last one is kept. "
                "If the change is right, publish it with `run --force`."
            )

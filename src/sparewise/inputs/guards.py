"""Stop a run whose inputs are too damaged to plan on, so that the last plan is kept."""

from collections.abc import Mapping

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.cells import CUT_ROW
from sparewise.inputs.problems import first_errors, located
from sparewise.inputs.tables.declarations import TABLES
from sparewise.limits import FEW_ROWS


def check_bad_rows(inputs: Inputs) -> None:
    """Raise `InputError` if too much of a table was set aside."""
    _refuse(unusable_tables(inputs, {}), "Correct them, or plan without them with `run --force`.")


def check_file_ends(inputs: Inputs) -> None:
    """Raise `InputError` if a file stops within a row."""
    _refuse(cut_files(inputs), "Export it again, or plan on what is there with `run --force`.")


def check_shrinkage(inputs: Inputs, previous_counts: Mapping[str, int]) -> None:
    """Raise `InputError` if a table is far smaller than in the last run's `row_counts`."""
    advice = "Export it again, or use --force if the change is real."
    _refuse(shrunk_tables(inputs, previous_counts), advice)


def unusable_tables(inputs: Inputs, excused: Mapping[str, int]) -> list[str]:
    """A message for each table of which too much was set aside, beyond its `excused` rows."""
    options = inputs.settings.inputs
    spared = 0 if "max_bad_share" in options.model_fields_set else FEW_ROWS
    messages = []
    for table, set_aside in inputs.bad_counts.items():
        readings = [reading for reading in inputs.readings if reading.table == table]
        bad = set_aside - excused.get(table, 0)
        rows = sum(reading.rows for reading in readings) - excused.get(table, 0)
        if table == "locations":
            cause = "and every part's plan depends on them"
        elif bad > options.max_bad_share * rows and (bad > spared or bad > rows / 2):
            cause = f"which is more than max_bad_share ({options.max_bad_share * 100:g}%)"
        else:
            continue
        issues = inputs.issues.filter(pl.col("file").is_in([r.file for r in readings]))
        messages.append(
            f"{readings[0].file if len(readings) == 1 else table}: {bad:,} of {rows:,} rows cannot "
            f"be used, {cause}.{first_errors(issues)}"
        )
    return messages


def cut_files(inputs: Inputs) -> list[str]:
    """A message for each file that stops within a row: nobody knows how much came after it."""
    return [
        f"{located(file, row, None, CUT_ROW)} The export was cut off, or is still being written."
        for file, row in inputs.issues.filter(message=CUT_ROW).select("file", "row_number").rows()
    ]


def shrunk_tables(inputs: Inputs, previous_counts: Mapping[str, int]) -> list[str]:
    """A message for each table that has far fewer rows than these."""
    limit = inputs.settings.inputs.max_shrink
    messages = []
    for table, before in previous_counts.items():
        if table in TABLES and TABLES[table].may_shrink:
            continue
        now = inputs.row_counts.get(table, 0)
        is_gone = now == 0 and table == "demand"
        if before - now > limit * before and (before - now > FEW_ROWS or is_gone):
            messages.append(
                f"{table} shrank from {before:,} rows in the last run to {now:,}, by more than "
                f"max_shrink ({limit * 100:g}%). The export may have been cut off."
            )
    return messages


def _refuse(messages: list[str], advice: str) -> None:
    if messages:
        finding, line_end, examples = messages[0].partition("\n")
        raise InputError(f"{finding} {advice}{line_end}{examples}")

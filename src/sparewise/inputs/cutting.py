"""Cuts inputs at an earlier day, without reading their files again."""

from dataclasses import replace
from datetime import date

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.tables.declarations import TABLES
from sparewise.inputs.tables.life_dates import is_contradicted
from sparewise.inputs.tables.parts import with_successions_in_effect
from sparewise.inputs.tables.reader import known_by


def cut_at(inputs: Inputs, day: date) -> Inputs:
    """The inputs as of `day`: nothing that happened later can reach a plan that is made on them.

    `issues`, the counts and the reconciliation still describe the whole files.
    """
    if not inputs.history_start <= day <= inputs.as_of:
        raise InputError(
            f"The inputs cannot be cut at {day}. Their history runs from {inputs.history_start} "
            f"to {inputs.as_of}."
        )
    dated = [table for table in TABLES.values() if table.known_from]
    known = {table.name: known_by(inputs.rows_of(table), table, day) for table in dated}
    spells = inputs.stockouts
    contradicted = inputs.contradicted_stockouts
    if len(contradicted):  # the demand that contradicts a spell may have come later
        still_contradicted = is_contradicted(contradicted, known["demand"])
        spells = pl.concat([spells, contradicted.filter(~still_contradicted)])
        contradicted = contradicted.filter(still_contradicted)
    return replace(
        inputs.with_tables(known),
        as_of=day,
        parts=with_successions_in_effect(inputs.parts, day),
        stockouts=spells,
        contradicted_stockouts=contradicted,
        unfinished_days=inputs.unfinished_days if day == inputs.as_of else 0.0,
    )

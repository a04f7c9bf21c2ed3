"""Cuts inputs at an earlier day, without reading their files again."""

from dataclasses import replace
from datetime import date

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.tables.life_dates import is_contradicted
from sparewise.inputs.tables.parts import with_successions_in_effect


def cut_at(inputs: Inputs, day: date) -> Inputs:
    """The inputs as of `day`: nothing that happened later can reach a plan that is made on them.

    `issues`, the counts and the reconciliation still describe the whole files.
    """
    if not inputs.history_start <= day <= inputs.as_of:
        raise InputError(
            f"The inputs cannot be cut at {day}. Their history runs from {inputs.history_start} "
            f"to {inputs.as_of}."
        )
    demand = inputs.demand.filter(pl.col("date") <= day)
    spells = inputs.stockouts
    contradicted = inputs.contradicted_stockouts
    if len(contradicted):  # the demand that contradicts a spell may have come later
        still_contradicted = is_contradicted(contradicted, demand)
        spells = pl.concat([spells, contradicted.filter(~still_contradicted)])
        contradicted = contradicted.filter(still_contradicted)
    return replace(
        inputs,
        as_of=day,
        demand=demand,
        parts=with_successions_in_effect(inputs.parts, day),
        stockouts=spells,
        contradicted_stockouts=contradicted,
        unfinished_days=inputs.unfinished_days if day == inputs.as_of else 0.0,
    )

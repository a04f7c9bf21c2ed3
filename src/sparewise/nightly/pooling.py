"""A night under `[catalogue]`: from the stored frontiers to a plan, and what is kept of it."""

from dataclasses import replace

import polars as pl

from sparewise.catalogue.batches import Execute
from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.pooling.curve import plan_point, trace_catalogue_curve
from sparewise.catalogue.pooling.frontier_rows import FRONTIER_SCHEMA, basis_of, held_frontiers
from sparewise.catalogue.pooling.params import DEFAULT_POOLING, PoolingParams
from sparewise.catalogue.pooling.planning import plan_pool
from sparewise.catalogue.pooling.pool import MASTER_COLUMNS
from sparewise.catalogue.pooling.standing import MOVES_SCHEMA, part_standing, remembered_moves
from sparewise.catalogue.pooling.verdict import judge_targets, optimality_gap, require_budget
from sparewise.catalogue.pooling.work import PoolStart
from sparewise.demand.estimate import Estimates
from sparewise.inputs.bundle import Inputs
from sparewise.settings.catalogue import CatalogueOptions
from sparewise.warehouse.stored_plans import PreviousPlan
from sparewise.warehouse.stored_pool import PoolRecord


def plan_together(
    inputs: Inputs,
    options: CatalogueOptions,
    catalogue: Catalogue,
    estimates: Estimates,
    chosen: pl.DataFrame,
    previous: PreviousPlan | None,
    execute: Execute,
    *,
    may_exceed_budget: bool,
    has_curve: bool = True,
    params: PoolingParams = DEFAULT_POOLING,
) -> tuple[pl.DataFrame, PoolRecord | None]:
    """Plan the pool, with new frontiers for the `chosen` parts and stored ones for the others.

    Gives the parts' results and the record to store, which is None if no part could be planned.
    Without `has_curve`, the curve of stock against service has only the plan itself.
    """
    start = _start(inputs, options, estimates, chosen, previous)
    plan = plan_pool(start, options, execute, params)
    pool = plan.pool
    optimum = plan.optimum
    if pool is None or optimum is None:
        return plan.results, None
    if not may_exceed_budget and not pool.is_met(pool.chosen):
        require_budget(pool, optimum)
    capped = set(catalogue.sites.drop_nulls("max_stock")["sku"])
    moves = MOVES_SCHEMA.to_frame()
    if start.standing is not None:
        moves = remembered_moves(start.standing, plan.results, inputs.as_of)
    return plan.results, PoolRecord(
        options=options,
        frontiers=plan.frontiers,
        targets=judge_targets(pool, pool.chosen, optimum, capped, start.tolerance),
        curve=trace_catalogue_curve(pool) if has_curve else [plan_point(pool)],
        optimality_gap=optimality_gap(pool, optimum, plan.expected_gain),
        moves=moves,
    )


def _start(
    inputs: Inputs,
    options: CatalogueOptions,
    estimates: Estimates,
    chosen: pl.DataFrame,
    previous: PreviousPlan | None,
) -> PoolStart:
    """A part whose rows were set aside tonight is held at its last plan, and still counts."""
    master = inputs.parts.select(MASTER_COLUMNS)
    if previous is None:
        return PoolStart(master, chosen, FRONTIER_SCHEMA.to_frame())
    plans, earlier = previous

    def hold(skus: pl.Series) -> pl.DataFrame:
        return held_frontiers(plans, skus, basis_of(options))

    kept = earlier.frontiers.join(master, on="sku", how="semi").join(chosen, on="sku", how="anti")
    set_aside = pl.Series("sku", inputs.skipped_skus, pl.String)
    stored_master = plans.parts.filter(pl.col("sku").is_in(set_aside.implode()))
    start = PoolStart(
        master=pl.concat([master, stored_master.select(MASTER_COLUMNS)]),
        to_trace=chosen,
        frontiers=pl.concat([kept, hold(set_aside)]),
        hold=hold,
    )
    if earlier.options != options or (chosen["cause"] == "full replan").any():
        return start
    before = plans.parts.select("sku", stock_before="total_stock")
    before = before.join(earlier.moves, on="sku", how="left")
    nightly = inputs.settings.nightly
    return replace(
        start,
        min_saving=nightly.min_saving,
        tolerance=nightly.shortfall_tolerance,
        standing=part_standing(inputs, estimates, chosen, before, earlier.as_of),
    )

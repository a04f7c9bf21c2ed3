"""What a night adds from the nights before: the planner's word, and what was achieved."""

import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.achieved.judging import judge_lines
from sparewise.actions.deciding import Decisions
from sparewise.actions.memory.recall import DECISION_KEY, Earlier, latest_decisions, recall
from sparewise.catalogue.overrides import overrides_in_force
from sparewise.explain.override_costs import OverrideCost, StandingLimits, override_cost
from sparewise.inputs.bundle import Inputs
from sparewise.warehouse import loading
from sparewise.warehouse.group_service import read_service
from sparewise.warehouse.queries import night_query, night_step
from sparewise.warehouse.versions import store_state

_SITE = ["sku", "location"]
_COSTS = pl.Schema(zip(OverrideCost._fields, [pl.Int64()] * 2 + [pl.Float64()] * 3, strict=True))


def follow_up(
    connection: DuckDBPyConnection, run_id: int, inputs: Inputs, decisions: Decisions | None
) -> pl.DataFrame:
    """Store tonight's list, the cost of the overrides and the results. Gives warnings."""
    loading.load_positions(connection, run_id, decisions)
    issues = inputs.issues.clear()
    if decisions is not None:
        decided = latest_decisions(inputs, night_query(connection, "first_read").pl())
        recalled = recall(inputs, decisions.actions, decided, _earlier(connection, run_id, decided))
        loading.load_list(connection, run_id, recalled)
        issues = recalled.issues
    store_state(connection, "override_costs", _override_costs(connection, run_id, inputs), run_id)
    night_step(connection, "real_totals", run_id=run_id)
    judge_lines(connection, inputs)
    return issues


def _earlier(connection: DuckDBPyConnection, run_id: int, decided: pl.DataFrame) -> Earlier:
    standings = connection.sql("from store.decision_standings where until_run_id is null").pl()
    unseen = decided.join(standings, on=DECISION_KEY, how="anti", nulls_equal=True)
    connection.register("decided", unseen.select("action_id").to_arrow())
    listings = night_query(connection, "listings").pl()
    connection.unregister("decided")
    return Earlier(night_query(connection, "last_list", run_id=run_id).pl(), listings, standings)


def _override_costs(connection: DuckDBPyConnection, run_id: int, inputs: Inputs) -> pl.DataFrame:
    """A cost is worked out again only when its part has a new plan."""
    overrides = overrides_in_force(inputs)
    if overrides.is_empty():
        return overrides.hstack(_COSTS.to_frame())
    planned = connection.sql(
        "select sku, location, plans.from_run_id = ? as is_new from store.plans as plans "
        "join store.levels using (sku) "
        "where plans.until_run_id is null and levels.until_run_id is null",
        params=[run_id],
    )
    overrides = overrides.join(planned.pl(), on=_SITE).sort(_SITE)
    earlier = connection.sql("from store.override_costs where until_run_id is null").pl()
    kept = overrides.filter(~pl.col("is_new")).join(earlier.select(*_SITE, *_COSTS), on=_SITE)
    others = overrides.join(kept, on=_SITE, how="anti")
    limits = others.select(_SITE).join(inputs.part_locations, _SITE, "left", maintain_order="left")
    limits = limits.select(*_SITE, pl.col("min_stock").fill_null(0), "max_stock")
    service = read_service(connection) if inputs.settings.catalogue and len(others) else None
    costs = [override_cost(connection, StandingLimits(*row), service) for row in limits.rows()]
    return pl.concat([kept, others.hstack(pl.DataFrame(costs, _COSTS, orient="row"))])

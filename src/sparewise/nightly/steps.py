"""A night as five functions: read, estimate, optimise, decide and publish.

Each takes values and knows nothing of Prefect or of locks. `night.Night` calls them for the
commands and for Prefect's tasks, and the backtest calls them directly.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import polars as pl

from sparewise.actions import deciding
from sparewise.actions.ahead.last_buys import NO_LAST_BUYS, without_stock_figures
from sparewise.actions.deciding import Decisions
from sparewise.catalogue import stale_parts
from sparewise.catalogue.batches import RunBatches, in_batches
from sparewise.catalogue.details import with_details
from sparewise.catalogue.frames import Catalogue, make_catalogue
from sparewise.catalogue.part_task import PLAN_ALONE, Rules
from sparewise.catalogue.pooling.frontier_rows import basis_name
from sparewise.catalogue.results import site_rows
from sparewise.catalogue.selection import StoredPlans, choose_parts, network_digest
from sparewise.catalogue.sku_ranges import ALL_SKUS, SkuRange
from sparewise.demand.estimate import Estimates, estimate_demand
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.load import read_inputs
from sparewise.nightly import outputs
from sparewise.nightly.memory import DuckDBMemory
from sparewise.nightly.outcome import Outcome
from sparewise.nightly.pooling import plan_together
from sparewise.report.summary import Summary
from sparewise.settings import Method, Settings
from sparewise.warehouse.layout import Layout
from sparewise.warehouse.stored_plans import PreviousPlan
from sparewise.warehouse.stored_pool import PoolRecord
from sparewise.warehouse.versions import NO_SKUS

_LEVEL_COLUMNS = ("sku", "location", "base_stock", "order_quantity", "use_laterals")


class Forecast(NamedTuple):
    """The demand estimates, and the parts to plan with those estimates joined to them."""

    estimates: Estimates
    catalogue: Catalogue


@dataclass(frozen=True)
class NightPlan:
    """`chosen` are the parts that were optimised for a cause of their own.

    `pool` is there only under `[catalogue]`. `stored` has the plans from before this night, and
    `stale` those of the parts that were set aside.
    """

    chosen: pl.Series
    outcome: Outcome
    depot: str
    pool: PoolRecord | None
    stored: StoredPlans | None = None
    stale: StoredPlans | None = None

    @cached_property
    def levels(self) -> pl.DataFrame:
        """Every part that has a plan, new or kept, at each location."""
        return self.levels_within(ALL_SKUS)

    def levels_within(self, skus: SkuRange) -> pl.DataFrame:
        """The `levels` of the parts in this range."""
        plans = with_details(skus.of(self.outcome.plans), "locations")
        new = site_rows(plans, self.depot).join(plans.select("sku", "use_laterals"), on="sku")
        new = new.select(_LEVEL_COLUMNS)
        if self.stored is None:
            return new
        is_kept = pl.col("sku").is_in(self.outcome.untouched.implode())
        parts = (
            skus.of(self.stored.parts)
            .filter(is_kept)
            .select("sku", "depot", "order_quantity", "use_laterals")
        )
        kept = self.stored.sites_of(parts["sku"]).join(parts, on="sku")
        is_depot = pl.col("location") == pl.col("depot")
        kept = kept.with_columns(pl.when(is_depot).then("order_quantity").otherwise(1))
        return pl.concat([new, kept.select(_LEVEL_COLUMNS)], how="vertical_relaxed")


def read(
    folder: Path, *, as_of: date | None = None, method: Method | None = None, force: bool = False
) -> Inputs:
    """Read and validate an input folder. `method` replaces the one in its settings."""
    inputs = read_inputs(folder, as_of=as_of, force=force)
    return with_method(inputs, method) if method else inputs


def estimate(inputs: Inputs) -> Forecast:
    """Estimate the demand for each part at each location."""
    estimates = estimate_demand(inputs)
    return Forecast(estimates, make_catalogue(inputs, estimates))


def optimise(
    inputs: Inputs,
    forecast: Forecast,
    previous: PreviousPlan | None,
    run_batches: RunBatches,
    *,
    full: bool = False,
    may_exceed_budget: bool = False,
    has_curve: bool = True,
) -> NightPlan:
    """Plan the parts for which the `previous` plan no longer holds, or with `full` all of them."""
    settings = inputs.settings
    catalogue = forecast.catalogue
    rules = rules_of(settings)
    stored = previous.plans if previous else None
    orphans = stale_parts.orphan_issues(inputs, stored) if stored else inputs.issues.clear()
    if len(orphans):
        inputs = stale_parts.without_orphans(inputs, orphans)
        catalogue = catalogue.select(inputs.parts["sku"])
    chosen = choose_parts(
        catalogue,
        stored,
        rules=rules,
        network=network_digest(inputs),
        options=settings.nightly,
        full=full,
        basis=basis_name(settings.catalogue),
    )
    execute = in_batches(catalogue, rules, run_batches)
    if settings.catalogue is None:
        results = execute(PLAN_ALONE, chosen)
        pool = None
    else:
        results, pool = plan_together(
            inputs,
            settings.catalogue,
            catalogue,
            forecast.estimates,
            chosen,
            previous,
            execute,
            may_exceed_budget=may_exceed_budget,
            has_curve=has_curve,
        )
    outcome = Outcome.of(inputs, chosen, results, stored.parts["sku"] if stored else NO_SKUS)
    outcome = replace(outcome, issues=pl.concat([outcome.issues, orphans]))
    stale = stale_parts.plans_set_aside(inputs, stored) if stored else None
    return NightPlan(chosen["sku"], outcome, catalogue.depot, pool, stored, stale)


def decide(inputs: Inputs, forecast: Forecast, plan: NightPlan) -> Decisions | None:
    """Today's actions and positions. There are none without a stock file."""
    if not inputs.has_stock:
        return None
    parts = stale_parts.PartsToDecide(inputs, forecast.catalogue, forecast.estimates.parts)
    if plan.stale and len(plan.stale.parts):
        parts = stale_parts.with_stale_parts(parts, plan.stale)
    estimates = forecast.estimates
    return deciding.decide(
        parts.inputs, parts.catalogue, plan.levels, parts.current, estimates.rates, estimates.curves
    )


def last_buys(inputs: Inputs, forecast: Forecast, decisions: Decisions | None) -> pl.DataFrame:
    """The rows of `last_time_buys`. Without a stock file, they say only what is needed."""
    if decisions and decisions.last_buys is not None:
        return decisions.last_buys
    if not inputs.parts["last_order_on"].count():
        return NO_LAST_BUYS
    return without_stock_figures(inputs, forecast.estimates.curves)


def publish(
    layout: Layout, last_check: Callable[[], None], memory: DuckDBMemory | None = None
) -> tuple[Summary, list[str]]:
    """Write the other outputs from the staged warehouse, and put them all in place.

    Nothing is replaced if `last_check` raises. Gives the summary, and warnings for the user.
    """
    memory = memory or DuckDBMemory()
    memory.run(lambda limit: outputs.write_staged_feeds(layout.staged, limit))
    summary = memory.run(lambda limit: outputs.write_staged_report(layout.staged, limit))
    last_check()
    return summary, outputs.publish(layout)


def with_method(inputs: Inputs, method: Method) -> Inputs:
    """The same inputs, to be planned by this method."""
    return replace(inputs, settings=inputs.settings.model_copy(update={"method": method}))


def with_inputs(forecast: Forecast, inputs: Inputs) -> Forecast:
    """The same estimates, for inputs that differ only in how they are to be planned."""
    return Forecast(forecast.estimates, make_catalogue(inputs, forecast.estimates))


def rules_of(settings: Settings) -> Rules:
    """The settings that decide each part's plan."""
    return Rules(
        settings.method, settings.laterals, settings.count_pipeline, settings.nightly.min_saving
    )

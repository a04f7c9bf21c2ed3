"""Plan on the history before a date, and replay the orders that came after it."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from sparewise.backtest.recorded_orders import RecordedOrders
from sparewise.backtest.replaying import METHODS, ReplayOrders, promises
from sparewise.backtest.scores import SCORE_SCHEMA, summarise
from sparewise.catalogue.batches import in_batches
from sparewise.catalogue.current_levels import RULE_COLUMNS, by_part, current_levels
from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.part_task import FAULT
from sparewise.errors import InputError
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.cutting import cut_at
from sparewise.inputs.notation.periods import period_span
from sparewise.nightly import steps
from sparewise.nightly.optimising import BatchWork
from sparewise.nightly.progress import Progress
from sparewise.nightly.runner import Runner
from sparewise.settings import Settings

# It is called with the number of parts done, and their total.
OnProgress = Callable[[int, int], None]


@dataclass(frozen=True)
class Backtest:
    """`parts` has a row per plan and part, and `totals` one per plan.

    `failures` gives the reason for each part that could not be planned.
    """

    from_date: date
    until_date: date
    half_life_days: float
    settings: Settings
    parts: pl.DataFrame
    totals: pl.DataFrame
    failures: dict[str, str]


def split_inputs(
    folder: Path, start: date, until: date | None = None, *, force: bool = False
) -> tuple[Inputs, Inputs]:
    """The inputs as a run on the day before `start` would read them, and with all the demand."""
    if until is not None and until < start:
        raise InputError(f"--until {until} is before --from {start}. Give a later day.")
    whole = steps.read(folder, as_of=until, force=force)
    dates = whole.demand["date"].unique().sort()
    if dates.is_empty():
        raise InputError("demand: a backtest needs a demand history, and there is none.")
    if not dates[0] < start <= dates[-1]:
        raise InputError(
            f"--from {start}: a backtest needs demand both before and after that day. The demand "
            f"runs from {dates[0]} to {dates[-1]}."
        )
    first, last = period_span(dates.filter(dates < start)[-1], whole.period)
    if start <= last:
        raise InputError(
            f"--from {start} is inside a {whole.period} for which the history has only a total. "
            f"Give {first} or {last + timedelta(days=1)}."
        )
    return cut_at(whole, start - timedelta(days=1)), whole


def run_backtest(
    past: Inputs,
    whole: Inputs,
    *,
    workers: int = 1,
    progress: Progress | OnProgress | None = None,
) -> Backtest:
    """Plan on `past` alone, as a first night would. `whole` supplies only the orders to replay."""
    start = past.as_of + timedelta(days=1)
    work = BatchWork(Runner(workers), _as_progress(progress))
    forecast = steps.estimate(past)
    catalogue = forecast.catalogue
    parts = past.parts.select("sku", "unit_cost")
    failures: dict[str, str] = {}
    for method in METHODS:
        # METRIC's plan is only there to compare with, so it may go over the budget.
        plan = steps.optimise(
            steps.with_method(past, method),
            forecast,
            None,
            work.run,
            may_exceed_budget=method == "metric",
        )
        parts = parts.join(promises(plan.outcome.plans, method), on="sku")
        failures |= dict(plan.outcome.failed.select("sku", "reason").iter_rows())

    parts = parts.join(_rules_in_use(past, catalogue), on="sku", how="left")
    execute = in_batches(catalogue, steps.rules_of(past.settings), work.run)
    replayed = execute(ReplayOrders(RecordedOrders.read(whole, start)), parts)
    errors = replayed.drop_nulls("error").select("sku", pl.col("error").str.strip_prefix(FAULT))
    failures |= dict(errors.iter_rows())
    replayed = past.parts.select("sku").join(replayed, on="sku", maintain_order="left")
    scores = replayed.select("scores").drop_nulls().explode("scores").unnest("scores")
    scores = scores.cast(SCORE_SCHEMA)
    return Backtest(
        from_date=start,
        until_date=whole.as_of,
        half_life_days=forecast.estimates.half_life_days,
        settings=past.settings,
        parts=scores,
        totals=summarise(scores),
        failures=dict(sorted(failures.items())),
    )


def _as_progress(progress: Progress | OnProgress | None) -> Progress:
    if progress is None:
        return Progress()
    if isinstance(progress, Progress):
        return progress
    on_progress = progress

    class Counting(Progress):
        def planned(self, done: int, total: int) -> None:
            on_progress(done, total)

    return Counting()


def _rules_in_use(inputs: Inputs, catalogue: Catalogue) -> pl.DataFrame:
    """`sku`, and its `RuleLists` as a record in `in_use`.

    Under a catalogue target a part with no level counts as not stocked, so that all the plans are
    judged on the same demand. Otherwise such a part has no row.
    """
    levels = current_levels(inputs, catalogue)
    if not inputs.settings.catalogue:
        given = inputs.part_locations.drop_nulls("current_base_stock")
        levels = levels.join(given, on="sku", how="semi")
    return by_part(levels, catalogue.depot).select("sku", in_use=pl.struct(RULE_COLUMNS))

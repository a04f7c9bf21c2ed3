"""Plan on the history before a date, and replay the orders that came after it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path

import polars as pl

from sparewise.backtest.periods import divide
from sparewise.backtest.same_service import (
    ServiceForStock,
    stock_for_same_service,
    with_looser_targets,
)
from sparewise.backtest.scores import money_totals, summarise
from sparewise.backtest.trials import PlanTrial, Trials
from sparewise.errors import InputError
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.cutting import cut_at
from sparewise.inputs.notation.periods import period_span
from sparewise.nightly import steps
from sparewise.nightly.progress import Progress
from sparewise.nightly.runner import Runner
from sparewise.settings import Settings

# It is called with the number of parts done, and their total.
OnProgress = Callable[[int, int], None]


@dataclass(frozen=True)
class Backtest:
    """The rows of `backtest_parts`, of `backtests` as `totals`, and of `backtest_periods`.

    `failures` gives the reason for each part that could not be planned.
    """

    from_date: date
    until_date: date
    half_life_days: float
    settings: Settings
    parts: pl.DataFrame
    totals: pl.DataFrame
    failures: dict[str, str]
    periods: pl.DataFrame = field(default_factory=pl.DataFrame)
    every_days: int | None = None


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
    every: int | None = None,
) -> Backtest:
    """Plan on `past` alone, as a first night would. `whole` supplies the orders to replay.

    With `every`, plan again after so many days on what was known by then, and follow each list.
    """
    if every is not None and every < 1:
        raise InputError(f"--every {every}: give the days between two plans, at least 1.")
    start = past.as_of + timedelta(days=1)
    watcher = _as_progress(progress)
    runner = Runner(workers)
    try:
        trials = Trials(
            past, whole, divide(whole, start, every), runner, watcher, is_rolling=every is not None
        )
        verified = trials.try_plan("verified", _verified, may_exceed_budget=False)
        tried = [verified, trials.try_metric()]
        same_service = None
        if in_use := trials.try_levels_in_use():
            tried.append(in_use)
            same_service = _stock_for_same_service(trials, verified, in_use, watcher)
    finally:
        runner.release_workers()
    parts = pl.concat(trial.parts for trial in tried)
    periods = pl.concat([trial.periods for trial in tried], how="diagonal")
    totals = summarise(parts).join(money_totals(periods), on="plan", maintain_order="left")
    return Backtest(
        from_date=start,
        until_date=whole.as_of,
        half_life_days=trials.first_forecast.estimates.half_life_days,
        settings=past.settings,
        parts=parts,
        totals=totals.with_columns(
            same_service_on_hand_value=pl.when(plan="verified").then(
                pl.lit(same_service, pl.Float64)
            )
        ),
        failures=dict(sorted(trials.failures.items())),
        periods=periods,
        every_days=every,
    )


def _verified(inputs: Inputs) -> Inputs:
    return steps.with_method(inputs, "verified")


def _stock_for_same_service(
    trials: Trials, plan: PlanTrial, in_use: PlanTrial, progress: Progress
) -> float | None:
    """There is no answer unless both have the same parts, and orders came for those."""
    if len(in_use.parts) < len(plan.parts) or not plan.periods["lines"].sum():
        return None

    def figures(trial: PlanTrial) -> ServiceForStock:
        served = trial.periods.select(pl.col("lines_served").sum() / pl.col("lines").sum()).item()
        return ServiceForStock(1 - served, money_totals(trial.periods)["on_hand_value"].item())

    def try_factor(factor: float) -> ServiceForStock:
        def vary(inputs: Inputs) -> Inputs:
            return with_looser_targets(_verified(inputs), factor)

        progress.say("Try the plan with other targets, to match the service of the levels in use")
        return figures(trials.try_plan("matched", vary, may_exceed_budget=True))

    return stock_for_same_service(figures(plan), figures(in_use), try_factor)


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

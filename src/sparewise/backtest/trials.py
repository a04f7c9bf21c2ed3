"""One way of planning, tried on the real orders: planned once, or again in every period."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import polars as pl

from sparewise.backtest.company import Company
from sparewise.backtest.nights import open_nights
from sparewise.backtest.periods import Periods
from sparewise.backtest.promises import count_changes, plan_promises, policies, promises_in_use
from sparewise.backtest.recorded_orders import RecordedOrders
from sparewise.backtest.replaying import ReplayOrders, add_up
from sparewise.backtest.scores import part_scores, period_scores
from sparewise.backtest.warm_up import at_planned_rates
from sparewise.catalogue.batches import Execute, in_batches
from sparewise.catalogue.part_task import FAULT
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.cutting import cut_at
from sparewise.nightly import steps
from sparewise.nightly.optimising import BatchWork
from sparewise.nightly.progress import Progress
from sparewise.nightly.runner import Runner
from sparewise.warehouse.stored_plans import PreviousPlan

# Gives a night's inputs the method or the targets that are tried.
Variation = Callable[[Inputs], Inputs]


class PlanTrial(NamedTuple):
    """The rows of `backtest_parts` and of `backtest_periods` for one plan."""

    parts: pl.DataFrame
    periods: pl.DataFrame


class Trials:
    """`past` is what the first plan knows, and `whole` has all the demand.

    `failures` gives the reason for each part that a trial could not plan or replay.
    """

    def __init__(
        self,
        past: Inputs,
        whole: Inputs,
        periods: Periods,
        runner: Runner,
        progress: Progress,
        *,
        is_rolling: bool,
    ) -> None:
        self.failures: dict[str, str] = {}
        self.first_forecast = steps.estimate(past)
        self._past = past
        self._whole = whole
        self._periods = periods
        self._progress = progress
        self._is_rolling = is_rolling
        self._work = BatchWork(runner, progress)
        if is_rolling:
            self._orders = RecordedOrders.read_by_period(whole, periods)
        else:
            self._orders = RecordedOrders.read(whole, periods.first_day)
        self._in_use = promises_in_use(past, self.first_forecast, self._execute())

    def try_levels_in_use(self) -> PlanTrial | None:
        """They never change, and each location reorders by its own rule."""
        return None if self._in_use is None else self._hold("current", self._in_use)

    def try_plan(self, name: str, vary: Variation, *, may_exceed_budget: bool) -> PlanTrial:
        """The first plan is made as a first night's would be."""
        forecast, plan = self._first_plan(vary, may_exceed_budget=may_exceed_budget)
        if self._is_rolling:
            return self._live_through(name, vary, forecast, plan)
        return self._hold(name, plan_promises(forecast, plan))

    def try_metric(self) -> PlanTrial:
        """METRIC's plan is only there to compare with, so it is made once, even over budget."""
        by_metric = partial(steps.with_method, method="metric")
        forecast, plan = self._first_plan(by_metric, may_exceed_budget=True)
        return self._hold("metric", plan_promises(forecast, plan))

    def _first_plan(
        self, vary: Variation, *, may_exceed_budget: bool
    ) -> tuple[steps.Forecast, steps.NightPlan]:
        inputs = vary(self._past)
        forecast = steps.with_inputs(self.first_forecast, inputs)
        return forecast, self._optimise(inputs, forecast, None, may_exceed_budget=may_exceed_budget)

    def _hold(self, name: str, promises: pl.DataFrame) -> PlanTrial:
        """Keep the same levels through all periods."""
        rows = self._replay(policies(promises), self._orders)
        promises = promises.join(rows, on="sku", how="semi", maintain_order="left")
        changes = [0] * len(self._periods.lengths)
        changes[0] = count_changes(self._in_use, promises)
        replayed = add_up(rows, self._past.parts, self._periods)
        all_days = self._periods.lengths.sum(keepdims=True)
        return PlanTrial(
            part_scores(name, self._past.parts, [promises], all_days, replayed.by_part),
            period_scores(
                name, self._periods, [promises] * len(changes), changes, replayed.by_period
            ),
        )

    def _live_through(
        self, name: str, vary: Variation, forecast: steps.Forecast, plan: steps.NightPlan
    ) -> PlanTrial:
        """Follow each day's list. The last list of a period is made with the next period's plan."""
        periods = self._periods
        promises = [plan_promises(forecast, plan)]
        company = self._company_at_start(promises[0])
        inputs = vary(self._past)
        self._follow_list(company, inputs, forecast, plan, day=-1)
        with open_nights() as nights:
            for number, (first, end) in enumerate(pairwise(periods.bounds), 1):
                self._progress.say(
                    f"Follow the plan from {periods.date_of(first)}: "
                    f"period {number} of {len(periods.lengths)}"
                )
                for day in range(first, end):
                    company.serve_customers(day)
                    company.receive(day)
                    if day == end - 1 and end < periods.bounds[-1]:
                        previous = nights.add(inputs, forecast, plan)
                        inputs = vary(cut_at(self._whole, periods.date_of(day)))
                        forecast = steps.estimate(inputs)
                        if inputs.settings.actions.use_up_superseded:
                            company.supersede(forecast.estimates.parts, day)
                        tonight = company.export(inputs, day)
                        plan = self._optimise(tonight, forecast, previous, may_exceed_budget=True)
                        promises.append(plan_promises(forecast, plan, promises[-1]))
                    self._follow_list(company, inputs, forecast, plan, day)
        changes = list(map(count_changes, [self._in_use, *promises], promises))
        replayed = company.replayed()
        return PlanTrial(
            part_scores(name, self._past.parts, promises, periods.lengths, replayed.by_part),
            period_scores(name, periods, promises, changes, replayed.by_period),
        )

    def _company_at_start(self, first_plan: pl.DataFrame) -> Company:
        """It has lived by the levels in use, or by the first plan for a part that has none."""
        rules = policies(first_plan)
        following = rules
        if self._in_use is not None:
            following = rules.join(self._in_use, on="sku", how="anti")
            rules = pl.concat([policies(self._in_use), following])
        estimates = self.first_forecast.estimates
        earlier = at_planned_rates(self._orders, estimates, following["sku"], self._past.as_of)
        company = Company(self._past, self._orders, self._periods, self._replay(rules, earlier))
        if self._past.settings.actions.use_up_superseded:
            company.supersede(estimates.parts, day=-1)
        return company

    def _follow_list(
        self,
        company: Company,
        inputs: Inputs,
        forecast: steps.Forecast,
        plan: steps.NightPlan,
        day: int,
    ) -> None:
        decisions = steps.decide(company.export(inputs, day), forecast, plan)
        assert decisions is not None  # the company always has stock figures
        company.follow(decisions.actions, day)

    def _optimise(
        self,
        inputs: Inputs,
        forecast: steps.Forecast,
        previous: PreviousPlan | None,
        *,
        may_exceed_budget: bool,
    ) -> steps.NightPlan:
        plan = steps.optimise(
            inputs,
            forecast,
            previous,
            self._work.run,
            may_exceed_budget=may_exceed_budget,
            has_curve=False,
        )
        self.failures |= dict(plan.outcome.failed.select("sku", "reason").iter_rows())
        return plan

    def _replay(self, rules: pl.DataFrame, orders: RecordedOrders) -> pl.DataFrame:
        rows = self._execute()(ReplayOrders(orders, self._periods), rules)
        errors = rows.drop_nulls("error").select("sku", pl.col("error").str.strip_prefix(FAULT))
        self.failures |= dict(errors.iter_rows())
        return rows.filter(pl.col("error").is_null())

    def _execute(self) -> Execute:
        rules = steps.rules_of(self._past.settings)._replace(method="verified")
        return in_batches(self.first_forecast.catalogue, rules, self._work.run)

"""A backtest's results on the terminal."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import cast

from sparewise.backtest.run import Backtest
from sparewise.backtest.scores import PlanScore
from sparewise.display.terminal import Terminal, table
from sparewise.display.wording import count, number, percent, signed
from sparewise.inputs.bundle import Inputs
from sparewise.warehouse.layout import Layout

_PLAN_NAMES = {"verified": "Verified", "metric": "METRIC", "current": "Current"}
_FAILURES_SHOWN = 5


def print_backtest(backtest: Backtest, inputs: Inputs) -> None:
    """Promised beside delivered service for each plan, then its stock, then what was left out."""
    terminal = Terminal()
    plans = _plans(backtest)
    terminal.heading(f"Backtest from {backtest.from_date} to {backtest.until_date}")
    fading = "equal weight for old and new demand"
    if math.isfinite(backtest.half_life_days):
        fading = f"a half-life of {number(backtest.half_life_days)} days"
    terminal.print(f"Planned once on the history before, with {fading}.")
    for service in ("direct", "window"):
        terminal.heading(f"{service.title()} service")
        rows = [row for plan in plans for row in _service_rows(plan, service)]
        terminal.print(table(("Plan", "Over", "Promised", "Delivered", "Points"), rows, align="ll"))
    terminal.heading("Stock")
    headers = ("Plan", "Stock value", "Parts", "Parts scored", "Units scored")
    stock = [
        [
            _PLAN_NAMES[plan["plan"]],
            number(plan["stock_value"]),
            number(plan["parts"]),
            number(plan["parts_scored"]),
            number(plan["units_scored"]),
        ]
        for plan in plans
    ]
    terminal.print(table(headers, stock))
    terminal.print()
    for remark in _remarks(backtest, inputs):
        terminal.print(remark)


def print_stored(backtest_id: int, output: Path) -> None:
    """Say where the backtest can be found again."""
    Terminal().print(
        f"Stored in {Layout(output).warehouse} as backtest {backtest_id}: see the tables "
        "backtests and backtest_parts."
    )


def _plans(backtest: Backtest) -> list[PlanScore]:
    return cast(list[PlanScore], backtest.totals.to_dicts())


def _service_rows(plan: PlanScore, service: str) -> Iterator[list[str]]:
    means = {
        "direct": {
            "mean over parts": (plan["promised_direct_by_part"], plan["delivered_direct_by_part"]),
            "all units": (plan["promised_direct_by_unit"], plan["delivered_direct_by_unit"]),
            "all lines": (plan["promised_direct_by_line"], plan["delivered_direct_by_line"]),
        },
        "window": {
            "mean over parts": (plan["promised_window_by_part"], plan["delivered_window_by_part"]),
            "all units": (plan["promised_window_by_unit"], plan["delivered_window_by_unit"]),
            "all lines": (plan["promised_window_by_line"], plan["delivered_window_by_line"]),
        },
    }
    for over, (promised, delivered) in means[service].items():
        gap = None if promised is None or delivered is None else 100 * (delivered - promised)
        yield [
            _PLAN_NAMES[plan["plan"]],
            over,
            percent(promised),
            percent(delivered),
            signed(gap, 1),
        ]


def _remarks(backtest: Backtest, inputs: Inputs) -> list[str]:
    remarks = [
        f"No promise was made for {count(plan['parts_unforeseen'], 'part')} with no earlier demand "
        f"({count(plan['units_unforeseen'], 'unit')} in the replay). Counting these too, the "
        f"verified plan served {percent(plan['overall_direct_service'])} of all units at once."
        for plan in _plans(backtest)
        if plan["plan"] == "verified" and plan["parts_unforeseen"]
    ]
    set_aside = (inputs.issues["severity"] == "error").sum()
    if set_aside:
        remarks.append(f"Set aside: {count(int(set_aside), 'row')}. `sparewise check` says why.")
    if backtest.failures:
        remarks.append(f"Left out: {count(len(backtest.failures), 'part')} that failed to plan.")
        failures = list(backtest.failures.items())[:_FAILURES_SHOWN]
        remarks += [f"  {sku}: {reason}" for sku, reason in failures]
    return remarks

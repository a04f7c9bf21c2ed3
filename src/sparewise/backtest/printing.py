"""A backtest's results on the terminal. The page has the rest."""

from pathlib import Path

from sparewise.backtest.run import Backtest
from sparewise.backtest.verdict import PLAN_NAMES, findings, method, plan_scores, remarks
from sparewise.display.terminal import Terminal, table
from sparewise.display.wording import count, number, percent
from sparewise.inputs.bundle import Inputs
from sparewise.warehouse.layout import Layout

_FAILURES_SHOWN = 5


def print_backtest(backtest: Backtest, inputs: Inputs) -> None:
    """What was found, the plan beside the levels in use, and what was left out."""
    terminal = Terminal()
    terminal.heading(f"Backtest from {backtest.from_date} to {backtest.until_date}")
    terminal.print(method(backtest), *findings(backtest), sep="\n")
    rows = [
        [
            PLAN_NAMES[name],
            percent(plan["promised_direct_by_line"]),
            percent(plan["delivered_direct_by_line"]),
            percent(plan["overall_direct_service"]),
            number(plan["on_hand_value"]),
        ]
        for name, plan in plan_scores(backtest).items()
        if name != "metric"
    ]
    headers = ("", "Lines promised", "Lines served", "Units served", "On the shelf")
    terminal.print(table(headers, rows))
    for remark in remarks(backtest):
        terminal.print(remark)
    for sku, reason in list(backtest.failures.items())[:_FAILURES_SHOWN]:
        terminal.print(f"  {sku}: {reason}")
    if set_aside := int((inputs.issues["severity"] == "error").sum()):
        terminal.print(f"Set aside: {count(set_aside, 'row')}. `sparewise check` says why.")


def print_stored(backtest_id: int, output: Path) -> None:
    """Say where the backtest can be found again."""
    page = Layout(output).backtest_page
    Terminal().print(f"Stored as backtest {backtest_id}. Open {page}", soft_wrap=True)

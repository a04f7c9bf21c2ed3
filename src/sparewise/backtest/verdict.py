"""What a backtest found, in the same sentences in the terminal and on the page."""

from typing import cast

from sparewise.backtest.run import Backtest
from sparewise.backtest.scores import PlanScore
from sparewise.display.wording import count, number, percent

PLAN_NAMES = {"verified": "Verified plan", "current": "Current levels", "metric": "METRIC plan"}


def plan_scores(backtest: Backtest) -> dict[str, PlanScore]:
    """The rows of `backtests` by plan, with the comparison with METRIC last."""
    rows = {row["plan"]: cast(PlanScore, row) for row in backtest.totals.to_dicts()}
    return {name: rows[name] for name in PLAN_NAMES if name in rows}


def method(backtest: Backtest) -> str:
    """How often it planned."""
    if backtest.every_days is None:
        return "Planned once, on the history before."
    plans = backtest.periods["period_start"].n_unique()
    return (
        f"Planned about every {count(backtest.every_days, 'day')} on what was known, "
        f"{count(plans, 'time')} in all. Each day's list was followed."
    )


def findings(backtest: Backtest) -> list[str]:
    """The plan against its promise, and then against the levels in use."""
    plans = plan_scores(backtest)
    plan = plans.get("verified")
    if plan is None or plan["delivered_direct_by_line"] is None:
        return ["No order of a planned part came in these days."]
    sentences = [
        f"The plan promised {percent(plan['promised_direct_by_line'])} of order lines at once, and "
        f"delivered {percent(plan['delivered_direct_by_line'])}, with stock worth "
        f"{number(plan['on_hand_value'])} on the shelf."
    ]
    if in_use := plans.get("current"):
        sentences.append(_against_levels_in_use(plan, in_use))
    return sentences


def _against_levels_in_use(plan: PlanScore, in_use: PlanScore) -> str:
    served = percent(in_use["delivered_direct_by_line"])
    stock = in_use["on_hand_value"]
    if in_use["parts"] < plan["parts"]:
        parts = count(in_use["parts"], "part")
        return f"The levels in use, of {parts} only, served {served} with {number(stock)}."
    start = f"The levels in use served {served} with {number(stock)}."
    same = plan["same_service_on_hand_value"]
    if same is None or not stock:
        return f"{start} No plan that was tried came near enough to that service to compare stock."
    change = same / stock - 1
    more_or_less = f"{percent(abs(change), 0)} {'more' if change > 0 else 'less'}"
    return f"{start} For the same service, the plan takes about {number(same)}, or {more_or_less}."


def remarks(backtest: Backtest) -> list[str]:
    """What the promise did not cover."""
    plan = plan_scores(backtest).get("verified")
    sentences = []
    if plan and plan["parts_unforeseen"]:
        sentences.append(
            f"No promise was made for {count(plan['parts_unforeseen'], 'part')} with no earlier "
            f"demand ({count(plan['units_unforeseen'], 'unit')} in the replay). Their lines count "
            "in what was delivered."
        )
    if backtest.failures:
        sentences.append(f"Failed to plan: {count(len(backtest.failures), 'part')}.")
    return sentences

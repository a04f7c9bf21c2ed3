"""Why a part's laterals are on or off, and why its levels changed."""

from collections.abc import Mapping
from dataclasses import replace
from typing import cast

from duckdb import DuckDBPyConnection

from sparewise.display.wording import amount, percent
from sparewise.explain.prices import PartPrices
from sparewise.explain.records import LevelMove, PlanInputs
from sparewise.explain.subject import Subject
from sparewise.inputs.tables.declarations import PARTS
from sparewise.settings import Laterals
from sparewise.warehouse.queries import fetch

_CAUSES = {
    "new part": "the part had no plan yet",
    "full replan": "the run was made with --full",
    "model": "a new release changed the model",
    "settings": "a setting changed",
    "network": "the locations or lanes changed",
    "override": "an override began, changed or ended",
    "stock limits": "min_stock or max_stock changed",
    "targets": "its targets or its window changed",
    "lead time": "a lead time or a transit time changed",
    "order terms": "its minimum order, its pack or its order cost changed",
    "costs": "its costs changed",
    "demand": "its demand estimate moved",
    "catalogue": "the catalogue's targets or its budget called for it",
}


def why_laterals(subject: Subject) -> str:
    """Whether the plan uses laterals, and why."""
    stored = subject.stored
    plan = subject.figures
    part = stored.part
    state = "On" if plan.use_laterals else "Off"
    if not part.lanes:
        return "Off: there is no lane between centres."
    if stored.laterals != "auto":
        return f'{state}: the setting laterals is "{stored.laterals}".'
    if not subject.plan["demand_per_year"]:
        return f"{state}: the part has no demand."
    if (quickest := min(lane.days for lane in part.lanes)) > part.window_days:
        return (
            f"Off: the quickest lane takes {amount(quickest)} days, "
            f"and the window is {amount(part.window_days)}."
        )
    if subject.prices:
        return _weigh_laterals(subject, subject.prices)
    from sparewise.api import optimize  # only here, since it loads Numba

    rival = optimize(
        part,
        method=stored.method,
        laterals="never" if plan.use_laterals else "always",
        count_pipeline=stored.count_pipeline,
    )
    opening = f"{state}: {'without' if plan.use_laterals else 'with'} them, the best plan"
    if not rival.meets_targets:
        return (
            f"{opening} serves {percent(rival.direct_service)} at once "
            f"and {percent(rival.window_service)} within the window, which misses the targets."
        )
    extra = rival.total_cost - plan.total_cost
    cost = f"{opening} costs {amount(rival.total_cost)} a year"
    if extra > 0:
        return f"{cost}, which is {amount(extra)} more."
    return f"{cost}. A saving of {amount(-extra)} was too small or too unsure to switch for."


def _weigh_laterals(subject: Subject, prices: PartPrices) -> str:
    stored = subject.stored
    plan = subject.figures
    if not any(plan.profile[1:]):
        return "No centre has stock to lend."
    from sparewise.explain.best_at_prices import best_at_prices  # which loads Numba

    other: Laterals = "never" if plan.use_laterals else "always"
    rival = best_at_prices(replace(stored, laterals=other), prices)
    opening = "On: without" if plan.use_laterals else "Off: with"
    return (
        f"{opening} them, the best plan at the catalogue's prices costs {amount(rival.total_cost)} "
        f"a year, against {amount(plan.total_cost)}. It serves "
        f"{percent(rival.line_direct_service)} of lines at once and "
        f"{percent(rival.line_window_service)} within the window, against "
        f"{percent(plan.line_direct_service)} and {percent(plan.line_window_service)}."
    )


def why_changed(connection: DuckDBPyConnection, subject: Subject) -> list[str]:
    """When the levels last changed, and for what cause."""
    plan = subject.plan
    lines = _last_change(connection, plan["sku"]) or ["Every plan so far has held it at zero."]
    if plan["is_stale"]:
        lines.append(f"The latest run could not plan it. {plan['stale_reason']}")
    elif plan["is_reused"]:
        lines.append(
            f"Its inputs have hardly changed since run {plan['planned_run_id']}, so its plan "
            "is kept."
        )
    elif plan["is_kept"]:
        lines.append("The latest run optimised it again, and found too little to gain by a change.")
    return lines


def _last_change(connection: DuckDBPyConnection, sku: str) -> list[str]:
    moves = fetch(connection, LevelMove, "last_change", sku=sku)
    if not moves:
        return []
    run_id = moves[0]["run_id"]
    as_of = moves[0]["as_of"]
    cause = moves[0]["cause"]
    lines = [f"They were set in run {run_id} (as of {as_of}) because {_CAUSES.get(cause, cause)}."]
    if cause == "new part":
        return lines
    after, *earlier = map(
        _shown, fetch(connection, PlanInputs, "plan_inputs", sku=sku, run_id=run_id)
    )
    lines += [
        f"  {label}: {before[label]} -> {after[label]}"
        for before in earlier
        for label in after
        if before[label] != after[label]
    ]
    for move in moves:
        for label, old, new in (
            (f"Level at {move['location']}", move["previous_base_stock"] or 0, move["base_stock"]),
            ("Order quantity", move["previous_order_quantity"] or 1, move["order_quantity"]),
        ):
            lines += [f"  {label}: {old} -> {new}"] * (old != new)
    return lines


def _shown(inputs: PlanInputs) -> dict[str, str]:
    """What a plan rested on, as text by label."""
    declared = cast(Mapping[str, float | None], inputs)
    shown = {"Method": inputs["method"], "Demand a year": amount(inputs["demand_per_year"])}
    for column in PARTS.planning_inputs:
        show = percent if column.kind == "share" else amount
        shown[column.label or column.name] = show(declared[column.name])
    return shown

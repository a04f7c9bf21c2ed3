"""What `explain` says about a part's demand, in sentences."""

from bisect import bisect_left
from calendar import month_name
from itertools import accumulate

from sparewise.display.wording import RATE_SOURCES, number
from sparewise.explain.records import PartLocation, PartPlan
from sparewise.explain.subject import Subject
from sparewise.model.part import OrderSizes

_SEASON_OWNERS = {
    "catalogue": "It follows the season of the whole catalogue",
    "criticality": "It follows the season of the parts of its criticality",
    "part": "It has a season of its own",
}


def demand_notes(subject: Subject, sites: list[PartLocation]) -> list[str]:
    """Where the rates come from, and what was found in the history."""
    part = subject.stored.part
    plan = subject.plan
    if plan["replaced_by"]:
        return [f"Replaced by {plan['replaced_by']}, which takes its history. It is not stocked."]
    if plan["reason"] and plan["meets_targets"]:
        return [f"{plan['reason']} It gets no stock."]
    if not plan["demand_per_year"]:
        lot = ", with a lot on top at the depot" * (plan["order_quantity"] > 1)
        return [f"None was seen or given, so the levels are min_stock, or else zero{lot}."]
    if not plan["rate_source"] and all(
        site.is_rate_given or not site.demand_per_year for site in part.locations
    ):
        return ["The rates are given in part_locations, and taken as known, in single units."]
    notes = [f"Seen from {plan['history_start']} to {plan['as_of']}. Pattern: {plan['pattern']}."]
    if plan["rate_source"]:
        notes.append(f"Its rates come from {RATE_SOURCES[plan['rate_source']]}.")
    elif not any(site["orders_observed"] for site in sites):
        notes.append(
            "It has had no order yet, so it has the rate of other silent parts of its price, and "
            "no floor but min_stock."
        )
    notes += _changes(plan)
    if plan["method"] == "metric":
        notes.append("The metric method plans as if every order were for one unit.")
    elif part.order_sizes.mean >= 1.05:
        notes.append(_order_sizes(part.order_sizes))
    if plan["replaces"]:
        notes.append(f"This includes the history of {', '.join(plan['replaces'])}.")
    return notes


def _changes(plan: PartPlan) -> list[str]:
    notes = []
    if plan["season"] and plan["peak_month"]:
        notes.append(
            f"{_SEASON_OWNERS[plan['season']]}, with a peak in {month_name[plan['peak_month']]}. "
            "The rates are those of the coming lead time."
        )
    if plan["trend"]:
        notes.append(f"Its demand has a {plan['trend']} trend, which the rates follow.")
    ends = {"from": plan["moving_from"], "to": plan["moving_to"]}
    if any(ends.values()):
        route = " ".join(f"{word} {location}" for word, location in ends.items() if location)
        notes.append(f"Its demand is moving {route}.")
    return notes


def _order_sizes(sizes: OrderSizes) -> str:
    """Large orders are why a slow part can need years of demand on the shelf."""
    largest_first = sorted(zip(sizes.units, sizes.weights, strict=True), reverse=True)
    totals = list(accumulate(size * weight for size, weight in largest_first))
    large, _ = largest_first[bisect_left(totals, totals[-1] / 10)]
    text = f"The plan expects orders of {number(sizes.mean, 1)} units on average"
    if large < 3 * sizes.mean:
        return f"{text}."
    return (
        f"{text}, and a tenth of all units in orders of {number(large)} or more. "
        "Those take more stock than the rate alone suggests."
    )

"""A planner's four first questions, answered in the same words in the terminal and the report."""

from dataclasses import dataclass
from textwrap import shorten
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from sparewise.display.wording import count, number, percent, served, signed, target
from sparewise.report.in_use import compare_with_levels_in_use, services
from sparewise.report.records import Attention, ChangeCause, ChangeTotals, RunTotals
from sparewise.report.value_jump import ValueJump, read_value_jump
from sparewise.warehouse.group_service import CatalogueService, group_title, read_service
from sparewise.warehouse.queries import fetch

_GENERAL_WARNINGS_SHOWN = 2
_CAUSES_SHOWN = 3


class Note(NamedTuple):
    """A line of an answer, and the place in the report that has the details."""

    text: str
    link: str | None = None


_ON_TARGET = "Is it expected to meet the targets?"
_BY_METRIC = Note("By the METRIC model; real service is often lower", "promise")


class Answer(NamedTuple):
    """A question that the summary answers with one figure, and notes on it."""

    question: str
    figure: str
    unit: str
    notes: list[Note]
    is_alert: bool = False


@dataclass(frozen=True)
class Overview:
    """`comparison` sets the plan beside the levels in use, if there are any."""

    run: RunTotals
    previous: RunTotals | None
    changes: ChangeTotals
    answers: list[Answer]
    service: CatalogueService | None = None
    comparison: tuple[str, ...] = ()
    jump: ValueJump | None = None


def read_overview(connection: DuckDBPyConnection) -> Overview:
    """The latest run's totals, as answers to a planner's first questions."""
    run, *earlier = fetch(connection, RunTotals, "totals")
    previous = earlier[0] if earlier else None
    (changes,) = fetch(connection, ChangeTotals, "change_totals")
    (attention,) = fetch(connection, Attention, "attention")
    service = read_service(connection)
    pooled = service if service and service.is_pooled else None
    causes = fetch(connection, ChangeCause, "change_causes") if previous else []
    answers = [
        _cost(run, previous, pooled),
        _catalogue_targets(run, pooled, attention) if pooled else _targets(run, service),
        _changes(run, previous, changes, causes),
        _attention(run, attention, pooled),
    ]
    comparison = tuple(compare_with_levels_in_use(service)) if service else ()
    jump = read_value_jump(connection) if previous else None
    return Overview(run, previous, changes, answers, service, comparison, jump)


def _cost(run: RunTotals, previous: RunTotals | None, pooled: CatalogueService | None) -> Answer:
    stock = f"{count(run['total_stock'], 'unit')} worth {number(run['stock_value'])}"
    notes = [Note(f"Base stock of {stock}", "locations")]
    if previous and round(difference := run["total_cost"] - previous["total_cost"]):
        notes.append(Note(f"Cost a year {signed(difference)} since the previous run"))
    if pooled and (gap := pooled.whole["optimality_gap"]) is not None:
        of = "cost" if pooled.whole["budget"] is None else "value of the levels"
        share = percent(max(gap, 1e-4), 2)
        notes.append(Note(f"No other choice that was searched saves over {share} of the {of}"))
    return Answer("What is the plan expected to cost?", number(run["total_cost"]), "a year", notes)


def _targets(run: RunTotals, service: CatalogueService | None) -> Answer:
    parts = run["parts"]
    missing = run["parts_missing_targets"]
    notes = [Note("No part has any demand")]
    if run["direct_service"] is not None:
        notes = [
            Note(f"{percent(run['direct_service'])} of units served at once"),
            Note(f"{percent(run['window_service'])} served within the window"),
        ]
    if service and (by_line := service.whole["line_direct_service"]) is not None:
        notes.append(Note(f"{percent(by_line)} of lines served at once"))
        notes += _by_value(service)
    if run["method"] == "metric":
        notes.append(_BY_METRIC)
    if parts and not missing:
        unit = f"for all {count(parts, 'part')}" if parts > 1 else "for its one part"
        return Answer(_ON_TARGET, "Yes", unit, notes)
    unit = f"of {count(parts, 'part')} on target"
    return Answer(_ON_TARGET, number(parts - missing), unit, notes)


def _catalogue_targets(run: RunTotals, pooled: CatalogueService, found: Attention) -> Answer:
    whole = pooled.whole
    notes = []
    for kind, share in (
        ("direct", whole["direct_service_target"]),
        ("window", whole["window_service_target"]),
    ):
        if (reached := services(whole, kind)[0]) is not None:
            text = f"{percent(reached)} of {whole['measure']} served {served(kind)}"
            if share is not None:
                is_tolerated = whole["meets_targets"] and round(reached, 3) < share
                text += f" (target {target(share)}{', within the tolerance' * bool(is_tolerated)})"
            notes.append(Note(text))
    notes = notes or [Note(f"There is no demand to count by {whole['measure']}")]
    if whole["measure"] != "value":
        notes += _by_value(pooled)
    if groups := [g for g in pooled.groups[1:] if g["meets_targets"] is not None and g["weight"]]:
        met = sum(bool(group["meets_targets"]) for group in groups)
        notes.append(Note(f"{met} of {count(len(groups), 'group')} on target", "service"))
    if unstocked := found["parts_unstocked"]:
        notes.append(Note(f"{count(unstocked, 'part')} left without stock", "show=unstocked"))
    if run["method"] == "metric":
        notes.append(_BY_METRIC)
    if pooled.missed or run["parts_missing_targets"]:
        return Answer(_ON_TARGET, "No", "not all of them", notes, is_alert=True)
    budget = whole["budget"]
    unit = "for the catalogue" if budget is None else f"within the budget of {number(budget)}"
    if budget is not None and run["has_lots"]:
        notes.append(Note("The budget counts each reorder point plus a whole lot, at unit cost"))
    if whole["meets_targets"] is None:
        unit = "for its groups; the other parts have no target"
    return Answer(_ON_TARGET, "Yes", unit, notes)


def _by_value(service: CatalogueService) -> list[Note]:
    """Cheap parts get most of the stock, so this can be far below the service by lines."""
    share = service.whole["value_direct_service"]
    return [] if share is None else [Note(f"{percent(share)} of the value served at once")]


def _changes(
    run: RunTotals, previous: RunTotals | None, changes: ChangeTotals, causes: list[ChangeCause]
) -> Answer:
    notes = []
    if previous is None:
        figure = "First plan"
        unit = ""
    elif not run["parts_changed"]:
        figure = "Nothing"
        unit = "since the previous run"
    else:
        figure = count(run["parts_changed"], "part")
        unit = "since the previous run"
        moves = _moves(changes["levels_up"], changes["levels_down"], changes["change_value"])
        if changes["quantities_changed"]:
            moves += f"; {count(changes['quantities_changed'], 'new lot size')}"
        why = ", ".join(f"{row['cause']} ({row['parts']:,})" for row in causes[:_CAUSES_SHOWN])
        notes = [Note(moves, "changes"), Note(f"Because of: {why}")]
    if changes["levels_above"] or changes["levels_below"]:
        gap = _moves(
            changes["levels_above"], changes["levels_below"], changes["value_over_current"]
        )
        notes.append(Note(f"Against the levels in use: {gap}", "show=differs"))
    elif other := changes["only_rule_differs"]:
        notes.append(
            Note(f"Against those in use: {count(other, 'other reorder point')}", "show=differs")
        )
    elif changes["levels_in_use"]:
        notes.append(Note("The levels in use match the plan"))
    elif previous is None:
        notes.append(Note("To compare it with the levels in use, give them in part_locations"))
    return Answer("What changed?", figure, unit, notes)


def _moves(up: int, down: int, value: float) -> str:
    return f"{count(up, 'level')} up, {down:,} down, their value {signed(value)}"


def _attention(run: RunTotals, found: Attention, pooled: CatalogueService | None) -> Answer:
    general = found["general_warnings"][:_GENERAL_WARNINGS_SHOWN]
    stale = run["parts_stale"] or 0
    counted = (
        (
            found["units_unhelped"],
            "unit",
            "owed to customers that no action can bring in time",
            "do=review",
        ),
        (found["orders_long_overdue"], "open order", "long overdue", "do=review"),
        (run["parts_missing_targets"], "part", "below target", "show=missing"),
        (stale, "part", "left on an older plan", "show=stale"),
        ((run["parts_skipped"] or 0) - stale, "part", "with no plan", "problems"),
        (found["faults"], "part", "on which Sparewise itself failed", "problems"),
        (found["errors"], "error", "in the data, set aside", "problems"),
        (found["parts_flagged"], "part", "with unusual demand", "show=flagged"),
        (found["long_lots"], "minimum order", "with years of demand", "show=longLot"),
        (found["warnings"] - len(general), "warning", "about the data", "problems"),
    )
    notes = [Note(message, "problems") for message in found["passed_guards"]]
    notes += [
        Note(f"{group_title(group['scope'], group['name'])}: {group['reason']}", "service")
        for group in (pooled.missed if pooled else [])
    ]
    notes += [
        Note(f"{group_title(group['scope'], group['name'])} has a target, but no demand", "service")
        for group in (pooled.groups[1:] if pooled else [])
        if group["meets_targets"] and not group["weight"]
    ]
    notes += [Note(shorten(message, 160, placeholder=" ..."), "problems") for message in general]
    notes += [Note(f"{count(n, noun)} {state}", link) for n, noun, state, link in counted if n > 0]
    question = "What needs attention?"
    if not notes:
        return Answer(question, "Nothing", "", [Note("No part below target, no data problem")])
    return Answer(question, count(len(notes), "thing"), "to look at", notes, is_alert=True)

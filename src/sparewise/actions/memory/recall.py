"""Applies the planner's decisions to tonight's proposals, and marks what is new."""

from dataclasses import astuple
from datetime import date
from typing import Any, NamedTuple

import polars as pl

from sparewise.actions.memory.standing import Proposal, Standing, Status, Uptake, advance
from sparewise.inputs.bundle import ISSUE_SCHEMA, Inputs
from sparewise.inputs.tables.declarations import DECISIONS

STANDINGS_SCHEMA = pl.Schema(
    {
        "action_id": pl.String(),
        "decision": pl.String(),
        "until": pl.Date(),
        "decided_on": pl.Date(),
        "number": pl.Int64(),
        "since": pl.Date(),
        "quantity": pl.Int64(),
        "was_customer_waiting": pl.Boolean(),
        "status": pl.String(),
        "why_ended": pl.String(),
        "absent_since": pl.Date(),
        "back_on": pl.Date(),
    }
)
DECISION_KEY = ["action_id", "decision", "until", "decided_on", "number"]
_HELD_DETAILS = {
    "decision": pl.String(),
    "since": pl.Date(),
    "returns_on": pl.Date(),
    "decision_reason": pl.String(),
    "author": pl.String(),
}
_NOTES = {"action_id": pl.String(), "note": pl.String(), "back_on": pl.Date()}


class Earlier(NamedTuple):
    """What the warehouse knows.

    `last_list` has the last run's proposals, with `first_proposed_on` and the fields of `Uptake`.
    `listings` has, for each action with a new decision, every run's `as_of` and `Proposal`.
    """

    last_list: pl.DataFrame
    listings: pl.DataFrame
    standings: pl.DataFrame


class Recalled(NamedTuple):
    """The rows of `actions`, those that a decision has `held` back, and how each stands."""

    actions: pl.DataFrame
    held: pl.DataFrame
    standings: pl.DataFrame
    issues: pl.DataFrame


def latest_decisions(inputs: Inputs, first_read: pl.DataFrame) -> pl.DataFrame:
    """Each action's last decision: by its date, and then by its file and row.

    A decision without a date counts from the day on which a run first read it. `first_read` has
    that day as `read_on`, by `action_id`, `decision` and `until`. A planner repeats such a decision
    by adding an equal row, so equal rows get a `number` that tells them apart.
    """
    rows = inputs.rows_of(DECISIONS)
    if rows.is_empty():
        return rows.with_columns(number=pl.lit(0, pl.Int64))
    is_dated = pl.col("decided_on").is_not_null()
    repeats = pl.int_range(pl.len()).over(DECISION_KEY[:-1])
    return (
        rows.with_columns(number=pl.when(is_dated).then(0).otherwise(repeats))
        .join(first_read, on=DECISION_KEY[:3], how="left", nulls_equal=True, maintain_order="left")
        # A list of that day is newer than the decisions that its run read.
        .sort(pl.coalesce("decided_on", "read_on"), is_dated, maintain_order=True)
        .unique("action_id", keep="last", maintain_order=True)
    )


def recall(
    inputs: Inputs, proposals: pl.DataFrame, decisions: pl.DataFrame, earlier: Earlier
) -> Recalled:
    """`proposals` are tonight's `Decisions.actions`, and `decisions` the `latest_decisions`."""
    today = inputs.as_of
    accept_days = inputs.settings.actions.accept_days
    tonight = _by_action(proposals, decisions, Proposal)
    uptake = _by_action(earlier.last_list, decisions, Uptake)
    known = {
        row[: len(DECISION_KEY)]: Standing(*row)
        for row in earlier.standings.select(*STANDINGS_SCHEMA).iter_rows()
    }
    listings = earlier.listings.partition_by("action_id", as_dict=True)
    standings = []
    held = []
    notes = []
    issues = []
    for row in decisions.iter_rows(named=True):
        action_id = row["action_id"]
        proposal = tonight.get(action_id)
        before = known.get(tuple(row[name] for name in DECISION_KEY))
        standing = before or _first_standing(row, listings.get((action_id,)), proposal, today)
        if standing is None:
            issues.append(_issue(row, "No list has had this action"))
            continue
        done = uptake.get(action_id, Uptake())
        standing = advance(standing, proposal, done, today, accept_days)
        standings.append((*astuple(standing), bool(row["sheet"])))
        if standing.status == "holds" and proposal:
            details = (standing.decision, standing.since, standing.returns_on(accept_days))
            held.append((action_id, *details, row["reason"], row["author"]))
        elif standing.status == "back":
            notes.append((action_id, standing.note, standing.back_on))
        elif _is_outdated(standing, is_new=before is None, was_listed=action_id in uptake):
            issues.append(_issue(row, "This action is no longer proposed"))

    listed = _with_first_days(proposals, earlier.last_list, today)
    details_frame = pl.DataFrame(held, {"action_id": pl.String(), **_HELD_DETAILS}, orient="row")
    return Recalled(
        actions=_shown(listed.join(details_frame, on="action_id", how="anti"), notes, today),
        held=listed.join(details_frame, on="action_id"),
        standings=pl.DataFrame(
            standings, {**STANDINGS_SCHEMA, "is_from_workbook": pl.Boolean()}, orient="row"
        ),
        issues=pl.DataFrame(issues, ISSUE_SCHEMA, orient="row"),
    )


def _by_action(rows: pl.DataFrame, decisions: pl.DataFrame, record: Any) -> dict[str, Any]:
    own = rows.join(decisions, on="action_id", how="semi").select("action_id", *record._fields)
    return {action_id: record(*values) for action_id, *values in own.iter_rows()}


def _first_standing(
    row: dict[str, Any], listings: pl.DataFrame | None, proposal: Proposal | None, today: date
) -> Standing | None:
    """A decision is about the last list that its planner could have seen."""
    is_superseded = False
    if listings is not None:
        seen = listings.filter(pl.col("as_of") <= (row["decided_on"] or today))
        proposal = Proposal(*(seen if len(seen) else listings).select(Proposal._fields).row(-1))
        # It was done before the decision was handed in, and has been needed again since.
        newest = listings["first_proposed_on"][-1]
        is_superseded = row["decision"] == "accept" and newest > (row["decided_on"] or today)
    if proposal is None:
        return None
    since = min(row["decided_on"] or today, today)
    identity = (row["action_id"], row["decision"], row["until"], row["decided_on"], row["number"])
    status: Status = "over" if is_superseded else "holds"
    return Standing(*identity, since, proposal.quantity, proposal.is_customer_waiting, status)


def _is_outdated(standing: Standing, *, is_new: bool, was_listed: bool) -> bool:
    """Whether to warn that the decision's action is no longer proposed.

    There is no warning when an accepted action leaves the list, because the planner has done it.
    """
    if standing.decision == "accept":
        return is_new and not was_listed
    return is_new or (was_listed and standing.status == "holds")


def _issue(row: dict[str, Any], cause: str) -> tuple[object, ...]:
    message = f'{cause}, so the decision on "{row["action_id"]}" changes nothing today.'
    return "warning", row["file"], row["row_number"], "action_id", None, message


def _with_first_days(proposals: pl.DataFrame, last_list: pl.DataFrame, today: date) -> pl.DataFrame:
    """Once an action is taken, the same one for a further need is a new proposal."""
    untaken = last_list.filter(~pl.col("is_taken")).select("action_id", "first_proposed_on")
    return proposals.join(untaken, on="action_id", how="left", maintain_order="left").with_columns(
        pl.col("first_proposed_on").fill_null(today).clip(upper_bound=today)
    )


def _shown(actions: pl.DataFrame, notes: list[Any], today: date) -> pl.DataFrame:
    return (
        actions.join(pl.DataFrame(notes, _NOTES, orient="row"), on="action_id", how="left")
        .sort("priority")
        .with_columns(
            priority=pl.int_range(1, pl.len() + 1),
            reason=pl.concat_str("note", "reason", separator=" ", ignore_nulls=True),
            is_new=(pl.col("first_proposed_on") == today) | pl.col("back_on").eq_missing(today),
            why_back="note",
        )
        .drop("note", "back_on")
    )

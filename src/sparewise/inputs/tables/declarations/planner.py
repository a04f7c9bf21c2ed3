"""The planner's word: limits that hold for a time, and decisions on the proposed actions."""

from dataclasses import replace

from sparewise.inputs.columns import Column, Rule, Table
from sparewise.inputs.tables.declarations.common import LOCATION, SKU

_REASON = Column("reason", "text", "Why, in your own words.", "Trial", "Your Reason, Comment, Note")
_AUTHOR = Column("author", "text", "Who decided.", "Planning", "Decided By, Set By, Owner, User")
_UNTIL = Column(
    "until", "date", "Its last day.", "2026-06-30", "Valid Until, Valid To, End Date, Expires On"
)

OVERRIDES = Table(
    "overrides",
    "limit that a planner sets for a time",
    (
        SKU,
        LOCATION,
        Column(
            "min_stock", "level", "The lowest base stock, meanwhile.", "2", "Minimum Stock, Min"
        ),
        Column("max_stock", "level", "The highest, meanwhile.", "5", "Maximum Stock, Max"),
        _UNTIL,
        _REASON,
        _AUTHOR,
    ),
    has_many_files=True,
    rules=(
        Rule(
            "min_stock",
            lambda col, _: col("min_stock").is_null() & col("max_stock").is_null(),
            "It sets no limit. Give min_stock, max_stock or both.",
        ),
        Rule(
            "max_stock",
            lambda col, _: col("max_stock") < col("min_stock"),
            "It is below min_stock. Correct one of them.",
        ),
        Rule(
            "until",
            lambda col, _: col("until").is_null(),
            "This override never ends. Give its last day, or put the limit in part_locations.",
            is_warning=True,
        ),
        Rule(
            "reason",
            lambda col, _: col("reason").is_null() | col("author").is_null(),
            "Give a reason and an author, so that others can judge this override.",
            is_warning=True,
        ),
    ),
    key=("sku", "location", "until"),
    may_shrink=True,
)

# The sheets of plan.xlsx that hold decisions.
DECISION_SHEETS = ("Earlier decisions", "Actions")

DECISIONS = Table(
    "decisions",
    "decision on a proposed action",
    (
        Column("action_id", "text", "As in `actions`.", "buy-5f0c2a91d3e7", is_required=True),
        Column("decision", "text", "`accept`, `reject` or `snooze`.", "reject", is_required=True),
        replace(
            _UNTIL,
            meaning="The day on which the action comes back. Blank, a snooze lasts a week.",
            usual_names="Snooze Until, Back On",
        ),
        _REASON,
        _AUTHOR,
        Column(
            "decided_on",
            "date",
            "The day of the decision, or of its list. An action's latest decision counts.",
            "2025-12-31",
            "Decision Date, List Of",
        ),
    ),
    has_ambiguous_name=True,  # it may be the notes of a meeting
    has_many_files=True,
    has_own_reader=True,
    may_shrink=True,
)

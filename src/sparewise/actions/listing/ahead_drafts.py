"""What is known ahead, in the drafts: its reviews, and its notes and dates on the other actions."""

from datetime import date

import numpy as np
import polars as pl

from sparewise.actions.ahead.known import Ahead
from sparewise.actions.ahead.life_limits import reach_days
from sparewise.actions.listing import drafts
from sparewise.actions.listing.phrases import short_number, text_if, units_text
from sparewise.actions.shortage import UNITS
from sparewise.actions.state import DEPOT, NETWORK, SUPPLIER, Today
from sparewise.inputs.bundle import Inputs

_ACTION = pl.col("action")
_NEEDED = pl.col("needed_days")
_IS_SUPPLY = _ACTION.is_in(["buy", "repair", "ship", "transfer"])
_IS_LAST = (_ACTION == "buy") & (
    pl.col("is_last_chance") & (pl.col("units_needed") >= 0)
).fill_null(False)


def late_line_reviews(today: Today, late: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """A draft for each row of `planned_lines.late_lines`."""
    ready_days = pl.when(pl.col("ready_days").is_finite()).then(pl.col("ready_days").ceil())
    ready_on = as_of + pl.duration(days=ready_days)
    reason = pl.concat_str(
        pl.format(
            "{} needs {} on {}{}, and {} cannot be there in time.",
            pl.lit(today.locations).gather("site"),
            units_text(pl.col("units")),
            "needed_on",
            _reference(),
            "late_units",
        ),
        pl.format(" All can be there on {}. Move the work, or find a quicker source.", ready_on)
        .fill_null(" The part can no longer be bought. Find another source."),
    )  # fmt: skip
    return drafts.draft(
        late,
        action=pl.lit("review"),
        row="part",
        sender=SUPPLIER,
        quantity="late_units",
        needed_days="days",
        is_customer_waiting=False,
        lines_protected=1,
        reason=reason,
        topic=pl.lit("planned demand"),
        subject=pl.concat_str("needed_on", "reference", separator=" ", ignore_nulls=True),
    )


def with_notes(today: Today, listed: pl.DataFrame, ahead: Ahead, inputs: Inputs) -> pl.DataFrame:
    """The drafts, dated by the planned line, the launch or the last order that they are for."""
    assert ahead.needs is not None
    parts = today.master["part"].to_numpy()[listed["row"].to_numpy()]
    sites = listed["site"].to_numpy()
    planned = ahead.planned
    launch_days = ahead.starts[parts] - np.where(sites == DEPOT, reach_days(today)[parts], 0)
    to_spare = today.sites.positions[parts].sum(axis=1) - today.sites.levels[parts].sum(axis=1)
    rows = (
        listed.with_columns(
            part=parts,
            on_top=planned.on_top[parts, sites],
            later=planned.later[parts] * (sites == DEPOT),
            launch_days=launch_days * (ahead.starts[parts] > 0),
            inherited=ahead.inherited[parts],
            spare_days=to_spare.clip(0) / today.sites.moments[parts, NETWORK, UNITS].clip(1e-9),
            starts_on=pl.lit(inputs.parts["introduced_on"]).gather(
                today.master["input_row"].gather(parts)
            ),
        )
        .join(_lines_served(planned.lines), on=["part", "site"], how="left", maintain_order="left")
        .join(ahead.needs.drop("sku"), on="part", how="left", maintain_order="left")
    )
    is_planned = _IS_SUPPLY & (pl.col("on_top") > 0) & pl.col("planned_days").is_not_null()
    is_only_planned = (pl.col("quantity") <= pl.col("on_top")) & ~pl.col("is_customer_waiting")
    last_days = pl.min_horizontal("days_to_order", "spare_days")
    needed_days = (
        pl.when(_IS_LAST, last_days >= 1)
        .then(last_days.floor() + pl.col("usual_days"))
        .when(is_planned, is_only_planned)
        .then("planned_days")
        .when(is_planned)
        .then(pl.min_horizontal(_NEEDED, "planned_days"))
        .when(_IS_SUPPLY, ~pl.col("is_customer_waiting"))
        .then(pl.max_horizontal(_NEEDED, "launch_days"))
        .otherwise(_NEEDED)
    )
    confidence = inputs.settings.actions.last_buy_confidence
    return rows.with_columns(
        needed_days=needed_days.clip(0),
        lines_protected=pl.col("lines_protected") + (is_planned | _IS_LAST).cast(pl.Float64),
        topic=pl.when(_IS_LAST).then(pl.lit("last purchase")).otherwise("topic"),
        reason=pl.when(_IS_LAST & (pl.col("lacking") > 0))
        .then(_last_buy_reason(confidence))
        .otherwise(pl.concat_str("reason", _notes(is_planned))),
    ).select(listed.columns)


def _lines_served(lines: pl.DataFrame) -> pl.DataFrame:
    """By part and site, the line that an action is for: a centre's next, and the depot's newest."""
    at_centres = lines.filter("is_to_ship").unique(["part", "site"], keep="first")
    at_depot = (
        lines.filter("is_to_buy")
        .unique("part", keep="last")
        .with_columns(pl.col("days") - pl.col("transit"), site=pl.lit(DEPOT, pl.Int64))
    )
    return pl.concat([at_centres, at_depot]).select(
        "part", "site", "needed_on", "reference", planned_days="days"
    )


def _notes(is_planned: pl.Expr) -> pl.Expr:
    for_lines = pl.col("on_top") + pl.col("later")
    ends_on = pl.col("demand_ends_on")
    return pl.concat_str(
        text_if(
            is_planned,
            " On top of that, planned demand needs {}, such as on {}{}.",
            "on_top",
            "needed_on",
            _reference(),
        ),
        text_if((_ACTION == "cancel") & (for_lines > 0), " Planned demand keeps {}.", for_lines),
        text_if(_IS_SUPPLY & (pl.col("launch_days") > 0), " Its demand starts on {}.", "starts_on"),
        text_if(
            (_ACTION == "buy") & (pl.col("inherited") > 0),
            " The part that it replaces should leave {} over.",
            "inherited",
        ),
        text_if(
            ends_on.is_not_null() & _ACTION.is_in(["buy", "cancel"]),
            " Its demand ends on {}.",
            ends_on,
        ),
    )


def _last_buy_reason(confidence: float) -> pl.Expr:
    return pl.format(
        "This is the last purchase: the part cannot be bought after {}. About {} units of demand "
        "are to come until {}. Lasting with a chance of {}% takes {}, and {} are owned.",
        "last_order_on",
        short_number(pl.col("demand_to_come")),
        "demand_ends_on",
        pl.lit(f"{100 * confidence:g}"),
        "units_needed",
        pl.col("units_owned").clip(0),
    )


def _reference() -> pl.Expr:
    return pl.format(" for {}", "reference").fill_null("")

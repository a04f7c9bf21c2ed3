"""What a part must own to last until its demand ends, and the one purchase that brings it there."""

from datetime import date, timedelta

import numpy as np
import polars as pl

from sparewise.actions.buying import within_terms
from sparewise.actions.state import SUPPLIER, Today
from sparewise.demand.ahead.curves import Amounts, amounts_between, days_reached
from sparewise.demand.ahead.endings import end_dates
from sparewise.inputs.bundle import ISSUE_SCHEMA, Inputs
from sparewise.inputs.tables.declarations import PLANNED_DEMAND
from sparewise.model.network import Ints
from sparewise.supply.lead_times import BOUGHT_SHARE

# A last purchase that is placed is topped up only if the risk has become this many times as large.
_RISK_FACTOR = 2.0
# A part with no end is warned of if it runs out within this time.
_WARNING_TIME = timedelta(730)
_LAST_DAY = pl.col("last_order_on")

NO_LAST_BUYS = pl.Schema(
    {
        "sku": pl.String(),
        **dict.fromkeys(("last_order_on", "demand_ends_on", "runs_out_on"), pl.Date()),
        **dict.fromkeys(("units_needed", "units_owned", "units_to_buy"), pl.Int64()),
        **dict.fromkeys(("demand_to_come", "expected_leftover", "chance_to_last"), pl.Float64()),
    }
).to_frame()


def lifetime_needs(inputs: Inputs, curves: pl.DataFrame, owned: pl.DataFrame) -> pl.DataFrame:
    """A row for each part in use with an end or a last order date, as in `last_time_buys`.

    `owned` has `units_owned` by `sku`. Only scrap uses up a repairable
    part, which also needs a pool for the units in repair.
    """
    as_of = inputs.as_of
    confidence = inputs.settings.actions.last_buy_confidence
    ends_on = pl.col("demand_ends_on")
    successors = inputs.parts.drop_nulls("replaced_by")
    planned = (
        inputs.rows_of(PLANNED_DEMAND)
        .filter(pl.col("needed_on") >= as_of)
        .group_by(pl.col("sku").replace(successors["sku"], successors["replaced_by"]))
        .agg(units=pl.col("quantity").round(6).ceil().cast(pl.Int64).sum())
    )
    rows = (
        inputs.parts.with_columns(demand_ends_on=end_dates(inputs.parts))
        .filter((ends_on > as_of).fill_null(_LAST_DAY.is_not_null()))
        .filter(pl.col("replaced_by").is_null(), pl.col("is_stocked").fill_null(True))
        .join(planned, on="sku", how="left")
        .join(owned, on="sku", how="left")
        .sort("sku")
    )
    skus = rows["sku"]
    last_days = rows.select(ends_on.fill_null(as_of) - pl.duration(days=1)).to_series()
    demand = amounts_between(curves, skus, as_of, last_days)
    bought_share = rows.select(BOUGHT_SHARE).to_series().to_numpy()
    used = demand.share(bought_share)
    days = (last_days - as_of).dt.total_days().to_numpy().clip(1)
    repair_share = (rows["repair_days"].fill_null(0.0).to_numpy() / days).clip(max=1)
    in_repair = demand._replace(mean=demand.mean * repair_share).share(1 - bought_share)
    pool = np.where(in_repair.mean > 0, in_repair.quantile(confidence) + 1, 0)
    planned_units = rows["units"].fill_null(0).to_numpy()
    beside = pool + planned_units
    spare = rows["units_owned"].fill_null(0).to_numpy() - beside
    with np.errstate(divide="ignore", invalid="ignore"):
        lasting = np.where(bought_share > 0, spare.clip(0) / bought_share, np.inf).clip(max=1e12)
    runs_out_on = pl.lit(days_reached(curves, skus, as_of, lasting))
    has_stock = pl.col("units_owned").is_not_null()
    # A part that is left on an older plan has no estimate tonight.
    is_known = ends_on.is_not_null() & pl.col("sku").is_in(curves["sku"].implode())
    figures: dict[str, pl.Series | pl.Expr] = {
        "demand_to_come": pl.Series(demand.mean + planned_units).round(1),
        "units_needed": pl.Series(used.quantile(confidence) + beside),
        "expected_use": pl.Series(used.mean + planned_units * bought_share),
        "chance_to_last": pl.when(has_stock).then(_chance(used, spare)),
    }
    return rows.select(
        "sku",
        "last_order_on",
        "demand_ends_on",
        "units_owned",
        runs_out_on=pl.when(has_stock).then(runs_out_on),
        **{name: pl.when(is_known).then(each) for name, each in figures.items()},
    )


def _chance(used: Amounts, spare: Ints) -> pl.Series:
    return pl.Series(used.chance_at_most(spare)).round(3)


def with_buying_days(today: Today, needs: pl.DataFrame, inputs: Inputs) -> pl.DataFrame:
    """The `lifetime_needs` of the parts that have actions, with their `part` and three more.

    `days_to_order` is the time left to buy, in which a purchase also arrives before the end.
    `is_last_chance` holds from the notice on. `lacking` is what the last purchase must bring.
    """
    options = inputs.settings.actions
    orders = today.open_order_rows
    needs = needs.join(
        today.master.select("sku", "lead_days", part="row"), on="sku", maintain_order="left"
    )
    arrival_limit = pl.col("demand_ends_on") - pl.duration(days=pl.col("lead_days").ceil() + 1)
    last_day = pl.when(_LAST_DAY.is_not_null()).then(pl.min_horizontal(_LAST_DAY, arrival_limit))
    needs = needs.with_columns(days_to_order=(last_day - inputs.as_of).dt.total_days())
    days = pl.col("days_to_order")
    ages = (
        orders.filter(pl.col("sender") == SUPPLIER, ~pl.col("is_repair"))
        .group_by("part")
        .agg(age=pl.coalesce("age", pl.col("stated_days") - pl.col("due_days")).min())
    )
    is_placed = pl.col("age") <= options.last_buy_notice_days - days
    risk = 1 - pl.col("chance_to_last")
    is_settled = is_placed & (risk <= _RISK_FACTOR * (1 - options.last_buy_confidence))
    lacking = (pl.col("units_needed") - pl.col("units_owned")).clip(0).fill_null(0)
    return needs.join(ages, on="part", how="left", maintain_order="left").with_columns(
        is_last_chance=(days <= options.last_buy_notice_days).fill_null(False),
        lacking=pl.when(days >= 0, ~is_settled.fill_null(False)).then(lacking).otherwise(0),
    )


def with_units_to_buy(today: Today, needs: pl.DataFrame) -> pl.DataFrame:
    """The rows of `last_time_buys`, from those of `with_buying_days`."""
    lacking = np.zeros(len(today.master), np.int64)
    parts = needs["part"].to_numpy()
    lacking[parts] = needs["lacking"].to_numpy()
    return _as_stored(needs, pl.Series(within_terms(today.parts, lacking)[parts]))


def without_stock_figures(inputs: Inputs, curves: pl.DataFrame) -> pl.DataFrame:
    """The rows of `last_time_buys`, where it is not known what is owned."""
    owned = pl.DataFrame(schema={"sku": pl.String, "units_owned": pl.Int64})
    return _as_stored(lifetime_needs(inputs, curves, owned), pl.lit(None, pl.Int64))


def _as_stored(needs: pl.DataFrame, units_to_buy: pl.Series | pl.Expr) -> pl.DataFrame:
    leftover = pl.col("units_owned") + pl.col("units_to_buy") - pl.col("expected_use")
    return (
        needs.with_columns(units_to_buy=units_to_buy)
        .with_columns(expected_leftover=leftover.clip(0).round(1))
        .drop_nulls("last_order_on")
    )


def last_buy_issues(rows: pl.DataFrame, as_of: date) -> pl.DataFrame:
    """Warnings, from the rows of `last_time_buys`."""
    ends_on = pl.col("demand_ends_on")
    is_over = as_of > _LAST_DAY
    early = pl.format(
        "It can no longer be bought, and the {} units owned are expected to run out on {}.",
        pl.col("units_owned").clip(0),
        "runs_out_on",
    )
    message = (
        pl.when(is_over, ends_on.is_null(), pl.col("runs_out_on") <= as_of + _WARNING_TIME)
        .then(early)
        .when(is_over, pl.col("runs_out_on") < ends_on)
        .then(pl.format("{} Its demand lasts until {}.", early, ends_on))
        .when(~is_over, ends_on.is_null())
        .then(pl.lit("No last purchase is proposed without discontinued_on. Give that date."))
        .when(~is_over, pl.col("units_needed").is_null())
        .then(pl.lit("No last purchase is proposed until the part's row is corrected."))
    )
    issues = rows.select(
        "sku",
        severity=pl.lit("warning"),
        file=pl.lit("parts"),
        column_name=pl.lit("last_order_on"),
        message=message,
    )
    return pl.concat([ISSUE_SCHEMA.to_frame(), issues.drop_nulls("message")], how="diagonal")

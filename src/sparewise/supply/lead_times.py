"""The lead time and the repair time on which each part is planned."""

from dataclasses import replace
from typing import NamedTuple

import polars as pl

from sparewise.display.wording import count
from sparewise.inputs.bundle import ISSUE_SCHEMA, Inputs
from sparewise.inputs.problems import listed
from sparewise.inputs.tables.declarations import RECEIPTS
from sparewise.supply.measuring import MEASURED_SCHEMA, measure
from sparewise.supply.orders import observe

# What the catalogue needs beside the planned times. All are null where a time is the stated one.
SUPPLY_COLUMNS = (
    "lead_time_cv",
    "lead_time_days_tolerance",
    "repair_days_tolerance",
    "order_cv",
    "repair_order_cv",
)

_SCRAP = pl.when(pl.col("repair_days").is_null()).then(1.0).otherwise(pl.col("scrap_rate"))
# The share of the units used that is replaced by purchase.
BOUGHT_SHARE = _SCRAP.fill_null(0.0)
# The depot's mean time to replace a unit: `Part.resupply_days`.
RESUPPLY_DAYS = (1 - BOUGHT_SHARE) * pl.col("repair_days").fill_null(0) + BOUGHT_SHARE * pl.col(
    "lead_time_days"
)

_STANDARD_ERRORS_OF_90 = 1.645
# A part is not planned again for a smaller change in a learnt time than this share, nor for one
# that a single order, this many deviations from the mean, would bring.
_LEAST_TOLERANCE = 0.05
_ODD_ORDER_DEVIATIONS = 3.0


class LeadTimes(NamedTuple):
    """`parts` has a row for each part, in the inputs' order. `issues` say what was left out.

    Its columns are those of the view `lead_times`, and the `SUPPLY_COLUMNS`.
    """

    parts: pl.DataFrame
    issues: pl.DataFrame


def estimate_lead_times(inputs: Inputs) -> LeadTimes:
    """Without receipts, every time is the stated one."""
    purchases = inputs.parts.select("sku", "supplier", stated="lead_time_days")
    # The master's supplier need not be the one that repairs.
    repairs = inputs.parts.select("sku", supplier=pl.lit(None, pl.String), stated="repair_days")
    kinds = {False: purchases, True: repairs}
    measured = dict.fromkeys(kinds, MEASURED_SCHEMA.to_frame())
    messages = _unknown_skus(inputs)
    if len(inputs.rows_of(RECEIPTS)):
        stated = {is_repair: rows.drop_nulls("stated") for is_repair, rows in kinds.items()}
        both = pl.concat(rows.with_columns(is_repair=kind) for kind, rows in stated.items())
        orders, left_out = observe(inputs, both)
        for is_repair, rows in stated.items():
            measured[is_repair] = measure(orders.filter(is_repair=is_repair), rows)
        messages += [
            f"The lead times leave out {count(rows, 'line')} {reason}."
            for reason, rows in left_out.items()
        ]
    bought, repaired = (_planned(inputs, kinds[kind], measured[kind]) for kind in kinds)
    return LeadTimes(_joined(inputs, bought, repaired), _issues(inputs, messages))


def with_planned_times(parts: pl.DataFrame, lead_times: pl.DataFrame) -> pl.DataFrame:
    """The master's parts with the times to plan on, and with the `SUPPLY_COLUMNS`."""
    if not lead_times.width:
        return parts.with_columns(pl.lit(None, pl.Float64).alias(name) for name in SUPPLY_COLUMNS)
    rows = parts.join(
        lead_times.select("sku", "planned_days", "planned_repair_days", *SUPPLY_COLUMNS),
        on="sku",
        how="left",
        maintain_order="left",
    )

    def planned(stated: str, learnt: str) -> pl.Expr:
        is_learnt = pl.col(f"{stated}_tolerance").is_not_null()
        return pl.when(is_learnt).then(learnt).otherwise(stated).alias(stated)

    return rows.with_columns(
        planned("lead_time_days", "planned_days"), planned("repair_days", "planned_repair_days")
    ).drop("planned_days", "planned_repair_days")


def with_resupply_times(inputs: Inputs, lead_times: pl.DataFrame) -> Inputs:
    """The inputs for estimating demand, whose `lead_time_days` is the time that stock covers."""
    days = with_planned_times(inputs.parts, lead_times).select(lead_time_days=RESUPPLY_DAYS)
    return replace(inputs, parts=inputs.parts.with_columns(days))


def _planned(inputs: Inputs, stated: pl.DataFrame, measured: pl.DataFrame) -> pl.DataFrame:
    """For one kind of order. Times are rounded, so that they are seldom stored anew."""
    kept = inputs.settings.lead_times.keep_stated
    is_kept = pl.lit(kept) if isinstance(kept, bool) else pl.col("sku").is_in(list(kept))
    is_learnt = pl.col("mean").is_not_null() & ~is_kept
    margin = (_STANDARD_ERRORS_OF_90 * pl.col("cv")).exp()
    by_one_order = _ODD_ORDER_DEVIATIONS * pl.col("order_cv") * pl.col("next_share")

    def rounded(days: pl.Expr) -> pl.Expr:
        return pl.when(days >= 50).then(days.round()).otherwise(days.round(1))

    mean = pl.col("mean")
    rows = stated.join(measured, on="sku", how="left", maintain_order="left")
    return rows.select(
        "sku",
        "stated",
        pl.coalesce("supplier", "supplier_right"),
        pl.when(is_learnt).then(pl.col("cv", "order_cv")),
        pl.when(pl.col("stated").is_not_null()).then(
            pl.col("receipts", "open_orders").fill_null(0)
        ),
        planned=pl.when(is_learnt).then(rounded(mean)).otherwise("stated"),
        measured=rounded(mean),
        low=rounded(mean / margin),
        high=rounded(mean * margin),
        tolerance=pl.when(is_learnt).then(by_one_order.clip(_LEAST_TOLERANCE)),
    )


def _joined(inputs: Inputs, bought: pl.DataFrame, repaired: pl.DataFrame) -> pl.DataFrame:
    share = inputs.parts.select(BOUGHT_SHARE).to_series()
    days = (share * bought["planned"], (1 - share) * repaired["planned"].fill_null(0))
    errors = (days[0] * bought["cv"].fill_null(0), days[1] * repaired["cv"].fill_null(0))
    cv = (errors[0] ** 2 + errors[1] ** 2).sqrt() / (days[0] + days[1])
    return pl.DataFrame(
        {
            "sku": bought["sku"],
            "supplier": bought["supplier"],
            "stated_days": bought["stated"],
            "planned_days": bought["planned"],
            "measured_days": bought["measured"],
            "planned_days_low": bought["low"],
            "planned_days_high": bought["high"],
            "receipts": bought["receipts"],
            "open_orders": bought["open_orders"],
            "stated_repair_days": repaired["stated"],
            "planned_repair_days": repaired["planned"],
            "measured_repair_days": repaired["measured"],
            "planned_repair_days_low": repaired["low"],
            "planned_repair_days_high": repaired["high"],
            "repair_receipts": repaired["receipts"],
            "open_repairs": repaired["open_orders"],
            "lead_time_cv": cv.fill_nan(0.0).round(3).replace(0.0, None),
            "lead_time_days_tolerance": bought["tolerance"],
            "repair_days_tolerance": repaired["tolerance"],
            "order_cv": bought["order_cv"],
            "repair_order_cv": repaired["order_cv"],
        }
    )


def _unknown_skus(inputs: Inputs) -> list[str]:
    kept = inputs.settings.lead_times.keep_stated
    if isinstance(kept, bool):
        return []
    unknown = sorted({*kept} - {*inputs.parts["sku"], *inputs.skipped_skus})
    message = f"keep_stated under [lead_times] names {listed(unknown)}, which is not in parts."
    return [message] if unknown else []


def _issues(inputs: Inputs, messages: list[str]) -> pl.DataFrame:
    file = next((each.file for each in inputs.readings if each.table == RECEIPTS.name), "receipts")
    rows = [{"severity": "warning", "file": file, "message": message} for message in messages]
    return pl.DataFrame(rows, ISSUE_SCHEMA)

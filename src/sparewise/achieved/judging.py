"""Judges the lines since the first run: as recorded, in the replay, and for a missed one, why."""

from datetime import date, timedelta

import numpy as np
import polars as pl
from duckdb import DuckDBPyConnection

from sparewise.achieved.replay import ReplayEvents, replay
from sparewise.actions.reading import lane_arrays
from sparewise.demand.life_cycle import row_of
from sparewise.demand.returns import cancel_returns
from sparewise.inputs.bundle import Inputs
from sparewise.warehouse.queries import night_query, night_step

# Lines are judged again for this long, since some are booked late. Earlier results stay.
_OPEN_DAYS = 35
# The replay starts with full shelves, at most this long before the first line that it judges.
_WARM_UP_DAYS = 730
_LINE = ["sku", "location", "date"]
_QUANTITY = pl.col("quantity")
_ROUNDING = 1e-6


def judge_lines(connection: DuckDBPyConnection, inputs: Inputs) -> None:
    """Bring `store.service_days` and `store.missed_lines` up to tonight's run."""
    night_step(connection, "plan_days")
    [(first_day, last_judged)] = connection.sql(
        "select min(as_of), (select max(date) from store.service_days) from plan_days"
    ).fetchall()
    if first_day == inputs.as_of and last_judged is None:
        return
    earliest: date = max(first_day, inputs.history_start - timedelta(1))
    judged_from = max(min(last_judged or earliest, inputs.as_of - timedelta(_OPEN_DAYS)), earliest)
    start = max(earliest, judged_from - timedelta(_WARM_UP_DAYS))
    for table in ("service_days", "missed_lines"):
        connection.execute(f"delete from store.{table} where date > ?", [judged_from])
    rows = night_query(connection, "replay_lines", start=start, judged_from=judged_from).pl()
    names = inputs.locations["location"]
    lines = _lines(rows.filter(pl.col("location").is_in(names.implode())))
    if lines.is_empty():
        return
    depot = names[0]
    connection.register("replayed", lines.select("sku").unique().to_arrow())
    plans = night_query(connection, "replay_levels", start=start, depot=depot).pl()
    judged = _replayed(lines, plans, inputs, start).filter(pl.col("date") > judged_from)
    connection.register("judged", judged.to_arrow())
    night_step(connection, "service_days", is_by_day=inputs.period == "day")
    night_step(connection, "missed_lines", depot=depot, has_stock=inputs.has_stock)
    for name in ("replayed", "judged"):
        connection.unregister(name)


def _lines(rows: pl.DataFrame) -> pl.DataFrame:
    """A line is a location's total for a part on one date, less what was returned."""
    rows = rows.sort(*_LINE, "quantity", descending=[False, False, False, True])
    cells = rows.select(pl.struct("sku", "location").rle_id().cast(pl.Int32)).to_series()
    left = rows["quantity"].to_numpy(writable=True).copy()
    cancel_returns(cells.to_numpy(), rows["date"].cast(pl.Int32).to_numpy(), left)
    filled = pl.col("filled_at_once")
    is_recorded = filled.is_not_null().all()
    return (
        rows.with_columns(is_filled=filled >= _QUANTITY - _ROUNDING, quantity=left)
        .filter(_QUANTITY > _ROUNDING)
        .group_by(_LINE, maintain_order=True)
        .agg(
            _QUANTITY.sum(),
            filled_at_once=pl.when(is_recorded).then(filled.sum()),
            # One row that was not filled settles it, whatever the blank ones were.
            is_served=pl.col("is_filled").all(ignore_nulls=False),
        )
    )


def _replayed(
    lines: pl.DataFrame, plans: pl.DataFrame, inputs: Inputs, start: date
) -> pl.DataFrame:
    """The lines, with `is_served_in_replay` and their whole `lead_days` and `transit_days`."""
    site = ["sku", "location"]
    names = inputs.locations["location"]
    own = inputs.part_locations.select(*site, own_days="transit_days").drop_nulls()
    transit = pl.when(pl.col("location") != names[0]).then(pl.coalesce("own_days", "transit_days"))
    events = (
        pl.concat([lines, plans.rename({"day": "date"})], how="diagonal_relaxed")
        .join(
            inputs.locations.select("location", "transit_days"), "location", maintain_order="left"
        )
        .join(own, on=site, how="left", maintain_order="left")
        .sort("sku", "date", _QUANTITY.is_null(), maintain_order=True)
        .with_columns(
            transit_days=transit.fill_null(0.0).ceil(),
            lead_days=pl.col("lead_days").forward_fill().over("sku").fill_null(0.0).ceil(),
        )
    )

    def floats(name: str, blank: float = 0.0) -> np.ndarray:
        return np.array(events[name].to_physical().cast(pl.Float64).fill_null(blank), np.float64)

    is_served = replay(
        ReplayEvents(
            starts=np.append(0, events["sku"].rle().struct.field("len").cum_sum()).astype(np.int64),
            site=np.array(events.select(row_of("location", names)).to_series(), np.int64),
            day=floats("date"),
            units=floats("quantity"),
            level=floats("base_stock", np.nan),
            lot=floats("order_quantity", 1.0),
            lead_days=floats("lead_days"),
            window_days=floats("window_days"),
            uses_laterals=floats("use_laterals") > 0,
            transit=floats("transit_days"),
            first_day=float((start - date(1970, 1, 1)).days),
        ),
        lane_arrays(inputs).days,
    )
    return (
        events.with_columns(is_served_in_replay=is_served)
        .drop_nulls("quantity")
        .select(
            *lines.columns,
            "is_served_in_replay",
            pl.col("lead_days", "transit_days").cast(pl.Int32),
        )
    )

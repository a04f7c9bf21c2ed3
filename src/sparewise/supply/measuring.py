"""Each part's mean time for one kind of order, with recent orders counting most."""

from collections.abc import Callable

import numpy as np
import polars as pl
from scipy.special import softmax

from sparewise.model.network import Floats, Ints
from sparewise.supply.credibility import MeanRatios, OrderTimes, fit_ratios

MEASURED_SCHEMA = pl.Schema(
    {
        "sku": pl.String(),
        "supplier": pl.String(),
        "mean": pl.Float64(),
        "cv": pl.Float64(),
        "order_cv": pl.Float64(),
        "next_share": pl.Float64(),
        "receipts": pl.Int64(),
        "open_orders": pl.Int64(),
    }
)

# The half-life is a weighted mean of these days, by their prior chances and by how well each would
# have forecast the next half year from these ages.
_HALF_LIVES = np.array([90.0, 180.0, 365.0, 730.0, 1460.0])
_PRIOR_CHANCES = np.array([0.05, 0.15, 0.3, 0.3, 0.2])
_CUT_AGES = (180, 360, 540)
_MOST_TRIED_ORDERS = 50_000
# What a part borrows counts half while only this many parts have receipts.
_FEW_PARTS = 3
_SOURCE = ["sku", "supplier"]


def measure(orders: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """`MEASURED_SCHEMA`, for the `parts` of which the `orders` say anything.

    The `parts` have a `sku`, a `supplier` and `stated` days. One that names no supplier gets the
    mix of those that it has had.
    """
    received = orders.filter(~pl.col("is_open"))
    if received.is_empty():
        return MEASURED_SCHEMA.to_frame()
    orders = _under_one_name(orders, parts)
    # A stated time of zero gives no ratio, so it counts as the usual time.
    base = pl.when(pl.col("stated") >= 1).then("stated").otherwise(received["days"].median())
    parts = parts.with_columns(base=base)
    sources = (
        pl.concat([parts.select(_SOURCE), orders.select(_SOURCE)])
        .unique()
        .sort(_SOURCE)
        .with_row_index("source")
        .join(parts, on="sku", suffix="_named", maintain_order="left")
    )
    orders = orders.join(sources, on=_SOURCE, nulls_equal=True, maintain_order="left")
    suppliers = sources["supplier"].fill_null("").rank("dense").to_numpy().astype(np.int64) - 1
    times = OrderTimes(
        sources=orders["source"].to_numpy().astype(np.int64),
        ratios=(orders["days"] / orders["base"]).to_numpy(),
        is_open=orders["is_open"].to_numpy(),
        weights=np.ones(len(orders)),
    )
    ages = orders["age"].to_numpy().astype(np.float64)
    days = orders["days"].to_numpy()
    half_life = _half_life(times, ages, suppliers)
    weights = _weights(ages, days, times.is_open, half_life)
    fit = fit_ratios(times._replace(weights=weights), suppliers)

    def by_source(values: np.ndarray) -> Floats:
        return np.bincount(times.sources, values, len(sources)).astype(np.float64)

    sources = sources.with_columns(
        ratio=fit.means,
        cv_squared=fit.cv_squared,
        next_share=fit.next_share,
        weight=by_source(weights),
        receipts=by_source(~times.is_open),
        open_orders=by_source(times.is_open),
    )
    return _by_part(sources, fit, received["sku"].n_unique())


def _under_one_name(orders: pl.DataFrame, parts: pl.DataFrame) -> pl.DataFrame:
    """Where the master names no supplier as the receipts do, one of them has codes for names."""
    named = parts.drop_nulls("supplier")
    written = orders.filter(~pl.col("is_open"))["supplier"].drop_nulls()
    if named.is_empty() or named["supplier"].is_in(written.implode()).any():
        return orders
    own = pl.col("sku").replace_strict(named["sku"], named["supplier"], default=pl.col("supplier"))
    return orders.with_columns(supplier=own)


def _weights(ages: Floats, days: Floats, is_open: np.ndarray, half_life: float) -> Floats:
    """Each order's weight, which is 1 for the latest.

    Without the open orders, the recent ones in view are only the quick ones. Each order then
    counts by its day of receipt, and for more if few orders can have had the time to take as long.
    """
    if is_open.any():
        return np.asarray(np.exp2((ages.min() - ages) / half_life))
    since_receipt = ages - days - (ages - days).min()
    in_view = np.minimum(ages.max() - (ages - days).min() - days, since_receipt.max())
    chance = 1 - np.exp2(-(in_view + 1) / half_life)
    return np.asarray(np.exp2(-since_receipt / half_life) / (chance / chance.max()).clip(min=0.5))


def _half_life(times: OrderTimes, ages: Floats, suppliers: Ints) -> float:
    """Orders are cut by the day of ordering. By that of receipt, the first would all be quick."""
    ages = ages - ages.min()
    is_tried = ~times.is_open & (times.sources % (len(ages) // _MOST_TRIED_ORDERS + 1) == 0)
    losses = np.zeros(len(_HALF_LIVES))
    for age in _CUT_AGES:
        is_known = is_tried & (ages >= age)
        is_next = is_tried & (ages < age) & (ages >= age - _CUT_AGES[0])
        if is_known.any() and is_next.any():
            known_ages = ages[is_known] - age
            loss = _forecast_loss(times.only(is_known), known_ages, times.only(is_next), suppliers)
            losses += [loss(half_life) for half_life in _HALF_LIVES]
    return float(np.exp(softmax(np.log(_PRIOR_CHANCES) - losses) @ np.log(_HALF_LIVES)))


def _forecast_loss(
    known: OrderTimes, ages: Floats, later: OrderTimes, suppliers: Ints
) -> Callable[[float], float]:
    """Minus the gamma log likelihood of the `later` orders, by half-life, but for a constant."""

    def deviance(half_life: float) -> float:
        fit = fit_ratios(known._replace(weights=np.exp2(-ages / half_life)), suppliers)
        errors = (later.ratios / fit.means[later.sources]).clip(0.1, 4.0)
        return float((errors - 1 - np.log(errors)).sum())

    # With the spread at its most likely value, the likelihood is a power of the deviance.
    return lambda half_life: len(later.ratios) / 2 * np.log(deviance(half_life) + 1e-9)


def _by_part(sources: pl.DataFrame, fit: MeanRatios, parts_received: int) -> pl.DataFrame:
    """A part takes the source of the supplier that it names, or else the mix of its sources."""
    weight = pl.col("weight")
    is_named = pl.col("supplier").eq_missing(pl.col("supplier_named"))
    is_mixed = pl.col("supplier_named").is_null() & (weight.sum().over("sku") > 0)
    share = pl.when(is_mixed).then(weight / weight.sum().over("sku")).otherwise(is_named)
    has_orders = pl.col("receipts") + pl.col("open_orders") > 0
    # A stray receipt or two must not move the whole catalogue.
    borrowed = parts_received**2 / (parts_received**2 + _FEW_PARTS**2)
    trust = pl.when(has_orders).then(1.0).otherwise(borrowed)

    def mixed(column: str) -> pl.Expr:
        return (pl.col(column) * pl.col("share")).sum()

    return (
        sources.with_columns(share=share)
        .group_by("sku", "base", "stated", maintain_order=True)
        .agg(
            pl.col("supplier").sort_by("share", maintain_order=True).last(),
            *map(mixed, ("ratio", "cv_squared", "next_share")),
            pl.col("receipts", "open_orders").sum(),
        )
        .filter((pl.col("stated") >= 1) | (pl.col("receipts") > 0))
        .with_columns(
            mean=pl.col("base") * (1 + trust * (pl.col("ratio") - 1)),
            cv=trust * pl.col("cv_squared").sqrt(),
            order_cv=fit.order_cv,
        )
        .select(*MEASURED_SCHEMA)
        .cast(MEASURED_SCHEMA)
    )

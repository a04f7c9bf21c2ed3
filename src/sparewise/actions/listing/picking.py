"""Chooses the sku to pick for each move, where superseded skus count for their successor."""

import polars as pl

from sparewise.actions.state import Today


def split_by_sku(today: Today, moves: pl.DataFrame) -> pl.DataFrame:
    """Give each move the `row` of the sku to pick. It is split if that takes several skus.

    Think of a sender's free units as one queue, with the superseded skus first. Its moves take
    consecutive stretches of that queue, and a move gets from each sku the units that they share.
    """
    combined = today.master.filter(pl.len().over("part") > 1).select("row", "part")
    has_several_skus = pl.col("part").is_in(combined["part"].implode())
    quantity = pl.col("quantity")
    move_start = pl.col("move_end") - quantity
    sku_start = pl.col("sku_end") - pl.col("sku_units")
    overlap = pl.min_horizontal("move_end", "sku_end") - pl.max_horizontal(move_start, sku_start)
    split = (
        moves.filter(has_several_skus)
        .with_columns(move_end=quantity.cum_sum().over("part", "sender"))
        .join(_free_by_sku(today, combined), on=["part", "sender"], maintain_order="left_right")
        .with_columns(
            quantity=overlap, lines_protected=pl.col("lines_protected") * overlap / quantity
        )
        .filter(quantity > 0)
    )
    whole = moves.filter(~has_several_skus).with_columns(row="part")
    return pl.concat([whole, split], how="diagonal")


def _free_by_sku(today: Today, skus: pl.DataFrame) -> pl.DataFrame:
    """The `sku_units` that each sender can pick of each sku, and their running total `sku_end`."""
    # A cancelled transfer order frees its units at the sender.
    freed = today.with_cancelled().group_by("row", site="sender").agg(pl.col("cancelled").sum())
    sku_units = (pl.col("free") + pl.col("cancelled").fill_null(0)).clip(0)
    is_current_sku = pl.col("row") == pl.col("part")
    return (
        today.holdings.join(skus, on="row")
        .join(freed, on=["row", "site"], how="left")
        .sort(is_current_sku, "row")
        .select("row", "part", sender="site", sku_units=sku_units)
        .with_columns(sku_end=pl.col("sku_units").cum_sum().over("part", "sender"))
    )

"""Puts frontiers from several frames in the order of their skus, with one copy of their figures."""

import numpy as np
import polars as pl
import pyarrow as pa

from sparewise.catalogue.pooling.frontier_rows import FRONTIER_SCHEMA
from sparewise.catalogue.sku_ranges import sku_ranges
from sparewise.model.network import Floats

# About so many figures take the memory of one row by location.
_FIGURES_PER_ROW = 10


def merge_frontiers(*sources: tuple[pl.DataFrame, pl.Expr]) -> tuple[pl.DataFrame, Floats]:
    """Each source is a frame, and a condition on `sku` for the rows to take.

    Gives the frontiers, and all their figures in one array, of which the frame's column is a view.
    """
    sizes = pl.concat(
        rows.select("sku", size=pl.col("figures").list.len().cast(pl.Int64)).filter(is_taken)
        for rows, is_taken in sources
    ).sort("sku")
    starts = np.append(0, sizes["size"].to_numpy().cumsum())
    figures = np.empty(starts[-1])
    if sizes.is_empty():
        return FRONTIER_SCHEMA.to_frame(), figures
    pieces = []
    filled = 0
    for skus in sku_ranges(sizes["sku"], len(figures) / _FIGURES_PER_ROW):
        piece = pl.concat(
            skus.of(rows.select(*FRONTIER_SCHEMA)).filter(is_taken) for rows, is_taken in sources
        ).sort("sku")
        own = piece["figures"].explode().to_numpy()
        figures[filled : filled + len(own)] = own
        filled += len(own)
        pieces.append(piece.drop("figures"))
    lists = pl.Series("figures", pa.LargeListArray.from_arrays(starts, figures))
    return pl.concat(pieces, rechunk=True).with_columns(lists).select(*FRONTIER_SCHEMA), figures

"""Lays out frames, and the moments of demand, as arrays by `[row, site]`."""

import numpy as np
import polars as pl

from sparewise.actions.shortage import MOMENT_COUNT, ORDERS, RATE_VARIANCE, SQUARES, UNITS
from sparewise.actions.state import NETWORK
from sparewise.catalogue.frames import Catalogue
from sparewise.model.network import Floats, Ints
from sparewise.model.part import DAYS_PER_YEAR


class SiteGrid:
    """Lays out frames that have `sku` and `location` as arrays by `[row, site]`."""

    def __init__(self, master: pl.DataFrame, locations: pl.Series) -> None:
        self._skus = master.select("sku", "row", "part")
        self._locations = locations
        self.shape = (len(master), len(locations))

    def place(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Add `row`, `part` and `site`. Rows of other skus or locations are left out."""
        site = pl.col("location").cast(pl.Enum(self._locations), strict=False).to_physical()
        rows = frame.join(self._skus, on="sku")
        return rows.with_columns(site=site.cast(pl.Int64)).drop_nulls("site")

    def sums(self, placed: pl.DataFrame, column: str, site: str = "site") -> Floats:
        """The sum of a column in each cell."""
        row_count, site_count = self.shape
        cells = (placed["row"] * site_count + placed[site]).to_numpy()
        values = placed[column].cast(pl.Float64).to_numpy()
        sums = np.bincount(cells, values, row_count * site_count)
        return sums.astype(np.float64).reshape(self.shape)

    def units(self, placed: pl.DataFrame, column: str, site: str = "site") -> Ints:
        """`sums` for a column of whole numbers."""
        return self.sums(placed, column, site).astype(np.int64)


def demand_moments(
    master: pl.DataFrame, catalogue: Catalogue, grid: SiteGrid, rates: pl.DataFrame
) -> Floats:
    """`Sites.moments`. A rate that the user gave is a known rate of single units.

    An estimated rate is multiplied by two independent factors with a mean of one: the site's own,
    and one that all sites share.
    """
    sizes = pl.col("order_units")
    weights = pl.col("order_weights")
    by_part = (
        master.select("sku")
        .join(catalogue.parts, on="sku", maintain_order="left")
        .select(
            mean_size=(sizes * weights).list.sum() / weights.list.sum(),
            mean_square=(sizes * weights * sizes).list.sum() / weights.list.sum(),
            shared_cv="shared_rate_cv",
        )
    )
    mean_size, mean_square, shared_cv = by_part.to_numpy().T[:, :, None]
    units_per_day = grid.sums(rates, "demand_per_year") / DAYS_PER_YEAR
    is_estimated = grid.sums(rates, "is_rate_given") == 0
    uncertain_rate = np.where(is_estimated, units_per_day, 0.0)
    local_deviation = grid.sums(rates, "rate_cv") * uncertain_rate
    shared_deviation = shared_cv * uncertain_rate

    row_count, site_count = grid.shape
    moments = np.empty((row_count, site_count + 1, MOMENT_COUNT))
    by_site = moments[:, :NETWORK]
    by_site[..., UNITS] = units_per_day
    by_site[..., ORDERS] = units_per_day / np.where(is_estimated, mean_size, 1)
    by_site[..., SQUARES] = by_site[..., ORDERS] * np.where(is_estimated, mean_square, 1)
    by_site[..., RATE_VARIANCE] = (1 + shared_cv**2) * local_deviation**2
    moments[:, NETWORK] = by_site.sum(axis=1)
    # The shared factor moves all sites together, so its deviations add up, and not its variances.
    by_site[..., RATE_VARIANCE] += shared_deviation**2
    moments[:, NETWORK, RATE_VARIANCE] += shared_deviation.sum(axis=1) ** 2
    return moments

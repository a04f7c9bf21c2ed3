"""Turns the lines of kits into those of their components."""

from collections.abc import Mapping

import polars as pl

from sparewise.inputs.ahead.bom import contents, kits_of
from sparewise.inputs.bundle import FROM_KITS
from sparewise.inputs.problems import Log


class Kits:
    """`ends` has each superseded part's latest successor, whose components then count."""

    def __init__(self, bom: pl.DataFrame, parts: pl.DataFrame, ends: Mapping[str, str]) -> None:
        self.skus = kits_of(bom, parts)
        self._successors = {old: new for old, new in ends.items() if new in self.skus}
        self._contents = contents(bom, self.skus).rename(
            {"parent": "kit", "sku": "component", "quantity": "per_kit"}
        )
        self.skus |= self._successors.keys()

    def split(self, lines: pl.DataFrame) -> pl.DataFrame:
        """The lines, with a component's for each of a kit's. Those name their `kit`."""
        if not self.skus:
            return lines
        is_kit = pl.col("sku").is_in(list(self.skus))
        amounts = pl.selectors.by_name("quantity", "filled_at_once", require_all=False)
        components = (
            lines.filter(is_kit)
            .with_columns(kit=pl.col("sku").replace(self._successors))
            .join(self._contents, on="kit", maintain_order="left_right")
            .with_columns(amounts * pl.col("per_kit"), sku="component")
            .drop("component", "per_kit")
        )
        return pl.concat([lines.filter(~is_kit), components], how="diagonal")

    def split_history(self, lines: pl.DataFrame, skipped: set[str], log: Log) -> pl.DataFrame:
        """`split`, without the parts that are set aside. The reconciliation gets the difference."""
        if not self.skus:
            return lines
        found = self.split(lines).filter(~pl.col("sku").is_in(list(skipped)))
        if added := float(found["quantity"].sum()) - float(lines["quantity"].sum()):
            log.account("demand", FROM_KITS, 0, added, is_counted=True)
        return found

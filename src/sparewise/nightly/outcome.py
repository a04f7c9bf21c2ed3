"""What became of each part in a run: planned, reused, stale or skipped."""

from dataclasses import dataclass, field
from typing import Self

import polars as pl

from sparewise.catalogue.part_task import FAULT, IS_FAULT
from sparewise.inputs.bundle import ISSUE_SCHEMA, Inputs

_SET_ASIDE = "a row of its master data was set aside; see data_issues"
_ERROR = "This part could not be planned: "
_FAULT = "This part could not be planned, through a fault in Sparewise: "


@dataclass(frozen=True)
class Outcome:
    """`plans` are the new results with their `cause`. `stale` is the part of `skipped` that has an
    earlier plan to keep; both have `sku` and `stale_reason`. `failed` is the part that was tried,
    with `reason` and `is_fault`."""

    plans: pl.DataFrame
    reused: pl.Series
    skipped: pl.DataFrame
    stale: pl.DataFrame
    issues: pl.DataFrame
    failed: pl.DataFrame = field(default_factory=pl.DataFrame)

    @classmethod
    def of(
        cls, inputs: Inputs, chosen: pl.DataFrame, results: pl.DataFrame, earlier: pl.Series
    ) -> Self:
        """`earlier` names the parts that had a plan before this run.

        A part that has a result without being `chosen` moved for the sake of the catalogue.
        """
        failed = results.drop_nulls("error").select(
            "sku", reason=pl.col("error").str.strip_prefix(FAULT), is_fault=IS_FAULT
        )
        # A part that is set aside with its chain has nothing wrong in its own row.
        of_chains = inputs.issues.filter(severity="error", column_name="replaced_by")
        set_aside = pl.Series("sku", inputs.skipped_skus, pl.String).to_frame()
        set_aside = set_aside.join(
            of_chains.unique("sku", keep="first"), on="sku", how="left", maintain_order="left"
        )
        skipped = pl.concat(
            [
                failed.select("sku", stale_reason="reason"),
                set_aside.select("sku", stale_reason=pl.col("message").fill_null(_SET_ASIDE)),
            ]
        )
        issues = failed.select(
            "sku",
            severity=pl.when("is_fault").then(pl.lit("fault")).otherwise(pl.lit("error")),
            message=pl.when("is_fault").then(pl.lit(_FAULT)).otherwise(pl.lit(_ERROR))
            + pl.col("reason"),
        )
        return cls(
            plans=results.filter(pl.col("error").is_null())
            .join(chosen.select("sku", "cause"), on="sku", how="left")
            .with_columns(pl.col("cause").fill_null("catalogue")),
            reused=inputs.parts.join(results, on="sku", how="anti")["sku"],
            skipped=skipped,
            stale=skipped.filter(pl.col("sku").is_in(earlier.implode())),
            issues=pl.concat([ISSUE_SCHEMA.to_frame(), issues], how="diagonal"),
            failed=failed,
        )

    @property
    def untouched(self) -> pl.Series:
        """The parts whose earlier plan stays."""
        return pl.concat([self.reused, self.stale["sku"]])

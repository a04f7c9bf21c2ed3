"""Flags the minimum orders that hold years of demand, for a buyer to take up with the supplier."""

import polars as pl

from sparewise.catalogue.frames import Catalogue
from sparewise.demand.ahead.endings import life_dates
from sparewise.display.wording import amount, number
from sparewise.inputs.bundle import ISSUE_SCHEMA, Inputs
from sparewise.inputs.tables.order_terms import SMALLEST_LOT
from sparewise.limits import LONG_LOT_YEARS
from sparewise.model.part import DAYS_PER_YEAR
from sparewise.supply.lead_times import BOUGHT_SHARE


def long_lot_issues(inputs: Inputs, catalogue: Catalogue) -> pl.DataFrame:
    """A warning for each part whose smallest lot holds over `LONG_LOT_YEARS` of demand.

    The cost quoted is that of the cycle stock: lots of Q add (Q - 1) / 2 units on average.
    """
    demand = catalogue.sites.group_by("sku").agg(pl.col("demand_per_year").sum())
    # The rate of a part that is about to end says nothing of its lots.
    lasting = inputs.parts.filter(life_dates(inputs).part_ends > DAYS_PER_YEAR)
    parts = (
        catalogue.parts.join(demand, on="sku", maintain_order="left")
        .join(lasting.select("sku", "unit_cost"), on="sku", maintain_order="left")
        .with_columns(pl.col("demand_per_year") * BOUGHT_SHARE)
        .select("sku", "unit_cost", "holding_cost_per_year", "demand_per_year", lot=SMALLEST_LOT)
        .filter(pl.col("lot") > 1, pl.col("demand_per_year") > 0)
        .filter(pl.col("lot") > LONG_LOT_YEARS * pl.col("demand_per_year"))
    )
    file = next((reading.file for reading in inputs.readings if reading.table == "parts"), None)
    rows = [
        (
            "warning", file, None, "min_order_quantity", sku,
            f"The smallest order of {sku}, {number(lot)} units worth {amount(lot * price)}, holds "
            f"{_two_figures(lot / rate)} years of demand. Stocking it in such lots costs about "
            f"{amount(holding * (lot - 1) / 2)} a year. Ask the supplier for a smaller one.",
        )
        for sku, price, holding, rate, lot in parts.iter_rows()
    ]  # fmt: skip
    return pl.DataFrame(rows, ISSUE_SCHEMA, orient="row")


def _two_figures(years: float) -> str:
    """Rounded, so that the text seldom changes from one night to the next."""
    return amount(float(f"{years:.2g}"))

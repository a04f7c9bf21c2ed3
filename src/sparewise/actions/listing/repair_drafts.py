"""The drafts that put failed units into repair, and that send them to the depot for it."""

import numpy as np
import polars as pl

from sparewise.actions.listing import drafts, reasons
from sparewise.actions.listing.stock_figures import StockFigures
from sparewise.actions.outlook import days_of_cover, lines_protected, usable_at_centres
from sparewise.actions.state import DEPOT, NETWORK, SUPPLIER, Today
from sparewise.model.network import Ints


def repair_drafts(
    today: Today, figures: StockFigures, repaired: Ints, returned: Ints
) -> pl.DataFrame:
    """`repaired` is by row, and `returned` by `[row, site]`."""
    units = returned.copy()
    units[:, DEPOT] = repaired
    rows, senders = np.nonzero(units)
    is_repair = senders == DEPOT
    quantities = units[rows, senders]
    parts = today.master["part"].to_numpy()[rows]
    sites = np.full(len(rows), DEPOT)
    days = today.failed.repair_days[rows]
    moments = today.sites.moments[parts, NETWORK]
    supply = today.sites.positions[parts, DEPOT] + usable_at_centres(today.sites, parts, days)
    # What is repaired today comes before what is only returned.
    supply += drafts.earlier_units(parts, sites, quantities)
    usual_days = np.where(is_repair, days, today.sites.transit_days[rows, senders])
    listed = pl.DataFrame(
        {
            "row": rows,
            "sender": np.where(is_repair, SUPPLIER, senders),
            "sender_name": today.locations.gather(senders),
            "site": sites,
            "site_name": today.locations.gather(sites),
            "quantity": quantities,
            "waiting": today.failed.at_sites[rows, senders],
            "yield": today.failed.yields[rows],
            "usual_days": usual_days,
            "needed_days": days_of_cover(moments, supply, usual_days),
            "lines_protected": lines_protected(moments, days.clip(1), supply, quantities),
            "is_customer_waiting": supply < 0,
        }
    ).hstack(figures.columns(parts, sites))
    is_return = pl.col("sender") != SUPPLIER
    return drafts.draft(
        listed,
        action=pl.when(is_return).then(pl.lit("return")).otherwise(pl.lit("repair")),
        reason=pl.when(is_return).then(reasons.return_reason()).otherwise(reasons.repair_reason()),
    )

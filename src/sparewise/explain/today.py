"""Prints a part's stock today, and what to do about it."""

from collections.abc import Sequence
from datetime import date
from typing import TypedDict

from duckdb import DuckDBPyConnection

from sparewise.display.terminal import Terminal, table
from sparewise.display.wording import number, percent
from sparewise.model.part import Part
from sparewise.warehouse.queries import fetch


class PositionRow(TypedDict):
    """A part's stock at one location today."""

    location: str
    on_hand: int
    on_order: int
    backorders: int
    promised: int
    unserviceable: int | None
    in_repair: int | None
    position: int
    base_stock: int
    stockout_risk: float


class ActionRow(TypedDict):
    """One of today's actions for the part."""

    priority: int
    action: str
    from_location: str | None
    to_location: str
    quantity: int
    order_id: str | None
    needed_by: date
    reason: str


def print_today(terminal: Terminal, connection: DuckDBPyConnection, part: Part) -> None:
    """Print the part's stock and its actions."""
    order = {site.name: place for place, site in enumerate(part.locations)}
    sites = fetch(connection, PositionRow, "one_part_today", sku=part.sku)
    if not sites:
        return
    sites.sort(key=lambda site: order.get(site["location"], len(order)))
    columns: dict[str, Sequence[int | None]] = {
        "On hand": [site["on_hand"] for site in sites],
        "On order": [site["on_order"] for site in sites],
        "Failed": [site["unserviceable"] for site in sites],
        "In repair": [site["in_repair"] for site in sites],
        "Owed": [site["backorders"] for site in sites],
        "Promised": [site["promised"] for site in sites],
        "Position": [site["position"] for site in sites],
        "Base stock": [site["base_stock"] for site in sites],
    }
    shown = {title: units for title, units in columns.items() if None not in units}
    rows = (
        [site["location"], *map(number, units), percent(site["stockout_risk"], 0)]
        for site, *units in zip(sites, *shown.values(), strict=True)
    )
    terminal.heading("Today")
    terminal.print(table(["Location", *shown, "Risk of running out"], rows))
    actions = fetch(connection, ActionRow, "one_part_actions", sku=part.sku)
    terminal.print("", *(map(_line, actions) if actions else ["There is nothing to do."]), sep="\n")


def _line(row: ActionRow) -> str:
    order = f" on order {row['order_id']}" if row["order_id"] else ""
    sender = f" from {row['from_location']}" if row["from_location"] else ""
    return (
        f"{row['action'].title()} {number(row['quantity'])}{order}{sender} for "
        f"{row['to_location']}, by {row['needed_by']} (priority {number(row['priority'])}). "
        + row["reason"]
    )

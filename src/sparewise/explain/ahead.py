"""Prints a part's projected position, and its last purchase."""

from datetime import date
from typing import TypedDict

from duckdb import DuckDBPyConnection

from sparewise.display.terminal import Terminal, table
from sparewise.display.wording import amount, number, percent
from sparewise.warehouse.queries import fetch


class ProjectedRow(TypedDict):
    """An event, the `units` that it brings, and the stock that is expected after it."""

    day: date
    event: str
    units: float | None
    demand_so_far: float
    projected: float


class LastBuyRow(TypedDict):
    """A row of `last_time_buys`."""

    last_order_on: date
    demand_ends_on: date | None
    demand_to_come: float | None
    units_needed: int | None
    units_owned: int | None
    units_to_buy: int | None
    chance_to_last: float | None
    runs_out_on: date | None


def print_ahead(terminal: Terminal, connection: DuckDBPyConnection, sku: str) -> None:
    """Print nothing for a part without stock figures or a last order date."""
    if events := fetch(connection, ProjectedRow, "part_projection", sku=sku):
        rows = (
            [
                f"{row['day']}  {row['event']}",
                "" if row["units"] is None else amount(row["units"]),
                number(row["demand_so_far"], 1),
                number(row["projected"], 1),
            ]
            for row in events
        )
        terminal.heading("The months ahead, at all locations and without further orders")
        terminal.print(table(["Event", "Units", "Demand so far", "Projected"], rows))
    for last_buy in fetch(connection, LastBuyRow, "last_buys", sku=sku):
        terminal.heading("Last purchase")
        terminal.print(" ".join(_last_buy(last_buy)))


def _last_buy(row: LastBuyRow) -> list[str]:
    sentences = [f"The last day to order is {row['last_order_on']}."]
    if row["units_needed"] is not None:
        sentences.append(
            f"Until {row['demand_ends_on']}, about {amount(row['demand_to_come'])} units of demand "
            f"are to come, for which {number(row['units_needed'])} are needed."
        )
    if row["chance_to_last"] is not None:
        sentences.append(
            f"The {number(row['units_owned'])} that are owned last with a chance of "
            f"{percent(row['chance_to_last'], 0)}."
        )
    if row["runs_out_on"]:
        sentences.append(f"They are expected to run out on {row['runs_out_on']}.")
    if row["units_to_buy"]:
        sentences.append(f"The last purchase would be {number(row['units_to_buy'])}.")
    return sentences

"""Tells a faulty export of stock or open orders from an ordinary day's movements.

A count corrects some parts, up and down. A faulty export moves many, and all in one direction.
"""

from collections.abc import Iterator

import polars as pl

from sparewise.display.wording import count, number, percent
from sparewise.inputs.problems import listed
from sparewise.limits import FEW_ROWS
from sparewise.nightly.guards.alarms import Alarm
from sparewise.nightly.guards.movements import Movements

# Fewer parts than this are a count or a correction, whatever they cost.
_SEVERAL = 3
_NEARLY_ALL = 0.8
# The last few orders of many may be closed short on the day when all the others arrive.
_CLOSED_SHORT = 0.1
_HAD_STOCK = pl.col("on_hand_before") > 0


def holdings_alarms(moved: Movements, max_shrink: float, max_unexplained: float) -> list[Alarm]:
    """The limits are the settings `max_shrink` and `max_unexplained_share`."""
    if moved.parts.is_empty():
        return []
    return [
        *_empty_sites(moved),
        *_stock_fell(moved, max_shrink),
        *_stock_rose(moved),
        *_orders_fell(moved, max_shrink),
        *_orders_rose(moved),
        *_money_jumps(moved.parts, max_unexplained),
    ]


def _empty_sites(moved: Movements) -> Iterator[Alarm]:
    column = pl.col
    empty = moved.sites.filter(column("on_hand").sum().over("location") == 0, _HAD_STOCK)
    # Units that were sent are on a transfer order or at the receiver, so the network has them.
    expected = column("held_before") + column("delivered") - column("used")
    network = moved.parts.select("sku", lacking=expected - column("held"))
    left = column("on_hand_before") - column("used")
    lost = empty.join(network, on="sku").filter(
        left > column("promised"), column("lacking") >= left
    )
    lost = lost.filter(pl.len().over("location") >= _SEVERAL)
    if len(lost):
        yield Alarm(
            "empty-site",
            f"There is no stock at all at {listed(lost['location'].unique().sort())}. Since the "
            f"last run, {count(lost['sku'].n_unique(), 'part')} lost stock there that no demand "
            "or transfer explains. If a site has closed, give its closed_on in locations.",
        )


def _stock_fell(moved: Movements, max_shrink: float) -> Iterator[Alarm]:
    stocked = moved.parts.filter(_HAD_STOCK)
    halved = stocked.filter(2 * pl.col("fell") >= pl.col("on_hand_before"))
    has_no_stock = not moved.parts["on_hand"].sum()
    if has_no_stock:
        halved = stocked.filter(pl.col("fell") > 0)
    raised = moved.parts.filter(pl.col("rose") > 0)
    is_wide = len(halved) - len(raised) > max_shrink * len(stocked) and len(halved) >= _SEVERAL
    if is_wide or (has_no_stock and halved["fell"].sum() > FEW_ROWS):
        yield Alarm(
            "stock-fell",
            f"{len(halved):,} of {count(len(stocked), 'part')} with stock lost half of it or more "
            f"since the last run, and no demand explains that: {listed(halved['sku'], 3)}. "
            "The stock export may be cut off, or have the wrong column.",
        )


def _stock_rose(moved: Movements) -> Iterator[Alarm]:
    column = pl.col
    stocked = moved.parts.filter(_HAD_STOCK)
    is_risen = 2 * column("rose") >= column("on_hand_before")
    # An export that has every row twice has only even figures. Yesterday's list is then no excuse.
    if (moved.sites["on_hand"] % 2 == 0).all():
        beyond = column("held") - column("explained") + column("demand")
        is_risen |= (beyond > 0) & (2 * beyond >= column("on_hand_before"))
    risen = stocked.filter(is_risen)
    if len(risen) >= _SEVERAL and len(risen) > len(stocked) / 2:
        yield Alarm(
            "stock-rose",
            f"The stock of {len(risen):,} of {count(len(stocked), 'part')} rose by half or more "
            f"since the last run, and no delivery explains that: {listed(risen['sku'], 3)}. "
            "The stock export may have its rows twice, or another unit.",
        )
        return
    sites = moved.sites.filter(_HAD_STOCK).join(moved.parts.select("sku", "rose"), on="sku")
    is_doubled = (column("on_hand") == 2 * column("on_hand_before")) & (column("rose") > 0)
    doubled = sites.filter(
        is_doubled.mean().over("location") >= _NEARLY_ALL,
        is_doubled.sum().over("location") > FEW_ROWS,
    )
    if len(doubled):
        yield Alarm(
            "stock-rose",
            f"Nearly all stock at {listed(doubled['location'].unique().sort())} is twice that of "
            "the last run, and no delivery explains that. The export may have those rows twice.",
        )


def _orders_fell(moved: Movements, max_shrink: float) -> Iterator[Alarm]:
    ordered = moved.parts.filter(pl.col("coming_before") > 0)
    lost = ordered.filter(pl.col("vanished") > 0)
    is_wide = len(lost) > max(FEW_ROWS, max_shrink * len(ordered))
    is_empty = not moved.lines["quantity"].sum()
    if is_wide or (is_empty and len(lost) > max(1, _CLOSED_SHORT * len(ordered))):
        yield Alarm(
            "orders-fell",
            f"Open orders of {len(lost):,} of {count(len(ordered), 'part')} are gone since the "
            "last run. Their stock did not rise, and the last list did not cancel them: "
            f"{listed(lost['sku'], 3)}. The export of open orders may be cut off, or newer than "
            "that of stock.",
        )


def _orders_rose(moved: Movements) -> Iterator[Alarm]:
    column = pl.col
    asked = moved.parts.select(
        "sku", asked=column("to_buy_before") + column("to_send_before") + column("used")
    )
    lines = moved.lines.filter(column("quantity") > 0).join(asked, on="sku")
    kept = lines.filter(column("quantity_before") > 0)
    added = column("quantity") - column("quantity_before")
    doubled = kept.filter(
        added >= column("quantity_before"), column("is_named") | (added > column("asked"))
    )
    is_wide = len(doubled) >= _SEVERAL and len(doubled) > len(kept) / 2
    # Some exports always have equal rows. In any other, it is no chance that each has a twin.
    were_in_pairs = len(kept) > 0 and not moved.lines["unpaired_before"].sum()
    if len(lines) and not lines["unpaired"].sum() and not were_in_pairs:
        doubled = lines
        is_wide = len(lines) >= _SEVERAL or not lines["order_id"].null_count()
    if is_wide:
        yield Alarm(
            "orders-rose",
            f"{len(doubled):,} of {count(len(lines), 'open order line')} are there twice, or have "
            f"at least doubled since the last run: {listed(doubled['sku'].unique().sort(), 3)}. "
            "The export may have its rows twice, or another unit.",
        )


def _money_jumps(parts: pl.DataFrame, limit: float) -> Iterator[Alarm]:
    """What today's list buys or cancels only because a position moved for no known reason."""
    column = pl.col
    cost = column("unit_cost")
    stock_value = parts.select((column("base_stock") * cost).sum()).item()
    down = column("fell") + column("vanished") + column("owed")
    up = column("rose") + column("grown")
    for verb, action, change, opposite in (
        ("buys", "to_buy", down, up),
        ("cancels", "to_cancel", up, down),
    ):
        hit = parts.with_columns(value=pl.min_horizontal(action, change) * cost)
        hit = hit.filter(column("value") > 0).sort("value", "sku", descending=[True, False])
        is_one_way = len(hit) > 2 * len(parts.filter(opposite > 0))
        beyond_a_count = hit["value"].slice(_SEVERAL).sum()
        if stock_value and is_one_way and beyond_a_count > limit * stock_value:
            value = float(hit["value"].sum())
            yield Alarm(
                "money-jump",
                f"Today's list {verb} {number(value)} because the stock or orders of "
                f"{count(len(hit), 'part')} changed in a way that no demand, delivery or transfer "
                f"explains: {listed(hit['sku'], 3)}. That is {percent(value / stock_value)} of the "
                f"stock value, and max_unexplained_share is {limit * 100:g}%.",
            )

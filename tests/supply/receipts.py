"""Made-up purchase histories with known mean lead times, for tests and benchmarks."""

from dataclasses import replace

import numpy as np
import polars as pl

from sparewise.inputs.tables.declarations import RECEIPTS
from tests.demand.histories import AS_OF, make_inputs, skus


def with_receipts(parts, receipts, open_orders=None):
    """`parts` are dictionaries. The other two are frames with some of their table's columns."""
    inputs = make_inputs([], parts=parts)
    rows = pl.concat([RECEIPTS.schema.to_frame(), pl.DataFrame(receipts)], how="diagonal_relaxed")
    inputs = inputs.with_tables({"receipts": rows})
    if open_orders is None:
        return inputs
    texts = dict.fromkeys(("from_location", "order_id"), pl.lit(None, pl.String))
    stock = pl.DataFrame(schema={"sku": pl.String})
    return replace(inputs, stock=stock, open_orders=open_orders.with_columns(quantity=1, **texts))


def made_up_history(
    seed, *, parts=600, suppliers=12, part_cv=0.15, order_cv=0.3, days=1095, has_open_orders=True
):
    """The inputs, and each part's true mean. A part has had 0 to 8 orders.

    Suppliers take 0.9 to 1.9 times the stated time. An order's own time is lognormal.
    """
    rng = np.random.default_rng(seed)
    stated = rng.lognormal(np.log(60), 0.6, parts).round().clip(5)
    supplier = rng.integers(suppliers, size=parts)
    truth = stated * rng.uniform(0.9, 1.9, suppliers)[supplier]
    truth *= rng.lognormal(-(part_cv**2) / 2, part_cv, parts)
    part = np.arange(parts).repeat(rng.integers(0, 9, parts))
    taken = (truth[part] * rng.lognormal(-(order_cv**2) / 2, order_cv, len(part))).round().clip(1)
    ordered = np.datetime64(AS_OF) - rng.integers(0, days, len(part))
    orders = pl.DataFrame(
        {
            "sku": pl.Series(skus(parts)).gather(part),
            "ordered_on": ordered,
            "received_on": ordered + taken.astype(int),
        }
    )
    master = [
        {"sku": sku, "lead_time_days": lead_time, "supplier": f"S{number}"}
        for sku, lead_time, number in zip(skus(parts), stated, supplier, strict=True)
    ]
    has_come = pl.col("received_on") <= AS_OF
    still_open = orders.filter(~has_come).drop("received_on") if has_open_orders else None
    return with_receipts(master, orders.filter(has_come), still_open), truth

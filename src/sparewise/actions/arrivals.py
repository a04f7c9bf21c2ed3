"""When a purchase or a repair is expected, where the receipts show how its supplier delivers."""

import numpy as np
import polars as pl

from sparewise.model.network import Floats
from sparewise.supply.credibility import expected_total


def learnt_arrival_days(orders: pl.DataFrame) -> Floats:
    """The days until each order comes, or NaN where nothing is learnt or it has no date.

    It reads `age`, `due_days`, and the `stated_days`, `usual_days` and `spread` of a new order.
    """
    columns = ("age", "due_days", "stated_days", "usual_days", "spread")
    age, due, stated, usual, spread = orders.select(pl.col(columns).cast(pl.Float64)).to_numpy().T
    days = np.full(len(orders), np.nan)
    # An order without a day of ordering is taken to be due the stated time after it.
    age = np.where(np.isnan(age), stated - due, age)
    promised = np.where(np.isnan(due), stated, age + due)
    # A date that is already later than the stated time has used up that much of the usual delay.
    scaled = promised * usual / stated.clip(min=1)
    mean = np.where(promised <= stated, scaled, promised.clip(min=usual)).clip(min=1)
    rows = np.flatnonzero(~np.isnan(spread + age))
    remaining = expected_total(mean[rows], spread[rows], age[rows].clip(min=0)) - age[rows]
    # One that is far beyond its time is in trouble, and takes as long again.
    days[rows] = np.maximum(remaining, (age - mean)[rows])
    return days

"""Made-up ledgers with known demand, and a reader who does as the messages say."""

import re
from datetime import date, timedelta

import numpy as np
import polars as pl

from sparewise.errors import InputError

START = date(2024, 1, 1)
SKUS = ("A-1", "A-2", "B-3", "B-4")
CENTRES = ("North", "South")
PARTS = "sku,unit_cost,lead_time_days\n" + "".join(
    f"{s},{10 * (n + 1)},{14 + 7 * n}\n" for n, s in enumerate(SKUS)
)

_SETTING = r"(\w+ = .*?) under \[inputs\.(\w+)\]"


def issues(count=120, seed=0, days=731):
    random = np.random.default_rng(seed)
    ages = np.sort(np.append([0, days - 1], random.integers(0, days, count - 2)))
    return pl.DataFrame(
        {
            "date": [START + timedelta(days=int(age)) for age in ages],
            "sku": random.choice(SKUS, count),
            "location": random.choice(CENTRES, count),
            "quantity": random.integers(1, 5, count),
        }
    )


def labelled(header, **kinds):
    """The frames as one ledger in date order, each under its name in a further column."""
    frames = [frame.with_columns(pl.lit(name).alias(header)) for name, frame in kinds.items()]
    return pl.concat(frames, how="diagonal_relaxed").sort("date", maintain_order=True)


def sized(lines, quantity):
    return lines.with_columns(quantity=quantity)


def negated(lines):
    return sized(lines, -pl.col("quantity"))


def next_day(lines):
    return lines.with_columns(pl.col("date") + timedelta(days=1))


def files(demand, **others):
    """The sample folder's locations go with these."""
    tables = {"parts": PARTS, "demand": demand, **others}
    return {
        f"{n}.csv": t.write_csv() if isinstance(t, pl.DataFrame) else t for n, t in tables.items()
    }


def units(lines):
    """Net, by part and location."""
    totals = lines.group_by("sku", "location").agg(pl.col("quantity").sum().cast(float))
    return {(sku, location): total for sku, location, total in totals.iter_rows() if total}


def warnings(inputs):
    found = inputs.issues.filter(severity="warning")["message"]
    return [text for text in found if not text.startswith("The history ends")]


def as_advised(read, tables, settings=""):
    """The inputs once the advice of the first stop, and then of any warning, is pasted in."""
    chosen = {}

    def take(text, lead):
        for lines, table in re.findall(f"{lead} {_SETTING}", text):
            for line in re.split(r" and (?=\w+ = )", lines):
                chosen[table, line.split()[0]] = f"inputs.{table}.{line}"

    def again():
        given = [
            line
            for line in settings.splitlines()
            if line.split()[0] not in {f"inputs.{t}.{k}" for t, k in chosen}
        ]
        return read(tables, "\n".join([*given, *chosen.values()]))

    try:
        inputs = again()
    except InputError as error:
        take(str(error), r"\n  (?:Set|Either set)")
        inputs = again()
    take("\n".join(warnings(inputs)), "set")
    return again()


def assert_reconciled(inputs, ledger, sign=1):
    accounts = inputs.reconciliation
    assert accounts["row_count"].sum() == len(ledger)
    assert accounts.filter("is_counted")["units"].sum() == inputs.demand["quantity"].sum()
    if sign:
        written = accounts.filter(pl.col("row_count") > 0)["units"].sum()
        assert written == sign * ledger["quantity"].sum()

"""Which unread column is offered first. The headers are nonsense wherever the values settle it."""

import numpy as np
import polars as pl
import pytest

from sparewise.inputs.sheets.fitting import candidates
from sparewise.inputs.tables.declarations import DEMAND, PARTS, STOCK


def ranked(column, columns, random=None, known=None):
    """The keys of `columns` in the order offered, when they are shuffled under nonsense headers."""
    keys = list(columns if random is None else random.permutation(list(columns)))
    headers = {f"z{'xkvj'[n % 4]}{'wfhy'[n // 4]}": key for n, key in enumerate(keys)}
    free = {header: pl.Series(list(map(str, columns[key]))) for header, key in headers.items()}
    return [headers[header] for header in candidates(column, free, known or {})[0]]


@pytest.mark.parametrize("seed", range(6))
def test_a_ledgers_columns_are_told_by_their_values(seed):
    random = np.random.default_rng(seed)
    rows = random.integers(24, 200)
    part = random.integers(0, 6, rows)
    quantity = random.geometric(0.3, rows) * random.choice([-1, 1])
    price = (random.integers(2, 90, 6) * random.choice([1, 0.25]))[part]
    columns = {
        "sku": [f"P-{each}" for each in part],
        "date": np.datetime64("2025-01-01") + np.sort(random.integers(0, 300, rows)),
        "quantity": quantity,
        "type": random.choice([101, 201, 261], rows),
        "amount": quantity * price,
        "price": price,
        "document": 490000 + np.cumsum(random.integers(0, 3, rows)),
        "line": random.choice([10, 20, 30], rows),
        "plant": random.choice([1000, 2000], rows),
        "year": [2025] * rows,
        "order": random.integers(43000, 45000, rows),
        "balance": [500 + quantity[: n + 1][part[: n + 1] == part[n]].sum() for n in range(rows)],
    }
    known = {"sku": set(columns["sku"])}
    for name in ("sku", "date", "quantity"):
        assert ranked(DEMAND[name], columns, random, known)[0] == name
    assert "type" not in ranked(DEMAND["quantity"], columns, random, known)


@pytest.mark.parametrize("seed", range(6))
def test_a_part_masters_columns_are_told_by_their_values(seed):
    random = np.random.default_rng(seed)
    rows = random.integers(15, 200)
    cost = random.lognormal(3, 1.5, rows).round(2)
    stock = random.geometric(0.1, rows) - 1
    columns = {
        "sku": [f"P-{n:04}" for n in range(rows)],
        "name": [f"Seal kit {n}" for n in range(rows)],
        "unit_cost": cost,
        "lead_time_days": random.choice([7, 14, 21, 30, 45, 60, 90, 120], rows),
        "stock": stock,
        "value": (stock * cost).round(2),
        "minimum": random.choice([1, 1, 5, 10, 50, 100], rows),
        "group": random.choice([101, 204, 307], rows),
        "row": range(1, rows + 1),
    } | {f"usage {n}": random.poisson(3, rows) for n in range(3)}
    for name in ("sku", "unit_cost", "lead_time_days"):
        assert ranked(PARTS[name], columns, random)[0] == name


def test_a_column_of_codes_alone_is_not_offered_as_a_quantity():
    assert ranked(DEMAND["quantity"], {"type": [201, 261, 101] * 8}) == []
    assert ranked(DEMAND["quantity"], {"bulk": [100, 250, 500] * 8}) == ["bulk"]


@pytest.mark.parametrize(
    ("column", "wrong", "right"),
    [
        (PARTS["lead_time_days"], "Zork", "Prz.entrg.prev."),
        (PARTS["lead_time_days"], "1LTD", "Zork"),
        (DEMAND["quantity"], "Zork", "Qtd. UM registro"),
        (STOCK["on_hand"], "Pack Size", "Number of Packs"),
    ],
)
def test_headers_break_a_tie(column, wrong, right):
    cells = pl.Series(["30", "14", "60", "7"])
    free = dict.fromkeys([wrong, wrong.replace("1", "2"), right], cells)
    assert candidates(column, free, {})[0][0] == right

"""The made-up rows that `sparewise init` writes, and how to know a file that still has them."""

import random
import re
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path

Rows = Sequence[tuple[object, ...]]

_PARTS = [
    ("P-100", 12.5, 42, "Seal kit"),
    ("P-200", 1450, 90, "Drive motor", "vital"),
    ("P-300", 310, 60, "Pressure sensor"),
]
_LOCATIONS = [("Central", "depot", 0), ("North", "centre", 3), ("South", "centre", 5)]
_LANES = [("North", "South", 2, 25)]
_STOCK = [
    ("P-100", "Central", 4),
    ("P-100", "North", 1),
    ("P-100", "South", 12),
    ("P-200", "Central", 1),
    ("P-300", "North", 0, 1),
]
_ORDERS = {"P-100": (24, 4), "P-200": (5, 1), "P-300": (11, 2)}  # how many, and the largest
_HISTORY_DAYS = 730
_LARGEST_BYTES = 4096


def example_tables() -> dict[str, Rows]:
    """By table. Each row fills its table's first columns, in their declared order."""
    return {
        "parts": _PARTS,
        "locations": _LOCATIONS,
        "lanes": _LANES,
        "demand": _demand(),
        "part_locations": [],
        "stock": _STOCK,
        "open_orders": [("P-300", "Central", 2, date.today() + timedelta(days=30), "PO-1001")],
    }


def is_example(path: Path) -> bool:
    """Whether the file has just the rows that `init` wrote, on whatever day."""
    if path.suffix != ".csv" or not path.is_file() or path.stat().st_size > _LARGEST_BYTES:
        return False
    written = [",".join(map(str, row)) for row in example_tables().get(path.stem, ())]
    lines = path.read_text("utf-8", errors="replace").splitlines()[1:]
    return bool(written) and list(map(_undated, lines)) == list(map(_undated, written))


def leftover_advice(folder: Path) -> str | None:
    """What to do with the examples in a folder where others have been replaced or deleted."""
    names = [f"{name}.csv" for name, rows in example_tables().items() if rows]
    left = [name for name in names if is_example(folder / name)]
    if not left or left == names:
        return None
    return (
        f"The made-up rows of `sparewise init` are still in {', '.join(left)}. Delete each such "
        "file, or replace it with your own export. Only parts and demand are always needed."
    )


def _undated(line: str) -> str:
    return re.sub(r"\d{4}-\d\d-\d\d", "", line).rstrip(",")


def _demand() -> list[tuple[object, ...]]:
    draw = random.Random(0)
    lines = [
        (
            draw.randrange(_HISTORY_DAYS),
            sku,
            draw.choice(_LOCATIONS[1:])[0],
            draw.randint(1, largest),
        )
        for sku, (orders, largest) in _ORDERS.items()
        for _ in range(orders)
    ]
    last = date.today() - timedelta(days=1)
    end = max(day for day, *_ in lines)
    return [(last - timedelta(days=end - day), *rest) for day, *rest in sorted(lines)]

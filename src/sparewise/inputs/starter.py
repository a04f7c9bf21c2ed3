"""The small made-up input folder that `sparewise init` writes."""

import csv
import io
from pathlib import Path

from sparewise.errors import InputError
from sparewise.inputs.examples import Rows, example_tables
from sparewise.inputs.reference import columns_markdown, settings_toml
from sparewise.inputs.sources.discovery import plain_name
from sparewise.inputs.tables.declarations import TABLES

_EXAMPLES = """\
# One target for all parts together, counted by order lines. A target at the top of this file, or in
# a part's own column, is then a floor for that part. Delete this table for targets by part alone.
[catalogue]
direct_service_target = 0.95
# budget = 20_000  # in place of the target: the most service for this stock value

# A further target, over the parts whose criticality is "vital".
# [catalogue.criticality.vital]
# direct_service_target = 0.97

# If `sparewise check` asks how to read a file, answer here. For example:
# [inputs.demand]
# file = "MB51.txt"
# columns = { sku = "Teil" }
# decimal = ","
# date_order = "dmy"
# issue_sign = "negative"
# keep = { "Movement Type" = [261, 262] }
"""
_README = """\
# Sparewise inputs

The data here is made up. Replace each file with your own export: CSV, Excel or Parquet, under the
same name before the dot. `demand` may be a folder of extracts. `lanes`, `part_locations`, `stock`
and `open_orders` are optional, so delete them if you have none. With `stock`, a run also lists
what to do today. `planning.toml` holds the targets.

Run `sparewise check` on this folder to see how your files are read, then `sparewise run`.

## Columns

Bold columns are required. Usual headers such as `Material`, `Plant` or `Qty` are understood too.
The page "Input reference" of the manual lists further tables and columns, all optional.

"""

# A first plan needs none of these.
_FOR_LATER = (
    *("repair_days", "scrap_rate", "repair_cost", "unserviceable", "is_repair", "supplier"),
    *("expected_per_year", "last_order_on", "is_planned"),
    *("planner", "product_line", "region", "filled_at_once"),
)


def settings_for_exports(answers: str) -> str:
    """A `planning.toml` with the usual settings, one target for all parts, and these tables."""
    return (
        f"{settings_toml()}\n\n[catalogue]\ndirect_service_target = 0.95\n\n{answers}".strip()
        + "\n"
    )


def _csv(name: str, rows: Rows) -> str:
    """A table without rows shows all its columns, and the others those that they fill."""
    headers = [column for column in TABLES[name].names if column not in _FOR_LATER]
    headers = headers[: max(map(len, rows), default=None)]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([headers, *([*row, *[""] * (len(headers) - len(row))] for row in rows)])
    return text.getvalue()


def write_starter(folder: Path) -> list[str]:
    """Write the files, and give their names. A folder that already holds inputs is refused."""
    tables = example_tables()
    files = {f"{name}.csv": _csv(name, rows) for name, rows in tables.items()}
    files["planning.toml"] = f"{settings_toml()}\n\n{_EXAMPLES}"
    columns = columns_markdown(with_headers=False, tables=tables, without=_FOR_LATER)
    files["README.md"] = f"{_README}{columns}\n"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except (FileExistsError, NotADirectoryError):
        raise InputError(f"{folder}: this is not a folder. Give a new or empty one.") from None
    ours = set(map(plain_name, files))
    if present := sorted(p.name for p in folder.iterdir() if plain_name(p.name) in ours):
        raise InputError(
            f"{folder}: it already holds {', '.join(present)}. Give a new or empty folder."
        )
    for name, text in files.items():
        (folder / name).write_text(text, encoding="utf-8")
    return list(files)

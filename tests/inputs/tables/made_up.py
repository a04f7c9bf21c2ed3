"""Made-up input tables, and the command line of a Sparewise that has them declared.

`python -m tests.inputs.tables.made_up "check DIR" "run DIR"` runs each command in turn.
"""

import shlex
import sys
from dataclasses import replace

from sparewise.inputs.columns import PART_CODES, Column, Rule, Table
from sparewise.inputs.tables.declarations import LOCATION, SKU, TABLES

SWAPS = Table(
    "swaps",
    "part that was fitted in place of another",
    (
        Column(
            "removed", "code", "The old part.", "P-1", is_required=True, refers_to=(PART_CODES,)
        ),
        SKU,
        Column("quantity", "level", "Units that were swapped.", "2", default=1),
        Column("swapped_on", "date", "The day of the work.", "2025-03-01"),
        Column("machine", "code", "The machine's code.", "M-1"),
    ),
    has_many_files=True,
    rules=(
        Rule("sku", lambda col, _: col("sku") == col("removed"), "Give two different parts."),
        Rule(
            "swapped_on",
            lambda col, context: col("swapped_on") > context.today,
            "This is after {today}.",
            is_warning=True,
        ),
    ),
    known_from="swapped_on",
    may_shrink=True,
)
FLEET = Table(
    "fleet",
    "part or machine at a location",
    (
        replace(SKU, refers_to=(PART_CODES, "swaps.machine")),
        LOCATION,
        Column("size", "level", "How many there are.", "5", is_required=True),
    ),
    has_ambiguous_name=True,
    has_many_files=True,
    key=("sku", "location"),
    bad_row_skips_part=True,
)
MIGRATION = """
create table store.swaps (
    from_run_id integer not null,
    until_run_id integer,
    removed varchar not null,
    sku varchar not null,
    quantity bigint not null,
    swapped_on date,
    machine varchar,
    repeat_number integer not null
);
comment on table store.swaps is 'One row per version of a swaps input row.';
"""


def main(commands):
    TABLES[SWAPS.name] = SWAPS
    from sparewise.warehouse import schema

    migrations = schema.migrations() | {900: MIGRATION}
    schema.migrations = lambda: migrations
    from sparewise.flows.cli import app

    for command in commands:
        assert not app(shlex.split(command), standalone_mode=False)


if __name__ == "__main__":
    main(sys.argv[1:])

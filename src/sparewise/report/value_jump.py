"""A stock value that moved far in one run, with its main causes."""

import json
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from sparewise.display.wording import count, number, percent, signed
from sparewise.report.records import RunTotals, ValueCause
from sparewise.settings.nightly import NightlyOptions
from sparewise.warehouse.queries import fetch

_CAUSES = {
    "catalogue": "the catalogue's targets or budget",
    "full replan": "a full replan",
    "model": "this release's model",
    "new part": "additions",
    "part removed": "removals",
}
_CAUSES_SHOWN = 3
_SMALLEST_SHARE_SHOWN = 0.02


class ValueJump(NamedTuple):
    """A large change in stock value since the previous run, in words."""

    headline: str
    causes: list[str]


def read_value_jump(connection: DuckDBPyConnection) -> ValueJump | None:
    """None unless the latest run moved the value by more than its `max_value_change`."""
    run, *earlier = fetch(connection, RunTotals, "totals")
    if not earlier:
        return None
    before = earlier[0]["stock_value"]
    now = run["stock_value"]
    [(settings,)] = connection.execute(
        "select settings_json from runs where run_id = ?", [run["run_id"]]
    ).fetchall()
    limit = NightlyOptions.model_validate(json.loads(settings)["nightly"]).max_value_change
    if abs(now - before) <= limit * before:
        return None
    share = f" by {percent(abs(now / before - 1))}" if before else ""
    headline = (
        f"The value of the levels {'rose' if now > before else 'fell'}{share} since the "
        f"previous run, from {number(before)} to {number(now)}."
    )
    rows = fetch(connection, ValueCause, "value_causes")
    effects = [
        (
            row["value"],
            f"{_CAUSES.get(row['cause'], row['cause'])}, in {count(row['parts'], 'part')} "
            f"(most in {row['largest_sku']}: {signed(row['largest_value'])})",
        )
        for row in rows
    ]
    effects.append((now - before - sum(value for value, _ in effects), "new unit costs"))
    largest = sorted(effects, key=lambda effect: -abs(effect[0]))[:_CAUSES_SHOWN]
    least = _SMALLEST_SHARE_SHOWN * abs(now - before)
    return ValueJump(
        headline,
        [f"{signed(value)} from {cause}" for value, cause in largest if abs(value) >= least],
    )

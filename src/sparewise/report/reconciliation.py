"""From the rows in the files to the demand, in lines that add up, for `check` and the report."""

from collections.abc import Iterable

from sparewise.display.wording import number
from sparewise.inputs.bundle import CONVERTED, FROM_KITS

# A reason, whether its rows count, the rows and their units.
Entry = tuple[str, bool, int, float]


def reconciliation_lines(entries: Iterable[Entry]) -> list[list[str]]:
    """A label, rows and units, over all files. What is left out has its sign turned."""
    totals: dict[tuple[str, bool], tuple[int, float]] = {}
    for reason, is_counted, rows, units in entries:
        earlier = totals.get((reason, is_counted), (0, 0.0))
        totals[reason, is_counted] = earlier[0] + rows, earlier[1] + units
    if not totals:
        return []
    added = {reason: totals.pop((reason, True), (0, 0.0))[1] for reason in (CONVERTED, FROM_KITS)}
    counted = {reason: own for (reason, is_counted), own in totals.items() if is_counted}
    lines = [("In the files", *_sum(totals.values()))]
    lines += [
        (f"Left out: {reason}", -rows, -units)
        for (reason, is_counted), (rows, units) in totals.items()
        if not is_counted
    ]
    lines += [(reason.capitalize(), 0, units) for reason, units in added.items() if units]
    rows, units = _sum(counted.values())
    lines.append(("Counts as demand", rows, units + sum(added.values())))
    lines += [("Of which returns", *counted["returns"])] if "returns" in counted else []
    decimals = 0 if all(abs(units - round(units)) < 1e-6 for *_, units in lines) else 2
    return [[label, number(rows), number(units, decimals)] for label, rows, units in lines]


def _sum(pairs: Iterable[tuple[int, float]]) -> tuple[int, float]:
    every = list(pairs)
    return sum(rows for rows, _ in every), sum(units for _, units in every)

"""What `sparewise check` prints."""

from collections import defaultdict

import polars as pl

from sparewise.display.terminal import Terminal, facts, styled, table
from sparewise.display.wording import count, number
from sparewise.inputs.bundle import Inputs, Reading
from sparewise.inputs.problems import listed, located
from sparewise.inputs.tables.declarations import TABLES
from sparewise.report.reconciliation import reconciliation_lines

_ALIKE_SHOWN = 100
_FORMS_SHOWN = 12
_HEADERS_SHOWN = 30


def print_overview(inputs: Inputs, *, show_all: bool) -> None:
    """Print how each file was read, what it holds, and its problems."""
    terminal = Terminal()
    alike: defaultdict[object, list[Reading]] = defaultdict(list)
    for reading in inputs.readings:
        alike[reading.table, *reading.headers.items()].append(reading)
    for readings in alike.values():
        _print_reading(terminal, readings)

    terminal.heading("Tables")
    rows = []
    for name, declared in TABLES.items():
        read = sum(reading.rows for reading in inputs.readings if reading.table == name)
        if read or declared.presence != "optional":
            counts = [read, inputs.bad_counts.get(name, 0), inputs.rows_of(declared).height]
            rows.append([name, *map(number, counts)])
    terminal.print(table(["Table", "Rows read", "Set aside", "In use"], rows))
    terminal.heading("Demand")
    terminal.print(facts(_demand_facts(inputs)))
    print_reconciliation(terminal, inputs)
    if inputs.has_stock:
        _print_holdings_reconciliation(terminal, inputs)
        terminal.heading("Today")
        terminal.print(facts(_holding_facts(inputs)))
    _print_problems(terminal, inputs.issues, show_all)


def print_reconciliation(terminal: Terminal, inputs: Inputs) -> None:
    """Print what became of the rows and units of the demand files."""
    accounts = inputs.reconciliation.select("reason", "is_counted", "row_count", "units").rows()
    if accounts:
        terminal.heading("From the files to the demand")
        terminal.print(table(["", "Rows", "Units"], reconciliation_lines(accounts)))


def _print_holdings_reconciliation(terminal: Terminal, inputs: Inputs) -> None:
    for name, accounts in inputs.holdings_reconciliation.items():
        lines = reconciliation_lines(accounts.drop("file").rows())
        if lines:
            what = name.replace("_", " ")
            lines[-1][0] = f"Counts as {what}"
            terminal.heading(f"From the file to the {what}")
            terminal.print(table(["", "Rows", "Units"], lines))


def _print_reading(terminal: Terminal, readings: list[Reading]) -> None:
    first = readings[0]
    others = f" and {count(len(readings) - 1, 'more file')}" if len(readings) > 1 else ""
    terminal.heading(f"{first.table}: {first.file}{others}")
    taken = [
        name if header == name else f'{name} from "{header}"'
        for name, header in first.headers.items()
    ]
    forms = list(dict.fromkeys(form for reading in readings for form in reading.forms))
    lines = [("Columns", ", ".join(taken)), ("Form", "; ".join(forms[:_FORMS_SHOWN]))]
    if first.unused_headers:
        lines.append(("Other headers", listed(first.unused_headers, _HEADERS_SHOWN)))
    terminal.print(facts(lines))


def _units(quantity: float) -> str:
    return f"{number(quantity, 3).rstrip('0').rstrip('.')} units"


def _demand_facts(inputs: Inputs) -> list[tuple[str, str]]:
    quantities = inputs.demand["quantity"]
    lines = [("Total", _units(float(quantities.sum())))]
    if returned := -float(quantities.filter(quantities < 0).sum()):
        lines.append(("Returns", f"{_units(returned)}, already taken off the total"))
    if len(quantities):
        lines.append(("History", f"{inputs.history_start} to {inputs.as_of}, by {inputs.period}"))
        demanded = number(inputs.demand["sku"].n_unique())
        lines.append(("Parts with demand", f"{demanded} of {number(inputs.parts.height)}"))
    if given := inputs.part_locations["demand_per_year"].count():
        lines.append(("Rates given", number(given)))
    if inputs.skipped_skus:
        lines.append(("Parts not planned", number(len(inputs.skipped_skus))))
    return lines


def _holding_facts(inputs: Inputs) -> list[tuple[str, str]]:
    amounts = {
        "On hand": inputs.stock["on_hand"],
        "Owed to customers": inputs.stock["backorders"],
        "Still to come": inputs.open_orders["quantity"],
    }
    if inputs.stock["unserviceable"].sum():
        amounts["Awaiting repair"] = inputs.stock["unserviceable"]
    lines = [(name, _units(float(units.sum()))) for name, units in amounts.items()]
    if inputs.in_doubt:
        lines.append(("No actions for", listed(inputs.in_doubt)))
    return lines


def _print_problems(terminal: Terminal, issues: pl.DataFrame, show_all: bool) -> None:
    if issues.is_empty():
        terminal.heading("No problems found.")
        return
    errors = issues.filter(severity="error").height
    terminal.heading(
        f"Problems: {count(errors, 'error')}, {count(issues.height - errors, 'warning')}"
    )
    nth = pl.int_range(pl.len()).over("severity", "file", "column_name")
    shown = issues if show_all else issues.filter(nth < _ALIKE_SHOWN)
    for severity, colour in (("error", "red"), ("warning", "yellow")):
        places = shown.filter(severity=severity).select(
            "file", "row_number", "column_name", "message"
        )
        if lines := [f"{severity}: {located(*place)}" for place in places.iter_rows()]:
            terminal.print(styled("\n".join(lines), colour), soft_wrap=True)
    if hidden := issues.height - shown.height:
        terminal.print(f"{number(hidden)} more are like these. --all lists them.")

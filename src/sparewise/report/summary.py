"""The summary that closes a run."""

from pathlib import Path
from typing import NamedTuple

from duckdb import DuckDBPyConnection

from sparewise.display.terminal import Terminal, styled
from sparewise.display.wording import count, number
from sparewise.report.overview import Answer, Note, Overview, read_overview
from sparewise.report.results import Results, read_results
from sparewise.report.supply import SupplyFacts, read_supply
from sparewise.report.today import ActionTotals, DayList, read_day_list
from sparewise.warehouse.layout import Layout


class Summary(NamedTuple):
    """What the top of the report and the terminal both say."""

    overview: Overview
    today: DayList | None
    supply: SupplyFacts = SupplyFacts(None, [])
    results: Results = Results()


def read_summary(connection: DuckDBPyConnection) -> Summary:
    """The summary of the latest run."""
    return Summary(
        read_overview(connection),
        read_day_list(connection),
        read_supply(connection),
        read_results(connection),
    )


def print_summary(connection: DuckDBPyConnection, output: Path) -> None:
    """Read the summary of the latest run, and print it."""
    show_summary(read_summary(connection), output)


def show_summary(summary: Summary, output: Path) -> None:
    """Print a summary, with the places of the outputs."""
    overview, today, supply, results = summary
    run = overview.run
    layout = Layout(output)
    terminal = Terminal()
    service = results.service
    if service and results.is_short:
        _print_answer(terminal, service)
    if jump := overview.jump:
        terminal.print(styled(jump.headline, "bold yellow"))
        terminal.print(*(f"  {cause}" for cause in jump.causes), sep="\n")
    terminal.heading(f"Plan as of {run['as_of']} (run {run['run_id']}, {run['method']} method)")
    terminal.print(
        f"{count(run['parts_planned'], 'part')} optimised, {run['parts_reused']:,} reused"
    )
    for answer in [
        *([_today(today), _cash(today)] if today else []),
        None if results.is_short else service,
        *overview.answers,
        results.overridden,
        *_supply(supply),
    ]:
        if answer:
            terminal.print()
            _print_answer(terminal, answer)
    if overview.comparison:
        terminal.print("", *overview.comparison, sep="\n")
    terminal.print()
    places = {
        "Report": layout.report,
        "Workbook": layout.workbook,
        "Warehouse": layout.warehouse,
        "Feeds": layout.feeds,
    }
    for name, path in places.items():
        terminal.print(styled(f"{name:<10}", "bold"), str(path), soft_wrap=True)


def _print_answer(terminal: Terminal, answer: Answer) -> None:
    terminal.print(
        styled(answer.question, "bold"),
        styled(f"{answer.figure} {answer.unit}".strip(), "yellow" if answer.is_alert else ""),
    )
    for note in answer.notes:
        terminal.print(f"  {note.text}")


def _today(today: DayList) -> Answer:
    notes = [Note(_of_kind(kind)) for kind in today.kinds]
    if today.new_actions < today.actions:
        notes.append(Note(f"{today.new_actions:,} of them new today"))
    if held := today.stock["held_actions"]:
        notes.append(Note(f"{held:,} more left out for your decisions"))
    if not today.actions and today.nothing_to_do:
        notes.append(Note(today.nothing_to_do))
    if excess := today.stock["excess_value"]:
        notes.append(Note(f"Stock and orders beyond the levels are worth {number(excess)}"))
    figure = count(today.actions, "action") if today.actions else "Nothing"
    return Answer("What is there to do today?", figure, "", notes)


def _cash(today: DayList) -> Answer:
    notes = [Note(text) for text in today.cash_notes]
    return Answer("What does it mean in cash?", number(today.to_spend), "to buy now", notes)


def _of_kind(kind: ActionTotals) -> str:
    text = f"{kind['actions']:,} to {kind['action']}"
    if kind["action"] != "repair":
        return f"{text}, worth {number(kind['value'])}"
    return f"{text}, at a cost of {number(kind['value'])}" if kind["value"] else text


def _supply(supply: SupplyFacts) -> list[Answer]:
    answers = []
    if supply.repairs:
        parts = count(supply.repairs["parts"], "part")
        answers.append(Answer("What is repaired?", parts, "", list(map(Note, supply.repair_notes))))
    if supply.suppliers:
        receipts = count(sum(row["receipts"] for row in supply.suppliers), "receipt")
        notes = list(map(Note, supply.lead_time_notes))
        answers.append(Answer("How long does supply take?", f"Measured on {receipts}", "", notes))
    return answers

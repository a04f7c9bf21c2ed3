"""The guards' names, and what the user is told when some of them fire."""

from collections.abc import Sequence
from textwrap import indent
from typing import Literal, NamedTuple

from sparewise.display.wording import count

GuardName = Literal[
    "cut-file",
    "bad-rows",
    "fewer-rows",
    "old-demand",
    "lost-demand",
    "lost-parts",
    "small-loss",
    "empty-site",
    "stock-fell",
    "stock-rose",
    "orders-fell",
    "orders-rose",
    "money-jump",
    "failed-parts",
    "value-jump",
]


class Alarm(NamedTuple):
    """A guard that has fired, and what it found. `is_fault` if the cause is in Sparewise."""

    guard: GuardName
    text: str
    is_fault: bool = False


def stop_message(alarms: Sequence[Alarm], allowed: Sequence[GuardName]) -> str:
    """Every alarm, and the words that pass them. Those already `allowed` must be typed again."""
    guards = list(dict.fromkeys(alarm.guard for alarm in alarms))
    options = " ".join(f"--allow {guard}" for guard in dict.fromkeys([*allowed, *guards]))
    lines = [
        f"{count(len(guards), 'guard')} stopped the run. Nothing is published.",
        *(f"{alarm.guard}: {indent(alarm.text, '  ').lstrip()}" for alarm in alarms),
        "If an export is wrong, export it again. If all of this is right, run again with:",
        f"  {options}",
        "Each --allow passes only the guard that it names. --force passes every guard.",
    ]
    return "\n".join(lines)


def passed_message(alarm: Alarm, allowed: Sequence[GuardName]) -> str:
    """One line for the log and the summary of a run that was published all the same."""
    option = "--allow" if alarm.guard in allowed else "--force"
    finding = alarm.text.partition("\n")[0]
    return f"The guard {alarm.guard} was passed with {option}: {finding}"

"""`sparewise init`: write an input folder to start from, or the settings for one of exports."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ..options import Folder

if TYPE_CHECKING:
    from sparewise.inputs.advice import Choice, OpenQuestionError
    from sparewise.inputs.questions import TriedChoice


def init(folder: Folder) -> None:
    """Write a small input folder to start from. On a folder of exports, ask how to read them.

    Overwrites nothing.
    """
    from sparewise.display.terminal import Terminal
    from sparewise.inputs.interview import has_exports
    from sparewise.inputs.starter import write_starter

    terminal = Terminal()
    if sys.stdin.isatty() and has_exports(folder):
        _settle(folder)
    else:
        names = write_starter(folder)
        terminal.print(f"Wrote {', '.join(names)} in {folder}.")
        terminal.print(
            "The data is made up. Replace it with your own, as README.md there says, then:"
        )
    plan = folder if folder.name not in ("", "..") else folder.resolve()
    terminal.print(f'  sparewise check "{folder}"')
    terminal.print(f'  sparewise run "{folder}" --output "{plan}-plan"')


def _settle(folder: Path) -> None:
    from sparewise.display.terminal import Terminal
    from sparewise.inputs.interview import interview
    from sparewise.report.input_overview import print_reconciliation

    answers: list[Choice] = []
    try:
        inputs = interview(folder, _ask, answers)
    except BaseException:
        if answers:
            _save(folder, answers)
        raise
    print_reconciliation(Terminal(), inputs)
    _save(folder, answers)
    Terminal().print("Set your targets there, and look at any warnings, then:")


def _ask(question: "OpenQuestionError", tried: "Sequence[TriedChoice]") -> int:
    import typer

    from sparewise.display.terminal import Terminal

    terminal = Terminal()
    terminal.print("", str(question), sep="\n")
    for number, (choice, effect) in enumerate(tried, 1):
        terminal.print(f"  {number}. {choice}" + (f"\n     gives {effect}" if effect else ""))
    while True:
        taken: int = typer.prompt("Which", default=None if question.is_guess else 1, type=int)
        if 1 <= taken <= len(tried):
            return taken - 1


def _save(folder: Path, answers: "list[Choice]") -> None:
    from sparewise.display.terminal import Terminal
    from sparewise.inputs.advice import as_toml
    from sparewise.inputs.sources.discovery import SETTINGS_NAMES
    from sparewise.inputs.starter import settings_for_exports

    terminal = Terminal()
    path = folder / SETTINGS_NAMES[0]
    if not any(each.name.lower() in SETTINGS_NAMES for each in folder.iterdir()):
        path.write_text(settings_for_exports(as_toml(answers)), encoding="utf-8")
        terminal.print(f"\nWrote {path}.")
    elif answers:
        terminal.print(f"\n{path} is left as it is. Put these in it:\n\n{as_toml(answers)}\n")
    else:
        terminal.print(f"\n{path} leaves no question open.")

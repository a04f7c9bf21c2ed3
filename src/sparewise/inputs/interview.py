"""`sparewise init` on a folder of exports: settles each open question with the user."""

from collections.abc import Callable, Sequence
from pathlib import Path

from sparewise.inputs.advice import Choice, OpenQuestionError
from sparewise.inputs.assembly import assemble
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.questions import Questioner, TriedChoice, with_choice
from sparewise.inputs.settings_file import read_settings
from sparewise.inputs.sources.database import fetch_grids
from sparewise.inputs.sources.discovery import plain_name, table_files
from sparewise.inputs.tables.declarations import TABLES
from sparewise.inputs.tables.files import files_holding
from sparewise.settings.inputs import InputOptions

# Given a question and its answers, it gives the position of the one taken.
Ask = Callable[[OpenQuestionError, Sequence[TriedChoice]], int]


def has_exports(folder: Path) -> bool:
    """Whether the folder holds a file that is, or could be, an input table."""
    return folder.is_dir() and (
        any(plain_name(source.name) in TABLES for source in table_files(folder))
        or any(files_holding(folder, table, InputOptions()) for table in ("parts", "demand"))
    )


def interview(folder: Path, ask: Ask, answers: list[Choice]) -> Inputs:
    """Adds to `answers` as it goes, so that an error which no setting solves loses none of them."""
    settings = read_settings(folder)
    fetched = fetch_grids(settings.inputs)
    questioner = Questioner(folder, None, fetched)
    while True:
        try:
            return assemble(folder, settings, None, fetched)
        except OpenQuestionError as question:
            tried = questioner.try_choices(settings, question)
            if not tried:
                raise questioner.all_questions(settings, question) from None
            if any(each.choice in answers for each in tried):
                raise
            answers.append(tried[ask(question, tried)].choice)
            settings = with_choice(settings, answers[-1])

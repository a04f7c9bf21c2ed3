"""Finds all of a folder's open questions in one go, and tries each answer before offering it.

A reading stops at its first question. So the folder is read again with the advice taken, until
nothing more is asked. Nothing read in this way is ever planned on.
"""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

from sparewise.errors import InputError
from sparewise.inputs.advice import Choice, DeadEndError, OpenQuestionError, as_toml
from sparewise.inputs.assembly import assemble
from sparewise.inputs.bundle import Inputs
from sparewise.inputs.cells import Grid
from sparewise.inputs.examples import leftover_advice
from sparewise.inputs.tables.declarations import TABLES
from sparewise.settings import Settings

_MOST_QUESTIONS = 12
# In a larger folder, only the first answer to each question is tried.
_SMALL_BYTES = 20 * 2**20
_MOST_SET_ASIDE = 0.5


class TriedChoice(NamedTuple):
    """`effect` is how the folder reads with it, and with the first answers to later questions."""

    choice: Choice
    effect: str | None


class _Trial(NamedTuple):
    """The questions met on the way, and the inputs or the error that the first answers lead to."""

    questions: list[tuple[Settings, OpenQuestionError]]
    outcome: Inputs | InputError


class Questioner:
    """Reads one folder under trial settings, to find its questions and what each answer does."""

    def __init__(self, folder: Path, as_of: date | None, fetched: Mapping[str, Grid]) -> None:
        self._read: Callable[[Settings], Inputs] = lambda settings: assemble(
            folder, settings, as_of, fetched
        )
        self._folder = folder
        size = sum(p.stat().st_size for p in folder.rglob("*") if p.is_file())
        size += sum(int(grid.cells.estimated_size()) for grid in fetched.values())
        self._is_small = size <= _SMALL_BYTES

    def all_questions(self, settings: Settings, first: OpenQuestionError) -> InputError:
        """One error for `first` and for all the questions that follow from it."""
        if not first.choices:
            if leftovers := leftover_advice(self._folder):
                first.args = (f"{first}\n{leftovers}",)
            return first
        later = self._follow(with_choice(settings, first.choices[0]), [first])
        asked = [(settings, first), *later.questions]
        texts = []
        advice = []
        for before, question in asked:
            tried = self.try_choices(before, question, later.outcome)
            if _ends_table(later.outcome, question.choices[0]) and not (
                question.is_guess and tried
            ):
                continue
            texts.append(str(question) + "".join(f"\n  {line}" for line in _lines(question, tried)))
            advice += [each.choice for each in tried[:1]]
        is_guess = any(question.is_guess for _, question in asked)
        if isinstance(later.outcome, DeadEndError):
            if not texts:
                return later.outcome
            texts.append(str(later.outcome))
        elif (
            isinstance(later.outcome, InputError)
            and not is_guess
            and str(later.outcome) not in map(str, (q for _, q in asked))
        ):
            texts.append(str(later.outcome))
        if len(texts) == 1:
            return type(first)(texts[0], first.choices, first.is_guess)
        numbered = "\n\n".join(f"{number}. {text}" for number, text in enumerate(texts, 1))
        which = "the first answer to each, if it is right" if is_guess else "the advice"
        together = f"\n\nWith {which}, planning.toml has:\n\n{as_toml(advice)}" if advice else ""
        return OpenQuestionError(
            f"{len(texts)} things must be settled.\n\n{numbered}{together}",
            first.choices,
            first.is_guess,
        )

    def try_choices(
        self,
        settings: Settings,
        question: OpenQuestionError,
        with_first: Inputs | InputError | None = None,
    ) -> list[TriedChoice]:
        """Without the choices that leave their table unusable, or most of it."""
        tried = []
        for number, choice in enumerate(question.choices):
            outcome = with_first if number == 0 else None
            if outcome is None and (self._is_small or number == 0):
                outcome = self._follow(with_choice(settings, choice), [question]).outcome
            if _ends_table(outcome, choice):
                continue
            if not isinstance(outcome, Inputs):
                tried.append(TriedChoice(choice, None))
            elif _share_set_aside(outcome, choice.table) <= _MOST_SET_ASIDE:
                tried.append(TriedChoice(choice, _effect(outcome, choice.table)))
        # To pass over a doubt does not become the advice because the advice fails.
        is_passing = tried and set(tried[0].choice.settings) == {"harmless"}
        is_promoted = is_passing and tried[0].choice != question.choices[0]
        return [] if is_promoted and not question.is_guess else tried

    def _follow(self, settings: Settings, asked: Sequence[OpenQuestionError]) -> _Trial:
        questions: list[tuple[Settings, OpenQuestionError]] = []
        while True:
            try:
                return _Trial(questions, self._read(settings))
            except OpenQuestionError as question:
                # Advice that would undo an earlier answer goes in a circle.
                is_new = all(
                    str(question) != str(old) and not _undoes(question, old)
                    for old in (*asked, *(each for _, each in questions))
                )
                if not (question.choices and is_new and len(questions) < _MOST_QUESTIONS):
                    return _Trial(questions, question)
                questions.append((settings, question))
                settings = with_choice(settings, question.choices[0])
            except InputError as error:
                return _Trial(questions, error)


def with_choice(settings: Settings, choice: Choice) -> Settings:
    """The settings with this answer in them."""
    own = settings.inputs.own_options(choice.table)
    changed = type(own).model_validate(own.model_dump(exclude_unset=True) | dict(choice.settings))
    inputs = settings.inputs.model_copy(update={choice.table: changed})
    return settings.model_copy(update={"inputs": inputs})


def _ends_table(outcome: Inputs | InputError | None, choice: Choice) -> bool:
    return isinstance(outcome, DeadEndError) and outcome.table == choice.table


def _undoes(question: OpenQuestionError, earlier: OpenQuestionError) -> bool:
    return all(
        each.choices and "issue_sign" in each.choices[0].settings for each in (question, earlier)
    )


def _lines(question: OpenQuestionError, tried: list[TriedChoice]) -> list[str]:
    openings = ["Set" if not question.is_guess else "Either set", *["Or set"] * len(tried)]
    return [
        f"{opening} {choice}" + (f", which gives {effect}." if effect else ".")
        for opening, (choice, effect) in zip(openings, tried, strict=False)
    ]


def _share_set_aside(inputs: Inputs, table: str) -> float:
    rows = sum(reading.rows for reading in inputs.readings if reading.table == table)
    return inputs.bad_counts.get(table, 0) / max(rows, 1)


def _effect(inputs: Inputs, table: str) -> str:
    if table == "demand":
        text = (
            f"{inputs.demand['quantity'].sum():,.10g} units in {len(inputs.demand):,} lines, from "
            f"{inputs.history_start} to {inputs.as_of}"
        )
    elif table == "parts" and len(inputs.parts):
        cost, days = inputs.parts.select("unit_cost", "lead_time_days").median().row(0)
        medians = f"a median cost of {cost:,.6g} and lead time of {days:,.5g} days"
        text = f"{len(inputs.parts):,} parts, with {medians}"
    elif table == "stock" and inputs.has_stock:
        text = f"{inputs.stock['on_hand'].sum():,} units on hand"
    elif table == "open_orders" and inputs.has_stock:
        text = f"{inputs.open_orders['quantity'].sum():,} units still to come"
    else:
        text = f"{len(inputs.rows_of(TABLES[table])):,} rows"
    bad = inputs.bad_counts.get(table, 0)
    return f"{text}, and sets {bad:,} aside" if bad else text

"""Tests whether service is under the promise by more than chance explains."""

from dataclasses import dataclass
from datetime import date
from typing import TypedDict

from duckdb import DuckDBPyConnection

from sparewise.warehouse.queries import fetch

# The spans that are tested. The last two weeks show a sudden fault, and a quarter a slight one.
SPANS_DAYS = (14, 28, 91)
# Every night tests every span, so one test must seldom fail by chance.
_CHANCE = 0.001
# The promise itself is not surer than this share of the lines.
_TOLERANCE = 0.005


class SpanRow(TypedDict):
    """The lines of the last `days`. `clumping` is the variance of the misses over their mean."""

    days: int
    first_day: date
    is_recorded: bool
    is_by_day: bool
    lines: int
    lines_served: int
    replay_share: float
    promised_share: float
    clumping: float


class CauseRow(TypedDict):
    """The missed lines of one cause."""

    cause: str
    lines: int


@dataclass(frozen=True)
class Achieved:
    """The span that is furthest under the promise if one `is_short`, and otherwise the longest."""

    span: SpanRow
    is_short: bool
    causes: list[CauseRow]

    @property
    def share(self) -> float:
        """As recorded if `is_recorded`, and otherwise in the replay."""
        return self.span["lines_served"] / self.span["lines"]


def read_achieved(connection: DuckDBPyConnection) -> Achieved | None:
    """Nothing until there has been demand after the first run."""
    spans = fetch(connection, SpanRow, "achieved_spans", spans=list(SPANS_DAYS))
    if not spans:
        return None
    chances = [chance_of(span) for span in spans]
    is_short = min(chances) < _CHANCE
    span = spans[chances.index(min(chances))] if is_short else spans[-1]
    since = {"first_day": span["first_day"], "is_recorded": span["is_recorded"]}
    return Achieved(span, is_short, fetch(connection, CauseRow, "miss_causes", **since))


def chance_of(span: SpanRow) -> float:
    """That of so many misses if the promise held. They come in clumps, a part at a time."""
    missed = span["lines"] - span["lines_served"]
    expected = span["lines"] * (1 - span["promised_share"] + _TOLERANCE)
    # A week's total is not one order, so its replay says too little.
    if missed <= expected or not (span["is_recorded"] or span["is_by_day"]):
        return 1.0
    from scipy.special import gammainc  # it takes long to load, and is seldom needed

    clumping = max(span["clumping"], 1.0)
    return float(gammainc(missed / clumping, expected / clumping))

"""What customers got, and what the overrides cost, in the same words wherever it is shown."""

from dataclasses import dataclass
from datetime import date
from typing import TypedDict

from duckdb import DuckDBPyConnection

from sparewise.achieved.shortfall import Achieved, read_achieved
from sparewise.display.wording import count, number, percent, signed
from sparewise.report.overview import Answer, Note
from sparewise.warehouse.queries import fetch

LAPSING_DAYS = 14
_CAUSES_SHOWN = 3


class OverrideRow(TypedDict):
    """It also has the other columns of `override_costs`."""

    sku: str
    location: str
    until: date | None
    days_left: int | None
    extra_stock_value: float
    lines_lost_per_year: float


class ServiceRow(TypedDict):
    """The lines of a month or a location, and three shares of them."""

    lines: int
    promised: float
    replayed: float
    delivered: float | None


class TrendRow(TypedDict):
    """The value of one run's levels, beside the real stock."""

    as_of: date
    stock_value: float
    on_hand_value: float | None
    on_order_value: float | None
    line_direct_service: float | None


class MissRow(TypedDict):
    """A row of `missed_lines`."""

    sku: str
    cause: str


@dataclass(frozen=True)
class Results:
    """What has happened since the first run, and the overrides in force."""

    achieved: Achieved | None = None
    overrides: tuple[OverrideRow, ...] = ()

    @property
    def is_short(self) -> bool:
        """Whether service is under the promise by more than chance explains."""
        return bool(self.achieved and self.achieved.is_short)

    @property
    def service(self) -> Answer | None:
        """None until there has been demand after the first run."""
        if self.achieved is None:
            return None
        span = self.achieved.span
        lines = f"of {count(span['lines'], 'line')} since {span['first_day']}"
        how = "delivered at once" if span["is_recorded"] else "served at once in the replay"
        notes = [Note(f"{percent(span['promised_share'])} were promised", "results")]
        points = 100 * (span["promised_share"] - self.achieved.share)
        if points >= 1 and not self.is_short:
            notes.append(
                Note(f"That is {number(points, 1)} points less, which chance could explain")
            )
        if span["is_recorded"]:
            replayed = percent(span["replay_share"])
            notes.append(Note(f"The levels would have served {replayed}. The rest is execution"))
        missed = sum(row["lines"] for row in self.achieved.causes)
        notes += [
            Note(f"{row['lines']:,} of {count(missed, 'missed line')}: {row['cause']}")
            for row in self.achieved.causes[:_CAUSES_SHOWN]
        ]
        usual = "What did customers get?" if span["is_recorded"] else "Did the forecast hold?"
        question = "Service is under the promise:" if self.is_short else usual
        return Answer(
            question, percent(self.achieved.share), f"{lines} {how}", notes, self.is_short
        )

    @property
    def overridden(self) -> Answer | None:
        """None without overrides."""
        if not self.overrides:
            return None
        value = sum(row["extra_stock_value"] for row in self.overrides)
        lost = sum(row["lines_lost_per_year"] for row in self.overrides)
        effect = (
            f"{number(abs(lost), 1)} {'fewer' if lost > 0 else 'more'} lines a year served at once"
        )
        notes = [Note(f"Value of the levels {signed(value)}, and {effect}", "overrides")]
        days_left = (row["days_left"] for row in self.overrides)
        if lapsing := sum(days is not None and days <= LAPSING_DAYS for days in days_left):
            notes.append(Note(f"{lapsing:,} will lapse within {LAPSING_DAYS} days", "overrides"))
        return Answer("What do the overrides do?", f"{len(self.overrides):,} in force", "", notes)


def read_results(connection: DuckDBPyConnection) -> Results:
    """Those of the latest run."""
    return Results(read_achieved(connection), tuple(fetch(connection, OverrideRow, "overrides")))

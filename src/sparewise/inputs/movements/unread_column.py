"""One unread column of a ledger: the kind of movement of each value, by behaviour and by words."""

from typing import NamedTuple, Self

import polars as pl

from sparewise.inputs.movements.behaviour import (
    VALUE,
    Classification,
    MovementKind,
    classify_values,
)
from sparewise.inputs.movements.evidence import Totals
from sparewise.inputs.problems import listed
from sparewise.inputs.sheets.headers import is_of_kind
from sparewise.inputs.vocabulary import says

# Among more values than this, some differ in size or hold a word for a movement by chance.
_FEW_VALUES = 8
_SHOWN = 12
_KIND_WORDS = {"larger": "much larger", "smaller": "much smaller", "unclear": "too few to tell"}


def is_movement_header(header: str) -> bool:
    """Whether the header is a usual one for the type of a movement."""
    return is_of_kind(header, "movement") or says(header, "movement_header")


def is_destination_header(header: str) -> bool:
    """Whether the header is a usual one for where a movement went."""
    return is_of_kind(header, "destination") or says(header, "destination_header")


def is_ordinary_header(header: str) -> bool:
    """Whether the header names a party or a detail, which says nothing of the movement."""
    is_detail = says(header, "detail") and not says(header, "type_header")
    return (says(header, "party") or is_detail) and not is_movement_header(header)


def kind_by_words(header: str, value: str) -> MovementKind | None:
    """Codes, and words inside a longer text, mean something only under a header of movements."""
    has_codes = is_movement_header(header)
    if not has_codes and len(value.rpartition("/")[2].split()) > 2:
        return None
    if says(value, "inflow") or (has_codes and says(value, "inflow_code")):
        return "transfers" if "transfer" in value.lower() else "receipts"
    if says(value, "return") or (has_codes and says(value, "return_code")):
        return "returns"
    return "issues" if says(value, "issue") or (has_codes and says(value, "issue_code")) else None


class UnreadColumn(NamedTuple):
    """`lines` have their traits, and this column as `VALUE`. `named` has what the words say."""

    header: str
    lines: pl.DataFrame
    totals: dict[str, Totals]
    classified: dict[str, Classification]
    named: dict[str, MovementKind]

    @classmethod
    def of(cls, header: str, lines: pl.DataFrame, totals: dict[str, Totals]) -> Self:
        """Classify the values of a column, by their words and by their rows."""
        named = {value: kind for value in totals if (kind := kind_by_words(header, value))}
        has_meaning = is_movement_header(header) or (
            len(totals) <= _FEW_VALUES
            and not says(header, "party")
            and bool({"issues", "returns"} & set(named.values()))
            and lines.select(pl.col(VALUE).n_unique().over("sku").max() > 1).item()
        )
        classified = classify_values(lines) if len(totals) > 1 else {}
        return cls(header, lines, totals, classified, named if has_meaning else {})

    @property
    def has_few_values(self) -> bool:
        """Whether the values are so few that a difference in size is unlikely to be chance."""
        return len(self.totals) <= _FEW_VALUES

    @property
    def is_ordinary(self) -> bool:
        """Whether neither its header nor its values speak of movements."""
        return is_ordinary_header(self.header) and not self.named

    def kind_by_behaviour(self, value: str) -> MovementKind:
        """The kind of movement that the value's rows suggest."""
        return self.classified[value].kind if value in self.classified else "unclear"

    def kind(self, value: str) -> MovementKind:
        """The kind that the words say, or else the one that the rows suggest."""
        return self.named.get(value) or self.kind_by_behaviour(value)

    def values_of_kind(self, *kinds: MovementKind) -> list[str]:
        """The values of any of these kinds."""
        return [value for value in self.totals if self.kind(value) in kinds]

    def values_clearly_of_kind(self, *kinds: MovementKind) -> list[str]:
        """Those of them whose kind can hardly be chance."""
        return [
            v for v in self.values_of_kind(*kinds) if v in self.named or self.classified[v].is_clear
        ]

    def units(self, values: list[str]) -> float:
        """The sum of these values' net units, each without its sign."""
        return sum(abs(self.totals[value].units) for value in values)

    def rows(self, values: list[str]) -> int:
        """The number of rows that have these values."""
        return sum(self.totals[value].rows for value in values)

    def describe_values(self) -> list[str]:
        """A phrase on each value, for a message."""
        texts = [
            f"{listed([value])} has {rows:,} rows with {units:,.10g} units, "
            + _KIND_WORDS.get(self.kind(value), f"like {self.kind(value)}")
            for value, (rows, units) in list(self.totals.items())[:_SHOWN]
        ]
        if len(self.totals) > _SHOWN:
            texts.append(f"and {len(self.totals) - _SHOWN} more")
        return texts

"""Tell which header means which column."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from sparewise.inputs.cells import fold
from sparewise.inputs.columns import Column, Table
from sparewise.inputs.notation.units import unit_named
from sparewise.inputs.vocabulary import HeaderKind, foreign_headers, headers_of, plain
from sparewise.settings.inputs import TableOptions

_SAME_WORDS = {"no": "number", "nr": "number", "num": "number", "nbr": "number", "#": "number"}
_SAME_WORDS |= {"quantity": "qty", "center": "centre", "desc": "description", "/": "per"}
_BRACKETS = re.compile(r"(.+?)\s*[(\[]([^\[\]]*?)[)\]]\W*")
_LONGEST_HEADER = 200
_WORDY_KINDS = ("code", "text", "unit", "role")
_FOREIGN_RANK = 100


@dataclass(frozen=True)
class Match:
    """A header that could be a column. A lower `rank` is better, and `unit` is one it names."""

    position: int
    rank: int
    unit: str | None


@cache
def header_key(header: str) -> str:
    """The header without case, spaces or punctuation."""
    return "".join(_SAME_WORDS.get(word, word) for word in header_words(header))


def header_words(header: str) -> list[str]:
    """The header's words, in lower case and without accents."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)
    return re.findall(r"[^\W_]+|[#%/$€£¥]", plain(fold(spaced)))


def _without_unit(header: str, column: Column) -> tuple[str, str | None]:
    """The header's name and unit. The unit is None if there is none, or none that is known."""
    if match := _BRACKETS.fullmatch(fold(header)):
        unit = "" if column.kind in _WORDY_KINDS else unit_named(match[2], column.kind)
        return (header, None) if unit is None else (match[1], unit)
    words = header_words(header)
    # "Price Unit" and "Quantity Unit" are no price and no quantity.
    for length in (3, 2) if words[-1:] == ["unit"] else (3, 2, 1):
        unit = unit_named(" ".join(words[-length:]), column.kind)
        if unit is not None and len(words) > length:
            return " ".join(words[:-length]), unit
    return header, None


@cache
def _ranks(column: Column) -> dict[str, int]:
    ranks: dict[str, int] = {}
    for rank, names in enumerate(column.ranked_names):
        for name in names:
            ranks.setdefault(header_key(name), rank)
    foreign = (name for names in foreign_headers(column.name).values() for name in names)
    for rank, name in enumerate(foreign, _FOREIGN_RANK):
        ranks.setdefault(header_key(name), rank)
    return ranks


@cache
def _recognise(header: str, column: Column) -> tuple[int | None, str | None]:
    if len(header) > _LONGEST_HEADER:
        return None, None
    name, unit = _without_unit(header, column)
    ranks = _ranks(column)
    rank = ranks.get(header_key(header), ranks.get(header_key(name)))
    if rank is None and column.name == "days" and unit_named(header, "days"):
        return len(column.ranked_names), unit_named(header, "days")
    # A database export may put the table's name first, as in MSEG-MATNR.
    if rank is None and (field := re.fullmatch(r"[A-Z]+[-.~]([A-Z]{5,})", header)):
        rank = ranks.get(header_key(field[1]))
    # Odoo puts the name of a one-to-many field first.
    if rank is None and (line := re.fullmatch(r"(?i)order[ _]lines?/(.+)", header)):
        return _recognise(line[1], column)
    return rank, unit


def rank_of(header: str, column: Column) -> int | None:
    """The lower, the more usual the header is for this column."""
    return _recognise(header, column)[0]


def is_of_kind(header: str, kind: HeaderKind) -> bool:
    """Whether the vocabulary lists the header under this kind."""
    return header_key(header) in map(header_key, headers_of(kind))


def positions_of(wanted: str, headers: Sequence[str]) -> list[int]:
    """The positions of a header that a setting names."""
    exact = [position for position, header in enumerate(headers) if header == wanted.strip()]
    key = header_key(wanted)
    return exact or [p for p, header in enumerate(headers) if key and header_key(header) == key]


def match_headers(
    headers: Sequence[str], table: Table, options: TableOptions
) -> dict[str, list[Match]]:
    """The best headers for each column. There are several only where they tie."""
    found: dict[str, list[Match]] = {}
    for name, wanted in options.columns.items():
        if positions := positions_of(wanted, headers):
            found[name] = [Match(p, 0, _recognise(headers[p], table[name])[1]) for p in positions]
    taken = {match.position for matches in found.values() for match in matches}
    own_names = set(table.names)
    for column in table.columns:
        if column.name in options.columns:
            continue
        matches = []
        for position, header in enumerate(headers):
            if not header or (header in own_names and header != column.name):
                continue
            rank, unit = (-1, None) if header == column.name else _recognise(header, column)
            # A default was written for a file whose header was not known.
            if rank is None or (rank >= _FOREIGN_RANK and column.name in options.defaults):
                continue
            is_doubtful = rank >= _FOREIGN_RANK and is_of_kind(header, "homograph")
            if position not in taken and (not is_doubtful or _are_foreign(headers, table)):
                matches.append(Match(position, rank, unit))
        if matches:
            best = min(match.rank for match in matches)
            found[column.name] = [match for match in matches if match.rank == best]
            taken.update(match.position for match in found[column.name])
    return found


def _are_foreign(headers: Sequence[str], table: Table) -> bool:
    others = [header for header in headers if header and not is_of_kind(header, "homograph")]
    ranks = (rank_of(header, column) for header in others for column in table.columns)
    return any(rank is not None and rank >= _FOREIGN_RANK for rank in ranks)


def unknown_unit(header: str, column: Column) -> str | None:
    """What is in the header's brackets, if it is no unit of this column."""
    match = _BRACKETS.fullmatch(fold(header))
    return match[2] if match and unit_named(match[2], column.kind) is None else None

"""How much an unknown header resembles a column's usual ones. It only breaks ties between cells."""

import difflib
import re
from functools import cache

from sparewise.inputs.columns import Column
from sparewise.inputs.sheets.headers import header_key, header_words
from sparewise.inputs.vocabulary import foreign_headers

_LIKE_SPELLING = 0.75
_SHORTEST_NAME = 4
_SHORTEST_WORD = 3
_LONGEST_HEADER = 80


def likeness(header: str, column: Column) -> float:
    """From 0 to 1: by spelling, or as an abbreviation, in any language of the vocabulary."""
    header = header[:_LONGEST_HEADER]
    key = header_key(header)
    words = _long_words(header)
    best = 0.0
    for name in _usual_headers(column):
        usual_key = header_key(name)
        spelling = difflib.SequenceMatcher(None, key, usual_key).ratio()
        if spelling >= _LIKE_SPELLING and len(usual_key) >= _SHORTEST_NAME:
            best = max(best, spelling)
        usual_words = _long_words(name)
        shared = sum(any(_abbreviates(word, full) for word in words) for full in usual_words)
        if shared:
            # Further words, as in "Qty in entry unit", matter less than missing ones.
            best = max(best, shared / len(usual_words) * (0.7 + 0.3 * min(shared / len(words), 1)))
    return best


def series_key(header: str) -> str | None:
    """What numbered headers, such as "Usage 1" and "Usage 2", have in common."""
    key = header_key(header)
    return re.sub(r"\d+", "#", key) if re.search(r"\d", key) else None


@cache
def _usual_headers(column: Column) -> list[str]:
    groups = [*column.ranked_names, *foreign_headers(column.name).values()]
    return [name for names in groups for name in names]


def _long_words(header: str) -> list[str]:
    return [word for word in header_words(header) if len(word) >= _SHORTEST_WORD]


def _abbreviates(short: str, full: str) -> bool:
    """Whether it starts as the full word does, and has only its letters, in their order."""
    letters = iter(full)
    return short[0] == full[0] and all(letter in letters for letter in short)

"""Find the header row of a table among a file's first rows."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

import polars as pl

from sparewise.inputs.cells import clean
from sparewise.inputs.columns import Table
from sparewise.inputs.notation.date_forms import Written, parse_written
from sparewise.inputs.notation.dates import without_time
from sparewise.inputs.notation.units import is_unit
from sparewise.inputs.sheets.header_rows import joined, with_unit
from sparewise.inputs.sheets.headers import Match, match_headers, positions_of
from sparewise.limits import MAX_COLUMNS
from sparewise.settings.inputs import TableOptions

_QUANTITY_WORD = re.compile(r"(?i)(?<![a-z])(qty|quantity|demand|usage|consumption|menge)(?![a-z])")
_TALLEST = 10
_WEEK_WORD = re.compile(r"(?i)^(w/c|w/e|week (of|commencing|starting|ending))\W*")


@dataclass(frozen=True)
class Header:
    """`periods` holds, for wide history, the date in each header that has one."""

    index: int
    height: int
    names: list[str]
    matches: dict[str, list[Match]]
    periods: dict[int, str]
    missing: list[str]

    @property
    def score(self) -> float:
        """Higher is better: first by fewer missing columns, then by more that are found."""
        return len(self.matches) / 100 - len(self.missing)


@lru_cache(maxsize=2**14)
def period_text(header: str) -> str | None:
    """The date in a header, if it has one."""
    text = _WEEK_WORD.sub("", _QUANTITY_WORD.sub("", header).strip(" _:-()"))
    if ":" in text:
        text = without_time(pl.Series([text]))[0] or ""
    return text if len(text) < 40 and parse_written(text) != Written() else None


def _as_header(
    index: int, height: int, names: list[str], table: Table, options: TableOptions
) -> Header:
    matches = match_headers(names, table, options)
    periods = {}
    if table.is_history and "sku" in matches and not {"date", "quantity"} <= set(matches):
        periods = {p: text for p, name in enumerate(names) if (text := period_text(name))}
    excused = set(options.defaults) | ({"location"} if table.is_history else set())
    if periods:
        excused |= {"date", "quantity"}
        matches = {name: found for name, found in matches.items() if name in ("sku", "location")}
    needed = [c.name for c in table.columns if c.is_required and c.name not in excused]
    needed += [
        n for n, wanted in options.columns.items() if wanted and not positions_of(wanted, names)
    ]
    missing = [name for name in dict.fromkeys(needed) if name not in matches]
    return Header(index, height, names, matches, periods, missing)


def _candidates(
    rows: Sequence[Sequence[str | None]], table: Table, options: TableOptions
) -> Iterator[Header]:
    @cache
    def names(index: int) -> list[str]:
        row = rows[index][: MAX_COLUMNS + 1] if index < len(rows) else []
        return [" ".join(clean(cell).split()) for cell in row]

    def with_notes(header: Header) -> Header:
        """Rows of units and remarks under a header belong to it."""
        height = header.height
        titles = header.names
        while height < _TALLEST and _is_note(header, names(header.index + height), table):
            for name, (first, *_) in header.matches.items():
                titles = with_unit(
                    titles, first.position, names(header.index + height), table[name]
                )
            height += 1
        if height == header.height:
            return header
        return _as_header(header.index, height, titles, table, options)

    for index in range(len(rows)):
        upper = list(names(index))
        lower = names(index + 1)
        if upper and upper[0].startswith("#") and len(upper[0]) > 1:
            upper[0] = upper[0].lstrip("# ")
        single = _as_header(index, 1, upper, table, options)
        if _is_data(single, lower) or (index and _is_data(single, names(index - 1))):
            continue
        units = [name.strip("()[]") for name in lower]
        is_units_row = (
            any(units)
            and all(is_unit(unit) or unit in ("", "-") for unit in units)
            and not all(lower[found[0].position :][:1] > [""] for found in single.matches.values())
        )
        if is_units_row and not single.missing:
            units = [unit.strip("-") for unit in units]
            yield with_notes(_as_header(index, 2, joined(upper, units), table, options))
        below = _as_header(index + 1, 1, lower, table, options)
        both = []
        if (single.matches or below.matches) and (below.missing or below.periods):
            both = [_as_header(index, 2, joined(upper, lower), table, options)]
        has_repeats = len(set(single.periods.values())) < len(single.periods)
        if (
            both
            and has_repeats
            and len(set(both[0].periods.values())) > len(set(single.periods.values()))
        ):
            yield with_notes(both[0])
        yield with_notes(single)
        if both and (len(both[0].periods) > len(below.periods) or below.missing):
            yield with_notes(both[0])
            third = joined(both[0].names, names(index + 2))
            if not (three := _as_header(index, 3, third, table, options)).missing:
                yield with_notes(three)


def _is_data(header: Header, beside: list[str]) -> bool:
    """A row of data can hold a header's word, but then the row beside it is like it."""
    cells = dict(enumerate(beside))
    is_repeated = [
        cells.get(t[0].position) == header.names[t[0].position] for t in header.matches.values()
    ]
    is_dated = len(header.periods) in (1, 2) and all(
        len(text := cells.get(position, "")) > 5 and period_text(text)
        for position in header.periods
    )
    return bool(header.missing or header.periods) and (is_dated or any(is_repeated))


def _is_note(header: Header, row: list[str], table: Table) -> bool:
    """Whether the row has no code, and no number or date in a column that needs one."""
    cells = dict(enumerate(row))
    needed = {
        name: ties[0].position for name, ties in header.matches.items() if table[name].is_required
    }
    codes = [position for name, position in needed.items() if table[name].kind == "code"]
    values = [cells.get(position, "") for position in (*needed.values(), *header.periods)]
    return (
        any(row)
        and bool(codes)
        and not any(cells.get(position) for position in codes)
        and not any(re.fullmatch(r"[\W\d]*\d[\W\d]*", value) for value in values)
    )


def find_header(
    rows: Sequence[Sequence[str | None]], table: Table, options: TableOptions
) -> Header:
    """The first row that names every required column, or else the one that comes closest."""
    best = _as_header(0, 1, [], table, options)
    for header in _candidates(rows, table, options):
        # "Material, all, 01.01.2025, 31.12.2025" is a title, if a real header follows.
        if not header.missing and len(header.periods) not in (1, 2):
            return header
        best = max(
            best,
            header,
            key=lambda h: (h.score, h.height == 1, not h.matches and _wordiness(h)),
        )
    return best


def _wordiness(header: Header) -> int:
    """The cells that could be names. A row of data may be fuller, but with numbers."""
    return sum(
        not re.fullmatch(r"[\W\d]*", name) or bool(period_text(name)) for name in header.names
    )

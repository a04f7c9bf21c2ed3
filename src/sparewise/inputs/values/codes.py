"""Match part and location codes to the master's, through what spreadsheets do to them."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

import polars as pl

from sparewise.inputs.cells import BLANK_WORDS, STORED_NUMBER, cleaned, fold, on_all_cores
from sparewise.limits import MAX_CODE_LENGTH

_NUMBER = re.compile(r"[0-9]+(\.[0-9]+)?(e[+-]?[0-9]{1,2})?|[0-9],[0-9]+e\+[0-9]{1,2}")
_EXCEL_DIGITS = 15
_NO_ID = [*BLANK_WORDS, *map(str.upper, BLANK_WORDS), "None", "NaN"]
ROUNDED = r"^\d[.,]\d+[eE]\+\d\d$"


def code_texts(cells: pl.Series) -> pl.Series:
    """Codes without spaces around them, or the wrapping that keeps them text in a spreadsheet."""
    text = cleaned(pl.first()).str.replace(r"""^(?:="(.*)"|'([0-9=+@-].*))$""", "${1}${2}")
    return cells.to_frame().select(cleaned(text).str.normalize("NFC")).to_series()


def line_ids(cells: pl.Series) -> pl.Series:
    """Ids in one spelling, so that an extract saved by a spreadsheet still matches."""
    is_plain = cells.str.contains(r"^[1-9A-Za-z][0-9A-Za-z_/-]*$")
    odd = (~is_plain | cells.is_in(_NO_ID)).arg_true()
    if odd.is_empty():
        return cells
    ids = code_texts(cells.gather(odd)).str.replace(r"^0*([0-9]+)(?:\.0)?$", "${1}")
    # A rounded id is shared by many lines, so it names none.
    is_none = ids.is_in(_NO_ID) | ids.str.contains(ROUNDED)
    return cells.clone().scatter(odd, ids.set(is_none.fill_null(False), None))


def _number(code: str) -> Decimal | None:
    is_number = len(code) <= MAX_CODE_LENGTH and _NUMBER.fullmatch(code.lower())
    return Decimal(code.replace(",", ".")) if is_number else None


def _is_as_excel_writes(code: str) -> bool:
    return bool(re.fullmatch(r"(0|[1-9]\d*)(\.0|\.\d*[1-9])?|\d([.,]\d+)?[eE]\+\d+", code))


def _slack(code: str, number: Decimal, is_stored: bool) -> Decimal:
    """How far from its own value the code may have been before a spreadsheet rounded it."""
    if re.fullmatch(r"\d([.,]\d+)?[eE]\+\d+", code) and number >= 10**11:
        return Decimal(5).scaleb(number.adjusted() - max(len(number.as_tuple().digits), 6))
    is_cut = len(code) > _EXCEL_DIGITS + 2 and not code[_EXCEL_DIGITS:].strip("0")
    if number >= 10**_EXCEL_DIGITS and (is_stored or is_cut):
        return Decimal("1.5").scaleb(number.adjusted() - _EXCEL_DIGITS + 1)
    return Decimal(0)


@dataclass
class Matches:
    """`codes` is null where there is no match, or more than one (listed in `ambiguous`)."""

    codes: pl.Series
    inexact: dict[str, str] = field(default_factory=dict)
    ambiguous: dict[str, list[str]] = field(default_factory=dict)
    doubtful: dict[str, list[str]] = field(default_factory=dict)


class Codes:
    """The codes of a master table. One that `has_shelves` also matches `CODE/Shelf 2`."""

    def __init__(self, table: str, codes: pl.Series, *, has_shelves: bool = False) -> None:
        self.table = table
        self._has_shelves = has_shelves
        self.all = set(codes.to_list())
        self._series = codes.implode()

    @cached_property
    def _by_fold(self) -> dict[str, list[str]]:
        index = defaultdict(list)
        for code in sorted(self.all):
            index[fold(code)].append(code)
        return index

    @cached_property
    def _by_number(self) -> list[tuple[Decimal, str]]:
        numbers = ((_number(code), code) for code in self.all if code[:1].isdigit())
        return sorted((number, code) for number, code in numbers if number is not None)

    @cached_property
    def _twins(self) -> dict[str, list[str]]:
        """For a code such as 123, the others that a spreadsheet turns into it, such as 00123."""
        by_value = defaultdict(list)
        for number, code in self._by_number:
            by_value[number].append(code)
        return {
            code: [other for other in codes if other != code]
            for codes in by_value.values()
            for code in codes
            if len(codes) > 1 and _is_as_excel_writes(code)
        }

    def holds_exactly(self, cells: pl.Series) -> bool:
        """Whether every cell is exactly a code, which is quicker to see than to match."""
        return (
            cells.head(10).is_in(self._series).all()
            and not self._twins
            and on_all_cores(cells, pl.first().is_in(self._series).all()).item()
        )

    def match(self, cells: pl.Series) -> Matches:
        """Match one file's distinct cells. An exact match comes first."""
        texts = code_texts(cells).to_list()
        present = set(texts)
        result = Matches(cells)
        stored = cells.str.starts_with(STORED_NUMBER).to_list()
        found = [
            self._candidates(text, is_stored) for text, is_stored in zip(texts, stored, strict=True)
        ]
        spellings = defaultdict(set)
        for text, codes in zip(texts, found, strict=True):
            if len(codes) == 1:
                spellings[codes[0]].add(fold(text))
        matched: list[str | None] = []
        for text, is_stored, codes in zip(texts, stored, found, strict=True):
            twins = self._twins.get(text, [])
            if twins and present.isdisjoint(twins):
                if is_stored:
                    codes = [text, *twins]
                else:
                    result.doubtful[text] = twins
            # This file tells 0123 from 123, so the master's 123 is not both.
            if len(codes) == 1 and len(spellings[codes[0]]) > 1 and _keeps_more(text, codes[0]):
                codes = []
            if len(codes) > 1:
                result.ambiguous[text] = codes
            elif codes and codes != [text]:
                result.inexact[text] = codes[0]
            matched.append(codes[0] if len(codes) == 1 else None)
        result.codes = pl.Series(matched, dtype=pl.String)
        return result

    def _candidates(self, text: str | None, is_stored: bool) -> list[str]:
        if text is None or text in self.all:
            return [text] if text else []
        if same := self._by_fold.get(fold(text)):
            return same
        # Odoo writes a product as "[CODE] Name".
        if bracketed := re.match(r"\[([^\]]+)\] ", text):
            return self._candidates(bracketed[1], False)
        number = _number(text)
        if number is None:
            is_short = self._has_shelves and len(text) <= MAX_CODE_LENGTH
            above = re.fullmatch(r"(.*?\S) *[/\\>][^/\\>]*", text) if is_short else None
            return self._candidates(above[1], False) if above else []
        reach = max(_slack(text, number, is_stored), _slack(text, number, True))
        low = bisect_left(self._by_number, number - reach, key=lambda pair: pair[0])
        high = bisect_right(self._by_number, number + reach, key=lambda pair: pair[0])
        return [
            code
            for value, code in self._by_number[low:high]
            if (
                _is_as_excel_writes(text) and abs(value - number) <= _slack(text, number, is_stored)
            )
            or (_is_as_excel_writes(code) and abs(value - number) <= _slack(code, value, False))
        ]


def _keeps_more(text: str, code: str) -> bool:
    return _number(text) is not None and fold(text) != fold(code) and not _is_as_excel_writes(text)

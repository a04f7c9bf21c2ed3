"""The ways in which one date, week, month or quarter is written."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from sparewise.settings.inputs import DateOrder, Period

# English, German, French, Spanish, Italian, Dutch and Portuguese, without accents.
_MONTH_NAMES = (
    "january januar janner janvier enero gennaio januari janeiro",
    "february februar fevrier febrero febbraio februari fevereiro",
    "march marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mai mayo maggio mei maio",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)(day|sday|nesday|rsday|urday)?\b")
_EXCEL_EPOCH = date(1899, 12, 30)
_EXCEL_DAYS = range(25_569, 73_051)  # 1970 to 2099


@dataclass(frozen=True)
class Written:
    """A date as written. One with `fields` needs an order, and one with `week` may be a week."""

    day: date | None = None
    period: Period = "day"
    fields: tuple[str, str, str] | None = None
    week: date | None = None


@lru_cache(maxsize=2**10)
def month_named(word: str) -> int | None:
    """The number of the only month whose name starts so, in any known language."""
    if len(word) < 3 or not word.isalpha():
        return None
    found = [
        number
        for number, names in enumerate(_MONTH_NAMES, start=1)
        if any(name.startswith(word) for name in names.split())
    ]
    return found[0] if len(found) == 1 else None


def _year(digits: str) -> int:
    return int(digits) if len(digits) == 4 else int(digits) + (1900 if int(digits) >= 69 else 2000)


def _date(year: str, month: int | str | None, day: int | str = 1) -> date | None:
    try:
        is_year = len(year) in (2, 4) and _year(year) >= 1900
        return date(_year(year), int(month or 0), int(day)) if is_year else None
    except ValueError:
        return None


def _week(year: str, week: str) -> date | None:
    try:
        return date.fromisocalendar(_year(year), int(week), 1) if _date(year, 1) else None
    except ValueError:
        return None


def in_order(fields: tuple[str, str, str], order: DateOrder) -> date | None:
    """The date that three fields make in this order, if there is one."""
    named = dict(zip(order, fields, strict=True))
    return _date(named["y"], named["m"], named["d"])


@lru_cache(maxsize=2**16)
def parse_written(text: str, is_year_first: bool = False) -> Written:
    """Read a date that has no time of day. What cannot be read gives an empty `Written`."""
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text.lower()))
    plain = _WEEKDAY.sub("", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b|[年月日]", " ", plain))
    tokens = re.findall(r"[0-9]+|[^\W\d_]+", plain)
    shape = " ".join(_shape(token) for token in tokens)
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    month = next(filter(None, map(month_named, tokens)), None)
    if re.search(r"^\s*-|[^\w\s,./'-]", plain):
        return Written()
    match shape:
        case "4 2 2":
            return Written(_date(*numbers))
        case "2 2 4" | "2 2 2":
            return Written(fields=(numbers[0], numbers[1], numbers[2]))
        case "4 month 2":
            return Written(_date(numbers[0], month, numbers[1]))
        case "2 month 2" if is_year_first:
            return Written(_date(numbers[0], month, numbers[1]))
        case "2 month 4" | "2 month 2" | "month 2 4" | "month 2 2":
            return Written(_date(numbers[1], month, numbers[0]))
        case "month 4" | "month 2" | "4 month":
            return Written(_date(numbers[0], month), "month")
        case "8":
            return _packed(numbers[0])
        case "5" if int(numbers[0]) in _EXCEL_DAYS:
            return Written(_EXCEL_EPOCH + timedelta(days=int(numbers[0])))
        case "4" if 1900 < int(numbers[0]) < 2100:
            return Written(_date(numbers[0], 1), "year")
        case "6" if numbers[0][:2] in ("19", "20"):
            return _numbered_period(numbers[0][:4], numbers[0][4:], "")
        case "4 2" | "4 m 2" | "4 w 2" | "4 q 2":
            return _numbered_period(numbers[0], numbers[1], shape)
        case "2 4" | "m 2 4" | "w 2 4" | "q 2 4" | "w 2 2" | "q 2 2":
            return _numbered_period(numbers[1], numbers[0], shape)
    return Written()


def _shape(token: str) -> str:
    if token.isascii() and token.isdigit():
        return str(max(len(token), 2))
    if token in ("w", "wk", "week", "kw", "cw"):
        return "w"
    if month_named(token):
        return "month"
    return token if token in ("m", "q") else "?"


def _packed(digits: str) -> Written:
    if digits[:2] in ("19", "20") and (day := _date(digits[:4], digits[4:6], digits[6:])):
        return Written(day)
    is_year_last = digits[4:6] in ("19", "20")
    return Written(fields=(digits[:2], digits[2:4], digits[4:])) if is_year_last else Written()


def _numbered_period(year: str, number: str, shape: str) -> Written:
    if "w" in shape:
        return Written(_week(year, number), "week")
    if "q" in shape:
        return Written(_date(year, 3 * int(number) - 2), "quarter")
    return Written(_date(year, number), "month", week=None if "m" in shape else _week(year, number))

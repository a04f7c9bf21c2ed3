"""The units that headers and cells name, and their factors to a column's own unit."""

import re

from sparewise.inputs.cells import fold
from sparewise.inputs.columns import Kind

_YEAR = 365.0
# For each kind of column: a unit, its factor and its spellings.
_UNITS: dict[Kind, dict[str, tuple[float, str]]] = {
    "days": {
        "hours": (1 / 24, r"h|hrs?|hours?|stunden|std"),
        "working days": (7 / 5, r"(work|working|business) ?days?|wd|arbeitstagen?"),
        "days": (1, r"d|(calendar |cal )?days?|day s|(kalender)?tagen?|jours|d[ií]as|dagen"),
        "weeks": (7, r"w|wks?|weeks?|wochen|semaines|semanas|weken"),
        "months": (_YEAR / 12, r"mos?|mths?|months?|monaten?|mois|meses|maanden"),
        "years": (_YEAR, r"y|yrs?|years?|jahren?"),
    },
    "weight": {
        "g": (0.001, r"g|gr|grams?"),
        "kg": (1, r"kgs?|kilos?|kilograms?"),
        "t": (1000, r"t|to|tonnes?"),
        "lb": (0.45359237, r"lbs?|pounds?"),
        "oz": (0.028349523125, r"oz|ounces?"),
    },
    "share": {"percent": (0.01, r"%|pct|percent"), "share": (1, r"share|fraction")},
}
CURRENCY = (
    r"(?:us|[acr]|au|ca|nz|hk|s)?[$€£¥₹₩₽₺₪]|eur(?:os?)?|usd|gbp|chf|jpy|cny|rmb|cad|aud|nzd|sek|"
    r"nok|dkk|pln|czk|huf|inr|brl|mxn|zar|sgd|hkd|aed|sar|try|krw|ron|kr\.?|zł|kč"
)
PIECES = r"ea|each|pcs?\.?|pce|pieces?|units?|stk?\.?|stück"


def unit_named(text: str, kind: Kind) -> str | None:
    """The unit that the text spells. It is "" for words that change nothing, as a currency."""
    words = re.sub(r"^in ", "", fold(re.sub(r"[_.()]", " ", text)))
    for unit, (_, spellings) in _UNITS.get(kind, {}).items():
        if re.fullmatch(spellings, words):
            return unit
    per_piece = rf"(?:per |/ ?)?(?:{PIECES})"
    neutral = {
        "money": rf"(?:{CURRENCY})? ?(?:{per_piece})?",
        "units": PIECES,
        "level": PIECES,
        "lot": PIECES,
        "reorder point": PIECES,
        "rate": rf"(?:{PIECES})? ?(?:(?:per |/ ?)(?:year|yr))?",
        "date": r"[dmy/ -]{6,}|utc",
        "flag": r"y/n|yes/no|true/false",
    }
    return "" if kind in neutral and re.fullmatch(neutral[kind], words) else None


def factors(kind: Kind) -> dict[str, float]:
    """By unit, the factor that converts it to the kind's own unit."""
    return {unit: factor for unit, (factor, _) in _UNITS.get(kind, {}).items()}


def is_unit(text: str) -> bool:
    """Whether the text names a unit of any kind of column."""
    kinds: tuple[Kind, ...] = ("days", "weight", "share", "money", "rate", "date")
    return bool(text) and any(unit_named(text, kind) is not None for kind in kinds)

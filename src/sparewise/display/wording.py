"""Numbers as people read them, the same in the terminal and in the report."""

MISSING = "-"
# By `rate_source`.
RATE_SOURCES = {
    "installed base": "its installed base",
    "estimate": "expected_per_year, as the history corrects it",
    "kits": "the kits that hold it, with any demand of its own",
    "predecessor": "the part that it is about to replace",
}


def number(value: float | None, decimals: int = 0) -> str:
    """`12,345`. Money has no currency sign, since the inputs name none."""
    return MISSING if value is None else f"{value:z,.{decimals}f}"


def signed(value: float | None, decimals: int = 0) -> str:
    """`+12,345`, `-3` or `0`."""
    if value is None or round(value, decimals) == 0:
        return number(value, decimals)
    return f"{value:+,.{decimals}f}"


def amount(value: float | None) -> str:
    """A rate, a time or a cost, with decimals only where they matter: `1,204`, `25.5`, `0.042`."""
    if value is None or abs(value) >= 100:
        return number(value)
    decimals = 1 if abs(value) >= 10 else 2 if abs(value) >= 0.1 else 3
    return number(value, decimals).rstrip("0").removesuffix(".")


def percent(share: float | None, decimals: int = 1) -> str:
    """`0.9172` as `91.7%`."""
    return MISSING if share is None else f"{share:z.{decimals}%}"


def count(quantity: int, noun: str) -> str:
    """`1 part`, `5,000 parts`."""
    return f"{quantity:,} {noun if quantity == 1 else noun + 's'}"


def money_decimals(total: float) -> int:
    """The decimals for the figures beside a part's yearly cost: a washer needs its cents."""
    return 0 if total >= 1000 else 2


def served(service: str) -> str:
    """How demand is served under the `direct` service or the `window` one."""
    return "at once" if service == "direct" else "within the window"


def target(share: float | None) -> str:
    """`95%`, `99.95%`: as it was written."""
    return MISSING if share is None else f"{round(100 * share, 6):g}%"

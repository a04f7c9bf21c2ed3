"""A part's demand over time on the terminal: a bar for each period, and the estimated rate."""

from sparewise.display.wording import amount
from sparewise.explain.records import PartDemand

_ROWS = 6
_WIDTH = 66
_BLOCKS = " ▁▂▃▄▅▆▇█"
_PLAIN_BLOCKS = " ...::###"
_PERIODS = {1: "month", 3: "quarter", 12: "year"}


def plot_demand(demand: PartDemand, *, plain: bool) -> list[str]:
    """As many of the latest periods as fit. Any demand at all shows as a mark."""
    blocks, rule = (_PLAIN_BLOCKS, "-") if plain else (_BLOCKS, "┄")
    seen = dict(zip(demand["positions"], demand["units"], strict=True))
    rate = demand["units_per_period"]
    shown = range(demand["periods"])[-_WIDTH:]
    units = [max(seen.get(position, 0.0), 0.0) for position in shown]
    most = max(rate, *units) or 1.0
    width = min(_WIDTH // len(shown), 3)
    eighths = [max(round(8 * _ROWS * each / most), each > 0) for each in units]
    rate_row = min(int(_ROWS * rate / most), _ROWS - 1)
    lines = [f"Units a {_PERIODS[demand['months']]}"]
    for row in reversed(range(_ROWS)):
        blank = rule if row == rate_row else " "
        bars = (blocks[min(max(height - 8 * row, 0), 8)] for height in eighths)
        drawn = "".join(bar * max(width - 1, 1) + " " * (width > 1) for bar in bars)
        label = amount(most) if row == _ROWS - 1 else "0" * (row == 0)
        note = f" estimated rate {amount(rate)}" * (row == rate_row)
        lines.append(f"{label:>7} |{drawn.replace(' ', blank)}{note}".rstrip())
    first, last = (_month(demand, position) for position in (shown[0], shown[-1]))
    dates = f"{first} {last:>{max(width * len(shown) - 8, 0)}}" if len(shown) > 1 else first
    return [*lines, f"{'':9}{dates}"]


def _month(demand: PartDemand, position: int) -> str:
    year, month = divmod(demand["first_month"] + position * demand["months"], 12)
    return f"{year}-{month + 1:02}"

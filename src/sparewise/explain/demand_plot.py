"""A part's demand over time on the terminal: a bar for each period, and then the forecast."""

from sparewise.display.wording import amount
from sparewise.explain.records import PartDemand

_ROWS = 6
_WIDTH = 66
_BLOCKS = " ▁▂▃▄▅▆▇█"
_PLAIN_BLOCKS = " ...::###"
_PERIODS = {1: "month", 3: "quarter", 12: "year"}
_FORECAST_MARK = "o"


def plot_demand(demand: PartDemand, *, plain: bool) -> list[str]:
    """As many of the latest periods as fit. Any demand at all shows as a mark."""
    blocks, rule, band = (_PLAIN_BLOCKS, "-", "|") if plain else (_BLOCKS, "┄", "░")
    seen = dict(zip(demand["positions"], demand["units"], strict=True))
    rate = demand["units_per_period"]
    forecast = _forecast(demand)
    shown = range(demand["periods"])[len(forecast) - _WIDTH :]
    units = [max(seen.get(position, 0.0), 0.0) for position in shown]
    most = max(rate, *units, *(high for _, _, high in forecast)) or 1.0
    width = min(_WIDTH // (len(shown) + len(forecast)), 3)
    eighths = [max(round(8 * _ROWS * each / most), each > 0) for each in units]

    def row_of(value: float) -> int:
        return min(int(_ROWS * value / most), _ROWS - 1)

    def mark(row: int, mean: float, low: float, high: float) -> str:
        if row == row_of(mean):
            return _FORECAST_MARK
        return band if row_of(low) <= row <= row_of(high) else " "

    period = _PERIODS[demand["months"]]
    lines = [f"Units a {period}"]
    for row in reversed(range(_ROWS)):
        blank = rule if row == row_of(rate) else " "
        bars = [blocks[min(max(height - 8 * row, 0), 8)] for height in eighths]
        bars += [mark(row, *each) for each in forecast]
        drawn = "".join(bar * max(width - 1, 1) + " " * (width > 1) for bar in bars)
        label = amount(most) if row == _ROWS - 1 else "0" * (row == 0)
        note = f" estimated rate {amount(rate)}" * (row == row_of(rate))
        lines.append(f"{label:>7} |{drawn.replace(' ', blank)}{note}".rstrip())
    first, last = (_month(demand, position) for position in (shown[0], shown[-1]))
    dates = f"{first} {last:>{max(width * len(shown) - 8, 0)}}" if len(shown) > 1 else first
    lines.append(f"{'':9}{dates}")
    if forecast:
        mean, low, high = (amount(round(value, 2)) for value in forecast[0])
        lines.append(
            f"{_FORECAST_MARK} is the forecast, and {band} its 90% interval: {mean} in the next "
            f"{period}, or {low} to {high}."
        )
    return lines


def _forecast(demand: PartDemand) -> list[tuple[float, float, float]]:
    """The mean and the ends of its interval, for each period of the coming year."""
    if not demand["forecast"]:
        return []
    columns = (demand["forecast"], demand["forecast_low"], demand["forecast_high"])
    periods = list(zip(*columns, strict=True))
    return periods * (12 // demand["months"] // len(periods))


def _month(demand: PartDemand, position: int) -> str:
    year, month = divmod(demand["first_month"] + position * demand["months"], 12)
    return f"{year}-{month + 1:02}"

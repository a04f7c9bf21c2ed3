"""Checks that demand makes sense: stray dates, absurd quantities, and too little history."""

from datetime import date
from itertools import pairwise

import polars as pl

from sparewise.inputs.cells import ROW
from sparewise.inputs.notation.periods import period_span
from sparewise.inputs.problems import Log
from sparewise.inputs.tables.accounting import Account
from sparewise.inputs.tables.extracts import FILE
from sparewise.limits import FEW_ROWS
from sparewise.settings.inputs import Period

_Q = pl.col("quantity")
_DATE = pl.col("date")
_KEY = (FILE, ROW, "date")

# A quantity is absurd at so many times its part's usual one, if it also dwarfs all that are not,
# or that limit itself.
_ABSURD = 1000
_DWARFING = 10
_OVERSIZE_RETURN = 5
# A stray date lies beyond a gap of so many days, in which the usual flow would have brought so many
# lines, and which is so many times as long as any other.
_STRAY_DAYS = 45
_STRAY_LINES = 20
_STRAY_RATIO = 3
_SHORT_DAYS = 28
_MOST_RETURNED = 1 / 3
# The last period is cut short if it has under this share of the usual, and so many deviations less.
_SHORT_SHARE = 0.7
_SHORT_DEVIATIONS = 3.0
_PERIODS_COMPARED = 12
_CONFIRM = "If it is real, set confirmed_quantity = {} under [inputs.demand] in planning.toml."


def set_aside_absurd(account: Account, confirmed: float) -> None:
    """Such as a code typed in the field for the quantity."""
    lines = account.lines
    size = _Q.abs()
    largest = pl.max_horizontal(_Q.max(), -_Q.min(), 0)
    if lines.select(largest).item() < max(_ABSURD, confirmed):
        return
    large = lines.filter(size >= _ABSURD)["sku"].unique()
    usual = (
        lines.filter(pl.col("sku").is_in(large.implode()), _Q != 0)
        .group_by("sku")
        .agg(usual=pl.when(pl.len() > 1).then(size.quantile(0.5, "lower")))
    )
    overall = lines.filter(_Q != 0).select(size.quantile(0.99, "lower")).item()
    limits = usual.select("sku", _ABSURD * pl.col("usual").fill_null(overall).clip(1))
    limit = pl.col("sku").replace_strict(*limits, default=float("inf"))
    is_suspect = size >= limit
    others = lines.filter(~is_suspect).select(size.max()).item() or 0
    message = pl.format(
        f"{{}} is over {_ABSURD:,} times this part's usual quantity, and may be a code. {_CONFIRM}",
        _plain(_Q),
        _plain(size),
    )
    is_absurd = (
        is_suspect
        & (size > confirmed)
        & ((size > _DWARFING * others) | (size >= _DWARFING * limit))
    )
    account.set_aside(is_absurd, "quantity", message)


def set_aside_false_returns(account: Account, confirmed: float) -> None:
    """A return of far more than was ever issued is a receipt or a correction of stock."""
    returned = account.lines.filter(-max(_OVERSIZE_RETURN, confirmed) > _Q)["sku"].unique()
    if returned.is_empty():
        return
    own = account.lines.filter(pl.col("sku").is_in(returned.implode())).with_columns(
        issued=_Q.clip(0).sum().over("sku", "location"), largest=_Q.max().over("sku")
    )
    limit = pl.max_horizontal("issued", _OVERSIZE_RETURN * pl.col("largest"), confirmed)
    false = own.filter(limit < -_Q, pl.col("largest") > 0).select(key=pl.struct(*_KEY))
    message = pl.format(
        "A return of {} is far more than was ever issued there, so it is taken for a receipt or a "
        f"correction, and cancels nothing. {_CONFIRM}",
        _plain(-_Q),
        _plain(-_Q),
    )
    if len(false):
        account.set_aside(pl.struct(*_KEY).is_in(false["key"].implode()), "quantity", message)


def set_aside_stray_dates(
    account: Account, days: list[date], *, first: bool, last: bool
) -> list[date]:
    """A few lines long before or after all the others. Gives the days that are left."""
    gaps = sorted(((b - a).days, a, b) for a, b in pairwise(days))
    if len(gaps) < FEW_ROWS or gaps[-1][0] < _STRAY_DAYS:
        return days
    ends = [
        gap
        for gap in gaps[-2:]
        if min(days.index(gap[2]), len(days) - days.index(gap[2])) <= FEW_ROWS
    ]
    usual = max(gap[0] for gap in gaps if gap not in ends)
    span = (days[-1] - days[0]).days - sum(gap[0] for gap in ends)
    for length, before, after in ends:
        is_late = days.index(after) > len(days) / 2
        is_stray = after <= _DATE if is_late else before >= _DATE
        strays = account.lines.filter(is_stray, _Q != 0)
        if (
            (last if is_late else first)
            and 0 < len(strays) <= FEW_ROWS
            and length >= max(_STRAY_DAYS, _STRAY_RATIO * usual)
            and len(account.lines) * length >= _STRAY_LINES * span
        ):
            remedy = (
                f"give --as-of {days[-1]}"
                if is_late
                else f"set history_start = {days[0]} under [inputs]"
            )
            text = (
                f"{{}} lies {length:,} days {'after' if is_late else 'before'} all the other "
                f"demand, and would lower every rate. Correct the date. If it is right, {remedy}."
            )
            account.set_aside(is_stray, "date", pl.format(text, _DATE))
    return account.lines["date"].unique().sort().to_list()


def unfinished_days(lines: pl.DataFrame, period: Period, end: date, log: Log) -> float:
    """The days up to `end` that the last weeks or months seem to lack, by how little they hold."""
    if period == "day":
        return 0.0
    latest = lines["date"].unique().top_k(_PERIODS_COMPARED + 1).implode()
    # Each line counts about alike, so that no single bulk order decides.
    weight = _Q / _Q.mean().over("sku")
    recent = lines.filter(_Q > 0, _DATE.is_in(latest)).with_columns(weight=weight)
    totals = recent.group_by("date").agg(pl.col("weight").sum()).sort("date")
    if len(totals) < 4:
        return 0.0
    first, last = period_span(totals["date"][-1], period)
    earlier = totals["weight"][:-1].to_numpy()
    days = (min(end, last) - first).days + 1
    share = float(totals["weight"][-1] / earlier.mean()) * ((last - first).days + 1) / days
    spread = max(earlier.std(ddof=1) / earlier.mean(), 0.05)
    is_short = share < min(_SHORT_SHARE, 1 - _SHORT_DEVIATIONS * spread)
    missing = (1 - share) * days if is_short else 0.0
    if earlier.mean() >= _STRAY_LINES:
        missing += max((end - last).days, 0)
    if missing:
        log.warn(
            "demand",
            f"The last {period} has far less demand than usual, and is taken as unfinished: about "
            f"{missing:.0f} days do not count toward the rates. "
            f"If it is complete, give --as-of {end}.",
        )
    return float(missing)


def warn_of_thin_history(lines: pl.DataFrame, days: int, lead_times: pl.Series, log: Log) -> None:
    """Warn if returns cancel much of the demand, or if the history is short."""
    returns = lines["quantity"].filter(lines["quantity"] < 0)
    returned = -float(returns.sum())
    issued = float(lines["quantity"].sum()) + returned
    if returned > issued or (returned > _MOST_RETURNED * issued and len(returns) > FEW_ROWS):
        total = (
            f", so the total of {issued - returned:,.10g} is negative" if returned > issued else ""
        )
        log.warn(
            "demand",
            f"Returns take back {returned:,.10g} of {issued:,.10g} units{total}. If some are "
            "receipts or corrections, leave them out with keep or drop under [inputs.demand].",
            "quantity",
        )
    is_short = int((lead_times > days).sum()) > len(lead_times) / 2
    if len(lines) and (days < _SHORT_DAYS or is_short):
        comparison = ", less than most lead times" if is_short else ""
        log.warn(
            "demand",
            f"The history has only {days:,} days{comparison}, so "
            "the rates are unreliable. Export a longer one, set history_start under [inputs] if "
            "the days before had no demand, or give demand_per_year in part_locations.",
        )


def _plain(number: pl.Expr) -> pl.Expr:
    return number.cast(pl.String).str.strip_suffix(".0")

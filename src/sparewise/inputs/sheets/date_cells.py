"""Read cells as dates, whether they are a column's values or the headers of a wide history."""

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.columns import Column
from sparewise.inputs.notation.dates import read_dates, without_time
from sparewise.inputs.problems import UndecidedError
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.limits import FIRST_YEAR, MAX_DISTINCT_DATES, refuse_beyond


def read_days(sheet: Sheet, column: Column, cells: pl.Series) -> pl.Series:
    """Each cell's day, or null. Asks if the order of day and month is not clear."""
    texts = without_time(cells)
    distinct = texts.unique().drop_nulls().sort().to_list()
    refuse_beyond(
        MAX_DISTINCT_DATES, len(distinct), f"different values of {column.name}", sheet.name
    )
    is_history = column.name == "date"
    period = getattr(sheet.options, "period", None)
    header = (
        sheet.header_of(column.name).lower()
        if column.name in sheet.header.matches and sheet.chosen
        else ""
    )
    try:
        dates = read_dates(
            distinct,
            sheet.options.date_order,
            period or ("week" if "week" in header else None),
            are_headers=bool(sheet.header.periods),
        )
    except UndecidedError as error:
        orders = ("ymd", "dmy", "mdy") if "its year" in str(error) else ("dmy", "mdy", "ymd")
        raise UndecidedError(
            f'{sheet.name}, {column.name}: {error} Set date_order = "dmy", "mdy" or "ymd" '
            f"{sheet.section}.",
            [sheet.choice(date_order=order) for order in orders],
            is_guess=True,
        ) from None
    except InputError as error:
        raise InputError(f"{sheet.name}, {column.name}: {error}") from None
    if dates.order:
        sheet.settled["date_order"] = dates.order
        sheet.forms.append(f"dates in the order {dates.order}")
    if is_history and dates.period != "day":
        sheet.settled["period"] = dates.period
    days = [
        day if day and (day.year >= FIRST_YEAR or not is_history) else None for day in dates.days
    ]
    return texts.replace_strict(
        distinct, pl.Series(days, dtype=pl.Date), default=None, return_dtype=pl.Date
    )

"""The pieces of text from which reasons are made."""

import polars as pl


def text_if(condition: pl.Expr, text: str, *values: pl.Expr | str) -> pl.Expr:
    """The text with the values in it, or nothing."""
    return pl.when(condition).then(pl.format(text, *values)).otherwise(pl.lit(""))


def number_or_none(column: str) -> pl.Expr:
    """Zero is "none"."""
    number = pl.col(column)
    return pl.when(number == 0).then(pl.lit("none")).otherwise(number.cast(pl.String))


def units_text(number: pl.Expr) -> pl.Expr:
    """Such as "1 unit"."""
    return pl.when(number == 1).then(pl.lit("1 unit")).otherwise(pl.format("{} units", number))


def days_text(number: pl.Expr) -> pl.Expr:
    """Such as "2.5 days"."""
    days = pl.format("{} days", short_number(number))
    return pl.when(number == 1).then(pl.lit("1 day")).otherwise(days)


def money_text(column: str) -> pl.Expr:
    """With at most two decimals."""
    return short_number(pl.col(column).round(2))


def short_number(number: pl.Expr) -> pl.Expr:
    """Without a fraction of zero."""
    return number.cast(pl.String).str.strip_suffix(".0")

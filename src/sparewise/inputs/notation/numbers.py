"""Read numbers as people and programs write them, under one decimal mark for a whole column."""

from collections.abc import Callable

import polars as pl

from sparewise.inputs.cells import STORED_NUMBER, cleaned
from sparewise.inputs.notation.units import CURRENCY
from sparewise.inputs.problems import UndecidedError

_WRITTEN = (
    rf"^(?<open>\()?\s*(?<sign>[-+])?\s*(?<currency>{CURRENCY})?\s*(?<inner>[-(])?\s*"
    r"(?<digits>[.,]?[0-9](?:[0-9.,' ]*[0-9])?)(?<exponent>e[-+]?[0-9]{1,3})?"
    r"\s*(?<trailing>[-)])?\s*(?<unit>[^\d\s()-][^\d()-]*)?(?<close>[-)])?$"
)


def _grammar(decimal: str) -> str:
    group = "," if decimal == "." else r"\."
    grouped = [rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+" for mark in (group, " ", "'")]
    lakhs = [r"[1-9]\d?(?:,\d\d)+,\d{3}"] if decimal == "." else []
    return rf"^(?:{'|'.join([r'[0-9]*', *grouped, *lakhs])})(?:[{decimal}]\d+)?$"


def dissect(cells: pl.Series) -> pl.DataFrame:
    """Each cell's value under either decimal mark (columns "." and ","), and the unit beside it."""
    if cells.str.contains(rf"^{STORED_NUMBER}?-?[0-9]+$").all():
        whole = cells.str.strip_prefix(STORED_NUMBER).cast(pl.Float64)
        return pl.DataFrame({".": whole, ",": whole}).with_columns(unit=pl.lit(None, pl.String))
    text = cleaned(pl.col("cell")).str.normalize("NFKC").str.to_lowercase()
    text = text.str.replace_all("[\u2212\u2013]", "-").str.replace_all("\u2019", "'")
    text = text.str.replace(r"""^(?:="(.*)"|'(.*))$""", "${1}${2}")
    pieces = cells.to_frame("cell").with_columns(text.str.extract_groups(_WRITTEN).alias("pieces"))
    marks = pl.concat_str("open", "sign", "inner", "trailing", "close", ignore_nulls=True)
    sign = marks.replace_strict({"": 1, "+": 1, "-": -1, "()": -1}, default=None)

    def value(decimal: str) -> pl.Expr:
        digits = pl.col("digits").str.replace_all(f"[^0-9{decimal}]", "").str.replace(",", ".")
        size = pl.concat_str(digits, "exponent", ignore_nulls=True).cast(pl.Float64, strict=False)
        # No program groups thousands before an exponent, so the mark in 1.200E+03 is decimal.
        is_grouped = pl.col("digits").str.contains(f"[^0-9{decimal}]")
        is_valid = pl.col("digits").str.contains(_grammar(decimal))
        is_valid &= pl.col("exponent").is_null() | ~is_grouped
        return pl.when(is_valid).then(sign * size + 0.0)

    is_stored = pl.col("cell").str.starts_with(STORED_NUMBER)
    return pieces.unnest("pieces").select(
        value(".").alias("."),
        pl.when(is_stored).then(value(".")).otherwise(value(",")).alias(","),
        unit=pl.coalesce(pl.col("unit").str.strip_chars(), "currency"),
    )


def votes(numbers: pl.DataFrame) -> dict[str, int]:
    """How many values can be read under only this decimal mark."""
    point = numbers["."].is_not_null()
    comma = numbers[","].is_not_null()
    return {".": int((point & ~comma).sum()), ",": int((comma & ~point).sum())}


def _suits_a_point(doubtful: pl.Series, has_plain_numbers: bool) -> bool:
    """Commas between columns go with a decimal point, unless the column is written oddly for one.

    A program that writes 2 as "2" does not write 1.1 as "1.100". One that writes nothing but
    "1,000" and "2,000" may mean one and two, as SAP does.
    """
    if doubtful.str.contains(",").any():
        return has_plain_numbers
    return not (has_plain_numbers and doubtful.str.contains(r"\.\d\d0").any())


def decide_decimal(
    cells: pl.Series,
    numbers: pl.DataFrame,
    separator: str | None,
    elsewhere: Callable[[], set[str]],
) -> str | None:
    """The column's decimal mark, or None if it makes no difference.

    `elsewhere` gives the marks that the file's other columns prove.
    """
    counts = votes(numbers)
    doubtful = cells.filter(numbers["."] != numbers[","])
    leader, other = sorted(counts, key=lambda mark: -counts[mark])
    # A few cells with the other mark are bad cells, unless the choice changes other values.
    if counts[leader] > counts[other] * (10 if len(doubtful) else 1):
        return leader
    if not counts[leader] and doubtful.is_empty():
        return None
    if counts[leader]:
        with_point = cells.filter(numbers[","].is_null() & numbers["."].is_not_null())[0].strip()
        with_comma = cells.filter(numbers["."].is_null() & numbers[","].is_not_null())[0].strip()
        raise UndecidedError(f'"{with_point}" and "{with_comma}" use different decimal marks.')
    if len(proven := elsewhere()) == 1:
        return proven.pop()
    if separator == "," and _suits_a_point(doubtful, (numbers["."] == numbers[","]).any()):
        return "."
    low, high = sorted(numbers.filter(pl.col(".") != pl.col(",")).row(0)[:2], key=abs)
    raise UndecidedError(f'"{doubtful[0].strip()}" can mean {low:g} or {high:g}.')

"""Take out the rows that hold no data: blanks, rules, page headers, totals and footers."""

from collections.abc import Collection

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.cells import ROW, STORED_NUMBER, clean, cleaned
from sparewise.inputs.sheets.groups import remove_subtotals
from sparewise.inputs.sheets.sheet import Sheet

_TOTAL = (
    r"(?:(?:grand|sub|overall)[ -]?)?(?:totals?|result)|sum|(?:gesamt|zwischen|end)?summe|"
    r"gesamt(?:ergebnis)?|ergebnis|totaal|totale|total g[eé]n[eé]ral|somme|suma"
)
_ONLY_TOTAL = rf"(?i)^(?:{_TOTAL})\s*:?$"
# Also Excel's "P-100 Total", and the "Pumps (12)" that heads a group in Odoo.
_NAMED_TOTAL = rf"(?i)^(?:{_TOTAL})(?:[\s:]|$)|\s(?:{_TOTAL}):?$"
_GROUP = r" \(\d+\)$"
_REMARK = r"(?i)^#(\s|$)|^(page|seite) +\d+( *(of|von|/) *\d+)?$"
_LAST_ROWS = 10
_FIRST = pl.col("first")
_IS_INCOMPLETE = pl.col("is_incomplete")


def remove_non_data_rows(sheet: Sheet, skus: Collection[str]) -> None:
    """`skus` are the known parts, one of which may well be called TOTAL."""
    required = [
        c.name
        for c in sheet.table.columns
        if c.is_required and c.name in sheet.chosen and c.name != "transit_days"
    ]
    if not required or sheet.rows.is_empty():
        return
    header = _header_row(sheet)
    cells = pl.exclude(ROW)
    found = (
        _suspects(sheet, required, skus)
        .with_columns(cleaned(cells).name.keep())
        .with_columns(
            first=pl.coalesce(cells),
            is_incomplete=pl.any_horizontal(_column(sheet, name).is_null() for name in required),
        )
        .with_columns(kind=_kind(sheet, required, header, skus))
        .drop_nulls("kind")
        .collect()
    )
    if found.is_empty():
        return
    _refuse_other_headers(sheet, found.filter(kind="repeated header"), header)
    # What only looks like a total or a footer is one if no data follows it.
    last_data = sheet.rows[ROW].filter(~sheet.rows[ROW].is_in(found[ROW].implode())).max()
    is_closing = pl.col("kind") == "closing"
    is_final = pl.col(ROW) > (last_data or 0)
    # The last of a run of subtotals goes with the others, if they prove to be such.
    if "date" in sheet.chosen and found.filter(is_closing & ~is_final).height:
        remove_subtotals(sheet, ignored=found.filter(~is_closing)[ROW])
        found = found.filter(pl.col(ROW).is_in(sheet.rows[ROW].implode()))
    found = found.filter(~is_closing | is_final)
    for kind, count in found["kind"].value_counts().sort("kind").rows():
        if kind != "blank":
            sheet.forms.append(f"{count:,} {kind} {'rows' if count > 1 else 'row'} left out")
            sheet.left_out.append(
                (f"{kind} rows", found.filter(kind=kind).select(sheet.rows.columns))
            )
    sheet.rows = sheet.rows.filter(~pl.col(ROW).is_in(found[ROW].implode()))


def _column(sheet: Sheet, name: str) -> pl.Expr:
    return pl.col(str(sheet.chosen[name].position))


def _header_row(sheet: Sheet) -> dict[str, str]:
    """The header as written, by column."""
    row = sheet.grid.cells.drop(ROW).row(sheet.header.index, named=True)
    return {position: clean(cell) for position, cell in row.items()}


def _is_part(sheet: Sheet, skus: Collection[str]) -> pl.Expr:
    known = pl.Series(list(skus), dtype=pl.String).implode()
    return _column(sheet, "sku").str.strip_prefix(STORED_NUMBER).is_in(known).fill_null(False)


def _suspects(sheet: Sheet, required: list[str], skus: Collection[str]) -> pl.LazyFrame:
    """A quick first cut, which passes over the plainly sound rows of a large history."""
    if sheet.header.periods:
        labels = pl.col("0"), *(_column(sheet, name) for name in required)
        is_odd = pl.any_horizontal(label.str.contains(rf"\*|(?i:{_TOTAL})") for label in labels)
        return sheet.rows.lazy().filter(is_odd | ~_is_part(sheet, skus))
    if "date" not in sheet.chosen:
        codes = [name for name in ("sku", "location") if name in sheet.chosen]
        if not codes or not all(name in sheet.known for name in codes):
            return sheet.rows.lazy()
        is_known = (_column(sheet, name).is_in(list(sheet.known[name])) for name in codes)
        is_sound = pl.all_horizontal(
            *is_known, pl.col("0").str.starts_with("*").is_in([None, False], nulls_equal=True)
        )
        is_whole = pl.all_horizontal(_column(sheet, name).is_not_null() for name in required)
        return sheet.rows.lazy().filter(~(is_sound & is_whole).fill_null(False))
    starts_with_digit = _column(sheet, "date").is_between(pl.lit("0"), pl.lit(":"))
    return sheet.rows.lazy().filter(
        pl.any_horizontal(_column(sheet, name).is_null() for name in required)
        | ~starts_with_digit
        | pl.col("0").str.starts_with("*")
        | (pl.col(ROW) > sheet.rows[ROW][-1] - _LAST_ROWS)
    )


def _kind(
    sheet: Sheet, required: list[str], header: dict[str, str], skus: Collection[str]
) -> pl.Expr:
    cells = pl.col(list(header))
    names = [name for name in header.values() if name and not name.isdigit()]
    repeats = pl.sum_horizontal(_column(sheet, name).is_in(names) for name in required)
    keys = [_column(sheet, n) for n in required if sheet.table[n].kind in ("code", "date")] or [
        _FIRST
    ]
    has_no_key = pl.all_horizontal(key.is_null() for key in keys)
    is_alone = pl.sum_horizontal(cells.is_not_null()) == 1
    is_closing = (
        has_no_key & (~_FIRST.str.contains(r"\pL") | _FIRST.str.contains(_NAMED_TOTAL))
    ) | (is_alone & (has_no_key | _FIRST.str.contains(r"\S\s+\S")))
    is_rule = pl.concat_str(cells, ignore_nulls=True).str.contains(r"^[-=_+|:`\s]*$")
    return (
        pl.when(is_rule)
        .then(pl.lit("blank"))
        .when(repeats >= min(len(required), 2))
        .then(pl.lit("repeated header"))
        .when(_is_title(sheet, cells))
        .then(pl.lit("title"))
        .when(_is_total(sheet, keys, header, skus))
        .then(pl.lit("total"))
        .when(is_closing)
        .then(pl.lit("closing"))
    )


def _is_total(
    sheet: Sheet, keys: list[pl.Expr], header: dict[str, str], skus: Collection[str]
) -> pl.Expr:
    def says(pattern: str, labels: list[pl.Expr]) -> pl.Expr:
        return pl.any_horizontal(label.str.contains(pattern) for label in labels)

    # SAP stars its totals, in a column without a header.
    is_starred = says(r"^\*+(\s|$)", [_FIRST]) & _IS_INCOMPLETE
    if not header["0"]:
        is_starred |= says(r"^\*+$", [pl.col("0")])
    if "date" in sheet.chosen:
        is_undated = ~_column(sheet, "date").str.contains(r"\d").fill_null(False)
        is_labelled = (is_undated & says(_NAMED_TOTAL, [_FIRST, *keys])) | says(_GROUP, [_FIRST])
        return is_starred | (is_labelled & _IS_INCOMPLETE)
    if sheet.header.periods:
        is_part = _is_part(sheet, skus)
        is_labelled = says(_NAMED_TOTAL, keys[1:] or [pl.lit("")])
        return is_starred | is_labelled | (~is_part & says(_NAMED_TOTAL, [_FIRST, keys[0]]))
    is_bare = _column(sheet, "description").is_null() if "description" in sheet.chosen else True
    is_labelled = says(_ONLY_TOTAL, [_FIRST, *keys]) | (says(_NAMED_TOTAL, keys) & _IS_INCOMPLETE)
    return is_starred | (is_labelled & (_IS_INCOMPLETE | is_bare))


def _is_title(sheet: Sheet, cells: pl.Expr) -> pl.Expr:
    """Whether a row is a remark, or repeats one above the header but for its page and time."""

    def outline(row: pl.Expr) -> pl.Expr:
        joined = pl.concat_str(row, separator=" ", ignore_nulls=True)
        return joined.str.replace_all(r"\d+", "0").str.replace_all(r"\s+", " ")

    is_title = _FIRST.str.contains(_REMARK) & _IS_INCOMPLETE
    top = sheet.grid.cells.head(sheet.header.index + sheet.header.height).drop(ROW)
    if top.height == 1:
        return is_title
    titles = top.select(outline(cleaned(pl.all()).name.keep())).to_series()
    # Only words tell a title from a row of data.
    titles = titles.filter(titles.str.contains(r"\pL{3}.* .*\pL{3}|\pL{4}"))
    return is_title | outline(cells).is_in(titles.implode())


def _refuse_other_headers(sheet: Sheet, repeated: pl.DataFrame, header: dict[str, str]) -> None:
    read = [match.position for match in sheet.chosen.values()] + list(sheet.header.periods)
    differs = [pl.col(str(p)).fill_null("") != header[str(p)] for p in read]
    if (others := repeated.filter(pl.any_horizontal(differs))).height:
        raise InputError(
            f"{sheet.name}, row {others[ROW][0]}: a second table with other headers starts here. "
            "Give each table a file of its own."
        )

"""Looks among the rows that `keep` and `drop` leave out for returns of the rows that count."""

from collections.abc import Mapping

import polars as pl

from sparewise.inputs.movements.behaviour import VALUE, classify_values, with_traits
from sparewise.inputs.movements.evidence import (
    LINE,
    MOST_VALUES,
    LedgerEvidence,
    read_quietly,
    values_of,
)
from sparewise.inputs.movements.routes import is_place
from sparewise.inputs.movements.unread_column import is_movement_header, kind_by_words
from sparewise.inputs.problems import listed
from sparewise.inputs.sheets.filters import DROP, KEEP, conditions, or_harmless
from sparewise.inputs.sheets.headers import positions_of
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.values.codes import Codes
from sparewise.inputs.values.convert import IS_BAD

# The values of the rows that count, and of the moves from a kept destination back to a location.
_KEPT = "\0kept"
_SENT_BACK = "\0sent back"
_MOST_ROWS = 1_000_000


def discarded_lines(sheet: Sheet, known: Mapping[str, Codes]) -> dict[str, pl.DataFrame]:
    """By header, the lines that it alone leaves out, with their `VALUE` and sign as written."""
    frames = [rows for reason, rows in sheet.left_out if reason in (KEEP, DROP)]
    if not frames or sheet.header.periods:
        return {}
    left_out = sheet.copy()
    options = sheet.options
    found = {}
    left_out.rows = pl.concat(frames).head(_MOST_ROWS)
    passes = [
        *conditions(left_out, "keep", options.keep),
        *(~c for c in conditions(left_out, "drop", options.drop)),
    ]
    headers = [*options.keep, *options.drop]
    for number, header in enumerate(headers):
        positions = positions_of(header, sheet.header.names)
        if sheet.is_harmless(header) or not positions or positions[0] not in sheet.unused:
            continue
        rows = left_out.rows.filter(pl.lit(True), *passes[:number], *passes[number + 1 :])
        values = values_of(rows[str(positions[0])])
        if header in options.keep and "location" in sheet.chosen:
            rows, values = _with_returns_turned(left_out, header, rows, values, known["location"])
        if len(rows) and (lines := read_quietly(sheet, rows, known)) is not None:
            found[header] = lines.with_columns(values.alias(VALUE)).filter(~pl.col(IS_BAD))
    return {header: lines.select(*LINE, VALUE) for header, lines in found.items()}


def examine_discarded(evidence: LedgerEvidence, file: str) -> None:
    """Warn if `keep` or `drop` leaves out returns of the rows that count."""
    sheet = evidence.sheet
    options = evidence.sheet.options
    sign = -1 if getattr(options, "issue_sign", None) == "negative" else 1
    kept = evidence.lines.select(*LINE, pl.lit(_KEPT).alias(VALUE))
    for header, lines in evidence.discarded.items():
        lines = lines.with_columns(pl.col("quantity") * sign)
        values = _returns_among(header, kept, lines)
        lost = lines.filter(pl.col(VALUE).is_in(values))
        if lost.is_empty():
            continue
        settings = _taking_in(sheet, header, values)
        what = f"rows of {listed(values)}"
        if _SENT_BACK in values:
            what = f"returns from {listed(options.keep[header])}"
        elif lost["quantity"].sum() > 0:
            settings["returns"] = {**getattr(options, "returns", {}), header: values}
        if header in options.keep and _SENT_BACK not in values:
            what += f", which reverse {listed(options.keep[header])}"
        sheet.log.warn(
            file,
            f'The setting on "{header}" leaves out {len(lost):,} {what}. '
            f"To count these returns, set "
            f"{sheet.choice(**settings)} in planning.toml, which takes "
            f"{lost['quantity'].abs().sum():,.10g} units off the demand."
            f"{or_harmless(sheet, header)}",
        )


def _with_returns_turned(
    sheet: Sheet, header: str, rows: pl.DataFrame, values: pl.Series, places: Codes
) -> tuple[pl.DataFrame, pl.Series]:
    """A move from a kept destination to a location is read at that location."""
    source = str(sheet.chosen["location"].position)
    target = str(positions_of(header, sheet.header.names)[0])
    turned = sheet.copy()
    turned.rows = rows.with_columns(pl.col(source).alias(target))
    [is_from_kept] = conditions(turned, "keep", {header: sheet.options.keep[header]})
    is_back = turned.rows.select(is_from_kept).to_series() & is_place(rows[target], places)
    is_back &= ~is_place(rows[source], places)
    rows = rows.with_columns(pl.when(is_back).then(target).otherwise(source).alias(source))
    return rows, values.set(is_back, _SENT_BACK)


def _returns_among(header: str, kept: pl.DataFrame, lines: pl.DataFrame) -> list[str]:
    values = lines[VALUE].unique().sort().to_list()
    if _SENT_BACK in values:
        return [_SENT_BACK]
    sampled = lines.filter("is_sampled").select(kept.columns)
    found = []
    for value in values[:MOST_VALUES]:
        kind = kind_by_words(header, value) if is_movement_header(header) else None
        if kind is None:
            own = sampled.filter(pl.col(VALUE) == value)
            classified = classify_values(with_traits(pl.concat([kept, own])))
            seen = classified.get(value)
            kind = seen.kind if seen and seen.is_clear else None
        if kind in ("returns", "reversals"):
            found.append(value)
    return found


def _taking_in(sheet: Sheet, header: str, values: list[str]) -> dict[str, object]:
    keep = sheet.options.keep
    drop = sheet.options.drop
    if _SENT_BACK in values:
        return {"keep": {name: own for name, own in keep.items() if name != header}}
    if header in keep:
        return {"keep": {**keep, header: [*keep[header], *values]}}
    rest = {**drop, header: [value for value in drop[header] if value not in values]}
    return {"drop": {name: own for name, own in rest.items() if own}}

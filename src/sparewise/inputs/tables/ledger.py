"""Give a ledger's quantities their sign: demand positive, and returns negative."""

import polars as pl

from sparewise.inputs.advice import Choice, OpenQuestionError
from sparewise.inputs.cells import clean
from sparewise.inputs.movements.unread_column import is_movement_header, kind_by_words
from sparewise.inputs.sheets.filters import conditions, is_decided
from sparewise.inputs.sheets.headers import is_of_kind
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.limits import FEW_ROWS
from sparewise.settings.inputs import DemandOptions


def signed(sheet: Sheet, options: DemandOptions, quantities: pl.Series) -> pl.Series:
    """The quantities with demand positive and returns negative."""
    if options.issue_sign == "negative":
        quantities = -quantities
        sheet.forms.append("issues are negative")
    if returns := conditions(sheet, "returns", options.returns):
        flipped = pl.when(pl.any_horizontal(returns)).then(-quantities.abs()).otherwise(quantities)
        return sheet.rows.select(flipped.alias("quantity")).to_series()
    if not (quantities < 0).any():
        _refuse_unsigned_returns(sheet)
    # One night's extract may hold nothing but a return or two.
    if not options.issue_sign and (quantities < 0).sum() > FEW_ROWS:
        refuse_mostly_returns(sheet.name, options, quantities)
    return quantities


def _refuse_unsigned_returns(sheet: Sheet) -> None:
    """Where receipts are among the rows too, the question about those comes first."""
    for position, header in sheet.unused.items():
        is_side = is_of_kind(header, "side")
        if not (is_side or is_movement_header(header)) or sheet.is_harmless(header):
            continue
        values = sorted({clean(cell) for cell in sheet.rows[str(position)].unique()} - {""})
        kinds = {value: kind_by_words(header, value) for value in values}
        if {"receipts", "transfers"} & set(kinds.values()) and not is_decided(sheet, header):
            return
        returned = [v for v in values if (v == "S" if is_side else kinds[v] == "returns")]
        if 0 < len(returned) < len(values):
            raise OpenQuestionError(
                f"{sheet.name}: the quantities have no sign, so returns would count as demand.",
                [sheet.choice(returns={header: returned})],
            )


def refuse_mostly_returns(name: str, options: DemandOptions, quantities: pl.Series) -> None:
    """Ask for `issue_sign` if more lines would be returns than issues."""
    returns = int((quantities < 0).sum())
    issues = int((quantities > 0).sum())
    if returns > issues:
        sign = "positive" if options.issue_sign == "negative" else "negative"
        raise OpenQuestionError(
            f"{name}: {returns:,} of {returns + issues:,} quantities are {sign}, which would make "
            f'them returns. If issues are {sign}, set issue_sign = "{sign}" under [inputs.demand] '
            "in planning.toml, and leave out receipts and transfers with keep.",
            [Choice("demand", {"issue_sign": sign})],
        )

"""Stock that is known to be unfit for use: by its status, its place, a flag or its expiry date."""

from datetime import date

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.advice import OpenQuestionError
from sparewise.inputs.cells import FLAGS, fold, map_distinct
from sparewise.inputs.holdings.listing import Listing, header_says, is_descriptive, of_kinds
from sparewise.inputs.holdings.statuses import (
    is_unserviceable,
    leave_out_by_value,
    status_columns,
)
from sparewise.inputs.problems import UndecidedError
from sparewise.inputs.sheets.filters import harmless
from sparewise.inputs.sheets.fitting import fitting_share, sample
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.values.cell_values import read_values
from sparewise.inputs.vocabulary import says

_UNUSABLE = "unusable rows"


def leave_out_unserviceable(listing: Listing) -> None:
    """Leave out the rows whose words say that their stock cannot be used."""
    sheet = listing.sheet
    for position in status_columns(listing):
        leave_out_by_value(sheet, position, is_unserviceable, _UNUSABLE)
    for position in of_kinds(sheet, ("storage",)):
        leave_out_by_value(sheet, position, lambda value: says(value, "unusable"), _UNUSABLE)
    # A column of blocked units has numbers, and one that blocks its row has words.
    for position, header in listing.unread().items():
        if is_unserviceable(header):
            leave_out_by_value(sheet, position, lambda value: _flag(value) is True, _UNUSABLE)
        elif header_says(header, "serviceable_header"):
            leave_out_by_value(sheet, position, lambda value: _flag(value) is False, _UNUSABLE)
    if "location" in sheet.chosen:
        own = {fold(code) for code in sheet.known["location"]}
        leave_out_by_value(
            sheet,
            sheet.chosen["location"].position,
            lambda value: fold(value) not in own and says(value, "unusable"),
            _UNUSABLE,
        )


def leave_out_expired(listing: Listing) -> None:
    """Leave out the batches that are past their expiry date. Ask if a column may hold one."""
    sheet = listing.sheet
    if listing.may_take("expires_on"):
        _find_expiry(listing)
    if "expires_on" in sheet.chosen:
        days = _days(sheet, sheet.chosen["expires_on"].position)
        sheet.leave_out(pl.lit(days) < listing.today, "expired rows")


def _flag(value: str) -> bool | None:
    return FLAGS.get(fold(value)) if value.isalpha() else None


def _days(sheet: Sheet, position: int) -> pl.Series:
    column = sheet.table["expires_on"]
    return map_distinct(
        sheet.rows[str(position)], lambda cells: read_values(sheet, column, cells, None)["value"]
    )


def _find_expiry(listing: Listing) -> None:
    sheet = listing.sheet
    dated = {
        position: header
        for position, header in listing.unread().items()
        if fitting_share(sheet.table["expires_on"], sheet.rows[str(position)], {}) > 0.5
    }
    for position, header in dated.items():
        if header_says(header, "expiry_header") and not header_says(header, "guarantee_header"):
            listing.take("expires_on", position)
            return
    for position, header in dated.items():
        is_number = sample(sheet.rows[str(position)]).str.contains(r"^\d{1,7}([.,]\d+)?$").any()
        if is_descriptive(header) or is_number:
            continue
        days = _likely_days(sheet, position)
        past = listing.units.filter(days < listing.today).sum()
        # The date of a receipt or a count never lies ahead.
        if past and (days > max(listing.today, date.today())).any():
            raise OpenQuestionError(
                f'{sheet.name}: "{header}" is not read, but has dates both ahead and past, as an '
                f"expiry date has. If it is one, {past:,.10g} units have expired.",
                [listing.naming("expires_on", header), harmless(sheet, header)],
                is_guess=True,
            )


def _likely_days(sheet: Sheet, position: int) -> pl.Series:
    """The days of a column that may never be read, so its form is worth no question."""
    trial = sheet.copy()
    try:
        try:
            return _days(trial, position)
        except UndecidedError:
            trial.options = sheet.options.model_copy(update={"date_order": "dmy"})
            return _days(trial, position)
    except InputError:
        return pl.repeat(None, len(sheet.rows), dtype=pl.Date, eager=True)

"""Ledgers that say where each movement went, or that it was cancelled."""

import polars as pl

from sparewise.inputs.cells import FLAGS, ROW, fold
from sparewise.inputs.movements.evidence import values_of
from sparewise.inputs.movements.unread_column import is_destination_header, is_movement_header
from sparewise.inputs.problems import listed
from sparewise.inputs.sheets.filters import harmless, is_decided, is_kept_by, or_harmless
from sparewise.inputs.sheets.fitting import sample
from sparewise.inputs.sheets.headers import is_of_kind
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.values.codes import Codes
from sparewise.inputs.vocabulary import says

_GLANCE = 2_000
_LEAST_ISSUE_SHARE = 0.25
_MOST_OWN_SHARE = 0.1


def leave_out_cancelled(sheet: Sheet) -> None:
    """Leave out the rows that an unread column marks as cancelled."""
    for position, header in sheet.unused.items():
        if is_of_kind(header, "cancelled") and not is_decided(sheet, header):
            values = values_of(sheet.rows[str(position)])
            true = [value for value in values.unique() if FLAGS.get(fold(value))]
            sheet.leave_out(pl.lit(values.is_in(true)), "cancelled rows")


def is_place(cells: pl.Series, places: Codes) -> pl.Series:
    """For each cell, whether it names one of the locations."""
    distinct = cells.drop_nulls().unique()
    matched = distinct.filter(places.match(distinct).codes.is_not_null())
    return cells.is_in(matched.implode()).fill_null(False)


def follow_routes(sheet: Sheet, places: Codes) -> pl.Series:
    """Leave out what goes to one of the network's own locations, unless a customer returns it.

    Gives the row numbers of those returns, whose location is then the one that took them back.
    """
    none = sheet.rows[ROW].clear()
    position = _destination(sheet, places) if "location" in sheet.chosen else None
    if position is None:
        return none
    source = sheet.cells("location")
    target = sheet.rows[str(position)]
    is_from = is_place(source, places)
    is_to = is_place(target, places) & source.ne_missing(target)
    is_return = ~is_from & is_to & source.is_in(_customers(source, target, is_from, is_to))
    is_return = is_return.fill_null(False)
    returns, transfers = (sheet.rows[ROW].filter(each) for each in (is_return, is_from & is_to))
    receipts = sheet.rows[ROW].filter(~is_from & is_to & ~is_return & source.is_not_null())
    sheet.rows = sheet.rows.with_columns(
        pl.when(is_return).then(target).otherwise(source).alias(source.name),
        pl.when(is_return).then(source).otherwise(target).alias(target.name),
    )
    sheet.leave_out(pl.col(ROW).is_in(transfers.implode()), "transfers between locations")
    sheet.leave_out(pl.col(ROW).is_in(receipts.implode()), "receipts")
    if not is_destination_header(header := sheet.header.names[position]):
        sheet.log.warn(
            sheet.name,
            f'"{header}" is taken for where each movement went. {is_to.sum():,} rows go to '
            f"{listed(values_of(target.filter(is_to)).unique().sort())}, and do not count as "
            f"demand. If they should, set {harmless(sheet, header)}.",
        )
    return returns


def _destination(sheet: Sheet, places: Codes) -> int | None:
    """A column of outside places and own locations, other than the row's own.

    Where `keep` names it or a movement type, the user has already chosen the rows.
    """
    source = sheet.cells("location")
    if any(is_kept_by(sheet, name) for name in sheet.unused.values() if is_movement_header(name)):
        return None
    for position, header in sheet.unused.items():
        target = sheet.rows[str(position)]
        is_named = is_destination_header(header)
        if is_kept_by(sheet, header) or (sheet.is_harmless(header) and not is_named):
            continue
        glance = target.head(_GLANCE).drop_nulls().extend(sample(target))
        if not (is_named or is_place(glance, places).any()):
            continue
        is_to = is_place(target, places)
        is_other = source.ne_missing(target)
        has_outside = (~is_to & target.is_not_null()).any()
        # Sales regions may share their names with locations, and are then often the row's own.
        is_region = has_outside and (~is_other).sum() > _MOST_OWN_SHARE * int(is_to.sum())
        if is_region or not (is_to & is_other).any():
            continue
        issues = (is_place(source, places) & ~is_to).sum()
        is_routed = is_other.all() and issues >= _LEAST_ISSUE_SHARE * len(target)
        if is_named or (is_routed and not target.has_nulls()):
            return position
        if is_routed and not has_outside and not is_decided(sheet, header):
            _warn_of_moves(sheet, header, target)
    return None


def _warn_of_moves(sheet: Sheet, header: str, target: pl.Series) -> None:
    """It may as well be the location that supplied a customer."""
    drop = {**sheet.options.drop, header: sorted(values_of(target.drop_nulls()).unique())}
    sheet.log.warn(
        sheet.name,
        f'"{header}" names another of the locations in {target.count():,} rows, which count as '
        f"demand. If they are transfers, set {sheet.choice(drop=drop)} to leave them out."
        f"{or_harmless(sheet, header)}",
    )


def _customers(
    source: pl.Series, target: pl.Series, is_from: pl.Series, is_to: pl.Series
) -> list[str]:
    """The outside places that send back less often than they receive, or whose name says so."""
    sent = dict(target.filter(is_from & ~is_to).drop_nulls().value_counts().iter_rows())
    back = source.filter(~is_from & is_to).drop_nulls().value_counts().iter_rows()
    return [
        party
        for party, rows in back
        if not says(party, "inflow") and (rows <= sent.get(party, 0) or says(party, "issue"))
    ]

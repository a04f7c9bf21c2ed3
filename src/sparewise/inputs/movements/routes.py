"""Ledgers that say where each movement went, or that it was cancelled."""

import re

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
from sparewise.inputs.vocabulary import plain, says

_GLANCE = 2_000
_LEAST_ISSUE_SHARE = 0.25
_MOST_OWN_SHARE = 0.1
# More destinations than this are customers, and not kinds of place.
_FEW_DESTINATIONS = 8
_PASSED_ON = 0.8
_SCRAP_OR_TRANSIT = re.compile(
    r"\b(scrap(ped|ping)?|write.?offs?|written.off|disposal|(ver)?schrott\w*|ausschuss|rebuts?|"
    r"desechos?|chatarra|mermas?|sucata|refugo|scart[oi]|rottam\w+|schroot|afval|"
    r"(in)?transito?|transitlager|unterwegs|onderweg)\b"
)


def leave_out_cancelled(sheet: Sheet) -> None:
    """Leave out the rows that an unread column marks as cancelled."""
    for position, header in sheet.unused.items():
        if is_of_kind(header, "cancelled") and not is_decided(sheet, header):
            values = values_of(sheet.rows[str(position)])
            true = [value for value in values.unique() if FLAGS.get(fold(value))]
            sheet.leave_out(pl.lit(values.is_in(true)), "cancelled rows")


def is_scrap_or_transit(value: str) -> bool:
    """Whether the words say that the stock left for no customer."""
    text = plain(value)
    return bool(_SCRAP_OR_TRANSIT.search(text)) and not says(text, "party")


def is_outside(place: str) -> bool:
    """Whether the words say that the place is none of the user's own."""
    is_party = says(place, "outside") or says(place, "issue") or says(place, "inflow")
    return is_party or is_scrap_or_transit(place)


def is_place(cells: pl.Series, places: Codes) -> pl.Series:
    """For each cell, whether it names one of the locations."""
    distinct = cells.drop_nulls().unique()
    matched = distinct.filter(places.match(distinct).codes.is_not_null())
    return cells.is_in(matched.implode()).fill_null(False)


def follow_routes(sheet: Sheet, places: Codes) -> pl.Series:
    """Leave out what goes to one of the network's own locations, unless a customer returns it.

    Gives the row numbers of those returns, whose location is then the one that took them back.
    """
    position = _destination(sheet, places) if "location" in sheet.chosen else None
    return sheet.rows[ROW].clear() if position is None else follow_column(sheet, position, places)


def follow_column(sheet: Sheet, position: int, places: Codes) -> pl.Series:
    """As `follow_routes`, with the destinations in the column at this position."""
    header = sheet.header.names[position]
    if not sheet.is_harmless(header):
        _leave_out_scrap_and_transit(sheet, position, places)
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
    if not is_destination_header(header):
        sheet.log.warn(
            sheet.name,
            f'"{header}" is taken for where each movement went. {is_to.sum():,} rows go to '
            f"{listed(values_of(target.filter(is_to)).unique().sort())}, and do not count as "
            f"demand. If they should, set {harmless(sheet, header)}.",
        )
    if len(receipts) and not is_decided(sheet, header):
        _warn_of_destinations(sheet, header, target.filter(is_from & ~is_to))
    return returns


def _leave_out_scrap_and_transit(sheet: Sheet, position: int, places: Codes) -> None:
    source = sheet.cells("location")
    target = sheet.rows[str(position)]
    is_from = is_place(source, places)
    is_to = is_place(target, places)
    outside = pl.concat([source.filter(~is_from), target.filter(~is_to)]).drop_nulls().unique()
    found = [place for place in outside if is_scrap_or_transit(place)]
    # Among many customers, one may be called "City Transit".
    if len(outside) > 2 * _FEW_DESTINATIONS:
        found = [place for place in found if "/" in place or " " not in place.strip()]
    if "sku" in sheet.chosen:
        moves = pl.DataFrame({"source": source, "target": target, "sku": sheet.cells("sku")})
        found += _passing_on(moves.filter(is_from & ~is_to), moves.filter(~is_from & is_to))
    is_out = pl.col(source.name).is_in(found) | pl.col(target.name).is_in(found)
    sheet.leave_out(is_out, "moves to or from scrap or transit")


def _passing_on(sent: pl.DataFrame, received: pl.DataFrame) -> list[str]:
    """The outside places that hand nearly all they get to locations that sent them none of it."""
    sent = sent.select("sku", party="target", location="source")
    received = received.select("sku", party="source", location="target")
    passed = received.join(sent, on=["party", "sku"], how="semi")
    passed = passed.join(sent, on=["party", "sku", "location"], how="anti")
    rows_sent = dict(sent["party"].value_counts().iter_rows())
    return [
        party
        for party, rows in passed["party"].value_counts().iter_rows()
        if rows >= max(_PASSED_ON * rows_sent[party], 2) and not is_outside(party)
    ]


def _warn_of_destinations(sheet: Sheet, header: str, targets: pl.Series) -> None:
    """A ledger that has the receipts has all other moves too, and only words tell them apart."""
    counts = dict(sorted(values_of(targets.drop_nulls()).value_counts().iter_rows()))
    unknown = [place for place in counts if not (says(place, "issue") or says(place, "party"))]
    if not unknown or not 1 < len(counts) <= _FEW_DESTINATIONS:
        return
    if len(unknown) == len(counts):
        unknown.remove(max(unknown, key=lambda place: counts[place]))
    drop = sheet.choice(drop={**sheet.options.drop, header: unknown})
    shown = ", ".join(f"{listed([place])} in {rows:,} rows" for place, rows in counts.items())
    sheet.log.warn(
        sheet.name,
        f'Moves to all these places under "{header}" count as demand: {shown}. If some are scrap, '
        f"transit or your own stores, leave them out, as with {drop}.{or_harmless(sheet, header)}",
    )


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

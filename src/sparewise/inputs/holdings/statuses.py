"""What a status says of its rows, and the question about a column whose values are not known."""

from collections.abc import Callable, Mapping
from functools import partial

import polars as pl

from sparewise.inputs.advice import Choice, OpenQuestionError
from sparewise.inputs.cells import BLANK_WORDS, FLAGS, fold
from sparewise.inputs.holdings.listing import (
    Listing,
    header_says,
    holds_numbers,
    is_descriptive,
    is_dropped_by,
    is_set,
    where,
)
from sparewise.inputs.movements.evidence import LedgerEvidence, Totals, values_of
from sparewise.inputs.movements.sites import describe_totals
from sparewise.inputs.movements.unread_column import is_ordinary_header
from sparewise.inputs.problems import listed
from sparewise.inputs.sheets.filters import conditions, harmless
from sparewise.inputs.sheets.fitting import fitting_share
from sparewise.inputs.sheets.headers import header_key, is_of_kind, positions_of
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.tables.declarations import OPEN_ORDERS
from sparewise.inputs.vocabulary import says

# A column with more values than this is a bin or a batch, and no category.
_FEW_VALUES = 6
_LONGEST_STATUS_WORDS = 3
# So many parts with several rows, and one value each, show that a flag describes the part.
_PARTS_TO_SHOW_A_TRAIT = 3


def is_status_header(header: str) -> bool:
    """Whether the header names the state of the row, and not that of a part or an invoice."""
    is_status = header_says(header, "status_header") or header_key(header) == "state"
    return is_status and not header_says(header, "other_status_header")


def status_columns(listing: Listing) -> list[int]:
    """The positions of the unread columns in which a word for a status means what it says."""
    return [
        position
        for position, header in listing.unread().items()
        if is_status_header(header) or is_of_kind(header, "status")
    ]


def is_unserviceable(value: str) -> bool:
    """Whether a status says that its stock cannot be used."""
    is_bad = says(value, "unusable") and not says(value, "negated")
    return is_bad or says(value, "unserviceable")


def names_lost_units(listing: Listing, header: str) -> bool:
    """Whether a header speaks of units that do not count, which outweighs its other words."""
    if header_says(header, "billing_header"):
        return False
    if listing.is_stock:
        return is_unserviceable(header.replace("_", " "))
    return header_says(header, "received_header") or header_says(header, "cancelled_header")


def leave_out_by_value(
    sheet: Sheet, position: int, is_meant: Callable[[str], bool], what: str
) -> None:
    """Leave out the rows with a value that is meant, unless `counted` names it."""
    sheet.leave_out(where(sheet, position, is_meant) & ~is_counted(sheet, position), what)


def examine_statuses(listing: Listing) -> None:
    """Ask about the first unread column whose values may decide which rows count."""
    sheet = listing.sheet
    evidence = listing.evidence()
    few_valued = evidence.columns()
    for position, header in listing.unread().items():
        if _names_holder(listing, header):
            _ask_about_holders(listing, position)
        if position in few_valued:
            totals = evidence.totals_of(position)
            unknown = _unknown_values(listing, position, totals)
            if not unknown:
                continue
            if is_status_header(header) or _reads_as_status(listing, header, totals):
                raise _status_question(listing, header, {v: totals[v] for v in unknown})
            if not is_dropped_by(sheet, header) and _splits_rows(listing, evidence, position):
                raise _split_question(listing, header, totals)


def is_counted(sheet: Sheet, position: int) -> pl.Expr:
    """Whether the setting `counted` names a row's value in this column."""
    header = sheet.header.names[position]
    given = sheet.options.counted
    own = {name: values for name, values in given.items() if positions_of(name, [header])}
    return pl.any_horizontal(pl.lit(False), *conditions(sheet, "counted", own))


def _counts(listing: Listing, value: str) -> bool:
    if listing.is_stock:
        return says(value, "usable")
    return says(value, "open") or says(value, "under_way")


def _unknown_values(listing: Listing, position: int, totals: Mapping[str, Totals]) -> list[str]:
    sheet = listing.sheet
    counted = set(values_of(sheet.rows.filter(is_counted(sheet, position))[str(position)]))
    return [
        value
        for value in totals
        if value not in counted
        and fold(value) not in ("", *BLANK_WORDS)
        and not _counts(listing, value)
    ]


def _reads_as_status(listing: Listing, header: str, totals: Mapping[str, Totals]) -> bool:
    """Under any other header, the words of some values show that the column is a status."""
    if is_descriptive(header) or header_says(header, "other_status_header"):
        return False
    words = [value for value in totals if len(value.split()) <= _LONGEST_STATUS_WORDS]
    if listing.is_stock:
        return any(is_unserviceable(v) or fold(v) in ("ok", "available") for v in words)
    return any(says(v, "finished") or says(v, "no_order") or fold(v) == "open" for v in words)


def _splits_rows(listing: Listing, evidence: LedgerEvidence, position: int) -> bool:
    """Whether it is a flag, or a category that sets some rows of a part apart from its others."""
    sheet = listing.sheet
    header = sheet.header.names[position]
    totals = evidence.totals_of(position)
    cells = sheet.rows[str(position)]
    is_flag = all(fold(value) in ("", *FLAGS) for value in totals)
    if not 1 < len(totals) <= _FEW_VALUES:
        return False
    if listing.is_stock and _names_holder(listing, header) and "" not in totals:
        return True
    if is_descriptive(header) and not (is_flag and names_lost_units(listing, header)):
        return False
    if is_of_kind(header, "special_stock"):
        return False
    values = pl.col(str(position)).n_unique().alias("values")
    if is_flag:
        parts = evidence.lines.group_by("sku").agg(pl.len(), values).filter(pl.col("len") > 1)
        is_trait = len(parts) >= _PARTS_TO_SHOW_A_TRAIT and (parts["values"] == 1).all()
        return not is_trait and len({bool(v) and is_set(v) for v in totals}) > 1
    if fitting_share(OPEN_ORDERS["due_on"], cells, {}) > 0.5 or holds_numbers(cells):
        return False
    usual, own = next(iter(totals.items()))
    is_usual = pl.col(str(position)) == usual
    is_shared = evidence.lines.filter(is_usual)["sku"].n_unique() > 1
    places = evidence.lines.group_by("sku", "location").agg(values)
    # Two orders of one part differ in many harmless ways, so there one value must dominate.
    least_share = 0.4 if listing.is_stock else 0.6
    is_main = own.rows >= least_share * len(evidence.lines)
    is_remark = not usual and not listing.is_stock
    return is_shared and is_main and not is_remark and (places["values"] > 1).any()


def _meaning(listing: Listing) -> str:
    return "usable stock" if listing.is_stock else "still to come"


def _adding(sheet: Sheet, setting: str, header: str, values: list[str]) -> Choice:
    given = getattr(sheet.options, setting)
    return sheet.choice(**{setting: {**given, header: [*given.get(header, ()), *values]}})


def _status_question(
    listing: Listing, header: str, unknown: Mapping[str, Totals]
) -> OpenQuestionError:
    sheet = listing.sheet
    adding = partial(_adding, sheet, header=header, values=list(unknown))
    message = (
        f'{sheet.name}: "{header}" holds a status whose meaning is not known: '
        f"{describe_totals(unknown)}. Name each value in counted if its rows are "
        f"{_meaning(listing)}, and in drop if they are not."
    )
    choices = [adding("drop"), adding("counted")]
    if listing.is_stock and listing.repairable:
        message += " Name it in unserviceable if they await repair."
        choices.append(adding("unserviceable"))
    return OpenQuestionError(message, choices, is_guess=True)


def _split_question(
    listing: Listing, header: str, totals: Mapping[str, Totals]
) -> OpenQuestionError:
    sheet = listing.sheet
    usual, *others = totals
    drops = [_adding(sheet, "drop", header, values) for values in (others, [usual])]
    return OpenQuestionError(
        f'{sheet.name}: "{header}" is not read, but it splits the rows: {describe_totals(totals)}. '
        f"Say which rows are not {_meaning(listing)}, or that all of them count.",
        [*drops, harmless(sheet, header)],
        is_guess=True,
    )


def _names_holder(listing: Listing, header: str) -> bool:
    is_detail = says(header, "money_header") or header_says(header, "other_status_header")
    is_party = listing.is_stock or is_ordinary_header(header)
    return header_says(header, "holder_header") and is_party and not is_detail


def _ask_about_holders(listing: Listing, position: int) -> None:
    """A row that names a customer or a machine may not be for the shelf."""
    sheet = listing.sheet
    header = sheet.header.names[position]
    is_held = sheet.rows.select(where(sheet, position, is_set)).to_series()
    if is_held.all() or not listing.units.filter(is_held).sum():
        return
    holders = values_of(sheet.rows.filter(is_held)[str(position)]).unique(maintain_order=True)
    others = values_of(sheet.rows.filter(~is_held)[str(position)]).unique().sort().to_list()
    raise OpenQuestionError(
        f"{sheet.name}: {listing.units.filter(is_held).sum():,.10g} of the units have a value "
        f'under "{header}": {listed(holders)}. Say whether they are for the shelf.',
        [sheet.choice(keep={**sheet.options.keep, header: others}), harmless(sheet, header)],
        is_guess=True,
    )

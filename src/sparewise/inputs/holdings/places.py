"""Which location a row means: paths and other names, transit, and unread columns of codes."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import cached_property

import polars as pl

from sparewise.inputs.advice import OpenQuestionError
from sparewise.inputs.cells import ROW, clean, fold
from sparewise.inputs.holdings.closed_lines import mark_as_shipped
from sparewise.inputs.holdings.listing import Listing, cells_of, header_says, where
from sparewise.inputs.holdings.statuses import leave_out_by_value
from sparewise.inputs.movements.unread_column import is_destination_header
from sparewise.inputs.problems import listed
from sparewise.inputs.sheets.filters import harmless, is_decided
from sparewise.inputs.sheets.fitting import sample
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.values.codes import Codes
from sparewise.inputs.vocabulary import says

_SITES_OFFERED = 3


class Places:
    """Finds the location in texts such as `RTM/Input` and `Rotterdam: Receipts`.

    `read_names` gives the other names of each location. It is called only if a text needs them.
    """

    def __init__(self, sites: pl.Series, read_names: Callable[[], Mapping[str, str]]) -> None:
        self.sites = sites
        self._codes = Codes("locations", sites, has_shelves=True)
        self._read_names = read_names

    @cached_property
    def _by_name(self) -> dict[str, str]:
        found = defaultdict(set)
        for name, site in [*((site, site) for site in self.sites), *self._read_names().items()]:
            found[_head(name)].add(site)
        return {name: min(sites) for name, sites in found.items() if len(sites) == 1}

    def find(self, cells: pl.Series) -> dict[str, str | None]:
        """The location of each distinct cell, if it has one."""
        distinct = cells.drop_nulls().unique()
        matched = self._codes.match(distinct).codes
        return {
            cell: code or self._by_name.get(_head(cell))
            for cell, code in zip(distinct, matched, strict=True)
        }


def _head(text: str) -> str:
    return fold(re.split(r"[/:]", clean(text))[0])


def find_location_columns(listing: Listing, places: Places) -> None:
    """Read a column of location codes that surely is the receiver, and ask about any other."""
    sheet = listing.sheet
    if len(places.sites) == 1:
        return
    unread = sorted(listing.unread().items(), key=lambda pair: not _names_receiver(pair[1]))
    for position, header in unread:
        wanted = ["location"] if listing.is_stock else ["location", "from_location"]
        missing = [name for name in wanted if listing.may_take(name)]
        texts = sample(sheet.rows[str(position)])
        if not missing or texts.is_empty():
            continue
        found = places.find(texts)
        sites = {site for site in found.values() if site}
        is_route = texts.str.contains(r"\w: \w|\w/\w").all()
        if _names_receiver(header) and "location" in missing and (sites or is_route):
            listing.take("location", position)
        elif _may_move_rows(listing, places, position, found):
            raise OpenQuestionError(
                f'{sheet.name}: "{header}" is not read, but holds the locations '
                f"{listed(sorted(sites))}. Say whether it names where the units are or go"
                f"{'' if listing.is_stock else ', or who sends them'}.",
                [*(listing.naming(name, header) for name in missing), harmless(sheet, header)],
                is_guess=True,
            )
        elif sites:
            listing.explained.add(position)


def _names_receiver(header: str) -> bool:
    return header_says(header, "receiver_header") or is_destination_header(header)


def _may_move_rows(
    listing: Listing, places: Places, position: int, found: Mapping[str, str | None]
) -> bool:
    """Whether the column names locations, and others than those that the rows have now."""
    sheet = listing.sheet
    codes = [text for text, site in found.items() if site]
    # Small numbers, such as those of lines, match numbered locations by chance.
    is_chance = all(re.fullmatch(r"\d{1,2}([.,]\d*)?", text) for text in codes)
    if len(codes) < len(found) / 2 or (is_chance and len(codes) < len(found)):
        return False
    if is_chance and "location" in sheet.chosen:
        return False
    named = _sites_of(places, sheet.rows[str(position)])
    if "location" in sheet.chosen:
        return (named != _sites_of(places, sheet.cells("location"))).any()
    return listing.is_stock or (named != places.sites[0]).any()


def _sites_of(places: Places, cells: pl.Series) -> pl.Series:
    return cells.replace_strict(places.find(cells), default=None, return_dtype=pl.String)


def leave_out_elsewhere(listing: Listing) -> None:
    """Stock at a customer is not ours, and stock in transit counts through its open order."""
    sheet = listing.sheet
    if "location" not in sheet.chosen:
        return
    own = {fold(code) for code in sheet.known["location"]}
    position = sheet.chosen["location"].position

    def is_outside(value: str) -> bool:
        return fold(value) not in own and (says(value, "outside") or says(value, "no_order"))

    if listing.is_stock:
        is_moving = where(sheet, position, lambda value: _is_transit(sheet, value))
        sheet.leave_out(is_moving, "rows in transit")
    else:
        _join_transit_legs(listing)
    leave_out_by_value(sheet, position, is_outside, "rows outside the network")


def _is_transit(sheet: Sheet, value: str) -> bool:
    return says(value, "transit") and fold(value) not in map(fold, sheet.known["location"])


def _join_transit_legs(listing: Listing) -> None:
    """A transfer by way of a transit location is two lines, of which the first closes first."""
    sheet = listing.sheet
    if "from_location" not in sheet.chosen:
        return

    def is_transit(name: str) -> pl.Expr:
        return where(sheet, sheet.chosen[name].position, lambda value: _is_transit(sheet, value))

    legs = sheet.rows.select(
        ROW,
        sku=cells_of(sheet, "sku"),
        units=listing.units,
        sender=cells_of(sheet, "from_location"),
        is_first=is_transit("location"),
        is_second=is_transit("from_location"),
    ).filter(pl.col("is_first") != pl.col("is_second"))
    if legs.is_empty():
        return
    key = ["sku", "units", "nth"]
    legs = legs.with_columns(nth=pl.int_range(pl.len()).over("sku", "units", "is_first"))
    pairs = legs.filter("is_second").join(legs.filter("is_first"), on=key, suffix="_first")
    is_second = pl.col(ROW).is_in(legs.filter("is_second")[ROW].implode())
    sender = pl.col(ROW).replace_strict(
        pairs[ROW], pairs["sender_first"], default=None, return_dtype=pl.String
    )
    mark_as_shipped(listing, is_second & sender.is_null())
    listing.sheet.write(
        "from_location", pl.when(is_second).then(sender).otherwise(cells_of(sheet, "from_location"))
    )
    sheet.leave_out(pl.col(ROW).is_in(pairs[f"{ROW}_first"].implode()), "first legs of transfers")


def write_location_codes(listing: Listing, places: Places) -> None:
    """Put each location's own code in place of its other names."""
    sheet = listing.sheet
    codes = Codes("locations", places.sites, has_shelves=True)
    for name in ("location", "from_location"):
        if name not in sheet.chosen:
            continue
        cells = sheet.cells(name)
        distinct = cells.drop_nulls().unique()
        unmatched = distinct.filter(codes.match(distinct).codes.is_null())
        found = {cell: site for cell, site in places.find(unmatched).items() if site}
        if found:
            listing.sheet.write(name, pl.col(cells.name).replace(found))
            cell = min(found)
            sheet.forms.append(f'{name} matched by name, as "{clean(cell)}" to "{found[cell]}"')


def take_as_one_site(sheet: Sheet) -> None:
    """With no locations file, a single code is that of the one site."""
    if "location" not in sheet.chosen:
        return
    header = sheet.header_of("location")
    sites = sheet.rows.select(cells_of(sheet, "location"))
    by_size = sites.drop_nulls().to_series().rename("site").value_counts(sort=True)["site"]
    if len(by_size) > 1 and not is_decided(sheet, header):
        keeps = [
            sheet.choice(keep={**sheet.options.keep, header: [v]}) for v in by_size[:_SITES_OFFERED]
        ]
        raise OpenQuestionError(
            f'{sheet.name}: "{header}" holds {listed(by_size)}, but with no locations file there '
            "is one site. Say which is the site, or that they add up to it.",
            [*keeps, harmless(sheet, header)],
            is_guess=True,
        )
    del sheet.chosen["location"]

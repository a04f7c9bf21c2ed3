"""Maximo: INVENTORY records, as a flat file for the integration framework."""

from collections.abc import Sequence

from sparewise.errors import InputError
from sparewise.export.import_file import Cell, ErpOptions, ImportFile
from sparewise.export.levels import ExportLevel

# The external system, its enterprise service, the action and the language.
_FIRST_LINE = ("EXTSYS1", "MXINVENTORYInterface", "AddChange", "EN")
_HEADER = ("ITEMNUM", "LOCATION", "MINLEVEL", "ORDERQTY", "REORDER", "INTERNAL", "STORELOC")


def import_file(levels: list[ExportLevel], options: ErpOptions) -> ImportFile:
    """The levels as Maximo's inventory records."""
    header = list(_HEADER)
    # REORDER stays on at a level of -1, or nothing would be ordered for a reservation.
    rows: list[list[Cell]] = [
        [sku, location, point, quantity, 1, int(supplier is not None), supplier]
        for sku, location, point, quantity, supplier, *_ in levels
    ]
    if options.maximo_site:
        header += ["SITEID", "STORELOCSITEID"]
        sites = _sites(levels, options.maximo_site)
        for row, level in zip(rows, levels, strict=True):
            row += [sites[level.location], level.supplied_by and sites[level.supplied_by]]
    if options.maximo_item_set:
        header.append("ITEMSETID")
        for row in rows:
            row.append(options.maximo_item_set)
    notes = [
        f"The file has no {key}, which is part of a record's key. Give {option} to add it."
        for key, option in (("SITEID", "--maximo-site"), ("ITEMSETID", "--maximo-item-set"))
        if key not in header
    ]
    return ImportFile(header, rows, [_FIRST_LINE], notes)


def _sites(levels: list[ExportLevel], given: Sequence[str]) -> dict[str, str]:
    """Each storeroom's site. One given without a storeroom is that of all the others."""
    named = {location: site for location, _, site in (text.rpartition("=") for text in given)}
    locations = {name for level in levels for name in (level.location, level.supplied_by) if name}
    sites = {location: named.get(location, named.get("", "")) for location in sorted(locations)}
    for location, site in sites.items():
        if not site:
            raise InputError(
                f'--maximo-site gives no site for "{location}". Add --maximo-site '
                f'"{location}=SITE", or --maximo-site SITE for all the others.'
            )
    return sites


def check_storerooms(levels: list[ExportLevel], given: Sequence[str]) -> None:
    """A mistyped storeroom would silently get the site of all the others."""
    known = {level.location for level in levels}
    for text in given:
        location = text.rpartition("=")[0]
        if location and location not in known:
            raise InputError(
                f'--maximo-site {text}: the plan has no location "{location}". '
                f"It has {', '.join(sorted(known))}."
            )

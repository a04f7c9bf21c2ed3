"""Maximo: INVENTORY records, as a flat file for the integration framework."""

from collections.abc import Sequence

from sparewise.errors import InputError
from sparewise.export.import_file import Cell, ErpOptions, ImportFile, by_location, check_locations
from sparewise.export.levels import ExportLevel
from sparewise.export.part_notes import terms_not_held

# The external system, its enterprise service, the action and the language.
_FIRST_LINE = ("EXTSYS1", "MXINVENTORYInterface", "AddChange", "EN")
_HEADER = ("ITEMNUM", "LOCATION", "MINLEVEL", "ORDERQTY", "REORDER", "INTERNAL", "STORELOC")


def import_file(levels: list[ExportLevel], options: ErpOptions) -> ImportFile:
    """The levels as Maximo's inventory records."""
    header = list(_HEADER)
    rows = [_row(level) for level in levels]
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
    return ImportFile(header, rows, [_FIRST_LINE], notes, terms_not_held(levels))


def _row(level: ExportLevel) -> list[Cell]:
    is_internal = int(not level.is_depot)
    # REORDER stays on at a level of -1, or nothing would be ordered for a reservation.
    rule = (level.reorder_point, level.lot, 1)
    return [level.sku, level.location, *rule, is_internal, level.supplied_by]


def _sites(levels: list[ExportLevel], given: Sequence[str]) -> dict[str, str]:
    """Each storeroom's site. One given without a storeroom is that of all the others."""
    named = by_location(given)
    locations = {name for level in levels for name in (level.location, level.supplied_by) if name}
    sites = {location: named.get(location, named.get("", "")) for location in sorted(locations)}
    for location, site in sites.items():
        if not site:
            raise InputError(
                f'--maximo-site gives no site for "{location}". Add --maximo-site '
                f'"{location}=SITE", or --maximo-site SITE for all the others.'
            )
    return sites


def check_options(levels: list[ExportLevel], options: ErpOptions) -> None:
    """Raise `InputError` for a storeroom that the plan does not have."""
    check_locations("--maximo-site", options.maximo_site, {level.location for level in levels})

"""Odoo: reordering rules, model stock.warehouse.orderpoint.

A rule orders below its minimum, up to its maximum. Release 17 rounds that up to the multiple, and
18 down. In 19 the multiple is a unit of measure, which a number in a file cannot name.
"""

import re
from hashlib import sha256

from sparewise.errors import InputError
from sparewise.export.import_file import (
    Cell,
    ErpOptions,
    ImportFile,
    PartNote,
    by_location,
    check_locations,
)
from sparewise.export.levels import ExportLevel
from sparewise.export.part_notes import terms_not_held

ENDED_ADVICE = (
    "They are for ended or blocked parts and closed locations. Those are often archived, and would "
    "then fail the whole import. Import that file too, and skip each record that has no match."
)
_USUAL_ROUTE = "{centre}: Supply Product from {depot}"
_SHORT_CODE = re.compile(r"[A-Z0-9_-]{1,5}")
_IMPORT_NOTE = (
    "One bad row undoes the whole import, so press Test first. Delete the rules for these products "
    "that were made in other ways, also those that Odoo adds when someone opens Replenishment."
)


def import_file(levels: list[ExportLevel], options: ErpOptions) -> ImportFile:
    """The levels as Odoo's reordering rules."""
    release = options.odoo_release
    warehouses = _warehouses(levels, options)
    routes = _routes(levels, warehouses, options)
    # The full name of a stock location is a path, as in WH/Stock.
    are_paths = bool(levels) and all("/" in level.location for level in levels)
    columns: dict[str, list[Cell]] = {
        "id": [_external_id(level) for level in levels],
        "product_id": [level.sku for level in levels],
    }
    if are_paths:
        columns["location_id"] = [level.location for level in levels]
    else:
        columns["warehouse_id"] = [warehouses[level.location] for level in levels]
    columns["product_min_qty"] = [level.reorder_point + 1 for level in levels]
    columns["product_max_qty"] = [
        level.reorder_point + (1 if release == 17 else level.lot) for level in levels
    ]
    part_notes = terms_not_held(levels)
    if release in (17, 18):
        columns["qty_multiple"] = [level.lot for level in levels]
    else:
        part_notes.append(_broken_lots(levels, release))
    # Without a route, the product's own wins, and a centre buys from the vendor.
    if any(routes.values()):
        columns["route_id"] = [routes.get(level.location) or None for level in levels]

    notes = [_IMPORT_NOTE] if levels else []
    notes += _name_notes(warehouses, routes, options)
    rows = list(zip(*columns.values(), strict=True))
    return ImportFile(list(columns), rows, notes=notes, part_notes=part_notes)


def check_options(levels: list[ExportLevel], options: ErpOptions) -> None:
    """Raise `InputError` for a name that belongs to no location of the plan."""
    for text in options.odoo_warehouse:
        location, _, name = text.rpartition("=")
        if not (location and name):
            raise InputError(
                f"--odoo-warehouse {text}: give a location and its warehouse's name, as in "
                "--odoo-warehouse RTM=Rotterdam."
            )
    locations = {level.location for level in levels}
    check_locations("--odoo-route", options.odoo_route, locations)
    codes = set(map(_code, locations))
    check_locations("--odoo-warehouse", options.odoo_warehouse, locations | codes)


def _code(location: str) -> str:
    """A path begins with its warehouse's short code."""
    return location.partition("/")[0]


def _warehouses(levels: list[ExportLevel], options: ErpOptions) -> dict[str, str]:
    """The name of each location's warehouse, as far as it is known."""
    given = by_location(options.odoo_warehouse)
    locations = {name for level in levels for name in (level.location, level.supplied_by) if name}
    # Among names, a slash may be part of one.
    are_paths = all("/" in location for location in locations)
    return {
        location: given.get(location)
        or given.get(_code(location))
        or (_code(location) if are_paths else location)
        for location in sorted(locations)
    }


def _routes(
    levels: list[ExportLevel], warehouses: dict[str, str], options: ErpOptions
) -> dict[str, str]:
    """The name of each centre's route. It is empty where the user wants none."""
    given = by_location(options.odoo_route)
    depots = {level.location: level.supplied_by for level in levels if level.supplied_by}
    return {
        centre: given.get(centre, given.get("", _USUAL_ROUTE))
        .replace("{centre}", warehouses[centre])
        .replace("{depot}", warehouses[depot])
        for centre, depot in depots.items()
    }


def _name_notes(
    warehouses: dict[str, str], routes: dict[str, str], options: ErpOptions
) -> list[str]:
    notes = []
    if route := next(filter(None, routes.values()), None):
        notes.append(
            f'Centres order by routes such as "{route}", which Odoo makes when you set Resupply '
            "From. If yours have other names, give --odoo-route."
        )
    given = by_location(options.odoo_warehouse)
    codes = [
        _code(location)
        for location in warehouses
        if not given.keys() & {location, _code(location)}
        and ("/" in location or _SHORT_CODE.fullmatch(location))
    ]
    if codes:
        flags = " ".join(f'--odoo-warehouse "{code}=NAME"' for code in dict.fromkeys(codes))
        notes.append(
            "Odoo finds a warehouse and its route by the warehouse's name, and not by its short "
            f"code. Where the two differ, the import fails until you give: {flags}"
        )
    return notes


def _broken_lots(levels: list[ExportLevel], release: int | None) -> PartNote:
    advice = "" if release else " For whole lots in Odoo 17 or 18, give --odoo-release."
    return PartNote(
        f"These are bought in lots, and Odoo orders up to the maximum.{advice}",
        [level.sku for level in levels if level.lot > 1],
    )


def _external_id(level: ExportLevel) -> str:
    """The same in every export, so that the next import updates the rule that this one makes."""
    return "sparewise_" + sha256(f"{level.sku}\0{level.location}".encode()).hexdigest()[:24]

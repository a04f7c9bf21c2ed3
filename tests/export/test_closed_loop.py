"""Each system runs a depot and a centre on the exported file, by the positions that it computes."""

from collections import Counter
from typing import NamedTuple

import pytest

from sparewise.export.import_file import ErpOptions
from sparewise.export.levels import ExportLevel
from sparewise.export.systems import SYSTEMS
from tests.export import erps

DAYS = 120
LEAD_DAYS = 12
TRANSIT_DAYS = 2
DAYS_BETWEEN_ORDERS = 3
LEAD_TIME_DEMAND = LEAD_DAYS / DAYS_BETWEEN_ORDERS
DEPOT = "Zorp"
CENTRE = "Quib"
CENTRE_LEVEL = ExportLevel("P", CENTRE, 1, 1, DEPOT)


class System(NamedTuple):
    name: str
    options: ErpOptions
    rule: object
    is_transfer: object
    before: dict  # what a record holds until the file overwrites it
    sees_what_is_owed: bool = True


def odoo(release):
    return System(
        "odoo",
        ErpOptions(odoo_release=release),
        getattr(erps, f"odoo_{release}"),
        lambda record: record["route_id"] == f"{CENTRE}: Supply Product from {DEPOT}",
        {"route_id": "Buy"},
    )


def erpnext(rule, **options):
    return System(
        "erpnext",
        ErpOptions(**options),
        rule,
        lambda record: record["material_request_type"] == "Transfer",
        {},
        sees_what_is_owed=False,
    )


SYSTEMS_IN_USE = {
    # Its special procurement key is set by hand.
    "sap": System("sap", ErpOptions(), erps.sap, lambda _: True, {"BSTMI": 25, "BSTRF": 5}),
    "odoo 17": odoo(17),
    "odoo 18": odoo(18),
    "odoo 19": odoo(19),
    "erpnext": erpnext(erps.erpnext),
    "older erpnext": erpnext(erps.older_erpnext, erpnext_below=True),
    "maximo": System("maximo", ErpOptions(), erps.maximo, lambda row: row["INTERNAL"] == "1", {}),
    "business central": System(
        "business-central",
        ErpOptions(),
        erps.business_central,
        lambda record: record["Transfer-from Code"] == DEPOT,
        {"Minimum Order Quantity": 25, "Maximum Order Quantity": 50},
    ),
}


def depot(point, quantity, **terms):
    demand = {"centres_lead_time_demand": LEAD_TIME_DEMAND}
    return ExportLevel("P", DEPOT, point, quantity, None, **demand, **terms)


# With what ERPNext does instead of following the plan.
DEPOTS = {
    "ample": (depot(7, 1), None),
    "lots": (depot(5, 6, order_multiple=6), None),
    "lean": (depot(1, 1), "more slowly"),
    "lean lots": (depot(0, 6, mean_backorders=0.8), "late"),
    "no stock": (depot(-1, 1), "never"),
    "lots when owed": (depot(-1, 6, order_multiple=3), "never"),
    "no stock, in packs": (depot(-1, 1, order_multiple=10), "never"),
    "no stock, with a minimum": (depot(-1, 1, min_order_quantity=7, order_multiple=4), "never"),
}


def operate(level, depot_rule, centre_rule, *, sees_what_is_owed=True, sees_centre=False):
    """Every order, as its day, location and units. The centre's customers take single units."""
    on_hand = {DEPOT: level.base_stock, CENTRE: CENTRE_LEVEL.base_stock}
    coming = {DEPOT: Counter(), CENTRE: Counter()}
    requested = 0
    orders = []
    for day in range(DAYS):
        for location, by_day in coming.items():
            on_hand[location] += by_day.pop(day, 0)
        on_hand[CENTRE] -= day % DAYS_BETWEEN_ORDERS == 0
        asked = centre_rule(on_hand[CENTRE] + coming[CENTRE].total() + requested)
        requested += asked
        shipped = min(requested, on_hand[DEPOT])
        requested -= shipped
        on_hand[DEPOT] -= shipped
        coming[CENTRE][day + TRANSIT_DAYS] += shipped
        owed = requested if sees_what_is_owed else 0
        at_centre = on_hand[CENTRE] + coming[CENTRE].total() if sees_centre else 0
        bought = depot_rule(on_hand[DEPOT] + coming[DEPOT].total() - owed + at_centre)
        coming[DEPOT][day + LEAD_DAYS] += bought
        orders += [(day, CENTRE, asked), (day, DEPOT, bought)]
    return [order for order in orders if order[2]]


def plans_rule(level):
    def rule(position):
        units = erps.rounded_up(max(level.reorder_point + 1 - position, 0), level.order_quantity)
        allowed = max(units, level.min_order_quantity or 0)
        return units and erps.rounded_up(allowed, level.order_multiple)

    return rule


def units_bought(orders):
    return sum(units for _, location, units in orders if location == DEPOT)


@pytest.mark.parametrize("system", SYSTEMS_IN_USE.values(), ids=SYSTEMS_IN_USE)
@pytest.mark.parametrize(("level", "erpnext_buys"), DEPOTS.values(), ids=DEPOTS)
def test_a_system_orders_as_the_plan_does_or_the_part_is_named(
    system, level, erpnext_buys, tmp_path
):
    erp = SYSTEMS[system.name]
    file = erp.import_file([level, CENTRE_LEVEL], system.options)
    ending, as_bytes = next(iter(erp.formats.items()))
    path = tmp_path / f"levels{ending}"
    path.write_bytes(as_bytes(file))
    records = erps.load(system.name, path)
    at_centre = system.before | records["P", CENTRE]
    at_depot = system.before | records["P", DEPOT]
    assert system.is_transfer(at_centre)

    planned = operate(level, plans_rule(level), plans_rule(CENTRE_LEVEL))
    ordered = operate(
        level,
        lambda position: system.rule(at_depot, position),
        lambda position: system.rule(at_centre, position),
        sees_what_is_owed=system.sees_what_is_owed,
    )
    said = " ".join(note.text for note in file.part_notes if note.skus == ["P"])
    if system.sees_what_is_owed or not erpnext_buys:
        assert ordered == planned
        assert "ERPNext will" not in said
    else:
        assert erpnext_buys in said
        assert (units_bought(ordered) == 0) == (erpnext_buys == "never")
        assert erpnext_buys == "late" or units_bought(ordered) < units_bought(planned) * 0.6


@pytest.mark.parametrize("below", [False, True])
@pytest.mark.parametrize("level", [level for level, _ in DEPOTS.values()], ids=DEPOTS)
def test_erpnext_buys_as_the_plan_does_by_a_groups_stock(level, below, tmp_path):
    erp = SYSTEMS["erpnext"]
    options = ErpOptions(erpnext_group="All", erpnext_below=below)
    path = tmp_path / "levels.xlsx"
    path.write_bytes(erp.formats[".xlsx"](erp.import_file([level, CENTRE_LEVEL], options)))
    [record] = erps.load("erpnext", path).values()
    assert (record["warehouse"], record["warehouse_group"]) == (DEPOT, "All")
    ordered = operate(
        level,
        lambda position: erps.erpnext(record, position, below=below),
        plans_rule(CENTRE_LEVEL),
        sees_what_is_owed=False,
        sees_centre=True,
    )
    assert ordered == operate(level, plans_rule(level), plans_rule(CENTRE_LEVEL))

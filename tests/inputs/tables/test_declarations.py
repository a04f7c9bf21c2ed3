"""A declared column reaches `Part`, the warehouse and the choice of parts to replan."""

import polars as pl
import pytest

from sparewise import Location, Part
from sparewise.catalogue.batches import Rules
from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.part_row import LOCATION_FIELDS, PART_COLUMNS, PART_FIELDS, SITE_COLUMNS
from sparewise.catalogue.selection import choose_parts
from sparewise.inputs.tables.declarations import PART_LOCATIONS, PARTS, TABLES
from sparewise.settings.inputs import TABLE_NAMES
from sparewise.settings.nightly import NightlyOptions
from sparewise.warehouse.layout import Layout
from sparewise.warehouse.stored_plans import read_previous_plan

PLANNING_INPUTS = [(t, column) for t in (PARTS, PART_LOCATIONS) for column in t.planning_inputs]


def test_each_table_has_its_settings():
    assert set(TABLES) == set(TABLE_NAMES)


def test_each_planning_input_is_a_field_of_the_model():
    assert set(PART_FIELDS) <= set(Part.model_fields)
    assert set(LOCATION_FIELDS) <= set(Location.model_fields)


@pytest.mark.parametrize(("table", "column"), PLANNING_INPUTS, ids=lambda each: each.name)
def test_a_planning_input_is_stored_and_raises_its_cause(table, column, dredging_output, query):
    query(dredging_output, f"select {column.name} from {table.name}")
    stored = read_previous_plan(Layout(dredging_output)).plans
    plan = stored.parts.row(0, named=True)
    rules = Rules(*(plan[name] for name in Rules._fields))

    def causes(parts, sites):
        parts, sites = parts.select(PART_COLUMNS), sites.select(SITE_COLUMNS)
        tonight = Catalogue(parts, sites, pl.DataFrame(), plan["depot"])
        network, options = plan["network_digest"], NightlyOptions()
        chosen = choose_parts(
            tonight, stored, rules=rules, network=network, options=options, full=False
        )
        return chosen["cause"].to_list()

    assert causes(*stored) == []
    changed = (pl.col(column.name).fill_null(0) + 1).cast(column.dtype)
    parts, sites = stored
    if table is PARTS:
        assert causes(parts.with_columns(changed), sites) == [column.replan_cause]
    else:
        assert causes(parts, sites.with_columns(changed)) == [column.replan_cause]

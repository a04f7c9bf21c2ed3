"""A declared column reaches `Part`, the warehouse and the choice of parts to replan."""

import polars as pl
import pytest

from sparewise import Location, Part
from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.part_row import LOCATION_FIELDS, PART_COLUMNS, PART_FIELDS, SITE_COLUMNS
from sparewise.catalogue.part_task import Rules
from sparewise.catalogue.selection import choose_parts
from sparewise.inputs.tables.declarations import PART_LOCATIONS, PARTS, TABLES
from sparewise.settings.nightly import NightlyOptions
from sparewise.warehouse.layout import Layout
from sparewise.warehouse.stored_plans import read_previous_plan

PLANNING_INPUTS = [(t, column) for t in (PARTS, PART_LOCATIONS) for column in t.planning_inputs]


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_a_declaration_names_its_own_columns_and_earlier_tables(table):
    named = {*table.key, *(rule.column for rule in table.rules), table.known_from}
    assert named <= {*table.names, None}
    earlier = list(TABLES)[: list(TABLES).index(table.name)]
    codes = {f"{name}.{column}" for name in earlier for column in TABLES[name].names}
    assert {each for column in table.references for each in column.refers_to} <= codes


def test_a_stored_table_numbers_its_repeats_unless_it_has_a_key(dredging_output, query):
    numbered = query(
        dredging_output,
        "select table_name from duckdb_columns() where column_name = 'repeat_number'",
    )
    without_key = {name for name, table in TABLES.items() if table.is_stored and not table.key}
    assert {name for (name,) in numbered} == without_key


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
        parts = parts.select(
            *PART_COLUMNS, "overridden", lead_time_days_tolerance=0, repair_days_tolerance=0
        )
        sites = sites.select(SITE_COLUMNS)
        tonight = Catalogue(parts, sites, pl.DataFrame(), plan["depot"])
        network = plan["network_digest"]
        options = NightlyOptions()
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

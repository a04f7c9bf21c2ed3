"""The docs page says what the declarations and the reader do."""

import re

import pytest

from benchmarks.inputs_page import PAGE
from sparewise.inputs.reference import refreshed
from sparewise.inputs.sheets.headers import is_of_kind, match_headers
from sparewise.inputs.tables.declarations import TABLES
from sparewise.inputs.vocabulary import foreign_headers
from sparewise.settings.inputs import TableOptions

TEXT = PAGE.with_name("ledgers.md").read_text(encoding="utf-8")
EXPORTS = {
    "SAP table MSEG": "BUDAT;MATNR;WERKS;BWART;SHKZG;MENGE;DMBTR\n"
    "20250103;NA;North;261;H;3,000;9,00\n20250104;NA;North;262;S;1,000;3,00\n"
    "20250105;NA;North;101;S;9,000;27,00\n",
    "Maximo MATUSETRANS": "ITEMNUM,STORELOC,LOCATION,SITEID,ISSUETYPE,TRANSDATE,QUANTITY\n"
    "NA,North,BR300,A,ISSUE,1/13/25 2:05 PM,-3.00\nNA,North,BR300,A,ISSUE,1/14/25 9:00 AM,-1.00\n"
    "NA,North,BR300,A,RETURN,1/15/25 9:10 AM,2.00\n",
    "Odoo stock moves": "Date,Reference,Product,From,To,Quantity,Status\n"
    "2025-01-03 10:00:00,OUT/1,[NA] Sensor,North,Partners/Customers,3.0,Done\n"
    "2025-01-04 09:00:00,RET/1,[NA] Sensor,Partners/Customers,North,1.0,Done\n"
    "2025-01-04 10:00:00,OUT/2,[NA] Sensor,North,Partners/Customers,5.0,Cancelled\n"
    "2025-01-05 10:00:00,IN/1,[NA] Sensor,Partners/Vendors,North,9.0,Done\n",
}


def test_the_page_is_up_to_date():
    text = PAGE.read_text(encoding="utf-8")
    assert refreshed(text) == text, "run python -m benchmarks.inputs_page"


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_every_listed_header_leads_to_its_column(table):
    for column in table.columns:
        foreign = foreign_headers(column.name).values()
        for name in (name for rank in (*column.ranked_names, *foreign) for name in rank):
            # SAP's "Item" is a line's number where another column has the part.
            beside = ["sku"] if (name, column.name) == ("Item", "line_of_order") else []
            matched = match_headers([*beside, name], table, TableOptions())
            assert is_of_kind(name, "homograph") or list(matched) == [*beside, column.name], name


def test_the_mb51_example_gives_what_the_page_says(read):
    files = dict(re.findall(r"<!-- file: sap/(\S+) -->\n```\w+\n(.*?)```", TEXT, re.DOTALL))
    inputs = read(files | {"demand.csv": None})
    assert inputs.demand["quantity"].to_list() == [2, 1100, 5, -1, 400]
    assert inputs.parts["unit_cost"].to_list() == [12.5, 0.48]
    assert not inputs.bad_counts


@pytest.mark.parametrize("source", EXPORTS)
def test_the_typical_settings_read_each_system_s_export(read, source):
    row = re.search(rf"^\| {source} \|(.*)", TEXT, re.MULTILINE)[1]
    settings = "\n".join(["[inputs.demand]", *re.findall(r"`(\w+ = [^`]+)`", row)])
    inputs = read({"demand.csv": EXPORTS[source]}, settings)
    assert (inputs.demand["quantity"].sum(), inputs.bad_counts) == (2, {})

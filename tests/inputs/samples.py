"""A clean made-up folder, and ways to write its tables in other forms."""

import csv
import io
from functools import cached_property

import openpyxl
import pytest
import xlwt

from sparewise.errors import InputError
from sparewise.inputs.load import read_inputs
from sparewise.inputs.tables.declarations import TABLES

PARTS = """\
sku,description,unit_cost,lead_time_days
P-100,Dichtung größer,12.5,42
00417,Drive motor,1234.5,91
NA,Sensor,310,7
"""
LOCATIONS = "location,role,transit_days\nCentral,depot,0\nNorth,centre,3\nSouth,centre,5\n"
DEMAND = """\
date,sku,location,quantity
2025-01-03,P-100,North,2
2025-02-14,00417,South,1100
2025-03-05,NA,North,1.5
2025-10-27,P-100,North,-1
2025-12-31,P-100,South,4
"""
CLEAN = {"parts.csv": PARTS, "locations.csv": LOCATIONS, "demand.csv": DEMAND}


def rows_of(text):
    return list(csv.reader(io.StringIO(text)))


def delimited(rows, separator=",", ending="\n", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=ending, **options).writerows(rows)
    return text.getvalue()


def with_column(text, header, cells, separator=","):
    """The table with other cells in one column, which is added if it is new."""
    rows = rows_of(text)
    position = rows[0].index(header) if header in rows[0] else len(rows[0])
    for row, cell in zip(rows, [header, *cells], strict=True):
        row[position : position + 1] = [cell]
    return delimited(rows, separator)


def sap_list(rows, title="Material Document List"):
    widths = [max(len(row[position]) for row in rows) for position in range(len(rows[0]))]
    lines = ["|" + "|".join(map(str.rjust, row, widths)) + "|" for row in rows]
    rule = "-" * len(lines[0])
    return "\n".join([title, rule, lines[0], f"|{rule[2:]}|", *lines[1:], rule, ""])


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Sheet1")
    dated = xlwt.easyxf(num_format_str="DD/MM/YYYY")
    for r, row in enumerate(rows):
        for c, cell in enumerate(row):
            sheet.write(r, c, cell, *([dated] if hasattr(cell, "year") else []))
    data = io.BytesIO()
    book.save(data)
    return data.getvalue()


def write_folder(folder, files):
    """The clean folder, with these files in place of its tables of the same name."""
    replaced = {name.lower().split("/")[0].split(".")[0] for name in files}
    kept = {name: text for name, text in CLEAN.items() if name.split(".")[0] not in replaced}
    for name, content in (kept | files).items():
        if content is not None:
            path = folder / name
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def contents(inputs):
    tables = {name: sorted(inputs.rows_of(table).rows(), key=str) for name, table in TABLES.items()}
    return tables, inputs.history_start, inputs.as_of


def problems(inputs, severity="error"):
    found = inputs.issues.filter(severity=severity)
    return found.select("file", "row_number", "column_name").rows()


def messages(inputs):
    return "\n".join(inputs.issues["message"])


class Reader:
    def __init__(self, new_folder):
        self._new_folder = new_folder

    def __call__(self, files=None, settings=None, **options):
        files = (files or {}) | ({"planning.toml": settings} if settings else {})
        return read_inputs(write_folder(self._new_folder(), files), **options)

    def same(self, files, settings=None, clean=None):
        """Assert that the files read as the clean ones do, with no row set aside."""
        inputs = self(files, settings)
        assert inputs.issues.filter(severity="error").rows() == []
        assert contents(inputs) == (contents(self(clean)) if clean else self._clean)
        return inputs

    @cached_property
    def _clean(self):
        return contents(self())

    def refusal(self, files, settings=None, **options):
        with pytest.raises(InputError) as caught:
            self(files, settings, **options)
        return str(caught.value)

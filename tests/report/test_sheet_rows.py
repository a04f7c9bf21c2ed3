from io import BytesIO
from zipfile import ZipFile

import fastexcel
import polars as pl
from hypothesis import example, given
from hypothesis import strategies as st
from xlsxwriter import Workbook

from sparewise.report.sheet_rows import fill_sheet
from tests.strategies import seeded

SCHEMA = {"text": pl.String, "whole": pl.Int64, "real": pl.Float64}
ROWS = st.tuples(
    st.text(min_size=1),
    st.none() | st.integers(-(10**12), 10**12),
    st.none() | st.floats(allow_nan=False, allow_infinity=False),
)


def workbook_of(rows):
    empty = BytesIO()
    filled = BytesIO()
    with Workbook(empty, {"in_memory": True}) as workbook:
        workbook.add_worksheet().write_row(0, 0, rows.columns)
    with ZipFile(empty) as source, ZipFile(filled, "w") as target:
        for name in source.namelist():
            xml = source.read(name).decode()
            is_sheet = name.endswith("sheet1.xml")
            target.writestr(name, "".join(fill_sheet(xml, rows, 2)) if is_sheet else xml)
    return filled.getvalue()


@seeded(60)
@given(st.lists(ROWS, min_size=1, max_size=5))
@example([(" a\x1b\r\n<b>&amp; ", 0, 1e-300), ("_x0041_x0042_", None, None), ("{}", 1, 1e22)])
def test_another_reader_gets_back_the_same_values(values):
    rows = pl.DataFrame(values, schema=SCHEMA, orient="row")
    sheet = fastexcel.read_excel(workbook_of(rows)).load_sheet(
        0, dtypes={"text": "string", "whole": "int", "real": "float"}
    )
    assert sheet.to_polars().rows() == values

"""Writes plan.xlsx."""

from collections.abc import Iterable
from io import BytesIO
from pathlib import Path
from typing import NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

import polars as pl
from duckdb import DuckDBPyConnection
from xlsxwriter import Workbook

from sparewise.report.query_frames import query_frames
from sparewise.report.sheet_rows import SheetRows, fill_sheet
from sparewise.report.today import DayList, read_day_list
from sparewise.report.worksheets import (
    LATER_WORKSHEETS,
    OVERRIDES_WORKSHEET,
    TODAYS_WORKSHEETS,
    WORKSHEETS,
    Worksheet,
)

EXCEL_ROWS = 1_048_576

_HEADER = {"bold": True, "bg_color": "#e8eef3", "bottom": 1, "text_wrap": True, "valign": "top"}


class _Body(NamedTuple):
    rows: SheetRows
    first_row: int
    shown: int

    @property
    def is_huge(self) -> bool:
        """Whether its XML may outgrow a plain zip entry, which more programs can read."""
        markup = 80 * self.shown * len(self.rows.schema)
        return markup + 2 * self.rows.size > 2**31


def write_workbook(connection: DuckDBPyConnection, path: Path, max_rows: int = EXCEL_ROWS) -> None:
    """Write the latest run as a workbook. A sheet that is cut at `max_rows` says so."""
    empty = BytesIO()
    bodies = {}
    today = read_day_list(connection)
    sheets = [*TODAYS_WORKSHEETS, *WORKSHEETS, *LATER_WORKSHEETS] if today else [*WORKSHEETS]
    if connection.sql("from override_costs limit 1").fetchall():
        sheets.append(OVERRIDES_WORKSHEET)
    with Workbook(empty, {"in_memory": True}) as workbook:
        for number, sheet in enumerate(sheets, 1):
            sources = [column.source for column in sheet.columns]
            frames = (frame.select(sources) for frame in _frames(connection, sheet, today))
            rows = SheetRows(frames, max_rows)
            bodies[f"xl/worksheets/sheet{number}.xml"] = _lay_out(workbook, sheet, rows, max_rows)
    with ZipFile(empty) as source, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=3) as target:
        for name in source.namelist():
            if name not in bodies:
                target.writestr(name, source.read(name))
                continue
            with target.open(name, "w", force_zip64=bodies[name].is_huge) as file:
                for piece in fill_sheet(source.read(name).decode(), *bodies[name]):
                    file.write(piece.encode())


def _frames(
    connection: DuckDBPyConnection, sheet: Worksheet, today: DayList | None
) -> Iterable[pl.DataFrame]:
    if today and sheet.query == "day_totals":
        totals: list[tuple[str, int | None, float | None]] = [
            (f"To {kind['action']}", kind["actions"], kind["value"]) for kind in today.kinds
        ]
        totals += [
            (
                "Parts held or on order beyond their levels",
                today.stock["parts_in_excess"],
                today.stock["excess_value"],
            ),
            ("Stock on hand", None, today.stock["on_hand_value"]),
            ("Above the levels, after today's cancellations", None, today.cash["surplus_value"]),
            ("Of that, expected to be used in three months", None, today.cash["used_in_a_quarter"]),
            ("Of that, expected to be used in a year", None, today.cash["used_in_a_year"]),
            ("Units owed to customers", today.stock["backorders"], None),
        ]
        schema = {"what": pl.String, "how_many": pl.Int64, "value": pl.Float64}
        return [pl.DataFrame(totals, schema, orient="row")]
    limit = {"most": sheet.most} if sheet.most else {}
    return query_frames(connection, sheet.query, **limit)


def _lay_out(workbook: Workbook, sheet: Worksheet, rows: SheetRows, max_rows: int) -> _Body:
    """Add all of a sheet but its rows."""
    page = workbook.add_worksheet(sheet.name)
    # The notice of a cut goes above the header, where nobody can miss it.
    header_row = int(rows.found >= max_rows)
    shown = min(rows.found, max_rows - header_row - 1)
    if header_row:
        notice = (
            f"Excel's row limit lets this sheet hold only {shown:,} of {rows.found:,} rows. "
            f"All of them are in feeds/{sheet.feed}.csv and feeds/{sheet.feed}.parquet."
        )
        page.write_string(0, 0, notice, workbook.add_format({"bold": True, "color": "#9a3412"}))
    if not rows.found:
        page.write_string(1, 0, sheet.when_empty, workbook.add_format({"italic": True}))

    for number, column in enumerate(sheet.columns):
        page.set_column(number, number, column.width, workbook.add_format(column.style))
        page.write_string(header_row, number, column.title, workbook.add_format(_HEADER))
        if column.choices and shown:
            cells = (header_row + 1, number, header_row + shown, number)
            page.data_validation(*cells, {"validate": "list", "source": list(column.choices)})
    page.set_row(header_row, 32)
    page.freeze_panes(header_row + 1, 1)
    page.autofilter(header_row, 0, header_row + shown, len(rows.schema) - 1)
    page.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
    page.set_landscape()
    page.fit_to_pages(1, 0)
    page.repeat_rows(header_row)
    return _Body(rows, first_row=header_row + 2, shown=shown)

"""Read the sheets of an Excel or OpenDocument workbook."""

import io
import re
import zipfile
from typing import IO

import fastexcel
import polars as pl

from sparewise import limits
from sparewise.errors import InputError
from sparewise.inputs.cells import STORED_NUMBER, Grid, numbered
from sparewise.inputs.sources.broken_cells import mark_broken_cells
from sparewise.limits import MAX_COLUMNS, MAX_SHEET_CELLS, refuse_beyond

# A sheet that ends on its format's last row was cut off there.
_LAST_ROWS = (65_536, 1_048_576)
_FAR_CELL = re.compile(rb' r="([A-Z]{2,3})\d+"[^>/]*>')
_ROW = re.compile(rb' r="[A-Z]+(\d+)"[^>/]*>')


class Workbook:
    """An Excel or OpenDocument file, whose sheets are read one at a time."""

    def __init__(self, name: str, data: bytes) -> None:
        self._name = name
        if data.startswith(b"PK"):
            _check_size(name, data)
            data = mark_broken_cells(data)
        self._reader = fastexcel.read_excel(data)
        self.sheet_names = self._reader.sheet_names

    def read(self, sheet_name: str) -> tuple[Grid, bool]:
        """The sheet's cells, and whether it is visible."""

        def load(dtype: fastexcel.DType) -> fastexcel.ExcelSheet:
            return self._reader.load_sheet(sheet_name, header_row=None, skip_rows=0, dtypes=dtype)

        name = f"{self._name} [{sheet_name}]"
        sheet = load("string")
        refuse_beyond(MAX_COLUMNS, sheet.width, "columns", name)
        batch, errors = sheet.to_arrow_with_errors()
        texts = pl.DataFrame(batch)
        # Only numbers and booleans can be had as booleans, which tells 1.125 from "1.125".
        stored = load("boolean").to_polars()
        columns = [_marked(text, flags) for text, flags in zip(texts, stored, strict=True)]
        for error in errors.errors if errors else ():
            row, position = error.offset_position
            if "Error(" in error.detail:
                columns[position][row] = "#N/A" if "Error(NA)" in error.detail else "#ERROR"
        grid = Grid(name, numbered(pl.DataFrame(columns)), forms=["workbook"])
        if texts.height in _LAST_ROWS:
            grid.warnings.append("The sheet is full to its last row, so it may have been cut off.")
        return grid, sheet.visible == "visible"


def _marked(text: pl.Series, flags: pl.Series) -> pl.Series:
    marked = pl.when(flags.is_not_null()).then(STORED_NUMBER + text).otherwise(text)
    return pl.select(marked.alias(text.name)).to_series()


def _check_size(name: str, data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = archive.infolist()
        unpacked = sum(member.file_size for member in members)
        refuse_beyond(limits.MAX_UNPACKED_BYTES, unpacked, "bytes unpacked", name)
        if not {"[Content_Types].xml", "content.xml"} & set(archive.namelist()):
            raise InputError(f"{name}: this is a zip archive, not a workbook. Unpack it.")
        for member in members:
            if re.fullmatch(r"xl/worksheets/[^/]+\.xml", member.filename):
                with archive.open(member) as sheet:
                    _check_extent(name, sheet)


def _check_extent(name: str, sheet: IO[bytes]) -> None:
    """A sheet is loaded as a full rectangle, so one stray cell far out could take all memory."""
    width = height = 1
    while chunk := sheet.read(2**24):
        for letters in set(_FAR_CELL.findall(chunk)):
            places = enumerate(reversed(letters))
            width = max(width, sum((letter - 64) * 26**place for place, letter in places))
        height = max([height, *map(int, _ROW.findall(chunk[-(2**16) :]))])
    refuse_beyond(MAX_COLUMNS, width, "columns", name)
    refuse_beyond(MAX_SHEET_CELLS, width * height, "cells in a sheet", name)

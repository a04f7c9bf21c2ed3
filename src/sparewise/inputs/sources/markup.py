"""Tables in HTML, MHTML and Excel 2003 XML, which SAP and Maximo export under the name .xls."""

import email
import re
from html.parser import HTMLParser

import polars as pl

from sparewise.inputs.cells import STORED_NUMBER, Grid, numbered
from sparewise.limits import MAX_COLUMNS, MAX_SHEET_CELLS, refuse_beyond

_START = re.compile(rb"\s*<(!doctype|!--|html|table|meta|head|body|style|\?xml|workbook)", re.I)


def is_markup(data: bytes) -> bool:
    """Whether the file starts as HTML or XML does."""
    return bool(_START.match(data))


def unwrap_mhtml(data: bytes) -> bytes:
    """The pages of a web archive, or the data as it is."""
    if data[:13].lower() != b"mime-version:":
        return data
    parts = email.message_from_bytes(data).walk()
    pages = (p.get_payload(decode=True) for p in parts if p.get_content_type() == "text/html")
    return b"".join(page for page in pages if isinstance(page, bytes))


class _Tables(HTMLParser):
    """Collects rows by worksheet. An HTML page is one sheet, since its tables are its pages."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.sheets: dict[str, list[list[str]]] = {}
        self._name = name
        self._sheet = ""
        self._row: list[str] = []
        self._position: int | None = None

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag = tag.rpartition(":")[2]
        given = {key.rpartition(":")[2]: value or "" for key, value in attrs}

        def count(key: str, default: int) -> int:
            return int(given[key]) if given.get(key, "").isdecimal() else default

        if tag == "worksheet":
            self._sheet = given.get("name", "")
        elif tag in ("tr", "row"):
            self._row = []
            self._position = None
            self.sheets.setdefault(self._sheet, []).append(self._row)
        elif tag in ("td", "th", "cell"):
            self._position = max(count("index", 0) - 1, len(self._row))
            width = self._position + max(count("colspan", 1), 1) + count("mergeacross", 0)
            refuse_beyond(MAX_COLUMNS, width, "columns", self._name)
            self._row += [""] * (width - len(self._row))
        elif tag == "data" and given.get("type") == "Number":
            self.handle_data(STORED_NUMBER)
        elif tag == "br":
            self.handle_data(" ")
        elif tag == "comment":
            self._position = None

    def handle_endtag(self, tag: str) -> None:
        if tag.rpartition(":")[2] in ("td", "th", "cell", "tr", "row"):
            self._position = None

    def handle_data(self, data: str) -> None:
        if self._position is not None:
            self._row[self._position] += data


def read_markup(name: str, text: str) -> dict[str, Grid]:
    """The tables of an HTML or XML file, by sheet."""
    parser = _Tables(name)
    parser.feed(text)
    grids = {}
    for sheet, rows in parser.sheets.items():
        width = max(map(len, rows))
        refuse_beyond(MAX_SHEET_CELLS, width * len(rows), "cells", name)
        columns = {
            str(position): [(row[position:] or [""])[0].strip() or None for row in rows]
            for position in range(width)
        }
        cells = pl.DataFrame(columns, schema=dict.fromkeys(columns, pl.String))
        grids[sheet] = Grid(
            f"{name} [{sheet}]" if sheet else name, numbered(cells), forms=["markup"]
        )
    return grids

"""Every format, encoding and separator reads as the clean file does."""

import csv
import gzip
import io
import quopri
import zipfile
from datetime import date, datetime

import openpyxl
import polars as pl
import pytest

from sparewise import limits
from tests.inputs.samples import (
    DEMAND,
    LOCATIONS,
    PARTS,
    delimited,
    messages,
    problems,
    rows_of,
    sap_list,
    with_column,
    xls,
    xlsx,
)

TYPED = [rows_of(DEMAND)[0]] + [
    [date.fromisoformat(day), sku, place, float(units)]
    for day, sku, place, units in rows_of(DEMAND)[1:]
]


def parquet(frame):
    data = io.BytesIO()
    frame.write_parquet(data)
    return data.getvalue()


def tagged(rows, row, cell):
    return "".join(row.format("".join(map(cell.format, cells))) for cells in rows)


FRAME = pl.DataFrame(TYPED[1:], schema=TYPED[0], orient="row")
HTML = f"<html><table>{tagged(rows_of(DEMAND), '<tr>{}</tr>', '<td>{}&nbsp;</td>')}</table></html>"
XML_ROWS = tagged(rows_of(DEMAND), "<Row>{}</Row>", '<Cell><Data ss:Type="String">{}</Data></Cell>')
MHTML_HEAD = (
    b"MIME-Version: 1.0\nContent-Type: text/html\nContent-Transfer-Encoding: quoted-printable\n\n"
)


def test_the_clean_folder_is_read_to_the_letter(read):
    inputs = read()
    assert inputs.demand.rows() == [tuple(row) for row in TYPED[1:]]
    assert inputs.parts[:, :4].rows() == [
        ("P-100", 12.5, 42, "Dichtung größer"),
        ("00417", 1234.5, 91, "Drive motor"),
        ("NA", 310, 7, "Sensor"),
    ]
    assert (inputs.history_start, inputs.as_of) == (date(2025, 1, 3), date(2025, 12, 31))


FORMATS = {
    "demand.tsv": DEMAND.replace(",", "\t"),
    "demand.txt": DEMAND.replace(",", "|"),
    "DEMAND.CSV": DEMAND,
    "demand.csv.gz": gzip.compress(DEMAND.encode()),
    "demand.txt.GZ": gzip.compress(DEMAND.replace(",", "\t").encode("utf-16")),
    "demand.xlsx": xlsx(Export=TYPED),
    "Demand.xls": xls(TYPED),
    "demand.parquet": parquet(FRAME),
    "demand.pq": parquet(
        FRAME.cast(
            {"date": pl.Datetime("ns", "UTC"), "sku": pl.Categorical, "quantity": pl.Decimal(9, 3)}
        )
    ),
}
MISNAMED = {
    "SAP's tabs": DEMAND.replace(",", "\t").encode("utf-16"),
    "Maximo's HTML": HTML,
    "web archive": MHTML_HEAD + quopri.encodestring(HTML.encode()),
    "XML": f'<?xml ?><Workbook><Worksheet ss:Name="A">{XML_ROWS}</Worksheet></Workbook>',
    "xlsx": xlsx(Export=TYPED),
}


@pytest.mark.parametrize("name", FORMATS)
def test_formats(read, name):
    read.same({name: FORMATS[name]})


@pytest.mark.parametrize("kind", MISNAMED)
def test_other_formats_under_the_name_xls(read, kind):
    read.same({"demand.xls": MISNAMED[kind]})


def test_one_workbook_with_a_sheet_per_table(read):
    book = xlsx(
        Notes=[["made up"]], Parts=rows_of(PARTS), LOCATIONS=rows_of(LOCATIONS), demand=TYPED
    )
    absent = dict.fromkeys(["parts.csv", "locations.csv", "demand.csv"])
    read.same({**absent, "Spares.xlsx": book, "~$Spares.xlsx": b"lock", "._parts.csv": b"\0"})


def test_the_sheet_with_the_table_is_found_and_two_are_a_question(read):
    read.same({"demand.xlsx": xlsx(Cover=[["Report"]], Empty=[], Data=TYPED)})
    book = {"demand.xlsx": xlsx(Early=TYPED[:3], Late=TYPED[:1] + TYPED[3:])}
    assert "Set sheet under [inputs.demand]" in read.refusal(book)
    read.same(book, 'inputs.demand.sheet = "*"')
    assert read(book, 'inputs.demand.sheet = "early"').demand.height == 2


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings(read, encoding):
    read.same({"parts.csv": PARTS.encode(encoding)})


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        ("cp1250", "Łożysko wałka, część zamienna"),
        ("cp1251", "Подшипник вала насоса"),
        ("cp932", "ポンプの軸受とシール"),
    ],
)
def test_another_code_page_is_named_in_a_warning_and_settled_by_a_setting(read, encoding, text):
    files = {"parts.csv": with_column(PARTS, "description", [text] * 3).encode(encoding)}
    guessed = read(files)
    assert guessed.parts["description"][0] == text
    assert "set encoding" in messages(guessed)
    told = read(files, f'inputs.encoding = "{encoding}"')
    assert told.parts["description"][0] == text
    assert "encoding" not in messages(told)


@pytest.mark.parametrize("separator", ",;\t|")
@pytest.mark.parametrize("ending", ["\r\n", "\r"])
def test_separators_and_line_endings(read, separator, ending):
    read.same({"demand.csv": delimited(rows_of(DEMAND), separator, ending)})


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\n" + DEMAND.replace(",", ";"),
        "sep=~\r\n" + DEMAND.replace(",", "~"),
        DEMAND.rstrip("\n"),
        DEMAND + "\x1a",
        DEMAND.replace("\n", ",\n"),
        DEMAND.replace("\n", ",\n").replace("quantity,", "quantity"),
        delimited(rows_of(DEMAND), quoting=csv.QUOTE_ALL).replace(",", ", "),
    ],
)
def test_dialects(read, text):
    read.same({"demand.csv": text})


@pytest.mark.parametrize("separator", ",\t")
@pytest.mark.parametrize(
    "texts",
    [
        ['1/2" pipe', "Nut", '3" hose'],
        ['"Big pipe', "Nut", 'Hose 3"'],
        ['"A" frame', "Nut", '"Hose'],
    ],
)
def test_an_inch_mark_swallows_no_rows(read, separator, texts):
    rows = rows_of(with_column(PARTS, "description", texts))
    inputs = read({"parts.csv": "".join(separator.join(row) + "\n" for row in rows)})
    assert inputs.parts["description"].to_list() == texts


def test_a_quoted_line_break_stays_in_its_row(read):
    parts = with_column(PARTS, "description", ['Seal,\n"big"', "b", "c"]).replace(",7", ",x")
    inputs = read({"parts.csv": parts})
    assert inputs.parts["description"][0] == 'Seal, "big"'
    assert problems(inputs) == [("parts.csv", 4, "lead_time_days")]


def test_cells_that_slid_are_not_read_in_the_wrong_column(read):
    assert problems(read({"demand.csv": DEMAND.replace("1.5", "1,5")})) == [("demand.csv", 4, None)]
    parts = with_column(PARTS, "note", ["", "", ""]).replace("12.5", "12,5")
    assert read({"parts.csv": parts}).skipped_skus == ("P-100",)


def test_a_file_that_ends_inside_a_row(read):
    parts = with_column(PARTS, "note", "abc").removesuffix(",c\n")
    assert problems(read({"parts.csv": parts})) == [("parts.csv", 4, None)]


def test_a_stored_number_needs_no_decimal_mark_but_text_beside_it_does(read):
    rows = [
        ["sku", "unit_cost", "lead_time_days"],
        ["A", 1.125, 1],
        ["B", "2,5", 1],
        ["C", "1.125", 1],
    ]
    inputs = read({"parts.xlsx": xlsx(Sheet=rows)}, force=True)
    assert inputs.parts["unit_cost"].to_list() == [1.125, 2.5, 1125]


def test_a_formula_error_is_not_a_blank(read):
    rows = rows_of(with_column(PARTS, "window_days", ["#N/A", "", "3"]))
    inputs = read({"parts.xlsx": xlsx(Sheet=[[], [], *([None, *row] for row in rows)])})
    assert problems(inputs) == [("parts.xlsx [Sheet]", 4, "window_days")]


@pytest.mark.parametrize("name", ["demand.csv.gz", "demand.xlsx", "Demand.xls", "demand.parquet"])
def test_a_cut_off_file_is_refused_by_name(read, name):
    assert read.refusal({name: FORMATS[name][: len(FORMATS[name]) // 2]}).startswith(name)


def test_what_is_no_table_is_refused(read):
    assert "not a table" in read.refusal({"demand.csv": bytes(range(256)) * 9})
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as packed:
        packed.writestr("demand.csv", DEMAND)
    assert "Unpack it" in read.refusal({"demand.xlsx": archive.getvalue()})


def test_two_files_for_one_table_are_a_question_and_a_near_miss_is_a_warning(read):
    assert "could each hold parts" in read.refusal({"parts.csv": PARTS, "parts.txt": PARTS})
    assert {"lane.csv", "demand (2).csv"} < set(
        read({"lane.csv": "", "demand (2).csv": ""}).issues["file"]
    )


@pytest.mark.parametrize(
    ("limit", "name"),
    [
        ("MAX_FILE_BYTES", "demand.tsv"),
        ("MAX_UNPACKED_BYTES", "demand.csv.gz"),
        ("MAX_UNPACKED_BYTES", "demand.xlsx"),
    ],
)
def test_size_limits(read, monkeypatch, limit, name):
    monkeypatch.setattr(limits, limit, 150)
    assert "exceeds the limit of 150 bytes" in read.refusal({name: FORMATS[name]})


def test_too_many_columns_and_a_stray_far_cell_are_refused(read):
    wide = DEMAND.replace("quantity", "quantity" + ",x" * 6000)
    assert "5,000 columns" in read.refusal({"demand.csv": wide})
    book = openpyxl.Workbook()
    book.active["A1"] = "sku"
    book.active["ZZ1000000"] = datetime(2025, 1, 1)
    data = io.BytesIO()
    book.save(data)
    assert "cells in a sheet" in read.refusal({"demand.xlsx": data.getvalue()})


def test_parquet_columns_of_any_type_do_no_harm(read):
    frame = FRAME.with_columns(pl.col("sku").cast(pl.Binary), guid=b"\xff", tags=[1], note=None)
    read.same({"demand.parquet": parquet(frame)})


def test_a_list_that_is_cut_inside_a_number(read):
    text = sap_list(rows_of(DEMAND)).partition("1100")[0] + "11"
    assert problems(read({"demand.txt": text})) == [("demand.txt", 6, None)]


def test_a_master_table_is_one_file(read):
    files = {"x/a.csv": PARTS, "x/b.csv": PARTS}
    assert "could each hold parts" in read.refusal(files, 'inputs.parts.file = "x"')

"""Titles, totals, page headers and the names of columns."""

import pytest

from tests.inputs.samples import (
    DEMAND,
    PARTS,
    messages,
    problems,
    rows_of,
    sap_list,
    with_column,
    xlsx,
)

HEADER, *LINES = DEMAND.splitlines(keepends=True)
EARLY = "".join(LINES[:2])
LATE = "".join(LINES[2:])
TITLE = "Goods issues, all plants\nPrinted 05.01.2026,,Page 1\n\n"
SAP_ROWS = [
    ["", "Pstng Date", "Material", "Text", "Plnt", "Quantity"],
    ["", "03.01.2025", "P-100", 'a | 1/2"', "North", "2 "],
    ["", "14.02.2025", "00417", "", "South", "1.100 "],
    ["*", "", "00417", "", "", "1.102 "],
    ["", "05.03.2025", "NA", "", "North", "1,500 "],
    ["", "27.10.2025", "P-100", "", "North", "1-"],
    ["", "31.12.2025", "P-100", "", "South", "4,0 "],
    ["**", "", "", "", "", "1.106,500 "],
]


@pytest.mark.parametrize(
    "text",
    [
        TITLE + DEMAND,
        "Material,all,Date,31.12.2025\n" + DEMAND,
        "# made up\n\n" + HEADER + "\n" + EARLY + ",,,\n   \n" + LATE + "\n\n",
        DEMAND + "Total,,,1106.5\n",
        DEMAND + ",,,1106.5\n",
        DEMAND + ",Grand Total,,1106.5\n\n5 rows selected.\n",
        HEADER + EARLY + ",00417 Total,,1100\n" + LATE,
        HEADER + "January 2025 (2),,,1102\n" + EARLY + LATE,
        TITLE + HEADER + EARLY + "\f" + TITLE.replace("Page 1", "Page 2") + HEADER + LATE,
        HEADER + "----,---,--------,--------\n" + EARLY + LATE,
        HEADER + EARLY + "\ufeff" + HEADER + LATE,
        sap_list(SAP_ROWS),
        sap_list(SAP_ROWS[:3], "05.01.2026 List 1")
        + sap_list(SAP_ROWS[:1] + SAP_ROWS[3:], "05.01.2026 List 2"),
        "05.01.2026\tDynamic List Display\t1\n\n"
        + "".join("\t".join(row) + "\n" for row in SAP_ROWS),
    ],
)
def test_what_dresses_a_table_is_left_out(read, text):
    read.same({"demand.txt": text})


@pytest.mark.parametrize("last", ["Total,,1557,140", ",Total,1557,", ",,1557,140", "End of report"])
def test_a_total_under_the_parts_is_no_part(read, last):
    read.same({"parts.csv": f"{PARTS}{last}\n"})


def test_a_part_may_be_called_total(read):
    parts = PARTS.replace("P-100", "TOTAL").replace("00417", "SUM 5W30")
    demand = DEMAND.replace("P-100", "TOTAL").replace("00417", "SUM 5W30")
    inputs = read({"parts.csv": parts, "demand.csv": demand})
    assert (inputs.parts.height, inputs.demand.height) == (3, 5)


def test_a_damaged_row_is_not_taken_for_dressing(read):
    inputs = read({"demand.csv": f"{HEADER}{EARLY},,,7\n{LATE}2025-12-3"})
    assert {row for _, row, _ in problems(inputs)} == {4, 8}
    inputs = read({"parts.csv": PARTS + ",Total loss kit,5,3\nP 9,,,\nP-10,x,1,1\n"})
    assert {row for _, row, _ in problems(inputs)} == {5, 6}


def test_rows_are_numbered_as_in_the_file(read):
    text = TITLE + DEMAND.replace("1100", "many")
    assert problems(read({"demand.csv": text})) == [("demand.csv", 6, "quantity")]
    assert problems(read({"demand.xlsx": xlsx(A=rows_of(text))})) == [
        ("demand.xlsx [A]", 6, "quantity")
    ]


def test_a_second_table_with_other_columns_is_refused(read):
    second = "sku,description,lead_time_days,unit_cost\nB,b,30,5\n"
    assert "row 5: a second table" in read.refusal({"parts.csv": PARTS + second})


@pytest.mark.parametrize(
    "header",
    [
        " DATE , Sku,LOCATION ,Quantity",
        "Posting Date,Material,Plant,Qty",
        "Order date,Item No.,Warehouse,Qty (pcs)",
        "TRANSDATE,ITEMNUM,STORELOC,QUANTITY",
        "MKPF-BUDAT,MSEG-MATNR,MSEG-WERKS,MSEG-MENGE",
        "IssueDate,Part #,Location_Code,Qty.",
    ],
)
def test_usual_headers(read, header):
    read.same({"demand.csv": f"{header}\n{EARLY}{LATE}"})


def test_the_better_header_wins_and_equals_are_a_question(read):
    text = with_column(DEMAND, "Item", "12345").replace("sku", "Material")
    assert read.same({"demand.csv": text}).readings[-1].headers["sku"] == "Material"
    files = {"demand.csv": text.replace("Item", "Part No")}
    assert '"Material", "Part No" could each be sku' in read.refusal(files)
    read.same(files, 'inputs.demand.columns.sku = "material"')


def test_other_headers_need_a_mapping(read):
    files = {"demand.csv": DEMAND.replace("sku", "Teil")}
    assert "demand.csv: there is no column for sku" in read.refusal(files)
    assert 'no header "Tiel"' in read.refusal(files, 'inputs.demand.columns.sku = "Tiel"')
    read.same(files, 'inputs.demand.columns.sku = "Teil"')


def test_a_misspelt_optional_header_is_not_passed_over_in_silence(read):
    assert "If it is window_days" in messages(
        read({"parts.csv": with_column(PARTS, "windw_days", "123")})
    )


@pytest.mark.parametrize(
    ("header", "days"),
    [
        ("Lead Time (months)", 365 / 12),
        ("lead_time_weeks", 7),
        ("Lead time in wks", 7),
        ("lead_time_days [weeks]", 7),
        ("Lead time (working days)", 1.4),
        ("LeadTimeHours", 1 / 24),
        ("Pl. Deliv. Time", 1),
        ("Lead Time\n,,,weeks", 7),
    ],
)
def test_a_unit_in_a_header_is_honoured(read, header, days):
    inputs = read({"parts.csv": PARTS.replace("lead_time_days", header)})
    assert inputs.parts["lead_time_days"].to_list() == pytest.approx(
        [42 * days, 91 * days, 7 * days]
    )


def test_an_unknown_unit_is_never_taken_for_days(read):
    files = {"parts.csv": PARTS.replace("lead_time_days", "Lead time (sem.)")}
    assert "no column for lead_time_days" in read.refusal(files)
    mapped = '[inputs.parts]\ncolumns.lead_time_days = "Lead time (sem.)"\n'
    assert "Set units" in read.refusal(files, mapped)
    assert read(files, mapped + 'units.lead_time_days = "weeks"').parts["lead_time_days"][2] == 49
    assert "no column for unit_cost" in read.refusal(
        {"parts.csv": PARTS.replace("unit_cost", "Price (per 100)")}
    )


def test_sap_price_units_and_weight_units(read):
    parts = with_column(
        with_column(PARTS, "Price Unit", [100, 1, ""]), "Gross Weight", [500, 2, ""]
    )
    inputs = read({"parts.csv": with_column(parts, "Weight Unit", ["G", "KG", "KG"])})
    assert inputs.parts.select("unit_cost", "weight_kg").rows() == [
        (0.125, 0.5),
        (1234.5, 2),
        (310, None),
    ]


def test_defaults_fill_missing_columns_and_blank_cells(read):
    files = {"parts.csv": "sku,unit_cost\nP-100,\n00417,2\nNA,3\n"}
    inputs = read(files, "inputs.parts.defaults = { lead_time_days = 30, unit_cost = 1.125 }")
    assert inputs.parts[:, 1:3].rows() == [(1.125, 30), (2, 30), (3, 30)]
    assert "defaults.lead_time_days" in read.refusal(
        files, "inputs.parts.defaults.lead_time_days = -1"
    )


def test_a_star_under_a_header_marks_no_total(read):
    marked = "Flag," + HEADER + "".join("*," + line for line in LINES)
    read.same({"demand.csv": marked})


def test_a_title_with_two_dates_is_not_wide_history(read):
    read.same({"demand.csv": "Material,all,01.01.2025,31.12.2025\n" + DEMAND})


def test_a_price_per_unit_is_no_price_unit(read):
    demand = with_column(DEMAND, "Quantity Unit", ["EA"] * 5)
    read.same({"parts.csv": PARTS.replace("unit_cost", "Price/Unit"), "demand.csv": demand})

"""Wide history, ledgers, folders of extracts, and where history starts and ends."""

from datetime import date, datetime, timedelta

import pytest

from tests.inputs.samples import DEMAND, messages, problems, with_column, xls

HEADER, *LINES = DEMAND.splitlines(keepends=True)
MONTHLY = {
    "demand.csv": HEADER + "2025-01,P-100,North,2\n2025-03,P-100,North,1\n2025-02,NA,South,5\n"
}
STORE = {"locations.csv": "location,role,transit_days\nStore,depot,\n"}
LEDGER = """\
Posting Date;Material;Plant;Movement Type;Quantity
03.01.2025;P-100;North;261;2-
04.01.2025;P-100;North;101;500
14.02.2025;00417;South;201;1.100-
15.02.2025;OTHER;Elsewhere;311;7-
05.03.2025;NA;North;261;1,5-
27.10.2025;P-100;North;262;1
31.12.2025;P-100;South;261;4-
"""
KEEP = '[inputs.demand]\nkeep = { "Movement Type" = [201, "26*"] }\n'


def wide(headers):
    return f"Material,Plant,{headers}\nP-100,North,2,,1\nNA,South,0,5,-\n"


def extracts(*texts, header=HEADER):
    return {f"demand/night{number}.csv": header + text for number, text in enumerate(texts, 9)}


@pytest.mark.parametrize(
    "text",
    [
        wide("2025-01,2025-02,2025-03"),
        wide("JAN25,FEB25,MAR25"),
        wide("Jan. 2025,Feb. 2025,Mär 2025"),
        wide("Qty 01.2025,Qty 02.2025,Qty 03.2025"),
        wide("01/01/2025,01/02/2025,01/03/2025"),
        wide("1/1/2025,2/1/2025,3/1/2025"),
        ",,2025,,\n" + wide("Jan,Feb,Mar"),
        "sku,location,Total,202503,202502,202501,2025\nP-100,North,3,1,,2,3\nNA,South,5,,5,,5\nTotal,,8,1,5,2,8\n",
    ],
)
def test_wide_history(read, text):
    read.same({"demand.csv": text}, clean=MONTHLY)


def test_wide_weeks_and_blank_ends_count_as_history(read):
    inputs = read({"demand.csv": "sku,location,2025-W03,2025-W02,2025-W01\nNA,North,,4,\n"})
    assert inputs.demand.rows() == [(date(2025, 1, 6), "NA", "North", 4)]
    assert (inputs.history_start, inputs.as_of) == (date(2024, 12, 30), date(2025, 1, 19))


def test_wide_faults_are_named(read):
    assert '"Fev-2x" is among the periods' in read.refusal(
        {"demand.csv": wide("Jan-25,Fev-2x,Mar-25")}
    )
    assert "the same period" in read.refusal({"demand.csv": wide("Jan-25,2025-01,Mar-25")})
    inputs = read({"demand.csv": wide("2025-01,2025-02,2067-03").replace(",5,", ",x,")})
    assert problems(inputs) == [("demand.csv", 3, "quantity")]
    assert inputs.as_of == date(2025, 2, 28)


def test_history_without_locations_belongs_to_the_only_stocking_point(read):
    files = {"demand.csv": "sku,2025-01,2025-02\nNA,1,2\n"}
    assert read(files | STORE).demand["location"].to_list() == ["Store", "Store"]
    assert "no column for location" in read.refusal(files)
    assert read(files, 'inputs.demand.defaults.location = "south"').demand["location"][0] == "South"


def test_one_sheet_serves_as_part_master_and_history(read):
    header = ["Item Ref no", "Lead Time (months)", "PRICE (£)", datetime(1996, 1, 1), "FEB96"]
    book = xls([header, [1, 12, 1.909, 6, 0], [2, 0, 7, 0, 3]])
    absent = dict.fromkeys(["parts.csv", "locations.csv", "demand.csv"])
    inputs = read(
        {**absent, "all.xls": book}, '[inputs]\nparts.file = "all.xls"\ndemand.file = "ALL.xls"'
    )
    assert inputs.parts[:, :3].rows() == [("1", 1.909, 365), ("2", 7, 0)]
    assert inputs.demand.rows() == [
        (date(1996, 1, 1), "1", "Depot", 6),
        (date(1996, 2, 1), "2", "Depot", 3),
    ]


def test_a_ledger_needs_its_sign_and_its_rows(read):
    files = {"demand.csv": LEDGER}
    read.same(files, KEEP + 'issue_sign = "negative"')
    read.same(files, '[inputs.demand]\nissue_sign = "negative"\ndrop."movement type" = [101, 311]')
    assert 'set issue_sign = "negative"' in read.refusal(files, KEEP)
    assert "keep = " in read.refusal(files, 'inputs.demand.issue_sign = "negative"')
    assert "no row has the values" in read.refusal(
        files, 'inputs.demand.keep."Movement Type" = 999'
    )
    assert 'no header "MvT"' in read.refusal(files, "inputs.demand.keep.MvT = 261")


def test_a_mostly_negative_file_is_an_error_not_zero_demand(read):
    assert "issue_sign" in read.refusal(
        {"demand.csv": with_column(DEMAND, "quantity", [-1, -2, -3, 90, -1])}
    )
    assert 'set issue_sign = "positive"' in read.refusal(
        {}, 'inputs.demand.issue_sign = "negative"'
    )


def test_returns_without_a_sign_do_not_count_as_demand(read):
    files = {"demand.csv": with_column(DEMAND.replace(",-1", ",1"), "SHKZG", "HHHSH")}
    assert 'returns = { "SHKZG" = ["S"] }' in read.refusal(files)
    read.same(files, 'inputs.demand.returns.SHKZG = "S"')


def test_extracts_that_overlap_or_arrive_twice_count_once(read):
    files = extracts("".join(LINES[:3]), "".join(LINES[1:]), "".join(LINES[1:]), "", LINES[3])
    read.same(
        files | {"demand/.part.csv": "x", "demand/~$a.xlsx": "x", "demand/2025/empty.csv": ""}
    )


def test_identical_orders_in_one_file_both_count(read):
    files = extracts(LINES[0] * 2, LINES[0] * 3 + LINES[1], LINES[0])
    assert read(files).demand["quantity"].sum() == 3 * 2 + 1100
    assert read(files, 'inputs.demand.overlap = "add"').demand["quantity"].sum() == 6 * 2 + 1100


def test_an_extract_in_another_form_still_matches(read):
    read.same(
        extracts("".join(LINES))
        | {"demand/b.txt": "Qty;Material;Plant;Date\n1 100;417;SOUTH;14.02.2025 08:15\n"}
    )


def test_times_of_day_tell_equal_orders_apart(read):
    morning, evening = (f"2025-01-03 {time},NA,North,1\n" for time in ("08:00", "19:30"))
    assert read(extracts(morning, evening, evening)).demand.height == 2


def test_a_corrected_line_is_reported_and_the_newest_file_can_win(read):
    files = extracts("".join(LINES[:4]).replace("1100", "11"), "".join(LINES))
    assert 'overlap = "newest"' in messages(read(files))
    read.same(files, 'inputs.demand.overlap = "newest"')


def test_a_newer_total_for_a_month_replaces_the_older(read):
    old = "sku,location,2025-01,2025-02\nP-100,North,2,9\nNA,South,,3\n"
    read.same({"demand/z.csv": old, "demand/a.csv": wide("2025-01,2025-02,2025-03")}, clean=MONTHLY)
    assert "cannot be found" in read.refusal({"demand/z.csv": old, "demand/a.csv": DEMAND})


def test_line_ids_decide_when_present(read):
    header = HEADER.replace("\n", ",line_id\n")
    line = "2025-01-03,NA,North,{},{}\n".format
    inputs = read(
        extracts(line(1, "a") + line(5, "b"), line(1, "c") + line(7, "b") * 2, header=header)
    )
    assert sorted(inputs.demand["quantity"]) == [1, 1, 7]
    assert not problems(inputs)
    reused = read(extracts(line(1, "a") + line(2, "a") + line(1, "b"), header=header))
    assert problems(reused) == [("demand/night9.csv", 3, "line_id")]
    mixed = extracts(line(1, "a"), header=header) | {
        "demand/old.csv": HEADER + "2025-01-03,NA,North,1\n" * 2
    }
    assert read(mixed).demand.height == 2


def test_one_night_takes_its_forms_from_its_siblings(read):
    header = HEADER.replace(",", ";")
    inputs = read(
        extracts("03/04/2025;NA;North;1.100\n", "03/25/2025;NA;North;1,5\n", header=header)
    )
    assert inputs.demand.row(0) == (date(2025, 3, 4), "NA", "North", 1100)


def test_as_of_and_history_start_cut_the_history(read):
    inputs = read({}, "inputs.history_start = 2025-02-01", as_of=date(2025, 3, 5))
    assert inputs.demand["sku"].to_list() == ["00417", "NA"]
    assert (inputs.history_start, inputs.row_counts["demand"]) == (date(2025, 2, 1), 5)
    assert "none is known by 2020-01-01" in read.refusal({}, as_of=date(2020, 1, 1))


def test_a_future_date_is_reported_and_does_not_move_as_of(read):
    today = date.today()
    inputs = read(
        {"demand.csv": f"{DEMAND}{today},NA,North,1\n{today + timedelta(days=2)},NA,North,1\n"}
    )
    assert (inputs.as_of, problems(inputs)) == (today, [("demand.csv", 8, "date")])
    assert "updated" not in messages(inputs)
    assert "no longer updated" in messages(read({"demand.csv": DEMAND.replace("2025", "2015")}))


@pytest.mark.parametrize(
    "days",
    [
        [f"2025-0{n}-01" for n in range(1, 7)],
        [f"2025-0{n}-{d}" for n, d in enumerate([31, 28, 31, 30, 31, 30], 1)],
    ],
)
def test_dates_that_all_mark_a_month_cover_it(read, days):
    inputs = read({"demand.csv": HEADER + "".join(f"{day},NA,North,1\n" for day in days)})
    assert (inputs.history_start, inputs.as_of) == (date(2025, 1, 1), date(2025, 6, 30))


def test_one_stray_old_date_is_noticed(read):
    recent = "".join(f"2025-01-{day:02},NA,North,1\n" for day in range(1, 29))
    files = {"demand.csv": HEADER + recent + "2015-01-01,NA,North,1\n"}
    assert "set history_start = 2015-01-01" in messages(read(files))
    assert read(files).history_start.year == 2025
    confirmed = read(files, "inputs.history_start = 2015-01-01")
    assert "no demand between 2015-01-01 and 2025-01-01" in messages(confirmed)
    assert "no demand between" not in messages(read({"demand.csv": HEADER + recent}))


def test_line_ids_match_through_a_spreadsheet_and_a_placeholder_is_none(read):
    header = HEADER.replace("\n", ",line_id\n")
    line = "2025-01-03,NA,North,1,{}\n".format
    files = extracts(line("0012"), line("12.0") + line("NULL") * 2, header=header)
    assert read(files).demand.height == 3


def test_year_and_month_in_columns_of_their_own(read):
    text = "Year,Month,sku,location,Qty\n2025,1,P-100,North,2\n"
    text += "2025,3,P-100,North,1\n2025,2,NA,South,5\n"
    read.same({"demand.csv": text}, clean=MONTHLY)


def test_in_wide_history_a_known_part_is_no_total(read):
    parts = "sku,description,unit_cost,lead_time_days\nTOTAL 5W30,Oil,1,1\n"
    text = "sku,2025-01,2025-02\nTOTAL 5W30,1,2\nTotal,1,2\n"
    inputs = read({"parts.csv": parts, "demand.csv": text} | STORE)
    assert (inputs.demand["quantity"].sum(), problems(inputs)) == (3, [])

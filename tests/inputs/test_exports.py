"""Masters and ledgers as ERPs export them, their units, and the checks for sense."""

import io
import zipfile
from datetime import date

import polars as pl
import pytest

from sparewise.inputs.advice import as_toml
from sparewise.inputs.interview import has_exports, interview
from tests.inputs.ledgers import (
    PARTS,
    SKUS,
    as_advised,
    assert_reconciled,
    files,
    issues,
    labelled,
    negated,
    sized,
    units,
    warnings,
)
from tests.inputs.samples import (
    LOCATIONS,
    messages,
    problems,
    rows_of,
    with_column,
    write_folder,
    xlsx,
)

ISSUES = issues()
MASTER = pl.read_csv(PARTS.encode())
LEAD_TIMES = MASTER["lead_time_days"].to_list()


def lead_times(inputs):
    return inputs.parts.sort("sku")["lead_time_days"].to_list()


def slower(days):
    return MASTER.with_columns(pl.col("lead_time_days") + days)


def by(header, **rows):
    return pl.concat(frame.with_columns(pl.lit(name).alias(header)) for name, frame in rows.items())


@pytest.mark.parametrize(
    "headers",
    [
        ["Fecha contab.", "Material", "Centro", "Cantidad"],
        ["DATE COMPTABLE", "Code article", "Entrepot", "Quantité"],
        ["Data de lançamento", "Peça", "Armazém", "Qtd."],
        ["Data di registrazione", "Codice articolo", "Magazzino", "Quantita"],
        ["Boekingsdatum", "Artikelcode", "Magazijn", "Aantal"],
    ],
)
def test_headers_in_five_more_languages(read, headers):
    ledger = ISSUES.rename(dict(zip(ISSUES.columns, headers, strict=True)))
    assert units(read(files(ledger)).demand) == units(ISSUES)


def test_a_row_of_data_is_not_taken_for_the_header(read):
    ledger = ISSUES.rename({"quantity": "Zork"}).insert_column(
        1, pl.Series("Kind", ["Item"] * len(ISSUES))
    )
    assert "The headers in row 1" in read.refusal(files(ledger))
    assert units(as_advised(read, files(ledger)).demand) == units(ISSUES)


def test_a_part_takes_the_depots_row_or_the_marked_one_or_the_slowest(read):
    plants = by("Zork", North=slower(-11), Central=MASTER, South=slower(-10))
    assert lead_times(read(files(ISSUES, parts=plants))) == LEAD_TIMES
    marked = by("Preferred", no=slower(30), yes=MASTER)
    assert lead_times(read(files(ISSUES, parts=marked))) == LEAD_TIMES
    suppliers = files(ISSUES, parts=by("Zork", blip=MASTER, quux=slower(14).head(3)))
    assert lead_times(read(suppliers)) == [28, 35, 42, 35]
    assert lead_times(as_advised(read, suppliers)) == LEAD_TIMES
    foreign = by("Plant", p1=MASTER, p2=slower(3))
    assert 'keep = { Plant = "p1" } under [inputs.parts]' in read.refusal(
        files(ISSUES, parts=foreign)
    )


def test_a_shelf_counts_at_its_site(read):
    shelved = ISSUES.with_columns(pl.format("{}/Row {}/Bin 1", "location", "quantity"))
    assert units(read(files(shelved)).demand) == units(ISSUES)


def test_demand_for_a_dropped_part_goes_with_it(read):
    inputs = read(files(ISSUES), 'inputs.parts.drop.sku = "A-1"')
    assert (units(inputs.demand), inputs.bad_counts) == (
        units(ISSUES.filter(pl.col("sku") != "A-1")),
        {},
    )
    assert_reconciled(inputs, ISSUES)


@pytest.mark.parametrize(
    "marks", [("is_stocked", "no", "yes"), ("Product Type", "Service", "Goods")]
)
def test_an_item_that_is_not_stocked_needs_no_lead_time_and_has_no_demand(read, marks):
    header, service, goods = marks
    master = by(
        header,
        **{
            service: MASTER.head(1).with_columns(lead_time_days=pl.lit(None, int)),
            goods: MASTER.tail(3),
        },
    )
    inputs = read(files(ISSUES, parts=master))
    assert inputs.parts["is_stocked"].to_list() == [False, True, True, True]
    assert ("A-1" in inputs.demand["sku"], inputs.bad_counts) == (False, {})


def test_an_orders_fields_are_filled_down_but_a_lone_blank_is_not(read):
    heads = ISSUES.with_columns(Zork=pl.int_range(pl.len()) // 3)
    heads = heads.with_columns(pl.col("date", "location").first().over("Zork"))
    is_head = pl.int_range(pl.len()) % 3 == 0
    ledger = heads.with_columns(
        pl.when(is_head).then(name).alias(name) for name in ("date", "location", "Zork")
    )
    assert units(read(files(ledger)).demand) == units(heads)
    lone = ISSUES.with_columns(pl.when(pl.int_range(pl.len()) != 9).then("date"))
    assert problems(read(files(lone))) == [("demand.csv", 11, "date")]


@pytest.mark.parametrize("label", [None, "Zork 1"])
def test_subtotals_in_the_middle_are_left_out(read, label):
    groups = []
    for rows in ISSUES.cast({"date": str}).iter_slices(5):
        groups += [
            rows,
            pl.DataFrame(
                {"date": [label], "quantity": rows["quantity"].sum()},
                schema_overrides={"date": str},
            ),
        ]
    ledger = pl.concat(groups, how="diagonal_relaxed")
    inputs = read(files(ledger))
    assert (units(inputs.demand), inputs.bad_counts) == (units(ISSUES), {})
    assert_reconciled(inputs, ledger)


@pytest.mark.parametrize(
    "header",
    [
        "Part,Unit,Lead\nNumber,Cost,Time\n,EUR,weeks\n",
        "sku,cost,lead time\n,per unit,\n,,blip\n,(Euro),(weeks)\n,,7w/nl\n",
    ],
)
def test_a_unit_in_a_later_row_of_the_header_is_honoured(read, header):
    body = MASTER.with_columns(pl.col("lead_time_days") // 7).write_csv(include_header=False)
    inputs = read(files(ISSUES, parts=header + body))
    assert (lead_times(inputs), inputs.bad_counts) == (LEAD_TIMES, {})


@pytest.mark.parametrize("label", ["{}", "week {}"])
def test_weeks_under_years(read, label):
    years = ["Zork", "", *["2024"] * 50, *["2025"] * 3]
    weeks = [label.format(n) for n in [*range(1, 53), 1, 2, 3]]
    rows = [["sku", "location", *years], ["", "", *weeks], ["A-1", "North", *["2"] * 55]]
    inputs = read(files("\n".join(map(",".join, rows))))
    assert (inputs.period, inputs.history_start, inputs.as_of) == (
        "week",
        date(2024, 1, 1),
        date(2025, 1, 19),
    )
    assert inputs.demand["quantity"].sum() == 110


def test_one_workbook_is_offered_for_the_tables_that_it_holds(read):
    rows = [
        ["sku", "cost", "lead time", 2025, 2025, 2025],
        ["", "", "", "Jan", "Feb", "Mar"],
        ["2025", 5, 9, 1, 2, 3],
    ]
    tables = dict.fromkeys(("parts.csv", "demand.csv", "locations.csv")) | {
        "x.xlsx": xlsx(Data=rows)
    }
    assert as_advised(read, tables).demand["quantity"].to_list() == [1, 2, 3]


@pytest.mark.parametrize("cell", ["=B2*2", "#DIV/0!", "#SPILL!"])
def test_a_broken_cell_is_a_problem_of_its_row(read, cell):
    rows = [[*row, 7] for row in rows_of(PARTS)]
    rows[0][-1] = "window_days"
    rows[2][-1] = cell.replace("#SPILL!", "#NULL!")
    book = zipfile.ZipFile(io.BytesIO(xlsx(parts=rows)))
    copy = io.BytesIO()
    with zipfile.ZipFile(copy, "w") as target:
        for name in book.namelist():
            target.writestr(name, book.read(name).replace(b"#NULL!", b"#SPILL!"))
    inputs = read({"parts.xlsx": copy.getvalue(), "demand.csv": ISSUES.write_csv()})
    assert problems(inputs) == [("parts.xlsx [parts]", 3, "window_days")]
    assert "spreadsheet error, or a formula with no saved value" in messages(inputs)


def limits(low, high, headers=("Min Stock", "Max Stock")):
    return pl.DataFrame({"sku": SKUS, "location": "North", headers[0]: low, headers[1]: high})


def test_todays_rule_does_not_bind_in_silence(read):
    tables = files(ISSUES, part_locations=limits(2, 9))
    assert "limit the plan in most rows" in warnings(read(tables))[0]
    today = as_advised(read, tables).part_locations
    assert today.select("min_stock", "max_stock", "current_base_stock").unique().rows() == [
        (None, None, 9)
    ]


def test_a_maximum_of_zero_means_none_only_under_an_erps_header(read):
    def caps(*arguments):
        return (
            read(files(ISSUES, part_locations=limits(0, *arguments)))
            .part_locations["max_stock"]
            .to_list()
        )

    assert caps(0) == [None] * 4
    assert caps([0, 5, 6, 7]) == [0, 5, 6, 7]
    assert caps(0, ("min_stock", "max_stock")) == [0] * 4


@pytest.mark.parametrize("name", ["lead_time_days", "unit_cost"])
def test_a_zero_is_warned_of_and_can_be_read_as_blank(read, name):
    tables = files(ISSUES, parts=MASTER.with_columns(pl.col(name) * (pl.col("sku") != "B-3")))
    assert ("parts.csv", 4, name) in problems(read(tables), "warning")
    mended = read(tables, f'[inputs.parts]\nzero_is_blank = ["{name}"]\ndefaults.{name} = 56')
    assert (mended.parts[name][2], warnings(mended)) == (56, [])
    assert warnings(read(tables, f'inputs.parts.harmless = "{name}"')) == []


def in_units(unit):
    return ISSUES.with_columns(
        UoM=pl.when(sku="A-1", location="North").then(pl.lit(unit)).otherwise(pl.lit("St"))
    )


@pytest.mark.parametrize(("unit", "factor"), [("Zork", 5), ("dozens", 12), ("pcs", 1)])
def test_quantities_are_converted_to_the_parts_own_unit(read, unit, factor):
    master = MASTER.with_columns(unit=pl.lit("EA"))
    table = "sku,unit,base_units\nA-1,ZORK,5\n"
    inputs = read(files(in_units(unit), parts=master, units=table))
    assert units(inputs.demand) == units(ISSUES) | {
        ("A-1", "North"): factor * units(ISSUES)["A-1", "North"]
    }
    assert_reconciled(inputs, ISSUES)


@pytest.mark.parametrize("master", [MASTER, MASTER.with_columns(unit=pl.lit("EA"))])
def test_a_second_unit_with_no_factor_is_never_added(read, master):
    inputs = read(files(in_units("BOX"), parts=master), force=True)
    assert inputs.skipped_skus == ("A-1",)
    assert "add the row A-1,BOX,NUMBER to units.csv" in messages(inputs)
    assert_reconciled(inputs, ISSUES)


def test_a_unit_that_is_a_machine_is_no_unit_of_measure(read):
    ledger = ISSUES.with_columns(Unit=pl.format("Truck {}", pl.int_range(pl.len()) % 7))
    inputs = read(
        files(ledger, parts=MASTER.with_columns(unit=pl.lit("EA")), units="Unit,Model\nTruck 1,X\n")
    )
    assert units(inputs.demand) == units(ISSUES)


@pytest.mark.parametrize(("price", "cost"), [("Purchase Price", 0.2), ("Standard Price", 10)])
def test_a_purchase_price_is_for_the_purchase_unit(read, price, cost):
    master = MASTER.rename({"unit_cost": price}).with_columns(
        pl.lit("BOX").alias("Purchase Unit"), unit=pl.lit("EA")
    )
    inputs = read(files(ISSUES, parts=master, units="sku,unit,base_units\n,box,50\n"))
    assert inputs.parts["unit_cost"][0] == cost


def with_line(day, quantity):
    return pl.concat(
        [ISSUES, ISSUES.head(1).with_columns(date=day, quantity=quantity)], how="vertical_relaxed"
    )


@pytest.mark.parametrize("quantity", [700_110, -150])
def test_an_absurd_quantity_is_set_aside_until_confirmed(read, quantity):
    tables = files(with_line(date(2025, 6, 1), quantity))
    assert problems(read(tables)) == [("demand.csv", 122, "quantity")]
    assert f"confirmed_quantity = {abs(quantity)}" in messages(read(tables))
    assert problems(read(tables, f"inputs.demand.confirmed_quantity = {abs(quantity)}")) == []


def test_a_negative_total_is_warned_of(read):
    assert (
        "is negative"
        in warnings(read(files(pl.concat([ISSUES, sized(issues(40, 1), pl.lit(-9, int))]))))[0]
    )


def test_a_stray_late_date_does_not_move_the_end(read):
    tables = files(with_line(date(2026, 11, 1), 1))
    assert (read(tables).as_of, problems(read(tables))) == (
        date(2025, 12, 31),
        [("demand.csv", 122, "date")],
    )
    assert problems(read(tables, as_of=date(2026, 11, 1))) == []


def test_a_few_days_of_history_are_warned_of(read):
    assert (
        "has only 3 days, less than most lead times" in warnings(read(files(issues(16, days=3))))[0]
    )


def by_month(lines):
    return lines.group_by(pl.col("date").dt.truncate("1mo"), "sku", "location").sum().sort(pl.all())


def test_a_few_month_stamps_are_months(read):
    inputs = read(files(by_month(issues(200, days=91))))
    assert (inputs.period, inputs.as_of) == ("month", date(2024, 3, 31))


def test_months_with_the_year_first_are_asked_about(read):
    tables = files(by_month(issues(900)).with_columns(pl.col("date").dt.strftime("%y/%m/%d")))
    assert "2024-01-01 or 2001-01-24" in read.refusal(tables)
    assert as_advised(read, tables).as_of == date(2025, 12, 31)


def test_settings_match_in_any_letter_case(read):
    text = 'Method = "METRIC"\n[Inputs.Parts]\nUnits = { Lead_Time_Days = "Weeks" }\n'
    text += '[CATALOGUE]\nMeasure = "Units"\nBudget = 5'
    inputs = read(files(ISSUES), text)
    assert (inputs.settings.method, inputs.settings.catalogue.measure) == ("metric", "units")
    assert lead_times(inputs) == [7 * days for days in LEAD_TIMES]


def test_the_interview_settles_a_folder_of_exports(tmp_path, read):
    ledger = labelled("Zork", blip=negated(ISSUES), quux=sized(issues(14, seed=1), 20)).rename(
        {"date": "Aaa"}
    )
    tables = {
        "parts.csv": PARTS,
        "demand.csv": None,
        "moves.txt": ledger.write_csv(),
        "locations.csv": LOCATIONS,
    }
    assert has_exports(write_folder(tmp_path, tables))
    answers = []
    assert units(interview(tmp_path, lambda question, tried: 0, answers).demand) == units(ISSUES)
    assert [next(iter(answer.settings)) for answer in answers] == [
        "file",
        "columns",
        "issue_sign",
        "keep",
    ]
    assert units(read(tables, as_toml(answers)).demand) == units(ISSUES)


def test_placeholders_under_a_usual_header_retire_nothing(read):
    cells = pl.Series("Discontinued Date", ["1900-01-01", "1970-01-01", "TBD", "2024-06-30"])
    inputs = read(files(ISSUES, parts=MASTER.with_columns(cells)))
    assert inputs.parts["discontinued_on"].to_list() == [None, None, None, date(2024, 6, 30)]
    assert "B-4 has had demand since it was discontinued" in messages(inputs)


def test_an_opening_or_a_stockout_that_the_demand_belies_is_not_used(read):
    places = with_column(LOCATIONS, "opened_on", ["", "2025-11-01", ""])
    spells = "sku,location,from_date,to_date\nA-1,South,2024-02-01,\n"
    inputs = read(files(ISSUES, locations=places, stockouts=spells))
    assert inputs.locations["opened_on"][1] == ISSUES.filter(location="North")["date"].min()
    assert (len(inputs.stockouts), len(warnings(inputs))) == (0, 2)


@pytest.mark.parametrize(("header", "factor"), [("Qty", 5), ("Qty (Base)", 1)])
def test_a_quantity_goes_with_the_unit_that_it_is_in(read, header, factor):
    ledger = ISSUES.rename({"quantity": header}).with_columns(
        pl.lit("EA").alias("Stock UOM"), UOM=pl.lit("Box")
    )
    tables = files(
        ledger, parts=MASTER.with_columns(unit=pl.lit("EA")), units="unit,base_units\nBox,5\n"
    )
    assert as_advised(read, tables).demand["quantity"].sum() == factor * ISSUES["quantity"].sum()


def test_a_part_that_any_plant_stocks_is_stocked(read):
    plants = by("Plant", Central=MASTER, North=MASTER).with_columns(
        Stocked=pl.col("Plant") == "North"
    )
    assert units(read(files(ISSUES, parts=plants)).demand) == units(ISSUES)

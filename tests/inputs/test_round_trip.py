"""Random tables, written in random forms, read back equal or get a question, never a misread."""

import gzip
from collections import Counter
from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sparewise.inputs.problems import UndecidedError
from tests.inputs.samples import delimited, problems, sap_list, xls, xlsx
from tests.strategies import seeded

codes = st.sampled_from(
    ["007", "7A", "1E5", "NA", "12345678901234567890", "Ü-1", "A B", "1.10", "a;b", 'x"']
)
places = st.sampled_from(["Central", "North", "South"])


@st.composite
def plausible_lines(draw):
    """No date or quantity lies so far from the rest that the reader rightly sets it aside."""
    first = draw(st.dates(date(2019, 1, 1), date(2025, 9, 30)))
    least = draw(st.integers(20, 10**5))
    days = st.dates(first, first + timedelta(days=44))
    thousandths = st.integers(least, 50 * least)
    amounts = st.one_of(
        thousandths.map(lambda n: n / 1000), thousandths.map(lambda n: -(-n // 1000))
    )
    return draw(st.lists(st.tuples(days, codes, places, amounts), min_size=1, max_size=12))


lines = plausible_lines()
DATE_FORMS = {
    "%Y-%m-%d": "dmy",
    "%Y%m%d": "dmy",
    "%d.%m.%Y": "dmy",
    "%m/%d/%Y": "mdy",
    "%d/%m/%y": "dmy",
    "%d-%b-%y": "dmy",
    "%m-%d-%Y 13:05": "mdy",
}
HEADERS = [["date", "sku", "location", "quantity"], ["Posting Date", "MATERIAL", " Plant", "Qty"]]


def parts_file(rows):
    skus = sorted({row[1] for row in rows})
    return {
        "parts.csv": delimited(
            [["sku", "unit_cost", "lead_time_days"], *([sku, 1, 1] for sku in skus)]
        )
    }


def number(value, decimal, group, minus):
    text = f"{abs(value):,}".translate({ord(","): group, ord("."): decimal})
    return minus.format(text) if value < 0 else text


def dressed(draw, table):
    order = draw(st.permutations(range(len(table[0]))))
    header, *rows = ([row[position] for position in order] for row in table)
    blank = [""] * len(header)
    if draw(st.booleans()):
        rows.insert(draw(st.integers(0, len(rows))), draw(st.sampled_from([blank, header])))
    total = [["Total", *blank[1:]]] * draw(st.integers(0, 1))
    return [header, *rows, *total]


def as_text_file(draw, rows):
    separator = draw(st.sampled_from([";", "\t", "|", "list"]))
    title = draw(st.sampled_from(["", "Issues; by plant, 2025\n\n"]))
    body = sap_list(rows) if separator == "list" else delimited(rows, separator)
    text = (title + body).replace("\n", draw(st.sampled_from(["\n", "\r\n", "\r"])))
    data = text.encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    return draw(st.sampled_from([{"demand.txt": data}, {"Demand.csv.gz": gzip.compress(data)}]))


@pytest.mark.slow
@seeded(60)
@given(lines, st.data())
def test_text_in_any_form(read, rows, data):
    draw = data.draw
    decimal, group = draw(
        st.sampled_from([(".", ""), (".", ","), (",", ""), (",", "."), (",", " ")])
    )
    minus = draw(st.sampled_from(["-{}", "{}-", "({})"]))
    form = draw(st.sampled_from(list(DATE_FORMS)))
    sign = draw(st.sampled_from([1, -1]))
    table = [draw(st.sampled_from(HEADERS))] + [
        [day.strftime(form), sku, place, number(sign * units, decimal, group, minus)]
        for day, sku, place, units in rows
    ]
    files = parts_file(rows) | as_text_file(draw, dressed(draw, table))
    told = "[inputs.demand]\n" + ('issue_sign = "negative"\n' if sign < 0 else "")
    try:
        inputs = read(files, told)
    except UndecidedError:
        inputs = read(files, f'{told}decimal = "{decimal}"\ndate_order = "{DATE_FORMS[form]}"')
    assert (inputs.demand.rows(), problems(inputs)) == (rows, [])


@seeded(15)
@given(lines, st.data())
def test_workbooks_never_need_a_setting(read, rows, data):
    table = dressed(data.draw, [HEADERS[1], *rows])
    book = data.draw(st.sampled_from([{"demand.xls": xls(table)}, {"demand.xlsx": xlsx(A=table)}]))
    assert read(parts_file(rows) | book).demand.rows() == rows


@seeded(15)
@given(
    st.dictionaries(
        st.tuples(codes, places), st.lists(st.integers(0, 3), min_size=5, max_size=5), min_size=1
    ),
    st.sampled_from(["%Y-%m", "%b%y", "%d.%m.%Y"]),
    st.sampled_from([1, -1]),
)
def test_wide_history(read, cells, form, direction):
    months = [date(2024, month, 1) for month in range(8, 13)]
    table = [["sku", "location", *(month.strftime(form) for month in months[::direction])]]
    table += [[*key, *(n or "" for n in units[::direction])] for key, units in cells.items()]
    rows = [
        (m, *key, n) for key, units in cells.items() for m, n in zip(months, units, strict=True)
    ]
    inputs = read(parts_file(rows) | {"demand.csv": delimited(table)})
    assert Counter(inputs.demand.rows()) == Counter(row for row in rows if row[3])
    assert (inputs.history_start, inputs.as_of) == (months[0], date(2024, 12, 31))


@seeded(15)
@given(
    st.lists(st.tuples(st.integers(0, 5), st.integers(1, 2)), min_size=1, max_size=25),
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), max_size=3),
    st.booleans(),
)
def test_any_overlapping_extracts_give_the_ledger(read, orders, windows, has_ids):
    rows = [
        (date(2025, 3, 10) + timedelta(days=day), "NA", "North", units) for day, units in orders
    ]
    files = {
        f"demand/{name}.csv": delimited(
            [HEADERS[0] + ["line_id"] * has_ids]
            + [
                [*row, *[n] * has_ids]
                for n, row in enumerate(rows)
                if first <= orders[n][0] <= last
            ]
        )
        for name, (first, last) in enumerate([(0, 3), (2, 5), *windows])
    }
    assert Counter(read(files).demand.rows()) == Counter(rows)

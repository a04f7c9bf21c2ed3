"""Advice that counts only demand, and no advice where none can work."""

from datetime import date, timedelta

import pytest

from sparewise.errors import InputError
from sparewise.inputs.advice import DeadEndError
from sparewise.inputs.interview import interview
from sparewise.inputs.load import read_inputs
from sparewise.inputs.starter import write_starter
from tests.inputs.ledgers import as_advised, warnings
from tests.inputs.samples import CLEAN, write_folder

ALONE = {"locations.csv": None}
WORDS = ("WH/Stock", "Partners/Customers", "Partners/Vendors", "Virtual/Scrap", "En tránsito")
NONSENSE = ("Hub", "Blip", "Quux", "Frob", "Wug")


def ledger(header, rows):
    """A file of one part, with a row every ten days."""
    days = (date(2025, 1, 1) + timedelta(days=10 * n) for n in range(len(rows)))
    lines = [f"{day},P-100,{','.join(map(str, row))}" for day, row in zip(days, rows, strict=True)]
    return {"demand.csv": "\n".join([header, *lines, ""])}


def moves(headers, places):
    """36 units go to customers, and 2 come back."""
    own, customers, vendors, scrap, transit = places
    rows = [(own, customers, n % 5 + 1) for n in range(12)] + [(own, customers, 3)]
    rows += [(customers, own, 1), (vendors, own, 30), (own, scrap, 3), (own, transit, 5)] * 2
    return ledger(f"date,sku,{headers},quantity", rows)


def total(inputs):
    return inputs.demand["quantity"].sum()


@pytest.mark.parametrize("headers", ["Source Location,Destination Location", "Zork,Zang"])
@pytest.mark.parametrize("locations", [None, "location,role,transit_days\nWH/Stock,depot,0\n"])
def test_moves_to_scrap_and_transit_are_no_demand(read, headers, locations):
    tables = moves(headers, WORDS) | {"locations.csv": locations}
    settings = None
    if "Zork" in headers:
        assert 'Set columns = { location = "Zork" }' in read.refusal(tables)
        settings = 'inputs.demand.columns.location = "Zork"'
    assert total(read(tables, settings)) == 34


def test_destinations_without_telling_words_are_listed(read):
    tables = moves("From,To", NONSENSE) | ALONE
    [warning] = warnings(read(tables))
    assert 'drop = { "To" = ["Frob", "Wug"] }' in warning
    inputs = read(tables, 'inputs.demand.drop.To = ["Frob", "Wug"]')
    assert (total(inputs), warnings(inputs)) == (34, [])


def test_a_place_that_passes_stock_on_is_transit(read):
    rows = [("North", "Blip", 2)] * 9 + [("Central", "Wug", 7), ("Wug", "North", 7)] * 3
    demand = read(ledger("date,sku,From,To,quantity", rows)).demand
    assert demand.select("location", "quantity").rows() == [("North", 2)] * 9


def test_moves_of_several_sites_need_a_locations_file(read):
    rows = [("Aa", "Blip", 2), ("Bb", "Blip", 1), ("Aa", "Bb", 5), ("Quux", "Aa", 9)] * 3
    message = read.refusal(ledger("date,sku,From,To,quantity", rows) | ALONE)
    assert "Add locations.csv" in message
    assert " = " not in message


def test_advice_keeps_a_few_returns_and_no_scrap(read):
    rows = [("blip", -2), ("blip", -3), ("blip", -1)] * 6 + [("Sucata", -2)] * 7
    rows += [("quux", 30)] * 4 + [("frob", 1)]
    tables = ledger("date,sku,Zork,quantity", rows) | ALONE
    assert total(as_advised(read, tables, 'inputs.demand.issue_sign = "negative"')) == 35


@pytest.mark.parametrize("types", [[101], ["Goods receipt", "Transfer"], [101, 101, 262]])
def test_a_file_of_receipts_holds_no_demand(read, tmp_path, types):
    rows = [(each, 20 + n) for n in range(6) for each in types]
    tables = ledger("Zork,sku,Movement Type,quantity", rows) | ALONE
    message = read.refusal(tables)
    assert "holds no demand" in message
    assert " = " not in message
    with pytest.raises(DeadEndError, match="holds no demand"):
        interview(write_folder(tmp_path, tables), lambda *_: 0, [])


def test_receipts_under_an_unknown_header_are_warned_of(read):
    tables = ledger("date,sku,Zork,quantity", [("Wareneingang", 20)] * 12) | ALONE
    [warning] = warnings(read(tables))
    assert "may hold no demand" in warning


@pytest.mark.parametrize("header", [",aa,bb,cc", "Zork,aa,bb,cc", "sku,1,2,3", ",1,2,3"])
def test_a_history_without_dates_gets_no_setting(read, header):
    message = read.refusal({"demand.csv": f"{header}\nP-100,7,0,3\n00417,1,2,0\n"} | ALONE)
    assert "it has no dates" in message
    assert " = " not in message


@pytest.mark.parametrize(
    ("title", "advice"), [("Zork", 'Set columns = { sku = "Zork" }'), ("", 'write "sku" over it')]
)
def test_a_dated_wide_history_lacks_only_its_header_of_codes(read, title, advice):
    text = f"{title},2025-01,2025-02,2025-03\nP-100,7,0,3\n00417,1,2,0\n"
    message = read.refusal({"demand.csv": text} | ALONE)
    assert advice in message
    assert "quantity = " not in message


def test_a_row_of_data_is_not_offered_as_headers(read):
    message = read.refusal({"demand.csv": CLEAN["demand.csv"].partition("\n")[2]})
    assert "no row above it names the columns" in message
    assert " = " not in message


@pytest.mark.parametrize(
    ("replaced", "left"),
    [
        (["parts", "demand", "locations"], "lanes.csv, stock.csv, open_orders.csv"),
        (["demand"], "parts.csv, locations.csv, lanes.csv, stock.csv, open_orders.csv"),
    ],
)
def test_leftover_examples_are_named_for_deleting(tmp_path, replaced, left):
    write_starter(tmp_path)
    for name in replaced:
        text = CLEAN[f"{name}.csv"].replace("P-100", "Q-1").replace("th", "d")
        (tmp_path / f"{name}.csv").write_text(text)
    with pytest.raises(InputError, match=f"still in {left}. Delete"):
        read_inputs(tmp_path)


def test_an_example_that_is_only_edited_still_reads(tmp_path):
    write_starter(tmp_path)
    parts = tmp_path / "parts.csv"
    parts.write_text(parts.read_text().replace("1450", "1500"))
    assert read_inputs(tmp_path).issues.is_empty()


def test_the_source_is_told_by_words_where_receipts_are_the_most_rows(read):
    rows = [("Vendors", "Hub", 9)] * 7 + [("Hub", "Customers", 2)] * 5
    message = read.refusal(ledger("date,sku,Zork,Zang,quantity", rows) | ALONE)
    assert 'Set columns = { location = "Zork" } under [inputs.demand], which gives 10 ' in message

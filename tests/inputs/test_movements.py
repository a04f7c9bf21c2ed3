"""Ledgers whose unread columns matter. Headers and values are nonsense wherever behaviour tells."""

import numpy as np
import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.inputs.ledgers import (
    CENTRES,
    PARTS,
    as_advised,
    assert_reconciled,
    files,
    issues,
    labelled,
    negated,
    next_day,
    sized,
    units,
    warnings,
)

ISSUES = issues()
RECEIPTS = sized(issues(14, seed=1), 20)
UNDONE = ISSUES.gather_every(7).head(-1)
NEGATIVE = 'inputs.demand.issue_sign = "negative"'


def transfers(count, seed):
    sent = sized(issues(count, seed), 3)
    return pl.concat([negated(sent).with_columns(location=pl.lit("Central")), sent])


@pytest.mark.parametrize("others", [RECEIPTS, transfers(6, 2), next_day(ISSUES.head(-1))])
def test_inflows_in_a_signed_ledger_stop_the_run(read, others):
    tables = files(labelled("Zork", blip=negated(ISSUES), quux=others))
    message = read.refusal(tables, NEGATIVE)
    assert '"Zork" holds "quux"' in message
    advice = 'keep = { "Zork" = ["blip"] } under [inputs.demand]'
    assert f"{advice}, which gives {ISSUES['quantity'].sum()} units" in message


def test_receipts_with_no_sign_are_told_by_size_and_balance(read):
    tables = files(labelled("Zork", blip=ISSUES, quux=RECEIPTS))
    assert '"quux" has 14 rows with 280 units' in read.refusal(tables)
    assert units(as_advised(read, tables).demand) == units(ISSUES)


def test_receipts_that_replace_each_issue_weeks_later_are_told_by_balance(read):
    many = issues(400)
    later = many.with_columns(pl.col("date").dt.offset_by("30d"))
    [warning] = warnings(read(files(labelled("Zork", blip=many, quux=later))))
    assert '"Zork" is not read, but has two values with nearly equal totals' in warning


def test_rows_of_another_size_are_warned_of_until_declared_harmless(read):
    tables = files(labelled("Zork", blip=ISSUES, quux=sized(issues(10, seed=1), 9)))
    [warning] = warnings(read(tables))
    assert '"quux" has 10 rows with 90 units, much larger' in warning
    assert warnings(read(tables, 'inputs.demand.harmless = ["zork"]')) == []


def test_a_value_is_not_kept_merely_for_being_unknown(read):
    ledger = labelled(
        "Movement Type", Issue=ISSUES, Receipt=RECEIPTS, Frob=sized(issues(3, seed=4), 2)
    )
    message = read.refusal(files(ledger))
    assert 'keep = { "Movement Type" = ["Issue"] }' in message
    assert '"Frob" has 3 rows with 6 units, too few to tell' in message


def test_returns_under_a_value_of_their_own_raise_no_alarm(read):
    inputs = read(files(labelled("Zork", blip=ISSUES, quux=negated(next_day(UNDONE)))))
    assert warnings(inputs) == []


@pytest.mark.parametrize("seed", range(12))
def test_customers_and_clerks_raise_no_alarm(read, seed):
    random = np.random.default_rng(seed)
    count = int(random.choice([30, 120, 2000]))
    lines = sized(issues(count, seed), pl.Series(np.ceil(random.lognormal(0.5, 1, count))))
    lines = pl.concat([lines, negated(next_day(lines.sample(count // 15, seed=seed)))])
    columns = {
        f"Zork {n}": random.choice([f"v{k}" for k in range(n)], len(lines))
        for n in (2, 3, 7, 25, 300)
    }
    assert (
        warnings(read(files(lines.with_columns(**columns, Turn=pl.int_range(pl.len()) % 3)))) == []
    )


def test_one_customer_with_large_orders_raises_no_alarm(read):
    assert warnings(read(files(labelled("Customer", Acme=ISSUES, Bulk=RECEIPTS)))) == []


@pytest.mark.parametrize(
    "setting", ['keep = { Zork = "blip" }', 'drop = { Zork = ["quux", "undo"] }']
)
def test_reversals_that_a_filter_throws_away_are_found(read, setting):
    ledger = labelled("Zork", blip=negated(ISSUES), undo=next_day(UNDONE), quux=RECEIPTS)
    own = f"{NEGATIVE}\ninputs.demand.{setting}"
    [warning] = warnings(read(files(ledger), own))
    assert f'leaves out {len(UNDONE)} rows of "undo"' in warning
    assert units(as_advised(read, files(ledger), own).demand) == units(
        pl.concat([ISSUES, negated(UNDONE)])
    )


@pytest.mark.parametrize("header", ["To", "Zork"])
def test_a_ledger_of_moves_nets_returns_and_leaves_out_the_rest(read, header):
    def moved(lines, source, target):
        return lines.with_columns(source.alias("location"), target.alias(header))

    here = pl.col("location")
    outside = pl.lit("Blip")
    ledger = pl.concat(
        [
            moved(ISSUES, here, outside),
            moved(next_day(UNDONE), outside, here),
            moved(RECEIPTS, pl.lit("Quux"), pl.lit("Central")),
            moved(issues(9, seed=3), pl.lit("Central"), here),
        ],
        how="vertical_relaxed",
    )
    net = units(pl.concat([ISSUES, negated(UNDONE)]))
    inputs = read(files(ledger))
    assert (units(inputs.demand), inputs.bad_counts) == (net, {})
    assert len(warnings(inputs)) == (header == "Zork")
    assert_reconciled(inputs, ledger, sign=0)
    kept = f'inputs.demand.keep = {{ {header} = "Blip" }}'
    assert f"leaves out {len(UNDONE)} returns" in warnings(read(files(ledger), kept))[0]
    assert units(as_advised(read, files(ledger), kept).demand) == net


def test_a_customers_home_branch_is_no_destination(read):
    ledger = ISSUES.with_columns(Zork=pl.Series(np.resize(CENTRES, len(ISSUES))))
    assert units(read(files(ledger)).demand) == units(ISSUES)


def test_cancelled_rows_are_left_out_and_rejected_ones_warned_of(read):
    ledger = labelled("is_cancelled", no=ISSUES, yes=UNDONE)
    assert units(read(files(ledger)).demand) == units(ISSUES)
    assert_reconciled(read(files(ledger)), ledger)
    tables = files(labelled("Zork", Blip=ISSUES, Rechazado=UNDONE))
    assert 'drop = { "Zork" = ["Rechazado"] }' in warnings(read(tables))[0]


def test_sites_are_not_merged_in_silence_without_a_locations_file(read):
    alone = {"locations.csv": None}
    [warning] = warnings(read(files(ISSUES.rename({"location": "Zork"})) | alone))
    assert '"Zork" is not read, but may name sites' in warning
    assert warnings(read(files(ISSUES.rename({"location": "Clerk"})) | alone)) == []
    named = files(ISSUES.rename({"location": "Vestiging"})) | alone
    assert "there is no locations file" in read.refusal(named)
    north = read(named, 'inputs.demand.keep.Vestiging = "North"').demand["quantity"].sum()
    assert north == ISSUES.filter(location="North")["quantity"].sum()


@pytest.mark.parametrize("header", ["Plant", "Zork"])
def test_another_plant_with_the_same_store_codes_is_noticed(read, header):
    places = f"{header},location,role,transit_days\np1,Central,depot,\n"
    places += "p1,North,centre,3\np1,South,centre,5\n"
    tables = files(labelled(header, p1=ISSUES, p2=issues(60, seed=5)), locations=places)
    if header == "Plant":
        assert units(as_advised(read, tables).demand) == units(ISSUES)
    else:
        assert 'keep = { Zork = "p1" }' in warnings(read(tables))[0]


def test_nightly_extracts_are_judged_together(read):
    ledger = labelled("Zork", blip=negated(ISSUES), quux=RECEIPTS)
    extracts = {f"demand/{n}.csv": rows.write_csv() for n, rows in enumerate(ledger.iter_slices(4))}
    assert '"Zork" holds "quux"' in read.refusal({"parts.csv": PARTS} | extracts, NEGATIVE)


def test_every_question_is_asked_at_once_and_the_answers_work(read):
    ledger = labelled("Zork", blip=negated(ISSUES), quux=RECEIPTS)
    ledger = ledger.rename({"date": "Aaa", "sku": "Bbb", "location": "Ccc", "quantity": "Ddd"})
    tables = files(ledger.with_columns(Dato=pl.lit("Done")))
    message = read.refusal(tables)
    assert "no column for date or sku or quantity" in message
    assert '= "Dato"' not in message
    inputs = read(tables, message.partition("planning.toml has:")[2])
    assert units(inputs.demand) == units(ISSUES)


@pytest.mark.slow
@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    seed=st.integers(0, 10**6),
    count=st.integers(60, 400),
    is_signed=st.booleans(),
    kinds=st.sets(st.sampled_from(["receipts", "transfers", "reversals", "boxes", "clerks"])),
)
def test_a_mixed_ledger_gives_its_demand_once_the_messages_are_followed(
    read, seed, count, is_signed, kinds
):
    random = np.random.default_rng(seed)
    header, *names = ("".join(random.choice(list("bcdfgklmxz"), 6)) for _ in range(5))
    demand = issues(count, seed)
    sign = -1 if is_signed else 1
    undone = demand.head(-1).sample(count // 8, seed=seed).head(count * ("reversals" in kinds))
    rows = [sized(demand, sign * pl.col("quantity")), next_day(undone)]
    rows.append(sized(issues(count // 8, seed + 1), 20).head(count * ("receipts" in kinds)))
    rows.append(transfers(count // 10, seed + 2).head(count * (is_signed and "transfers" in kinds)))
    ledger = labelled(header, **dict(zip(names, rows, strict=True)))
    others = {}
    if "clerks" in kinds:
        ledger = ledger.with_columns(Who=random.choice(["ann", "bo", "cy"], len(ledger)))
    if "boxes" in kinds:
        is_boxed = pl.col("quantity").abs() == 4
        ledger = ledger.with_columns(
            quantity=pl.when(is_boxed).then(pl.col("quantity") // 2).otherwise("quantity"),
            unit=pl.when(is_boxed).then(pl.lit("duo")).otherwise(pl.lit("pcs")),
        )
        others = {"units": "sku,unit,base_units\n,Duo,2\n"}
    inputs = as_advised(read, files(ledger, **others))
    assert units(inputs.demand) == units(pl.concat([demand, negated(undone)]))
    assert_reconciled(inputs, ledger, sign if is_signed or undone.is_empty() else 0)


@pytest.mark.parametrize("header", ["Item Ledger Entry Type", "Line Type", "Stock Item Movement"])
def test_an_ordinary_word_in_its_header_does_not_hide_a_type(read, header):
    tables = files(labelled(header, Sale=ISSUES, Purchase=RECEIPTS.head(8)))
    assert units(as_advised(read, tables).demand) == units(ISSUES)


def test_a_drop_leaves_the_other_values_to_be_judged(read):
    tables = files(labelled("Zork", blip=negated(ISSUES), quux=RECEIPTS, frob=negated(UNDONE)))
    inputs = as_advised(read, tables, f'{NEGATIVE}\ninputs.demand.drop = {{ Zork = "frob" }}')
    assert units(inputs.demand) == units(ISSUES)


def test_returns_without_a_sign_are_noticed_under_any_header(read):
    tables = files(labelled("Zork", Invoice=ISSUES, Return=UNDONE))
    assert units(as_advised(read, tables).demand) == units(pl.concat([ISSUES, negated(UNDONE)]))


def test_transfers_whose_legs_lie_days_apart(read):
    sent = sized(issues(10, 2), 3)
    moves = pl.concat([negated(sent).with_columns(location=pl.lit("Central")), next_day(sent)])
    tables = files(labelled("Zork", blip=negated(ISSUES), quux=moves))
    assert '"Zork" holds "quux"' in read.refusal(tables, NEGATIVE)


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Destination", ["North", "South", "Overseas"]),
        ("Zork", ["Bank transfer", "Cash on delivery", "Card"]),
        ("Division", ["Marine"]),
    ],
)
def test_words_and_names_that_mean_something_else_raise_no_alarm(read, header, values):
    column = pl.Series(header, np.random.default_rng(0).choice(values, len(ISSUES)))
    inputs = read(files(ISSUES.with_columns(column)))
    assert (units(inputs.demand), warnings(inputs)) == (units(ISSUES), [])


def test_large_orders_of_one_part_are_not_taken_for_receipts(read):
    bulk = RECEIPTS.with_columns(sku=pl.lit("A-1"))
    inputs = read(files(labelled("Zork", blip=ISSUES, quux=bulk)))
    assert "splits the rows by size" in warnings(inputs)[0]


def test_a_column_of_destinations_is_advised_a_drop_which_keeps_the_returns(read):
    back = next_day(UNDONE).with_columns(location=pl.lit("Customers"), To="location")
    ledger = labelled("To", **{"Customers": ISSUES, "Virtual/Inventory adjustment": RECEIPTS})
    inputs = as_advised(read, files(pl.concat([ledger, back], how="vertical_relaxed")))
    assert units(inputs.demand) == units(pl.concat([ISSUES, negated(UNDONE)]))


def test_another_location_beside_blanks_is_warned_of(read):
    moves = issues(20, 3).with_columns(location=pl.lit("Central"), Zork="location")
    tables = files(pl.concat([ISSUES, moves], how="diagonal"))
    assert units(as_advised(read, tables).demand) == units(ISSUES)

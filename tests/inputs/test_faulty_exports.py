"""Exports with known positions and mixed faults give those, at once or after their questions."""

import random

import pytest

from sparewise.inputs.advice import OpenQuestionError
from sparewise.inputs.assembly import assemble
from sparewise.inputs.bundle import CONVERTED
from sparewise.inputs.settings_file import read_settings
from tests.inputs.faulty_exports import FAULTS, as_settings, make_export, positions_in
from tests.scenes import SITES, TODAY, write_network

SKUS = [f"P{number}" for number in range(6)]


def read_with_answers(folder, export):
    answers = {}
    while True:
        (folder / "planning.toml").write_text(as_settings(answers))
        try:
            return assemble(folder, read_settings(folder), TODAY, {})
        except OpenQuestionError as question:
            offered = export.offered_answers(question)
            if offered.keys() <= answers.keys():
                pytest.fail(f"No right answer is offered: {question} {question.choices}")
            answers |= offered


def check_export(folder, faults, seed, is_nonsense):
    chance = random.Random(seed)
    places = [(sku, site) for sku in SKUS for site in SITES]
    on_hand = {place: chance.randint(1, 30) for place in chance.sample(places, 18)}
    on_order = {place: chance.randint(1, 30) for place in chance.sample(places, 14)}
    export = make_export(on_hand, on_order, faults, seed, is_nonsense=is_nonsense)
    write_network(folder, {sku: {"unit": "EA"} for sku in SKUS})
    (folder / "units.csv").write_text("sku,unit,base_units\n,BOX,2\n")
    export.write(folder)

    inputs = read_with_answers(folder, export)

    assert positions_in(inputs) == export.positions
    assert set(inputs.in_doubt) == export.in_doubt
    for table, amount in (("stock", "On Hand"), ("open_orders", "Qty")):
        accounts = inputs.holdings_reconciliation[table]
        written = accounts.filter(accounts["reason"] != CONVERTED)
        rows = getattr(export, table)
        assert written["row_count"].sum() == len(rows)
        assert written["units"].sum() == sum(row[amount] for row in rows)


@pytest.mark.slow
def test_all_faults_at_once(tmp_path):
    check_export(tmp_path, FAULTS, 0, is_nonsense=False)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [7, 8, 9, 14])
def test_any_mix_of_faults(tmp_path, seed):
    check_export(tmp_path, random.Random(seed).sample(FAULTS, 4), seed, is_nonsense=seed % 2 == 1)

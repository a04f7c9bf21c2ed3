"""Actions for blocked parts, under a supplier's maximum, at closed sites and on older plans."""

import pytest

from sparewise.catalogue.frames import make_catalogue
from sparewise.demand.estimate import estimate_demand
from sparewise.inputs.load import read_inputs
from sparewise.nightly.run import run_plan
from tests.folders import edit
from tests.scenes import TODAY, Scene, order, write_network

CLOSED = """location,role,transit_days,closed_on,replaced_by
Hub,depot,0,,
East,centre,4,,
North,centre,6,2025-10-31,East
West,centre,9,2025-10-31,
"""


def listed(decisions):
    return sorted(decisions.actions.select("action", "sku", "quantity").rows())


def test_a_purchase_is_split_at_the_maximum_and_a_blocked_part_is_only_moved(tmp_path):
    parts = {
        "A": {"max_order_quantity": 5, "min_order_quantity": 3, "is_blocked": False},
        "B": {"is_blocked": True},
    }
    levels = {"A": ((12, 0, 0, 0), 3), "B": ((5, 2, 0, 0), 1)}
    scene = Scene(write_network(tmp_path, parts), levels)
    assert listed(scene.decide({"B": (1, 0, 0, 0)})) == [
        ("buy", "A", 3),
        ("buy", "A", 4),
        ("buy", "A", 5),
        ("ship", "B", 1),
    ]


def test_a_closed_site_returns_its_stock_once(tmp_path):
    folder = write_network(tmp_path, {"A": {}})
    (folder / "locations.csv").write_text(CLOSED)
    scene = Scene(folder, {"A": ((2, 0, 0, 0), 1)})
    stock = {"A": (0, 0, 40, 0)}
    assert listed(scene.decide(stock)) == [("transfer", "A", 40)]
    assert listed(scene.decide(stock, [order("Hub", 40, 6, "North")])) == []


def test_a_closed_sites_figures_move_or_bring_a_warning(tmp_path):
    folder = write_network(tmp_path, {"A": {}})
    (folder / "locations.csv").write_text(CLOSED)
    (folder / "part_locations.csv").write_text(
        "sku,location,demand_per_year,min_stock\nA,East,12,1\nA,North,6,2\nA,West,24,3\n"
    )
    inputs = read_inputs(folder, as_of=TODAY)
    estimates = estimate_demand(inputs)
    sites = make_catalogue(inputs, estimates).sites.sort("location")
    assert sites.select("demand_per_year", "min_stock").rows() == [(18, 2), (0, 0), (0, 0), (0, 0)]
    warnings = estimates.issues.filter(file="part_locations")
    assert warnings["column_name"].to_list() == ["demand_per_year", "min_stock"]
    assert warnings["message"].str.starts_with("West is closed").all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("cells", "broken", "reason"),
    [("NEW,100", "NEW,", "a row of its master"), (",NEW\n", ",#REF!\n", 'It replaces "OLD"')],
)
def test_a_chain_on_an_older_plan_keeps_its_actions(
    tmp_path, quick_runs, query, cells, broken, reason
):
    parts = {"OLD": {"replaced_by": "NEW"}, "NEW": {}, "C": {}}
    folder = write_network(tmp_path / "in", parts)
    (folder / "stock.csv").write_text("sku,location,on_hand\nOLD,Hub,3\nNEW,East,1\n")
    output = tmp_path / "out"
    actions = "select action, sku, to_location, quantity, value from actions order by all"
    run_plan(folder, output, as_of=TODAY)
    before = query(output, actions)
    assert {("ship", "OLD"), ("buy", "NEW")} <= {row[:2] for row in before}

    edit(folder / "parts.csv", cells, broken)
    run_plan(folder, output, as_of=TODAY, force=True)
    assert query(output, actions) == before
    [(stale_reason,)] = query(output, "select stale_reason from part_plans where sku = 'NEW'")
    assert stale_reason.startswith(reason)

import pytest

from sparewise import Lane, Location, OrderSizes, Part
from sparewise.model.network import build_network


def network_of(*lanes, window_days=7):
    part = Part(
        lead_time_days=30,
        holding_cost_per_year=1,
        window_days=window_days,
        centres=[Location(name=name) for name in "azyx"],
        lanes=[
            Lane(from_location=a, to_location=b, days=d, cost=c, one_way=o)
            for a, b, d, c, o in lanes
        ],
    )
    return build_network(part, use_laterals=True, count_pipeline=True)


def test_lenders_rank_by_time_then_cost_then_name():
    lanes = [("z", "a", 2, 5, False), ("y", "a", 2, 5, False), ("x", "a", 2, 9, False)]
    assert network_of(*lanes).lenders[1].tolist() == [3, 2, 4]
    assert network_of(*lanes[:2], ("x", "a", 1, 9, False)).lenders[1].tolist() == [4, 3, 2]


def test_of_two_lanes_from_one_lender_the_better_counts():
    network = network_of(("z", "a", 3, 1, False), ("y", "a", 2, 5, True), ("a", "z", 1, 7, False))
    assert network.lenders[1:3].tolist() == [[2, 3], [1, -1]]
    assert network.lane_costs[1:3].tolist() == [[7, 5], [7, 0]]


def test_a_lane_of_exactly_the_window_counts_and_a_longer_one_does_not():
    assert network_of(("a", "z", 0.1 + 0.2, 0, False), window_days=0.3).has_lanes
    assert not network_of(("a", "z", 0.301, 0, False), window_days=0.3).has_lanes


def test_a_one_way_lane_moves_stock_from_its_first_location_only():
    assert network_of(("a", "z", 1, 0, True)).lenders[:, 0].tolist() == [-1, -1, 1, -1, -1]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: network_of(("a", "nowhere", 1, 0, False)), "must join two centres"),
        (lambda: network_of(("a", "a", 1, 0, False)), "must join two centres"),
        (lambda: Location(name="a", min_stock=2, max_stock=1), "max_stock is below"),
        (lambda: Location(name="a", demand_per_year=float("nan")), "demand_per_year"),
        (lambda: OrderSizes(units=(1, 2), weights=(1,)), "one weight for each size"),
    ],
)
def test_an_impossible_part_is_refused(build, message):
    with pytest.raises(ValueError, match=message):
        build()

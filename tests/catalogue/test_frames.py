from dataclasses import replace

from sparewise.catalogue.frames import make_catalogue
from sparewise.demand.estimate import estimate_demand
from sparewise.model.network import build_network
from sparewise.model.part import SINGLE_UNITS, Location
from tests.demand.histories import CENTRES, make_inputs

LUMPY = [(age, "A", "East", units) for age, units in [(500, 3), (300, 20), (100, 7)]]


def catalogue_of(inputs):
    return make_catalogue(inputs, estimate_demand(inputs))


def test_a_part_whose_rates_are_all_given_is_the_papers_system():
    given = [{"sku": "A", "location": name, "demand_per_year": 5.0} for name in CENTRES]
    (part,) = catalogue_of(make_inputs(LUMPY, given=given)).build_parts()
    assert (part.order_sizes, part.shared_rate_cv) == (SINGLE_UNITS, 0)
    assert part.depot == Location(name="Depot")
    assert part.centres == tuple(
        Location(name=name, demand_per_year=5, transit_days=10, is_rate_given=True)
        for name in CENTRES
    )


def test_one_given_rate_leaves_the_others_estimated():
    given = [{"sku": "A", "location": "West", "demand_per_year": 0.0}]
    (part,) = catalogue_of(make_inputs(LUMPY, given=given)).build_parts()
    east, _, west = part.centres
    assert (west.demand_per_year, west.is_rate_given, east.is_rate_given) == (0, True, False)
    assert 20 in part.order_sizes.units


def test_a_parts_own_values_reach_it_whatever_the_order_of_rows():
    inputs = make_inputs(
        LUMPY,
        parts=[{"sku": "A", "weight_kg": 4.0}, {"sku": "B"}],
        given=[{"sku": "A", "location": "North", "transit_days": 3.0, "min_stock": 2}],
        lanes=[
            {"from_location": "East", "to_location": "West", "days": 1.0}
            | {"cost": 10.0, "cost_per_kg": 0.5, "one_way": False}
        ],
    )
    catalogue = catalogue_of(inputs)
    heavy, other = catalogue.build_parts()
    networks = [build_network(p, use_laterals=True, count_pipeline=True) for p in (heavy, other)]
    assert [network.lane_costs.max() for network in networks] == [12, 10]
    assert heavy.lanes is other.lanes
    assert [(c.transit_days, c.min_stock) for c in heavy.centres] == [(10, 0), (3, 2), (10, 0)]
    stored = replace(catalogue, sites=catalogue.sites.reverse())
    assert list(stored.select(["A"]).build_parts()) == [heavy]


def test_a_replaced_part_is_no_longer_stocked_and_says_what_it_overrules():
    inputs = make_inputs(
        LUMPY,
        parts=[{"sku": "A", "replaced_by": "B"}, {"sku": "B"}],
        given=[{"sku": "A", "location": "East", "min_stock": 2, "demand_per_year": 9.0}],
    )
    old, new = catalogue_of(inputs).build_parts()
    assert {(s.demand_per_year, s.min_stock, s.max_stock) for s in old.locations} == {(0, 0, 0)}
    assert new.centres[0].demand_per_year > 5
    overruled = estimate_demand(inputs).issues["column_name"].to_list()
    assert overruled == ["demand_per_year", "min_stock"]

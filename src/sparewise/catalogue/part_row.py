"""The one way from stored values to a `Part`. It needs no Polars, so that commands start fast."""

from collections.abc import Mapping
from typing import TypedDict

from sparewise.inputs.tables.declarations import LANES, PART_LOCATIONS, PARTS
from sparewise.model.part import Part

_PART_INPUTS = tuple(column.name for column in PARTS.planning_inputs)
_SITE_INPUTS = tuple(column.name for column in PART_LOCATIONS.planning_inputs)

# The weight is no field of `Part`: it enters the cost of each lane.
PART_FIELDS = ("sku", *(name for name in _PART_INPUTS if name != "weight_kg"), "shared_rate_cv")
LOCATION_FIELDS = ("demand_per_year", *_SITE_INPUTS, "rate_cv", "is_rate_given")
PART_COLUMNS = (*PART_FIELDS, "weight_kg", "order_units", "order_weights")
SITE_COLUMNS = ("sku", "location", *LOCATION_FIELDS)
LANE_COLUMNS = LANES.names


class LaneRow(TypedDict):
    """A lane as it is stored, before a part's weight enters its cost."""

    from_location: str
    to_location: str
    days: float
    cost: float
    cost_per_kg: float | None
    one_way: bool


class PartRow(TypedDict):
    """All that `build` needs to make one part.

    It also has the `PART_FIELDS`, which follow from the declarations, and which `Part` checks.

    `locations` have a `name` and the `LOCATION_FIELDS`: the depot first, then the centres by name.
    """

    sku: str
    weight_kg: float | None
    order_units: list[int]
    order_weights: list[float]
    locations: list[Mapping[str, object]]
    lanes: list[LaneRow]


def build(row: PartRow) -> Part:
    """The row's part. Raises Pydantic's `ValidationError` if its values are not valid."""
    depot, *centres = (_given(site, ("name", *LOCATION_FIELDS)) for site in row["locations"])
    return Part.model_validate(
        _given(row, PART_FIELDS)
        | {
            "depot": depot,
            "centres": centres,
            "lanes": [_lane(lane, row["weight_kg"] or 0.0) for lane in row["lanes"]],
            "order_sizes": {"units": row["order_units"], "weights": row["order_weights"]},
        }
    )


def _given(row: Mapping[str, object], names: tuple[str, ...]) -> dict[str, object]:
    """A blank is left to the field's default, as in a plan from before the column existed."""
    return {name: row[name] for name in names if row.get(name) is not None}


def _lane(row: LaneRow, weight_kg: float) -> dict[str, object]:
    route = _given(row, ("from_location", "to_location", "days", "one_way"))
    return route | {"cost": row["cost"] + (row["cost_per_kg"] or 0.0) * weight_kg}

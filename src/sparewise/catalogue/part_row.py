"""The one way from stored values to a `Part`. It needs no Polars, so that commands start fast."""

from collections.abc import Iterable, Mapping
from typing import TypedDict

from sparewise.inputs.tables.declarations import LANES, PART_LOCATIONS, PARTS
from sparewise.model.part import Lane, Lanes, Part

_PART_INPUTS = tuple(column.name for column in PARTS.planning_inputs)
_SITE_INPUTS = tuple(column.name for column in PART_LOCATIONS.planning_inputs)

PART_FIELDS = ("sku", *_PART_INPUTS, "shared_rate_cv", "lead_time_cv")
LOCATION_FIELDS = ("demand_per_year", *_SITE_INPUTS, "rate_cv", "is_rate_given")
PART_COLUMNS = (*PART_FIELDS, "order_units", "order_weights")
SITE_COLUMNS = ("sku", "location", *LOCATION_FIELDS)
LANE_COLUMNS = LANES.names


class LaneRow(TypedDict):
    """A lane as it is stored."""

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
    order_units: list[int]
    order_weights: list[float]
    locations: list[Mapping[str, object]]
    lanes: Lanes


def build(row: PartRow) -> Part:
    """The row's part. Raises Pydantic's `ValidationError` if its values are not valid."""
    depot, *centres = (_given(site, ("name", *LOCATION_FIELDS)) for site in row["locations"])
    return Part.model_validate(
        _given(row, PART_FIELDS)
        | {
            "depot": depot,
            "centres": centres,
            "lanes": row["lanes"],
            "order_sizes": {"units": row["order_units"], "weights": row["order_weights"]},
        }
    )


def build_lanes(rows: Iterable[Mapping[str, object]]) -> Lanes:
    """The lanes that all parts share, from a `LaneRow` for each."""
    return Lanes(Lane.model_validate(_given(row, tuple(LANE_COLUMNS))) for row in rows)


def _given(row: Mapping[str, object], names: tuple[str, ...]) -> dict[str, object]:
    """A blank is left to the field's default, as in a plan from before the column existed."""
    return {name: row[name] for name in names if row.get(name) is not None}

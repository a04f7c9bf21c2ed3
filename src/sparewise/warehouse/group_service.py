"""The plan's service for the catalogue and for each group, and its curve, as typed rows."""

from dataclasses import dataclass
from typing import Literal, TypedDict

from duckdb import DuckDBPyConnection

from sparewise.settings.catalogue import Measure
from sparewise.warehouse.queries import fetch


class GroupService(TypedDict):
    """It also has the other columns of `catalogue_service`."""

    scope: str
    name: str
    measure: Measure
    weight: float | None
    stock_value: float
    total_cost: float
    budget: float | None
    direct_service_target: float | None
    window_service_target: float | None
    meets_targets: bool | None
    reason: str | None
    direct_point_price: float | None
    window_point_price: float | None
    optimality_gap: float | None
    measured_direct: float | None
    measured_window: float | None
    line_direct_service: float | None
    direct_service: float | None
    value_direct_service: float | None
    current_stock_value: float | None
    current_total_cost: float | None
    measured_current_direct: float | None
    measured_current_window: float | None


class CurveRow(TypedDict):
    """One point of the curve of cost against service."""

    direct_service: float
    window_service: float
    stock_value: float
    total_cost: float
    is_chosen: bool


@dataclass(frozen=True)
class CatalogueService:
    """`groups` begins with the whole catalogue. `curve` is empty without a `[catalogue]`."""

    groups: list[GroupService]
    curve: list[CurveRow]

    @property
    def whole(self) -> GroupService:
        """The service over all parts."""
        return self.groups[0]

    @property
    def is_pooled(self) -> bool:
        """Whether the parts share a catalogue target or budget."""
        return bool(self.curve)

    @property
    def varied(self) -> Literal["direct", "window"]:
        """The service that the curve is traced along."""
        targets = self.whole["direct_service_target"], self.whole["window_service_target"]
        return "window" if targets[0] is None and targets[1] is not None else "direct"

    @property
    def missed(self) -> list[GroupService]:
        """The groups that miss their targets."""
        return [group for group in self.groups if group["meets_targets"] is False]


def read_service(connection: DuckDBPyConnection) -> CatalogueService | None:
    """Nothing if no part has a plan."""
    groups = fetch(connection, GroupService, "group_service")
    return CatalogueService(groups, fetch(connection, CurveRow, "curve")) if groups else None


def group_title(scope: str, name: str) -> str:
    """A group's name as people see it."""
    return {"catalogue": "All parts", "criticality": f"Criticality {name}"}.get(scope, name)

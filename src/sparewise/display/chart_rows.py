"""What the charts are drawn from. These can be made without loading the chart library."""

from typing import NamedTuple, TypedDict


class ServicePair(NamedTuple):
    name: str
    direct_service: float
    window_service: float


class CostPoint(TypedDict):
    target: float
    kind: str
    cost: float


class StockPoint(TypedDict):
    """`kind` names a point that is marked, and is empty for the others."""

    service: float
    stock_value: float
    total_cost: float
    kind: str


class TimePoint(TypedDict):
    """`day` is in ISO form. `kind` tells what was promised from what was delivered."""

    day: str
    series: str
    kind: str
    value: float

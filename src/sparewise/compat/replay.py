"""The released replay, whose result is a tuple of four."""

from collections.abc import Sequence
from typing import NamedTuple

from numpy.typing import ArrayLike

from sparewise.model.part import Part
from sparewise.model.simulation.replay import replay_orders


class Replayed(NamedTuple):
    """The figures of a `Delivery` that count units."""

    units: int
    direct_units: int
    window_units: int
    lateral_units: int


def replay(
    part: Part,
    profile: Sequence[int],
    days: ArrayLike,
    locations: ArrayLike,
    units: ArrayLike,
    *,
    start_day: float,
    use_laterals: bool,
    count_pipeline: bool,
) -> Replayed:
    """`replay_orders`, with a depot that buys one for one."""
    delivery = replay_orders(
        part,
        profile,
        days,
        locations,
        units,
        start_day=start_day,
        use_laterals=use_laterals,
        count_pipeline=count_pipeline,
    )
    return Replayed(
        delivery.units, delivery.direct_units, delivery.window_units, delivery.lateral_units
    )

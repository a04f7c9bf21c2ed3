"""The few figures by which `explain` and `what-if` compare profiles."""

from typing import Any, NamedTuple, Self

from sparewise.model.part import Part
from sparewise.model.results import Evaluation
from sparewise.optimize.constraints import TARGET_TOLERANCE
from sparewise.optimize.plan import LotPolicy
from sparewise.warehouse.stored import StoredPart

_TARGETS = ("direct_service_target", "window_service_target")
_TERMS = ("min_order_quantity", "max_order_quantity", "order_multiple")
_LIMITS = {"min_stock", "max_stock"}


class Figures(NamedTuple):
    """The same whether they were stored by a run or evaluated just now."""

    profile: tuple[int, ...]
    use_laterals: bool
    direct_service: float
    window_service: float
    holding_cost: float
    pipeline_cost: float
    lateral_cost: float
    line_direct_service: float | None = None
    line_window_service: float | None = None
    order_quantity: int = 1
    purchase_orders_per_year: float | None = None
    ordering_cost: float = 0.0

    @classmethod
    def of(cls, evaluation: Evaluation) -> Self:
        return cls(*(getattr(evaluation, name) for name in cls._fields))

    @property
    def total_cost(self) -> float:
        return self.holding_cost + self.pipeline_cost + self.lateral_cost + self.ordering_cost

    def missed_targets(self, part: Part) -> tuple[str, ...]:
        """Which of "direct" and "window" fall short."""
        slack = {
            "direct": self.direct_service - part.direct_service_target,
            "window": self.window_service - part.window_service_target,
        }
        return tuple(name for name, room in slack.items() if room < -TARGET_TOLERANCE)

    def verdict(self, part: Part) -> str:
        missed = self.missed_targets(part)
        return "misses both" if len(missed) > 1 else f"misses {missed[0]}" if missed else "met"


class FigureBook:
    """The first figures seen for some levels stand for all later cases that work the same.

    Targets, stock limits and the terms of lots do not change what a policy delivers, and a second
    simulation would suggest that they do.
    """

    def __init__(self) -> None:
        self._seen: dict[object, Figures] = {}

    def enter(self, case: StoredPart, figures: Figures) -> Figures:
        key = _key(case, LotPolicy(figures.profile, figures.use_laterals, figures.order_quantity))
        return self._seen.setdefault(key, figures)._replace(use_laterals=figures.use_laterals)

    def evaluate(self, case: StoredPart) -> Figures:
        """The figures of the case's own policy."""
        if known := self._seen.get(_key(case, case.lot_policy)):
            return known._replace(use_laterals=case.policy.use_laterals)
        from sparewise.api import evaluate  # only here, since it loads Numba

        result = evaluate(case.part, case.policy.profile, method=case.method, **system_of(case))
        return self.enter(case, Figures.of(result))


def system_of(case: StoredPart) -> dict[str, Any]:
    """What the library needs beside a profile, to evaluate it under the case's policy."""
    return {
        "use_laterals": case.policy.use_laterals,
        "count_pipeline": case.count_pipeline,
        "order_quantity": case.order_quantity,
    }


def _key(case: StoredPart, policy: LotPolicy) -> object:
    profile, use_laterals, quantity = policy
    ignored: dict[str, Any] = dict.fromkeys((*_TARGETS, *_TERMS), True)
    ignored |= {"depot": _LIMITS, "centres": {"__all__": _LIMITS}}
    can_lend = any(profile[1:]) and any(
        lane.days <= case.part.window_days for lane in case.part.lanes
    )
    return (
        case.part.model_dump_json(exclude=ignored),
        case.method,
        profile,
        quantity,
        use_laterals and can_lend,
    )

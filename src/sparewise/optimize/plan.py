"""What the optimiser gives for one part."""

from dataclasses import dataclass
from typing import NamedTuple, Self

from sparewise.model.results import Evaluation
from sparewise.settings import Method

# Raise this when the same part would get another plan, so that stored plans are made again.
MODEL_VERSION = 6


class Policy(NamedTuple):
    """Levels, depot first, and whether centres lend to each other."""

    profile: tuple[int, ...]
    use_laterals: bool


class LotPolicy(NamedTuple):
    """A `Policy` with the depot's quantity. `LotPolicy(*policy)` takes either."""

    profile: tuple[int, ...]
    use_laterals: bool
    order_quantity: int = 1

    @classmethod
    def of(cls, evaluation: Evaluation) -> Self:
        """The policy that was evaluated."""
        return cls(evaluation.profile, evaluation.use_laterals, evaluation.order_quantity)


@dataclass(frozen=True, slots=True)
class Plan:
    """The recommended profile, beside the METRIC optimum.

    `evaluation` is the promise: the exact or simulated figures under the verified method, and the
    model's under the metric method, which leaves `metric_delivered` empty. `reason` says why a
    plan misses its targets. `is_kept` says that the previous policy is still good enough.
    """

    method: Method
    evaluation: Evaluation
    meets_targets: bool
    is_proven_optimal: bool
    metric_promised: Evaluation
    metric_delivered: Evaluation | None = None
    reason: str | None = None
    is_kept: bool = False

    @property
    def profile(self) -> tuple[int, ...]:
        return self.evaluation.profile

    @property
    def use_laterals(self) -> bool:
        return self.evaluation.use_laterals

    @property
    def order_quantity(self) -> int:
        return self.evaluation.order_quantity

    @property
    def reorder_point(self) -> int:
        return self.evaluation.reorder_point

    @property
    def policy(self) -> LotPolicy:
        return LotPolicy.of(self.evaluation)

    @property
    def direct_service(self) -> float:
        return self.evaluation.direct_service

    @property
    def window_service(self) -> float:
        return self.evaluation.window_service

    @property
    def line_direct_service(self) -> float:
        return self.evaluation.line_direct_service

    @property
    def line_window_service(self) -> float:
        return self.evaluation.line_window_service

    @property
    def total_cost(self) -> float:
        return self.evaluation.total_cost

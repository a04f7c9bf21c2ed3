"""The `[catalogue]` settings: one target or one budget for all parts together."""

from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from sparewise.settings.values import Money, Target

Measure = Literal["lines", "units", "value"]


class GroupTargets(BaseModel):
    """Targets over the demand of one criticality, or at one location."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    direct_service_target: Target | None = Field(
        default=None, description="The share of all demand served at once."
    )
    window_service_target: Target | None = Field(
        default=None, description="The share of all demand served within each part's window."
    )

    @property
    def targets(self) -> tuple[float | None, float | None]:
        """The direct and the window target."""
        return self.direct_service_target, self.window_service_target


class CatalogueOptions(GroupTargets):
    """The `[catalogue]` table, with further targets by criticality and by location."""

    budget: Money | None = Field(
        default=None,
        description="In place of both targets: the most direct service for this stock value. "
        "It counts all of each base stock, and so a whole lot above each reorder point.",
    )
    measure: Measure = Field(
        default="lines",
        description="How service is counted: by orders served in full, by units, or by units times "
        "`unit_cost`.",
    )
    criticality: dict[str, GroupTargets] = {}
    location: dict[str, GroupTargets] = {}

    @property
    def varied(self) -> int:
        """Which of the two `targets` a curve is traced along."""
        return int(self.direct_service_target is None and self.window_service_target is not None)

    @model_validator(mode="after")
    def _check_objective(self) -> Self:
        given = [
            f"{name}_service_target"
            for name, target in zip(("direct", "window"), self.targets, strict=True)
            if target is not None
        ]
        if self.budget is not None and given:
            raise ValueError(
                f"budget cannot be combined with {' and '.join(given)}. "
                "Keep the budget or the target"
            )
        groups = (*self.criticality.values(), *self.location.values())
        if self.budget is None and not given and all(g.targets == (None, None) for g in groups):
            raise ValueError("give direct_service_target, window_service_target or budget")
        return self

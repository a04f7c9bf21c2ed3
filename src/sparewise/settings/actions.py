"""The `[actions]` settings: how today's stock may be used."""

from pydantic import BaseModel, ConfigDict, Field

from sparewise.settings.values import Money


class ActionOptions(BaseModel):
    """The `[actions]` table."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    use_up_superseded: bool = Field(
        default=True,
        description="Whether a superseded part's stock can serve its successor's demand.",
    )
    return_cost: Money = Field(
        default=0.0,
        description="The cost of sending one unit from a centre back to the depot. A part that "
        "costs no more than this is bought instead.",
    )
    min_cancel_value: Money | None = Field(
        default=None,
        description="A cancellation of less value is not proposed. Unset, it is the part's "
        "`order_cost`.",
    )
    accept_days: int = Field(
        default=5,
        ge=0,
        le=365,
        description="How long an accepted action stays off the list while no order for it appears.",
    )
    planned_margin_days: int = Field(
        default=2,
        ge=0,
        le=365,
        description="How many days before its date planned demand should arrive.",
    )
    last_buy_confidence: float = Field(
        default=0.95,
        gt=0,
        lt=1,
        description="The chance that a last purchase lasts until the part is discontinued.",
    )
    last_buy_notice_days: int = Field(
        default=60,
        ge=0,
        le=3650,
        description="How long before `last_order_on` the last purchase is proposed.",
    )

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

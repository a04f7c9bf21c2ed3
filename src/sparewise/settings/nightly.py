"""The `[nightly]` settings: when a part is planned again, and how far a plan may change."""

from pydantic import BaseModel, ConfigDict, Field


class NightlyOptions(BaseModel):
    """The `[nightly]` table."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    min_saving: float = Field(
        default=0.03,
        ge=0,
        le=1,
        description="Levels that still meet the targets change only to save this share of the "
        "part's yearly cost.",
    )
    shortfall_tolerance: float = Field(
        default=0.003,
        ge=0,
        le=0.1,
        description="A part is optimised again before drift in its demand can put its service this "
        "far below the promise (0.003 is 0.3 points). After the first plan, the promise may also "
        "stray this far from a catalogue target before levels move.",
    )
    surplus_tolerance: float = Field(
        default=0.02,
        ge=0,
        le=0.1,
        description="A part is optimised again before drift in its demand can put its service this "
        "far above the promise.",
    )
    demand_tolerance: float = Field(
        default=0.05,
        ge=0,
        le=0.25,
        description="A part is optimised again when its demand has moved by this share, whatever "
        "that does to its service.",
    )
    max_value_change: float = Field(
        default=0.10,
        ge=0,
        description="When the plan's stock value moves by more than this share in one run, the "
        "summary and the report say so first.",
    )
    hold_back: bool = Field(
        default=False,
        description="A plan that moves by more than max_value_change is not published until "
        "`run --allow value-jump`.",
    )
    max_unexplained_share: float = Field(
        default=0.10,
        ge=0,
        description="The run stops when changes in stock or open orders that no movement explains "
        "make the list buy or cancel more than this share of the stock value.",
    )

"""The settings of `planning.toml`."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from sparewise.settings.actions import ActionOptions
from sparewise.settings.catalogue import CatalogueOptions
from sparewise.settings.database import PublishOptions
from sparewise.settings.estimation import EstimationOptions
from sparewise.settings.inputs import InputOptions
from sparewise.settings.lead_times import LeadTimeOptions
from sparewise.settings.nightly import NightlyOptions
from sparewise.settings.values import Days, Money, Rate, Target

Method = Literal["verified", "metric"]
Laterals = Literal["auto", "always", "never"]


class CriticalitySettings(BaseModel):
    """What differs from the top level for the parts of one criticality."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    direct_service_target: Target | None = None
    window_service_target: Target | None = None
    window_days: Days | None = None
    holding_rate: Rate | None = None
    pipeline_rate: Rate | None = None


class Settings(BaseModel):
    """All of `planning.toml`."""

    model_config = ConfigDict(frozen=True, extra="forbid", hide_input_in_errors=True)

    method: Method = Field(
        default="verified",
        description="`verified` plans for the service really delivered; `metric` is the paper's "
        "model, unchanged.",
    )
    laterals: Laterals = Field(
        default="auto",
        description="Whether centres supply each other; `auto` takes the cheaper for each part.",
    )
    count_pipeline: bool = Field(
        default=True,
        description="Whether a unit on order that arrives within the window serves a demand.",
    )
    direct_service_target: Target = Field(
        default=0.90, description="The share of demand served at once, over the part's network."
    )
    window_service_target: Target = Field(
        default=0.98, description="The share of demand served within `window_days`."
    )
    window_days: Days = Field(default=21.0, description="How long a customer can wait.")
    holding_rate: Rate = Field(
        default=0.25, description="The yearly cost of holding a unit, as a share of `unit_cost`."
    )
    pipeline_rate: Rate = Field(
        default=0.15,
        description="The yearly cost of a unit in the pipeline, as a share of `unit_cost`.",
    )
    order_cost: Money = Field(
        default=0.0, description="The cost of placing one order with a supplier."
    )
    current_min_orders: Literal["at or below", "below"] = Field(
        default="at or below",
        description="When the ERP orders today: with the position at or below `current_min` and a "
        "reorder point under the ERP's own header, or only below them, as SAP and Odoo do.",
    )
    criticality: dict[str, CriticalitySettings] = {}
    catalogue: CatalogueOptions | None = None
    inputs: InputOptions = InputOptions()
    estimation: EstimationOptions = EstimationOptions()
    nightly: NightlyOptions = NightlyOptions()
    actions: ActionOptions = ActionOptions()
    lead_times: LeadTimeOptions = LeadTimeOptions()
    publish: PublishOptions | None = None

    def default_for_parts(self, key: str) -> float:
        """Beside a `[catalogue]`, a part has a target only if the user wrote one."""
        is_built_in = key.endswith("_target") and key not in self.model_fields_set
        return 0.0 if self.catalogue and is_built_in else float(getattr(self, key))

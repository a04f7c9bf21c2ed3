"""The `[lead_times]` settings: which times are learnt from `receipts`."""

from pydantic import BaseModel, ConfigDict, Field, StrictBool

from sparewise.settings.inputs import Values


class LeadTimeOptions(BaseModel):
    """The `[lead_times]` table."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    keep_stated: StrictBool | Values = Field(
        default=False,
        description="Plan on the master's lead time and repair time in spite of `receipts`: `true` "
        'for all parts, or a list such as `["P-100"]`. The measured times are still shown.',
    )

"""Sends the plan that an output folder holds to the database in `[publish]`."""

from pathlib import Path

from sparewise.errors import InputError
from sparewise.export.postgres_tables import send_views
from sparewise.settings.database import PublishOptions
from sparewise.warehouse.reading import open_warehouse


class NotSentError(OSError):
    """The plan is complete in its folder, but the database still has the one before."""


def send_plan(output: Path, options: PublishOptions) -> int:
    """Gives the number of rows sent."""
    try:
        with open_warehouse(output) as connection:
            return send_views(connection, options)
    except (InputError, OSError) as error:
        raise NotSentError(
            f"{error}\nThe plan in {output} is complete. The database keeps its previous plan. "
            f'When that is corrected, send the new plan with: sparewise publish --output "{output}"'
        ) from None

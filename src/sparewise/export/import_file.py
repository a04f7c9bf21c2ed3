"""What a system's module is given, and what it makes of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sparewise.display.wording import count

Cell = str | int | None


@dataclass(frozen=True)
class ErpOptions:
    """What the plan cannot know about an installation. Each name begins with its system's."""

    odoo_release: int | None = None
    erpnext_below: bool = False
    maximo_site: Sequence[str] = ()  # each is SITE, or LOCATION=SITE
    maximo_item_set: str | None = None


@dataclass(frozen=True)
class ImportFile:
    """A table in the layout of one ERP, with `notes` for the user."""

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    above_header: Sequence[Sequence[Cell]] = ()
    notes: Sequence[str] = ()  # what to know before importing it


def too_long(codes: Iterable[str], field: str, longest: int) -> list[str]:
    """A note on codes that cannot be the system's own. They are written whole all the same."""
    found = sorted({code for code in codes if len(code) > longest})
    if not found:
        return []
    return [
        f"{field} holds {longest} characters, too few for {count(len(found), 'code')} such as "
        f'"{found[0]}". Use the system\'s own codes in the inputs.'
    ]

"""What a system's module is given, and what it makes of it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from sparewise.display.wording import count
from sparewise.errors import InputError

Cell = str | int | None


@dataclass(frozen=True)
class ErpOptions:
    """What the plan cannot know about an installation. Each name begins with its system's."""

    odoo_release: int | None = None
    erpnext_below: bool = False
    maximo_site: Sequence[str] = ()  # each is SITE, or LOCATION=SITE
    maximo_item_set: str | None = None
    odoo_warehouse: Sequence[str] = ()  # each is LOCATION=NAME
    odoo_route: Sequence[str] = ()  # each is NAME, or LOCATION=NAME
    erpnext_group: str | None = None


@dataclass(frozen=True)
class PartNote:
    """What a system will not do as the plan does, and the parts concerned. There may be none."""

    text: str
    skus: Sequence[str]


@dataclass(frozen=True)
class ImportFile:
    """A table in the layout of one ERP, with `notes` for the user."""

    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    above_header: Sequence[Sequence[Cell]] = ()
    notes: Sequence[str] = ()  # what to know before importing it
    part_notes: Sequence[PartNote] = ()


def by_location(given: Sequence[str]) -> dict[str, str]:
    """The values of an option such as `[LOCATION=]VALUE`. The one for all others has the key ""."""
    return {location: value for location, _, value in (text.rpartition("=") for text in given)}


def check_locations(option: str, given: Sequence[str], known: set[str]) -> None:
    """A mistyped location would silently get the value of all the others."""
    for location, value in by_location(given).items():
        if location and location not in known:
            raise InputError(
                f'{option} {location}={value}: the plan has no location "{location}". '
                f"It has {', '.join(sorted(known))}."
            )


def too_long(codes: Iterable[str], field: str, longest: int) -> list[str]:
    """A note on codes that cannot be the system's own. They are written whole all the same."""
    found = sorted({code for code in codes if len(code) > longest})
    if not found:
        return []
    return [
        f"{field} holds {longest} characters, too few for {count(len(found), 'code')} such as "
        f'"{found[0]}". Use the system\'s own codes in the inputs.'
    ]

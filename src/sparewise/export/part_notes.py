"""The parts for which several systems cannot follow the plan, and how such notes are worded."""

from sparewise.display.wording import count
from sparewise.export.import_file import PartNote
from sparewise.export.levels import ExportLevel

NAMED_PARTS = 10


def still_bought(levels: list[ExportLevel]) -> PartNote:
    """A level of zero still orders for a backorder, in every system."""
    return PartNote(
        "The plan no longer buys these, but even a level of zero orders what is owed. See that "
        "their purchase is blocked in the ERP.",
        [level.sku for level in levels if level.is_depot and level.is_ended],
    )


def terms_not_held(levels: list[ExportLevel]) -> list[PartNote]:
    """For a system whose rule has one quantity, and no minimum or maximum."""
    bought = [level for level in levels if not level.is_ended]
    return [
        PartNote(
            "The file has no field for the supplier's maximum. Split any order that is above it.",
            [level.sku for level in bought if level.max_order_quantity],
        ),
        PartNote(
            "The file gives the supplier's minimum as the lot. Check any order for more than that "
            "against the plan's actions, which round only to the pack.",
            [
                level.sku
                for level in bought
                if not level.has_lots and level.lot > (level.order_multiple or 1)
            ],
        ),
    ]


def in_short(note: PartNote) -> str:
    """The note with its first few parts."""
    named = ", ".join(note.skus[:NAMED_PARTS])
    others = len(note.skus) - NAMED_PARTS
    more = f" and {others:,} more" if others > 0 else ""
    return f"{count(len(note.skus), 'part')} ({named}{more}): {note.text}"


def in_full(notes: list[PartNote]) -> str:
    """Each note, followed by its parts, one on a line."""
    return "\n".join("\n".join([note.text, "", *note.skus, ""]) for note in notes)

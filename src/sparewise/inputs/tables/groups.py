"""The criticalities and locations that `[catalogue]` names must be those of the tables."""

import difflib
from collections.abc import Iterable

from sparewise.errors import InputError
from sparewise.inputs.cells import fold
from sparewise.inputs.problems import listed
from sparewise.settings import Settings
from sparewise.settings.catalogue import GroupTargets


def resolve_groups(
    settings: Settings, criticalities: Iterable[str], locations: Iterable[str]
) -> Settings:
    """The same settings, with each group's name spelt as the tables spell it."""
    if settings.catalogue is None:
        return settings
    groups = {
        "criticality": _resolve("criticality", settings.catalogue.criticality, criticalities),
        "location": _resolve("location", settings.catalogue.location, locations),
    }
    return settings.model_copy(update={"catalogue": settings.catalogue.model_copy(update=groups)})


def _resolve(
    kind: str, groups: dict[str, GroupTargets], names: Iterable[str]
) -> dict[str, GroupTargets]:
    known = sorted(set(names))
    spellings = {fold(name): name for name in reversed(known)}
    resolved = {}
    for name, targets in groups.items():
        where = f"planning.toml, [catalogue.{kind}.{name}]"
        spelling = name if kind == "location" and name in known else spellings.get(fold(name))
        if spelling is None:
            near = difflib.get_close_matches(fold(name), list(spellings), 1)
            advice = f"They have {listed(known)}." if known else "They have none."
            advice = f'Did you mean "{spellings[near[0]]}"?' if near else advice
            raise InputError(f'{where}: the inputs have no {kind} "{name}". {advice}')
        if spelling in resolved:
            raise InputError(f'{where}: "{spelling}" has two tables. Keep one.')
        resolved[spelling] = targets
    return resolved

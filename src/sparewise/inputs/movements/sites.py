"""Finds an unread column that names sites or units, whose demand would be added up as one."""

import re
from collections.abc import Collection, Mapping

import polars as pl

from sparewise.inputs.advice import Choice, OpenQuestionError
from sparewise.inputs.movements.evidence import LedgerEvidence, Totals
from sparewise.inputs.movements.unread_column import is_movement_header, is_ordinary_header
from sparewise.inputs.problems import listed
from sparewise.inputs.sheets.filters import harmless, is_decided, or_harmless, plain_value
from sparewise.inputs.sheets.headers import header_key, is_of_kind, rank_of
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.vocabulary import is_known_unit, says, unit_key

_LEAST_SHARED = 0.3
_LEAST_LINES = 20
_CODE = re.compile(r"\S{1,12}")
_CHOICES = 3


def examine_other_sites(
    evidence: LedgerEvidence, file: str, own_sites: Mapping[str, Collection[str]]
) -> set[str]:
    """Rows of a site that the locations lack. Gives the headers that it warned of.

    `own_sites` has the values under each unread header of the locations, by its key.
    """
    sheet = evidence.sheet
    warned = set()
    for position, header in evidence.columns().items():
        totals = evidence.totals_of(position)
        own = set(map(plain_value, own_sites.get(header_key(header), ())))
        ours = [value for value in totals if plain_value(value) in own]
        if (
            not ours
            or set(totals) <= {"", *ours}
            or is_ordinary_header(header)
            or is_decided(sheet, header)
        ):
            continue
        if rank_of(header, sheet.table["location"]) is not None:
            raise OpenQuestionError(
                f'{file}: "{header}" is not read, so its sites would be added up: '
                f"{describe_totals(totals)}. The locations have only {listed(ours)}.",
                [_keeping(sheet, header, ours), harmless(sheet, header)],
            )
        _warn(sheet, file, header, totals, ours)
        warned.add(header)
    return warned


def examine_sites(evidence: LedgerEvidence, file: str, passed: Collection[str]) -> None:
    """A column that splits each part's rows among a few codes may name sites."""
    sheet = evidence.sheet
    for position, header in evidence.columns().items():
        totals = evidence.totals_of(position)
        if len(set(totals) - {""}) < 2 or header in passed or is_decided(sheet, header):
            continue
        if _splits_parts(evidence, position) and (
            _is_above_locations(evidence, position, header)
            if "location" in sheet.chosen
            else _may_be_site(header, totals)
        ):
            _warn(sheet, file, header, totals, list(totals)[:1])
            return


def is_in_base_units(sheet: Sheet) -> bool:
    """Whether the quantity's header says that it is in the part's own unit."""
    is_long = "quantity" in sheet.header.matches
    return is_long and says(sheet.header_of("quantity"), "base_quantity")


def holds_units(
    sheet: Sheet, header: str, values: Collection[str], part_units: Collection[str]
) -> bool:
    """Whether a column's header or all its values say that it holds units of measure."""
    known = set(map(unit_key, part_units))
    # A bare "Unit" may be a machine or a department.
    is_named = rank_of(header, sheet.table["unit"]) not in (None, 0)
    are_units = all(is_known_unit(value) or unit_key(value) in known for value in values)
    return bool(values) and (is_named or are_units)


def examine_units(evidence: LedgerEvidence, file: str, part_units: Collection[str]) -> set[str]:
    """A column of units that is not read as one. Gives the headers that hold units."""
    sheet = evidence.sheet
    found = set()
    for position, header in evidence.columns().items():
        totals = evidence.totals_of(position)
        values = set(totals) - {""}
        if not holds_units(sheet, header, values, part_units):
            continue
        found.add(header)
        keys = pl.col(str(position)).replace_strict({v: unit_key(v) for v in values}, default=None)
        is_mixed = evidence.lines.select(keys.drop_nulls().n_unique().over("sku").max() > 1).item()
        # Beside a quantity in base units, ledgers also name the unit in which it was entered.
        is_other = (
            is_of_kind(header, "entry_unit") or "unit" in sheet.chosen or is_in_base_units(sheet)
        )
        if is_mixed and not is_other and not is_decided(sheet, header):
            sheet.log.warn(
                file,
                f'"{header}" is not read, but seems to give one part in several units: '
                f"{describe_totals(totals)}. They are added without conversion. To convert them, "
                f"set {sheet.choice(columns={**sheet.options.columns, 'unit': header})} in "
                f"planning.toml.{or_harmless(sheet, header)}",
            )
    return found


def require_one_site(evidence: LedgerEvidence, position: int) -> None:
    """With no locations file, the column of locations must have a single value."""
    sheet = evidence.sheet
    totals = evidence.totals_of(position)
    header = sheet.header.names[position]
    if len(totals) <= 1 or sheet.is_harmless(header):
        return
    one_each = [_keeping(sheet, header, [v]) for v in list(totals)[:_CHOICES]]
    raise OpenQuestionError(
        f'{sheet.name}: "{header}" names several sites, but there is no locations file: '
        f"{describe_totals(totals)}. Add locations.csv to plan them as a network, or plan just "
        "one, or all as one stocking point.",
        [*one_each, harmless(sheet, header)],
        is_guess=True,
    )


def _splits_parts(evidence: LedgerEvidence, position: int) -> bool:
    parts = evidence.lines.group_by("sku").agg(pl.len(), pl.col(str(position)).n_unique())
    shared = (parts.filter(pl.col("len") > 1)[str(position)] > 1).mean()
    return (
        len(evidence.lines) >= _LEAST_LINES
        and isinstance(shared, float)
        and shared >= _LEAST_SHARED
    )


def _is_above_locations(evidence: LedgerEvidence, position: int, header: str) -> bool:
    """Whether a higher kind of site than the one read, as a plant over its stores, shares codes."""
    sheet = evidence.sheet
    ranks = [
        rank_of(name, sheet.table["location"]) for name in (header, sheet.header_of("location"))
    ]
    shares = evidence.lines.select(
        pl.col(str(position)).n_unique().over("location").max() > 1
    ).item()
    return bool(shares and ranks[0] is not None and 0 < ranks[0] < (ranks[1] or 0))


def _may_be_site(header: str, totals: Mapping[str, Totals]) -> bool:
    is_other = (
        is_ordinary_header(header) or is_movement_header(header) or is_of_kind(header, "side")
    )
    are_codes = all(
        _CODE.fullmatch(value) and not re.fullmatch(r"\d*[.,]\d+", value) for value in totals
    )
    return are_codes and not is_other and all(own.units > 0 for own in totals.values())


def _keeping(sheet: Sheet, header: str, values: list[str]) -> Choice:
    return sheet.choice(
        keep={**sheet.options.keep, header: values if len(values) > 1 else values[0]}
    )


def _warn(
    sheet: Sheet, file: str, header: str, totals: Mapping[str, Totals], ours: list[str]
) -> None:
    sheet.log.warn(
        file,
        f'"{header}" is not read, but may name sites, whose demand is added up: '
        f"{describe_totals(totals)}. To plan them apart, list them in a locations file and set "
        f'columns = {{ location = "{header}" }}. To plan one, set {_keeping(sheet, header, ours)}, '
        f"which leaves {sum(totals[value].units for value in ours):,.10g} units."
        f"{or_harmless(sheet, header)}",
    )


def describe_totals(totals: Mapping[str, Totals]) -> str:
    """The units under each value, for a message."""
    shown = [f"{listed([v])} has {own.units:,.10g} units" for v, own in list(totals.items())[:12]]
    rest = f" and {len(totals) - len(shown)} more" if len(totals) > len(shown) else ""
    return ", ".join(shown) + rest

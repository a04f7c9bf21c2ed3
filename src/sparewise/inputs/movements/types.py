"""Finds an unread column that tells issues from other movements, and says what to keep."""

from collections.abc import Collection

import polars as pl

from sparewise.errors import InputError
from sparewise.inputs.advice import Choice, DeadEndError, OpenQuestionError
from sparewise.inputs.movements.behaviour import VALUE, balance_each_other, with_traits
from sparewise.inputs.movements.evidence import LedgerEvidence
from sparewise.inputs.movements.routes import is_scrap_or_transit
from sparewise.inputs.movements.unread_column import (
    UnreadColumn,
    is_destination_header,
    is_movement_header,
)
from sparewise.inputs.problems import listed
from sparewise.inputs.sheets.filters import harmless, is_decided, is_kept_by, or_harmless
from sparewise.inputs.sheets.headers import is_of_kind
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.vocabulary import says

# Rows that are larger restock the others if they bring about as many units, for most parts.
_BALANCE = (0.6, 2.5)
_RESTOCKED_SHARE = 0.6


def examine_movements(
    evidence: LedgerEvidence, file: str, passed: Collection[str] = ()
) -> set[str]:
    """Ask about the column that best explains rows that are no demand. Gives those warned of.

    Where `drop` or `returns` names a column, the user has seen its values, and is only warned.
    """
    sheet = evidence.sheet
    unread = {
        position: name
        for position, name in evidence.columns().items()
        if not (name in passed or sheet.is_harmless(name) or is_kept_by(sheet, name))
    }
    if not unread:
        return set()
    lines = with_traits(evidence.lines)
    columns = [
        UnreadColumn.of(
            name, lines.with_columns(pl.col(str(p)).alias(VALUE)), evidence.totals_of(p)
        )
        for p, name in unread.items()
    ]
    warned = {column.header for column in columns if _warn_of_undone(sheet, file, column)}
    doubtful = [
        column
        for column in columns
        if not is_decided(sheet, column.header)
        and (_foreign(column) or (column.header not in warned and _restocking(column)))
    ]
    if doubtful:
        raise _question(sheet, file, max(doubtful, key=_standing))
    for column in columns:
        is_open = column.header not in warned and not column.is_ordinary
        if is_open and (
            _warn_of_receipts(sheet, file, column) or _warn_of_split(sheet, file, column)
        ):
            return warned | {column.header}
    return warned


def _foreign(column: UnreadColumn) -> list[str]:
    """The values that are surely counted wrongly under the present settings."""
    found = column.values_clearly_of_kind("receipts", "transfers")
    is_named = is_destination_header(column.header)
    if is_movement_header(column.header) or (is_named and column.has_few_values):
        found += [value for value in _scrap_or_transit(column) if value not in found]
    if is_movement_header(column.header):
        return found + column.values_clearly_of_kind("reversals")
    if column.is_ordinary:
        signed = [v for v in found if v in column.classified and column.classified[v].is_inflow]
        return signed if column.rows(signed) >= 3 else []
    # Under another header, a word may mean something else, as in "Bank transfer".
    return [value for value in found if is_named or column.kind_by_behaviour(value) != "issues"]


def _scrap_or_transit(column: UnreadColumn) -> list[str]:
    """Such rows behave as issues do, so only their words tell."""
    return [value for value in column.totals if is_scrap_or_transit(value)]


def _demand_values(column: UnreadColumn) -> list[str]:
    """The values to keep: the issues with their returns, or none if no value could be issues."""
    others = _scrap_or_transit(column)
    issues = [value for value in column.values_of_kind("issues") if value not in others]
    if not issues:
        # Where receipts are the most rows, the issues are measured against them.
        unknown = column.values_of_kind("smaller", "larger", "unclear")
        issues = [value for value in unknown if value not in others]
    # Returns are often too few to be sure of, but they are small and have the other sign.
    few_returns = [
        value
        for value in column.values_of_kind("unclear")
        if value in column.classified and column.classified[value].is_inflow
    ]
    returns = {*column.values_of_kind("returns", "reversals"), *few_returns} - set(others)
    return sorted({*issues, *returns}) if issues else []


def _restocking(column: UnreadColumn) -> list[str]:
    """The values whose rows are few and much larger, and balance the rest."""
    if column.is_ordinary or not (
        column.has_few_values and column.values_clearly_of_kind("larger")
    ):
        return []
    larger = column.values_of_kind("larger")
    values = list(column.totals)
    rest = column.units(values) - column.units(larger)
    is_larger = pl.col(VALUE).is_in(larger)
    restocked = column.lines.select(is_larger.any().over("sku").filter(~is_larger).mean()).item()
    is_restocking = (
        column.rows(larger) <= column.rows(values) / 3
        and _BALANCE[0] * rest <= column.units(larger) <= _BALANCE[1] * rest
        and (restocked or 0) >= _RESTOCKED_SHARE
    )
    return larger if is_restocking else []


def _standing(column: UnreadColumn) -> tuple[bool, bool, float, int]:
    explained = column.rows(_foreign(column) + _restocking(column))
    return bool(column.named), not column.is_ordinary, explained, -len(column.totals)


def _question(sheet: Sheet, file: str, column: UnreadColumn) -> InputError:
    header = column.header
    table = "".join(f"\n    {text}" for text in column.describe_values())
    others = {*_foreign(column), *(v for v, kind in column.named.items() if kind == "returns")}
    if others == set(column.totals):
        return DeadEndError(
            f'{file}: it holds no demand, since "{header}" shows no issues to customers:{table}\n  '
            "Export the goods issues or the customers' order lines. Only if these values mean "
            "something else in your system, add the header to the setting harmless.",
            sheet.table.name,
        )
    if getattr(sheet.options, "issue_sign", "") is None and (
        sign := _ask_sign(sheet, file, column)
    ):
        return sign
    advice = _advice(sheet, column)
    message = (
        f'{file}: "{header}" holds {listed(_foreign(column) + _restocking(column))}, which do not '
        f"look like demand. It may be a movement type or a direction.{table}\n  "
        "Name the rows that are demand"
    )
    if advice is None:
        return OpenQuestionError(
            f"{message} with keep {sheet.section}.{or_harmless(sheet, header)}"
        )
    return OpenQuestionError(
        f"{message}, and add any that the advice leaves out.",
        [advice, harmless(sheet, header)],
        is_guess=not (_foreign(column) and column.values_of_kind("issues")),
    )


def _advice(sheet: Sheet, column: UnreadColumn) -> Choice | None:
    """A column of destinations is filtered by `drop`, since `keep` would lose the returns."""
    header = column.header
    options = sheet.options
    kept = _demand_values(column)
    others = [value for value in column.totals if value not in kept]
    if is_destination_header(header):
        # A customer with few rows is still a customer.
        seldom = set(column.values_of_kind("unclear")) - set(_scrap_or_transit(column))
        others = [value for value in others if value not in seldom]
    settings: dict[str, object] = {}
    if others and is_destination_header(header):
        settings["drop"] = {**options.drop, header: [*options.drop.get(header, ()), *others]}
    elif others:
        settings["keep"] = {**options.keep, header: kept}
    if unsigned := [value for value in _unsigned_returns(column) if value in kept]:
        settings["returns"] = {**getattr(options, "returns", {}), header: unsigned}
    return sheet.choice(**settings) if kept and settings else None


def _unsigned_returns(column: UnreadColumn) -> list[str]:
    return sorted(
        v for v in column.values_of_kind("returns", "reversals") if column.totals[v].units > 0
    )


def _ask_sign(sheet: Sheet, file: str, column: UnreadColumn) -> OpenQuestionError | None:
    """Where about as much comes in as goes out, the signs alone do not say which is which."""
    by_words = sum(column.totals[v].units for v, kind in column.named.items() if kind == "issues")
    negative = (column.lines["quantity"] < 0).sum()
    count = len(column.lines)
    if by_words > 0 or (by_words == 0 and negative < count / 3):
        return None
    return OpenQuestionError(
        f"{file}: {negative:,} of {count:,} quantities are negative. Say which sign an issue has.",
        [sheet.choice(issue_sign=sign) for sign in ("negative", "positive")],
        is_guess=by_words == 0,
    )


def _warn_of_undone(sheet: Sheet, file: str, column: UnreadColumn) -> bool:
    header = column.header
    dropped = sheet.options.drop
    undone = [value for value in column.totals if says(value, "undone")]
    if undone:
        drop = sheet.choice(drop={**dropped, header: [*dropped.get(header, ()), *undone]})
        sheet.log.warn(
            file,
            f'Rows whose "{header}" is {listed(undone)} count as demand: {column.rows(undone):,} '
            f"rows with {column.units(undone):,.10g} units. To leave them out, set {drop} in "
            f"planning.toml.{or_harmless(sheet, header)}",
        )
    return bool(undone)


def _warn_of_receipts(sheet: Sheet, file: str, column: UnreadColumn) -> bool:
    """Under an unknown header, and with no issues to compare them with, words are all there is."""
    header = column.header
    are_receipts = bool(column.totals) and all(says(value, "inflow") for value in column.totals)
    if not are_receipts or is_of_kind(header, "status") or is_decided(sheet, header):
        return False
    sheet.log.warn(
        file,
        f'Every row\'s "{header}" is {listed(column.totals)}, so the file may hold no demand. If '
        f"these are receipts, export the goods issues instead.{or_harmless(sheet, header)}",
    )
    return True


def _warn_of_split(sheet: Sheet, file: str, column: UnreadColumn) -> bool:
    values = list(column.totals)
    header = column.header
    advice = _advice(sheet, column)
    kept = _demand_values(column)
    if column.values_clearly_of_kind("receipts", "transfers", "reversals") or _unsigned_returns(
        column
    ):
        how = "may be a movement type"
    elif column.has_few_values and column.values_clearly_of_kind("larger", "smaller"):
        how = "splits the rows by size. It may be a movement type, a status, a site or a unit"
    elif (
        len(values) > 1 and column.has_few_values and balance_each_other(column.lines, *values[:2])
    ):
        how = "has two values with nearly equal totals. One of them may be receipts"
        kept = values[:1]
        advice = sheet.choice(keep={**sheet.options.keep, header: kept})
    else:
        return False
    units = sum(column.totals[value].units for value in kept)
    units -= 2 * column.units([value for value in _unsigned_returns(column) if value in kept])
    remedy = f" If so, set {advice}, which leaves {units:,.10g} units." if advice else ""
    as_unit = f' If it is a unit, set columns = {{ unit = "{header}" }}.' if "unit" in how else ""
    sheet.log.warn(
        file,
        f'"{header}" is not read, but {how}. All its rows count: '
        f"{'; '.join(column.describe_values())}.{remedy}{as_unit}{or_harmless(sheet, header)}",
    )
    return True

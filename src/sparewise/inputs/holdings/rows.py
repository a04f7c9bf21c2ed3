"""The rows of an export that do not count: unusable stock, closed orders and totals."""

import re
from collections.abc import Callable, Iterator

import polars as pl

from sparewise.inputs.advice import OpenQuestionError
from sparewise.inputs.cells import BLANK_WORDS, FLAGS, clean, cleaned, fold
from sparewise.inputs.movements.sites import is_in_base_units
from sparewise.inputs.problems import listed
from sparewise.inputs.sheets.filters import harmless, is_decided
from sparewise.inputs.sheets.fitting import numbers_in
from sparewise.inputs.sheets.headers import Match, header_key, is_of_kind, rank_of
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.tables.declarations import REMAINDER_NAMES
from sparewise.inputs.vocabulary import HeaderKind, says

_REMAINDERS = [header_key(name) for name in REMAINDER_NAMES.split(">")]
# SAP's mark for a supplier's consignment, which is on the shelf to be used.
_CONSIGNMENT = "k"
_TOTAL_LABEL = r"(?i)^\*+|\btotal|summe|\(\d+\)$"
_SITES_OFFERED = 3


def prepare_stock(sheet: Sheet) -> None:
    """Leave out the rows that are not usable stock of today."""
    _leave_out_totals(sheet, "on_hand")
    _refuse_snapshots(sheet)
    _leave_out(sheet, ("project",), _is_set, "rows of a project")
    _leave_out(sheet, ("special_stock",), _is_special, "rows of special stock")
    _leave_out(sheet, ("status", "storage"), lambda v: says(v, "unusable"), "unusable rows")
    # A column of blocked units has numbers, and one that blocks its row has words.
    for position, header in sheet.unused.items():
        if says(header, "unusable") and not is_decided(sheet, header):
            is_marked = _where(sheet, position, lambda v: v.isalpha() and FLAGS.get(fold(v), False))
            sheet.leave_out(is_marked, "unusable rows")
    if "location" in sheet.chosen:
        own = {fold(code) for code in sheet.known["location"]}

        def is_elsewhere(value: str) -> bool:
            return fold(value) not in own and (says(value, "unusable") or says(value, "outside"))

        sheet.leave_out(
            _where(sheet, sheet.chosen["location"].position, is_elsewhere), "unusable rows"
        )


def prepare_orders(sheet: Sheet) -> None:
    """Choose the column with the units still to come, and leave out lines that bring none."""
    _take_remainder(sheet)
    _fill_order_heads(sheet)
    if is_in_base_units(sheet):
        sheet.chosen = {
            name: match
            for name, match in sheet.chosen.items()
            if name not in ("unit", "base_units") or sheet.is_named(name)
        }
    has_receipts = "received" in sheet.chosen or _is_remainder(sheet.header_of("quantity"))

    def is_over(value: str) -> bool:
        # Odoo calls an order done once it is locked, whatever is still to come.
        return says(value, "finished") or (fold(value) == "done" and not has_receipts)

    _leave_out(sheet, ("closing", "cancelled"), _is_set, "closed or deleted lines")
    _leave_out(sheet, ("status",), is_over, "closed or deleted lines")
    _leave_out(sheet, ("status",), lambda v: says(v, "no_order"), "lines that order no stock")
    is_nil = _where(
        sheet, sheet.chosen["quantity"].position, lambda v: bool(re.fullmatch(r"0+([.,]0*)?", v))
    )
    sheet.leave_out(is_nil, "lines with nothing to come")
    _leave_out_totals(sheet, "quantity")
    for position in _of_kinds(sheet, ("status",)):
        is_shipped = _where(sheet, position, lambda v: says(v, "under_way"))
        if "is_shipped" not in sheet.chosen and len(sheet.rows.filter(is_shipped)):
            sheet.rows = sheet.rows.with_columns(is_shipped.cast(pl.String))
            sheet.chosen["is_shipped"] = Match(position, 0, None)
    if "sku" in sheet.chosen and not sheet.is_named("sku"):
        sheet.leave_out(_cells(sheet, "sku").is_null(), "lines with no part")


def take_as_one_site(sheet: Sheet) -> None:
    """With no locations file, a single code is that of the one site."""
    if "location" not in sheet.chosen:
        return
    header = sheet.header_of("location")
    sites = sheet.rows.select(_cells(sheet, "location"))
    by_size = sites.drop_nulls().to_series().rename("site").value_counts(sort=True)["site"]
    if len(by_size) > 1 and not is_decided(sheet, header):
        keeps = [
            sheet.choice(keep={**sheet.options.keep, header: [v]}) for v in by_size[:_SITES_OFFERED]
        ]
        raise OpenQuestionError(
            f'{sheet.name}: "{header}" holds {listed(by_size)}, but with no locations file there '
            "is one site. Say which is the site, or that they add up to it.",
            [*keeps, harmless(sheet, header)],
            is_guess=True,
        )
    del sheet.chosen["location"]


def _refuse_snapshots(sheet: Sheet) -> None:
    """Stock on several days must not add up."""
    keys = [_cells(sheet, name).alias(name) for name in ("sku", "location") if name in sheet.chosen]
    for position in _of_kinds(sheet, ("snapshot",)):
        days = (
            sheet.rows.select(*keys, day=str(position))
            .drop_nulls("day")
            .unique(maintain_order=True)
        )
        if keys and days.drop("day").is_duplicated().sum() > len(days) / 2:
            header = sheet.unused[position]
            last = clean(days["day"][-1])
            raise OpenQuestionError(
                f'{sheet.name}: most parts have rows for several days under "{header}". Say which '
                "day is today's stock, or that the rows add up.",
                [
                    sheet.choice(keep={**sheet.options.keep, header: [last]}),
                    harmless(sheet, header),
                ],
                is_guess=True,
            )


def _fill_order_heads(sheet: Sheet) -> None:
    """Odoo gives an order's own fields on its first line only."""
    if "order_id" in sheet.chosen and "/" in sheet.header_of("sku"):
        is_first = _cells(sheet, "order_id").is_not_null()
        heads = (str(p) for p, header in enumerate(sheet.header.names) if "/" not in header)
        sheet.rows = sheet.rows.with_columns(pl.col(heads).first().over(is_first.cum_sum()))


def _is_remainder(header: str) -> bool:
    return header_key(header) in _REMAINDERS


def _take_remainder(sheet: Sheet) -> None:
    """A column of what is still to come beats one that is merely called Quantity."""
    if "quantity" not in sheet.chosen:
        return
    # On a transfer, Business Central calls outstanding what has not yet been shipped.
    is_transfer = {"shipped_quantity", "received"} <= set(sheet.chosen)
    if not (
        is_transfer or sheet.is_named("quantity") or _is_remainder(sheet.header_of("quantity"))
    ):
        found = [(header_key(h), p) for p, h in sheet.unused.items() if _is_remainder(h)]
        if found:
            _, position = min(found, key=lambda pair: _REMAINDERS.index(pair[0]))
            sheet.chosen["quantity"] = Match(position, 0, None)
    header = sheet.header_of("quantity")
    is_ordered = not _is_remainder(header) and rank_of(header, sheet.table["quantity"]) is not None
    if "received" in sheet.chosen and not is_ordered and "received" not in sheet.options.columns:
        del sheet.chosen["received"]


def _is_set(value: str) -> bool:
    return fold(value) not in BLANK_WORDS and FLAGS.get(fold(value), bool(value.strip("0")))


def _is_special(value: str) -> bool:
    return _is_set(value) and fold(value) != _CONSIGNMENT


def _cells(sheet: Sheet, name: str) -> pl.Expr:
    return cleaned(pl.col(str(sheet.chosen[name].position)))


def _where(sheet: Sheet, position: int, is_meant: Callable[[str], bool]) -> pl.Expr:
    cells = sheet.rows[str(position)].drop_nulls().unique()
    return pl.col(cells.name).is_in([c for c in cells if clean(c) and is_meant(clean(c))])


def _of_kinds(sheet: Sheet, kinds: tuple[HeaderKind, ...]) -> Iterator[int]:
    for position, header in sheet.unused.items():
        if any(is_of_kind(header, kind) for kind in kinds) and not is_decided(sheet, header):
            yield position


def _leave_out(
    sheet: Sheet, kinds: tuple[HeaderKind, ...], is_meant: Callable[[str], bool], what: str
) -> None:
    for position in _of_kinds(sheet, kinds):
        sheet.leave_out(_where(sheet, position, is_meant), what)


def _leave_out_totals(sheet: Sheet, amount: str) -> None:
    """A row that lacks a code is a total if it lacks both, says so, or adds up the others."""
    keys = [name for name in ("sku", "location") if name in sheet.chosen]
    if not keys or amount not in sheet.chosen:
        return
    rows = sheet.rows.select(_cells(sheet, name).alias(name) for name in (*keys, amount))
    is_partial = pl.any_horizontal(pl.col(keys).is_null())
    if rows.filter(is_partial).is_empty():
        return
    is_labelled = sheet.rows.select(
        pl.any_horizontal(cleaned(pl.col(pl.String)).name.keep().str.contains(_TOTAL_LABEL))
    ).to_series()
    rows = rows.with_columns(units=numbers_in(rows[amount]))
    others = (pl.col("units").filter(~is_partial).sum().over(key) for key in keys)
    is_sum = pl.any_horizontal((total - pl.col("units")).abs() < 1e-6 for total in others)
    is_total = (
        pl.all_horizontal(pl.col(keys).is_null())
        | is_sum
        | (is_labelled & pl.col("sku").str.contains(_TOTAL_LABEL).fill_null(True))
    )
    sheet.leave_out(pl.lit(rows.select(is_partial & is_total).to_series()), "total rows")

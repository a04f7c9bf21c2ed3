"""The part master as an ERP exports it: several rows for a part, and items that hold no stock."""

from dataclasses import replace

import polars as pl

from sparewise.inputs.advice import OpenQuestionError
from sparewise.inputs.cells import FLAGS, ROW, fold
from sparewise.inputs.movements.evidence import values_of
from sparewise.inputs.problems import listed
from sparewise.inputs.sheets.headers import Match, is_of_kind, rank_of
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.tables.declarations import LOCATION
from sparewise.inputs.tables.life_cycle.kit_types import read_kit_types
from sparewise.inputs.tables.life_cycle.status import read_statuses
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.tables.repairable import prepare_repair_columns
from sparewise.inputs.values.codes import Codes
from sparewise.inputs.values.convert import IS_BAD
from sparewise.inputs.vocabulary import says

_SKU = pl.col("sku")
_BY_SUPPLIER = {"lead_time_days", "unit_cost", "price_unit", "cost_unit", "buying_unit"}
_BY_SUPPLIER |= {"min_order_quantity", "max_order_quantity", "order_multiple", "order_cost"}
_BY_SUPPLIER |= {"supplier", "repair_days", "scrap_rate", "repair_cost"}
_CHOICES = 3


def prepare_parts(sheet: Sheet, *, has_bom: bool = False) -> None:
    """Settle what only the headers and the other columns can."""
    _share_purchase_unit(sheet)
    read_statuses(sheet)
    prepare_repair_columns(sheet)
    if "is_stocked" not in sheet.chosen and "is_stocked" not in sheet.options.columns:
        _read_item_types(sheet)
    read_kit_types(sheet, has_bom=has_bom)
    if "is_stocked" in sheet.chosen:  # labour has no lead time, and needs none
        values = values_of(sheet.cells("is_stocked"))
        is_service = values.is_in([v for v in values.unique() if FLAGS.get(fold(v)) is False])
        needed = (sheet.cells(n) for n in ("unit_cost", "lead_time_days") if n in sheet.chosen)
        sheet.rows = sheet.rows.with_columns(
            cells.set(is_service & (values_of(cells) == ""), "0") for cells in needed
        )


def _share_purchase_unit(sheet: Sheet) -> None:
    """One column may give the unit of both a purchase price and the supplier's terms."""
    chosen = sheet.chosen
    settled = {*chosen, *sheet.options.columns}
    price = sheet.header_of("unit_cost") if "unit_cost" in chosen else ""
    if "buying_unit" in chosen and "cost_unit" not in settled and says(price, "purchase_price"):
        chosen["cost_unit"] = chosen["buying_unit"]
    price_unit = sheet.header_of("cost_unit") if "cost_unit" in chosen else ""
    is_for_purchases = rank_of(price_unit, sheet.table["buying_unit"]) is not None
    if is_for_purchases and "buying_unit" not in settled:
        chosen["buying_unit"] = chosen["cost_unit"]


def _read_item_types(sheet: Sheet) -> None:
    for position, header in sheet.unused.items():
        if not is_of_kind(header, "item_type") or sheet.is_harmless(header):
            continue
        values = values_of(sheet.rows[str(position)])
        services = sorted(value for value in values.unique() if says(value, "not_stocked"))
        if services and any(says(value, "stocked") for value in values.unique()):
            is_stocked = ~values.is_in(services)
            sheet.rows = sheet.rows.with_columns(is_stocked.cast(pl.String).alias(str(position)))
            sheet.chosen["is_stocked"] = Match(position, 0, None)
            sheet.log.warn(
                sheet.name,
                f'{(~is_stocked).sum():,} items whose "{header}" is {listed(services)} get no '
                f'stock. To plan them, set columns = {{ is_stocked = "" }} {sheet.section}.',
                "is_stocked",
            )
            return


def choose_part_rows(parts: Master, places: Codes, depot: str) -> None:
    """Of a part's rows for each plant take the depot's, and of those for each supplier one."""
    if parts.sheet is None or not parts.rows["sku"].drop_nulls().is_duplicated().any():
        return
    for header, values in parts.unread().items():
        distinct = values.unique()
        codes = values.replace_strict(distinct, places.match(distinct).codes)
        is_site = rank_of(header, LOCATION) is not None or codes.count() > len(codes) / 2
        if is_site and (codes == depot).any():
            # A part that any plant stocks is stocked.
            is_stocked = pl.col("is_stocked").fill_null(True).any().over("sku")
            parts.rows = parts.rows.with_columns(is_stocked)
            message = f'No row of this part has the depot as its "{header}". Check its lead time.'
            with_depot = parts.rows.filter(codes == depot)["sku"].implode()
            parts.warn(
                ~_SKU.is_in(with_depot) & _SKU.is_first_distinct(), "lead_time_days", message
            )
            _keep(
                parts,
                pl.lit((codes == depot).fill_null(False)),
                f'the row whose "{header}" is the depot',
            )
            break
    is_open = ~pl.col("is_blocked").fill_null(False)
    if parts.rows.select((is_open.n_unique().over("sku") > 1).any()).item():
        _keep(parts, is_open, "a row that is not blocked")
    for header, values in parts.unread().items():
        if is_of_kind(header, "preferred"):
            is_marked = values.is_in([v for v in values.unique() if FLAGS.get(fold(v))])
            _keep(parts, pl.lit(is_marked), f'the row that "{header}" marks')
            break
    _settle_by_column(parts, parts.sheet)


def _keep(parts: Master, is_chosen: pl.Expr, which: str) -> None:
    """A part with no such row keeps all that it has."""
    marked = parts.rows.with_columns(is_chosen=is_chosen)
    kept = marked.filter(
        pl.col("is_chosen") | ~pl.col("is_chosen").any().over("sku") | _SKU.is_null()
    )
    parts.rows = kept.drop("is_chosen")
    reading = parts.log.readings[-1]
    parts.log.readings[-1] = replace(reading, forms=(*reading.forms, f"each part takes {which}"))


def _settle_by_column(parts: Master, sheet: Sheet) -> None:
    """An unread column that tells a part's rows apart may name its suppliers, or other plants."""
    names = [name for name in parts.table.names if name not in ("sku", "supplier")]
    columns = parts.unread()
    if "supplier" in sheet.chosen:
        columns[sheet.header_of("supplier")] = parts.rows["supplier"].fill_null("")
        # Rows that differ in nothing else are no conflict.
        parts.rows = parts.rows.with_columns(pl.col("supplier").min().over("sku", *names))
    is_conflicting = (pl.struct(names).n_unique().over("sku") > 1) & ~pl.col(IS_BAD).any().over(
        "sku"
    )
    marked = parts.rows.with_columns(is_conflicting=is_conflicting & _SKU.is_not_null())
    conflicting = marked.filter("is_conflicting")
    separating = [
        (header, values)
        for header, values in columns.items()
        if len(conflicting)
        and not conflicting.select("sku", values.filter(marked["is_conflicting"]))
        .is_duplicated()
        .any()
        and values.str.contains(r"^[^.,]*$|\pL").all()
    ]
    if not separating:
        return
    header, values = min(separating, key=lambda pair: pair[1].n_unique())
    differing = [
        n for n in names if conflicting.select(pl.col(n).n_unique().over("sku").max() > 1).item()
    ]
    cover = (
        marked.group_by(value=values)
        .agg(_SKU.n_unique())
        .sort("sku", "value", descending=[True, False])
    )
    choices = [
        sheet.choice(keep={**sheet.options.keep, header: v}) for v in cover["value"][:_CHOICES]
    ]
    affected = conflicting["sku"].n_unique()
    what = f'{" and ".join(differing)} differs by "{header}" for {affected:,} parts'
    if rank_of(header, LOCATION) is not None and affected > marked["sku"].n_unique() / 2:
        raise OpenQuestionError(
            f"{parts.file}: {what}, and none of their rows is the depot's. Say which to keep.",
            choices,
            is_guess=True,
        )
    if not set(differing) <= _BY_SUPPLIER or rank_of(header, LOCATION) is not None:
        return
    slowest = conflicting.sort("lead_time_days", "unit_cost", descending=True).unique(
        "sku", keep="first"
    )
    parts.rows = marked.filter(
        ~pl.col("is_conflicting") | pl.col(ROW).is_in(slowest[ROW].implode())
    ).drop("is_conflicting")
    if not sheet.is_harmless(header):
        remedy = "leave one row for each part, or mark it in a column called Preferred"
        if cover["sku"][0] == marked["sku"].n_unique():
            remedy = f"set {choices[0]} in planning.toml, which leaves every part one row"
        message = f"{what}. Each takes its row with the longest lead time. To choose, {remedy}."
        parts.log.warn(parts.file, message, differing[0])

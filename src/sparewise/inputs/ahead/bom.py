"""Reads `bom`, and follows it through any depth. A *kit* is a parent that is not stocked."""

from collections.abc import Collection

import numpy as np
import polars as pl

from sparewise.inputs.cells import ROW
from sparewise.inputs.columns import PART_CODES
from sparewise.inputs.tables.declarations import BOM, PARENT_CODES
from sparewise.inputs.tables.masters import Master
from sparewise.inputs.tables.reader import TableReader
from sparewise.inputs.values.codes import Codes
from sparewise.inputs.values.convert import IS_BAD

_PARENT = pl.col("parent")
_SKU = pl.col("sku")


def read_bom(reader: TableReader, parts: Master) -> Master:
    """Its codes are spelt as in the parts. Later tables may then refer to its other parents."""
    bom = reader.read_unchecked(BOM)
    left_out = reader.left_out(PART_CODES)
    skus = pl.concat([parts.rows["sku"].drop_nulls(), pl.Series(list(left_out), dtype=pl.String)])
    if len(bom.rows):
        bom.rows = bom.rows.with_columns(_spelt_as_in(bom.rows["parent"], skus))
        known = pl.concat([skus, bom.rows["parent"].drop_nulls()]).unique().sort()
        bom.rows = bom.rows.with_columns(_spelt_as_in(bom.rows["sku"], known))
        message = pl.format('"{}" is not in parts, and is no parent in bom.', _SKU)
        bom.set_aside(~_SKU.is_in(known.implode()), "sku", message)
        bom.rows = bom.rows.filter(~_SKU.is_in(list(left_out)).fill_null(False))
        _set_aside_loops(bom)
        is_repeat = ~pl.struct(*BOM.names).is_first_distinct()
        if not bom.is_harmless("sku"):
            bom.warn(is_repeat, "sku", "An earlier row is the same. Both count.")
    parents = bom.rows["parent"].drop_nulls().unique().sort()
    reader.add_codes(PARENT_CODES, parents.filter(~parents.is_in(skus.implode())))
    return bom


def warn_of_unknown_parents(bom: Master, parts: Master, installed: pl.DataFrame) -> None:
    """Such a parent may be a misspelt kit, whose components would then lack its demand."""
    known = pl.concat([parts.rows["sku"], bom.rows["sku"], installed["sku"]]).implode()
    message = pl.format(
        '"{}" is neither in parts nor in installed_base, so its rows are not used. If that is '
        'right, set harmless = ["parent"] under [inputs.bom].',
        _PARENT,
    )
    if not bom.is_harmless("parent"):
        bom.warn(~_PARENT.is_in(known) & _PARENT.is_first_distinct(), "parent", message)


def kits_of(bom: pl.DataFrame, parts: pl.DataFrame) -> set[str]:
    """The parents that are not stocked. One that is not in the parts cannot be."""
    stocked = parts.filter(pl.col("is_stocked").fill_null(True))["sku"]
    return set(bom["parent"].drop_nulls()) - set(stocked)


def contents(bom: pl.DataFrame, through: Collection[str] | None = None) -> pl.DataFrame:
    """By `parent` and `sku`, the `quantity` held at any depth. The rows have no loop.

    With `through`, only those parents are opened, and they are not listed as contents themselves.
    """
    rows = bom.select(BOM.names)
    if through is not None:
        rows = rows.filter(_PARENT.is_in(list(through)))

    def summed(frame: pl.DataFrame) -> pl.DataFrame:
        return frame.group_by("parent", "sku", maintain_order=True).sum()

    levels = [summed(rows)]
    while len(levels[-1]):
        deeper = levels[-1].join(
            levels[0], left_on="sku", right_on="parent", maintain_order="left_right"
        )
        quantity = pl.col("quantity") * pl.col("quantity_right")
        levels.append(summed(deeper.select("parent", sku="sku_right", quantity=quantity)))
    found = summed(pl.concat(levels)).filter(pl.col("quantity") > 0)
    return found if through is None else found.filter(~_SKU.is_in(list(through)))


def parts_without_kit_demand(bom: Master, parts: Master, skipped: set[str]) -> set[str]:
    """The components whose demand is in doubt, for a bad row of a kit. Each gets an error."""
    kits = kits_of(bom.rows, parts.rows) & {*parts.rows["sku"], *bom.rows["sku"]}
    rows = bom.rows.filter(_PARENT.is_in(list(kits)))
    lost = set(rows.filter(pl.col(IS_BAD) | _PARENT.is_in(list(skipped)))["sku"].drop_nulls())
    while inner := set(rows.filter(_PARENT.is_in(list(lost)))["sku"].drop_nulls()) - lost:
        lost |= inner
    lost -= kits
    message = "It belongs to a kit that has a bad row, so its demand is not known. Correct that."
    parts.set_aside(_SKU.is_in(list(lost)), "sku", message)
    return lost & set(parts.rows["sku"])


def _spelt_as_in(written: pl.Series, codes: pl.Series) -> pl.Series:
    distinct = written.drop_nulls().unique()
    return written.replace(
        distinct, Codes("parts", codes).match(distinct).codes.fill_null(distinct)
    )


def _set_aside_loops(bom: Master) -> None:
    # SciPy takes long to load, and most folders have no bom.
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    rows = bom.good
    names, ends = np.unique(rows.select("parent", "sku").to_numpy().ravel(), return_inverse=True)
    parents, components = ends.reshape(-1, 2).T
    if not len(names):
        return
    links = coo_array((np.ones(len(rows)), (parents, components)), shape=(len(names),) * 2)
    _, groups = connected_components(links, connection="strong")
    in_loops = rows[ROW].filter(groups[parents] == groups[components])
    message = pl.format(
        'This row is part of a loop: "{}" holds "{}", and so holds itself. Remove one of its rows.',
        _PARENT,
        _SKU,
    )
    bom.set_aside(pl.col(ROW).is_in(in_loops.implode()), "sku", message)

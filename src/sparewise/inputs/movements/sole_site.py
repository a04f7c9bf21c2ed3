"""Ledgers of moves between places, where no column or file says which place is the user's own."""

import re
from typing import NamedTuple

import polars as pl

from sparewise.inputs.advice import DeadEndError, OpenQuestionError
from sparewise.inputs.cells import BLANK_WORDS, FLAGS, ROW, clean, fold
from sparewise.inputs.movements.evidence import values_of
from sparewise.inputs.movements.routes import follow_column, is_outside, is_place
from sparewise.inputs.movements.unread_column import is_destination_header, is_movement_header
from sparewise.inputs.problems import listed
from sparewise.inputs.sheets.filters import harmless, is_decided, is_kept_by
from sparewise.inputs.sheets.sheet import Sheet
from sparewise.inputs.values.codes import Codes
from sparewise.inputs.vocabulary import says

_GLANCE = 2_000
_FEWEST_PLACES = 3
_MOST_STAYING = 0.1
_SITES_TRIED = 4


class _Site(NamedTuple):
    name: str
    codes: Codes


def ask_for_source(sheet: Sheet) -> None:
    """Ask if two unread columns are where each move came from and where it went."""
    if _has_chosen_rows(sheet):
        return
    glance = sheet.rows.head(_GLANCE)
    columns = {
        header: glance[str(position)].fill_null("").str.strip_chars()
        for position, header in sheet.unused.items()
        if not is_decided(sheet, header)
    }
    for header, source in columns.items():
        site = str(source.mode().min())
        sent = (source == site).sum()
        if not len(source) / 2 < sent < len(source) or not _may_be_place(site):
            continue
        for other, target in columns.items():
            is_at_one_end = ((source == site) != (target == site)).all()
            if is_at_one_end and len({*source, *target} - {""}) >= _FEWEST_PLACES:
                ends = sorted([header, other], key=lambda name: _as_target(name, columns[name]))
                raise _source_question(sheet, clean(site), *ends)


def _as_target(header: str, cells: pl.Series) -> tuple[bool, int]:
    """Higher for the destinations. Suppliers mostly send, where the words tell them apart."""
    suppliers = [place for place in cells.unique() if says(place, "inflow")]
    customers = [place for place in cells.unique() if says(place, "issue")]
    rows_out = int(cells.is_in(customers).sum()) - int(cells.is_in(suppliers).sum())
    return is_destination_header(header), rows_out


def _source_question(sheet: Sheet, site: str, source: str, target: str) -> OpenQuestionError:
    return OpenQuestionError(
        f'{sheet.name}: every row has "{site}" under either "{source}" or "{target}". These look '
        "like where each move came from and where it went, so receipts and returns would count as "
        "demand. Name the first as the location.",
        [
            sheet.choice(columns={**sheet.options.columns, "location": source}),
            harmless(sheet, source),
        ],
    )


def follow_sole_site(sheet: Sheet) -> pl.Series:
    """As `follow_routes`, with the place that is at one end of every move as the one location."""
    none = sheet.rows[ROW].clear()
    if "location" not in sheet.chosen or _has_chosen_rows(sheet):
        return none
    header = sheet.header_of("location")
    if is_kept_by(sheet, header) or sheet.is_harmless(header):
        return none
    source = sheet.cells("location")
    for position, other in sheet.unused.items():
        target = sheet.rows[str(position)]
        if is_kept_by(sheet, other) or not _are_moves(source, target, other):
            continue
        if sheet.is_harmless(other) and not is_destination_header(other):
            continue
        if (site := _sole_site(source, target)) is None:
            raise DeadEndError(
                f'{sheet.name}: its rows are moves from "{header}" to "{other}", between '
                f"{listed(sorted({*values_of(source), *values_of(target)} - {''}))}. Add "
                "locations.csv with those that are your own, so that receipts, transfers and "
                f'returns can be told from demand. Only if every row is demand, add "{header}" to '
                "the setting harmless.",
                sheet.table.name,
            )
        returns = follow_column(sheet, position, site.codes)
        # Its shelves are not several sites.
        sheet.rows = sheet.rows.with_columns(pl.lit(site.name).alias(source.name))
        sheet.forms.append(f'"{site.name}" is the one location')
        return returns
    return none


def _has_chosen_rows(sheet: Sheet) -> bool:
    return any(is_kept_by(sheet, h) for h in sheet.unused.values() if is_movement_header(h))


def _may_be_place(value: str) -> bool:
    """Columns of small numbers, or of opposite flags, share values too."""
    text = fold(clean(value))
    return text not in (*FLAGS, *BLANK_WORDS) and not re.fullmatch(r"\d{0,3}([.,]\d+)?", text)


def _are_moves(source: pl.Series, target: pl.Series, header: str) -> bool:
    """Whether some place both sends and receives, or a known outsider sends."""
    is_named = is_destination_header(header)
    if not is_named:
        source = source.head(_GLANCE)
        target = target.head(_GLANCE)
    if source.eq_missing(target).sum() > _MOST_STAYING * len(source):
        return False
    senders = source.drop_nulls().unique()
    shared = senders.filter(senders.is_in(target.unique().implode()))
    if is_named:
        return len(shared) > 0 or any(map(is_outside, senders))
    return len(senders) > 1 and not target.has_nulls() and any(map(_may_be_place, shared))


def _sole_site(source: pl.Series, target: pl.Series) -> _Site | None:
    """Without words that tell, it must send more often than it receives, as a customer does not."""
    ends = values_of(pl.concat([source, target]).drop_nulls()).alias("place")
    commonest = ends.value_counts().sort("count", "place", descending=[True, False])["place"]
    names = [name for name in commonest.head(_SITES_TRIED) if not is_outside(name)]
    above = [name.rpartition("/")[0] for name in names if name.count("/") > 1]
    has_outsider = any(map(is_outside, source.drop_nulls().unique()))
    for name in (*names, *above):
        codes = Codes("locations", pl.Series([name]), has_shelves=True)
        is_from = is_place(source, codes)
        is_to = is_place(target, codes)
        if (is_from | is_to | source.is_null()).all() and (
            has_outsider or is_from.sum() > is_to.sum()
        ):
            return _Site(name, codes)
    return None

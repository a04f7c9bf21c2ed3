"""Merge demand extracts that overlap or arrive twice, so that nothing counts twice."""

from dataclasses import dataclass
from datetime import date

import polars as pl

from sparewise.inputs.cells import ROW
from sparewise.inputs.problems import Log
from sparewise.inputs.sources.discovery import natural_order
from sparewise.settings.inputs import DemandOptions, Period

FILE = "file"
MINUTE = "minute"
_LINE = ["date", "sku", "location", "quantity"]


@dataclass(frozen=True)
class Extract:
    """The demand lines of one file or sheet."""

    name: str
    lines: pl.DataFrame

    @property
    def recency(self) -> tuple[object, list[str]]:
        """Newer extracts reach a later date, or else have a later name, with 10 after 9."""
        return self.lines["date"].max() or date.min, natural_order(self.name)


def merge(
    extracts: list[Extract], options: DemandOptions, period: Period, log: Log
) -> pl.DataFrame:
    """The lines that count. `FILE` numbers the extracts from the oldest."""
    extracts = sorted(extracts, key=lambda extract: extract.recency)
    names = [extract.name for extract in extracts]
    lines = pl.concat(
        extract.lines.with_columns(pl.lit(index, pl.Int32).alias(FILE))
        for index, extract in enumerate(extracts)
    )
    has_ids = lines["line_id"].count() > 0
    if has_ids:
        lines = _once_by_id(lines, names, log)
    if len(extracts) == 1 or options.overlap == "add" or not lines["line_id"].has_nulls():
        return lines
    if options.overlap == "newest":
        return _newest_wins(lines, ["location"])
    if period != "day" and not has_ids and lines.select(FILE, *_LINE[:3]).is_unique().all():
        return _newest_wins(lines, ["sku", "location"])
    _warn_of_disagreement(lines, names, log)
    return _once_by_content(lines)


def _once_by_id(lines: pl.DataFrame, names: list[str], log: Log) -> pl.DataFrame:
    ids = lines["line_id"].drop_nulls()
    # Sorted hashes show far sooner than a table of the ids that none repeats.
    if ids.hash().sort().n_unique() == len(ids):
        return lines
    is_repeated = lines["line_id"].is_duplicated() & lines["line_id"].is_not_null()
    repeated = lines.filter(is_repeated).sort(FILE, ROW, descending=[True, False])
    kept = repeated.unique("line_id", keep="first", maintain_order=True)
    replaced = repeated.filter(~pl.col("line_id").is_first_distinct())
    replaced = replaced.join(kept, on="line_id", suffix="_kept", maintain_order="left")
    is_equal = pl.all_horizontal(pl.col(name) == pl.col(f"{name}_kept") for name in _LINE)
    is_own_file = pl.col(FILE) == pl.col(f"{FILE}_kept")
    is_corrected = ~is_own_file & (pl.col("sku") == pl.col("sku_kept"))
    kept_file = pl.lit(pl.Series(names)).gather(pl.col(f"{FILE}_kept"))
    place = pl.format('"{}" is also in {}, row {}', "line_id", kept_file, f"{ROW}_kept")
    for (index,), rows in replaced.filter(is_own_file | ~is_equal).group_by(FILE):
        name = names[index]
        log.warn_of_rows(name, rows.filter(is_equal), "line_id", place + ". It counts once.")
        message = place + ", with other values. That newer row counts."
        log.warn_of_rows(name, rows.filter(~is_equal & is_corrected), "line_id", message)
        message = place + (
            ", for a different line. If the column does not name lines, set columns = "
            '{ line_id = "" } under [inputs.demand].'
        )
        log.set_aside("demand", name, rows.filter(~is_equal & ~is_corrected), "line_id", message)
    return pl.concat([lines.filter(~is_repeated), kept])


def _once_by_content(lines: pl.DataFrame) -> pl.DataFrame:
    """Equal lines count as often as the one file that has most of them holds them."""
    key = _LINE if lines[MINUTE].has_nulls() else [*_LINE, MINUTE]
    has_id = pl.col("line_id").is_not_null()
    # Only a day that is in several files can hold a repeat.
    days = lines.select("date", FILE).unique()
    is_shared = pl.col("date").is_in(
        days.filter(pl.col("date").is_duplicated())["date"].unique().implode()
    )
    source = pl.when(~has_id).then(FILE).otherwise(-1)
    shared = lines.filter(is_shared).with_columns(source=source).sort("source", maintain_order=True)
    shared = shared.with_columns(nth=pl.int_range(pl.len()).over("source", *key))
    once = shared.unique([*key, "nth"], keep="first", maintain_order=True).drop("source", "nth")
    return pl.concat([lines.filter(~is_shared), once])


def _newest_wins(lines: pl.DataFrame, key: list[str]) -> pl.DataFrame:
    """Each file replaces older ones from its first date to its last, for the keys that it holds."""
    kept = []
    later = lines.select(*key, first="date", last="date").clear()
    for _, own in lines.sort(FILE, descending=True).group_by(FILE, maintain_order=True):
        overlapping = later.filter(pl.col("first") <= own["date"].max())
        covered = own.select(*key, "date").unique().join(overlapping, on=key)
        covered = covered.filter(pl.col("date").is_between("first", "last"))
        kept.append(own.join(covered, on=[*key, "date"], how="anti"))
        span = own.select(*key, first=pl.col("date").min(), last=pl.col("date").max()).unique()
        later = pl.concat([later, span])
    return pl.concat(kept)


def _warn_of_disagreement(lines: pl.DataFrame, names: list[str], log: Log) -> None:
    """A line that was corrected between two extracts looks like two lines, and both count."""
    key = _LINE[:3]
    day = pl.col("date")
    # An extract's first and last day may be cut in the middle.
    inner = lines.filter((day > day.min().over(FILE)) & (day < day.max().over(FILE)))
    days = inner.select("date", FILE).unique().filter(day.is_duplicated())["date"].unique()
    totals = (
        inner.filter(day.is_in(days.implode()))
        .group_by(*key, FILE)
        .agg(pl.col("quantity").sum().round(6), pl.col(ROW).min())
    )
    newest = totals.sort(FILE).unique(key, keep="last")
    pairs = totals.join(newest, on=key, suffix="_new").filter(
        pl.col("quantity") != pl.col("quantity_new")
    )
    message = pl.format(
        "{} has another quantity for this part, place and day, and the lines that differ all "
        'count. If it corrects this file, set overlap = "newest" under [inputs.demand].',
        pl.lit(pl.Series(names)).gather(pl.col(f"{FILE}_new")),
    )
    for (index,), rows in pairs.group_by(FILE):
        log.warn_of_rows(names[index], rows, "quantity", message)

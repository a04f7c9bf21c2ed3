"""Runs a task for many parts, in batches.

A batch holds some parts and all that it takes to plan them, so any thread or machine can run it.
"""

import hashlib
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import overload

import polars as pl

from sparewise.catalogue.frames import Catalogue
from sparewise.catalogue.part_task import PLAN_ALONE, PartTask, Rules, run_task
from sparewise.catalogue.sku_ranges import range_count
from sparewise.optimize.plan import MODEL_VERSION

# Enough batches to keep many workers busy, each long enough to repay its overhead. The number of
# workers plays no part, so a run can be resumed on another machine.
_TARGET_BATCH_COUNT = 64
_MIN_PARTS_TO_PLAN = 8
_MIN_PARTS_FOR_OTHER_TASKS = 32  # which take less time for each part
_MAX_PARTS = 500


@dataclass(frozen=True)
class Batch:
    """`catalogue.parts` also has the columns that the `task` is given."""

    number: int
    catalogue: Catalogue
    rules: Rules
    task: PartTask = PLAN_ALONE

    def digest(self) -> str:
        """The same for two batches only if they give the same plans."""
        digest = hashlib.sha256(repr((self.rules, self.task, self.catalogue.depot)).encode())
        for frame in (self.catalogue.parts, self.catalogue.sites, self.catalogue.lanes):
            as_text = frame.with_columns(pl.col(pl.Binary).bin.encode("hex"))
            digest.update(as_text.write_ndjson().encode())
        return digest.hexdigest()[:32]


class LazyBatches(Sequence[Batch]):
    """Batches that are made when they are asked for. Taking them in order is the quickest.

    Together they would be another copy of the catalogue. `sizes` are their numbers of parts.
    """

    def __init__(self, sizes: Sequence[int], make: Callable[[int], Batch]) -> None:
        self.sizes = sizes
        self._make = make

    def __len__(self) -> int:
        return len(self.sizes)

    @overload
    def __getitem__(self, index: int) -> Batch: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Batch]: ...
    def __getitem__(self, index: int | slice) -> Batch | Sequence[Batch]:
        places = range(len(self))[index]
        return self._make(places) if isinstance(places, int) else some_of(self, places)


def sizes_of(batches: Sequence[Batch]) -> Sequence[int]:
    """The number of parts in each batch."""
    if isinstance(batches, LazyBatches):
        return batches.sizes
    return [len(batch.catalogue.parts) for batch in batches]


def some_of(batches: Sequence[Batch], places: Sequence[int]) -> LazyBatches:
    """The batches at these places, without making any yet."""
    sizes = sizes_of(batches)
    return LazyBatches([sizes[place] for place in places], lambda index: batches[places[index]])


def make_batches(
    catalogue: Catalogue, chosen: pl.DataFrame, rules: Rules, task: PartTask = PLAN_ALONE
) -> LazyBatches:
    """Split the chosen parts, given as `sku` with the columns that the task needs."""
    min_size = _MIN_PARTS_TO_PLAN if task == PLAN_ALONE else _MIN_PARTS_FOR_OTHER_TASKS
    even_size = math.ceil(len(chosen) / _TARGET_BATCH_COUNT)
    size = min(max(even_size, min_size), _MAX_PARTS)
    rows = chosen.select("sku").with_row_index("row").sort("sku")
    rows = rows.with_columns(place=pl.int_range(pl.len()) // size)
    rows = rows.filter(pl.col("sku").is_in(catalogue.parts["sku"].implode()))
    rows = rows.with_columns(pl.col("place").rle_id())
    sizes = rows["place"].rle().struct["len"].to_list()
    group_size = math.ceil(len(sizes) / range_count(catalogue.site_count(len(rows))))

    @lru_cache(maxsize=1)
    def make_group(group: int) -> list[Catalogue]:
        own = rows.filter(pl.col("place") // group_size == group)
        given = chosen.drop("cause", strict=False)[own["row"]]
        return _split(catalogue, given.with_columns(own["place"]))

    def make(place: int) -> Batch:
        group, place_in_group = divmod(place, group_size)
        return Batch(place + 1, make_group(group)[place_in_group], rules, task)

    return LazyBatches(sizes, make)


def _split(catalogue: Catalogue, given: pl.DataFrame) -> list[Catalogue]:
    """A catalogue for each `place` in `given`, which is sorted by sku."""
    own = catalogue.select(given["sku"])
    parts = given.join(own.parts, on="sku", maintain_order="left")
    sites = own.sites.join(given.select("sku", "place"), on="sku").sort("sku", "location")
    parts_by_batch = parts.partition_by("place", include_key=False)
    sites_by_batch = sites.partition_by("place", include_key=False)
    return [
        Catalogue(own_parts, own_sites, catalogue.lanes, catalogue.depot)
        for own_parts, own_sites in zip(parts_by_batch, sites_by_batch, strict=True)
    ]


def plan_batch(batch: Batch) -> pl.DataFrame:
    """One row of the task's schema per part."""
    if batch.rules.model_version != MODEL_VERSION:
        raise RuntimeError("A worker has another release of Sparewise. Install the same on all.")
    return run_task(batch.task, batch.catalogue, batch.rules)


# Does a task for the parts in a frame, in batches, and gives their rows.
Execute = Callable[[PartTask, pl.DataFrame], pl.DataFrame]
# Gives the rows of all these batches, in order. It decides where they run, and what is saved.
RunBatches = Callable[[Sequence[Batch]], pl.DataFrame]


def in_batches(catalogue: Catalogue, rules: Rules, run_batches: RunBatches) -> Execute:
    """An `Execute` that makes batches of this catalogue, and passes them to `run_batches`."""

    def execute(task: PartTask, given: pl.DataFrame) -> pl.DataFrame:
        if given.is_empty():
            return task.schema.to_frame()
        return run_batches(make_batches(catalogue, given, rules, task))

    return execute

"""Plans the batches, taking up the ones that an interrupted run had finished."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl

from sparewise.catalogue.batches import Batch, sizes_of, some_of
from sparewise.catalogue.details import without_details
from sparewise.catalogue.part_task import IS_FAULT, PLAN_ALONE
from sparewise.display.wording import count
from sparewise.nightly.checkpoints import Checkpoints
from sparewise.nightly.memory import release_freed_memory
from sparewise.nightly.progress import Progress
from sparewise.nightly.runner import Runner

# Results up to this size stay whole in memory, which saves a small run from reading them again.
_MAX_BYTES_KEPT = 8 * 2**20


class _Finished(NamedTuple):
    """A batch's results, and the file in which they are saved, if any."""

    number: int
    results: pl.DataFrame
    file: Path | None
    is_resumed: bool


class BatchWork:
    """Runs one task's batches after another. `resumed` counts the first task's parts found done."""

    def __init__(
        self, runner: Runner, progress: Progress, checkpoints: Checkpoints | None = None
    ) -> None:
        self.resumed = 0
        self._runner = runner
        self._progress = progress
        self._checkpoints = checkpoints
        self._titles: list[str] = []

    def run(self, batches: Sequence[Batch]) -> pl.DataFrame:
        """The rows of all batches. With checkpoints, `with_details` completes them."""
        title = batches[0].task.title
        if title not in self._titles:
            self._progress.say(f"{title}: {count(sum(sizes_of(batches)), 'part')}")
        self._progress.begin(title)
        saved = self._checkpoints.of_task(len(self._titles)) if self._checkpoints else None
        release_freed_memory()
        finished = _finish(batches, saved, self._runner, self._progress)
        results, resumed = _joined(batches, _with_few_details(finished))
        if not self._titles:
            self.resumed = resumed
        self._titles.append(title)
        return results


def plan_batches(
    batches: Sequence[Batch], checkpoints: Checkpoints | None, runner: Runner, progress: Progress
) -> tuple[pl.DataFrame, int]:
    """Every part's result, and how many of them were already on disk."""
    return _joined(batches, _finish(batches, checkpoints, runner, progress))


def _finish(
    batches: Sequence[Batch], checkpoints: Checkpoints | None, runner: Runner, progress: Progress
) -> Iterator[_Finished]:
    """The batches that are on disk, and then the others as they finish."""
    done = 0
    total = sum(sizes_of(batches))
    digests: dict[int, str] = {}
    waiting = batches
    if checkpoints:
        digests = {batch.number: batch.digest() for batch in batches}
        checkpoints.keep_only(set(digests.values()))
        unsaved = []
        for place, (number, digest) in enumerate(digests.items()):
            if (results := checkpoints.load(digest)) is None:
                unsaved.append(place)
            else:
                done += len(results)
                yield _Finished(number, results, checkpoints.file_of(digest), is_resumed=True)
        waiting = some_of(batches, unsaved)
    if done:
        progress.say(f"Resuming: an interrupted run had planned {done:,} of {total:,} parts")
    if not waiting:
        return
    progress.planned(done, total)
    for number, results in runner.plan(waiting):
        file = _save(checkpoints, digests[number], results) if checkpoints else None
        done += len(results)
        progress.planned(done, total)
        yield _Finished(number, results, file, is_resumed=False)


def _save(checkpoints: Checkpoints, digest: str, results: pl.DataFrame) -> Path:
    # A fault may be gone by the next try, so that try must not find the batch by its digest.
    name = digest if results.filter(IS_FAULT).is_empty() else f"{digest}-faulty"
    checkpoints.save(name, results)
    return checkpoints.file_of(name)


def _with_few_details(finished: Iterator[_Finished]) -> Iterator[_Finished]:
    size = 0.0
    for batch in finished:
        size += batch.results.estimated_size()
        if batch.file and size > _MAX_BYTES_KEPT:
            batch = batch._replace(results=without_details(batch.results, batch.file))
            release_freed_memory()
        yield batch


def _joined(batches: Sequence[Batch], finished: Iterator[_Finished]) -> tuple[pl.DataFrame, int]:
    """The rows in the order of the batches, and how many of them were resumed."""
    nothing = (batches[0].task if batches else PLAN_ALONE).schema.to_frame()
    in_order = sorted(finished, key=lambda batch: batch.number)
    results = pl.concat([nothing, *(batch.results for batch in in_order)], how="diagonal")
    return results, sum(len(batch.results) for batch in in_order if batch.is_resumed)

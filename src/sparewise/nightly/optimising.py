"""Plans the batches, taking up the ones that an interrupted run had finished."""

from collections.abc import Sequence

import polars as pl

from sparewise.catalogue.batches import Batch
from sparewise.catalogue.part_task import IS_FAULT, PLAN_ALONE
from sparewise.display.wording import count
from sparewise.nightly.checkpoints import Checkpoints
from sparewise.nightly.progress import Progress
from sparewise.nightly.runner import Runner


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
        title = batches[0].task.title
        if title not in self._titles:
            self._progress.say(f"{title}: {count(_parts_in(batches), 'part')}")
        self._progress.begin(title)
        saved = self._checkpoints.of_task(len(self._titles)) if self._checkpoints else None
        results, resumed = plan_batches(batches, saved, self._runner, self._progress)
        if not self._titles:
            self.resumed = resumed
        self._titles.append(title)
        return results


def plan_batches(
    batches: Sequence[Batch], checkpoints: Checkpoints | None, runner: Runner, progress: Progress
) -> tuple[pl.DataFrame, int]:
    """Every part's result, and how many of them were already on disk."""
    finished: dict[int, pl.DataFrame] = {}
    digests: dict[int, str] = {}
    if checkpoints:
        digests = {batch.number: batch.digest() for batch in batches}
        checkpoints.keep_only(set(digests.values()))
        for number, digest in digests.items():
            if (results := checkpoints.load(digest)) is not None:
                finished[number] = results
    done = resumed = sum(map(len, finished.values()))
    total = _parts_in(batches)
    if resumed:
        progress.say(f"Resuming: an interrupted run had planned {resumed:,} of {total:,} parts")
    if waiting := [batch for batch in batches if batch.number not in finished]:
        progress.planned(done, total)
        for number, results in runner.plan(waiting):
            # A fault may be gone by the next try, though the inputs are the same.
            if checkpoints and results.filter(IS_FAULT).is_empty():
                checkpoints.save(digests[number], results)
            finished[number] = results
            done += len(results)
            progress.planned(done, total)
    nothing = (batches[0].task if batches else PLAN_ALONE).schema.to_frame()
    return pl.concat([nothing, *(finished[number] for number in sorted(finished))]), resumed


def _parts_in(batches: Sequence[Batch]) -> int:
    return sum(len(batch.catalogue.parts) for batch in batches)

"""Finished batches wait on disk until their run is published, so a crash does not lose them."""

import io
import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import polars as pl

from sparewise.nightly.steps import NightPlan
from sparewise.warehouse.atomic import write_file


@dataclass(frozen=True)
class Checkpoints:
    """A folder of finished batches, each named by the digest of the batch's inputs."""

    folder: Path

    def of_task(self, number: int) -> "Checkpoints":
        """A run's tasks come in the same order whenever its inputs are the same."""
        return Checkpoints(self.folder / f"task-{number}") if number else self

    def file_of(self, digest: str) -> Path:
        """Where the batch with this digest is saved."""
        return self.folder / f"{digest}.arrow"

    def load(self, digest: str) -> pl.DataFrame | None:
        try:
            return pl.read_ipc(io.BytesIO(self.file_of(digest).read_bytes()))
        except (FileNotFoundError, pl.exceptions.PolarsError):
            return None

    def save(self, digest: str, results: pl.DataFrame) -> None:
        self.folder.mkdir(parents=True, exist_ok=True)
        content = io.BytesIO()
        results.write_ipc(content, compression="zstd")
        write_file(self.file_of(digest), content.getvalue())

    def keep_only(self, digests: set[str]) -> None:
        """Batches of other inputs are of no use, and failing nights must not fill the disk."""
        for path in self.folder.glob("*.*"):
            if path.stem not in digests:
                path.unlink()

    def clear(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def with_frontiers_saved(plan: NightPlan, folder: Path) -> NightPlan:
    """The plan with its frontiers in a file, since only loading the warehouse still needs them."""
    if plan.pool is None:
        return plan
    file = folder / "frontiers" / "tonight.parquet"
    file.parent.mkdir(parents=True, exist_ok=True)
    plan.pool.frontiers.lazy().collect().write_parquet(file, compression="lz4", row_group_size=1000)
    frontiers = pl.scan_parquet(file, glob=False, hive_partitioning=False)
    return replace(plan, pool=plan.pool._replace(frontiers=frontiers))

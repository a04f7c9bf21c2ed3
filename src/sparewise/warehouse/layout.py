"""Where things are in an output folder."""

import os
from dataclasses import dataclass
from pathlib import Path

from sparewise.errors import InputError


@dataclass(frozen=True)
class Layout:
    """The paths in one output folder."""

    folder: Path

    @property
    def warehouse(self) -> Path:
        """The DuckDB file."""
        return self.folder / "warehouse.duckdb"

    @property
    def feeds(self) -> Path:
        """The folder of Parquet and CSV files."""
        return self.folder / "feeds"

    @property
    def report(self) -> Path:
        """The HTML report."""
        return self.folder / "report.html"

    @property
    def workbook(self) -> Path:
        """The Excel workbook."""
        return self.folder / "plan.xlsx"

    @property
    def backtest_page(self) -> Path:
        """The HTML page of the latest backtest."""
        return self.folder / "backtest.html"

    @property
    def outputs(self) -> tuple[Path, ...]:
        """In the order of publishing. The warehouse is last: with it, a run is complete."""
        return self.workbook, self.report, self.feeds, self.warehouse

    @property
    def work(self) -> Path:
        """Inside the output folder, since a rename is atomic only within one file system."""
        return self.folder / ".work"

    @property
    def staged(self) -> "Layout":
        """The next output, while it is being built."""
        return Layout(self.work / "staged")


def real_path(path: Path) -> Path:
    """Where a path leads, whether or not anything is there. A loop of links gives a link."""
    return Path(os.path.realpath(path))


def check_folder_name(output: Path) -> None:
    """DuckDB reads ? as the start of options and a backslash as a slash, and takes only UTF-8."""
    folder = real_path(output)
    for character in "".join(folder.parts[1:]):
        is_undecoded = "\ud800" <= character <= "\udfff"
        if is_undecoded or character in "?\\":
            what = "a byte that is not UTF-8" if is_undecoded else f'"{character}"'
            raise InputError(
                f"{str(folder).encode(errors='replace').decode()}: DuckDB cannot write to a path "
                f"with {what} in it. Give another --output."
            )


def check_outputs(layout: Layout) -> None:
    """Refuse what would fail only when the plan is made and has to be published."""
    targets = [real_path(output) for output in layout.outputs]
    for output, target in zip(layout.outputs, targets, strict=True):
        if target.is_symlink():
            raise InputError(f"{output} is a link that leads back to itself. Correct or remove it.")
        if output.is_symlink() and not target.parent.is_dir():
            raise InputError(
                f"{output} is a link to {target}, but there is no folder {target.parent}. "
                "Mount or make it, or remove the link."
            )
        if targets.count(target) > 1:
            raise InputError(
                f"{output} and another output both lead to {target}. Correct the link."
            )
        if target.exists() and target.is_dir() != (output == layout.feeds):
            kind = "folder" if output == layout.feeds else "file"
            raise InputError(f"{output} must be a {kind}. Move it away, or give another --output.")

"""Find the files, or the sheets, that hold each table."""

import difflib
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cached_property
from pathlib import Path

from sparewise.errors import InputError
from sparewise.inputs.cells import Grid
from sparewise.inputs.problems import Log, listed
from sparewise.inputs.sources.formats import sheet_names
from sparewise.settings.inputs import TABLE_NAMES, TableOptions

# Windows hides the .txt that Notepad adds.
SETTINGS_NAMES = ("planning.toml", "planning.toml.txt")
_WORKBOOKS = "xlsx|xlsm|xlsb|xls|ods"
_SUFFIX = re.compile(
    rf"\.(csv|tsv|tab|txt|psv|dat|parquet|pq|html?|mht|mhtml|xml|{_WORKBOOKS})(\.gz)?$|\.gz$", re.I
)


@dataclass(frozen=True)
class Source:
    """A file, or the `grid` that was fetched in its place. A `sheet` is the one to read."""

    path: Path
    name: str
    grid: Grid | None = None
    sheet: str | None = None


def plain_name(name: str) -> str:
    """A file's or sheet's name as it is compared with a table's."""
    return re.sub(r"[\s_-]+", "_", _SUFFIX.sub("", name).strip().lower())


def natural_order(name: str) -> list[str]:
    """A key that sorts file names with 10 after 9."""
    pieces = re.split(r"(\d+)", name.lower())
    return [piece.zfill(30) if piece.isdigit() else piece for piece in pieces]


def _is_hidden(name: str) -> bool:
    return name.startswith((".", "~$")) or name.lower() in ("thumbs.db", "desktop.ini", "__macosx")


def _entries(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not _is_hidden(path.name))
    except PermissionError:
        raise InputError(f"{folder}: there is no permission to read this folder.") from None


def table_files(folder: Path) -> list[Source]:
    """The folder's own files that could hold a table."""
    paths = (path for path in _entries(folder) if path.is_file() and _SUFFIX.search(path.name))
    return [Source(path, path.name.encode(errors="replace").decode()) for path in paths]


class Folder:
    """An input folder. The tables named in `with_many_files` may be a folder or a pattern."""

    def __init__(
        self, path: Path, log: Log, with_many_files: Collection[str] = ("demand",)
    ) -> None:
        self.path = path
        self._with_many_files = with_many_files
        self._log = log
        self._entries = _entries(path)
        self._used: set[Path] = set()

    def find(self, table: str, options: TableOptions) -> list[Source]:
        """The table's files: at most one, unless it may have many."""
        has_many_files = table in self._with_many_files
        if options.file:
            found = self._matching(options.file)
            if not found:
                raise InputError(
                    f'planning.toml: [inputs.{table}] names the file "{options.file}", which is '
                    f"not in {self.path}."
                )
        else:
            found = [
                path
                for path in self._entries
                if plain_name(path.name) == table
                and (has_many_files if path.is_dir() else _SUFFIX.search(path.name))
            ]
            wanted = plain_name(options.sheet or table)
            found = found or [path for path, sheets in self._sheets.items() if wanted in sheets]
        files = [file for path in found for file in self._files_in(path)]
        if not has_many_files:
            candidates = files
        elif options.file:
            candidates = []
        else:
            candidates = found
        if len(candidates) > 1:
            raise InputError(
                f"{listed(path.name for path in candidates)} could each hold {table}. Remove "
                f"all but one, or set file under [inputs.{table}] in planning.toml."
            )
        self._used.update(found)
        return [Source(file, self._name(file)) for file in files]

    def named_like(self, table: str) -> list[Source]:
        """The files whose names only begin with the table's, as downloads are named."""
        paths = [
            path
            for path in self._entries
            if plain_name(path.name).startswith(table) and path not in self._used
        ]
        paths = [path for path in paths if path.is_file() and _SUFFIX.search(path.name)]
        self._used.update(paths)
        return [Source(path, self._name(path)) for path in paths]

    def with_sheets(self, sources: list[Source], sheets: Sequence[str]) -> list[Source]:
        """The sources, and the folder's own workbooks, with one source for each such sheet.

        A workbook counts if it has all these sheets.
        """
        wanted = {plain_name(sheet) for sheet in sheets}
        books = {path for path, own in self._sheets.items() if wanted <= set(own)}
        for source in sources:
            is_book = source.path.suffix.lower() == ".xlsx" and source.path not in self._sheets
            if is_book and wanted <= set(map(plain_name, sheet_names(source.path, source.name))):
                books.add(source.path)
        self._used.update(books)
        return [source for source in sources if source.path not in books] + [
            Source(path, self._name(path), sheet=sheet)
            for path in sorted(books)
            for sheet in sheets
        ]

    def fetched(self, table: str, grid: Grid) -> list[Source]:
        """The source of a table that came from the database. Warns of a file of its name."""
        for path in self._entries:
            if plain_name(path.name) == table:
                self._used.add(path)
                self._log.warn(
                    path.name, f"This is not read, since {table} comes from the database."
                )
        return [Source(self.path, grid.name, grid)]

    def warn_of_near_misses(self, tables: Collection[str] = TABLE_NAMES) -> None:
        """A file such as `lane.csv` or `demand (2).csv` was surely meant to be read."""
        for path in self._entries:
            name = plain_name(path.stem)
            near = difflib.get_close_matches(name, tables, 1, 0.8)
            near += [table for table in tables if name.startswith(table)]
            if path.suffix.lower() == ".toml":
                if path.name.lower() not in SETTINGS_NAMES:
                    self._log.warn(path.name, "This is not read. Settings go in planning.toml.")
            elif near and path not in self._used:
                self._log.warn(
                    path.name,
                    f"This is not read. If it holds {near[0]}, name it like {near[0]}.csv or set "
                    f"file under [inputs.{near[0]}].",
                )

    @cached_property
    def _sheets(self) -> dict[Path, list[str]]:
        sheets = {}
        for path in self._entries:
            if re.search(rf"\.({_WORKBOOKS})$", path.name, re.IGNORECASE):
                try:
                    sheets[path] = [plain_name(sheet) for sheet in sheet_names(path, path.name)]
                except InputError as error:
                    if not any(plain_name(entry.name) == "parts" for entry in self._entries):
                        raise
                    self._log.warn(path.name, f"It was not searched for tables. {error}")
        return sheets

    def _matching(self, pattern: str) -> list[Path]:
        path = self.path / pattern.replace("\\", "/")
        if path.exists():
            return [path]
        entries = _entries(path.parent) if path.parent.is_dir() else []
        return [entry for entry in entries if fnmatchcase(entry.name.lower(), path.name.lower())]

    def _files_in(self, path: Path) -> list[Path]:
        if not path.is_dir():
            return [path]
        files = []
        for entry in _entries(path):
            if entry.is_dir() and not entry.is_symlink():
                files += self._files_in(entry)
            elif entry.stem.lower() == "readme":
                continue
            elif _SUFFIX.search(entry.name):
                files.append(entry)
            else:
                self._log.warn(
                    self._name(entry), "This is not read: its file type is not one for tables."
                )
        return files

    def _name(self, path: Path) -> str:
        shown = path.relative_to(self.path) if path.is_relative_to(self.path) else path
        return shown.as_posix().encode(errors="replace").decode()

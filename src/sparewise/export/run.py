"""The steps of an export."""

from dataclasses import asdict, dataclass
from pathlib import Path

from sparewise.display.wording import count
from sparewise.errors import InputError
from sparewise.export.import_file import ErpOptions, ImportFile, PartNote
from sparewise.export.levels import comparison, only_changed, read_levels, read_run
from sparewise.export.part_notes import NAMED_PARTS, in_full, in_short, still_bought
from sparewise.export.systems import SYSTEMS, Erp
from sparewise.warehouse.atomic import replace_file
from sparewise.warehouse.layout import Layout
from sparewise.warehouse.reading import open_warehouse

EXCEL_ROWS = 1_048_576


@dataclass(frozen=True)
class Exported:
    """The file that was written, with messages for the user."""

    path: Path
    rows: int
    messages: list[str]


def export_levels(
    output: Path,
    system: str,
    *,
    path: Path | None = None,
    changed: bool = False,
    options: ErpOptions | None = None,
) -> Exported:
    """Write the latest run's levels as the import file of `system`, whole or not at all."""
    erp = SYSTEMS[system]
    options = options or ErpOptions()
    _check_options(system, options)
    usual_name = f"{system}{'-changed' * changed}"
    if path:
        _check_path(path, erp, Layout(output))
    else:
        path = output / "export" / f"{usual_name}{next(iter(erp.formats))}"
    with open_warehouse(output) as connection:
        if (run := read_run(connection)) is None:
            raise InputError(f"{output} holds no completed run. Make one with `sparewise run DIR`.")
        levels = read_levels(connection, run)
    if erp.check_options:
        erp.check_options(levels, options)
    if changed:
        levels = only_changed(levels, whole_parts=erp.replaces_whole_parts)

    ended = [level for level in levels if level.is_ended and erp.ended_advice]
    others = [level for level in levels if not (level.is_ended and erp.ended_advice)]
    file = erp.import_file(others, options)
    ended_file = erp.import_file(ended, options)
    ended_path = path.with_stem(f"{path.stem}-ended")
    _check_size(file, path, erp)
    _check_size(ended_file, ended_path, erp)
    as_bytes = erp.formats[path.suffix.lower()]
    # Written even with no rows, or the file of an earlier night would be imported again.
    _write(path, as_bytes(file))

    messages = [
        f"Wrote {count(len(file.rows), 'row')} for {erp.title} to {path}, "
        f"from run {run['run_id']} as of {run['as_of']}."
    ]
    if ended:
        _write(ended_path, as_bytes(ended_file))
        messages.append(f"{ended_path} has {count(len(ended), 'more row')}. {erp.ended_advice}")
    elif erp.ended_advice:
        ended_path.unlink(missing_ok=True)
    if changed:
        messages.append(comparison(run))
    if stale := {level.sku for level in levels if level.is_stale}:
        messages.append(
            f"This run could not plan {count(len(stale), 'part')}: the file has the earlier levels."
        )
    messages += file.notes
    notes_path = output / "export" / f"{usual_name}-notes.txt"
    messages += _tell([*file.part_notes, still_bought(levels)], notes_path)
    return Exported(path, len(file.rows), messages)


def _tell(notes: list[PartNote], path: Path) -> list[str]:
    """The messages. If they cannot name every part, the file at `path` does."""
    notes = [note for note in notes if note.skus]
    messages = [in_short(note) for note in notes]
    if all(len(note.skus) <= NAMED_PARTS for note in notes):
        path.unlink(missing_ok=True)
        return messages
    _write(path, in_full(notes).encode())
    return [*messages, f"All these parts are listed in {path}."]


def _check_options(system: str, options: ErpOptions) -> None:
    for name, value in asdict(options).items():
        owner = name.partition("_")[0]
        if value and owner != system:
            raise InputError(
                f"--{name.replace('_', '-')} applies only with --for {owner}. Leave it out."
            )


def _check_path(path: Path, erp: Erp, layout: Layout) -> None:
    if path.is_dir():
        raise InputError(f"--file {path} is a folder. Name a file in it.")
    if path.suffix.lower() not in erp.formats:
        raise InputError(
            f"--file {path}: the file for {erp.title} must end in {' or '.join(erp.formats)}."
        )
    if not path.parent.is_dir():
        raise InputError(f"--file {path}: the folder {path.parent} does not exist. Make it first.")
    target = path.resolve()
    if target == layout.workbook.resolve() or target.is_relative_to(layout.feeds.resolve()):
        raise InputError(f"--file {path}: each run replaces what is there. Name another place.")


def _check_size(file: ImportFile, path: Path, erp: Erp) -> None:
    room = EXCEL_ROWS - len(file.above_header) - 1
    if path.suffix.lower() == ".xlsx" and len(file.rows) > room:
        way_out = "Name a .csv file with --file, or use" if ".csv" in erp.formats else "Use"
        raise InputError(
            f"{path} would have {len(file.rows):,} rows, and a sheet holds {room:,}. "
            f"{way_out} --changed."
        )


def _write(path: Path, content: bytes) -> None:
    path.parent.mkdir(exist_ok=True)
    draft = path.with_name(path.name + ".partial")
    try:
        draft.write_bytes(content)
        replace_file(draft, path)
    finally:
        draft.unlink(missing_ok=True)

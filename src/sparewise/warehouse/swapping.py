"""Replaces several outputs together: all of them, or none.

Each gets a draft beside the place that it really has, behind any link. A record is written, and the
drafts are renamed into place. The last rename decides: while its draft exists, `recover` puts the
others back, and once it is gone they are all kept.
"""

import json
import os
import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from sparewise.warehouse import atomic
from sparewise.warehouse.feeds import FILES, MANIFEST, carry_other_files
from sparewise.warehouse.layout import Layout, real_path
from sparewise.warehouse.snapshot import log_files


class _Swap(NamedTuple):
    """`name` is relative to the output folder, which may be moved before it is recovered.

    Two exchanged folders keep both names, so the new feeds are known by their `manifest`.
    """

    name: str
    existed: bool
    manifest: str | None = None


def swap_in(layout: Layout, outputs: Sequence[Path]) -> list[str]:
    """Replace these outputs by the staged ones, in order. Gives warnings for the user.

    An `OSError` means that the last output is as it was. The staged files stay, for another try.
    """
    recover(layout)
    warnings: list[str] = []
    swaps: list[_Swap] = []
    is_last_begun = False
    try:
        for name in _names(layout, outputs):
            with _naming(layout.folder / name):
                swaps.append(_prepare(layout, name, warnings))
        with _naming(_record(layout)):
            atomic.write_file(_record(layout), json.dumps(swaps).encode())
        for swap in swaps:
            is_last_begun = swap is swaps[-1]
            with _naming(layout.folder / swap.name):
                _put_in_place(layout, swap)
    except OSError as error:
        if not (is_last_begun and _is_decided(layout, swaps)):
            try:
                recover(layout)
            except OSError as second:
                raise OSError(f"{error}\n{second}") from error
            raise
        warnings.append(f"The plan is published, but may not be on disk yet: {error.__cause__}")
    finally:
        with suppress(OSError):  # the next writer tidies what is left
            recover(layout)
    return list(dict.fromkeys(warnings))


def recover(layout: Layout) -> None:
    """Undo a swap that was cut short, and remove what any swap left. The caller holds the lock."""
    record = _record(layout)
    if record.exists():
        swaps = [_Swap(*fields) for fields in json.loads(record.read_bytes())]
        if not _is_decided(layout, swaps):
            _undo(layout, swaps)
        record.unlink()
        atomic.flush(layout.work)  # a record that outlived its drafts would read as decided
    places = [*layout.outputs, layout.backtest_page, *(layout.feeds / name for name in FILES)]
    for target in (*map(real_path, places), *log_files(layout.warehouse)):
        for leftover in (_draft(target), _previous(target)):
            with suppress(OSError):
                _remove(leftover)


def _names(layout: Layout, outputs: Sequence[Path]) -> Iterator[str]:
    for output in outputs:
        if output == layout.feeds and not _can_swap_feeds(layout):
            yield from (f"{output.name}/{name}" for name in FILES)
        elif (layout.staged.folder / (name := output.relative_to(layout.folder))).exists():
            yield name.as_posix()


def _can_swap_feeds(layout: Layout) -> bool:
    """A folder that cannot be renamed, or that others lead into, gets its files one by one."""
    folder = real_path(layout.feeds)
    others = (layout.work, layout.report, layout.workbook, layout.warehouse)
    return not folder.exists() or not (
        os.path.ismount(folder)
        or not os.access(folder.parent, os.W_OK)
        or any(real_path(other).is_relative_to(folder) for other in others)
        or any((folder / name).is_symlink() for name in FILES)
    )


def _prepare(layout: Layout, name: str, warnings: list[str]) -> _Swap:
    """Do all that needs room, while nothing that is published has changed."""
    source = layout.staged.folder / name
    target = real_path(layout.folder / name)
    draft = _draft(target)
    existed = target.exists()
    _remove(draft)
    _remove(_previous(target))
    if source.is_dir():
        warnings += _draft_feeds(source, target, draft)
        return _Swap(name, existed, _manifest(draft))
    if existed and not source.samefile(target):
        atomic.link_or_copy(source, draft)
    else:
        shutil.copyfile(source, draft)  # a file made here inherits this folder's group and ACL
    if existed:
        warnings += atomic.keep_access(target, draft, layout.folder / name)
        if name != layout.warehouse.name:
            atomic.link_or_copy(target, _previous(target))
            atomic.keep_access(target, _previous(target), target)
    atomic.flush(draft)
    atomic.flush(draft.parent)
    return _Swap(name, existed)


def _draft_feeds(source: Path, target: Path, draft: Path) -> list[str]:
    warnings = []
    draft.mkdir()
    if target.exists():
        warnings += atomic.keep_access(target, draft, target)
        warnings += carry_other_files(target, draft)
    for file in sorted(source.iterdir()):
        shutil.copyfile(file, draft / file.name)
        # A feed that is new in this release is for the same readers as the manifest.
        for model in (target / file.name, target / MANIFEST):
            if model.exists():
                warnings += atomic.keep_access(model, draft / file.name, target)
                break
        atomic.flush(draft / file.name)
    atomic.flush(draft)
    return warnings


def _put_in_place(layout: Layout, swap: _Swap) -> None:
    target = real_path(layout.folder / swap.name)
    if swap.name == layout.warehouse.name:
        # A client's log is already in the copy. Left here, it would be replayed on the new file.
        for log in filter(Path.exists, log_files(layout.warehouse)):
            atomic.rename(log, _previous(log))
    if swap.manifest is None or not swap.existed:
        atomic.rename(_draft(target), target)
    elif not atomic.exchange(_draft(target), target):
        atomic.rename(target, _previous(target))
        atomic.rename(_draft(target), target)
    atomic.flush(target.parent)


def _is_decided(layout: Layout, swaps: Sequence[_Swap]) -> bool:
    last = real_path(layout.folder / swaps[-1].name)
    last.parent.stat()  # on a share that is away, a missing draft proves nothing
    return last.exists() and not _draft(last).exists()


def _undo(layout: Layout, swaps: Sequence[_Swap]) -> None:
    """It may itself be cut short, and be done again."""
    for log in log_files(layout.warehouse):
        if _previous(log).exists() and not log.exists():
            atomic.rename(_previous(log), log)
    for swap in reversed(swaps[:-1]):
        target = real_path(layout.folder / swap.name)
        try:
            if swap.manifest is not None:
                _restore_folder(target, swap.manifest)
            elif not _draft(target).exists():
                if not swap.existed:
                    target.unlink(missing_ok=True)
                elif _previous(target).exists():
                    atomic.rename(_previous(target), target)
            atomic.flush(target.parent)
        except OSError as error:
            raise OSError(
                f"Cannot put back {layout.folder / swap.name} ({_reason(error)}), so the feeds, "
                "the report and the workbook may show a plan that the warehouse does not have. "
                f'Once that is fixed, run again, or: sparewise publish --output "{layout.folder}"'
            ) from error


def _restore_folder(target: Path, new_manifest: str) -> None:
    draft = _draft(target)
    previous = _previous(target)
    if _manifest(target) == new_manifest:
        if draft.exists():
            if atomic.exchange(draft, target):
                return
            atomic.rename(draft, previous)
        atomic.rename(target, draft)
    if previous.exists() and not target.exists():
        atomic.rename(previous, target)


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    """The system's message would name a draft, which the user has never heard of."""
    try:
        yield
    except OSError as error:
        kind = PermissionError if isinstance(error, PermissionError) else OSError
        advice = "If a program has it open, close it" if kind is PermissionError else "Fix that"
        link = f", which leads to {real_path(path)}" if real_path(path) != path else ""
        raise kind(
            f"Cannot replace {path}{link} ({_reason(error)}). The last plan is kept. "
            f"{advice}, and run again."
        ) from error


def _reason(error: OSError) -> str:
    cause = error.__cause__ or error
    return getattr(cause, "strerror", None) or str(cause)


def _manifest(feeds: Path) -> str:
    try:
        return (feeds / MANIFEST).read_text(encoding="utf-8", errors="replace")
    except FileNotFoundError:
        return ""


def _remove(path: Path) -> None:
    if path.is_dir():
        shutil.rmtree(path)
    elif path.exists():
        path.unlink()


def _record(layout: Layout) -> Path:
    return layout.work / "swap.json"


def _draft(target: Path) -> Path:
    return target.parent / f".{target.name}.sparewise-new"


def _previous(target: Path) -> Path:
    return target.parent / f".{target.name}.sparewise-old"

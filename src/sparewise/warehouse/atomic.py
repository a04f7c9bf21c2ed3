"""Puts a finished file or folder in place in one step, so that no reader sees half of it."""

import ctypes
import errno
import logging
import os
import shutil
import stat
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

_AT_FDCWD = -100
_EXCHANGE = 2  # RENAME_EXCHANGE on Linux, RENAME_SWAP on macOS
_BUSY_SECONDS = 30
_ACLS = ("system.posix_acl_access", "system.posix_acl_default", "system.nfs4_acl")
# What the system says when this account or this file system cannot do a thing at all.
_REFUSALS = (errno.EPERM, errno.EACCES, errno.EINVAL, errno.ENOTSUP, errno.ENOSYS)

logger = logging.getLogger(__name__)


def write_file(path: Path, content: bytes) -> None:
    """Write a file so that a reader sees all of it or none."""
    draft = path.with_name(path.name + ".partial")
    draft.write_bytes(content)
    replace_file(draft, path)


def replace_file(new: Path, target: Path) -> None:
    """The target keeps its permissions. Readers that have it open keep its old content."""
    flush(new)
    if target.exists():
        for warning in keep_access(target, new, target):
            logger.warning(warning)
    rename(new, target)
    flush(target.parent)


def replace_folder(new: Path, target: Path) -> None:
    """Swap the folders where the system can. Elsewhere the target is absent between two renames."""
    old = new.with_name(new.name + ".old")
    for path in (*filter(Path.is_file, new.iterdir()), new):
        flush(path)
    if not target.exists():
        rename(new, target)
    else:
        for warning in keep_access(target, new, target):
            logger.warning(warning)
        if exchange(new, target):
            new.rename(old)
        else:
            rename(target, old)
            try:
                rename(new, target)
            except OSError:
                rename(old, target)
                raise
    flush(target.parent)


def link_or_copy(source: Path, copy: Path) -> None:
    """A second name needs no room. On Windows it could not be removed while the file is open."""
    if sys.platform != "win32":
        try:
            os.link(source, copy)
            return
        except OSError:
            pass
    copy.touch(mode=0o600, exist_ok=False)  # private until it is given its readers
    shutil.copyfile(source, copy)


def keep_access(old: Path, new: Path, shown: Path) -> list[str]:
    """Give `new` the owner, group, ACLs and mode of `old`. Gives warnings, which name `shown`."""
    was = old.stat()
    now = new.stat()
    lost = []
    if sys.platform != "win32":
        if was.st_gid != now.st_gid and not _if_allowed(partial(os.chown, new, -1, was.st_gid)):
            lost.append(
                f"{shown} could not keep its group ({was.st_gid}), whose members may be unable to "
                "read it. Add the account that runs Sparewise to that group, and set it again."
            )
        if was.st_uid != now.st_uid:
            _if_allowed(partial(os.chown, new, was.st_uid, -1))
    is_kept = True
    for name in _ACLS:
        if _acl(old, name) != _acl(new, name):
            is_kept &= _if_allowed(partial(_copy_acl, old, new, name))
    if stat.S_IMODE(new.stat().st_mode) != stat.S_IMODE(was.st_mode):
        is_kept &= _if_allowed(partial(new.chmod, stat.S_IMODE(was.st_mode)))
    if not is_kept:
        lost.append(f"{shown} could not keep its permissions. Check who can read it.")
    return lost


def _acl(path: Path, name: str) -> bytes | None:
    if sys.platform == "linux":
        try:
            return os.getxattr(path, name)
        except OSError as error:
            if error.errno not in (errno.ENODATA, *_REFUSALS):
                raise
    return None


def _copy_acl(old: Path, new: Path, name: str) -> None:
    if sys.platform == "linux":
        if (acl := _acl(old, name)) is None:
            os.removexattr(new, name)
        else:
            os.setxattr(new, name, acl)


def _if_allowed(change: Callable[[], object]) -> bool:
    try:
        change()
    except OSError as error:
        if error.errno not in _REFUSALS:
            raise
        return False
    return True


def rename(new: Path, target: Path) -> None:
    """Windows refuses while a program has the target open, so wait a little for it there."""
    deadline = time.monotonic() + (_BUSY_SECONDS if sys.platform == "win32" else 0)
    while True:
        try:
            new.replace(target)
            return
        except PermissionError as error:
            if time.monotonic() >= deadline:
                raise PermissionError(
                    f"Cannot replace {target} ({error.strerror}). If a program has it open, close "
                    "it, and run again."
                ) from error
            time.sleep(0.5)


def exchange(first: Path, second: Path) -> bool:
    """Swap two paths in one step. False if the system cannot."""
    if sys.platform == "win32":
        return False
    system = ctypes.CDLL(None)
    one = os.fsencode(first)
    other = os.fsencode(second)
    if hasattr(system, "renameat2"):
        return bool(system.renameat2(_AT_FDCWD, one, _AT_FDCWD, other, _EXCHANGE) == 0)
    return hasattr(system, "renamex_np") and system.renamex_np(one, other, _EXCHANGE) == 0


def flush(path: Path) -> None:
    """Reach the disk before the rename does, or a power cut could leave an empty file."""
    if sys.platform == "win32" and path.is_dir():
        return
    descriptor = os.open(path, os.O_RDWR if sys.platform == "win32" else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # some shares cannot flush a folder
            raise
    finally:
        os.close(descriptor)

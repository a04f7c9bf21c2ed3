"""The decorator for Numba kernels: free of the GIL, and cached where the user can write."""

import hashlib
import inspect
import io
import os
import re
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.runtime import rtsys
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
_OWN_IMPORT = re.compile(r"^from (sparewise\.\S+) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile `function` on its first call, and keep the result for later processes."""
    return _cached(function, nogil=True)


def brief_kernel(function: Function) -> Function:
    """A kernel that keeps the GIL, since it ends before another thread could wake to use it."""
    return _cached(function, nogil=False)


def inner_kernel(function: Function) -> Function:
    """A kernel that only kernels may call. It compiles faster, and is cached with its callers."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def _cached(function: Function, nogil: bool) -> Function:
    dispatcher = numba.njit(nogil=nogil, **_OPTIONS)(function)
    if folder := _cache_folder(function.__module__):
        users_folder = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            dispatcher._cache = _CheckedCache(function)
        finally:
            numba.config.CACHE_DIR = users_folder
    return cast(Function, dispatcher)


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Each file ends in its checksum, and one that fails it counts as missing.

    Numba itself would run damaged machine code. Its own readers ignore the extra bytes.
    """

    def save(self, key: object, data: object) -> None:
        super().save(key, (key, data))

    def load(self, key: object) -> object:
        """Two processes that compile at once can give one file name to different signatures."""
        saved_key, data = super().load(key) or (None, None)
        return data if saved_key == key else None

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        content = io.BytesIO()
        yield content
        with super()._open_for_write(filepath) as file:
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())

    def _load_index(self) -> object:
        return super()._load_index() if _is_whole(self._index_path) else {}

    def _load_data(self, name: str) -> object:
        return super()._load_data(name) if _is_whole(self._data_path(name)) else None


class _CheckedCache(FunctionCache):  # type: ignore[misc]
    """A cache only saves time, so no trouble with it may stop a kernel from running."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(
            self._cache_path, self._impl.filename_base, self._impl.locator.get_source_stamp()
        )

    def load_overload(self, sig: object, target_context: object) -> object:
        # Numba would first import all that it can compile. Finished code needs only its runtime.
        rtsys.initialize(target_context)
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # whole, but written by other releases of the libraries
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: object, data: object) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def _is_whole(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    size = hashlib.sha256().digest_size
    return hashlib.sha256(content[:-size]).digest() == content[-size:]


@cache
def _cache_folder(module: str) -> Path | None:
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("sparewise") / "kernels")
    folder = root / _fingerprint(module)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return None
    return folder


@cache
def _fingerprint(module: str) -> str:
    """Hash a module with those it imports from: Numba misses a changed callee or constant."""
    source = inspect.getsource(sys.modules[module])
    digest = hashlib.sha256(source.encode())
    for origin in _OWN_IMPORT.findall(source):
        digest.update(_fingerprint(origin).encode())
    return digest.hexdigest()[:16]

"""The decorator for Numba kernels: free of the GIL, and cached where the user can write."""

import hashlib
import inspect
import os
import re
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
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
            from sparewise.kernel_cache import CheckedCache

            dispatcher._cache = CheckedCache(function)
        except Exception:
            pass  # Numba's private parts have changed, so this kernel compiles in every process
        finally:
            numba.config.CACHE_DIR = users_folder
    return cast(Function, dispatcher)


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

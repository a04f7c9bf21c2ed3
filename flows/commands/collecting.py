"""Spares a command the garbage collector's search through the libraries that it loads."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def without_collecting() -> Iterator[None]:
    """Loading Numba makes many objects and no garbage; looking for some takes half a second."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()

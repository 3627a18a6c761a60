"""Spending less time on memory, in Loadahead's own processes."""

import ctypes
import gc
import platform
import sys
from collections.abc import Iterator
from contextlib import contextmanager

# The parameters of glibc's `mallopt`, and the values up to which it would raise them by itself.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
KEPT_BYTES, LARGEST_REUSED_BYTES = 64 << 20, 32 << 20


def reuse_freed_memory() -> None:
    """Keeps freed memory for reuse. A fit allocates many large arrays, and fresh pages would slow it by a tenth."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_TRIM_THRESHOLD, KEPT_BYTES)
        mallopt(_M_MMAP_THRESHOLD, LARGEST_REUSED_BYTES)


@contextmanager
def heavy_imports() -> Iterator[None]:
    """Exempts the objects that imports create from garbage collection, since they last as long as the process.

    Connect to the database first. Connecting may fork, after which each page of the process has to fault again.
    """
    modules = len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > modules:
            gc.freeze()
        gc.enable()

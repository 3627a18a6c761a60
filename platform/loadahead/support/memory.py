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
    """A fit makes and drops arrays of megabytes, and fresh pages cost it a tenth of its time."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_TRIM_THRESHOLD, KEPT_BYTES)
        mallopt(_M_MMAP_THRESHOLD, LARGEST_REUSED_BYTES)


@contextmanager
def heavy_imports() -> Iterator[None]:
    """What they make lasts as long as the process, so it is never searched for garbage.

    Connect first. That may fork, after which each page that the process holds has to fault again.
    """
    modules = len(sys.modules)
    gc.disable()
    try:
        yield
    finally:
        if len(sys.modules) > modules:
            gc.freeze()
        gc.enable()

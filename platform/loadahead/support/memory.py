"""Reusing freed memory. A fit makes and drops arrays of megabytes, and fresh pages cost it a tenth of its time."""

import ctypes
import platform

# The parameters of glibc's `mallopt`, and the values up to which it would raise them by itself.
_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
KEPT_BYTES, LARGEST_REUSED_BYTES = 64 << 20, 32 << 20


def reuse_freed_memory() -> None:
    """For Loadahead's own processes."""
    if platform.libc_ver()[0] == "glibc":
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_M_TRIM_THRESHOLD, KEPT_BYTES)
        mallopt(_M_MMAP_THRESHOLD, LARGEST_REUSED_BYTES)

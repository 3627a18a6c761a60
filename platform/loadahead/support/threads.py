"""One thread per process: work is spread over processes, and results must not depend on the number of cores."""

import os
from collections.abc import Iterator
from contextlib import contextmanager

_TENSORFLOW = ("TF_NUM_INTRAOP_THREADS", "TF_NUM_INTEROP_THREADS")
_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", *_TENSORFLOW)


def limit_threads() -> None:
    """Takes effect for libraries that are imported afterwards, here and in child processes."""
    os.environ.update(dict.fromkeys(_VARIABLES, "1"))


@contextmanager
def one_thread() -> Iterator[None]:
    """Limits the threads inside a user's program, and restores them afterwards. TensorFlow's cannot be restored."""
    # Only libraries that are loaded can be limited, and SciPy brings a BLAS of its own.
    import scipy.linalg  # noqa: F401
    from threadpoolctl import threadpool_limits

    unset = [name for name in _TENSORFLOW if name not in os.environ]
    os.environ.update(dict.fromkeys(unset, "1"))
    try:
        with threadpool_limits(1):
            yield
    finally:
        for name in unset:
            os.environ.pop(name, None)

"""One thread per process: work is spread over processes, and results must not depend on the number of cores."""

import os

_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "TF_NUM_INTRAOP_THREADS",
    "TF_NUM_INTEROP_THREADS",
)


def limit_threads() -> None:
    """Takes effect for libraries that are imported afterwards, here and in child processes."""
    os.environ.update(dict.fromkeys(_VARIABLES, "1"))

"""One thread for numerical libraries, since a sum that is split among threads rounds otherwise."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import lru_cache

import numba
import threadpoolctl

# For libraries that are loaded later, and for programs that the user's code starts.
_VARIABLES = (
    *(f"{name}_NUM_THREADS" for name in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")),
    "VECLIB_MAXIMUM_THREADS",
)


@lru_cache(maxsize=1)
def _libraries(modules: int) -> threadpoolctl.ThreadpoolController:
    """Find the numerical libraries in this process.

    That is slow, so it is cached by the number of modules, and done again only after an import.
    """
    import scipy.linalg  # noqa: F401 - its BLAS would keep one thread for good if loaded below

    return threadpoolctl.ThreadpoolController()


@contextmanager
def one_thread(*, numba_too: bool = False) -> Iterator[None]:
    """Limit BLAS and OpenMP. Limiting numba starts its threads, so that is done only on request."""
    with ExitStack() as stack:
        stack.enter_context(_libraries(len(sys.modules)).limit(limits=1))
        if numba_too:
            stack.callback(numba.set_num_threads, numba.get_num_threads())
            numba.set_num_threads(1)
        for name in _VARIABLES:
            if name in os.environ:
                stack.callback(os.environ.__setitem__, name, os.environ[name])
            else:
                stack.callback(os.environ.pop, name, None)
            os.environ[name] = "1"
        yield

"""Finding the iteration at which a run's population first lost its affine rank."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from emstudy import em
from emstudy.errors import RunError
from emstudy.methods.base import Visit
from emstudy.study.case import Case

_MOST_KEPT = 4096  # populations at a time


def _visits(case: Case, run: int) -> Iterator[Visit]:
    """Replay a run in growing stretches, to spare memory and to stop soon after it is flat."""
    start = 0
    end = case.info.iterations + 1
    while start < end:
        length = min(_MOST_KEPT, 256 + 3 * start)
        stretch = range(start, min(end, start + length))
        visits, _ = case.watch(run, stretch)
        yield from visits
        if len(visits) != len(stretch):  # the run has ended
            return
        start = stretch.stop


def first_flat(case: Case, run: int) -> int | None:
    """Replay a run that is known to become flat. None where the replay does not."""
    n = case.info.dimension
    if case.info.population <= n:
        return 0
    with suppress(RunError):  # the objective may work only on a cluster
        for _, iteration, x, f, _ in _visits(case, run):
            far = em.perturbed_point(x, f)
            if np.linalg.matrix_rank(np.delete(x - x[far], far, axis=0)) < n:
                return iteration
    return None

"""The pair loop alone, beside the time that the core needs for its arithmetic alone."""

import numba
import numpy as np

from emstudy.core.batch import Scratch
from emstudy.core.forces import total_forces
from emstudy.core.lanes import WIDTH, allocate, view
from tests.benchmarks.timing import fastest

REPEATS = 200_000


def _throughput(operation):
    """Time one operation on WIDTH lanes, in eight independent chains."""
    apply = numba.njit(error_model="numpy", forceinline=True)(operation)

    @numba.njit(error_model="numpy")
    def chains(values, repeats):
        v = view(values)
        a, b, c, d, e, f, g, h, k = v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7], v[8]
        for _ in range(repeats):
            a, b, c, d = apply(a, k), apply(b, k), apply(c, k), apply(d, k)
            e, f, g, h = apply(e, k), apply(f, k), apply(g, k), apply(h, k)
        v[0] = a + b + c + d + e + f + g + h

    values = allocate(9)
    values[:] = 1 + 1e-9 * np.random.default_rng(0).random((9, WIDTH))
    return fastest(lambda: chains(values, 10 * REPEATS)) / (80 * REPEATS)


@numba.njit(error_model="numpy")
def _pairs(scratch, f, repeats):
    for _ in range(repeats):
        y, q, force = view(scratch.y), view(scratch.charge), view(scratch.force)
        total_forces(y, view(f), q, force, view(scratch.weights))


def pair_seconds(m, n):
    """Time one pair of points, for WIDTH runs."""
    rng, scratch, f = np.random.default_rng(0), Scratch.sized(m, n), allocate(m)
    scratch.y[:m, :n] = rng.random((m, n, WIDTH))
    scratch.charge[:], f[:] = rng.random((2, m, WIDTH))
    repeats = REPEATS // m // n
    return fastest(lambda: _pairs(scratch, f, repeats)) / repeats / (m * (m - 1) / 2)


def limit_seconds(n):
    """Give the busiest unit's time for a pair, as if all units overlapped perfectly.

    A pair needs n subtractions, n additions for the distance and 2n for the two forces,
    3n + 2 multiplications and one division. Fusing them would change the bits.
    """
    return max(
        (4 * n * _throughput(lambda a, k: a + k), "additions"),
        ((3 * n + 2) * _throughput(lambda a, k: a * k), "multiplications"),
        (_throughput(lambda a, k: a / k), "division"),
    )

"""The rank assumption (11), linear and affine, checked at every iteration.

Flatness is the smallest singular value over the largest: of the points themselves (linear),
or of their differences from the perturbed point (affine). The rank is deficient where
flatness is at most max(rows, n) times the machine epsilon, as in ``numpy.linalg.matrix_rank``.

Most populations are cleared cheaply: the Gram matrix shows that they are less flat than
their run's flattest so far. The rest are measured by bisection on that matrix or, below
1e-4, where squaring has lost too many digits, by Jacobi rotations of the points.
LAPACK is no option, because its bits depend on the CPU.
"""

import math
import sys
from typing import NamedTuple

import numpy as np

from emstudy.arrays import Array
from emstudy.engine.batch import Batch
from emstudy.engine.forces import pick
from emstudy.simd.elementary import larger, smaller, unit_scale
from emstudy.simd.jit import inline, kernel, routine
from emstudy.simd.lanes import (
    WIDTH,
    Grid,
    Lanes,
    absolute,
    allocate,
    anywhere,
    lane,
    spread,
    sqrt,
    take,
    view,
    where,
)

LINEAR = 0
AFFINE = 1
_EPSILON = sys.float_info.epsilon
_GRAM_FLOOR = 1e-8  # the squared flatness below which the Gram matrix is not trusted
# Steps of bisection. For each plain integer, numba would compile the callee again.
_ROUGH, _FINE, _FINEST = np.array([6, 28, 30], np.int64)


class RankScratch(NamedTuple):
    """Room for one block's matrices."""

    columns: Array
    gram: Array
    vectors: Array

    @classmethod
    def sized(cls, m: int, n: int) -> "RankScratch":
        """Make room for m points in n dimensions."""
        side = n if m >= n else 1
        return cls(allocate(side, m), allocate(2, side, side), allocate(4, n))


@inline
def _dot(a: Grid, b: Grid) -> Lanes:
    """Sum in two chains, so that the additions overlap."""
    size = a.shape[0]
    even = spread(0.0)
    odd = a[size - 1] * b[size - 1] * (size % 2)  # the last term, if the loop leaves it over
    for i in range(0, size - 1, 2):
        even += a[i] * b[i]
        odd += a[i + 1] * b[i + 1]
    return even + odd


@routine
def _grams(x: Grid, origin: Grid, scale: float, columns: Grid, sums: Grid, gram: Grid) -> None:
    """Fill the lower triangles of both Gram matrices from one pass over the differences."""
    m, n = x.shape
    for k in range(n):
        total = spread(0.0)
        for i in range(m):
            difference = (x[i, k] - origin[k]) * scale
            columns[k, i] = difference
            total += difference
        sums[k] = total
        for j in range(k + 1):
            product = _dot(columns[k], columns[j])
            a = origin[k] * scale
            b = origin[j] * scale
            gram[AFFINE, k, j] = product
            gram[LINEAR, k, j] = product + a * sums[j] + b * sums[k] + m * a * b


@routine
def _tridiagonalise(a: Grid, v: Grid, w: Grid) -> Lanes:
    """Scale to trace 1 and reduce by Householder reflections; return the old trace.

    The diagonal stays in place, and ``v[k]`` becomes the squared entry between k - 1 and k.
    """
    n = a.shape[0]
    trace = spread(0.0)
    for k in range(n):
        trace += a[k, k]
    inverse = 1.0 / trace
    for i in range(n):
        for j in range(i + 1):
            a[i, j] *= inverse
    for k in range(n - 1, 0, -1):
        square = spread(0.0)
        for j in range(k):
            v[j] = a[k, j]
            w[j] = spread(0.0)
            square += v[j] * v[j]
        v[k] = square
        if k == 1:
            break
        norm = where(v[k - 1] < 0.0, -sqrt(square), sqrt(square))
        factor = where(square > 1e-200, 1.0 / (square + norm * v[k - 1]), 0.0)
        v[k - 1] += norm
        for i in range(k):
            total = a[i, i] * v[i]
            for j in range(i):
                total += a[i, j] * v[j]
                w[j] += a[i, j] * v[i]
            w[i] = total
        overlap = spread(0.0)
        for i in range(k):
            w[i] *= factor
            overlap += w[i] * v[i]
        for i in range(k):
            w[i] -= 0.5 * factor * overlap * v[i]
            for j in range(i + 1):
                a[i, j] -= v[i] * w[j] + w[i] * v[j]
    return trace


@inline
def _beyond(a: Grid, off: Grid, bound: Lanes, side: float) -> Lanes:
    """Sturm's test: are all eigenvalues above (side 1) or below (side -1) the bound?"""
    pivot = side * (a[0, 0] - bound)
    definite = pivot > 0.0
    for k in range(1, a.shape[0]):
        pivot = side * (a[k, k] - bound) - off[k] / pivot
        definite &= pivot > 0.0
    return definite


@routine
def _bisect(a: Grid, off: Grid, low: Lanes, high: Lanes, side: float, steps: int) -> Lanes:
    """Close in on the smallest (side 1) or largest eigenvalue, from above, in ratio."""
    for _ in range(steps):
        middle = sqrt(low * high)
        beyond = _beyond(a, off, middle, side)
        if side > 0:
            low = where(beyond, middle, low)
            high = where(beyond, high, middle)
        else:
            low = where(beyond, low, middle)
            high = where(beyond, middle, high)
    return high


@inline
def _largest(a: Grid, off: Grid, steps: int) -> Lanes:
    """Give an upper limit on the largest eigenvalue; it is exact in the plane."""
    if a.shape[0] == 2:
        half = 0.5 * (a[0, 0] - a[1, 1])
        return 0.5 + sqrt(half * half + off[1])
    return _bisect(a, off, spread(1.0 / a.shape[0]), spread(1.0), -1.0, steps)


@routine
def _rotate_apart(columns: Grid) -> None:
    """Make the columns orthogonal by one-sided Jacobi rotations."""
    n, m = columns.shape
    for _ in range(60):
        rotated = False
        for j in range(n):
            for k in range(j):
                u = columns[j]
                v = columns[k]
                uu = _dot(u, u)
                vv = _dot(v, v)
                uv = _dot(u, v)
                skew = (absolute(uv) > 1e-14 * sqrt(uu * vv)) & (smaller(uu, vv) > 1e-60)
                if not anywhere(skew):
                    continue
                rotated = True
                zeta = (vv - uu) / (2.0 * uv)
                tangent = where(zeta < 0.0, -1.0, 1.0) / (absolute(zeta) + sqrt(1.0 + zeta * zeta))
                tangent = where(skew, tangent, 0.0)  # a finished lane is left exactly as it is
                cosine = 1.0 / sqrt(1.0 + tangent * tangent)
                for i in range(m):
                    old_u = u[i]
                    old_v = v[i]
                    u[i] = cosine * (old_u - tangent * old_v)
                    v[i] = cosine * (old_v + tangent * old_u)
        if not rotated:
            return


@routine
def _exact_flatness(x: Grid, origin: Grid, kind: int, wanted: Lanes, columns: Grid) -> Lanes:
    m, n = x.shape
    size = spread(0.0)
    for k in range(n):
        for i in range(m):
            columns[k, i] = where(wanted, x[i, k] - kind * origin[k], 0.0)
            size = larger(absolute(columns[k, i]), size)
    for k in range(n):
        for i in range(m):
            columns[k, i] *= unit_scale(size)
    _rotate_apart(columns)
    low = spread(math.inf)
    high = spread(0.0)
    for k in range(n):
        square = _dot(columns[k], columns[k])
        low = smaller(square, low)
        high = larger(square, high)
    return where(high > 0.0, sqrt(low / high), 0.0)


@routine
def _flatness(x: Grid, kind: int, live: Lanes, flattest: Lanes, scratch: RankScratch) -> Lanes:
    """Measure flatness where it may be a run's lowest or near deficiency; elsewhere give 1."""
    a = view(scratch.gram)[kind]
    vectors = view(scratch.vectors)
    origin = vectors[0]
    off = vectors[2]
    usable = _tridiagonalise(a, off, vectors[3]) > 1e-200
    limit = larger(flattest * flattest * 1.001, 2.0 * _GRAM_FLOOR) * _largest(a, off, _ROUGH)
    cleared = live & usable & _beyond(a, off, limit, 1.0)
    doubtful = live ^ cleared  # live, and not cleared
    if not anywhere(doubtful):
        return spread(1.0)
    largest = _largest(a, off, _FINE)
    floor = _GRAM_FLOOR * largest
    flatness = sqrt(_bisect(a, off, floor, largest, 1.0, _FINEST) / largest)
    measured = doubtful & usable & _beyond(a, off, floor, 1.0)
    flat = doubtful ^ measured  # too flat for the Gram matrix to measure
    if anywhere(flat):
        exact = _exact_flatness(x, origin, kind, flat, view(scratch.columns))
        flatness = where(flat, exact, flatness)
    return where(doubtful, flatness, 1.0)


@kernel
def check_rank(
    batch: Batch, scratch: RankScratch, scale: float, flattest: Array, deficient: Array
) -> None:
    """Update each run's lowest flatness and its count of deficient populations.

    Both are indexed by [LINEAR or AFFINE, run].
    """
    blocks, m, n, _ = batch.x.shape
    vectors = view(scratch.vectors)
    for block in range(blocks):
        x = view(batch.x)[block]
        run = view(batch.run)[block]
        live = run >= 0
        if not anywhere(live):
            continue
        if m >= n:
            pick(x, m, view(batch.far)[block], vectors[0])
            _grams(x, vectors[0], scale, view(scratch.columns), vectors[1], view(scratch.gram))
        for kind in range(2):
            rows = m - kind
            so_far = take(flattest[kind], where(live, run, 0))
            flatness = _flatness(x, kind, live, so_far, scratch) if rows >= n else spread(0.0)
            if not anywhere(flatness < 1.0):
                continue
            for slot in range(WIDTH):
                row = lane(run, slot)
                value = lane(flatness, slot)
                if row >= 0:
                    flattest[kind, row] = min(flattest[kind, row], value)
                    if value <= rows * _EPSILON:
                        deficient[kind, row] += 1

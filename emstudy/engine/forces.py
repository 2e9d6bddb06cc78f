"""CalcF: charges and forces (Algorithms 2 and 4) for one block of runs.

``y`` holds the points scaled by a power of two that makes the box about 1 wide. Move uses
only a force's direction, so that scale and the point's own charge, a common factor of all
its components, are left out. Together this keeps every product within range.

The pair loop takes points and coordinates two at a time, so ``y`` and the forces have a spare
row, and an even number of columns. The spare entries of ``y`` are 0. In those loops, u and v are
two coordinates of point i, and next_u and next_v the same two of point i + 1.
"""

import math
import sys

from emstudy.simd.elementary import exp, larger, smaller, unit_scale
from emstudy.simd.jit import inline, routine
from emstudy.simd.lanes import Grid, Lanes, absolute, part, parts, spread, where

_LARGEST = sys.float_info.max
# Added to each squared distance (section 4.4). It is lost in rounding unless two points
# are within 1e-136 box widths, and it makes the force between coincident points 0.
_SOFTENING = math.ldexp(1.0, -960)


@routine
def charges(f: Grid, n: int, q: Grid) -> None:
    """Equation (3). As section 4.4 suggests, an infinite value counts as the largest float."""
    m = f.shape[0]
    lowest = f[0]
    highest = f[0]
    for i in range(1, m):
        lowest = smaller(f[i], lowest)
        highest = larger(f[i], highest)
    scale = unit_scale(larger(absolute(lowest), absolute(highest)))
    lowest = smaller(lowest, _LARGEST) * scale
    total = spread(0.0)
    for i in range(m):
        q[i] = smaller(f[i], _LARGEST) * scale - lowest
        total += q[i]
    rate = where(total > 0.0, -n / total, 0.0)
    for i in range(m):
        q[i] = exp(larger(rate * q[i], -600.0))  # no charge vanishes, however large n is


@inline
def _weights(inverse: Lanes, fi: Lanes, qi: Lanes, fj: Lanes, qj: Lanes) -> tuple[Lanes, Lanes]:
    """Equation (4), given 1 / distance^2: the multiples of y_j - y_i that act on i and on j."""
    return where(fj < fi, qj, -qj) * inverse, where(fi < fj, -qi, qi) * inverse


@inline
def _square(value: Lanes) -> Lanes:
    return value * value


@inline
def squared_distance(a: Grid, b: Grid) -> Lanes:
    """Give the softened squared distance between two scaled points."""
    total = spread(_SOFTENING)
    for k in range(a.shape[0]):
        total += _square(a[k] - b[k])
    return total


@routine
def _pairs_in_plane(y: Grid, f: Grid, q: Grid, force: Grid) -> None:
    """Visit each pair once, for n <= 2."""
    m = f.shape[0]
    for i in range(m - 1):
        fi = f[i]
        qi = q[i]
        u = y[i, 0]
        v = y[i, 1]
        force_u = force[i, 0]
        force_v = force[i, 1]
        for j in range(i + 1, m):
            s = y[j, 0] - u
            t = y[j, 1] - v
            on_i, on_j = _weights(1.0 / (_SOFTENING + s * s + t * t), fi, qi, f[j], q[j])
            force_u += on_i * s
            force_v += on_i * t
            force[j, 0] += on_j * s
            force[j, 1] += on_j * t
        force[i, 0] = force_u
        force[i, 1] = force_v


@inline
def _pairs_ahead(y: Grid, f: Grid, q: Grid, force: Grid, inverse: Grid) -> None:
    """Do the same, with each division started a row ahead. That needs AVX-512's 32 registers."""
    m = f.shape[0]
    for j in range(1, m):
        inverse[j] = 1.0 / squared_distance(y[j], y[0])
    for i in range(m - 1):
        fi = f[i]
        qi = q[i]
        force_u = force[i, 0]
        force_v = force[i, 1]
        u = y[i, 0]
        v = y[i, 1]
        next_u = y[i + 1, 0]
        next_v = y[i + 1, 1]
        for j in range(i + 1, m):
            s = y[j, 0]
            t = y[j, 1]
            on_i, on_j = _weights(inverse[j], fi, qi, f[j], q[j])
            inverse[j] = 1.0 / (_SOFTENING + _square(s - next_u) + _square(t - next_v))
            force_u += on_i * (s - u)
            force_v += on_i * (t - v)
            force[j, 0] += on_j * (s - u)
            force[j, 1] += on_j * (t - v)
        force[i, 0] = force_u
        force[i, 1] = force_v


@inline
def _weigh_two_rows(y: Grid, f: Grid, q: Grid, i: int, w: Grid) -> None:
    """For each later j, put the weights of pair (i, j) in w[0:2, j], (i + 1, j) in w[2:4, j]."""
    m = f.shape[0]
    inverse = 1.0 / squared_distance(y[i + 1], y[i])
    w[0, i + 1], w[1, i + 1] = _weights(inverse, f[i], q[i], f[i + 1], q[i + 1])
    for j in range(i + 2, m, 2):
        # The squared distances of the pairs (i, j), (i, j + 1), (i + 1, j) and (i + 1, j + 1).
        a = b = c = d = spread(_SOFTENING)
        for k in range(y.shape[1]):
            first = y[i, k]
            second = y[i + 1, k]
            s = y[j, k]
            t = y[j + 1, k]
            a = a + _square(s - first)
            b = b + _square(t - first)
            c = c + _square(s - second)
            d = d + _square(t - second)
        w[0, j] = 1.0 / a
        w[0, j + 1] = 1.0 / b
        w[2, j] = 1.0 / c
        w[2, j + 1] = 1.0 / d
    for j in range(i + 2, m):
        w[0, j], w[1, j] = _weights(w[0, j], f[i], q[i], f[j], q[j])
        w[2, j], w[3, j] = _weights(w[2, j], f[i + 1], q[i + 1], f[j], q[j])


@inline
def _add_two_rows(y: Grid, force: Grid, w: Grid, m: int, i: int, k: int) -> None:
    """Add the weighed pairs of points i and i + 1 to coordinates k and k + 1 of the forces."""
    u = y[i, k]
    v = y[i, k + 1]
    next_u = y[i + 1, k]
    next_v = y[i + 1, k + 1]
    a = force[i, k] + w[0, i + 1] * (next_u - u)
    b = force[i, k + 1] + w[0, i + 1] * (next_v - v)
    c = force[i + 1, k] + w[1, i + 1] * (next_u - u)
    d = force[i + 1, k + 1] + w[1, i + 1] * (next_v - v)
    for j in range(i + 2, m):
        # Read everything before a force is written, or the compiler must read it again.
        s = y[j, k]
        t = y[j, k + 1]
        w0 = w[0, j]
        w1 = w[1, j]
        w2 = w[2, j]
        w3 = w[3, j]
        a = a + w0 * (s - u)
        b = b + w0 * (t - v)
        c = c + w2 * (s - next_u)
        d = d + w2 * (t - next_v)
        force[j, k] = force[j, k] + w1 * (s - u) + w3 * (s - next_u)
        force[j, k + 1] = force[j, k + 1] + w1 * (t - v) + w3 * (t - next_v)
    force[i, k] = a
    force[i, k + 1] = b
    force[i + 1, k] = c
    force[i + 1, k + 1] = d


@routine
def total_forces(y: Grid, f: Grid, q: Grid, force: Grid, weights: Grid) -> None:
    """Equation (5): add up each point's component forces, in order of index."""
    for i in range(force.shape[0]):
        for k in range(force.shape[1]):
            force[i, k] = 0.0
    if y.shape[1] == 2:
        if parts() == 1:
            _pairs_ahead(y, f, q, force, weights[0])
        else:
            for p in range(parts()):
                _pairs_in_plane(part(y, p), part(f, p), part(q, p), part(force, p))
        return
    # Each pair is visited once. Two points by two coordinates keeps the sums in registers.
    m = f.shape[0]
    for i in range(0, m - 1, 2):
        _weigh_two_rows(y, f, q, i, weights)
        for k in range(0, y.shape[1], 2):
            for p in range(parts()):
                _add_two_rows(part(y, p), part(force, p), part(weights, p), m, i, k)


@inline
def pick(points: Grid, m: int, index: Lanes, out: Grid) -> None:
    """Copy each run's point number ``index`` to ``out``."""
    for k in range(points.shape[1]):
        value = points[0, k]
        for i in range(1, m):
            value = where(index == i, points[i, k], value)
        out[k] = value


@routine
def pulls(y: Grid, f: Grid, q: Grid, index: Lanes, point: Grid, out: Grid) -> None:
    """Equation (4) for one point, number ``index``: the multiple of y_j - point for each j."""
    value = f[0]
    for j in range(f.shape[0]):
        value = where(index == j, f[j], value)
    for j in range(f.shape[0]):
        out[j] = where(f[j] < value, q[j], -q[j]) / squared_distance(y[j], point)


@routine
def perturbed_force(y: Grid, point: Grid, pull: Grid, draws: Grid, nu: float, out: Grid) -> None:
    """Equation (8) and lines 12-16 of Algorithm 4: one draw scales and may reverse each pull."""
    for k in range(point.shape[0]):
        total = spread(0.0)
        for j in range(pull.shape[0]):
            total += where(draws[j] < nu, -draws[j], draws[j]) * (pull[j] * (y[j, k] - point[k]))
        out[k] = total

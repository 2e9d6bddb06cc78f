"""The catalogue's formulas. Each fills ``out[p]`` with the value at ``points[p]``.

The order of operations is part of every published seed.
"""

import math

import numpy as np

from emstudy.arrays import Array
from emstudy.simd.elementary import cos, exp, sin
from emstudy.simd.jit import inline, kernel
from emstudy.simd.lanes import Lanes, absolute, spread, sqrt, view, where

SCHWEFEL_PEAK = 418.9828872724337


@inline
def _square(value: Lanes) -> Lanes:
    return value * value


@kernel
def griewank(points: Array, out: Array, table: Array) -> None:
    """1 + sum x_k^2 / 4000 - prod cos(x_k / sqrt k). The table's row is 1 / sqrt k."""
    for p in range(points.shape[0]):
        x = view(points)[p]
        total = spread(0.0)
        product = spread(1.0)
        for k in range(x.shape[0]):
            total += x[k] * x[k]
            product *= cos(x[k] * table[0, k])
        view(out)[p] = total * (1 / 4000) + (1.0 - product)


@kernel
def sphere(points: Array, out: Array, table: Array) -> None:
    """Sum of x_k^2."""
    for p in range(points.shape[0]):
        x = view(points)[p]
        total = spread(0.0)
        for k in range(x.shape[0]):
            total += x[k] * x[k]
        view(out)[p] = total


@kernel
def rastrigin(points: Array, out: Array, table: Array) -> None:
    """Sum of x_k^2 + 10 - 10 cos(2 pi x_k), written with a sine so that nothing cancels."""
    for p in range(points.shape[0]):
        x = view(points)[p]
        total = spread(0.0)
        for k in range(x.shape[0]):
            total += x[k] * x[k] + 20.0 * _square(sin(math.pi * x[k]))
        view(out)[p] = total


@kernel
def ackley(points: Array, out: Array, table: Array) -> None:
    """20 + e - 20 exp(-0.2 sqrt(mean x_k^2)) - exp(mean cos(2 pi x_k))."""
    for p in range(points.shape[0]):
        x = view(points)[p]
        squares = spread(0.0)
        cosines = spread(0.0)
        n = x.shape[0]
        for k in range(n):
            squares += x[k] * x[k]
            cosines += cos(2.0 * math.pi * x[k])
        funnel = 1.0 - exp(-0.2 * sqrt(squares / n))
        view(out)[p] = 20.0 * funnel + math.e * (1.0 - exp(cosines / n - 1.0))


@kernel
def rosenbrock(points: Array, out: Array, table: Array) -> None:
    """Sum of 100 (x_{k+1} - x_k^2)^2 + (1 - x_k)^2."""
    for p in range(points.shape[0]):
        x = view(points)[p]
        total = spread(0.0)
        for k in range(x.shape[0] - 1):
            total += 100.0 * _square(x[k + 1] - x[k] * x[k]) + _square(1.0 - x[k])
        view(out)[p] = total


@kernel
def levy(points: Array, out: Array, table: Array) -> None:
    """Levy's function, in terms of v_k = w_k - 1 = (x_k - 1) / 4."""
    for p in range(points.shape[0]):
        x = view(points)[p]
        last = x.shape[0] - 1
        total = _square(sin(math.pi * (0.25 * (x[0] - 1.0))))
        for k in range(last + 1):
            v = 0.25 * (x[k] - 1.0)
            if k < last:
                angle = math.pi * v + 1.0
                weight = 10.0
            else:
                angle = 2.0 * math.pi * v
                weight = 1.0
            total += v * v * (1.0 + weight * _square(sin(angle)))
        view(out)[p] = total


@kernel
def schwefel(points: Array, out: Array, table: Array) -> None:
    """Sum of 418.98... - x_k sin(sqrt |x_k|)."""
    for p in range(points.shape[0]):
        x = view(points)[p]
        total = spread(0.0)
        for k in range(x.shape[0]):
            total += SCHWEFEL_PEAK - x[k] * sin(sqrt(absolute(x[k])))
        view(out)[p] = total


@kernel
def trid(points: Array, out: Array, table: Array) -> None:
    """Sum of (x_k - 1)^2 - x_k x_{k-1}, regrouped so that the large terms cancel exactly."""
    for p in range(points.shape[0]):
        x = view(points)[p]
        total = spread(0.0)
        previous = spread(0.0)
        for k in range(x.shape[0]):
            total += 0.5 * _square(x[k] - previous) + (1.0 - 2.0 * x[k])
            previous = x[k]
        view(out)[p] = total + 0.5 * previous * previous


@kernel
def himmelblau(points: Array, out: Array, table: Array) -> None:
    """(x^2 + y - 11)^2 + (x + y^2 - 7)^2."""
    for p in range(points.shape[0]):
        x = view(points)[p, 0]
        y = view(points)[p, 1]
        view(out)[p] = _square(x * x + y - 11.0) + _square(x + y * y - 7.0)


# A row a well: its centre, then its width.
SHEKEL = np.array(
    [
        [4, 4, 4, 4, 0.1],
        [1, 1, 1, 1, 0.2],
        [8, 8, 8, 8, 0.2],
        [6, 6, 6, 6, 0.4],
        [3, 7, 3, 7, 0.4],
        [2, 9, 2, 9, 0.6],
        [5, 5, 3, 3, 0.3],
        [8, 1, 8, 1, 0.7],
        [6, 2, 6, 2, 0.5],
        [7, 3.6, 7, 3.6, 0.5],
    ]
)


@kernel
def shekel(points: Array, out: Array, table: Array) -> None:
    """Minus the sum over the wells of 1 / (|x - a_i|^2 + c_i)."""
    for p in range(points.shape[0]):
        x = view(points)[p]
        total = spread(0.0)
        for well in range(table.shape[0]):
            square = spread(table[well, 4])
            for k in range(4):
                square += _square(x[k] - table[well, k])
            total -= 1.0 / square
        view(out)[p] = total


# A row a well: its depth, its n steepnesses, then its centre.
HARTMANN_3 = np.array(
    [
        [1.0, 3.0, 10, 30, 0.3689, 0.1170, 0.2673],
        [1.2, 0.1, 10, 35, 0.4699, 0.4387, 0.7470],
        [3.0, 3.0, 10, 30, 0.1091, 0.8732, 0.5547],
        [3.2, 0.1, 10, 35, 0.03815, 0.5743, 0.8828],
    ]
)
HARTMANN_6 = np.array(
    [
        [1.0, 10, 3, 17, 3.5, 1.7, 8, 0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
        [1.2, 0.05, 10, 17, 0.1, 8, 14, 0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
        [3.0, 3, 3.5, 1.7, 10, 17, 8, 0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650],
        [3.2, 17, 8, 0.05, 10, 0.1, 14, 0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381],
    ]
)


@kernel
def hartmann(points: Array, out: Array, table: Array) -> None:
    """Minus the sum over the wells of c_i exp(-sum a_ik (x_k - p_ik)^2)."""
    for p in range(points.shape[0]):
        x = view(points)[p]
        total = spread(0.0)
        n = x.shape[0]
        for well in range(4):
            exponent = spread(0.0)
            for k in range(n):
                exponent -= table[well, 1 + k] * _square(x[k] - table[well, 1 + n + k])
            total -= table[well, 0] * exp(exponent)
        view(out)[p] = total


@kernel
def goldstein_price(points: Array, out: Array, table: Array) -> None:
    """Goldstein and Price's product, in terms of s = x + y and t = 2x - 3y."""
    for p in range(points.shape[0]):
        x = view(points)[p, 0]
        y = view(points)[p, 1]
        s = x + y
        t = 2.0 * x - 3.0 * y
        first = 1.0 + _square(s + 1.0) * (19.0 + s * (3.0 * s - 14.0))
        view(out)[p] = first * (30.0 + t * t * (18.0 + t * (3.0 * t - 16.0)))


@kernel
def branin(points: Array, out: Array, table: Array) -> None:
    """(y - 5.1 x^2 / (4 pi^2) + 5 x / pi - 6)^2 + 10 (1 - 1 / (8 pi)) cos x + 10."""
    for p in range(points.shape[0]):
        x = view(points)[p, 0]
        y = view(points)[p, 1]
        t = x * (1.0 / math.pi)
        valley = y - 1.275 * t * t + 5.0 * t - 6.0
        view(out)[p] = valley * valley + (10.0 - 1.25 / math.pi) * cos(x) + 10.0


@kernel
def six_hump_camel(points: Array, out: Array, table: Array) -> None:
    """(4 - 2.1 x^2 + x^4 / 3) x^2 + x y + (4 y^2 - 4) y^2."""
    for p in range(points.shape[0]):
        x = view(points)[p, 0]
        y = view(points)[p, 1]
        xx = x * x
        yy = y * y
        view(out)[p] = (4.0 + xx * (xx / 3.0 - 2.1)) * xx + x * y + 4.0 * (yy - 1.0) * yy


@kernel
def shubert(points: Array, out: Array, table: Array) -> None:
    """Product over k of the sum over j = 1..5 of j cos((j + 1) x_k + j)."""
    for p in range(points.shape[0]):
        x = view(points)[p]
        product = spread(1.0)
        for k in range(x.shape[0]):
            total = spread(0.0)
            for j in range(1, 6):
                total += j * cos((j + 1) * x[k] + j)
            product *= total
        view(out)[p] = product


@kernel
def trap(points: Array, out: Array, table: Array) -> None:
    """Section 3.1's shape: a bowl down to -1 at x = -10, a peak at -9, then a slope down to 0.

    The slope ends at x = 0 and f = 0, where floats are densest. Anywhere else, a population
    that slides down it would merge into one point, or get equal values, by rounding alone.
    """
    for p in range(points.shape[0]):
        x = view(points)[p, 0]
        view(out)[p] = where(x < -9.0, 4.0 * _square(x + 10.0) - 1.0, -x / 3.0)

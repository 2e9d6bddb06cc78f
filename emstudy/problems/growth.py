"""Proved bounds g(r) >= f(x) - minimum, for every x within r of a catalogue problem's minimiser.

Each takes that minimiser, the formula's table and r, and rises with r. Below, d = x - minimiser.
The gradient vanishes at d = 0, so a Hessian whose eigenvalues are at most 2c gives c r^2.
Radii are stored, so only + - * / and square root are used: they round alike on every CPU.
"""

import math

from emstudy.arrays import Array

SHUBERT_HIGH = 14.508007927195033  # the largest size of one factor


def ackley(point: Array, table: Array, r: float) -> float:
    """Apply 1 - exp(-t) <= t to both terms, and 1 - cos t <= t^2 / 2 to the second."""
    n = len(point)
    return 4 * r / math.sqrt(n) + 2 * math.e * math.pi * math.pi * r * r / n


def rosenbrock(point: Array, table: Array, r: float) -> float:
    """Bound the length of the vector of d_{k+1} - 2 d_k - d_k^2 by 3 r + r^2."""
    valley = (3 + r) * r
    return 100 * valley * valley + r * r


def schwefel(point: Array, table: Array, r: float) -> float:
    """Bound each term's second derivative by sqrt(1 + 9 / x) / 4 <= 0.325, where x >= 14.

    Below 14, |d| > 406 and the term is at most 419 + |d|, which is far under 0.1625 d^2.
    """
    return 0.1625 * r * r


def himmelblau(point: Array, table: Array, r: float) -> float:
    """Write the two residuals as J d + (d_1^2, d_2^2), with J = [[2x, 1], [1, 2y]]."""
    x, y = map(float, point)
    norm = abs(x + y) + math.sqrt((x - y) * (x - y) + 1)
    residual = (norm + r) * r
    return residual * residual


def shekel(point: Array, table: Array, r: float) -> float:
    """Bound the Hessian of a well of width c by 2 / c^2, its value at the well's centre."""
    return math.fsum(1 / (width * width) for width in table[:, 4].tolist()) * r * r


def hartmann(point: Array, table: Array, r: float) -> float:
    """Bound the Hessian of well i by 2 c_i diag(a_i), its value at the well's centre."""
    weighted = table[:, :1] * table[:, 1 : 1 + len(point)]
    return max(map(math.fsum, weighted.T.tolist())) * r * r


def goldstein_price(point: Array, table: Array, r: float) -> float:
    """Write the factors as 1 + u^2 (36 - 20 u + 3 u^2) and 3 + v^2 (36 + 20 v + 3 v^2).

    Here u = d_1 + d_2 and v = 2 d_1 - 3 d_2, so |u| <= sqrt(2) r and |v| <= sqrt(13) r.
    """
    u = math.sqrt(2) * r
    v = math.sqrt(13) * r
    first_rise = u * u * (36 + u * (20 + 3 * u))
    second_rise = v * v * (36 + v * (20 + 3 * v))
    return 3 * first_rise + second_rise + first_rise * second_rise


def branin(point: Array, table: Array, r: float) -> float:
    """Write the valley as d_2 + s d_1 - 1.275 d_1^2 / pi^2, and use 1 - cos t <= t^2 / 2."""
    slope = (5 - 2.55 * float(point[0]) / math.pi) / math.pi
    valley = (math.sqrt(1 + slope * slope) + 1.275 * r / (math.pi * math.pi)) * r
    return valley * valley + (10 - 1.25 / math.pi) / 2 * r * r


def six_hump_camel(point: Array, table: Array, r: float) -> float:
    """Bound the Hessian by its rows: f_xx <= 8 + 10 x^4, f_yy = 48 y^2 - 8 and f_xy = 1."""
    x = abs(float(point[0])) + r
    y = abs(float(point[1])) + r
    return (max(8 + 10 * x * x * x * x, 48 * y * y - 8) + 1) / 2 * r * r


def shubert(point: Array, table: Array, r: float) -> float:
    """Change one factor at a time, while the others are at most 14.51 in size.

    Each starts from a stationary point, and its second derivative is at most sum j (j + 1)^2 = 350.
    """
    return math.prod([175.0] + [SHUBERT_HIGH] * (len(point) - 1)) * r * r

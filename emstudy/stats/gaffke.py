"""Limits on a mean, or on a ratio of means, that allow for runs which the sample happens to lack.

Twenty hits in twenty runs allow a 14% chance of a run that spends the whole budget, and no
interval made from the sample's spread knows that. Gaffke's limit does: it adds one run at the
worst end of the known range, and takes a quantile of the mean under Dirichlet weights. For
data of 0 and 1 it is Clopper and Pearson's. The quantile comes from a saddlepoint approximation.

Sources: Gaffke (2005); Learned-Miller and Thomas (2019); Barndorff-Nielsen (1986).
"""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

import numpy as np
from scipy import special

from emstudy.arrays import Array
from emstudy.stats.intervals import ALPHA, Estimate

_Z = float(special.ndtri(1 - ALPHA / 2))
# Limits are rounded outwards to six digits, because later digits vary from one CPU to another.
_OUTWARDS = {-1: Context(6, ROUND_FLOOR), 1: Context(6, ROUND_CEILING)}
_FAR = 40.0  # standard deviations: certainty
_NEAR_POLE = 0.999  # of the way to a pole, beyond which Newton's steps are too short to start from


def grouped(values: Array, counts: Array | None = None) -> tuple[Array, Array]:
    """Merge near values into at most 301 groups, which keeps their mean and nearly their spread."""
    weights = np.ones(len(values)) if counts is None else counts
    if not len(values):
        return np.zeros(0), np.zeros(0)
    least = values.min()
    span = float(values.max() - least) if len(values) > 1 else 0.0
    if not span:
        return values[:1].astype(float), np.array([weights.sum()], float)
    place = (values - least) / span
    group = (100 * place).astype(int) + (200 * np.sqrt(np.sqrt(place))).astype(int)
    sizes = np.bincount(group, weights)
    sums = np.bincount(group, weights * values)
    filled = sizes > 0
    return sums[filled] / sizes[filled], sizes[filled]


def _deviate(y: Array, counts: Array, guess: float = 0.0) -> tuple[float, float]:
    """Give z with P(sum of y times gamma weights <= 0) = Phi(z), by Barndorff-Nielsen's formula.

    The saddlepoint comes second. As the ``guess`` for a similar y, it saves most of the search.
    """
    least = y.item(y.argmin())  # on a short array, several times as quick as y.min()
    most = y.item(y.argmax())
    if most <= 0:
        return _FAR, 0.0
    if least >= 0:
        return -_FAR, 0.0
    scale = max(most, -least)
    y = y / scale
    low = scale / least
    high = scale / most
    t = guess if _NEAR_POLE * low < guess < _NEAR_POLE * high else 0.0
    for _ in range(200):  # Newton's method for the saddlepoint, kept between the poles
        tilted = y / (1.0 - t * y)
        slope = float(counts.dot(tilted))
        curvature = float(counts.dot(tilted * tilted))
        if slope * slope < 1e-24 * curvature:
            break
        if slope > 0:
            high = t
        else:
            low = t
        t -= slope / curvature
        if not low < t < high:
            t = (low + high) / 2
    w = math.copysign(math.sqrt(max(0.0, 2 * float(counts.dot(np.log1p(-t * y))))), t)
    if abs(w) < 1e-3:
        return w, t
    return w + math.log(t * math.sqrt(curvature) / w) / w, t


def _distance_to_limit(a: Array, b: Array, counts: Array, middle: float, side: int) -> float:
    """Find how far the limit on a over b lies from ``middle``, their ratio, on the log scale.

    This is the secant method, kept between a distance that is too near and one that is too far.
    SciPy's solvers need more steps for it, and take as long to import as a thousand limits.
    """
    relative_errors = (a - middle * b) / counts.dot(a)
    distance = 2 * math.sqrt(counts.dot(relative_errors**2))  # about where the normal law has it
    if distance <= 1e-12:
        return distance
    too_near = 0.0
    too_far = math.inf
    last_distance = 0.0
    last_excess = -_Z
    saddlepoint = 0.0
    for _ in range(200):
        ratio = middle * math.exp(side * distance)
        z, saddlepoint = _deviate(a - ratio * b, counts, saddlepoint)
        excess = side * z - _Z
        if excess < 0:
            too_near = distance
        else:
            too_far = distance
        slope = (excess - last_excess) / (distance - last_distance)
        last_distance = distance
        last_excess = excess
        farthest = min(too_far, 2 * distance)
        if slope > 0 and too_near <= distance - excess / slope <= farthest:
            distance -= excess / slope
        elif too_far < math.inf:
            distance = (too_near + too_far) / 2
        else:
            distance = farthest
        if abs(distance - last_distance) < 1e-13 + 1e-10 * distance:
            break
    return distance


def limit(
    above: Array, below: Array, counts: Array, worst: tuple[float, float], side: int
) -> float:
    """Give the lower (``side`` -1) or upper limit on the mean of ``above`` over that of ``below``.

    Neither is negative. ``worst`` is the pair that a run can have which is worst for this side.
    """
    present = counts > 0
    a = np.concatenate([above[present], [worst[0]]], dtype=float)
    b = np.concatenate([below[present], [worst[1]]], dtype=float)
    counts = np.concatenate([counts[present], [1.0]])
    total_a = float(counts.dot(a))
    total_b = float(counts.dot(b))
    if not total_a:
        return 0.0
    if not total_b:
        return math.inf
    middle = total_a / total_b
    found = middle * math.exp(side * _distance_to_limit(a, b, counts, middle, side))
    return float(_OUTWARDS[side].create_decimal(f"{found:.10g}"))


def bounded_mean(values: Array, top: float, counts: Array | None = None) -> Estimate:
    """Estimate the mean of a variable on [0, top]. With no top, there is only a lower limit."""
    mean = float(np.average(values, weights=counts))
    values, counts = grouped(values, counts)
    ones = np.ones(len(values))
    high = limit(values, ones, counts, (top, 1), 1) if top < math.inf else top
    low = limit(values, ones, counts, (0, 1), -1)
    return Estimate(mean, min(mean, low), max(mean, min(top, high)))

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

_FAR = 40.0  # standard deviations: certainty
_NEAR_POLE = 0.999  # of the way to a pole, beyond which Newton's steps are too short to start from


def grouped(values: Array, counts: Array | None = None) -> tuple[Array, Array]:
    """Merge near values into at most 301 groups, which keeps their mean and nearly their spread."""
    weights = np.ones(len(values)) if counts is None else counts
    span = float(np.ptp(values)) if len(values) > 1 else 0.0
    if not span:
        return values[:1].astype(float), np.array([weights.sum()], float)[: len(values)]
    place = (values - values.min()) / span
    group = (100 * place).astype(int) + (200 * np.sqrt(np.sqrt(place))).astype(int)
    sizes = np.bincount(group, weights)
    sums = np.bincount(group, weights * values)
    return sums[sizes > 0] / sizes[sizes > 0], sizes[sizes > 0]


def _deviate(y: Array, counts: Array, guess: float = 0.0) -> tuple[float, float]:
    """Give z with P(sum of y times gamma weights <= 0) = Phi(z), by Barndorff-Nielsen's formula.

    The saddlepoint comes second. As the ``guess`` for a similar y, it saves most of the search.
    """
    least = float(y.min())
    most = float(y.max())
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
        tilted = y / (1 - t * y)
        weighted = counts * tilted
        slope = float(counts.dot(tilted))
        curvature = float(weighted.dot(tilted))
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


def limit(
    above: Array, below: Array, counts: Array, worst: tuple[float, float], side: int
) -> float:
    """Give the lower (``side`` -1) or upper limit on the mean of ``above`` over that of ``below``.

    Neither is negative. ``worst`` is the pair that a run can have which is worst for this side.
    """
    from scipy import optimize  # slow to import, and a study of values alone has no limits

    a = np.append(above, worst[0])
    b = np.append(below, worst[1])
    n = np.append(counts, 1.0)
    a = a[n > 0]
    b = b[n > 0]
    n = n[n > 0]
    if not n @ b or not n @ a:
        return math.inf if n @ a else 0.0
    middle = float(n @ a / (n @ b))
    wanted = float(special.ndtri(1 - ALPHA / 2))

    saddlepoint = 0.0
    known = {0.0: -wanted}  # brentq asks again for the ends of its bracket

    def beyond(step: float) -> float:
        nonlocal saddlepoint
        if step not in known:
            z, saddlepoint = _deviate(a - middle * math.exp(side * step) * b, n, saddlepoint)
            known[step] = side * z - wanted
        return known[step]

    near = 0.0
    far = 2 * math.sqrt(float(n @ ((a - middle * b) / (n @ a)) ** 2))
    if far > 1e-12:
        while beyond(far) < 0:
            near = far
            far *= 2
        far = optimize.brentq(beyond, near, far, xtol=1e-12)
    # Round outwards to six digits, because later digits vary from one CPU to another.
    digits = Context(6, ROUND_CEILING if side > 0 else ROUND_FLOOR)
    return float(digits.create_decimal(f"{middle * math.exp(side * far):.10g}"))


def bounded_mean(values: Array, top: float, counts: Array | None = None) -> Estimate:
    """Estimate the mean of a variable on [0, top]. With no top, there is only a lower limit."""
    mean = float(np.average(values, weights=counts))
    values, counts = grouped(values, counts)
    ones = np.ones(len(values))
    high = limit(values, ones, counts, (top, 1), 1) if top < math.inf else top
    low = limit(values, ones, counts, (0, 1), -1)
    return Estimate(mean, min(mean, low), max(mean, min(top, high)))

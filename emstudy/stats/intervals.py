"""Exact limits for counts and quantiles, and their combination.

``tail`` is the probability left beyond one limit.

Sources: Clopper and Pearson (1934) for proportions, Garwood (1936) for Poisson means, and Zou and
Donner (2008) for combining intervals by the method of variance estimates recovery (MOVER).
"""

import bisect
import math
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from emstudy.arrays import Array

ALPHA = 0.05
_Z = float(special.ndtri(1 - ALPHA / 2))


class Estimate(NamedTuple):
    """A value with its 95% interval."""

    estimate: float
    low: float
    high: float


def binomial_low(hits: ArrayLike, trials: ArrayLike, tail: float = ALPHA / 2) -> Any:
    """Give Clopper and Pearson's lower limit for a proportion."""
    hits = np.asarray(hits, dtype=float)
    limit = special.betaincinv(np.where(hits > 0, hits, 1), trials - hits + 1, tail)
    return np.where(hits > 0, limit, 0.0)[()]


def binomial_high(hits: ArrayLike, trials: ArrayLike, tail: float = ALPHA / 2) -> Any:
    """Give Clopper and Pearson's upper limit for a proportion."""
    hits = np.asarray(hits, dtype=float)
    misses = trials - hits
    limit = special.betainccinv(hits + 1, np.where(misses > 0, misses, 1), tail)
    return np.where(misses > 0, limit, 1.0)[()]


def proportion(hits: float, trials: float) -> Estimate:
    """Estimate a proportion, with its exact interval."""
    low = binomial_low(hits, trials)
    high = binomial_high(hits, trials)
    return Estimate(float(hits / trials), float(low), float(high))


def poisson_low(count: float, tail: float = ALPHA / 2) -> float:
    """Give Garwood's lower limit for a Poisson mean."""
    return float(special.gammaincinv(count, tail)) if count else 0.0


def poisson_high(count: float, tail: float = ALPHA / 2) -> float:
    """Give Garwood's upper limit for a Poisson mean."""
    return float(special.gammainccinv(count + 1, tail))


@lru_cache(maxsize=1024)
def _limiting_ranks(size: int, share: float) -> tuple[int, int]:
    """Give the ranks, from 1, of the two order statistics that enclose a quantile."""
    ranks = range(size + 1)
    low = bisect.bisect_left(ranks, share, key=lambda rank: binomial_high(rank, size))
    high = bisect.bisect_left(ranks, share, key=lambda rank: binomial_low(rank, size))
    return low, high


def quantiles(values: Array, shares: Iterable[float]) -> list[Estimate]:
    """Give quantiles, interpolated as by NumPy, with intervals that hold for any law.

    The limits are order statistics, or infinite where the sample is too small for them.
    """
    ordered = np.concatenate([[-np.inf], np.sort(values), [np.inf]])
    found = []
    for share in shares:
        low_rank, high_rank = _limiting_ranks(len(values), share)
        low = float(ordered[low_rank])
        high = float(ordered[high_rank])
        place = 1 + share * (len(values) - 1)
        below = float(ordered[math.floor(place)])
        above = float(ordered[math.ceil(place)])
        if math.isinf(above - below) or below == above:
            middle = above
        else:
            middle = below + (above - below) * (place % 1)
        found.append(Estimate(middle, min(low, middle), max(high, middle)))
    return found


def quantile(values: Array, share: float) -> Estimate:
    """Give one of ``quantiles``."""
    return quantiles(values, [share])[0]


def median_time(times: Array) -> Estimate:
    """Give the first time by which half have ended, with the interval of ``quantile``."""
    _, low, high = quantile(times, 0.5)
    middle = float(np.quantile(times, 0.5, method="inverted_cdf"))
    return Estimate(middle, min(low, middle), high)


def _log(value: float) -> float:
    return math.log(value) if value > 0 else -math.inf


def log_sum(terms: Iterable[tuple[float, Estimate]], covariance: float = 0.0) -> Estimate:
    """Estimate a weighted sum of logarithms, by Zou and Donner's MOVER.

    The arms of the terms' intervals add in quadrature. ``covariance`` is that of two terms of
    opposite sign, as far as the sample shows it. The part of an arm that allows for unseen runs
    counts as independent.
    """
    total = 0.0
    below: list[float] = []
    above: list[float] = []
    for weight, (estimate, low, high) in terms:
        if not weight:
            continue
        total += weight * math.log(estimate)
        ends = sorted(weight * (_log(end) - math.log(estimate)) for end in (low, high))
        below.append(-ends[0])
        above.append(ends[1])

    def arm(parts: list[float]) -> float:
        shared = 0.0
        if covariance and min(parts):
            shared = min(covariance * _Z * _Z, math.prod(parts))
        return math.sqrt(max(0.0, sum(part * part for part in parts) - 2 * shared))

    return Estimate(total, total - arm(below), total + arm(above))


def ratio(a: Estimate, b: Estimate, covariance: float = 0.0) -> Estimate:
    """Divide one positive estimate by another; ``covariance`` is that of their logarithms."""
    _, low, high = log_sum([(1, a), (-1, b)], covariance)
    if high < math.inf:
        high = math.exp(min(high, 709))  # a larger exponent would overflow
    return Estimate(a.estimate / b.estimate, math.exp(low), high)

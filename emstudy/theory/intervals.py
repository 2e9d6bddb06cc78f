"""Exact limits for counts. ``tail`` is the probability left beyond one limit."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

ALPHA = 0.05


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
    low, high = binomial_low(hits, trials), binomial_high(hits, trials)
    return Estimate(float(hits / trials), float(low), float(high))


def poisson_low(count: float, tail: float = ALPHA / 2) -> float:
    """Give Garwood's lower limit for a Poisson mean."""
    return float(special.gammaincinv(count, tail)) if count else 0.0


def poisson_high(count: float, tail: float = ALPHA / 2) -> float:
    """Give Garwood's upper limit for a Poisson mean."""
    return float(special.gammainccinv(count + 1, tail))

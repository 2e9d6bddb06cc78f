"""The law of a hitting time T, from runs that differ in length and are not paired.

A run has a whole-number ``time``: T where it hit, and else its length, which T exceeds. The
length that a run was allowed must not depend on how it was doing.

Sources: Kaplan and Meier (1958), Fay, Brittain and Proschan (2013), Gehan (1965), Breslow (1970).
"""

import bisect
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from emstudy.arrays import Array
from emstudy.stats.intervals import ALPHA, Estimate
from emstudy.stats.permutation import checked, permutation_p_value

_ROUNDING = 1e-10  # of a product that should equal a share exactly


class Curve(NamedTuple):
    """P(T <= t) on a grid, with a 95% interval at each point."""

    probability: Array
    low: Array
    high: Array


class Unpaired(NamedTuple):
    """How method a did against method b, over all pairs of a run of each."""

    wins: int  # pairs in which a's run is known to have hit first
    losses: int
    p_value: float


def _beta_terms(a: Array, b: Array | int) -> Array:
    """Give log E[X] and log(E[X²] / E[X]²) for X ~ Beta(a, b). Both add up over a product."""
    return np.array([-np.log1p(b / a), np.log1p(b / (a * (a + b + 1)))])


def _complement_quantile(terms: Array, share: float) -> Array:
    """Give a quantile of 1 - X, with X the beta variable that has these moments."""
    mean = np.exp(terms[0])
    rest = -np.expm1(terms[0])
    with np.errstate(divide="ignore", invalid="ignore"):
        size = rest / (mean * np.expm1(terms[1])) - 1
    return np.where(rest > 0, special.betaincinv(rest * size, mean * size, share), 0.0)


def _at_least(ordered: Array, times: Array) -> Array:
    return len(ordered) - ordered.searchsorted(times)


class KaplanMeier:
    """Kaplan and Meier's estimate, with the beta product intervals of Fay and others (2013).

    Up to the length of the shortest run that missed, they are Clopper and Pearson's.
    """

    def __init__(self, hit: Array, time: Array) -> None:
        self._hit_times = np.sort(time[hit])
        self._lengths = np.sort(time[~hit])
        self._times, hits = np.unique(self._hit_times, return_counts=True)
        at_risk = _at_least(np.sort(time), self._times).astype(float)
        self._survival = np.concatenate([[1.0], np.cumprod(1 - hits / at_risk)])
        self._terms = np.zeros((2, len(hits) + 1))
        self._terms[:, 1:] = _beta_terms(at_risk - hits + 1, hits).cumsum(axis=1)

    def _steps_taken(self, grid: Array) -> Array:
        return self._times.searchsorted(grid, side="right")

    def _probability(self, grid: Array) -> Array:
        return 1 - self._survival[self._steps_taken(grid)]

    def _low(self, grid: Array) -> Array:
        return _complement_quantile(self._terms[:, self._steps_taken(grid)], ALPHA / 2)

    def _high(self, grid: Array) -> Array:
        terms = self._terms[:, self._steps_taken(grid)]
        left = _at_least(self._hit_times, np.floor(grid) + 1) + _at_least(self._lengths, grid)
        one_more = terms + _beta_terms(np.maximum(left, 1.0), 1)  # as if the next run hit now
        return np.where(left > 0, _complement_quantile(one_more, 1 - ALPHA / 2), 1.0)

    def curve(self, grid: ArrayLike) -> Curve:
        """Estimate P(T <= t). Past the longest run the estimate stays level, and ``high`` is 1."""
        grid = np.atleast_1d(grid)
        return Curve(self._probability(grid), self._low(grid), self._high(grid))

    def quantile(self, share: float) -> Estimate:
        """Give the least t with P(T <= t) >= share, and its interval; inf where none is seen."""
        steps = np.unique(np.concatenate([[0], self._times, self._lengths + 1]))

        def first(curve: Callable[[Array], Array]) -> float:
            index = bisect.bisect_left(steps, share - _ROUNDING, key=lambda t: float(curve(t)))
            return float(steps[index]) if index < len(steps) else math.inf

        return Estimate(first(self._probability), first(self._high), first(self._low))


def _known_later(hit: Array, time: Array, other_hit: Array, other_time: Array) -> Array:
    """Count, for each run, the other runs that are known to have taken longer."""
    earliest = np.sort(other_time + ~other_hit)  # a run that missed could have hit next
    return np.where(hit, _at_least(earliest, time + 1), 0)


def _risk_set_variance(time_a: Array, time_b: Array, hit_times: Array) -> float:
    """Give the variance of wins minus losses, from the runs still going at each hit."""
    times, hits = np.unique(hit_times, return_counts=True)
    a = _at_least(np.sort(time_a), times).astype(float)
    b = _at_least(np.sort(time_b), times).astype(float)
    return float((a * b * hits * (a + b - hits) / np.maximum(a + b - 1, 1)).sum())


def gehan(hit_a: Array, time_a: Array, hit_b: Array, time_b: Array) -> Unpaired:
    """Compare two methods by Gehan's test, which counts only the pairs whose order is known.

    The p-value is the larger of two. That of permutations is exact for any number of runs if
    both methods had the same budgets. Breslow's, from the risk sets, allows for different ones.
    """
    wins = int(_known_later(hit_a, time_a, hit_b, time_b).sum())
    losses = int(_known_later(hit_b, time_b, hit_a, time_a).sum())
    if wins == losses:
        return Unpaired(wins, losses, 1.0)
    hit = np.concatenate([hit_a, hit_b])
    time = np.concatenate([time_a, time_b])
    earlier = np.sort(time[hit]).searchsorted(time + ~hit)
    scores = _known_later(hit, time, hit, time) - earlier
    permuted = permutation_p_value(scores[: len(hit_a)], scores[len(hit_a) :])
    variance = _risk_set_variance(time_a, time_b, time[hit])
    normal = checked(2 * special.ndtr(-abs(wins - losses) / math.sqrt(variance)))
    return Unpaired(wins, losses, max(permuted, normal))

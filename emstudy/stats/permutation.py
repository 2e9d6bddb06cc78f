"""The permutation test of a sum of scores, on which the rank-sum test and Gehan's rest.

Each run has a whole-number score. If two methods do not differ, the runs of one are like a random
draw, without replacement, from the runs of both. The test needs the *law* of the sum of such a
draw: the sums that it can have, and their chances. There are three ways to find it:

- with few distinct scores, by listing the multivariate hypergeometric law;
- otherwise by the shift algorithm of Streitberg and Röhmel (1986);
- where that would take long, by the normal approximation.

Begin at ``permutation_p_value``.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from emstudy.arrays import Array

_MOST_LISTED = 50_000  # combinations of tied scores; with more, the shift algorithm is quicker
_MOST_ADDITIONS = 5 * 10**7  # in the shift algorithm; with more, the normal law is close


class _Law(NamedTuple):
    """The sums that a draw can have, and their chances. A sum may be listed more than once."""

    sums: Array
    chances: Array


def checked(p_value: float) -> float:
    """Cap a p-value at 1. NaN is an error, since it would pass for a verdict."""
    if math.isnan(p_value):
        raise ArithmeticError("a test gave NaN as its p-value.")
    return min(1.0, float(p_value))


def _log_choose(n: int, k: ArrayLike) -> Array:
    """Give the logarithm of the number of ways to choose k of n."""
    k = np.asarray(k)
    return -np.log1p(n) - special.betaln(n - k + 1, k + 1)


@lru_cache(maxsize=64)
def _log_choose_each(n: int) -> Array:
    """Give ``_log_choose`` for k = 0 to n."""
    return _log_choose(n, np.arange(n + 1))


def _listed_law(levels: Array, counts: Array, drawn: int) -> _Law:
    """Find the law by listing every combination of how many runs are drawn with each score.

    ``levels`` are the distinct scores, and ``counts`` the numbers of runs that have them.
    """
    by_count = np.argsort(counts).tolist()
    commonest = by_count.pop()

    # These have an entry for each combination of draws from the levels so far.
    taken = np.zeros(1, np.int64)
    sums = np.zeros(1, np.int64)
    log_ways = np.zeros(1)
    for level in by_count:
        choices = np.arange(counts[level] + 1)
        taken = np.add.outer(choices, taken).ravel()
        sums = np.add.outer(choices * levels[level], sums).ravel()
        log_ways = np.add.outer(_log_choose_each(int(counts[level])), log_ways).ravel()

    # The commonest score needs no listing, since it must make up the rest of the draw.
    possible = (taken <= drawn) & (taken >= drawn - counts[commonest])
    rest = drawn - taken[possible]
    log_ways_by_rest = _log_choose(counts[commonest], np.arange(rest.max() + 1))
    log_ways = log_ways[possible] + log_ways_by_rest[rest]
    sums = sums[possible] + rest * levels[commonest]
    return _Law(sums, np.exp(log_ways - _log_choose(counts.sum(), drawn)))


def _shift_table(scores: Array, fewest: int, most: int) -> Array:
    """Give the chance that k scores drawn at random add up to s, by [k - fewest, s].

    This is the shift algorithm. The scores rise from 0, and join a pool one at a time. A draw of
    k from the pool either lacks the new score, or is a draw of k - 1 whose sum is shifted by it.

    Counts of draws would be too large for floating point. So the table holds the chance that a
    draw from all the scores lies within the pool, and has the sum s.
    """
    total = len(scores)
    sum_of_first = np.append(0, scores.cumsum()).tolist()
    largest_sum = int(scores[-most:].sum())
    chances = np.zeros((most + 1, largest_sum + 1))
    sizes = np.arange(most)
    # The chance of one particular draw of k + 1, over that of one of k.
    growth = ((sizes + 1) / (total - sizes))[:, None]

    # The pool begins with all the zeros, of which every draw has the sum 0.
    pool = int(np.count_nonzero(scores == 0))
    next_is_zero = np.maximum(pool - sizes, 0) / (total - sizes)
    chances[:, 0] = np.append(1.0, next_is_zero.cumprod())
    for score in scores[pool:].tolist():
        # Only draws of ``first`` to ``last`` - 1 take the score: smaller ones cannot grow to
        # ``fewest`` any more. Their sums are at least ``low``, and below ``high``.
        first = max(0, fewest - (total - pool))
        last = min(pool + 1, most)
        low = sum_of_first[first]
        high = sum_of_first[pool] - sum_of_first[pool - last + 1] + 1
        with_new = chances[first:last, low:high] * growth[first:last]
        chances[first + 1 : last + 1, low + score : high + score] += with_new
        pool += 1
    return chances[fewest:]


@lru_cache(maxsize=64)
def _shifted_law(ordered_scores: bytes, drawn: int) -> _Law | None:
    """Find the law by the shift algorithm, or give None if that would take long.

    Samples of one size often have the same ranks, so the law is cached. The scores come as bytes
    because an array cannot be the key of a cache.
    """
    scores = np.frombuffer(ordered_scores, np.int64)

    # Runs with the commonest score stay out of the table. That keeps the test exact for large
    # samples that nearly all tie, where the normal law is a poor guide.
    levels, counts = np.unique(scores, return_counts=True)
    commonest = levels[counts.argmax()]
    commonest_count = counts.max()
    others = scores[scores != commonest]
    fewest_others = max(0, drawn - commonest_count)
    most_others = min(drawn, len(others))

    # The table is smallest if scores count from the lowest, in their largest common unit.
    lowest = others[0]
    unit = max(1, int(np.gcd.reduce(others - lowest)))
    reduced = (others - lowest) // unit
    width = int(reduced[-most_others:].sum()) + 1
    additions = int(np.count_nonzero(reduced)) * most_others * width
    if additions > _MOST_ADDITIONS:
        return None

    # A row for each number of other scores that the draw can have.
    taken = np.arange(fewest_others, most_others + 1)
    log_ways = _log_choose(len(others), taken) + _log_choose(commonest_count, drawn - taken)
    chance_of_taken = np.exp(log_ways - _log_choose(len(scores), drawn))
    chances = _shift_table(reduced, fewest_others, most_others) * chance_of_taken[:, None]
    least_sums = taken * lowest + (drawn - taken) * commonest
    sums = least_sums[:, None] + unit * np.arange(width)
    possible = chances > 0
    return _Law(sums[possible], chances[possible])


def _exact_law(ordered_scores: Array, drawn: int) -> _Law | None:
    """Find the law in the quicker way, or give None if both would take long."""
    levels, counts = np.unique(ordered_scores, return_counts=True)
    # From each level but the commonest, 0 to all of its runs can be drawn.
    log_combinations = np.log1p(counts).sum() - np.log1p(counts.max())
    if log_combinations <= math.log(_MOST_LISTED):
        return _listed_law(levels, counts, drawn)
    return _shifted_law(ordered_scores.tobytes(), drawn)


def _normal_tail(scores: Array, drawn: int, observed: int) -> float:
    """Approximate the chance of a sum as far from the mean as that observed, on the same side."""
    left = len(scores) - drawn
    spread = math.sqrt(scores.var() * drawn * left / (len(scores) - 1))
    distance = abs(observed - drawn * scores.mean())
    # The correction for continuity is half a rank, which is 1 because ranks come doubled.
    corrected = max(0.0, distance - 1)
    return float(special.ndtr(-corrected / spread))


def permutation_p_value(a: Array, b: Array) -> float:
    """Test the sum of a's whole-number scores against all ways to split the runs in two.

    The p-value is twice the smaller tail.
    """
    if len(a) > len(b):  # the smaller sample gives the same p-value with less work
        return permutation_p_value(b, a)
    scores = np.sort(np.concatenate([a, b])).astype(np.int64)
    if scores[0] == scores[-1]:  # all runs tie
        return 1.0
    observed = int(a.sum())
    law = _exact_law(scores, len(a))
    if law is None:
        return checked(2 * _normal_tail(scores, len(a), observed))
    at_most = law.chances[law.sums <= observed].sum()
    at_least = law.chances[law.sums >= observed].sum()
    return checked(2 * np.minimum(at_most, at_least))

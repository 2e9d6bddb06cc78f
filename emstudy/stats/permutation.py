"""The permutation test of a sum of scores, on which the rank-sum test and Gehan's rest.

The exact law comes from the shift algorithm of Streitberg and Röhmel (1986). It carries
probabilities, since the counts of a thousand runs are too large for floating point. With few
distinct scores it is the multivariate hypergeometric law.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from emstudy.arrays import Array

_MOST_ADDITIONS = 5 * 10**7  # up to which a p-value is exact; beyond, the normal law is close
_MOST_LISTED = 50_000  # combinations of tied scores, up to which listing them is quicker


def checked(p_value: float) -> float:
    """Cap a p-value at 1. NaN is an error, since it would pass for a verdict."""
    if math.isnan(p_value):
        raise ArithmeticError("a test gave NaN as its p-value.")
    return min(1.0, float(p_value))


def _log_choose(n: int, k: ArrayLike) -> Array:
    return -np.log1p(n) - special.betaln(n - np.asarray(k) + 1, np.asarray(k) + 1)


def _listed_law(levels: Array, counts: Array, drawn: int) -> tuple[Array, Array]:
    """List the sums and chances of all numbers of draws from each level: for few levels."""
    *rare, common = np.argsort(counts).tolist()
    taken = np.zeros(1, np.int64)
    sums = np.zeros(1, np.int64)
    log_ways = np.zeros(1)
    for level in rare:
        choices = np.arange(counts[level] + 1)
        taken = np.add.outer(choices, taken).ravel()
        sums = np.add.outer(choices * levels[level], sums).ravel()
        log_ways = np.add.outer(_log_choose(counts[level], choices), log_ways).ravel()
    possible = (taken <= drawn) & (taken >= drawn - counts[common])
    rest = drawn - taken[possible]
    log_rest = _log_choose(counts[common], np.arange(rest.max() + 1))[rest]
    log_chances = log_ways[possible] + log_rest - _log_choose(counts.sum(), drawn)
    return sums[possible] + rest * levels[common], np.exp(log_chances)


def _laws_of_sums(steps: Array, most: int) -> Array:
    """Give the chance of each sum of k steps drawn at random, by [k, sum], for k up to ``most``.

    The steps are whole numbers that rise from 0.
    """
    totals = np.append(0, steps.cumsum()).tolist()
    zeros = int((steps == 0).sum())
    chances = np.zeros((most + 1, int(steps[-most:].sum()) + 1))
    chances[: zeros + 1, 0] = 1
    counts = np.arange(1.0, most + 1)[:, None]
    for seen, step in enumerate(steps[zeros:].tolist(), zeros + 1):
        rows = min(seen, most)
        width = totals[seen] - totals[seen - rows] + 1  # no larger sum can be reached yet
        is_drawn = counts[:rows] / seen
        with_step = chances[:rows, : width - step] * is_drawn
        chances[1 : rows + 1, :width] *= 1 - is_drawn
        chances[1 : rows + 1, step:width] += with_step
    return chances


@lru_cache(maxsize=64)  # samples of one size have the same scores, if as many of them tie
def _shifted_law(ordered_scores: bytes, drawn: int) -> tuple[Array, Array] | None:
    """Give the sums that ``drawn`` scores can have, and their chances; None if that takes long.

    Runs with the commonest score need no enumeration, so large samples that nearly all tie,
    where the normal law is a poor guide, are exact too.
    """
    scores = np.frombuffer(ordered_scores, np.int64)
    levels, counts = np.unique(scores, return_counts=True)
    common = levels[counts.argmax()]
    others = scores[scores != common]
    unit = max(1, int(np.gcd.reduce(others - others[0])))
    steps = (others - others[0]) // unit
    most = min(drawn, len(others))
    span = int(steps[-most:].sum()) + 1
    if int(np.count_nonzero(steps)) * most * span > _MOST_ADDITIONS:
        return None
    taken = np.arange(max(0, drawn - counts.max()), most + 1)  # of the other scores
    log_ways = _log_choose(len(others), taken) + _log_choose(counts.max(), drawn - taken)
    weights = np.exp(log_ways - _log_choose(len(scores), drawn))
    chances = _laws_of_sums(steps, most)[taken] * weights[:, None]
    least_sums = taken * others[0] + (drawn - taken) * common
    sums = least_sums[:, None] + unit * np.arange(span)
    possible = chances > 0
    return sums[possible], chances[possible]


def permutation_p_value(a: Array, b: Array) -> float:
    """Test the sum of a's whole-number scores against all ways to split the runs in two."""
    if len(a) > len(b):
        return permutation_p_value(b, a)
    scores = np.sort(np.concatenate([a, b])).astype(np.int64)
    levels, counts = np.unique(scores, return_counts=True)
    if len(levels) == 1:
        return 1.0
    observed = int(a.sum())
    log_combinations = np.log1p(counts).sum() - np.log1p(counts.max())
    law: tuple[Array, Array] | None
    if log_combinations <= math.log(_MOST_LISTED):
        law = _listed_law(levels, counts, len(a))
    else:
        law = _shifted_law(scores.tobytes(), len(a))
    if law is None:
        spread = math.sqrt(scores.var() * len(a) * len(b) / (len(scores) - 1))
        distance = max(0.0, abs(observed - len(a) * scores.mean()) - 1)  # half a doubled rank
        return checked(2 * special.ndtr(-distance / spread))
    sums, chances = law
    tail = np.minimum(chances[sums <= observed].sum(), chances[sums >= observed].sum())
    return checked(2 * tail)

"""Rank tests, for best values at a budget. Lower values are better.

Values may tie and be infinite; NaN counts as +inf. Values that differ only by rounding tie.
All p-values are two-sided.

Sources: Wilcoxon (1945), Mann and Whitney (1947), Friedman (1937) and Holm (1979).
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from emstudy.arrays import Array
from emstudy.stats import ties
from emstudy.stats.intervals import ALPHA
from emstudy.stats.permutation import checked, permutation_p_value

# The work up to which a p-value is exact. Beyond it, the usual approximation is close.
_MOST_PAIRS = 200
_MOST_RANK_SUMS = 5 * 10**6


class RankTest(NamedTuple):
    """How sample a did against sample b."""

    p_value: float
    better: Literal["a", "b"] | None  # the side that the ranks lean to, significantly or not
    wins: int  # pairs in which a is lower; for unpaired samples, among all pairs of runs
    losses: int
    share: float = 0.5  # the tested effect: how much of the ranks' weight is on a's side


class Friedman(NamedTuple):
    """Whether any methods differ across problems."""

    mean_ranks: Array  # 1 is the best
    statistic: float  # chi-square, corrected for ties
    p_value: float
    exact: bool


class Pair(NamedTuple):
    """Two methods, by their columns, compared across problems."""

    a: int
    b: int
    test: RankTest
    adjusted: float  # the p-value after Holm's correction over all pairs


def _values(values: ArrayLike) -> Array:
    return np.fmin(np.asarray(values, float), np.inf)


def _doubled_ranks(values: Array) -> Array:
    """Give twice the ranks, which are whole numbers even where ties share their mean."""
    ordered = np.sort(values)
    return np.searchsorted(ordered, values) + np.searchsorted(ordered, values, side="right") + 1


def ranks_of(values: ArrayLike) -> Array:
    """Rank values from 1, the lowest first. Those that tie share their mean rank."""
    return _doubled_ranks(ties.rejoined(_values(values))) / 2


def _result(p_value: float, share: float, wins: int, losses: int) -> RankTest:
    better: Literal["a", "b"] | None = None
    if share != 0.5:
        better = "a" if share > 0.5 else "b"
    return RankTest(checked(p_value), better, int(wins), int(losses), share)


def _share(won: int, lost: int) -> float:
    return won / (won + lost) if won + lost else 0.5


def rank_sum(a: ArrayLike, b: ArrayLike) -> RankTest:
    """Compare unpaired samples by Wilcoxon, Mann and Whitney's test.

    The effect is the share of all pairs of runs that a wins, with a tie as half a win.
    """
    size = np.size(a)
    pooled = ties.rejoined(np.concatenate([_values(a), _values(b)]))
    first = pooled[:size]
    second = np.sort(pooled[size:])
    pairs = len(first) * len(second)
    wins = pairs - int(np.searchsorted(second, first, side="right").sum())
    losses = int(np.searchsorted(second, first).sum())
    ranks = _doubled_ranks(pooled)
    p_value = permutation_p_value(ranks[:size], ranks[size:])
    return _result(p_value, _share(pairs + wins - losses, pairs - wins + losses), wins, losses)


def _untied(a: ArrayLike, b: ArrayLike) -> tuple[Array, Array]:
    """Keep the pairs whose values differ."""
    first = _values(a)
    second = _values(b)
    differ = ~ties.tied(first, second)
    return first[differ], second[differ]


def signed_rank(a: ArrayLike, b: ArrayLike) -> RankTest:
    """Compare paired samples by Wilcoxon's signed-rank test. Pairs that tie are left out.

    The effect is the share of pairs that a wins, each weighted by the rank of its margin. So a
    sample can be better though it wins fewer pairs.
    """
    a, b = _untied(a, b)
    with np.errstate(over="ignore"):
        gains = b - a
    errors = ties.rounding_error(a) + ties.rounding_error(b)
    ranks = _doubled_ranks(ties.rejoined(np.abs(gains), errors))
    won = int(ranks[gains > 0].sum())
    lost = int(ranks[gains < 0].sum())
    if len(ranks) > _MOST_PAIRS:
        tail = special.ndtr(-abs(won - lost) / math.sqrt(np.square(ranks, dtype=float).sum()))
    else:
        chances = np.zeros(min(won, lost) + 1)  # of each sum up to the lesser one
        chances[0] = 1
        for rank in ranks:
            chances[rank:] += chances[:-rank]
            chances /= 2
        tail = chances.sum()
    return _result(2 * tail, _share(won, lost), (gains > 0).sum(), (gains < 0).sum())


def sign_test(a: ArrayLike, b: ArrayLike) -> RankTest:
    """Compare paired samples by their wins alone, so that the pairs need no common scale."""
    a, b = _untied(a, b)
    wins = int((a < b).sum())
    losses = len(a) - wins
    tail = special.bdtr(min(wins, losses), wins + losses, 0.5)
    return _result(2 * tail, _share(wins, losses), wins, losses)


def _arrangements(row: Array) -> Array:
    """List the distinct orders of a row, by putting each value in every set of free places."""
    found = np.zeros((1, 0), np.int64)
    for value, count in zip(*np.unique(row, return_counts=True), strict=True):
        width = found.shape[1] + count
        grown = []
        for kept in itertools.combinations(range(width), found.shape[1]):
            grown.append(np.full((len(found), width), value))
            grown[-1][:, list(kept)] = found
        found = np.concatenate(grown)
    return found


def _exact_friedman(ranks: Array) -> float | None:
    """Give the chance of rank sums as uneven, if each problem's ranks fell at random."""
    methods = ranks.shape[1]
    work = 0
    sums = np.sort(ranks[:1])
    chances = np.ones(1)
    for done, row in enumerate(ranks[1:], 1):
        repeats = np.unique(row, return_counts=True)[1]
        orders = math.factorial(methods) // math.prod(map(math.factorial, repeats))
        step = len(sums) * orders * methods
        if work + step * (len(ranks) - done) > _MOST_RANK_SUMS:
            return None
        work += step
        reached = np.sort((sums[:, None] + _arrangements(row)).reshape(-1, methods))
        merged = pd.Series(np.repeat(chances / orders, orders)).groupby(list(reached.T)).sum()
        sums = merged.index.to_frame().to_numpy()
        chances = merged.to_numpy()
    observed = (ranks.sum(axis=0) ** 2).sum()
    as_uneven = (sums**2).sum(axis=1) >= observed
    return min(1.0, float(chances[as_uneven].sum()))


def friedman(values: ArrayLike) -> Friedman:
    """Apply Friedman's test to a matrix: a row for each problem, a column for each method."""
    ranks = np.array([_doubled_ranks(ties.rejoined(row)) for row in _values(values)])
    methods = ranks.shape[1]
    centred = ranks - (methods + 1.0)
    mean_ranks = ranks.mean(axis=0) / 2
    if not centred.any():
        return Friedman(mean_ranks, 0.0, 1.0, True)
    statistic = float((methods - 1) * (centred.sum(axis=0) ** 2).sum() / (centred**2).sum())
    exact = _exact_friedman(ranks[centred.any(axis=1)])
    p_value = float(special.chdtrc(methods - 1, statistic)) if exact is None else exact
    return Friedman(mean_ranks, statistic, checked(p_value), exact is not None)


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjust p-values by Holm's step-down method."""
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(len(p_values))
    scaled = np.asarray(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum(1.0, np.maximum.accumulate(scaled))
    return [checked(value) for value in adjusted.tolist()]


def pairwise(
    values: ArrayLike, test: Callable[[Array, Array], RankTest] = signed_rank
) -> list[Pair]:
    """Test each pair of columns on its own, so that no third method sways its result."""
    columns = _values(values).T
    pairs = list(itertools.combinations(range(len(columns)), 2))
    tests = [test(columns[a], columns[b]) for a, b in pairs]
    adjusted = holm([each.p_value for each in tests])
    return [Pair(*pair, each, p) for pair, each, p in zip(pairs, tests, adjusted, strict=True)]


def groups(mean_ranks: ArrayLike, pairs: Sequence[Pair]) -> list[tuple[int, ...]]:
    """Give the bars of a critical-difference diagram, each as columns from the best on.

    A bar is a longest stretch of two or more neighbours in mean rank of which no two differ.
    """
    order = np.argsort(np.asarray(mean_ranks), kind="stable").tolist()
    differ = {frozenset((pair.a, pair.b)) for pair in pairs if pair.adjusted < ALPHA}
    found = []
    end = 0
    for start in range(len(order)):
        end = max(end, start + 1)
        reached = end
        while end < len(order):
            newcomer = order[end]
            if any({member, newcomer} in differ for member in order[start:end]):
                break
            end += 1
        if end > reached:
            found.append(tuple(order[start:end]))
    return found

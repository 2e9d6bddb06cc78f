"""The runtime distribution, pooled over problems and values of epsilon.

The pooling is that of the COCO platform (Hansen et al. 2021).
"""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from emstudy.analysis.outcome import Outcome
from emstudy.arrays import Array
from emstudy.stats.intervals import binomial_high, binomial_low

_DECADE = (10, 12, 14, 17, 20, 25, 30, 35, 40, 50, 60, 70, 85)


def _marks(dimension: int, last: int) -> Array:
    """Give the evaluations at which a curve is tabulated: round multiples of the dimension."""
    marks = []
    for power in range(15):
        for tenths in _DECADE:
            marks.append(max(dimension, 1) * tenths * 10**power // 10)
    steps = np.array(marks)
    return np.append(np.unique(steps[steps < last]), last)


def runtime_distribution(outcomes: Iterable[Outcome]) -> pd.DataFrame:
    """Give the share of (problem, epsilon, run) triples solved, for each dimension and method."""
    groups: dict[tuple[int, str], list[Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault((outcome.info.dimension, outcome.method), []).append(outcome)
    parts = []
    for (n, method), group in groups.items():
        costs = [each.costs for each in group]
        runs = min(each.runs for each in group)
        last = max(int(each.spent.max()) for each in costs)
        if not group[0].info.origin:  # a log's run that has ended stays unsolved, as in COCO
            last = int(min(last, *(each.horizon for each in costs)))
        spent = _marks(n, last)
        shares = []
        for each in costs:
            hits = np.searchsorted(np.sort(each.spent[each.hit]), spent, side="right")
            shares.append(hits * (runs / len(each.hit)))  # every problem weighs the same
        solved = np.minimum(np.mean(shares, axis=0), runs)
        limits = {"low": binomial_low(solved, runs), "high": binomial_high(solved, runs)}
        head = {"dimension": n, "method": method, "evaluations": spent}
        parts.append(pd.DataFrame(head | {"solved": solved / runs} | limits))
    columns = ["dimension", "method", "evaluations", "solved", "low", "high"]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)

"""The runtime distribution, pooled over problems and values of epsilon."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from emstudy.analysis.outcome import Outcome
from emstudy.stats.intervals import binomial_high, binomial_low

_DECADE = (10, 12, 14, 17, 20, 25, 30, 35, 40, 50, 60, 70, 85)


def runtime_distribution(outcomes: Iterable[Outcome]) -> pd.DataFrame:
    """Give the share of (problem, epsilon, run) triples solved, for each dimension and method."""
    groups: dict[tuple[int, str], list[Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault((outcome.info.dimension, outcome.method), []).append(outcome)
    parts = []
    for (n, method), group in groups.items():
        costs, runs = [each.costs for each in group], min(each.runs for each in group)
        last = max(int(each.spent.max()) for each in costs)
        if not group[0].info.origin:  # a log's run that has ended stays unsolved, as in COCO
            last = int(min(last, *(each.horizon for each in costs)))
        steps = np.array([max(n, 1) * d * 10**p // 10 for p in range(15) for d in _DECADE])
        spent = np.append(np.unique(steps[steps < last]), last)
        shares = [
            np.searchsorted(np.sort(c.spent[c.hit]), spent, side="right") * (runs / len(c.hit))
            for c in costs
        ]
        solved = np.minimum(np.mean(shares, axis=0), runs)
        limits = {"low": binomial_low(solved, runs), "high": binomial_high(solved, runs)}
        head = {"dimension": n, "method": method, "evaluations": spent}
        parts.append(pd.DataFrame(head | {"solved": solved / runs} | limits))
    columns = ["dimension", "method", "evaluations", "solved", "low", "high"]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=columns)

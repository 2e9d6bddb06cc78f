"""Whether a column that differs between the runs of a case is a setting or an outcome.

A setting is chosen before the runs, so that its levels come in groups of one size, or in stretches
of the file. An outcome falls as it may. Each function takes the runs in the order of the file.
"""

import math

import numpy as np
import pandas as pd
import scipy.special

from emstudy.arrays import Array

_MANY_CASES = 6  # an outcome does not split so many evenly
_ALIKE = 0.8  # of the largest group's size
# Chances below which it is no accident that each group's runs stand together.
_UNLIKELY = 0.11  # as two groups of three do
_RARE = 0.002
_MOST_SETTINGS = 12  # levels of one column


def paired(first: Array, second: Array) -> Array:
    """Give each distinct pair of codes a number of its own, from 0."""
    return pd.factorize(first.astype(np.int64) * (int(second.max()) + 1) + second)[0]


def count(codes: Array) -> int:
    """Count the distinct codes."""
    return len(pd.unique(codes))


def splits(level: Array, case: Array) -> bool:
    """Tell whether some case has several levels."""
    return count(paired(case, level)) > count(case)


def _sizes(level: Array, case: Array) -> pd.DataFrame:
    """Describe the groups of each case that has several. A group is its runs at one level."""
    sizes = pd.DataFrame({"case": case, "level": level}).value_counts()
    cases = sizes.groupby(level="case").agg(smallest="min", largest="max", groups="size")
    return cases[cases["groups"] > 1]


def are_even(level: Array, case: Array) -> bool:
    """Tell whether each case falls into groups of several runs, and of about one size."""
    sizes = _sizes(level, case)
    alike = sizes["smallest"] >= _ALIKE * sizes["largest"]
    return bool((alike & (sizes["smallest"] > 1)).all())


def are_crossed(level: Array, case: Array) -> bool:
    """Tell whether every case has every level."""
    return count(paired(case, level)) == count(case) * count(level)


def _chance_of_stretches(level: Array, case: Array) -> float:
    """Give the chance that shuffling keeps each group's runs together; 1 if they are not so."""
    group_sizes = np.bincount(paired(case, level))
    stretches = np.count_nonzero(pd.Series(level).groupby(case).diff() != 0)
    if stretches > len(group_sizes):
        return 1.0
    # Of a case's n! orders, k! n_1! ... n_k! keep its k groups together.
    groups_in_case = pd.Series(level).groupby(case).nunique().to_numpy()
    runs_in_case = pd.Series(level).groupby(case).size().to_numpy()
    together = _log_factorials(groups_in_case) + _log_factorials(group_sizes)
    return math.exp(together - _log_factorials(runs_in_case))


def _log_factorials(counts: Array) -> float:
    return float(scipy.special.gammaln(counts + 1).sum())


def seem_planned(level: Array, case: Array) -> bool:
    """Tell whether the levels lie in a way that few outcomes would."""
    return are_even(level, case) or _chance_of_stretches(level, case) < _UNLIKELY


def are_planned(level: Array, case: Array) -> bool:
    """Tell whether the levels lie in a way that no outcome would."""
    chance = _chance_of_stretches(level, case)
    if are_crossed(level, case) and are_even(level, case):
        return count(case) >= _MANY_CASES or chance < _UNLIKELY / 3
    return chance < _RARE


def are_equally_common(level: Array) -> bool:
    """Tell whether each level is at least half as common as any other, over all cases."""
    sizes = np.bincount(pd.factorize(level)[0])
    return bool(2 * sizes.min() >= sizes.max())


def are_few(level: Array, case: Array) -> bool:
    """Tell whether a few levels recur, and most cases have several of them."""
    sizes = np.bincount(pd.factorize(level)[0])
    recurring = len(sizes) <= _MOST_SETTINGS and 2 * np.count_nonzero(sizes > 1) > len(sizes)
    return bool(recurring and 2 * len(_sizes(level, case)) > count(case))


def flags_may_be_chance(level: Array, case: Array) -> bool:
    """Tell whether true and false come as an outcome's would: in no order, and not in halves."""
    halved = 0
    for _, of_case in pd.Series(level).groupby(case):
        levels = of_case.to_numpy()
        changes = np.flatnonzero(np.diff(levels)) + 1
        if not len(changes):
            continue
        stretches = np.diff([0, *changes, len(levels)])
        if len(stretches) == 2 or np.ptp(stretches) == 0:
            return False
        if 2 * np.count_nonzero(levels == levels[0]) == len(levels):
            halved += 1
    return halved < 2 and not are_planned(level, case)

"""Comparing two methods on evaluations to the first hit."""

import math
from typing import NamedTuple

import numpy as np

from emstudy.analysis.runtime import Costs
from emstudy.stats import intervals
from emstudy.stats.gaffke import bounded_mean
from emstudy.stats.intervals import Estimate
from emstudy.stats.rank_tests import sign_test


class Paired(NamedTuple):
    """How method a did against method b, up to the evaluations that both were given."""

    horizon: float
    wins: int  # pairs in which a hit first
    losses: int
    p_value: float
    ratio: Estimate  # of mean evaluations, a over b, with each run's cut off at the horizon


def compare(a: Costs, b: Costs) -> Paired:
    """Compare pair by pair, with the exact sign test.

    A run that hits beats one that is censored; two censored runs tie.
    """
    limit = min(a.horizon, b.horizon)
    first, second = (np.where(c.hit & (c.spent <= limit), c.spent, math.inf) for c in (a, b))
    test = sign_test(first, second)
    ratio = restricted_ratio(a, b, paired=True)
    return Paired(limit, test.wins, test.losses, test.p_value, ratio)


def restricted_ratio(a: Costs, b: Costs, *, paired: bool) -> Estimate:
    """Divide the mean evaluations, with every run cut off at the horizon."""
    a, b = (costs.within(0, min(a.horizon, b.horizon)) for costs in (a, b))
    errors = [costs.spent / costs.spent.sum() - 1 / len(costs.spent) for costs in (a, b)]
    means = [bounded_mean(costs.spent, costs.dearest) for costs in (a, b)]
    return intervals.ratio(means[0], means[1], float(errors[0] @ errors[1]) if paired else 0.0)

"""Comparing two methods on evaluations to the first hit.

Runs that share their seeds get the exact sign test, and others Gehan's (1965) test.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from emstudy.analysis.runtime import Costs, expected_running_time
from emstudy.stats import intervals
from emstudy.stats.gaffke import bounded_mean
from emstudy.stats.intervals import Estimate
from emstudy.stats.rank_tests import sign_test
from emstudy.stats.survival import gehan


class Paired(NamedTuple):
    """How method a did against method b, up to the evaluations that both were given."""

    horizon: float
    wins: int  # pairs in which a hit first
    losses: int
    p_value: float
    ratio: Estimate  # of mean evaluations, a over b, with each run's cut off at the horizon


class Cut:
    """A method's runs as they would have been with a budget of ``horizon``, which may be inf.

    Where some runs never hit, the ERT grows with the budget. So two can be divided only at one.
    ``whole_ert`` is that of the uncut runs, if it is at hand: it serves where nothing is cut off.
    """

    def __init__(self, whole: Costs, horizon: float, whole_ert: Estimate | None = None) -> None:
        self.whole = whole
        self._whole_ert = whole_ert
        self.horizon = horizon
        self.costs = whole.within(0, horizon)
        if horizon < math.inf:  # a run that the sample lacks could spend it all
            self.costs = self.costs._replace(dearest=horizon)
        self.hits = int(self.costs.hit.sum())
        self.shortened = bool(whole.spent.max() > horizon)

    @cached_property
    def mean(self) -> Estimate:
        """The mean evaluations of a run."""
        return bounded_mean(self.costs.spent, self.costs.dearest)

    @cached_property
    def ert(self) -> Estimate:
        """The expected running time."""
        unchanged = not self.shortened and self.costs.dearest == self.whole.dearest
        if self._whole_ert and unchanged:
            return self._whole_ert
        return expected_running_time(self.costs)


def compare(a: Cut, b: Cut) -> Paired:
    """Compare pair by pair, with the exact sign test.

    A run that hits beats one that is censored; two censored runs tie.
    """
    first = np.where(a.costs.hit, a.costs.spent, math.inf)
    second = np.where(b.costs.hit, b.costs.spent, math.inf)
    test = sign_test(first, second)
    # Each run's share in the error of its log mean. Their product estimates the covariance.
    errors_a = a.costs.spent / a.costs.spent.sum() - 1 / len(first)
    errors_b = b.costs.spent / b.costs.spent.sum() - 1 / len(first)
    ratio = intervals.ratio(a.mean, b.mean, float(errors_a @ errors_b))
    return Paired(a.horizon, test.wins, test.losses, test.p_value, ratio)


def compare_unpaired(a: Cut, b: Cut) -> Paired:
    """Compare every run with every other by Gehan's test, which allows for unequal lengths."""
    test = gehan(a.whole.hit, a.whole.spent, b.whole.hit, b.whole.spent)
    return Paired(a.horizon, test.wins, test.losses, test.p_value, intervals.ratio(a.mean, b.mean))

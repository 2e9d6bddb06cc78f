"""The cost of a hit, in evaluations or iterations, with the run as the unit.

``dearest`` is the most that a run could cost. Intervals allow for unseen runs that cost that,
by Gaffke's (2005) bound. The expected running time, ERT, is as in COCO (Hansen et al. 2021).
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from emstudy.arrays import Array
from emstudy.stats import gaffke, intervals
from emstudy.stats.intervals import ALPHA, Estimate, binomial_high, binomial_low

_STALL_RISK = 0.01
_STALL_FACTOR = 2  # by which the late rate must lie below the early one


class Costs(NamedTuple):
    """Whether each run hit, and what it spent."""

    hit: Array
    spent: Array
    dearest: float

    @property
    def horizon(self) -> float:
        """The cost up to which no run is censored."""
        return math.inf if self.hit.all() else float(self.spent[~self.hit].min())

    def within(self, after: float, until: float) -> "Costs":
        """Keep the runs that went on beyond ``after``, and cut them off at ``until``."""
        going = self.spent > after
        hit = self.hit[going]
        spent = self.spent[going]
        dearest = min(self.dearest, until) - after
        return Costs(hit & (spent <= until), np.minimum(spent, until) - after, dearest)

    def part(self, runs: slice) -> "Costs":
        """Keep some of the runs."""
        return Costs(self.hit[runs], self.spent[runs], self.dearest)


def expected_running_time(costs: Costs, tail: float = ALPHA) -> Estimate:
    """Give ERT: all that was spent, over the hits.

    With no hit the estimate is inf, and ``low`` is a lower limit with the risk ``tail``.
    """
    hit, spent, dearest = costs
    if not hit.any():
        chance = float(binomial_high(0, len(hit), tail))
        return Estimate(math.inf, max(1.0, float(spent.mean()) * (1 - chance) / chance), math.inf)
    hit_costs, hit_counts = gaffke.grouped(spent[hit])
    miss_costs, miss_counts = gaffke.grouped(spent[~hit])
    values = np.concatenate([hit_costs, miss_costs])
    counts = np.concatenate([hit_counts, miss_counts])
    found = (np.arange(len(values)) < len(hit_costs)).astype(float)
    # An unseen run is at best a hit that cost 1, and at worst a miss that cost the most.
    low = gaffke.limit(values, found, counts, (1, 1), -1)
    high = gaffke.limit(values, found, counts, (dearest, 0), 1)
    return Estimate(float(spent.sum() / hit.sum()), max(1.0, low), high)


def rate(costs: Costs) -> Estimate | None:
    """Give the hits for each unit spent; None where there is no run."""
    if not len(costs.hit):
        return None
    if costs.dearest == 1:
        return intervals.proportion(int(costs.hit.sum()), len(costs.hit))
    ert, low, high = expected_running_time(costs, ALPHA / 2)
    return Estimate(1 / ert, 1 / high, 1 / low)


def _influence(costs: Costs) -> Array:
    """Give each run's share in the error of log ERT."""
    return np.asarray(costs.spent / costs.spent.sum() - costs.hit / costs.hit.sum())


def ert_ratio(a: Costs, b: Costs, erts: tuple[Estimate, Estimate], *, paired: bool) -> Estimate:
    """Divide two finite ERTs. Runs that are paired by index may share some of their error."""
    return intervals.ratio(*erts, float(_influence(a) @ _influence(b)) if paired else 0.0)


def stalls(costs: Costs, limit: int) -> bool:
    """Test whether the rate in the second half of ``limit`` is under half that in the first.

    At a ratio of exactly a half, the late hits among all hits would be about binomial.
    """
    early = costs.within(0, limit // 2)
    late = costs.within(limit // 2, limit)
    if late.hit.all() or not early.hit.any():
        return False
    exposure = late.spent.sum() / _STALL_FACTOR
    share = exposure / (exposure + early.spent.sum())
    return bool(special.bdtr(late.hit.sum(), late.hit.sum() + early.hit.sum(), share) < _STALL_RISK)


class Restart(NamedTuple):
    """A cut-off, the ERT of restarting there, and the ERT without that over this one."""

    at: int
    ert: Estimate
    gain: Estimate | None


def restart(costs: Costs) -> Restart | None:
    """Choose a cut-off on the even runs, and judge it on the odd ones; None without a hit to go by.

    The choice divides by a low estimate of the chance of a hit, so that a lucky early hit does
    not decide it.
    """
    chooser = costs.part(slice(0, None, 2))
    judge = costs.part(slice(1, None, 2))
    if not chooser.hit.any() or not len(judge.hit):
        return None
    times = np.sort(chooser.spent[chooser.hit])
    spent = np.sort(chooser.spent)
    some_times = times[:: 1 + len(times) // 200]
    cuts = np.unique(np.append(some_times, [times[-1], int(costs.dearest)]))
    ended = np.searchsorted(spent, cuts)
    total = np.append(0, spent.cumsum())[ended] + cuts * (len(spent) - ended)
    chance = binomial_low(np.searchsorted(times, cuts, side="right"), len(spent), 0.1)
    # Single precision makes near ties the same on every CPU. The latest cut-off wins a tie.
    cost_of_hit = (total / chance).astype(np.float32)
    at = int(cuts[::-1][np.argmin(cost_of_hit[::-1])])
    cut = judge.within(0, at)
    with_restarts = expected_running_time(cut)
    gain = None
    if at == int(costs.dearest):  # no run is cut off
        gain = Estimate(1.0, 1.0, 1.0)
    elif cut.hit.any():
        without = expected_running_time(judge)
        gain = ert_ratio(judge, cut, (without, with_restarts), paired=True)
    return Restart(at, with_restarts, gain)

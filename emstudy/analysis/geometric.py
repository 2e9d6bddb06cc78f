"""The largest rho with P(T > k) <= (1 - rho)^k for k = 1 to K, and the K that runs can bear on.

The limits are Clopper and Pearson's for P(T > k), with Bonferroni's correction for every choice
that the runs make. They hold for any law of T.
"""

from typing import NamedTuple

import numpy as np

from emstudy.analysis.hitting import HittingTimes
from emstudy.arrays import Array
from emstudy.stats.intervals import ALPHA, Estimate, binomial_high, binomial_low

_ENOUGH_RUNS = 10  # still searching at K; a small study needs only a tenth of its runs


class GeometricBound(NamedTuple):
    """The largest rho whose bound holds for k = 1 to ``until``, with its 95% interval."""

    rho: Estimate
    until: int


def horizons(limit: int) -> list[int]:
    """List the values that K may take: 1, 2, 5, 10, 20, ... and the limit itself."""
    found = []
    for power in range(len(str(limit))):
        for digit in (1, 2, 5):
            if digit * 10**power < limit:
                found.append(digit * 10**power)
    return [*found, limit]


def _last_horizon(times: HittingTimes) -> int:
    """Give the last horizon at which enough runs are still searching, or else 1."""
    enough = min(_ENOUGH_RUNS, max(1, times.runs // 10))
    until = 1
    for horizon in horizons(times.limit):
        if times.runs - times.hits_by(horizon) >= enough:
            until = horizon
    return until


def _least_rate(reached: Array, k: Array) -> float:
    """Give the least of 1 - (1 - reached)^(1/k)."""
    with np.errstate(divide="ignore"):  # where every run has hit, the rate is 1
        rates = -np.expm1(np.log1p(-reached) / k)
    return abs(float(rates.min()))


def geometric_bound(times: HittingTimes) -> GeometricBound:
    """Estimate the least of 1 - P(T > k)^(1/k) over k = 1 to K, and choose K.

    Parameters
    ----------
    times : HittingTimes
        The runs, with a limit of at least one iteration.

    Returns
    -------
    GeometricBound
        The estimate is the least of noisy values, so it leans low. It is 0, and so is the lower
        limit, where no run has hit by k = 1.
    """
    until = _last_horizon(times)

    # Between two hits the count stays and k grows, so the least rate lies just before a hit.
    before_hits = times.times[(times.times > 1) & (times.times <= until)] - 1
    k = np.append(before_hits, until)
    hits = times.hits_by(k)

    # For one K, the lower limit fails only if it does at the k that is truly tightest. So its
    # risk is shared among the possible K alone.
    low_tail = ALPHA / 2 / len(horizons(times.limit))
    # The upper limit fails if it does at any k. There is one such event for each k, or for each
    # count of hits, whichever are fewer.
    high_tail = ALPHA / 2 / min(times.limit, times.runs)

    rho = Estimate(
        _least_rate(hits / times.runs, k),
        _least_rate(binomial_low(hits, times.runs, low_tail), k),
        _least_rate(binomial_high(hits, times.runs, high_tail), k),
    )
    return GeometricBound(rho, until)

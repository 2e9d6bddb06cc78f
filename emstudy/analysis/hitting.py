"""The law of a hitting time T, from runs that are all censored at one limit.

Intervals are Clopper and Pearson's (1934). The band also uses the Dvoretzky-Kiefer-Wolfowitz
inequality, with Massart's (1990) constant. A constant hazard is tested by the likelihood ratio.
"""

import bisect
import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from emstudy.analysis import runtime
from emstudy.arrays import Array
from emstudy.stats.intervals import ALPHA, Estimate, binomial_high, binomial_low

_FEW_HITS = 5
_LEAST_EXPECTED = 10  # hits in each stretch of the goodness-of-fit test


class Supported(NamedTuple):
    """``rho_supported``, the iteration that sets it, and whether too few runs are the cause."""

    rho: float
    iteration: int
    limited: str  # "", "before the first hit" or "after the last hit"


class HittingTimes:
    """The times of the runs that hit by ``limit``, among ``runs`` in all."""

    def __init__(self, hit_times: Array, runs: int, limit: int) -> None:
        times, self.counts = np.unique(hit_times[hit_times <= limit], return_counts=True)
        self.times = times.astype(np.int64)
        self.runs = runs
        self.limit = limit
        self._hits = np.concatenate([[0], self.counts.cumsum()])
        self._elapsed = np.concatenate([[0], (self.counts * self.times).cumsum()])
        self.hits = int(self._hits[-1])

    def hits_by(self, k: ArrayLike) -> Any:
        """Count the runs with T <= k."""
        return self._hits[np.searchsorted(self.times, k, side="right")]

    def _exposure(self, k: ArrayLike) -> Any:
        """Sum min(T, k) over the runs."""
        done = np.searchsorted(self.times, k, side="right")
        return self._elapsed[done] + (self.runs - self._hits[done]) * np.asarray(k)

    def grid(self) -> Array:
        """Give the k at which curves are tabulated: all up to 100, then 35 in each decade."""
        decade = np.r_[10:20, 20:50:2, 50:100:5]
        parts = [np.arange(100)]
        for power in range(1, len(str(self.limit))):
            parts.append(decade * 10**power)
        k = np.concatenate(parts)
        return np.append(k[k < self.limit], self.limit)

    def band(self, k: ArrayLike) -> tuple[Array, Array]:
        """Give limits on P(T <= k) that hold for every k at once with probability at least 95%.

        Half the risk goes to the Dvoretzky-Kiefer-Wolfowitz band, which is narrow in the
        middle, and half to Bonferroni's on exact intervals, which is narrow in the tails.
        """
        hits = self.hits_by(k)
        margin = math.sqrt(math.log(4 / ALPHA) / (2 * self.runs))
        tail = ALPHA / 4 / min(self.limit + 1, self.runs)
        low = np.maximum(hits / self.runs - margin, binomial_low(hits, self.runs, tail))
        high = np.minimum(hits / self.runs + margin, binomial_high(hits, self.runs, tail))
        return low, high

    def quantile(self, share: float) -> Estimate:
        """Give the least k with P(T <= k) >= share, and its interval; inf beyond the limit."""
        k = np.union1d([0], self.times)
        hits = self.hits_by(k)

        def first(holds: Callable[[int], Any]) -> float:
            index = bisect.bisect_left(hits, True, key=lambda count: bool(holds(count)))
            return float(k[index]) if index < len(k) else math.inf

        return Estimate(
            first(lambda count: count / self.runs >= share),
            first(lambda count: binomial_high(count, self.runs) >= share),
            first(lambda count: binomial_low(count, self.runs) >= share),
        )

    @cached_property
    def _corners(self) -> Array:
        """The k >= 1 just before each hit, and the limit: where a geometric bound is tightest."""
        return np.append(self.times[self.times > 1] - 1, self.limit)

    def supported(self, delay: int = 0) -> Supported:
        """Give the minimum over k > d of 1 - U(k)^(1/(k - d)), where d is ``delay``.

        U is the one-sided upper limit of P(T > k).
        """
        after_delay = self._corners > delay
        k = self._corners[after_delay]
        rho = -np.expm1(self._log_left[after_delay] / (k - delay))
        at = int(rho.argmin())
        causes = {0: "before the first hit", self.runs: "after the last hit"}
        cause = causes.get(int(self.hits_by(k[at])), "")
        return Supported(abs(float(rho[at])), int(k[at]), cause)

    @cached_property
    def _log_left(self) -> Array:
        """The logarithm of U(k) at each corner."""
        return np.asarray(np.log1p(-binomial_low(self.hits_by(self._corners), self.runs, ALPHA)))

    def best_delay(self) -> int:
        """Give the d that leaves the least area under the bound (1 - rho)^(k - d).

        A few runs must have hit by d + 1, so that other runs can be expected to.
        """
        delays = self.grid()[:-1]
        delays = delays[self.hits_by(delays + 1) >= min(_FEW_HITS, max(1, self.hits))]
        areas = {}
        for d in delays.tolist():
            rho = self.supported(d).rho
            after_delay = (1 - (1 - rho) ** (self.limit - d)) / max(rho, 1e-300)
            areas[d] = np.float32(d + after_delay)  # so that near ties fall alike on every CPU
        return min(areas, key=lambda d: float(areas[d]), default=self.limit // 2)

    def contradicted_above(self) -> float:
        """Give the rho above which (1 - rho)^k passes below the band of P(T > k) somewhere."""
        with np.errstate(divide="ignore"):
            most_hit = self.band(self._corners)[1]
            rho = -np.expm1(np.log1p(-most_hit) / self._corners)
            return float(rho.min())

    @cached_property
    def costs(self) -> runtime.Costs:
        """The runs one by one, in order of time."""
        spent = np.append(self.times, self.limit).repeat([*self.counts, self.runs - self.hits])
        return runtime.Costs(np.arange(self.runs) < self.hits, spent, self.limit)

    def hazard(self, after: int, until: int) -> Estimate | None:
        """Estimate the chance of a hit per iteration in (after, until]; None if no run was left."""
        return runtime.rate(self.costs.within(after, until))

    def fit(self) -> Estimate | None:
        """Give ``rho_fit``: hits over iterations at risk, among runs with T >= 1."""
        return self.hazard(0, self.limit)

    def stretches(self) -> list[int]:
        """Cut the iterations at 0, 1, 2, 4, 8, ..."""
        edges = [0]
        for power in range((self.limit - 1).bit_length()):
            edges.append(2**power)
        return [*edges, self.limit]

    def fit_p_value(self) -> float | None:
        """Test a constant hazard against one that changes by stretches; None with too few hits."""
        rho = (self.hits - self.hits_by(0)) / max(1, self._exposure(self.limit))
        if not 0 < rho < 1:
            return None
        # Join stretches until each is long enough for the chi-squared approximation.
        least = _LEAST_EXPECTED / min(rho, 1 - rho)
        edges = [0]
        for edge in self.stretches():
            before, here, whole = self._exposure([edges[-1], edge, self.limit])
            if min(here - before, whole - here) >= least:
                edges.append(edge)
        edges.append(self.limit)
        if len(edges) < 3:
            return None
        hits = np.diff(self.hits_by(edges))
        trials = np.diff(self._exposure(edges))
        of_hits = special.rel_entr(hits, trials * rho)
        of_misses = special.rel_entr(trials - hits, trials * (1 - rho))
        deviance = of_hits + of_misses
        return float(special.chdtrc(len(hits) - 1, max(0.0, 2 * deviance.sum())))

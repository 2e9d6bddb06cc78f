"""Studies drawn from laws whose every number is known, and whether their intervals hold it."""

import math
from collections import defaultdict
from functools import cache, cached_property

import numpy as np
from scipy import special, stats

from emstudy.analysis import paired
from emstudy.analysis.comparison import Comparison
from emstudy.analysis.named import bounds, effort
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.runtime import stalls
from emstudy.storage.followed import Followed
from emstudy.theory import curves
from tests.helpers import run

N, RUNS = 200, (10, 30, 100, 1000)
FLOOR, MARK = 0.1, 20  # epsilon, and the iteration at which the quartiles are taken
K = np.arange(N + 1)
FAR = np.arange(10 * N + 1)  # as far as runs are followed
COST = 5 + 4 * K  # evaluations, with a population of 5
EXCESS = stats.lognorm(2)  # how far above epsilon a run is, until it hits


class Law:
    """The law of T, from P(T > k) at k = 0..10 N."""

    def __init__(self, far):
        self.far = far
        self.left = far[: N + 1]
        self.mass = -np.diff(self.left, prepend=1)

    def draw(self, uniform):
        """Give T, or 10 N + 1 for a run that misses even when it is followed."""
        return np.searchsorted(1 - self.far, uniform)

    def quantile(self, share):
        k = int(self.draw(share))
        return k if k <= N else math.inf

    def cost(self, cut=COST[-1]):
        return self.mass @ np.minimum(COST, cut) + self.left[N] * cut

    def ert(self, cut=COST[-1]):
        chance = self.mass[cut >= COST].sum()
        return self.cost(cut) / chance if chance else math.inf

    def rate(self, after):
        return (self.left[after] - self.left[N]) / self.left[after:N].sum()

    def rho(self, delay, until=N):
        """Give the largest rho with P(T > k) <= (1 - rho)^(k - delay) up to ``until``."""
        return (1 - self.left[delay + 1 : until + 1] ** (1 / K[1 : until + 1 - delay])).min()

    @cached_property
    def truth(self):
        """By row of the table: the keys, with their true values."""
        hit_median = self.quantile((1 - self.left[N]) / 2)
        return {
            "P(T ≤ k)": {f"reached-by-{k}": 1 - self.left[k] for k in (10, 100, N)},
            "Quantiles of T": {f"{q}-time": self.quantile(s) for q, s in bounds.QUANTILES.items()},
            "Median of the hits": {
                "hit-median-time": hit_median,
                "hit-median-evaluations": COST[hit_median],
            },
            "Mean failures": {"mean-failures": self.left[1:].sum() / self.left[0]},
            "Followed mean": {"mean-failures-followed": self.far[1:].sum() / self.far[0]},
            "`rho-fit`": {"rho-fit": self.rate(0)},
            "`rho-tail`": {"rho-tail": self.rate(N // 2)},
            "`stalled`": {"stalled": self.left[N]},
            "ERT": {"ert": self.ert()},
            "Mean best value": {"mean-best": FLOOR + self.left[N] * EXCESS.mean()},
        }

    @cached_property
    def quartiles(self):
        shares = (np.array([0.25, 0.5, 0.75]) - 1) / self.left[MARK] + 1
        return FLOOR + EXCESS.ppf(np.maximum(shares, 0))


LAWS = {
    "geometric": Law(0.988**FAR),
    "trapped": Law(0.06 * 0.9999**FAR + 0.94 * 0.9**FAR),
    "rising": Law(np.exp(-((FAR / 120) ** 3))),
    "late": Law(0.96 ** np.maximum(FAR - 40, 0)),
}


@cache
def _stored():
    method = {"name": "modified", "population": 5}
    return run(runs=1, iterations=N, epsilon=FLOOR, method=method).outcomes[0].stored


class Drawn(Outcome):
    """A case whose records are made up from hitting times. Its numbers are the report's."""

    def __init__(self, times, excess):
        super().__init__(_stored(), *_stored().infos, 0)
        self.runs, self.times, self.excess = len(times), times, excess
        missed = np.flatnonzero(times > N)
        followed = Followed(
            epsilon=FLOOR,
            runs=missed.tolist(),
            hit=(times[missed] <= FAR[-1]).tolist(),
            iteration=np.minimum(times[missed], FAR[-1]).tolist(),
        )
        self.info = self.info.model_copy(update={"followed": [followed]})

    def column(self, name):
        ends = np.minimum(self.times, N)
        return {
            "hit": self.times <= N,
            "iteration": ends,
            "evaluations": COST[ends],
            "best": FLOOR + self.excess * (self.times > N),
            "nonfinite": 0 * ends,
        }[name]

    @cached_property
    def values(self):
        parts = effort.hits, effort.best, effort.stalls, bounds.hitting, bounds.rhos
        return {name: each for part in (*parts, bounds.failures) for name, each in part(self)}


def holds(quantity, truth):
    low, high = quantity.limits
    return low * (1 - 1e-9) <= truth <= high * (1 + 1e-9)


def _claims(law, drawn):
    """Give each claim's row and key, and whether it is true."""
    values = drawn.values
    for row, truths in law.truth.items():
        yield from ((row, k, holds(values[k], truth)) for k, truth in truths.items() if k in values)
    low, high = drawn.iterations.band(K)
    yield "Band", "", ((low <= 1 - law.left) & (1 - law.left <= high)).all()
    yield "`rho-bound`", "", holds(values["rho-bound"], law.rho(0, values["bound-until"].value))
    yield "`rho-supported`", "", values["rho-supported"].value <= law.rho(0)
    yield "`rho-delayed`", "", values["rho-delayed"].value <= law.rho(values["delay"].value)
    if "restart-at" in values:
        ert = law.ert(values["restart-at"].value)
        yield "`restart-ert`", "", holds(values["restart-ert"], ert)
        if "restart-gain" in values:
            yield "`restart-gain`", "", holds(values["restart-gain"], law.ert() / ert)
    best = FLOOR + drawn.excess * (drawn.times > MARK)
    row = np.array(curves.summary(0, best, FLOOR), curves.PROGRESS)
    for name, truth in zip(curves.QUARTILES, law.quartiles, strict=True):
        yield "Quartiles at a budget", name, row[f"{name}_low"] <= truth <= row[f"{name}_high"]


def _ratios(laws, pair):
    horizon = min(each.costs.horizon for each in pair)
    cuts = tuple(paired.Cut(each.costs, horizon) for each in pair)
    values = Comparison(*pair, paired.compare(*cuts), 1.0, cuts).values
    for row, key, of in (
        ("ERT ratio", "ert-ratio", Law.ert),
        ("Restricted ratio", "ratio", Law.cost),
    ):
        if key in values:
            yield row, key, holds(values[key], of(laws[0]) / of(laws[1]))


def coverage(runs, repeats):
    """Give, by (row, law, key), whether each claim held. A law is compared with the next.

    Runs of one index are correlated across the laws, as paired runs are.
    """
    rng, found, names = np.random.default_rng(runs), defaultdict(list), list(LAWS)
    for _ in range(repeats):
        normal = 0.8 * rng.standard_normal(runs) + 0.6 * rng.standard_normal((len(LAWS), runs))
        drawn = {
            name: Drawn(LAWS[name].draw(special.ndtr(z)), rng.lognormal(0, 2, runs))
            for name, z in zip(names, normal, strict=True)
        }
        for name, other in zip(names, np.roll(names, -1), strict=True):
            ratios = _ratios((LAWS[name], LAWS[other]), (drawn[name], drawn[other]))
            for row, key, held in (*_claims(LAWS[name], drawn[name]), *ratios):
                found[row, name, key].append(bool(held))
    return found


def false_stalls(runs, repeats):
    """Give, by constant hazard, whether each study claimed a stall."""
    rng = np.random.default_rng(runs)

    def claimed(rho):
        return stalls(Drawn(rng.geometric(rho, runs), np.ones(runs)).iterations.costs, N)

    return {rho: [claimed(rho) for _ in range(repeats)] for rho in (0.001, 0.005, 0.012, 0.03)}

"""The one-step probability (13) of a given population.

Given the population, the points move independently, so rho = 1 - prod(1 - p_i). An ordinary
point lands uniformly on a fixed segment. The segment is cut into strata with two samples
each, and only strata that straddle the set's boundary add to the error. The number of strata
whose two samples disagree estimates the variance of the count of hits without bias. The
perturbed point is sampled plainly.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from emstudy.arrays import Array, floats
from emstudy.engine import samplers
from emstudy.engine.batch import EVALUATE_ALL, Scratch, box_scale
from emstudy.engine.method import Method, Start
from emstudy.engine.records import Goal
from emstudy.engine.search import Plan, Search
from emstudy.problems.objectives import evaluate
from emstudy.problems.problem import Problem
from emstudy.simd.jit import direct
from emstudy.simd.lanes import WIDTH, allocate
from emstudy.stats.intervals import (
    ALPHA,
    binomial_high,
    binomial_low,
    poisson_high,
    poisson_low,
)
from emstudy.theory import geometry
from emstudy.theory.bounds import any_of

_survey = direct(samplers.survey)
_perturbed = direct(samplers.sample_perturbed)
_segment = direct(samplers.sample_segment)
_grid = direct(samplers.sample_grid)
_ALL = np.full((1, WIDTH), EVALUATE_ALL)
_WHOLE_STEP_COST = 64  # a whole step, used with Local, counts as this many samples


class Count(NamedTuple):
    """Hits of one point, in samples that are worth ``trials`` draws."""

    hits: int
    trials: float
    discordant: int = 0


@dataclass(frozen=True)
class Transition:
    """A one-step probability with its 95% interval.

    Attributes
    ----------
    estimate, low, high : float
        Where no sample hit, `estimate` and `low` are 0 and `high` is an upper limit.
    exact : bool
        Whether the value is proved, and not sampled.
    proof : str
        The reason, where it is.
    """

    estimate: float
    low: float
    high: float
    exact: bool = False
    proof: str = ""

    def __str__(self) -> str:
        if self.exact:
            return f"exactly {self.estimate:g} ({self.proof})"
        if not self.estimate:
            return f"at most {self.high:.2g} (upper 95% limit: no sample hit)"
        return f"{self.estimate:.4g} (95% interval {self.low:.4g} to {self.high:.4g})"


@dataclass(frozen=True)
class Evidence:
    """What sampling or a proof showed about one population and one set."""

    stratified: Sequence[Count] = ()
    plain: Count | None = None
    copies: int = 1  # how many independent points the counts stand for
    proved: tuple[float, str] | None = None

    def transition(self, tail: float = ALPHA / 2) -> Transition:
        """Combine the counts. Margins add in quadrature, as in Zou and Donner's MOVER."""
        if self.proved:
            value, proof = self.proved
            return Transition(value, value, value, True, proof)
        counts = list(self.stratified)
        if self.plain:
            counts.append(self.plain)
        shares = sorted(count.hits / count.trials for count in counts)
        estimate = 0.0
        for share in shares:
            estimate += share * (1 - estimate)
        below, above = self._margins(tail)
        if not estimate:
            above = float(binomial_high(0, counts[0].trials, tail))
        slope = math.prod(1 - share for share in shares[:-1])  # the steepest of d rho / d p_i
        low = max(0.0, estimate - slope * below)
        high = estimate + slope * above
        return Transition(
            any_of(self.copies, estimate), any_of(self.copies, low), any_of(self.copies, high)
        )

    def _margins(self, tail: float) -> tuple[float, float]:
        below = above = 0.0
        if self.stratified:
            hits = sum(count.hits for count in self.stratified)
            discordant = sum(count.discordant for count in self.stratified)
            margin = poisson_high(discordant, tail) - discordant
            trials = self.stratified[0].trials
            below = min(margin, hits - poisson_low(hits, tail)) / trials
            above = margin / trials
        if self.plain:
            hits, trials, _ = self.plain
            below = math.hypot(below, hits / trials - binomial_low(hits, trials, tail))
            above = math.hypot(above, binomial_high(hits, trials, tail) - hits / trials)
        return below, above


class Sampler:
    """Measures one-step probabilities for a problem and a method, from one random stream."""

    def __init__(self, problem: Problem, method: Method, source: np.random.BitGenerator) -> None:
        n = problem.box.shape[1]
        self._problem = problem
        self._method = method
        self._source = source
        self._stream = allocate(4, dtype=np.int64)
        self._stream[:] = source.random_raw((4, WIDTH)).view(np.int64)
        self._scratch = Scratch.sized(method.population, n)
        rows = max(1, 2048 // n)
        self._points = allocate(1, rows, n)
        self._values = allocate(1, rows)
        self._pairs = floats(np.arange(rows * WIDTH) // 2).reshape(rows, WIDTH)

    def measure(
        self, points: Array, values: Array, epsilon: Sequence[float], samples: int
    ) -> list[Evidence]:
        """Gather evidence for each epsilon, with about ``samples`` draws a point."""
        gap = np.where(np.isnan(values), np.inf, values).min() - self._problem.minimum
        reached = Evidence(proved=(1.0, "the best point is already in the set"))
        ahead = []  # the sets not yet reached, largest first
        for each in sorted(set(epsilon), reverse=True):
            if not gap <= each:
                ahead.append(each)
        samples = (samples + WIDTH - 1) // WIDTH * WIDTH
        if not ahead:
            found = []
        elif self._method.local:
            found = self._whole_steps(points, ahead, max(WIDTH, samples // _WHOLE_STEP_COST))
        elif self._method.name == "random":
            moving = len(points) - 1
            found = [self.volume(each, samples * moving, moving) for each in ahead]
        else:
            found = self._by_points(points, values, ahead, samples)
        by_epsilon = dict(zip(ahead, found, strict=True))
        return [by_epsilon.get(each, reached) for each in epsilon]

    def volume(self, epsilon: float, samples: int, copies: int = 1) -> Evidence:
        """Measure vol(B) / vol(S) on a grid, or the chance that one of ``copies`` points hits."""
        box = self._problem.box
        target = geometry.enclosing_box(self._problem, epsilon)
        sides = np.ones(box.shape[1])
        for doubling in range(max(2, samples.bit_length() - 2)):
            sides[doubling % sides.size] *= 2
        samples = 2 * int(sides.prod())
        side_shares = (target[1] - target[0]) / (box[1] - box[0])
        share = max(math.prod(side_shares.tolist()), 1e-280)
        fill = partial(_grid, target, sides)
        (count,) = self._count(fill, 0, samples, [epsilon], samples / share)
        return Evidence([count], copies=copies)

    def _by_points(
        self, points: Array, values: Array, epsilon: list[float], samples: int
    ) -> list[Evidence]:
        box = self._problem.box
        rule = self._method.rule
        name = self._method.name
        x = np.repeat(points[..., None], WIDTH, axis=2)
        ends = x.copy()
        f = np.repeat(np.where(np.isnan(values), np.inf, values)[:, None], WIDTH, axis=1)
        best, far = _survey(x, f, self._scratch, box, box_scale(box), ends)
        ends = floats(ends[..., 0])
        special = [best] if name == "original" else [best, far]
        ordinary = np.delete(np.arange(len(points)), special)
        targets = [geometry.enclosing_box(self._problem, each) for each in epsilon]
        open_sets = []  # those that must be sampled; a proof for one set holds for all smaller ones
        proved = []
        for each, target in zip(epsilon, targets, strict=True):
            proof = self._proof(points, ends, best, far, ordinary, target)
            if proof:
                proved.append(Evidence(proved=(0.0, proof)))
            else:
                open_sets.append(each)
        segments: list[list[Count]] = []
        plain: Sequence[Count | None] = [None] * len(open_sets)
        if open_sets:
            enter, leave = geometry.crossings(points, ends, targets[0])
            for i in ordinary[enter[ordinary] <= leave[ordinary]]:
                first = math.floor(enter[i] * samples / WIDTH) * WIDTH
                last = math.ceil(leave[i] * samples / WIDTH) * WIDTH
                fill = partial(_segment, points[i], ends[i], samples / 2)
                segments.append(self._count(fill, first, last, open_sets, samples))
            if name != "original":

                def perturb(_: Array, stream: Array, out: Array) -> None:
                    _perturbed(x[far], self._scratch, rule, box, stream, out)

                plain = self._count(perturb, 0, samples, open_sets, samples)
        sampled = []
        for index in range(len(open_sets)):
            stratified = [counts[index] for counts in segments]
            sampled.append(Evidence(stratified, plain[index]))
        return sampled + proved

    def _proof(
        self, points: Array, ends: Array, best: int, far: int, ordinary: Array, target: Array
    ) -> str:
        """Give the reason why no point can land in ``target``, if there is one."""
        if self._method.name == "gaussian":
            return ""
        beyond = geometry.out_of_reach(points, self._problem.box, target)
        if np.delete(beyond, best).all():
            return "the set is beyond every point's reach"
        if geometry.confined(points, target):
            return "the population is flat, and the set lies outside its plane"
        enter, leave = geometry.crossings(points[ordinary], ends[ordinary], target)
        if (enter > leave).all() and (self._method.name == "original" or beyond[far]):
            return "no point's line of travel meets the set"
        return ""

    def _count(
        self, fill: Callable[..., None], first: int, last: int, epsilon: list[float], trials: float
    ) -> list[Count]:
        """Count hits among samples ``first`` to ``last``; two in a row share a stratum."""
        totals = np.zeros((len(epsilon), 2), np.int64)
        for start in range(first, last, self._values.size):
            rows = min(self._values.size, last - start) // WIDTH
            points = self._points[:, :rows]
            values = self._values[:, :rows]
            fill(self._pairs[:rows] + start // 2, self._stream, points)
            self._problem.objective(points, values, _ALL)
            gaps = values.reshape(-1) - self._problem.minimum
            for total, each in zip(totals, epsilon, strict=True):
                hit = gaps <= each
                if not hit.any():
                    break
                total += np.count_nonzero(hit), np.count_nonzero(hit[::2] != hit[1::2])
        return [Count(hits, trials, discordant) for hits, discordant in totals.tolist()]

    def _whole_steps(self, points: Array, epsilon: list[float], steps: int) -> list[Evidence]:
        """Local makes the points' moves depend on one another, so repeat the whole iteration."""
        problem = self._problem
        hits = np.zeros(len(epsilon), np.int64)
        start = Start(problem.box, points)
        goal = Goal(problem.minimum, floats(epsilon))
        seed = int(self._source.random_raw())
        plan = Plan(problem.objective, problem.box, self._method, start, goal, 1, seed)
        for first in range(0, steps, 1 << 16):
            runs = range(first, min(steps, first + (1 << 16)))
            hits += Search(plan, runs, rank=False).finish().records["hit"].sum(axis=0)
        return [Evidence(plain=Count(count, steps)) for count in hits.tolist()]


def one_step(
    problem: Problem,
    method: Method,
    points: Array,
    epsilon: float,
    samples: int,
    source: np.random.BitGenerator,
) -> Transition:
    """Measure the one-step probability of one population, given in the free coordinates."""
    values = evaluate(problem.objective, points)
    sampler = Sampler(problem, method, source)
    (evidence,) = sampler.measure(points, values, [epsilon], samples)
    return evidence.transition()

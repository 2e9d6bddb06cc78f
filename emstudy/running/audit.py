"""What a study measures besides its runs: balls, volumes and one-step probabilities.

All of it needs the objective, so it is stored, and a report can be rebuilt without one.
It draws on streams of its own and changes no run.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from emstudy.arrays import Array
from emstudy.engine.method import Method
from emstudy.methods.base import MOST_ITERATIONS, Visit
from emstudy.problems.objectives import evaluate
from emstudy.simd.streams import bit_generator
from emstudy.stats.intervals import ALPHA
from emstudy.storage.manifest import STATE, Measured, Measures, SetMeasures
from emstudy.study.case import Case
from emstudy.theory import geometry
from emstudy.theory.transition import Evidence, Sampler, Transition

_CANDIDATES = 8
_GROWTH = 4  # of the samples, from one try of a population to the next
_VOLUME_SAMPLES = 1 << 21


Measure = Callable[[Visit, Sequence[float], int], list[Evidence]]


class _State(NamedTuple):
    """A population, with what is known of its chance to reach one set."""

    visit: Visit
    evidence: Evidence
    chance: Transition

    @property
    def unseen(self) -> bool:
        """Whether no sample hit, though nothing proves that none can."""
        return not self.chance.estimate and not self.chance.exact


def _epsilon(case: Case) -> list[float]:
    return [each for each in case.epsilon if each > 0]


def _rounded(transition: Transition) -> tuple[float, ...]:
    """Keep six digits. The last bits of an interval's limits vary from one CPU to another."""
    values = transition.estimate, transition.low, transition.high
    return tuple(float(f"{value:.6g}") for value in values)


def _stored(transition: Transition, **place: int) -> Measured:
    estimate, low, high = _rounded(transition)
    exact = transition.exact
    proof = transition.proof
    return Measured(estimate=estimate, low=low, high=high, exact=exact, proof=proof, **place)


def _lowest(measure: Measure, epsilon: float, found: list[_State], samples: int) -> Measured:
    """Estimate the smallest of the populations' probabilities.

    The least of many noisy estimates is too low. So the lower limit holds for all the
    populations at once (Bonferroni), and the estimate and upper limit come from fresh
    samples of the one that seemed lowest.
    """

    def estimate_then_high(state: _State) -> tuple[float, float]:
        estimate, _, high = _rounded(state.chance)
        return estimate, high

    ranked = sorted(found, key=estimate_then_high)

    def again(visit: Visit, effort: int) -> Transition:
        return measure(visit, [epsilon], effort)[0].transition()

    visit, _, lowest = ranked[0]
    if not lowest.exact:
        candidates = [state.visit for state in ranked[:_CANDIDATES]]
        visit = min(candidates, key=lambda v: _rounded(again(v, samples // _CANDIDATES))[0])
        fresh = again(visit, samples)
        tail = ALPHA / 2 / len(found)
        floor = lowest.low
        if floor:  # a limit of 0 cannot fall further
            floor = min(state.evidence.transition(tail).low for state in found)
        lowest = Transition(fresh.estimate, min(floor, fresh.estimate), fresh.high)
    return _stored(lowest, run=visit.run, iteration=visit.iteration)


def _sample_further(
    case: Case, measure: Measure, by_epsilon: dict[float, list[_State]], visits: int
) -> None:
    """Replace the states from which no sample hit by larger, fresh measurements, until one hits.

    This spends at most what the first samples did, or two states' worth, beginning at the largest
    ε. It ends once a state is found to have no chance or next to none, since that one stands in
    the way of the premise there and at every smaller ε.
    """
    effort = case.sampling
    left = max(visits * effort.samples, 2 * effort.further)
    for epsilon, states in by_epsilon.items():
        if any(state.chance.exact for state in states):
            return
        unseen = sum(state.unseen for state in states)
        if unseen * _GROWTH * effort.samples > left:  # too many to try each even once more
            return
        for index in range(len(states)):
            samples = effort.samples
            while states[index].unseen:
                samples *= _GROWTH
                if samples > min(effort.further, left):
                    return
                left -= samples
                visit = states[index].visit
                (evidence,) = measure(visit, [epsilon], samples)
                states[index] = _State(visit, evidence, evidence.transition())


def _marks(limit: int) -> list[int]:
    """List the iterations 0, 1, 2, 5, 10, 20, ... that lie below the limit."""
    marks = [0]
    for power in range(10):
        for digit in (1, 2, 5):
            mark = digit * 10**power
            if mark < limit:
                marks.append(mark)
    return marks


def _states(case: Case, measure: Measure, sets: list[dict[str, Any]]) -> Array:
    """Measure the first runs' populations at k = 0, 1, 2, 5, 10, 20, ..."""
    marks = _marks(case.info.iterations or MOST_ITERATIONS)
    epsilon = _epsilon(case)
    visits = case.optimizer.watch(range(case.sampling.runs), marks)[0]
    rows: list[tuple[Any, ...]] = []
    found: dict[float, list[_State]] = {each: [] for each in epsilon}
    for visit in visits:
        gap = visit.values.min() - case.problem.minimum
        ahead = []  # the levels whose sets the population has not reached
        for level, each in enumerate(epsilon):
            if not gap <= each:
                ahead.append(level)
        if "step" in sets[0]:  # the population makes no difference
            for level in ahead:
                step = sets[level]["step"]
                known = step.estimate, step.low, step.high, step.exact
                rows.append((epsilon[level], visit.run, visit.iteration, *known))
            continue
        measured = measure(visit, epsilon, case.sampling.samples)
        for level in ahead:
            evidence = measured[level]
            found[epsilon[level]].append(_State(visit, evidence, evidence.transition()))
    _sample_further(case, measure, found, len(visits))
    for each, measures in zip(epsilon, sets, strict=True):
        for visit, _, chance in found[each]:
            rows.append((each, visit.run, visit.iteration, *_rounded(chance), chance.exact))
        if found[each]:
            measures["lowest"] = _lowest(measure, each, found[each], case.sampling.precise)
    rows.sort(key=lambda row: row[1:3])  # by run and iteration; ε keeps its order
    return np.array(rows, STATE)


def _start(case: Case, measure: Measure, sets: list[dict[str, Any]]) -> dict[str, Any]:
    """Measure the chosen start of run 0, and keep what its picture needs."""
    problem = case.problem
    (first,) = case.optimizer.watch(range(1), [0])[0]
    measures: dict[str, Any] = {"start_points": first.points.tolist()}
    if problem.box.shape[1] == 1:
        graph = evaluate(problem.objective, np.linspace(problem.box[0], problem.box[1], 221))
        measures["profile"] = []
        for value in graph:
            measures["profile"].append(float(f"{value:.6g}") if math.isfinite(value) else None)
    measured = measure(first, _epsilon(case), case.sampling.start)
    for each, found, evidence in zip(_epsilon(case), sets, measured, strict=True):
        found["start"] = _stored(evidence.transition())
        if problem.enclosure:
            found["enclosure"] = geometry.enclosing_box(problem, each).tolist()
    return measures


def audit(case: Case) -> tuple[Array, Measures]:
    """Measure what applies to one case: the sampled populations, and all else."""
    problem = case.problem
    info = case.info
    effort = case.sampling
    seed = case.optimizer.setting.seed
    volumes = bit_generator(seed, 0, 0)
    starts = bit_generator(seed, 0, 1)
    states = bit_generator(seed, 0, 2)
    sets: list[dict[str, Any]] = [{} for _ in _epsilon(case)]
    grid = Sampler(problem, Method(), volumes)
    for each, found in zip(_epsilon(case), sets, strict=True):
        ball = geometry.inner_ball(problem, each) if info.bound else None
        if ball:
            found["ball"] = ball._asdict() | {"centre": ball.centre.tolist()}
        if info.bound == "uniform" and info.population and not info.local and effort.precise:
            volume = grid.volume(each, 4 * effort.precise)
            found["volume"] = _stored(volume.transition())
            found["step"] = _stored(replace(volume, copies=info.population - 1).transition())
        elif effort.volume:
            found["volume"] = _stored(grid.volume(each, _VOLUME_SAMPLES).transition())
    picture = {}
    if effort.start:
        picture = _start(case, case.optimizer.one_step(starts, effort.at_once), sets)
    sampled = np.zeros(0, STATE)
    if effort.runs:
        sampled = _states(case, case.optimizer.one_step(states, effort.at_once), sets)
    set_measures = [SetMeasures(**each) for each in sets]
    return sampled, Measures(sets=set_measures, sampling=effort, **picture)

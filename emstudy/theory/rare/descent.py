"""Multilevel splitting: one descent from the start of the runs to the set.

The method is subset simulation (Au and Beck 2001): a small probability is the product of the
shares that pass each of a falling series of levels.

A particle is a run, paused where its score first passed the last level. It passes the next one
either at once or later. Passing later is rare and costly to find out, so only a sample of the
particles runs on, and those that pass stand for the rest by their weight.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from emstudy.arrays import Array
from emstudy.simd.lanes import WIDTH
from emstudy.theory.rare.metropolis import shake, tuned
from emstudy.theory.rare.particles import Particles, Records, begin, replay, run_on
from emstudy.theory.rare.populations import Course, new_streams

KEPT = 0.25  # the share of the particles that should pass each level
MOST_LEVELS = 60
_LEAST_CONTINUED = 1 / 16


class Size(NamedTuple):
    """The work of a descent."""

    runs: int  # from the start
    particles: int
    moves: Sequence[int]  # at each level, for each iteration of the window


class Stage(NamedTuple):
    """How a descent gets to one level, and moves its particles there."""

    level: float
    continued: float  # the particles that run on to the iteration limit, over ``Size.runs``
    sizes: Array  # of the moves


class Descent(NamedTuple):
    """An estimate of P(T <= N), and the effective number of runs that its hits descend from."""

    estimate: float
    ancestors: float


class _Sample(NamedTuple):
    """Some particles that were continued to the iteration limit."""

    rows: Array
    weight: float  # the particles that each stands for
    streams: Array
    records: Records


def _continue(
    course: Course, particles: Particles, rows: Array, wanted: float, rng: np.random.Generator
) -> _Sample:
    """Continue a random choice among some rows."""
    number = min(len(rows), WIDTH * math.ceil(wanted / WIDTH))
    chosen = rows[np.argsort(rng.random(len(rows)), kind="stable")[:number]]
    streams = new_streams(rng, number)
    records = run_on(course, particles.take(chosen), streams)
    return _Sample(chosen, len(rows) / max(number, 1), streams, records)


def _choose_level(scores: Array, sample: _Sample, above: float) -> float:
    """Find the level that a share ``KEPT`` passes, at once or later; 0 if all tie at the last."""
    final = scores[sample.rows]
    np.minimum.at(final, sample.records.row, sample.records.score)
    levels = np.unique(np.concatenate([scores, final]))
    levels = levels[levels < above]
    if not levels.size:
        return 0.0

    def share(values: Array) -> Array:
        return np.searchsorted(np.sort(values), levels, side="right") / len(values)

    at_once = share(scores)
    later = share(final) - share(scores[sample.rows])
    enough = at_once + later >= KEPT
    if enough.any():
        return float(levels[enough.argmax()])
    return float(levels[-1])


def _select(
    course: Course, particles: Particles, sample: _Sample, level: float
) -> tuple[Particles, Array, float]:
    """Give the particles that pass a level, their weights, and the weight of those that waited."""
    records = sample.records
    runners = particles.take(sample.rows)
    passing = np.flatnonzero((records.score <= level) & (runners.score[records.row] > level))
    winners, first = np.unique(records.row[passing], return_index=True)
    late = runners.take(winners)
    late.score[:] = records.score[passing[first]]
    if level > 0:
        replay(course, late, sample.streams[winners], records.wait[passing[first]])
    prompt = particles.take(np.flatnonzero(particles.score <= level))
    weights = np.repeat([1.0, sample.weight], [len(prompt.score), len(winners)])
    both = Particles(*map(np.concatenate, zip(prompt, late, strict=True)))
    return both, weights, sample.weight * len(winners)


def resample(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Choose rows in proportion to their weights, at even steps from a random offset."""
    edges = np.cumsum(weights)
    marks = (np.arange(count) + rng.random()) * (edges[-1] / count)
    return np.minimum(np.searchsorted(edges, marks, side="right"), len(weights) - 1)


def pilot(course: Course, size: Size, rng: np.random.Generator) -> list[Stage]:
    """Choose the stages on the way down. There are none if the set is not reached."""
    particles = begin(course, size.runs, len(size.moves), rng)
    level = math.inf
    continued = 1.0
    sizes = np.full(len(size.moves) + 1, 0.5)
    stages: list[Stage] = []
    while len(stages) < MOST_LEVELS:
        everyone = np.arange(len(particles.score))
        sample = _continue(course, particles, everyone, continued * size.runs, rng)
        level = _choose_level(particles.score, sample, level)
        particles, weights, late = _select(course, particles, sample, level)
        stages.append(Stage(level, continued, sizes))
        if level == 0:
            return stages if len(weights) else []
        particles = particles.take(resample(weights, size.particles, rng))
        sizes = tuned(sizes, shake(course, particles, level, size.moves, sizes, rng))
        lateness = late / math.fsum(weights) if len(stages) > 1 else 0.0
        continued = max(_LEAST_CONTINUED, 0.6 * continued, lateness)
    return []


def descend(
    course: Course, size: Size, stages: Sequence[Stage], rng: np.random.Generator
) -> Descent:
    """Follow stages that were fixed beforehand, which makes the estimate unbiased."""
    particles = begin(course, size.runs, len(size.moves), rng)
    estimate = 1.0
    for level, continued, sizes in stages:
        total = len(particles.score)
        waiting = np.flatnonzero(particles.score > level)
        sample = _continue(course, particles, waiting, continued * size.runs, rng)
        particles, weights, _ = _select(course, particles, sample, level)
        passed = math.fsum(weights)
        if not passed:
            return Descent(0.0, 0.0)
        estimate *= passed / total
        if level > 0:
            particles = particles.take(resample(weights, size.particles, rng))
            shake(course, particles, level, size.moves, sizes, rng)
    families = np.bincount(particles.ancestor, weights)
    return Descent(estimate, passed * passed / math.fsum(families * families))

"""Runs paused where their score first passed a level, and how they go on from there."""

from typing import NamedTuple

import numpy as np

from emstudy.arrays import Array
from emstudy.simd.lanes import WIDTH, allocate
from emstudy.theory.rare.populations import Course, Flock, next_draws, pack


class Particles(NamedTuple):
    """A row for each run, paused at iteration K.

    A row keeps the draws of its window, the L iterations up to K, and the population before
    them. If K < L that is the first population, and the earliest draws are not used.
    """

    x: Array
    f: Array
    draws: Array  # [particle, place in the window, draw]
    iteration: Array  # K
    score: Array  # at K
    ancestor: Array  # the run from the start of which this one descends

    def take(self, rows: Array) -> "Particles":
        """Copy some rows."""
        return Particles(*(field[rows] for field in self))

    def moving(self, place: int) -> Array:
        """Tell for which rows a place in the window is an iteration."""
        return np.asarray(self.iteration - self.draws.shape[1] + place >= 0)


class Records(NamedTuple):
    """Each time that a run's score fell to a new low, in order of time for any one run."""

    row: Array
    wait: Array  # iterations after K
    score: Array


def begin(course: Course, count: int, window: int, rng: np.random.Generator) -> Particles:
    """Start some runs."""
    shape = count, course.method.population, course.problem.box.shape[1]
    x = course.first_points(rng.random(shape))
    flock = Flock(course, x)
    score = flock.scores()
    draws = np.zeros((count, window, course.draws))
    return Particles(*flock.rows(), draws, np.zeros(count, np.int64), score, np.arange(count))


def run_on(course: Course, particles: Particles, streams: Array) -> Records:
    """Continue each run to the iteration limit, on its stream."""
    found = [Records(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))]
    for rows in course.groups(np.argsort(particles.iteration, kind="stable")):
        group = particles.take(rows)
        flock = Flock(course, group.x, group.f)
        stream = pack(streams[rows])
        for place in range(group.draws.shape[1]):
            flock.step(pack(group.draws[:, place]), group.moving(place))
        draws = allocate(len(stream), course.draws)
        lowest = group.score
        left = course.iterations - group.iteration
        wait = 0
        while True:
            moving = (left > wait) & (lowest > 0)
            if not np.count_nonzero(moving):
                break
            wait += 1
            next_draws(stream, draws)
            score = flock.step(draws, moving)
            lower = score < lowest
            if np.count_nonzero(lower):
                lowest[lower] = score[lower]
                found.append(Records(rows[lower], np.full(lower.sum(), wait), score[lower]))
    return Records(*map(np.concatenate, zip(*found, strict=True)))


def replay(course: Course, particles: Particles, streams: Array, waits: Array) -> None:
    """Move each run's window ``waits`` iterations on, with the draws that ``run_on`` used."""
    window = particles.draws.shape[1]
    for rows in course.groups(np.argsort(-waits, kind="stable")):
        group = particles.take(rows)
        wait = waits[rows]
        flock = Flock(course, group.x, group.f)
        stream = pack(streams[rows])
        queue = [pack(group.draws[:, place]) for place in range(window)]
        for done in range(1, int(wait.max()) + 1):
            oldest = queue.pop(0)
            flock.step(oldest, (wait >= done) & group.moving(done - 1))
            next_draws(stream, oldest)
            queue.append(oldest)
            for slot in np.flatnonzero(wait == done):
                block, lane = divmod(slot, WIDTH)
                particles.draws[rows[slot]] = [draws[block, :, lane] for draws in queue]
        particles.x[rows], particles.f[rows] = flock.rows()
    particles.iteration[:] += waits

"""The second route: count landings in a larger set, and scale them by volume.

Where a point lands does not depend on the value there. So if landings are spread evenly over a
set A that holds B, a run makes vol(B) / vol(A) times as many in B as in A. They are not quite
even, so this checks the splitting and does not replace it.
"""

import math

import numpy as np

from emstudy.arrays import Array
from emstudy.simd.lanes import allocate
from emstudy.theory.rare.descent import KEPT, MOST_LEVELS, resample
from emstudy.theory.rare.metropolis import spread_sizes, tuned
from emstudy.theory.rare.populations import (
    Course,
    Flock,
    new_streams,
    next_draws,
    nudge,
    pack,
    unpack,
)

_LANDINGS = 8  # A is the smallest set of low scores with so many
VOLUME_MOVES = 20


def _lowest_landings(course: Course, runs: int, rng: np.random.Generator) -> tuple[Array, int]:
    """Give the lowest scores above 0 of the points that some runs evaluate, and count the hits."""
    shape = course.method.population, course.problem.box.shape[1]
    lowest, hits = np.full(_LANDINGS, math.inf), 0
    for rows in course.groups(np.arange(runs)):
        flock = Flock(course, course.first_points(rng.random((len(rows), *shape))))
        stream = pack(new_streams(rng, len(rows)))
        draws, searching = allocate(len(stream), course.draws), flock.scores() > 0
        for iteration in range(course.iterations + 1):
            if iteration:
                next_draws(stream, draws)
                searching &= flock.step(draws, searching) > 0
            if (new := flock.landed(lowest[-1])).size:
                lowest = np.sort(np.concatenate([lowest, new[new > 0]]))[:_LANDINGS]
        hits += int(np.count_nonzero(~searching))
    return lowest, hits


def volume_ratio(course: Course, outer: float, count: int, rng: np.random.Generator) -> float:
    """Estimate vol(B) / vol(score <= outer) by splitting uniform points; 0 if B is not found."""
    lower, upper = course.problem.box
    fractions = rng.random((count, 1, lower.size))
    flock = Flock(course, lower + fractions * (upper - lower))
    fractions, scores = fractions[:, 0], flock.scores()
    level, ratio, size = math.inf, 1.0, np.array([0.5])
    for _ in range(2 * MOST_LEVELS):
        within, below = level <= outer, np.sort(scores[scores < level])
        if not below.size:
            break
        level = max(float(below[: math.ceil(KEPT * count)][-1]), 0.0 if within else outer)
        passing = np.flatnonzero(scores <= level)
        ratio *= len(passing) / count if within else 1.0
        if level == 0:
            return ratio
        rows = passing[resample(np.ones(len(passing)), count, rng)]
        old, scores, accepted = pack(fractions[rows]), scores[rows], 0
        stream, new = pack(new_streams(rng, count)), allocate(*old.shape[:-1])
        for _ in range(VOLUME_MOVES):
            nudge(stream, old, pack(spread_sizes(rng, size[0], count)), 1.0, new)
            x = np.minimum(lower[:, None] + new * (upper - lower)[:, None], upper[:, None])
            flock.place(x[:, None])
            kept = (trial := flock.scores()) <= level
            np.copyto(old, new, where=pack(kept)[:, None])
            scores[kept], accepted = trial[kept], accepted + int(np.count_nonzero(kept))
        fractions = unpack(old, count)
        size = tuned(size, np.array([accepted / (VOLUME_MOVES * count)]))
    return 0.0


def by_landings(course: Course, runs: int, points: int, rng: np.random.Generator) -> float:
    """Estimate P(T <= N) as the landings of a run in B, up to its first."""
    lowest, hits = _lowest_landings(course, runs, rng)
    if not (found := lowest[lowest < math.inf]).size:
        return hits / runs
    # The last landing sets the edge of A, and to count it too would bias the density.
    ratio = volume_ratio(course, float(found[-1]), points, rng)
    return min(1.0, (hits + len(found) - 1) / runs * ratio)

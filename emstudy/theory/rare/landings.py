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
    lowest = np.full(_LANDINGS, math.inf)
    hits = 0
    for rows in course.groups(np.arange(runs)):
        flock = Flock(course, course.first_points(rng.random((len(rows), *shape))))
        stream = pack(new_streams(rng, len(rows)))
        draws = allocate(len(stream), course.draws)
        searching = flock.scores() > 0
        for iteration in range(course.iterations + 1):
            if iteration:
                next_draws(stream, draws)
                searching &= flock.step(draws, searching) > 0
            new = flock.landed(lowest[-1])
            if new.size:
                lowest = np.sort(np.concatenate([lowest, new[new > 0]]))[:_LANDINGS]
        hits += int(np.count_nonzero(~searching))
    return lowest, hits


def volume_ratio(course: Course, outer: float, count: int, rng: np.random.Generator) -> float:
    """Estimate vol(B) / vol(score <= outer) by splitting uniform points; 0 if B is not found."""
    lower, upper = course.problem.box
    fractions = rng.random((count, 1, lower.size))
    flock = Flock(course, lower + fractions * (upper - lower))
    fractions = fractions[:, 0]
    scores = flock.scores()
    level = math.inf
    ratio = 1.0
    size = np.array([0.5])
    for _ in range(2 * MOST_LEVELS):
        within = level <= outer
        below = np.sort(scores[scores < level])
        if not below.size:
            break
        # One level must fall exactly on the edge of A, since the ratio is counted from there.
        lowest_level = 0.0 if within else outer
        best_scores = below[: math.ceil(KEPT * count)]
        level = max(float(best_scores[-1]), lowest_level)
        passing = np.flatnonzero(scores <= level)
        if within:
            ratio *= len(passing) / count
        if level == 0:
            return ratio
        rows = passing[resample(np.ones(len(passing)), count, rng)]
        old = pack(fractions[rows])
        scores = scores[rows]
        accepted = 0
        stream = pack(new_streams(rng, count))
        new = allocate(*old.shape[:-1])
        for _ in range(VOLUME_MOVES):
            nudge(stream, old, pack(spread_sizes(rng, size[0], count)), 1.0, new)
            x = np.minimum(lower[:, None] + new * (upper - lower)[:, None], upper[:, None])
            flock.place(x[:, None])
            trial = flock.scores()
            kept = trial <= level
            np.copyto(old, new, where=pack(kept)[:, None])
            scores[kept] = trial[kept]
            accepted += int(np.count_nonzero(kept))
        fractions = unpack(old, count)
        size = tuned(size, np.array([accepted / (VOLUME_MOVES * count)]))
    return 0.0


def by_landings(course: Course, runs: int, points: int, rng: np.random.Generator) -> float:
    """Estimate P(T <= N) as the landings of a run in B, up to its first."""
    lowest, hits = _lowest_landings(course, runs, rng)
    found = lowest[lowest < math.inf]
    if not found.size:
        return hits / runs
    # The last landing sets the edge of A, and to count it too would bias the density.
    ratio = volume_ratio(course, float(found[-1]), points, rng)
    return min(1.0, (hits + len(found) - 1) / runs * ratio)

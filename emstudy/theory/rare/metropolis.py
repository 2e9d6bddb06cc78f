"""Metropolis moves that make the copies of a particle differ, and keep the particles' distribution.

A move shifts some draws of the window. Draws are uniform and the shift is symmetric, so a move
is accepted just when the run still passes the level first at K.
"""

from collections.abc import Sequence

import numpy as np

from emstudy.arrays import Array
from emstudy.simd.lanes import allocate
from emstudy.theory.rare.particles import Particles
from emstudy.theory.rare.populations import Course, Flock, new_streams, nudge, pack, unpack

_SHARE = 0.25  # of an earlier iteration's draws that one move shifts
_OCTAVES = 5
_ACCEPTED = 0.35  # the share of the moves that should be accepted


def tuned(sizes: Array, accepted: Array) -> Array:
    """Change the sizes of moves by the shares accepted, which are NaN where none was tried."""
    factor = np.clip(np.nan_to_num(accepted / _ACCEPTED, nan=1.0), 0.25, 2.0)
    return np.asarray(np.minimum(sizes * factor * factor, 4.0))


def spread_sizes(rng: np.random.Generator, size: float, count: int) -> Array:
    """Spread a size over several powers of two, since particles differ in what suits them."""
    halvings = (rng.random(count) * _OCTAVES).astype(np.int32)
    return np.minimum(np.ldexp(size, -halvings), 1.0)


def _passes(
    flock: Flock, score: Array, group: Particles, draws: list[Array], place: int, level: float
) -> tuple[Array, Array]:
    """Finish the window from ``place``. Tell which runs first pass at K, and give their scores."""
    early = np.zeros(flock.count, bool)
    for later in range(place, len(draws)):
        early |= (score <= level) & group.moving(later)
        score = flock.step(draws[later], group.moving(later))
    return ~early & (score <= level), score


def _shake_starts(
    course: Course, particles: Particles, level: float, size: float, rng: np.random.Generator
) -> tuple[int, int]:
    """Move the first population, where it is within the window. Count the moves kept and tried."""
    accepted = tried = 0
    window = particles.draws.shape[1]
    lower, upper = course.start.box
    for rows in course.groups(np.flatnonzero(particles.iteration < window)):
        group = particles.take(rows)
        draws = [pack(group.draws[:, place]) for place in range(window)]
        reach = spread_sizes(rng, size, len(rows))[:, None, None] * (upper - lower)
        x = group.x + reach * (2 * rng.random(group.x.shape) - 1)
        x = np.where((lower <= x) & (x <= upper), x, group.x)
        x[:, : len(course.start.points)] = course.start.points
        flock = Flock(course, x)
        score = flock.scores()
        _, f = flock.rows()
        kept, score = _passes(flock, score, group, draws, 0, level)
        moved = rows[kept]
        particles.x[moved] = x[kept]
        particles.f[moved] = f[kept]
        particles.score[moved] = score[kept]
        accepted += int(np.count_nonzero(kept))
        tried += len(rows)
    return accepted, tried


def shake(
    course: Course,
    particles: Particles,
    level: float,
    moves: Sequence[int],
    sizes: Array,
    rng: np.random.Generator,
) -> Array:
    """Try ``moves[place]`` moves at each place in the window; give the shares accepted.

    ``sizes`` and the shares have one more entry, the last, for the first population.
    """
    counts = np.zeros((2, len(moves) + 1), np.int64)
    accepted, tried = counts  # views of its two rows
    for _ in range(moves[0]):
        counts[:, -1] += _shake_starts(course, particles, level, sizes[-1], rng)
    for rows in course.groups(np.arange(len(particles.score))):
        group = particles.take(rows)
        base = Flock(course, group.x, group.f)
        trial = Flock(course, group.x, group.f)
        draws = [pack(group.draws[:, place]) for place in range(len(moves))]
        stream = pack(new_streams(rng, len(rows)))
        new = allocate(*draws[0].shape[:-1])
        for place, count in enumerate(moves):
            moving = group.moving(place)
            last = place == len(moves) - 1
            base.aim(moving)
            for _ in range(count):
                size = pack(spread_sizes(rng, sizes[place], len(rows)))
                nudge(stream, draws[place], size, 1.0 if last else _SHARE, new)
                score = base.land(new, trial)
                kept, score = _passes(trial, score, group, draws, place + 1, level)
                kept &= moving
                np.copyto(draws[place], new, where=pack(kept)[:, None])
                group.score[kept] = score[kept]
                accepted[place] += np.count_nonzero(kept)
                tried[place] += np.count_nonzero(moving)
            if not last:
                base.land(draws[place], base)
            particles.draws[rows, place] = unpack(draws[place], len(rows))
        particles.score[rows] = group.score
    if not tried[-1]:
        counts[:, -1] = counts[:, 0]
    return np.where(tried > 0, accepted / np.maximum(tried, 1), np.nan)

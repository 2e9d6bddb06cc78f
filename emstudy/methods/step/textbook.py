"""Two well-known methods, written as steps for many runs at once (``batch = true``).

Their draws and evaluations go through ``rng`` and ``objective``, as any step's do. The arithmetic
between those is compiled. ``tests/methods/step/numpy_textbook.py`` makes the same runs in NumPy
alone: copy from there to change a method.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from emstudy.arrays import Array
from emstudy.simd.elementary import larger, smaller
from emstudy.simd.jit import direct, inline, kernel
from emstudy.simd.lanes import WIDTH, allocate, lane, spread, view, where
from emstudy.simd.transposing import transpose


def pso(
    x: Array,
    f: Array,
    objective: Callable[[Array], Any],
    bounds: Array,
    rng: Generator,
    state: dict[str, Any],
    inertia: float = 0.7298,
    cognitive: float = 1.49618,
    social: float = 1.49618,
) -> tuple[Array, Array]:
    """Particle swarm with a global best (inertia, cognitive, social).

    Kennedy and Eberhart (1995), with the constriction of Clerc and Kennedy (2002) as defaults.
    The population is the particles' personal bests; their positions and velocities are the state.
    A first velocity points half-way to a uniform point. A particle stops at a wall.
    """
    if not state:
        lower, upper = bounds.T
        state["position"] = x
        state["velocity"] = (rng.uniform(lower, upper, x.shape) - x) / 2
    position = _copy_like(x, state["position"])
    velocity = _copy_like(x, state["velocity"])
    own_draws = rng.random(x.shape)
    social_draws = rng.random(x.shape)
    weights = (inertia, cognitive, social)
    _fly(x, f.argmin(axis=1), bounds, weights, own_draws, social_draws, position, velocity)
    state["position"] = position
    state["velocity"] = velocity

    values = objective(position)
    _replace(x, f, position, values, values < f)
    return x, f


def _copy_like(x: Array, given: Any) -> Array:
    """Copy into the shape and type of ``x``. A state that a user wrote may have others."""
    copy = np.empty(x.shape)
    copy[:] = given
    return copy


@direct
@kernel
def _fly(
    x: Array,
    leaders: Array,
    bounds: Array,
    weights: tuple[float, float, float],
    own_draws: Array,
    social_draws: Array,
    position: Array,
    velocity: Array,
) -> None:
    """Update each particle's velocity and position, in place."""
    inertia, cognitive, social = weights
    runs, m, n = x.shape
    for run in range(runs):
        leader = x[run, leaders[run]]
        for i in range(m):
            for k in range(n):
                here = position[run, i, k]
                speed = inertia * velocity[run, i, k]
                speed += cognitive * own_draws[run, i, k] * (x[run, i, k] - here)
                speed += social * social_draws[run, i, k] * (leader[k] - here)
                free = here + speed
                inside = bounds[k, 0] if free <= bounds[k, 0] else free
                inside = bounds[k, 1] if inside >= bounds[k, 1] else inside
                position[run, i, k] = inside
                velocity[run, i, k] = speed if inside == free else 0.0


def de(
    x: Array,
    f: Array,
    objective: Callable[[Array], Any],
    bounds: Array,
    rng: Generator,
    state: dict[str, Any],
    weight: float = 0.5,
    crossover: float = 0.9,
) -> tuple[Array, Array]:
    """Differential evolution, DE/rand/1/bin (weight, crossover).

    Storn and Price (1997), whose F and CR are ``weight`` and ``crossover``. A whole generation is
    replaced at once. A coordinate that leaves the box is drawn again, uniformly.
    """
    runs, m, n = x.shape
    # Each point gives every other point a random key, and the three lowest keys win.
    keys = rng.random((runs, m, m - 1))
    winners = np.empty((runs, m, 3), np.int64)
    _three_lowest(keys.reshape(-1, m - 1), allocate(m - 1), winners.reshape(-1, 3))
    chances = rng.random(x.shape)
    always = rng.integers(n, size=(runs, m))
    fractions = rng.random(x.shape)
    trial = np.empty(x.shape)
    _breed(x, bounds, weight, crossover, winners, chances, always, fractions, trial)

    values = objective(trial)
    _replace(x, f, trial, values, values <= f)
    return x, f


@direct
@kernel
def _three_lowest(keys: Array, lanes: Array, out: Array) -> None:
    """Find the columns of each row's three lowest keys, in order. Ties go to the lowest column.

    Each row takes a lane. A new key goes into its place, and the higher ones each drop a place.
    """
    rows, columns = keys.shape
    for top in range(0, rows, WIDTH):
        transpose(keys[top:], lanes)
        first = spread(np.inf)
        second = spread(np.inf)
        third = spread(np.inf)
        first_at = spread(0)
        second_at = spread(0)
        third_at = spread(0)
        for column in range(columns):
            key = view(lanes)[column]
            third_at = where(key < second, second_at, where(key < third, column, third_at))
            second_at = where(key < first, first_at, where(key < second, column, second_at))
            first_at = where(key < first, column, first_at)
            third = larger(second, smaller(key, third))
            second = larger(first, smaller(key, second))
            first = smaller(key, first)
        for slot in range(min(WIDTH, rows - top)):
            out[top + slot, 0] = lane(first_at, slot)
            out[top + slot, 1] = lane(second_at, slot)
            out[top + slot, 2] = lane(third_at, slot)


@inline
def _other(i: int, column: int, m: int) -> int:
    """Give the point that a key of point i stands for. They count on from i, and wrap round."""
    other = i + 1 + column
    return other if other < m else other - m


@direct
@kernel
def _breed(
    x: Array,
    bounds: Array,
    weight: float,
    crossover: float,
    winners: Array,
    chances: Array,
    always: Array,
    fractions: Array,
    trial: Array,
) -> None:
    """Cross each point with its mutant. ``fractions`` place the coordinates that leave the box."""
    runs, m, n = x.shape
    for run in range(runs):
        for i in range(m):
            a = x[run, _other(i, winners[run, i, 0], m)]
            b = x[run, _other(i, winners[run, i, 1], m)]
            c = x[run, _other(i, winners[run, i, 2], m)]
            for k in range(n):
                mutant = a[k] + weight * (b[k] - c[k])
                crossed = (chances[run, i, k] < crossover) | (k == always[run, i])
                own = x[run, i, k]
                value = mutant if crossed else own
                lower = bounds[k, 0]
                upper = bounds[k, 1]
                if value < lower or value > upper:
                    value = lower + (upper - lower) * fractions[run, i, k]
                trial[run, i, k] = value


@direct
@kernel
def _replace(x: Array, f: Array, trial: Array, values: Array, better: Array) -> None:
    """Let the better trials take their points' places."""
    runs, m, n = x.shape
    for run in range(runs):
        for i in range(m):
            if better[run, i]:
                f[run, i] = values[run, i]
                for k in range(n):
                    x[run, i, k] = trial[run, i, k]

"""`pso` and `de` in NumPy alone, as steps for many runs at once (``batch = true``).

They make the same runs as the built-in methods, which are tested against them. They use nothing
private: copy one to change it.

NumPy is slow to broadcast along a short last axis, so the bounds are repeated for each point, and
whole points are picked with ``take``.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from emstudy.em import Array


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
    runs, m, n = x.shape
    lower, upper = bounds.T[:, None].repeat(m, axis=1)
    if not state:
        state["position"] = x
        state["velocity"] = (rng.uniform(lower, upper, x.shape) - x) / 2
    position = state["position"]
    leader = x[np.arange(runs), f.argmin(axis=1)]
    leaders = leader.repeat(m, axis=0).reshape(runs, m, n)

    velocity = inertia * state["velocity"]
    velocity += cognitive * rng.random(x.shape) * (x - position)
    velocity += social * rng.random(x.shape) * (leaders - position)
    free = position + velocity
    position = np.minimum(np.maximum(free, lower), upper)
    velocity[position != free] = 0.0
    state["position"] = position
    state["velocity"] = velocity

    values = objective(position)
    return _replaced(x, f, position, values, values < f)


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
    lower, upper = bounds.T[:, None].repeat(m, axis=1)
    points = x.reshape(runs * m, n)
    a, b, c = (points.take(rows, axis=0) for rows in _three_others(runs, m, rng))
    mutant = (a + weight * (b - c)).reshape(x.shape)

    crossed = rng.random((runs, m, n)) < crossover
    always = rng.integers(n, size=(runs, m))
    crossed.ravel()[np.arange(0, x.size, n) + always.ravel()] = True
    trial = np.where(crossed, mutant, x)
    outside = (trial < lower) | (trial > upper)
    np.copyto(trial, rng.uniform(lower, upper, x.shape), where=outside)

    values = objective(trial)
    return _replaced(x, f, trial, values, values <= f)


def _three_others(runs: int, m: int, rng: Generator) -> list[Any]:
    """Choose three distinct other points for each point, as rows among all the runs' points.

    Each other point gets a random key, and the three lowest keys win.
    """
    keys = rng.random((runs, m, m - 1)).reshape(runs * m, m - 1)
    first_key = np.arange(0, keys.size, m - 1)
    # Each run's rows twice over, so that counting on from a point wraps round within its run.
    ring = np.arange(runs * m).reshape(runs, m).repeat(2, axis=0)
    after_point = (2 * m * np.arange(runs)[:, None] + np.arange(1, m + 1)).ravel()
    chosen = []
    for _ in range(3):
        lowest = keys.argmin(axis=1)
        keys.ravel()[first_key + lowest] = np.inf
        chosen.append(ring.take(after_point + lowest))
    return chosen


def _replaced(x: Array, f: Array, trial: Array, values: Array, better: Any) -> tuple[Array, Array]:
    """Give the population in which the better trials have taken their points' places."""
    size = f.size
    rows = np.arange(size) + size * better.ravel()
    points = np.concatenate([x, trial]).reshape(2 * size, -1).take(rows, axis=0)
    return points.reshape(x.shape), np.concatenate([f, values]).take(rows).reshape(f.shape)

"""Two well-known methods, written as steps. They use nothing private: copy one to change it."""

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
    lower, upper = bounds.T
    if not state:
        state.update(position=x, velocity=(rng.uniform(lower, upper, x.shape) - x) / 2)
    position = state["position"]
    velocity = (
        inertia * state["velocity"]
        + cognitive * rng.random(x.shape) * (x - position)
        + social * rng.random(x.shape) * (x[f.argmin()] - position)
    )
    free = position + velocity
    position = np.clip(free, lower, upper)
    state.update(position=position, velocity=np.where(position == free, velocity, 0.0))
    values = objective(position)
    better = values < f
    return np.where(better[:, None], position, x), np.where(better, values, f)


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
    (m, n), (lower, upper) = x.shape, bounds.T
    others = 1 + rng.random((m, m - 1)).argsort(axis=1)[:, :3]  # three distinct offsets a point
    a, b, c = x[(np.arange(m) + others.T) % m]
    crossed = rng.random((m, n)) < crossover
    crossed[np.arange(m), rng.integers(n, size=m)] = True
    trial = np.where(crossed, a + weight * (b - c), x)
    outside = (trial < lower) | (trial > upper)
    trial = np.where(outside, rng.uniform(lower, upper, (m, n)), trial)
    values = objective(trial)
    better = values <= f
    return np.where(better[:, None], trial, x), np.where(better, values, f)

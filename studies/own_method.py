"""Two changes to the paper's modified EM, each written as one iteration of many runs at once.

The equations are those of `emstudy.em`, operation for operation, with a run axis in front. So the
study's runs are exactly those of a plain step on `emstudy.em`. `emstudy.batch` is faster and
shorter to use, but it rounds differently, and would give this seed other runs.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from emstudy import batch
from emstudy.em import Array


def force_memory(
    x: Array,
    f: Array,
    objective: Callable[[Array], Any],
    bounds: Array,
    rng: Generator,
    state: dict[str, Any],
    memory: float = 0.5,
    nu: float = 0.25,
) -> tuple[Array, Array]:
    """Add a share of the last iteration's force to each point's force."""
    force = perturbed_forces(x, f, charges(f, x.shape[-1]), nu, rng)
    state["force"] = force + memory * state.get("force", 0)
    x = move(x, f, state["force"], bounds, rng)
    return x, batch.evaluate(x, f, objective)


def rank_charge(
    x: Array,
    f: Array,
    objective: Callable[[Array], Any],
    bounds: Array,
    rng: Generator,
    state: dict[str, Any],
    nu: float = 0.25,
) -> tuple[Array, Array]:
    """Give the k-th best point the charge 1 / k, in place of equation (3)."""
    better_points = (f[:, None, :] < f[:, :, None]).sum(axis=2)
    force = perturbed_forces(x, f, 1 / (1 + better_points), nu, rng)
    x = move(x, f, force, bounds, rng)
    return x, batch.evaluate(x, f, objective)


def or_one(divisor: Array) -> Array:
    """Put 1 in place of each 0."""
    return np.where(divisor == 0, 1.0, divisor)


def charges(f: Array, n: int) -> Array:
    """Equation (3)."""
    f = np.fmin(f, sys.float_info.max)
    f = f / or_one(np.abs(f).max(axis=1, keepdims=True))
    gaps = f - f.min(axis=1, keepdims=True)
    return np.asarray(np.exp(-n * gaps / or_one(gaps.sum(axis=1, keepdims=True))))


def perturbed_forces(x: Array, f: Array, q: Array, nu: float, rng: Generator) -> Array:
    """Equations (4), (7) and (8)."""
    runs = np.arange(len(x))
    best = f.argmin(axis=1)
    distance = ((x - x[runs, best][:, None]) ** 2).sum(axis=2)
    distance[runs, best] = -1.0
    perturbed = distance.argmax(axis=1)
    scale = rng.random(f.shape)
    scale = np.where(scale < nu, -scale, scale)

    # NumPy is fastest along the last axis, so the runs go there.
    points = x.T.copy()
    values = f.T.copy()
    charge = q.T.copy()
    total = np.zeros_like(points)
    for j in range(len(values)):
        towards = points[:, j, None] - points
        square = (towards * towards).sum(axis=0)
        square[square == 0] = np.inf  # coincident points exert no force
        sign = np.where(values[j] < values, 1.0, -1.0)
        component = towards * (sign * charge * charge[j] / square)
        component[:, perturbed, runs] *= scale[:, j]
        total += component
    return total.T.copy()


def move(x: Array, f: Array, force: Array, bounds: Array, rng: Generator) -> Array:
    """Algorithm 3."""
    lower, upper = np.transpose(bounds)
    length = rng.random(f.shape)
    length[np.arange(len(x)), f.argmin(axis=1)] = 0.0
    norm = np.hypot.reduce(force, axis=2, initial=0.0)
    direction = force / np.where(norm > 0, norm, 1.0)[..., None]
    room = np.where(direction > 0, upper - x, x - lower)
    return np.asarray(np.clip(x + length[..., None] * direction * room, lower, upper))

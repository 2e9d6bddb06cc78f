"""Your own method, as one iteration. This one is the paper's EM with a memory of the force.

To make many runs at once, which is about fifty times as fast:

1. In the study file, add `batch = true` beside `step`.
2. Import `batch` in place of `em`, and write `batch.` for each `em.` below.

Every array then has the run as its first axis: x is (runs, m, n), and f is (runs, m).
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from emstudy import em


def step(
    x: np.ndarray,  # the points, of shape (m, n)
    f: np.ndarray,  # their m values; seek low ones, since with `maximize` these are of -f
    objective: Callable[..., Any],  # shape (k, n) gives k values, and (n,) gives one
    bounds: np.ndarray,  # of shape (n, 2)
    rng: np.random.Generator,  # take all random numbers from it
    state: dict[str, Any],  # starts empty in each run; keep here all that must carry over
    memory: float = 0.5,  # further arguments are set by `options` or `sweep` in the study
    nu: float = 0.25,
) -> tuple[np.ndarray, np.ndarray]:
    """Return the next points and their values. With memory = 0 this is the paper's method."""
    # For a schedule, objective.progress goes from 0 to 1 over the run.
    charges = em.charges(f, x.shape[-1])
    force = em.perturbed_forces(x, f, charges, nu, rng)
    state["force"] = force + memory * state.get("force", 0)
    x = em.move(x, f, state["force"], bounds, rng)
    return x, em.evaluate(x, f, objective)

"""Two changes to the paper's modified EM, each written as one iteration of many runs at once."""

from collections.abc import Callable
from typing import Any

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
    force = batch.perturbed_forces(x, f, batch.charges(f, x.shape[-1]), nu, rng)
    state["force"] = force + memory * state.get("force", 0)
    x = batch.move(x, f, state["force"], bounds, rng)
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
    force = batch.perturbed_forces(x, f, 1 / (1 + better_points), nu, rng)
    x = batch.move(x, f, force, bounds, rng)
    return x, batch.evaluate(x, f, objective)

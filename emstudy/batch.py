"""The functions of `emstudy.em` for many runs at once, for a step with ``batch = true``.

``x`` has shape (runs, m, n), ``f`` has shape (runs, m), and ``bounds`` has shape (n, 2). No
function changes its arguments. They take the same draws as those of `emstudy.em`, and agree with
them to rounding. They run on the engine's kernels, so they have the same bits on any CPU.

Examples
--------
>>> from emstudy import batch
>>> x = np.array([[[0.0], [1.0], [3.0]]])
>>> f = np.array([[0.0, 1.0, 9.0]])
>>> np.sign(batch.forces(x, f, batch.charges(f, 1))).ravel()
array([-1., -1., -1.])
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from emstudy.arrays import Array
from emstudy.methods.step import equations

__all__ = [
    "charges",
    "component_forces",
    "evaluate",
    "forces",
    "local",
    "move",
    "perturbed_forces",
    "perturbed_point",
]


def _shaped(name: str, value: Any, shape: tuple[int, ...]) -> Array:
    """Give an array that kernels can read. They check no index, so its shape is checked here."""
    array = np.asarray(value, dtype=np.float64, order="C")
    if array.shape != shape:
        raise ValueError(f"{name} has shape {array.shape}, and must have shape {shape}")
    return array if array.flags.writeable else array.copy()


def _with_axes(name: str, value: Any, axes: tuple[str, ...]) -> Array:
    shape = np.shape(value)
    if len(shape) != len(axes) or 0 in shape:
        raise ValueError(
            f"{name} has shape {shape}, but emstudy.batch takes ({', '.join(axes)}). Give the "
            "method batch = true, or use emstudy.em for one run"
        )
    return _shaped(name, value, shape)


def _population(x: Array, f: Array) -> tuple[Array, Array]:
    x = _with_axes("x", x, ("runs", "m", "n"))
    return x, _shaped("f", f, x.shape[:2])


def charges(f: Array, n: int) -> Array:
    """Equation (3): the better a point, the larger its charge. Equal values all give 1.

    Parameters
    ----------
    f : ndarray of shape (runs, m)
    n : int
        The dimension.

    Returns
    -------
    ndarray of shape (runs, m)

    Raises
    ------
    ValueError
        If `f` is not of shape (runs, m).
    """
    return equations.charges(_with_axes("f", f, ("runs", "m")), float(n))


def component_forces(x: Array, f: Array, q: Array) -> Array:
    """Equation (4): better points attract, and others repel.

    Parameters
    ----------
    x, f, q : ndarray
        The points, their values and their charges.

    Returns
    -------
    ndarray of shape (runs, m, m, n)
        Entry [run, i, j] is the force of j on i.

    Raises
    ------
    ValueError
        If an array has the wrong shape, as those of a single run do.
    """
    x, f = _population(x, f)
    q = _shaped("q", q, f.shape)
    towards = x[:, None, :] - x[:, :, None]
    square = np.zeros(towards.shape[:3])
    for k in range(x.shape[2]):  # in order, so that the sum is the same on any CPU
        square += towards[..., k] * towards[..., k]
    square[square == 0] = np.inf  # coincident points exert no force
    sign = np.where(f[:, None, :] < f[:, :, None], 1.0, -1.0)
    weight = sign * q[:, :, None] * q[:, None, :] / square
    return np.asarray(towards * weight[..., None])


def forces(x: Array, f: Array, q: Array) -> Array:
    """Equation (5): the total force on each point.

    Parameters
    ----------
    x, f, q : ndarray
        The points, their values and their charges.

    Returns
    -------
    ndarray of shape (runs, m, n)

    Raises
    ------
    ValueError
        If an array has the wrong shape, as those of a single run do.
    """
    x, f = _population(x, f)
    return equations.forces(x, f, _shaped("q", q, f.shape), None, 0.0)


def perturbed_point(x: Array, f: Array) -> Array:
    """Equation (7): find the point that is farthest from the best.

    Parameters
    ----------
    x, f : ndarray
        The points and their values.

    Returns
    -------
    ndarray of shape (runs,)
        Its index in each run.

    Raises
    ------
    ValueError
        If an array has the wrong shape, as those of a single run do.
    """
    return equations.farthest(*_population(x, f))


def perturbed_forces(x: Array, f: Array, q: Array, nu: float, rng: Generator) -> Array:
    """Equation (8) and Algorithm 4: as `forces`, but for the perturbed point.

    Parameters
    ----------
    x, f, q : ndarray
        The points, their values and their charges.
    nu : float
        Each force on the perturbed point is scaled by a uniform λ, and reversed where λ < ν.
    rng : the step's ``rng``

    Returns
    -------
    ndarray of shape (runs, m, n)

    Raises
    ------
    ValueError
        If an array has the wrong shape, as those of a single run do.
    """
    x, f = _population(x, f)
    q = _shaped("q", q, f.shape)
    draws = _shaped("the draw", rng.random(f.shape), f.shape)
    return equations.forces(x, f, q, draws, float(nu))


def move(x: Array, f: Array, force: Array, bounds: Array, rng: Generator) -> Array:
    """Algorithm 3: each point but the best goes a uniform share of its room along its force.

    Parameters
    ----------
    x, f, force : ndarray
        The points, their values and the force on each.
    bounds : ndarray of shape (n, 2)
    rng : the step's ``rng``

    Returns
    -------
    ndarray of shape (runs, m, n)
        The new points.

    Raises
    ------
    ValueError
        If an array has the wrong shape, as those of a single run do.
    """
    x, f = _population(x, f)
    force = _shaped("force", force, x.shape)
    box = _shaped("bounds", bounds, (x.shape[2], 2)).T.copy()
    lengths = _shaped("the draw", rng.random(f.shape), f.shape)
    lengths[np.arange(len(f)), f.argmin(axis=1)] = 0.0
    return equations.move(x, force, lengths, box)


def evaluate(x: Array, f: Array, objective: Callable[..., Any]) -> Array:
    """Evaluate the points after `move`. The best has not moved, so m - 1 evaluations do.

    Parameters
    ----------
    x : ndarray of shape (runs, m, n)
        The points after the move.
    f : ndarray of shape (runs, m)
        Their values before it.
    objective : the step's ``objective``

    Returns
    -------
    ndarray of shape (runs, m)

    Raises
    ------
    ValueError
        If the shapes of `x` and `f` are wrong, as they are for a single run.
    """
    x, f = _population(x, f)
    runs, m, n = x.shape
    moved = np.ones(runs * m, np.bool_)
    moved[m * np.arange(runs) + f.argmin(axis=1)] = False
    rows = np.flatnonzero(moved)
    points = x.reshape(-1, n).take(rows, axis=0)
    values = f.flatten()
    values[rows] = np.ravel(objective(points.reshape(runs, m - 1, n)))
    return values.reshape(runs, m)


def local(
    x: Array,
    f: Array,
    objective: Callable[..., Any],
    bounds: Array,
    rng: Generator,
    iterations: int = 10,
    delta: float = 1e-3,
) -> tuple[Array, Array]:
    """Local of Algorithm 1: along each coordinate, keep the first step that improves the best.

    Parameters
    ----------
    x, f : ndarray
        The points and their values.
    objective, bounds, rng : as the step was given them
    iterations : int
        LSITER.
    delta : float
        The longest step, as a share of the box's longest side.

    Returns
    -------
    x, f : ndarray

    Raises
    ------
    ValueError
        If the shapes of `x` and `f` are wrong, as they are for a single run.
    """
    x, f = _population(np.array(x), np.array(f))
    runs = np.arange(len(x))
    best = f.argmin(axis=1)
    reach = delta * np.ptp(bounds, axis=1).max()
    for k, (lower, upper) in enumerate(bounds):
        direction, *lengths = rng.random((len(x), iterations)).T
        signed_reach = np.where(direction > 0.5, reach, -reach)
        trying = np.ones(len(x), np.bool_)
        for length in lengths:
            y = x[runs, best]
            y[:, k] = np.clip(y[:, k] + length * signed_reach, lower, upper)
            values = objective(y, where=trying)
            better = trying & (values < f[runs, best])
            x[better, best[better]] = y[better]
            f[better, best[better]] = values[better]
            trying = trying & ~better
            if not trying.any():
                break
    return x, f

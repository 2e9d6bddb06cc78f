"""The paper in plain NumPy: a function for each equation, to read, or to build a method from.

``x`` is the population, of shape (m, n), ``f`` its m values, and ``bounds`` has shape (n, 2).
No function changes its arguments. Given the same draws they agree with the compiled engine to
rounding, but NumPy's last bits may differ from one CPU to another.

Examples
--------
>>> from emstudy import em
>>> x, f = np.array([[0.0], [1.0], [3.0]]), np.array([0.0, 1.0, 9.0])
>>> np.sign(em.forces(x, f, em.charges(f, 1))).ravel()
array([-1., -1., -1.])
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

Array = NDArray[np.float64]


def charges(f: Array, n: int) -> Array:
    """Equation (3): the better a point, the larger its charge. Equal values all give 1.

    Parameters
    ----------
    f : ndarray of shape (m,)
        The values. NaN and +inf count as the largest float.
    n : int
        The dimension.

    Returns
    -------
    ndarray of shape (m,)
        The charges. The best point has 1.
    """
    f = np.fmin(f, sys.float_info.max)  # section 4.4
    f = f / (np.abs(f).max() or 1.0)  # which changes no charge, and keeps the sum finite
    gaps = f - f.min()
    return np.asarray(np.exp(-n * gaps / (gaps.sum() or 1.0)))


def component_forces(x: Array, f: Array, q: Array) -> Array:
    """Equation (4): entry [i, j] is the force of j on i. Better points attract, others repel.

    Parameters
    ----------
    x : ndarray of shape (m, n)
        The points.
    f : ndarray of shape (m,)
        Their values.
    q : ndarray of shape (m,)
        Their charges.

    Returns
    -------
    ndarray of shape (m, m, n)
        The force between each pair, which is 0 where the points coincide.
    """
    towards = x[None, :] - x[:, None]
    square = (towards * towards).sum(axis=2)
    square[square == 0] = np.inf  # coincident points exert no force
    sign = np.where(f[None, :] < f[:, None], 1.0, -1.0)
    return np.asarray(towards * (sign * q[:, None] * q[None, :] / square)[..., None])


def forces(x: Array, f: Array, q: Array) -> Array:
    """Equation (5): the total force on each point.

    Parameters
    ----------
    x : ndarray of shape (m, n)
        The points.
    f : ndarray of shape (m,)
        Their values.
    q : ndarray of shape (m,)
        Their charges.

    Returns
    -------
    ndarray of shape (m, n)
        The force on each point.
    """
    return np.asarray(component_forces(x, f, q).sum(axis=1))


def perturbed_point(x: Array, f: Array) -> int:
    """Equation (7): the index of the point that is farthest from the best.

    Parameters
    ----------
    x : ndarray of shape (m, n)
        The points.
    f : ndarray of shape (m,)
        Their values.

    Returns
    -------
    int
        The index. A tie goes to the lowest.
    """
    square = ((x - x[f.argmin()]) ** 2).sum(axis=1)
    square[f.argmin()] = -1.0
    return int(square.argmax())


def perturbed_forces(x: Array, f: Array, q: Array, nu: float, rng: Generator) -> Array:
    """Equation (8) and Algorithm 4: as `forces`, but for the perturbed point.

    Each force on it is scaled by a uniform λ, and reversed where λ < ν.

    Parameters
    ----------
    x : ndarray of shape (m, n)
        The points.
    f : ndarray of shape (m,)
        Their values.
    q : ndarray of shape (m,)
        Their charges.
    nu : float
        The chance ν that a force on the perturbed point is reversed.
    rng : numpy.random.Generator
        The source of the draws.

    Returns
    -------
    ndarray of shape (m, n)
        The force on each point.
    """
    components = component_forces(x, f, q)
    scale = rng.random(len(x))
    components[perturbed_point(x, f)] *= np.where(scale < nu, -scale, scale)[:, None]
    return np.asarray(components.sum(axis=1))


def move(x: Array, f: Array, force: Array, bounds: Array, rng: Generator) -> Array:
    """Algorithm 3: each point but the best goes a uniform share of its room along its force.

    Parameters
    ----------
    x : ndarray of shape (m, n)
        The points.
    f : ndarray of shape (m,)
        Their values.
    force : ndarray of shape (m, n)
        The force on each point. Only its direction counts.
    bounds : array_like of shape (n, 2)
        The lower and upper bound of each coordinate.
    rng : numpy.random.Generator
        The source of the draws.

    Returns
    -------
    ndarray of shape (m, n)
        The new points, all within the bounds.
    """
    lower, upper = np.transpose(bounds)
    length = rng.random(len(x))
    norm = np.hypot.reduce(force, axis=1, initial=0.0)
    length[f.argmin()] = 0.0
    direction = force / np.where(norm > 0, norm, 1.0)[:, None]
    room = np.where(direction > 0, upper - x, x - lower)
    return np.asarray(np.clip(x + length[:, None] * direction * room, lower, upper))


def evaluate(x: Array, f: Array, objective: Callable[[Array], Any]) -> Array:
    """Give the values of the points after `move`, from ``f``, their values before it.

    The best point has not moved, so this takes m - 1 evaluations, as the engine does.

    Parameters
    ----------
    x : ndarray of shape (m, n)
        The points after the move.
    f : ndarray of shape (m,)
        Their values before it.
    objective : callable
        Takes points of shape (m - 1, n), and returns a value for each.

    Returns
    -------
    ndarray of shape (m,)
        The new values.
    """
    f = f.copy()
    moved = np.arange(len(f)) != f.argmin()
    f[moved] = objective(x[moved])
    return f


def local(
    x: Array,
    f: Array,
    objective: Callable[[Array], Any],
    bounds: Array,
    rng: Generator,
    iterations: int = 10,
    delta: float = 1e-3,
) -> tuple[Array, Array]:
    """Local of Algorithm 1: along each coordinate, keep the first step that improves the best.

    Parameters
    ----------
    x : ndarray of shape (m, n)
        The points.
    f : ndarray of shape (m,)
        Their values.
    objective : callable
        Takes one point of shape (n,), and returns its value.
    bounds : array_like of shape (n, 2)
        The lower and upper bound of each coordinate.
    rng : numpy.random.Generator
        The source of the draws.
    iterations : int, default 10
        LSITER: each coordinate gets up to ``iterations - 1`` trials.
    delta : float, default 0.001
        The longest step, as a share of the box's longest side.

    Returns
    -------
    x : ndarray of shape (m, n)
        The points, of which only the best may have moved.
    f : ndarray of shape (m,)
        Their values.
    """
    x = x.copy()
    f = f.copy()
    best = f.argmin()
    reach = delta * np.ptp(bounds, axis=1).max()
    for k, (lower, upper) in enumerate(bounds):
        direction, *lengths = rng.random(iterations)
        longest_step = reach if direction > 0.5 else -reach
        for length in lengths:
            y = x[best].copy()
            y[k] = np.clip(y[k] + length * longest_step, lower, upper)
            value = objective(y)
            if value < f[best]:
                x[best] = y
                f[best] = value
                break
    return x, f

"""The shapes of first populations, and the drawing of points in them.

Places and widths are shares of the box. Only + − × ÷ and uniform draws are used, so that a start
has the same bits on every CPU.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from emstudy.arrays import Array
from emstudy.problems.objectives import evaluate
from emstudy.problems.problem import Problem

Kind = Literal["corner", "well", "cluster", "stalled"]

THINNEST = 1e-12  # of the box; a thinner population is hard to tell from a flat one
_NARROWEST = 1e-9
_REDRAWS = 8  # of a point that fell in B, before its shape is given up
_RANK_MARGIN = 8  # times the tolerance of the runs' own rank check


@dataclass(frozen=True, eq=False)
class Shape:
    """A small box in which a population is drawn uniformly.

    Attributes
    ----------
    kind : str
        Why this place was tried.
    centre : ndarray
    width : float
        Along every coordinate but `axis`.
    thickness : float
        Along `axis`, as a share of `width`. At 0 the population is exactly flat.
    axis : int
    """

    kind: Kind
    centre: Array
    width: float
    thickness: float = 1.0
    axis: int = 0

    @property
    def is_flat(self) -> bool:
        """Whether all points share one coordinate."""
        return self.thickness == 0

    @property
    def corners(self) -> tuple[Array, Array]:
        """The lower and the upper corner. Near a wall the shape moves inwards."""
        sides = np.full(len(self.centre), self.width)
        sides[self.axis] *= self.thickness
        lower = np.clip(self.centre - sides / 2, 0, 1 - sides)
        return lower, lower + sides

    def varied(self, rng: np.random.Generator) -> "Shape":
        """Give a shape near this one, with another centre, width or flatness."""
        change = pick(rng, 3)
        if change == 0:
            reach = (0.003, 0.03, 0.3)[pick(rng, 3)]
            shift = reach * (2 * rng.random(len(self.centre)) - 1)
            return replace(self, kind="cluster", centre=np.clip(self.centre + shift, 0, 1))
        kind: Kind = "cluster" if self.kind == "stalled" else self.kind
        if change == 1:
            factor = (0.001, 0.1, 10.0, 100.0)[pick(rng, 4)]
            width = min(1.0, max(_NARROWEST, self.width * factor))
            thickness = max(self.thickness, THINNEST / width)
            return replace(self, kind=kind, width=width, thickness=thickness)
        thickness = max((1.0, 1e-3, 1e-6, 0.0)[pick(rng, 4)], THINNEST / self.width)
        return replace(self, kind=kind, thickness=thickness, axis=pick(rng, len(self.centre)))


def pick(rng: np.random.Generator, choices: int) -> int:
    """Draw an index. NumPy does not promise to keep the stream of `Generator.integers`."""
    return int(rng.random() * choices)


def placed(problem: Problem, shares: Array) -> Array:
    """Turn shares of the box into points."""
    lower, upper = problem.box
    return np.asarray(np.clip(lower + shares * (upper - lower), lower, upper))


def shares_of(problem: Problem, points: Array) -> Array:
    """Turn points into shares of the box."""
    lower, upper = problem.box
    return np.asarray((points - lower) / (upper - lower))


def in_set(problem: Problem, points: Array, epsilon: float) -> Array:
    """Tell which points lie in B."""
    return np.asarray(evaluate(problem.objective, points) - problem.minimum <= epsilon)


def draw(
    shape: Shape, problem: Problem, epsilon: float, population: int, rng: np.random.Generator
) -> Array | None:
    """Draw a population with no point in B. Give None where B fills too much of the shape."""
    lower, upper = shape.corners
    points = np.empty((population, len(lower)))
    wanted = np.arange(population)
    for _ in range(_REDRAWS):
        shares = lower + rng.random((len(wanted), len(lower))) * (upper - lower)
        points[wanted] = placed(problem, shares)
        wanted = wanted[in_set(problem, points[wanted], epsilon)]
        if not len(wanted):
            return points
    return None


def _clear_rank(rows: Array) -> int:
    """Give a rank that rounding, here or in the runs' own check, cannot have raised."""
    tolerance = _RANK_MARGIN * max(rows.shape) * np.finfo(float).eps
    largest = np.abs(rows).max()
    if not largest:
        return 0
    singular = np.linalg.svd(rows / largest, compute_uv=False)
    return int((singular > tolerance * singular[0]).sum())


def is_spread(points: Array) -> bool:
    """Tell whether points have full affine rank or, if they are n or fewer, all that they can."""
    population, dimension = points.shape
    return _clear_rank(points - points[0]) == min(dimension, population - 1)


def has_linear_rank(points: Array) -> bool:
    """Tell whether points meet the paper's (11)."""
    return _clear_rank(points) == points.shape[1]

"""The shapes of first populations, and the drawing of points in them.

Places and widths are shares of the box. Only + − × ÷ and uniform draws are used, so that a start
has the same bits on every CPU.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeVar

import numpy as np

from emstudy.arrays import Array
from emstudy.problems.objectives import evaluate
from emstudy.problems.problem import Problem

T = TypeVar("T")
Kind = Literal["corner", "well", "cluster", "stalled"]

THINNEST = 1e-12  # of the box; a thinner population is hard to tell from a flat one
_NARROWEST = 1e-9
_REDRAWS = 8  # of a point that fell in B, before its shape is given up
_RANK_MARGIN = 8  # times the tolerance of the runs' own rank check
# What `Shape.varied` chooses among. A seed keeps its starts only while these keep their order.
_REACHES = (0.003, 0.03, 0.3)  # how far the centre may move
_WIDTH_FACTORS = (0.001, 0.1, 10.0, 100.0)
_THICKNESSES = (1.0, 1e-3, 1e-6, 0.0)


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
        changes = (self._moved, self._resized, self._flattened)
        change = _one_of(rng, changes)
        return change(rng)

    def _moved(self, rng: np.random.Generator) -> "Shape":
        reach = _one_of(rng, _REACHES)
        direction = 2 * rng.random(len(self.centre)) - 1
        centre = np.clip(self.centre + reach * direction, 0, 1)
        return replace(self, kind="cluster", centre=centre)

    def _resized(self, rng: np.random.Generator) -> "Shape":
        width = self.width * _one_of(rng, _WIDTH_FACTORS)
        width = min(1.0, max(_NARROWEST, width))
        thickness = max(self.thickness, THINNEST / width)
        return replace(self, kind=self._kind_in_place, width=width, thickness=thickness)

    def _flattened(self, rng: np.random.Generator) -> "Shape":
        thickness = _one_of(rng, _THICKNESSES)
        thickness = max(thickness, THINNEST / self.width)
        axis = pick(rng, len(self.centre))
        return replace(self, kind=self._kind_in_place, thickness=thickness, axis=axis)

    @property
    def _kind_in_place(self) -> Kind:
        """The kind of another shape at this centre. No run stalled in that one."""
        return "cluster" if self.kind == "stalled" else self.kind


def pick(rng: np.random.Generator, choices: int) -> int:
    """Draw an index. NumPy does not promise to keep the stream of `Generator.integers`."""
    return int(rng.random() * choices)


def _one_of(rng: np.random.Generator, choices: Sequence[T]) -> T:
    return choices[pick(rng, len(choices))]


def placed(problem: Problem, shares: Array) -> Array:
    """Turn shares of the box into points."""
    lower, upper = problem.box
    points = lower + shares * (upper - lower)
    return np.asarray(np.clip(points, lower, upper))  # rounding may have passed a wall


def shares_of(problem: Problem, points: Array) -> Array:
    """Turn points into shares of the box."""
    lower, upper = problem.box
    return np.asarray((points - lower) / (upper - lower))


def in_set(problem: Problem, points: Array, epsilon: float) -> Array:
    """Tell which points lie in B."""
    errors = evaluate(problem.objective, points) - problem.minimum
    return np.asarray(errors <= epsilon)


def draw(
    shape: Shape, problem: Problem, epsilon: float, population: int, rng: np.random.Generator
) -> Array | None:
    """Draw a population with no point in B. Give None where B fills too much of the shape."""
    lower, upper = shape.corners
    dimension = len(lower)
    points = np.empty((population, dimension))
    to_draw = np.arange(population)
    for _ in range(_REDRAWS):
        uniform = rng.random((len(to_draw), dimension))
        shares = lower + uniform * (upper - lower)
        points[to_draw] = placed(problem, shares)
        fell_in_set = in_set(problem, points[to_draw], epsilon)
        to_draw = to_draw[fell_in_set]
        if not len(to_draw):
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
    edges = points - points[0]
    highest_possible = min(dimension, population - 1)
    return _clear_rank(edges) == highest_possible


def has_linear_rank(points: Array) -> bool:
    """Tell whether points have rank n, as the paper's (11) asks."""
    _, dimension = points.shape
    return _clear_rank(points) == dimension

"""A search for the nearest point outside the epsilon-optimal set, where no inequality is known."""

import math
from decimal import ROUND_CEILING, Context

import numpy as np

from emstudy.arrays import Array, floats
from emstudy.problems.objectives import evaluate
from emstudy.problems.problem import Problem
from emstudy.simd.streams import bit_generator

_RAYS = 32
_GRADIENTS = 25  # for each of the three climbs
_TURNS = np.ldexp(1.0, np.arange(-7, 4))[:, None]  # tangents of the angles that a climb tries


def _lengths(rows: Array) -> Array:
    return floats([math.hypot(*row) for row in rows.tolist()])


def _unit(rays: Array) -> Array:
    return floats(rays / _lengths(rays)[:, None])


class _Search:
    """Evaluates points around the minimiser, and keeps the least distance to one outside."""

    def __init__(self, problem: Problem, point: Array, epsilon: float) -> None:
        self._problem = problem
        self._point = point
        self._epsilon = epsilon
        self.distance = math.hypot(*(problem.box[1] - problem.box[0]))
        self.ray: Array | None = None

    def _gaps(self, points: Array) -> Array:
        values = evaluate(self._problem.objective, points) - self._problem.minimum
        gaps = np.where(np.isnan(values), np.inf, values)
        offsets = points[gaps > self._epsilon] - self._point
        if not len(offsets):
            return gaps
        lengths = _lengths(offsets)
        if lengths.min() <= self.distance:
            self.distance = float(lengths.min())
            self.ray = offsets[lengths.argmin()] / (self.distance or 1.0)
        return gaps

    def _at(self, rays: Array, radius: float) -> Array:
        return floats(np.clip(self._point + radius * rays, *self._problem.box))

    def scan(self, rays: Array) -> bool:
        """Go outwards until a ray leaves; tell whether the set has any room at all."""
        radius = first = math.ldexp(self.distance, -50)
        while self.ray is None and radius <= self.distance:
            self._gaps(self._at(rays, radius))
            radius *= 2
        return self.ray is None or radius > 2 * first

    def best(self, rays: Array) -> Array:
        """Pick the ray that is highest at the present distance, and home in on its exit."""
        inside = 0.0
        outside = self.distance
        gaps = self._gaps(self._at(rays, outside))
        ray = rays[gaps.argmax()]
        if gaps.max() > self._epsilon:
            for _ in range(16):
                middle = (inside + outside) / 2
                gap = self._gaps(self._at(ray[None], middle))[0]
                if gap > self._epsilon:
                    outside = middle
                else:
                    inside = middle
        return floats(ray)

    def _gradient(self, ray: Array) -> Array:
        """Take forward differences, and drop what would push through a wall."""
        lower, upper = self._problem.box
        here = self._at(ray, self.distance)
        sign = np.where(upper - here > here - lower, 1.0, -1.0)
        steps = np.diag(sign * 0.01 * self.distance / math.sqrt(ray.size))
        gaps = self._gaps(floats(np.clip(np.vstack([here, here + steps]), lower, upper)))
        if not np.isfinite(gaps).all():
            return np.zeros_like(ray)
        slopes = sign * (gaps[1:] - gaps[0])
        has_room = np.where(slopes > 0, here < upper, here > lower)
        return np.where(has_room, slopes, 0.0)

    def climb(self, ray: Array) -> Array:
        """Turn a ray towards the gradient at its end, again and again.

        On a quadratic the full turn is power iteration. Other angles are tried beside it, which
        is faster there, and still climbs where f is not convex.
        """
        for _ in range(_GRADIENTS):
            gradient = self._gradient(ray)
            if not gradient.any():
                break
            gradient = _unit(gradient[None])[0]
            across = gradient - math.fsum(gradient * ray) * ray
            if math.hypot(*across) < 1e-9:
                break
            turned = _unit(ray + _TURNS * _unit(across[None]))
            before = ray
            ray = self.best(np.vstack([ray, gradient, turned]))
            if (before == ray).all():
                break
        return ray


def nearest_exit(problem: Problem, point: Array, epsilon: float) -> float:
    """Give an upper limit on the radius of the largest ball about ``point`` within the set.

    It is the distance to a point that was found outside, rounded up, or else the box's diagonal;
    0 where the set has no room. It costs at most 77 n + 5000 evaluations.
    """
    search = _Search(problem, point, epsilon)
    n = point.size
    rng = np.random.Generator(bit_generator(0, 0, 0))
    rays = _unit(rng.random((_RAYS, n)) - 0.5)
    if not search.scan(rays):
        return 0.0
    # An axis may be an eigenvector that is not the steepest, and f may be steeper on one side.
    steepest = search.climb(search.best(rays))
    search.climb(-steepest)
    search.climb(search.best(np.vstack([np.eye(n), -np.eye(n)])))
    # Random turns need no gradient, and so also serve at a step or at the edge of a NaN region.
    for spread in (1, 1, 0.5, 0.5, 0.5, 0.25, 0.25, 0.25, 0.1, 0.1, 0.05, 0.02):
        if search.ray is not None and search.distance > 0:
            search.best(_unit(search.ray + spread * (rng.random((_RAYS, n)) - 0.5)))
    return float(Context(prec=4, rounding=ROUND_CEILING).create_decimal(search.distance))

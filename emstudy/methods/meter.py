"""The objective as a method written in Python sees it: counted, kept in the box, and stopped."""

import math
import reprlib
from typing import Any

import numpy as np

from emstudy.arrays import Array, floats
from emstudy.errors import RunError
from emstudy.methods.step.evaluated_points import EvaluatedPoints
from emstudy.problems.objectives import RowEvaluator
from emstudy.problems.problem import Problem
from emstudy.simd.jit import direct, kernel


class Stop(BaseException):
    """Ends a method's search. It is no Exception, so that the method does not catch it."""


def real_array(value: Any, what: str) -> Array:
    """Copy what a step gave into an array of floats. ``what`` begins any complaint."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError):
        array = np.asarray(None)
    if array.dtype.kind not in "fiu":
        raise RunError(f"{what} {reprlib.repr(value)}, which is not an array of real numbers.")
    return floats(array)


@direct
@kernel
def _clip(points: Array, box: Array) -> int:
    """Count the coordinates that had to be brought into the box; give -1 for a NaN."""
    outside = 0
    for row in range(points.shape[0]):
        for k in range(points.shape[1]):
            value = points[row, k]
            if math.isnan(value):
                return -1
            if not box[0, k] <= value <= box[1, k]:
                points[row, k] = min(max(value, box[0, k]), box[1, k])
                outside += 1
    return outside


@direct
@kernel
def _survey(values: Array) -> tuple[float, int]:
    """Turn NaN to +inf; give the lowest value, and how many are not finite."""
    lowest, nonfinite = math.inf, 0
    for row in range(values.size):
        if not values[row] < math.inf:
            values[row] = math.inf
            nonfinite += 1
        lowest = min(lowest, values[row])
    return lowest, nonfinite


class Meter:
    """The objective as one run of a step sees it: of one point, or of each row of an array.

    A hit does not stop it, since an iteration goes on to its end. It stops the step that asks
    for more than the budget, after evaluating the rows that still fit.
    """

    def __init__(
        self,
        problem: Problem,
        epsilon: list[float],
        budget: int | None,
        ledger: EvaluatedPoints | None,
    ) -> None:
        self._box, self._minimum = problem.box, problem.minimum
        self._evaluate = RowEvaluator(problem.objective)
        self._epsilon, self._budget, self._ledger = epsilon, budget, ledger
        self.error: RunError | None = None
        self.reset()

    def reset(self) -> None:
        """Start counting again."""
        self.count = self.nonfinite = 0
        self.best, self.best_point = math.inf, self._box[0]
        self.improvements: list[tuple[int, float]] = []
        self.hits: list[int] = []  # the evaluation that first landed in each set
        self.clipped = self.done = False

    def __call__(self, x: Any) -> Any:
        if self.done:
            raise Stop
        try:
            answer = self._answer(x)
        except RunError as error:
            self.error, self.done = error, True
            raise Stop from None
        if self.done:
            raise Stop
        return answer

    def _answer(self, x: Any) -> Any:
        points, n = real_array(x, "the step called the objective with"), self._box.shape[1]
        if points.ndim > 2 or points.shape[-1:] != (n,):
            raise RunError(
                f"the step called the objective with shape {points.shape}. It takes one "
                f"point, of shape ({n},), or k points, of shape (k, {n})."
            )
        values = self._values(points.reshape(-1, n))
        return values if points.ndim == 2 or self.done else float(values[0])

    def confine(self, points: Array, what: str) -> None:
        """Clip points to the box, in place, and note whether that was needed."""
        if (outside := _clip(points, self._box)) < 0:
            row = int(np.isnan(points).any(axis=1).argmax())
            raise RunError(f"{what} NaN in point {row}: {reprlib.repr(points[row].tolist())}.")
        self.clipped |= outside > 0

    def _values(self, points: Array) -> Array:
        if self._budget is not None and self.count + len(points) > self._budget:
            points, self.done = points[: self._budget - self.count], True
        if not len(points):
            return np.empty(0)
        self.confine(points, "the step called the objective with")
        values = self._evaluate(points)
        lowest, nonfinite = _survey(values)
        if self._ledger:
            self._ledger.add(points, values)
        if lowest < self.best:
            self._improve(points, values)
        self.count, self.nonfinite = self.count + len(points), self.nonfinite + nonfinite
        return values

    def _improve(self, points: Array, values: Array) -> None:
        for row, value in enumerate(values.tolist()):
            if value < self.best:
                self.best, self.best_point, count = value, points[row], self.count + row + 1
                self.improvements.append((count, value))
                ahead = self._epsilon[len(self.hits) :]
                self.hits += [count for each in ahead if value - self._minimum <= each]


class PointMeter(Meter):
    """The objective as one run of a rival sees it: of one point, with or without fixed coordinates.

    It stops at the last hit, or with the budget, and writes the run's ``records``.
    """

    def __init__(self, problem: Problem, epsilon: list[float], budget: int, records: Array) -> None:
        super().__init__(problem, epsilon, budget, None)
        self._free, self._records = problem.free, records

    def _answer(self, x: Any) -> float:
        point, lower = np.asarray(x, dtype=float), self._box[0]
        if point.size != lower.size:
            if point.size != self._free.size:
                raise RunError(
                    f"the optimizer asked for a point of shape {point.shape}; the objective takes "
                    f"one point of {lower.size} coordinates at a time."
                )
            point = point.reshape(-1)[self._free]
        before = len(self.hits)
        # fmax sends NaN, which a rival may propose after an infinite value, to the lower bound.
        value = float(self._values(np.fmax(point.reshape(1, -1), lower))[0])
        reached = len(self.hits)
        self.done = reached == len(self._epsilon) or self.count == self._budget
        if self.done or reached > before:
            self._records[before:] = (0, -1, self.count, self.best, self.nonfinite, -1, -1, -1, -1)
            self._records["hit"][before:reached] = True
        return value

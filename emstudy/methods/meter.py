"""The objective as a rival sees it: counted, kept in the box, and stopped."""

import math
from typing import Any

import numpy as np

from emstudy.arrays import Array
from emstudy.errors import RunError
from emstudy.problems.objectives import RowEvaluator
from emstudy.problems.problem import Problem


class Stop(BaseException):
    """Ends a method's search. It is no Exception, so that the method does not catch it."""


class PointMeter:
    """The objective as one run of a rival sees it: of one point, with or without fixed coordinates.

    It stops at the last hit, or with the budget, and writes the run's ``records``.
    """

    def __init__(self, problem: Problem, epsilon: list[float], budget: int, records: Array) -> None:
        self._lower, self._upper = problem.box
        self._free = problem.free
        self._minimum = problem.minimum
        self._evaluate = RowEvaluator(problem.objective)
        self._epsilon = epsilon
        self._budget = budget
        self._records = records
        self._nonfinite = 0
        self._reached = 0  # how many of the sets the run has hit
        self._best = math.inf
        self.best_point = self._lower
        self.improvements: list[tuple[int, float]] = []
        self.count = 0
        self.done = False
        self.error: RunError | None = None

    def __call__(self, x: Any) -> float:
        """Answer a rival's call. A fault is kept in ``error``, where the rival cannot hide it."""
        if self.done:
            raise Stop
        try:
            value = self._value(self._point(x))
        except RunError as error:
            self.error = error
            self.done = True
            raise Stop from None
        if self.done:
            raise Stop
        return value

    def _point(self, x: Any) -> Array:
        """Take the free coordinates, and bring them into the box."""
        point = np.asarray(x, dtype=float)
        if point.size != self._lower.size:
            if point.size != self._free.size:
                raise RunError(
                    f"the optimizer asked for a point of shape {point.shape}; the objective takes "
                    f"one point of {self._lower.size} coordinates at a time."
                )
            point = point.reshape(-1)[self._free]
        # fmax sends NaN, which a rival may propose after an infinite value, to the lower bound.
        return np.asarray(np.minimum(np.fmax(point.reshape(-1), self._lower), self._upper))

    def _value(self, point: Array) -> float:
        value = float(self._evaluate(point[None])[0])
        self.count += 1
        if not value < math.inf:
            value = math.inf
            self._nonfinite += 1
        before = self._reached
        if value < self._best:
            self._best = value
            self.best_point = point
            self.improvements.append((self.count, value))
            self._reached = sum(value - self._minimum <= each for each in self._epsilon)
        self.done = self._reached == len(self._epsilon) or self.count == self._budget
        if self.done or self._reached > before:
            no_ranks = (-1, -1, -1, -1)
            self._records[before:] = (0, -1, self.count, self._best, self._nonfinite, *no_ranks)
            self._records["hit"][before : self._reached] = True
        return value

"""A problem's function and bounds, in another unit of length."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from emstudy.arrays import Array
from emstudy.engine.batch import Objective


@dataclass(frozen=True)
class Scaled:
    """An objective whose lengths are all multiplied by ``scale``."""

    objective: Objective
    scale: float

    def __call__(self, x: Array, f: Array, skip: Array) -> None:
        """Evaluate at x / scale, which is exact for a power of two."""
        with np.errstate(all="ignore"):  # a lane that is not in use may hold anything
            original = x / self.scale
        self.objective(original, f, skip)


def scaled_growth(growth: Callable[[float], float], scale: float, radius: float) -> float:
    """Bound the rise of f within a radius that is given in the new unit."""
    return growth(radius / scale)


def scaled_enclosure(enclosure: Callable[[float], float], scale: float, epsilon: float) -> float:
    """Give, in the new unit, a radius that holds the epsilon-optimal set."""
    return enclosure(epsilon) * scale

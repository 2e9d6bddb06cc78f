"""A step's ``state`` at one moment, from which the step can be repeated."""

import random
from copy import deepcopy
from typing import Any

import numpy as np

from emstudy.errors import RunError


class SavedState:
    """A deep copy of a state. Where it holds the run's objective or ``rng``, those are kept apart.

    A state that cannot be copied is no fault until it is needed.
    """

    def __init__(self, state: dict[str, Any], objective: Any = None, rng: Any = None) -> None:
        self._objective, self._rng, self._fault = objective, rng, ""
        try:
            self.state = deepcopy(state, {id(objective): objective, id(rng): rng})
        except Exception as error:
            self.state, self._fault = {}, f"{type(error).__name__}: {error}"

    def restore(self, objective: Any, rng: np.random.Generator) -> dict[str, Any]:
        """Make a state for one repeat. Its generators are seeded anew, or all repeats would tie."""
        if self._fault:
            raise RunError(
                f"the step's state cannot be copied ({self._fault}). Keep only arrays and plain "
                "objects in it, or set rho_state = false."
            )
        swaps = (self._objective, objective), (self._rng, rng)
        copies = {id(old): new for old, new in swaps if old is not None}
        state = deepcopy(self.state, copies)
        for each in copies.values():
            if isinstance(each, np.random.BitGenerator):
                each.state = type(each)(int(rng.integers(1 << 63))).state
            elif isinstance(each, random.Random):
                each.seed(int(rng.integers(1 << 63)))
        return state

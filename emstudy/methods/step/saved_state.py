"""A step's ``state`` at one moment, from which the step can be repeated."""

import random
from copy import deepcopy
from typing import Any

from numpy.random import BitGenerator, Generator, RandomState

from emstudy.errors import RunError

_GENERATORS = (Generator, RandomState, BitGenerator, random.Random)


class SavedState:
    """A deep copy of a state. Where it holds the run's objective or ``rng``, those are kept apart.

    A state that cannot be copied is no fault until it is needed. That of a batched step has a
    run axis of length 1. ``evaluations`` are those that the run had spent.
    """

    def __init__(
        self, state: dict[str, Any], objective: Any = None, rng: Any = None, evaluations: int = 0
    ) -> None:
        self.evaluations = evaluations
        self._objective = objective
        self._rng = rng
        self._fault = ""
        try:
            self.state = deepcopy(state, {id(objective): objective, id(rng): rng})
        except Exception as error:
            self.state = {}
            self._fault = f"{type(error).__name__}: {error}"

    def restore(self, objective: Any, rng: Any) -> dict[str, Any]:
        """Make a state for one repeat. Its generators are seeded anew, or all repeats would tie."""
        if self._fault:
            raise RunError(
                f"the step's state cannot be copied ({self._fault}). Keep only arrays and plain "
                "objects in it, or set rho_state = false."
            )
        # deepcopy takes what it finds in this table for copies that it has made, and adds its own.
        copies = {}
        if self._objective is not None:
            copies[id(self._objective)] = objective
        if self._rng is not None:
            copies[id(self._rng)] = rng
        state = deepcopy(self.state, copies)
        for each in copies.values():
            _seed(each, rng)
        for each in _made_anew(copies, rng):
            if isinstance(each, RandomState):
                each.seed(rng.integers(1 << 32, size=4))
            else:
                _seed(each, rng)
        return state


def _made_anew(copies: dict[int, Any], rng: Any) -> list[Any]:
    """List the generators that copied objects made for themselves, as ``cmaes`` does, unseeded."""
    copied = {id(each) for each in copies.values()}
    found = []
    for owner in copies.values():
        if owner is rng:
            continue
        for value in getattr(owner, "__dict__", {}).values():
            if isinstance(value, _GENERATORS) and id(value) not in copied:
                copied.add(id(value))
                found.append(value.bit_generator if isinstance(value, Generator) else value)
    return found


def _seed(source: Any, rng: Any) -> None:
    if isinstance(source, BitGenerator):
        source.state = type(source)(int(rng.integers(1 << 63))).state
    elif isinstance(source, random.Random):
        source.seed(int(rng.integers(1 << 63)))

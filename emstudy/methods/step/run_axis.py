"""Taking some runs out of a batched step's ``state``, whose arrays have the run as first axis."""

import copy
import dataclasses
import numbers
from collections import deque
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import numpy as np

from emstudy.arrays import Array
from emstudy.errors import RunError
from emstudy.methods.step.streams import Streams

_COMMON = (numbers.Number, np.generic, str, bytes, range, slice, type(None), Streams)


def select_runs(state: dict[str, Any], rows: Array, runs: int) -> dict[str, Any]:
    """Make the state of some rows, in new arrays. A row may be taken more than once.

    Raises
    ------
    RunError
        If it holds something that cannot be divided among its ``runs`` runs.
    """

    def select(array: Array, name: str) -> Array:
        if len(array) != runs:
            raise RunError(
                f"{name} has shape {array.shape}, and so no run axis. With batch = true, the "
                f"first axis of each array in `state` is the run, of length {runs}."
            )
        return array[rows]

    selected: dict[str, Any] = _Rebuilding(select).of(state, "state")
    return selected


def with_run_axis(state: dict[str, Any]) -> dict[str, Any]:
    """Make the state of one run into that of a batch of one."""
    batched: dict[str, Any] = _Rebuilding(lambda array, _: array[None]).of(state, "state")
    return batched


class _Rebuilding:
    """One pass that changes a state's arrays. What it holds twice stays one object."""

    def __init__(self, change: Callable[[Array, str], Array]) -> None:
        self._change = change
        self._made: dict[int, Any] = {}

    def of(self, value: Any, name: str) -> Any:
        if isinstance(value, _COMMON) or callable(value):
            return value
        if id(value) not in self._made:
            self._made[id(value)] = self._new(value, name)
        return self._made[id(value)]

    def _new(self, value: Any, name: str) -> Any:
        if isinstance(value, np.ndarray):
            return self._change(value, name) if value.ndim else value.copy()
        if isinstance(value, dict):
            table = copy.copy(value)
            for key, each in value.items():
                table[key] = self.of(each, f"{name}[{key!r}]")
            return table
        if isinstance(value, list | tuple | deque):
            items = [self.of(each, f"{name}[{index}]") for index, each in enumerate(value)]
            if isinstance(value, deque):
                return deque(items, value.maxlen)
            if hasattr(value, "_make"):  # a named tuple
                return value._make(items)
            return type(value)(items)
        is_record = isinstance(value, SimpleNamespace) or dataclasses.is_dataclass(value)
        if is_record and hasattr(value, "__dict__"):
            record = copy.copy(value)
            for key, each in vars(value).items():
                vars(record)[key] = self.of(each, f"{name}.{key}")
            return record
        raise RunError(
            f"{name} is a {type(value).__name__}, which cannot be divided among runs. With batch "
            "= true, keep arrays whose first axis is the run, numbers that are common to all "
            "runs, and dicts, lists, tuples or dataclasses of those."
        )

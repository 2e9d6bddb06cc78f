"""Calling a step: what it is given, and the checks on what it does."""

import inspect
import reprlib
from collections.abc import Callable, Mapping
from copy import deepcopy
from functools import partial
from typing import Any

import numpy as np

from emstudy.arrays import Array, floats
from emstudy.errors import InputError, RunError, describe, unknown
from emstudy.methods.guard import Guard
from emstudy.methods.meter import Meter, Stop, real_array
from emstudy.methods.step.evaluated_points import EvaluatedPoints

_ARGUMENTS = ("x", "f", "objective", "bounds", "rng", "state")


def defaults(function: Callable[..., Any], options: Mapping[str, Any]) -> dict[str, Any]:
    """Check that a step takes its arguments and these options; give the defaults of the others."""
    try:
        signature = inspect.signature(function)
    except ValueError:  # compiled code may have none
        return {}
    own = list(signature.parameters.values())[len(_ARGUMENTS) :]
    if own and all(each.kind != each.VAR_KEYWORD for each in own):
        names = [each.name for each in own]
        for option in sorted(options.keys() - names):
            raise InputError(f"options: {unknown('option', option, names)}")
    try:
        signature.bind(*_ARGUMENTS, **options)
    except TypeError as error:
        raise InputError(
            f"step: it must take ({', '.join(_ARGUMENTS)}) and the options: {error}."
            f"{describe(None, _source(function))}"
        ) from None
    return {p.name: p.default for p in own if p.default is not p.empty and p.name not in options}


def _source(function: Any) -> Any:
    """Find the function that holds a callable's code."""
    if isinstance(function, partial):
        return _source(function.func)
    known = hasattr(function, "__code__") or hasattr(function, "__wrapped__")
    return function if known else type(function).__call__


class Step:
    """A step with its options. It gets copies, and what it returns is copied.

    So it may change or keep anything, and only ``state`` carries over.
    """

    def __init__(
        self, function: Callable[..., Any], options: Mapping[str, Any], box: Array
    ) -> None:
        self._function, self._options, self._bounds = function, dict(options), floats(box.T)
        containers = list | dict | set | np.ndarray
        self._mutable = {k: v for k, v in options.items() if isinstance(v, containers)}

    def call(self, x: Array, f: Array, guard: Guard, rng: Any, state: dict[str, Any]) -> Any:
        """Make one iteration. If the budget cut it short, its meter is ``done``."""
        options = self._options | deepcopy(self._mutable) if self._mutable else self._options
        meter, result, ended = guard.meter, None, None
        try:
            result = self._function(
                x.copy(), f.copy(), guard, self._bounds.copy(), rng, state, **options
            )
        except Stop as stop:
            ended = stop
        except (Exception, SystemExit) as error:
            if not meter.done:
                where = describe(error, _source(self._function))
                raise RunError(f"the step raised {where}") from error
        if meter.error:
            raise type(meter.error)(f"{meter.error}{self.place(ended)}") from meter.error.__cause__
        if ended and not meter.done:
            raise RunError(
                "the step called an objective that it had kept from another run. Use the one "
                f"that it is given.{self.place(ended)}"
            )
        return result

    def population(
        self, result: Any, shape: tuple[int, ...], meter: Meter, ledger: EvaluatedPoints
    ) -> tuple[Array, Array]:
        """Check what an iteration returned against what the objective gave."""
        try:
            x, f = _pair(result, shape)
            meter.confine(x, "the step returned")
            row = int(f.argmin())  # or the first NaN
            if (odd := ledger.stranger(x, f) if f[row] >= meter.best else row) is not None:
                raise RunError(
                    f"the step returned f[{odd}] = {f[odd]} for x[{odd}] = "
                    f"{reprlib.repr(x[odd].tolist())}, but `objective` never gave that value at "
                    "that point. Evaluate each point that moves, and leave its value as it is."
                )
        except RunError as error:
            raise RunError(f"{error}{self.place()}") from None
        return x, f

    def place(self, stop: Stop | None = None) -> str:
        """Give the user's line that was stopped, or else the step's first, to end a message."""
        _, newline, line = describe(stop, _source(self._function)).partition("\n")
        return newline + line


def _pair(result: Any, shape: tuple[int, ...]) -> tuple[Array, Array]:
    if not isinstance(result, tuple | list) or len(result) != 2:
        what = "one array" if isinstance(result, np.ndarray) else reprlib.repr(result)
        raise RunError(f"the step returned {what}. It must return x, f: points and their values.")
    x = real_array(result[0], "the step returned x =")
    f = real_array(result[1], "the step returned f =")
    if x.shape != shape or f.shape != shape[:1]:
        raise RunError(
            f"the step returned x of shape {x.shape} and f of shape {f.shape}. They must keep "
            f"their shapes, {shape} and {shape[:1]}."
        )
    return x, f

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
from emstudy.methods.base import DEFAULT_ITERATIONS, Setting
from emstudy.methods.meter import Stop
from emstudy.methods.step.batch_meter import BatchMeter, StepObjective, real_array
from emstudy.methods.step.evaluated_points import Ledger
from emstudy.methods.step.recent_points import OlderPointError, RecentPoints
from emstudy.methods.step.streams import Streams
from emstudy.methods.step.tally import below_best
from emstudy.simd.streams import bit_generator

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
    others = {}
    for parameter in own:
        if parameter.default is not parameter.empty and parameter.name not in options:
            others[parameter.name] = parameter.default
    return others


def _source(function: Any) -> Any:
    """Find the function that holds a callable's code."""
    if isinstance(function, partial):
        return _source(function.func)
    known = hasattr(function, "__code__") or hasattr(function, "__wrapped__")
    return function if known else type(function).__call__


class Step:
    """A step with its options. It gets copies, and what it returns is copied.

    So it may change or keep anything, and only ``state`` carries over. Populations come and go
    with the run as their first axis; for a plain step, that axis is taken off and put back here.
    """

    def __init__(
        self, function: Callable[..., Any], options: Mapping[str, Any], box: Array, batched: bool
    ) -> None:
        self.batched = batched
        self._function = function
        self._options = dict(options)
        self._bounds = floats(box.T)
        containers = list | dict | set | np.ndarray
        self._mutable = {}  # options that the step could change, so each call gets copies
        for name, value in options.items():
            if isinstance(value, containers):
                self._mutable[name] = value

    def generator(self, seed: int, runs: range) -> Any:
        """Make the ``rng`` of some runs."""
        if self.batched:
            return Streams(seed, runs)
        return np.random.Generator(bit_generator(seed, runs.start))

    def objective(self, setting: Setting, runs: int, ledger: Ledger | None) -> StepObjective:
        """Make the ``objective`` of so many runs."""
        iterations = setting.iterations or 0
        if not iterations and setting.evaluations is None:
            iterations = DEFAULT_ITERATIONS
        meter = BatchMeter(setting, runs, self.batched, ledger)
        return StepObjective(meter, iterations, setting.evaluations)

    def call(
        self, x: Array, f: Array, objective: StepObjective, rng: Any, state: dict[str, Any]
    ) -> Any:
        """Make one iteration. If the budget cut it short, its meter is ``done``."""
        options = self._options | deepcopy(self._mutable) if self._mutable else self._options
        if not self.batched:
            x = x[0]
            f = f[0]
        meter = objective.meter
        result = None
        ended = None
        try:
            result = self._function(
                x.copy(), f.copy(), objective, self._bounds.copy(), rng, state, **options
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

    def returned(self, result: Any, before: Array) -> tuple[Array, Array]:
        """Check the form of what an iteration returned. The number of points may have changed."""
        try:
            x, f = _pair(result)
        except RunError as error:
            raise RunError(f"{error}{self.place()}") from None
        runs, _, n = before.shape
        lead = (runs,) if self.batched else ()
        values_fit = f.shape[:-1] == lead and f.ndim > 0 and f.size > 0
        if not values_fit or x.shape != (*f.shape, n):
            axes = f"({runs}, k, {n}) and ({runs}, k)" if self.batched else f"(k, {n}) and (k,)"
            raise RunError(
                f"the step returned x of shape {x.shape} and f of shape {f.shape}. They must be "
                f"{axes}, for k points, at least one.{self.place()}"
            )
        return x.reshape(runs, -1, n), f.reshape(runs, -1)

    def check(self, x: Array, f: Array, meter: BatchMeter, ledger: Ledger) -> None:
        """Clip the returned points, and check their values against what the objective gave."""
        if isinstance(ledger, RecentPoints) and ledger.accept(meter.places, x, f):
            return  # points that were evaluated lie in the box
        try:
            meter.confine(x, "the step returned")
            too_low = below_best(f, meter.tally)
            if too_low >= 0:
                odd: tuple[int, int] | None = divmod(too_low, f.shape[1])
            elif isinstance(ledger, RecentPoints):
                if ledger.accept(meter.places, x, f):
                    return
                raise OlderPointError
            else:
                odd = ledger.stranger(meter.places, x, f)
            if odd is not None:
                row, point = odd
                meter.blame(
                    row,
                    f"the step returned f[{point}] = {f[odd]} for x[{point}] = "
                    f"{reprlib.repr(x[odd].tolist())}, but `objective` never gave that value at "
                    "that point. Evaluate each point that moves, and leave its value as it is.",
                )
        except RunError as error:
            raise RunError(f"{error}{self.place()}") from None

    def place(self, stop: Stop | None = None) -> str:
        """Give the user's line that was stopped, or else the step's first, to end a message."""
        _, newline, line = describe(stop, _source(self._function)).partition("\n")
        return newline + line


def _pair(result: Any) -> tuple[Array, Array]:
    if not isinstance(result, tuple | list) or len(result) != 2:
        what = "one array" if isinstance(result, np.ndarray) else reprlib.repr(result)
        raise RunError(f"the step returned {what}. It must return x, f: points and their values.")
    x = real_array(result[0], "the step returned x =")
    f = real_array(result[1], "the step returned f =")
    return x, f

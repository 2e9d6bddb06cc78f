"""The two kinds of objective that the engine calls: a catalogue formula, and a user's function."""

import math
import reprlib
import weakref
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numba
import numpy as np

from emstudy.arrays import Array, floats
from emstudy.engine.batch import EVALUATE_ALL, EVALUATE_NONE, Objective
from emstudy.errors import ObjectiveError, describe
from emstudy.problems import functions
from emstudy.simd.jit import direct, kernel
from emstudy.simd.lanes import WIDTH, allocate
from emstudy.usercode.loading import bare
from emstudy.usercode.randomness import GLOBAL, NOISE, Noise, SavedRandomness


@direct
@kernel
def _blocks_in_use(skip: Array) -> int:
    for slot in range(skip.size - 1, -1, -1):
        if skip[slot // WIDTH, slot % WIDTH] != EVALUATE_NONE:
            return slot // WIDTH + 1
    return 0


@cache
def _formula(name: str) -> Callable[..., None]:
    return direct(getattr(functions, name))


@dataclass(frozen=True)
class CatalogueFunction:
    """A kernel of ``functions``, by name, with its table of constants."""

    name: str
    table: Array

    def __call__(self, x: Array, f: Array, skip: Array) -> None:
        """Evaluate whole blocks: a value that is computed again has the same bits."""
        used = _blocks_in_use(skip)
        points = x[:used].reshape(-1, *x.shape[2:])
        out = f[:used].reshape(-1, WIDTH)
        _formula(self.name)(points, out, self.table)


@direct
@kernel
def _gather(x: Array, skip: Array, points: Array, places: Array) -> int:
    """Copy the wanted points to rows of ``points``, and note where their values belong."""
    blocks, m, n, _ = x.shape
    count = 0
    for block in range(blocks):
        for slot in range(WIDTH):
            if skip[block, slot] == EVALUATE_NONE:
                continue
            for i in range(m):
                if i != skip[block, slot]:
                    for k in range(n):
                        points[count, k] = x[block, i, k, slot]
                    places[count] = (block * m + i) * WIDTH + slot
                    count += 1
    return count


def real_number(value: Any) -> float:
    """Take what an objective returned as one real number, or raise ``TypeError``.

    That is whatever ``float`` takes, alone or as the one element of an array or a list.
    """
    if isinstance(value, float):
        return value
    if not isinstance(value, np.ndarray | np.complexfloating):
        with suppress(Exception):
            return float(value)
    with suppress(Exception):
        if isinstance(value, list | tuple):
            (item,) = value
            return real_number(item)
        item = np.ma.asarray(value, dtype=object).filled(math.nan).item()
        if not isinstance(item, complex | np.complexfloating):
            return float(item)
    raise TypeError(f"returned {reprlib.repr(value)}, which is not one real number")


def _real_numbers(result: Any) -> Array:
    """Take what a vectorised objective returned as an array, of floats if it holds real numbers."""
    if type(result) is np.ndarray and result.dtype == float:  # masked arrays are slow to make
        return result.squeeze().copy()
    values: Array = np.asarray(None)
    with suppress(Exception):
        values = np.ma.asarray(result).squeeze()
        if values.dtype.kind in "fiub":
            return np.asarray(np.ma.filled(values.astype(float), math.nan))
        result = values.reshape(-1) if values.ndim < 2 else None
    with suppress(Exception):
        return np.array([real_number(each) for each in result])
    return values


class _FaultError(Exception):
    """The function failed at one row of a batch."""

    def __init__(self, row: int, what: str, detail: str) -> None:
        self.row = row
        self.what = what
        self.detail = detail


@cache
def _compiled_loop(function: Any) -> Any:
    """Compile a loop around a numba function; give None unless it returns a real number."""

    def loop(points: Array, out: Array) -> None:
        for row in range(points.shape[0]):
            out[row] = function(points[row])

    try:
        compiled = numba.njit("void(f8[:, ::1], f8[::1])")(loop)
    except numba.core.errors.NumbaError:
        return None
    real = numba.types.Float | numba.types.Integer
    returns_real = all(isinstance(s.return_type, real) for s in function.nopython_signatures)
    return compiled if returns_real else None


@dataclass(frozen=True)
class UserFunction:
    """The one wrapper of every call to a user's objective.

    The function gets copies, so it may overwrite them, and only the points that count as
    evaluations. A vectorised one gets them as SciPy passes them: shape (n, points).
    """

    function: Callable[..., Any]
    vectorized: bool = False
    args: tuple[Any, ...] = ()
    keywords: Mapping[str, Any] = field(default_factory=dict)
    maximize: bool = False  # the engine then gets its values with the sign turned

    def __call__(self, x: Array, f: Array, skip: Array) -> None:
        """Evaluate the wanted points of a batch."""
        points = np.empty((f.size, x.shape[2]))
        places = np.empty(f.size, np.int64)
        count = _gather(x, skip, points, places)
        try:
            f.reshape(-1)[places[:count]] = self._values(points[:count])
        except _FaultError as fault:
            point = points[fault.row].tolist()
            error = ObjectiveError(f"at x = {point} the objective {fault.what}{fault.detail}")
            block, _, lane = np.unravel_index(places[fault.row], f.shape)
            error.slot = int(block * WIDTH + lane)
            raise error from fault.__cause__

    def _values(self, points: Array) -> Array:
        noise = NOISE.get()
        values = self._seeded(points, noise) if noise else self._plain(points)
        if self.maximize:
            values = -values
        if (values == -math.inf).any():
            row = int(np.argmax(values == -math.inf))
            value, side = ("+inf", "above") if self.maximize else ("-inf", "below")
            raise _FaultError(row, f"returned {value}", f". It must be bounded {side}.")
        return values

    def _plain(self, points: Array) -> Array:
        values = self._together(points) if self.vectorized else self._compiled(points)
        if values is None:
            values = np.array([self._one(row, point) for row, point in enumerate(points.copy())])
        return values

    def _seeded(self, points: Array, noise: Noise) -> Array:
        """Seed every call of a function that draws random numbers.

        Seeding is slow, so it begins with the first batch that draws, which is evaluated again.
        """
        if noise.batches is not None:
            noise.batches += 1
        before = SavedRandomness(noise.sources)
        if id(self) not in _drawing:
            others = SavedRandomness(each for each in GLOBAL if each not in noise.sources)
            values = self._plain(points)
            if not before.changed():
                return values
            others.restore()
            _drawing[id(self)] = self
        values = np.empty(len(points))
        with before:
            for row, point in enumerate(points):
                noise.seed(point, row)
                try:
                    (values[row],) = self._plain(points[row : row + 1])
                except _FaultError as fault:
                    fault.row = row
                    raise
        return values

    def _one(self, row: int, point: Array) -> float:
        try:
            value = self.function(point, *self.args, **self.keywords)
        except (Exception, SystemExit) as error:
            raise _FaultError(row, "raised ", describe(error, self.function)) from error
        try:
            return real_number(value)
        except TypeError as error:
            raise _FaultError(row, str(error), describe(None, self.function)) from None

    def _compiled(self, points: Array) -> Array | None:
        function = bare(self.function)
        usable = numba.extending.is_jitted(function) and not (self.args or self.keywords)
        if not usable:
            return None
        loop = _compiled_loop(function)
        if loop is None:
            return None
        values = np.empty(len(points))
        try:
            loop(points.copy(), values)
        except Exception:
            return None  # one call at a time finds the point, and reports it
        return values

    def _together(self, points: Array) -> Array:
        try:
            result = self.function(points.T.copy(), *self.args, **self.keywords)
        except (Exception, SystemExit) as error:
            if len(points) > 1:  # halve the batch until the point is found
                half = len(points) // 2
                self._together(points[:half])
                try:
                    self._together(points[half:])
                except _FaultError as fault:
                    fault.row += half
                    raise
            raise _FaultError(0, "raised ", describe(error, self.function)) from error
        values = _real_numbers(result)
        if values.dtype != float or values.ndim > 1 or values.size != len(points):
            what = (
                f"returned {values.dtype} of shape {values.shape}. A vectorized objective gets "
                f"shape (n, S), here {points.T.shape}, and must return S real numbers"
            )
            raise _FaultError(0, what, describe(None, self.function))
        return values.reshape(-1)


# The functions that have been seen to draw random numbers, by their id.
_drawing: "weakref.WeakValueDictionary[int, UserFunction]" = weakref.WeakValueDictionary()


@dataclass(frozen=True)
class Restricted:
    """An objective of the free coordinates, with the others held at their bounds."""

    objective: Objective
    lower: Array
    free: Array

    def __call__(self, x: Array, f: Array, skip: Array) -> None:
        """Put the fixed coordinates back, and evaluate."""
        whole = np.empty((*x.shape[:2], self.lower.size, WIDTH))
        whole[:] = self.lower[:, None]
        whole[:, :, self.free] = x
        self.objective(whole, f, skip)


@direct
@kernel
def _into_lanes(points: Array, x: Array, skip: Array) -> None:
    for row in range(skip.size):
        block = row // WIDTH
        lane = row % WIDTH
        wanted = row < points.shape[0]
        skip[block, lane] = EVALUATE_ALL if wanted else EVALUATE_NONE
        for k in range(points.shape[1] if wanted else 0):
            x[block, 0, k, lane] = points[row, k]


class RowEvaluator:
    """An objective as a function of rows of points. Its work space is kept between calls."""

    def __init__(self, objective: Objective) -> None:
        self._objective = objective
        self._blocks: int | None = None

    def __call__(self, points: Array) -> Array:
        """Evaluate each row once. ``points`` must be an array as ``floats`` makes it."""
        count, n = points.shape
        blocks = math.ceil(count / WIDTH)
        if blocks != self._blocks:
            self._x = allocate(blocks, 1, n)
            self._f = allocate(blocks, 1)
            self._skip = allocate(blocks, dtype=np.int64)
            self._blocks = blocks
        _into_lanes(points, self._x, self._skip)
        self._objective(self._x, self._f, self._skip)
        return self._f.ravel()[:count].copy()


def evaluate(objective: Objective, points: Array) -> Array:
    """Evaluate the rows of ``points``, each once. NaN is left as it is."""
    return RowEvaluator(objective)(floats(points))

"""The ``rng`` of a batched step: one object that draws from each run's own generator.

``random``, ``uniform`` and ``integers`` follow NumPy's SFC64 and its Generator bit for bit, for
all runs in one call. Any other method is NumPy's own, called for one run after another.
"""

import math
import operator
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from emstudy.arrays import Array
from emstudy.simd.jit import direct, inline, kernel
from emstudy.simd.lanes import WIDTH, allocate, view
from emstudy.simd.streams import draw, states
from emstudy.simd.transposing import transpose

# After the four words of SFC64: whether half of an output is left over, and that half.
_HAS_HALF = 4
_HALF = 5
_DRAWS_AT_ONCE = 128  # for each run of a block; few enough to stay in the nearest cache

# The methods of a Generator that take a size, by the parameters that come before it.
_BY_PARAMETERS = {
    "": "random standard_cauchy standard_exponential standard_normal",
    "a": "choice pareto power weibull zipf",
    "a b": "beta",
    "alpha": "dirichlet",
    "colors nsample": "multivariate_hypergeometric",
    "df": "chisquare standard_t",
    "df nonc": "noncentral_chisquare",
    "dfnum dfden": "f",
    "dfnum dfden nonc": "noncentral_f",
    "lam": "poisson",
    "left mode right": "triangular",
    "loc scale": "gumbel laplace logistic normal",
    "low high": "integers uniform",
    "mean cov": "multivariate_normal",
    "mean scale": "wald",
    "mean sigma": "lognormal",
    "mu kappa": "vonmises",
    "n p": "binomial negative_binomial",
    "n pvals": "multinomial",
    "ngood nbad nsample": "hypergeometric",
    "p": "geometric logseries",
    "scale": "exponential rayleigh",
    "shape": "standard_gamma",
    "shape scale": "gamma",
}
_AFTER_SIZE = {"choice": ["replace", "p"], "integers": ["dtype", "endpoint"]}
# Parameters that are not broadcast against the size, with the axes that one run's value has.
_OWN_AXES = {
    "choice": {"a": 1, "p": 1},
    "dirichlet": {"alpha": 1},
    "multinomial": {"pvals": 1},
    "multivariate_hypergeometric": {"colors": 1},
    "multivariate_normal": {"mean": 1, "cov": 2},
}


def _parameter_names() -> dict[str, list[str]]:
    names = {}
    for parameters, methods in _BY_PARAMETERS.items():
        for method in methods.split():
            names[method] = [*parameters.split(), "size", *_AFTER_SIZE.get(method, ["dtype"])]
    return names


_PARAMETERS = _parameter_names()


@inline
def _advance(a: Any, b: Any, c: Any, counter: Any) -> Any:
    """Give SFC64's next output, and its four words after it."""
    output = a + b + counter
    rotated = (c << np.uint64(24)) | (c >> np.uint64(40))
    next_a = b ^ (b >> np.uint64(11))
    next_b = c + (c << np.uint64(3))
    return output, next_a, next_b, rotated + output, counter + np.uint64(1)


@direct
@kernel
def _fill_fractions(words: Array, stream: Array, drawn: Array, out: Array) -> None:
    """Draw for a block of runs at a time, in the lanes of ``stream`` and ``drawn``."""
    runs, count = out.shape
    for first in range(0, runs, WIDTH):
        transpose(words[first:], stream)
        for start in range(0, count, len(drawn)):
            draw(view(stream), view(drawn), min(len(drawn), count - start))
            transpose(drawn, out[first:, start:])
        transpose(stream, words[first:])


@direct
@kernel
def _fill_integers(words: Array, choices: int, out: Array) -> None:
    """Draw from 0 to ``choices`` - 1 by Lemire's (2019) rejection, 32 bits at a time."""
    low_bits = np.uint64(0xFFFFFFFF)
    threshold = np.uint64((1 << 32) % choices)
    for run in range(out.shape[0]):
        a, b, c, counter = words[run, 0], words[run, 1], words[run, 2], words[run, 3]
        filled = 0
        while filled < out.shape[1]:
            if words[run, _HAS_HALF]:
                bits = words[run, _HALF]
                words[run, _HAS_HALF] = 0
            else:
                output, a, b, c, counter = _advance(a, b, c, counter)
                bits = output & low_bits
                words[run, _HALF] = output >> np.uint64(32)
                words[run, _HAS_HALF] = 1
            product = bits * np.uint64(choices)
            if product & low_bits >= threshold:
                out[run, filled] = product >> np.uint64(32)
                filled += 1
        words[run, 0], words[run, 1], words[run, 2], words[run, 3] = a, b, c, counter


class Streams:
    """The generators of some runs. The first axis of every draw is the run."""

    def __init__(self, seed: int, runs: range) -> None:
        self._words = np.zeros((len(runs), 6), np.uint64)
        self._words[:, :4] = states(seed, runs).view(np.uint64)
        self._stream = allocate(4, dtype=np.int64)
        self._drawn = allocate(_DRAWS_AT_ONCE)

    def keep_runs(self, rows: Array) -> None:
        """Go on with only these rows."""
        self._words = self._words[rows]

    def random(self, size: Any = None, *others: Any, **named: Any) -> Array:
        """Draw uniformly from [0, 1)."""
        if others or named:
            return self._draw_in_turn("random", size, *others, **named)
        out = np.empty(self._shape("random", size))
        words = self._words.view(np.int64)
        _fill_fractions(words, self._stream, self._drawn, out.reshape(len(out), -1))
        return out

    def uniform(self, low: Any = 0.0, high: Any = 1.0, size: Any = None) -> Array:
        """Draw uniformly from [low, high)."""
        low = np.asarray(low, dtype=float)
        width = np.asarray(high, dtype=float) - low
        if not ((width >= 0) & (width < math.inf)).all():
            return self._draw_in_turn("uniform", low, high, size)  # for NumPy's own complaint
        if size is None and width.ndim:
            size = width.shape
        out = self.random(self._shape("uniform", size))
        if width.ndim == 1 and out.ndim > 2:  # a short last axis is slow to broadcast
            low = np.broadcast_to(low, out.shape[1:]).copy()
            width = np.broadcast_to(width, out.shape[1:]).copy()
        out *= width
        out += low
        return out

    def integers(
        self, low: Any, high: Any = None, size: Any = None, *others: Any, **named: Any
    ) -> Array:
        """Draw whole numbers from ``low`` up to ``high``, or from 0 up to ``low``."""
        if high is None:
            high = low
            low = 0
        whole = isinstance(low, int | np.integer) and isinstance(high, int | np.integer)
        if others or named or not whole or not 1 < int(high) - int(low) < 1 << 32:
            return self._draw_in_turn("integers", low, high, size, *others, **named)
        out = np.empty(self._shape("integers", size), np.int64)
        _fill_integers(self._words, int(high) - int(low), out.reshape(len(out), -1))
        out += int(low)
        return out

    def permutation(self, x: Any, axis: int = 1) -> Array:
        """Give each run an order of ``range(x)``, or its own part of ``x`` in a random order."""
        if isinstance(x, int | np.integer):
            return np.array([rng.permutation(x) for _, rng in self._in_turn()])
        x = np.array(x)
        self.shuffle(x, axis)
        return x

    def shuffle(self, x: Array, axis: int = 1) -> None:
        """Put each run's part of ``x`` in a random order, in place."""
        own_axis = self._axis_within_a_run("shuffle", x, axis)
        for row, rng in self._in_turn():
            rng.shuffle(x[row], own_axis)

    def permuted(self, x: Any, *, axis: int | None = None) -> Array:
        """Give each slice along ``axis`` an order of its own."""
        x = np.asarray(x)
        own_axis = self._axis_within_a_run("permuted", x, 1 if axis is None else axis)
        along = None if axis is None else own_axis
        return np.array([rng.permuted(x[row], axis=along) for row, rng in self._in_turn()])

    def __getattr__(self, name: str) -> Callable[..., Array]:
        if name not in _PARAMETERS:
            raise AttributeError(
                f"with batch = true, rng has a Generator's methods that draw, and no `{name}`"
            )
        return partial(self._draw_in_turn, name)

    def _shape(self, method: str, size: Any) -> tuple[int, ...]:
        """Check that a size begins with the runs."""
        runs = len(self._words)
        if size is None:
            shape: tuple[int, ...] = ()
        elif isinstance(size, int | np.integer):
            shape = (int(size),)
        else:
            shape = tuple(map(operator.index, size))
        if shape[:1] != (runs,):
            raise ValueError(
                f"rng.{method} was asked for shape {shape}. With batch = true the first axis of "
                f"every draw is the run: give a size that begins with len(x), here {runs}"
            )
        return shape

    def _axis_within_a_run(self, method: str, x: Array, axis: int) -> int:
        self._shape(method, x.shape)
        if axis % x.ndim == 0:
            raise ValueError(f"rng.{method} along the first axis would mix the runs")
        return axis % x.ndim - 1

    @cached_property
    def _generator(self) -> np.random.Generator:
        return np.random.Generator(np.random.SFC64(0))

    def _in_turn(self) -> Iterator[tuple[int, np.random.Generator]]:
        """Lend each run's stream to a Generator, and take it back after the draw."""
        source: Any = self._generator.bit_generator
        for row, words in enumerate(self._words):
            source.state = {
                "bit_generator": "SFC64",
                "state": {"state": words[:4]},
                "has_uint32": words.item(_HAS_HALF),
                "uinteger": words.item(_HALF),
            }
            yield row, self._generator
            after = source.state
            words[:4] = after["state"]["state"]
            words[_HAS_HALF] = after["has_uint32"]
            words[_HALF] = after["uinteger"]

    def _draw_in_turn(self, method: str, /, *values: Any, **named: Any) -> Array:
        """Call one of NumPy's methods for each run, with that run's part of the parameters."""
        if len(values) > len(_PARAMETERS[method]) or "out" in named:
            raise TypeError(f"with batch = true, rng.{method} takes no `out`; name its options")
        common = dict(zip(_PARAMETERS[method], values, strict=False)) | named
        size = common.pop("size", None)
        own_axes = _OWN_AXES.get(method, {})
        if size is None and not own_axes:
            shapes = [np.shape(value) for name, value in common.items() if name != "dtype"]
            size = np.broadcast_shapes(*shapes)
        shape = self._shape(method, size)

        by_run = {}
        for name, value in list(common.items()):
            if name != "dtype" and np.ndim(value) > own_axes.get(name, len(shape) - 1):
                by_run[name] = np.broadcast_to(common.pop(name), shape[:1] + np.shape(value)[1:])

        one_draw = getattr(self._generator, method)
        draws = []
        for row, _ in self._in_turn():
            own = {name: value[row] for name, value in by_run.items()}
            draws.append(one_draw(size=shape[1:] or None, **common, **own))
        return np.array(draws)

"""Checking the box in which a problem is posed."""

from typing import Any

import numpy as np

from emstudy.arrays import Array, floats
from emstudy.errors import InputError

MOST_DIMENSIONS = 2000
_LARGEST_BOUND = 1e300


def as_bounds(bounds: Any, dimension: int | None = None, key: str = "bounds") -> Array:
    """Check one pair, a pair per coordinate or a SciPy ``Bounds``; return shape (n, 2)."""
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub)).squeeze().tolist()
    shown = f"{key} = {np.asarray(bounds, dtype=object).tolist()}"
    try:
        pairs = floats(bounds)
    except (TypeError, ValueError):
        pairs = np.empty(0)
    if pairs.shape == (2,):
        pairs = np.tile(pairs, (dimension or 1, 1))
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise InputError(f"{shown}: give one pair [lower, upper], or one pair per coordinate.")
    if dimension not in (None, len(pairs)):
        raise InputError(f"{shown}: {len(pairs)} pairs, but the dimension is {dimension}.")
    if len(pairs) > MOST_DIMENSIONS:
        raise InputError(f"{key}: {len(pairs)} coordinates; the limit is {MOST_DIMENSIONS}.")
    for k, (lower, upper) in enumerate(pairs.tolist(), 1):
        if not (abs(lower) <= _LARGEST_BOUND and abs(upper) <= _LARGEST_BOUND):
            raise InputError(f"{shown}: coordinate {k} needs finite bounds, within ±1e300.")
        if lower > upper:
            raise InputError(f"{shown}: in coordinate {k} the lower bound is above the upper.")
        if 0 < upper - lower < 1 / _LARGEST_BOUND:
            raise InputError(f"{shown}: coordinate {k} is narrower than the limit, 1e-300.")
    return pairs

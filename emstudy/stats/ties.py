"""Ties that rounding has split.

In floating point 0.3 − 0.2 is not 0.2 − 0.1, though 3 − 2 is 2 − 1. A rank test that told them
apart would depend on the unit of the values.
"""

import numpy as np

from emstudy.arrays import Array

_ROUNDING = 4 * np.finfo(float).eps  # of a value: what a short computation leaves in it


def rounding_error(values: Array) -> Array:
    """Give how far rounding may have moved each value. An infinite one is exact."""
    return np.where(np.isfinite(values), _ROUNDING * np.abs(values), 0.0)


def tied(a: Array, b: Array) -> Array:
    """Tell for each pair whether its values are equal to within rounding."""
    with np.errstate(over="ignore", invalid="ignore"):
        close = np.abs(a - b) <= rounding_error(a) + rounding_error(b)
    return np.asarray(close | (a == b))


def rejoined(values: Array, errors: Array | None = None) -> Array:
    """Make values equal that differ by no more than their errors, by default those of rounding.

    A chain of close neighbours whose ends are not close is real variation, and is left alone.
    """
    if len(values) < 2:
        return values
    if errors is None:
        errors = rounding_error(values)
    order = np.argsort(values, kind="stable")
    ordered = values[order]
    errors = errors[order]
    with np.errstate(over="ignore", invalid="ignore"):
        close = np.diff(ordered) <= errors[:-1] + errors[1:]
        if not close.any():
            return values
        begins_chain = np.append(True, ~close)
        firsts = np.flatnonzero(begins_chain)
        lasts = np.append(firsts[1:], len(values)) - 1
        narrow = ordered[lasts] - ordered[firsts] <= 2 * np.maximum.reduceat(errors, firsts)
    chain = np.cumsum(begins_chain) - 1
    found = np.empty_like(values)
    found[order] = np.where(narrow[chain], ordered[firsts][chain], ordered)
    return found

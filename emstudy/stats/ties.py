"""Ties that rounding has split.

In floating point 0.3 − 0.2 is not 0.2 − 0.1, though 3 − 2 is 2 − 1. A rank test that told them
apart would depend on the unit of the values.
"""

import numpy as np

from emstudy.arrays import Array

_RELATIVE_ERROR = 4 * np.finfo(float).eps  # about what a few operations leave in a value


def rounding_error(values: Array) -> Array:
    """Give how far rounding may have moved each value. An infinite one is exact."""
    return np.where(np.isfinite(values), _RELATIVE_ERROR * np.abs(values), 0.0)


def tied(a: Array, b: Array) -> Array:
    """Tell for each pair whether its values are equal to within rounding."""
    with np.errstate(over="ignore", invalid="ignore"):
        close = np.abs(a - b) <= rounding_error(a) + rounding_error(b)
    return np.asarray(close | (a == b))  # equal infinities are not close: their difference is NaN


def rejoined(values: Array, errors: Array | None = None) -> Array:
    """Make values equal that differ by no more than their errors, by default those of rounding.

    In sorted order, values that are each close to the next form a *chain*. If its two ends are
    close too, the chain is one tie, and all its values become the lowest. A wider chain is real
    variation in small steps, and is left alone.
    """
    if len(values) < 2:
        return values
    if errors is None:
        errors = rounding_error(values)
    order = np.argsort(values, kind="stable")
    ordered = values[order]
    errors = errors[order]
    with np.errstate(over="ignore", invalid="ignore"):
        close_to_next = np.diff(ordered) <= errors[:-1] + errors[1:]
    if not close_to_next.any():
        return values

    # These have an entry for each chain. A value with no close neighbour is a chain of one.
    begins_chain = np.append(True, ~close_to_next)
    firsts = np.flatnonzero(begins_chain)
    lasts = np.append(firsts[1:], len(values)) - 1
    lowest = ordered[firsts]
    largest_error = np.maximum.reduceat(errors, firsts)
    with np.errstate(over="ignore", invalid="ignore"):
        is_tie = ordered[lasts] - lowest <= 2 * largest_error

    chain_of_value = np.cumsum(begins_chain) - 1
    joined = np.empty_like(values)
    joined[order] = np.where(is_tie[chain_of_value], lowest[chain_of_value], ordered)
    return joined

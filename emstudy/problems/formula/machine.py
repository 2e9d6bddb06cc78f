"""The one kernel that evaluates every formula, by following a table of steps.

Its memory has a row for each number in the formula's working, and a column for each of
several points. A step acts on whole rows, so choosing the operation costs next to nothing.

A step is an operation, a count, then a first row and a stride for the result and for each of
three operands. It is repeated ``count`` times, with each row moved on by its stride.
"""

import math
from enum import IntEnum

from emstudy.arrays import Array
from emstudy.engine.batch import EVALUATE_NONE
from emstudy.simd.elementary import cos, exp, log, power, sin
from emstudy.simd.jit import inline, kernel, routine
from emstudy.simd.lanes import (
    WIDTH,
    Grid,
    Lanes,
    absolute,
    anywhere,
    floor,
    lane,
    sqrt,
    view,
    where,
)


class Operation(IntEnum):
    """What a step does."""

    ADD, SUBTRACT, MULTIPLY, DIVIDE, COS, SIN, EXP, LOG, POWER = range(9)
    NEGATE, ABS, SQRT, FLOOR, MIN, MAX, LESS, AT_MOST, EQUAL, WHERE = range(9, 19)


@inline
def _unless_nan(a: Lanes, b: Lanes, value: Lanes) -> Lanes:
    return where((a == a) & (b == b), value, math.nan)


@inline
def _rare(operation: int, a: Lanes, b: Lanes, c: Lanes) -> Lanes:
    if operation == Operation.NEGATE:
        return -a
    if operation == Operation.ABS:
        return absolute(a)
    if operation == Operation.SQRT:
        return sqrt(a)
    if operation == Operation.FLOOR:
        return floor(a)
    if operation == Operation.EXP:
        return exp(a)
    if operation == Operation.LOG:
        return log(a)
    if operation == Operation.WHERE:
        return _unless_nan(a, a, where(a == 0.0, c, b))
    if operation == Operation.POWER:
        value = power(a, b)
    elif operation == Operation.MIN:
        value = where(a < b, a, b)
    elif operation == Operation.MAX:
        value = where(a > b, a, b)
    elif operation == Operation.LESS:
        value = where(a < b, 1.0, 0.0)
    elif operation == Operation.AT_MOST:
        value = where(a <= b, 1.0, 0.0)
    else:
        value = where(a == b, 1.0, 0.0)
    return _unless_nan(a, b, value)


@inline
def _apply(operation: int, out: Grid, a: Grid, b: Grid, c: Grid, columns: int) -> None:
    """Fill one row. The commonest operations have loops of their own."""
    if operation == Operation.ADD:
        for p in range(columns):
            out[p] = a[p] + b[p]
    elif operation == Operation.SUBTRACT:
        for p in range(columns):
            out[p] = a[p] - b[p]
    elif operation == Operation.MULTIPLY:
        for p in range(columns):
            out[p] = a[p] * b[p]
    elif operation == Operation.DIVIDE:
        for p in range(columns):
            out[p] = a[p] / b[p]
    elif operation == Operation.COS:
        for p in range(columns):
            out[p] = cos(a[p])
    elif operation == Operation.SIN:
        for p in range(columns):
            out[p] = sin(a[p])
    else:
        for p in range(columns):
            out[p] = _rare(operation, a[p], b[p], c[p])


@routine
def _follow(steps: Array, rows: Grid, columns: int) -> None:
    for s in range(steps.shape[0]):
        for k in range(steps[s, 1]):
            out = rows[steps[s, 2] + k * steps[s, 3]]
            a = rows[steps[s, 4] + k * steps[s, 5]]
            b = rows[steps[s, 6] + k * steps[s, 7]]
            c = rows[steps[s, 8] + k * steps[s, 9]]
            _apply(steps[s, 0], out, a, b, c, columns)


@kernel
def evaluate(x: Array, f: Array, skip: Array, steps: Array, memory: Array, result: int) -> int:
    """Fill ``f`` for each block in use, with the coordinates in the memory's first rows.

    Returns the flat index in ``f`` of a wanted value that is -inf, and otherwise -1.
    """
    blocks, m, n, _ = x.shape
    rows = view(memory)
    for block in range(blocks):
        points = view(x)[block]
        skipped = view(skip)[block]
        if not anywhere(skipped != EVALUATE_NONE):
            continue
        for first in range(0, m, rows.shape[1]):
            columns = min(m - first, rows.shape[1])
            for k in range(n):
                for p in range(columns):
                    rows[k, p] = points[first + p, k]
            _follow(steps, rows, columns)
            for i in range(first, first + columns):
                value = rows[result, i - first]
                view(f)[block, i] = _unless_nan(value, value, value)  # CPUs differ in a NaN's bits
                unbounded = (value == -math.inf) & (skipped != EVALUATE_NONE) & (skipped != i)
                if anywhere(unbounded):
                    for slot in range(WIDTH):
                        if lane(unbounded, slot):
                            return (block * m + i) * WIDTH + slot
    return -1

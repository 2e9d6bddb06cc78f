"""The running totals of a step's runs, and the compiled loops that keep them."""

import math

import numpy as np

from emstudy.arrays import Array
from emstudy.simd.jit import direct, kernel

# One run of a batch. An iteration of 0 stands for "not yet".
TALLY = np.dtype(
    [
        ("evaluations", np.int64),
        ("before", np.int64),  # the evaluations before the iteration under way
        ("nonfinite", np.int64),
        ("best", np.float64),  # of all values evaluated
        ("lowest", np.float64),  # of the last population's values
        ("reached", np.int64),  # how many of the sets it has hit
        ("written", np.int64),  # how many of its records are complete
        ("idle", np.int64),  # iterations in a row with no evaluation
        ("left_box", np.int64),  # the first iteration in which a point had to be clipped
        ("best_lost", np.int64),  # the first iteration in which `lowest` rose
        ("scheduled", np.int64),  # the first iteration in which the step asked for the time
        ("cut", np.bool_),  # whether it has asked for more than its budget
    ],
    align=True,
)
MOST_IDLE = 1000  # iterations in a row without an evaluation, before a step is given up


def new_tally(runs: int) -> Array:
    """Make the totals of runs that have not begun."""
    tally = np.zeros(runs, TALLY)
    tally["best"] = math.inf
    tally["lowest"] = math.inf
    return tally


@direct
@kernel
def confine(points: Array, box: Array, tally: Array, iteration: int) -> int:
    """Clip points to the box and note who needed it. Give the flat index of a NaN point, or -1."""
    rows, count, n = points.shape
    for row in range(rows):
        for i in range(count):
            for k in range(n):
                value = points[row, i, k]
                if box[0, k] <= value <= box[1, k]:
                    continue
                if math.isnan(value):
                    return row * count + i
                points[row, i, k] = min(max(value, box[0, k]), box[1, k])
                if not tally[row].left_box:
                    tally[row].left_box = iteration
    return -1


@direct
@kernel
def count_values(
    points: Array,
    values: Array,
    wanted: Array,
    tally: Array,
    places: Array,
    minimum: float,
    epsilon: Array,
    records: Array,
    best_points: Array,
    log: Array,
) -> int:
    """Take in new values, in order. NaN becomes +inf. An empty ``wanted`` stands for all.

    Improvements go to ``log``, and their number is returned.
    """
    rows, count, n = points.shape
    logged = 0
    for row in range(rows):
        run = tally[row]
        place = places[row]
        evaluations = run.evaluations
        for i in range(count):
            if wanted.size and not wanted[row, i]:
                continue
            evaluations += 1
            value = values[row, i]
            if not value < math.inf:
                values[row, i] = math.inf
                run.nonfinite += 1
            if not value < run.best:
                continue
            run.best = value
            for k in range(n):
                best_points[place, k] = points[row, i, k]
            log[logged].run = place
            log[logged].evaluations = evaluations
            log[logged].value = value
            logged += 1
            while run.reached < epsilon.size and value - minimum <= epsilon[run.reached]:
                records[place, run.reached].hit = True
                records[place, run.reached].evaluations = evaluations
                run.reached += 1
        run.evaluations = evaluations
    return logged


@direct
@kernel
def below_best(f: Array, tally: Array) -> int:
    """Give the flat index of a value that is NaN or below its run's best, or else -1."""
    rows, m = f.shape
    for row in range(rows):
        best = tally[row].best
        for i in range(m):
            if not f[row, i] >= best:
                return row * m + i
    return -1


@direct
@kernel
def close_iteration(f: Array, tally: Array, iteration: int, budget: int) -> bool:
    """Take in each run's new population. Tell whether any has hit, ended or long been idle."""
    eventful = False
    for row in range(f.shape[0]):
        run = tally[row]
        lowest = math.inf
        for i in range(f.shape[1]):
            lowest = min(lowest, f[row, i])
        if lowest > run.lowest and not run.best_lost:
            run.best_lost = iteration
        run.lowest = lowest
        if run.evaluations > run.before:
            run.idle = 0
        else:
            run.idle += 1
        run.before = run.evaluations
        if run.reached > run.written or run.evaluations == budget or run.idle == MOST_IDLE:
            eventful = True
    return eventful

"""Convergence curves: the quartiles and the mean of the best value, at each mark."""

import math

import numpy as np

from emstudy.arrays import Array
from emstudy.stats import gaffke, intervals
from emstudy.theory.progress import MARKS

QUARTILES = {"q25": 0.25, "median": 0.5, "q75": 0.75}
_COLUMNS = (
    "q25",
    "q25_low",
    "q25_high",
    "median",
    "median_low",
    "median_high",
    "q75",
    "q75_low",
    "q75_high",
    "mean",
    "mean_low",
    "sd",
)
PROGRESS = np.dtype([("evaluations", np.int64)] + [(name, np.float64) for name in _COLUMNS])


def summary(evaluations: int, values: Array, floor: float) -> tuple[float, ...]:
    """Sum up one mark, as a row of ``PROGRESS``.

    No value counts as below ``floor``, which may be -inf. Nothing bounds a value from above, so
    the mean has only a lower limit, and that only with a floor.
    """
    values = np.maximum(values, floor)
    quartiles = intervals.quantiles(values, QUARTILES.values())
    mean = low = sd = math.nan
    if np.abs(values).max() < 1e150:  # the squares of larger values could overflow
        mean = math.fsum(values.tolist()) / len(values)
        if len(values) > 1:
            sd = math.sqrt(math.fsum(((values - mean) ** 2).tolist()) / (len(values) - 1))
        if abs(floor) < 1e150:
            low = min(mean, floor + gaffke.bounded_mean(values - floor, math.inf).low)
    quartile_columns = []
    for quartile in quartiles:
        for number in quartile:
            quartile_columns.append(max(floor, number))
    return evaluations, *quartile_columns, mean, low, sd


def curve(parts: list[Array], longest: int, floor: float) -> Array:
    """Sum up the ``marked`` values of a case's chunks, at each mark short of its longest run."""
    rows: list[tuple[float, ...]] = []
    previous = np.empty(0)
    for index, mark in enumerate(MARKS[longest > MARKS].tolist()):
        values = np.concatenate([part[:, min(index, part.shape[1] - 1)] for part in parts])
        if rows and np.array_equal(values, previous):  # no run has improved since the last mark
            rows.append((mark, *rows[-1][1:]))
        else:
            rows.append(summary(mark, values, floor))
        previous = values
    return np.array(rows, PROGRESS)

"""Checking IOHprofiler's rows against the best point that its JSON file names.

``raw_y`` is the value before an instance's transformation and before any penalty, but the logger
chooses the best point by the value that the method was given. So the two can disagree.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from emstudy.arrays import Array

RESOLUTION = 1e-9  # rows have ten decimals, and a gain below the tenth is not logged
_CLEAR_EVIDENCE = 20  # rows that are all on the wrong side of their run's best


class Course(NamedTuple):
    """One run's rows, with the value at the point that the logger holds to be its best."""

    name: str
    counts: Array
    values: Array
    length: int
    best: float  # NaN if the log does not tell
    sparse: bool


def beats_best(course: Course, sign: int) -> Array:
    """Mark the rows that seem better than the run's best. ``sign`` is -1 to maximise."""
    rounding = RESOLUTION * max(1.0, abs(course.best))
    return np.asarray(sign * course.values < sign * course.best - rounding)


def runs_backwards(courses: Iterable[Course], sign: int, *, expected: bool) -> bool:
    """Tell whether each run's best is its worst value, in the direction that the log states.

    A penalty can make a few rows look so. Many are needed, unless the function is ``expected``
    to be logged in this way.
    """
    against = 0
    for course in courses:
        if beats_best(course, -sign).any():
            return False
        against += int(beats_best(course, sign).sum())
    return expected or against >= _CLEAR_EVIDENCE


def without_penalised(course: Course, sign: int) -> Course:
    """Leave out the rows that beat the run's best, as only a missing penalty lets them."""
    kept = ~beats_best(course, sign)
    return course._replace(counts=course.counts[kept], values=course.values[kept])


def at_set_budgets(courses: list[Course], sign: int) -> bool:
    """Tell whether rows were written at fixed counts only, and not at every improvement."""
    if any(course.counts.min() > 1 for course in courses):  # the first value always improves
        return True
    rows = []
    for course in courses:
        if (np.diff(course.counts) <= 1).all():
            return False
        rows.append(course.counts[course.counts < course.length])
    longest = max(rows, key=len)
    if len(rows) < 2 or not all(np.array_equal(own, longest[: len(own)]) for own in rows):
        return False
    # A deterministic method repeats its counts too, but then each of these rows improves.
    for course in courses:
        changes = np.diff(sign * course.values[:-1])
        if (changes >= 0).any():
            return True
    return False

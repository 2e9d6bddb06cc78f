"""Remembering, in fixed memory, which points a run has evaluated and what they gave.

It is a Bloom filter, so a true pair of point and value is never refused, however old. A false
one passes with a chance of about 10⁻⁶ after 30,000 evaluations, and 3% after a million.
"""

import numpy as np

from emstudy.arrays import Array
from emstudy.simd.jit import direct, inline, kernel

_BITS = 23  # of an index; the filter takes 1 MB
_PROBES = 3


@inline
def _mix(word: np.uint64) -> np.uint64:
    """Scramble a word, as SplitMix64 does."""
    word += np.uint64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return word ^ (word >> np.uint64(31))


@direct
@kernel
def _look_up(points: Array, values: Array, marks: Array, add: bool) -> int:
    """Add the pairs, or else give the first row that was never added. Adding 0 turns -0 to 0."""
    for row in range(values.size):
        word = _mix(np.float64(values[row] + 0.0).view(np.uint64))
        for k in range(points.shape[1]):
            word = _mix(word ^ np.float64(points[row, k] + 0.0).view(np.uint64))
        for _ in range(_PROBES):
            word = _mix(word)
            index = np.int64(word >> np.uint64(64 - _BITS))
            if add:
                marks[index >> 3] |= 1 << (index & 7)
            elif not marks[index >> 3] & (1 << (index & 7)):
                return row
    return -1


class EvaluatedPoints:
    """The evaluations of one run. Arrays must be as ``floats`` makes them."""

    def __init__(self) -> None:
        self._marks = np.zeros(1 << (_BITS - 3), np.uint8)

    def clear(self) -> None:
        """Forget everything, for the next run."""
        self._marks.fill(0)

    def add(self, points: Array, values: Array) -> None:
        """Note what some points gave."""
        _look_up(points, values, self._marks, True)

    def stranger(self, points: Array, values: Array) -> int | None:
        """Find a row whose point never gave its value."""
        row: int = _look_up(points, values, self._marks, False)
        return None if row < 0 else row

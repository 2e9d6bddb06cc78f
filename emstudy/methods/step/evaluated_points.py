"""Remembering, in fixed memory, which points some runs have evaluated and what they gave.

It is a Bloom filter that keeps the bits of an entry in one word (Putze, Sanders and Singler,
2007), so a true pair of point and value is never refused, however old. With 1 MB, a false one
passes with a chance of about 10⁻⁵ after 30,000 evaluations, and 3% after a million.
"""

import numpy as np

from emstudy.arrays import Array
from emstudy.methods.step.recent_points import RecentPoints
from emstudy.simd.jit import direct, inline, kernel

_WORDS_A_RUN = 1 << 17  # 1 MB
_MOST_RUNS = 32  # more than these share their words


@inline
def _absorb(word: np.uint64, number: float) -> np.uint64:
    """Scramble a number into a word. Adding 0 turns -0 to 0."""
    word ^= np.float64(number + 0.0).view(np.uint64)
    word = (word ^ (word >> np.uint64(32))) * np.uint64(0x9E3779B97F4A7C15)
    return word ^ (word >> np.uint64(29))


@direct
@kernel
def _look_up(
    runs: Array, points: Array, values: Array, marks: Array, keys: Array, add: bool
) -> int:
    """Add the pairs, or else give the flat index of the first that was never added.

    All keys are made first, so that the slow reads of ``marks`` can overlap.
    """
    rows, count, n = points.shape
    for row in range(rows):
        salt = _absorb(np.uint64(1), np.float64(runs[row]))
        for i in range(count):
            word = _absorb(salt, values[row, i])
            for k in range(n):
                word = _absorb(word, points[row, i, k])
            keys[row * count + i] = word * np.uint64(0xBF58476D1CE4E5B9)
    for index in range(rows * count):
        key = keys[index]
        place = (key >> np.uint64(42)) & np.uint64(marks.size - 1)
        bits = np.uint64(0)  # four bits of that word, each chosen by six bits of the key
        for shift in range(18, 42, 6):
            bits |= np.uint64(1) << ((key >> np.uint64(shift)) & np.uint64(63))
        if add:
            marks[place] |= bits
        elif marks[place] & bits != bits:
            return index
    return -1


class EvaluatedPoints:
    """The evaluations of a batch. Points are (runs, k, n), as ``floats`` makes them."""

    def __init__(self, runs: int) -> None:
        words = _WORDS_A_RUN << (min(runs, _MOST_RUNS) - 1).bit_length()  # a power of two
        self._marks = np.zeros(words, np.uint64)

    def clear(self) -> None:
        """Forget everything, for the next batch."""
        self._marks.fill(0)

    def add(self, runs: Array, points: Array, values: Array) -> None:
        """Note what some points gave."""
        _look_up(runs, points, values, self._marks, np.empty(values.size, np.uint64), True)

    def stranger(self, runs: Array, points: Array, values: Array) -> tuple[int, int] | None:
        """Find the row and the number of a point that never gave its value in its run."""
        keys = np.empty(values.size, np.uint64)
        index: int = _look_up(runs, points, values, self._marks, keys, False)
        if index < 0:
            return None
        return divmod(index, values.shape[1])


Ledger = EvaluatedPoints | RecentPoints

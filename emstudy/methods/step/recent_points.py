"""Checking a batch's returned values against its last populations and its newest evaluations.

Most steps return nothing else, and this is exact and quicker than ``EvaluatedPoints``. Only a step
that brings older points back needs those.
"""

import numpy as np

from emstudy.arrays import Array
from emstudy.simd.jit import direct, inline, kernel

_ROOM = 1 << 22  # numbers that are kept of one iteration, which may evaluate without end
_COST_OF_A_CALL = 64  # the memory that each kept call takes besides its points, in numbers


class OlderPointError(Exception):
    """The step returned a point that is not recent, so its runs need a longer memory."""


@inline
def _same_point(x: Array, i: int, points: Array, j: int) -> bool:
    same = True
    for k in range(x.shape[1]):
        same &= x[i, k] == points[j, k]
    return same


@inline
def _match_shifted(x: Array, f: Array, points: Array, values: Array, found: Array, by: int) -> int:
    """Compare every pair, found or not: a branch on the data would cost more than it saves."""
    rows, m, n = x.shape
    for row in range(rows):
        returned = x[row, by:]
        for i in range(min(m - by, values.shape[1])):
            same = f[row, i + by] == values[row, i]
            for k in range(n):
                same &= returned[i, k] == points[row, i, k]
            found[row, i + by] |= same
    return found.size - found.sum()


@direct
@kernel
def _match_in_order(x: Array, f: Array, points: Array, values: Array, found: Array) -> int:
    """Look for each pair at its own index. Gives the pairs still missing."""
    return _match_shifted(x, f, points, values, found, 0)


@direct
@kernel
def _match_one_before(x: Array, f: Array, points: Array, values: Array, found: Array) -> int:
    """Look for each pair one index earlier, as after a point that was left out."""
    return _match_shifted(x, f, points, values, found, 1)


@direct
@kernel
def _match_anywhere(x: Array, f: Array, points: Array, values: Array, found: Array) -> int:
    """Look for each missing pair among all of its run's. Gives the pairs still missing."""
    rows, m, _ = x.shape
    missing = 0
    for row in range(rows):
        for i in range(m):
            if found[row, i]:
                continue
            for j in range(values.shape[1]):
                if f[row, i] == values[row, j] and _same_point(x[row], i, points[row], j):
                    found[row, i] = True
                    break
            missing += not found[row, i]
    return missing


class RecentPoints:
    """What a batch has evaluated since its last populations, and those populations."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        """Forget everything, for the next batch."""
        self._known: list[tuple[Array, Array, Array]] = []  # places, points and values
        self._room = _ROOM

    def add(self, places: Array, points: Array, values: Array) -> None:
        """Note what some points gave. The values are copied, since the step gets them too."""
        self._room -= points.size + _COST_OF_A_CALL
        if values.size and self._room > 0:
            self._known.append((places, points, values.copy()))

    def accept(self, places: Array, x: Array, f: Array) -> bool:
        """Tell whether all returned pairs are recent. If so, they are all that is kept."""
        found = np.zeros(f.shape, np.bool_)
        for match in (_match_in_order, _match_one_before, _match_anywhere):
            for then, points, values in reversed(self._known):
                if len(then) > len(places):  # some runs have ended since
                    rows = np.searchsorted(then, places)
                    missing = match(x, f, points[rows], values[rows], found)
                else:
                    missing = match(x, f, points, values, found)
                if not missing:
                    self._known = [(places, x, f)]
                    self._room = _ROOM
                    return True
        return False

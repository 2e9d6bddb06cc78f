"""The state carried by a batch of runs, and the contract of its objective."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from emstudy.arrays import Array
from emstudy.simd.lanes import allocate

# What `skip` holds where it is not the index of the one point that needs no evaluation.
EVALUATE_ALL = -1
EVALUATE_NONE = -2


class Objective(Protocol):
    """Evaluates a whole batch."""

    def __call__(self, x: Array, f: Array, skip: Array) -> None:
        """Fill ``f[block, point, lane]`` from ``x[block, point, :, lane]``.

        ``skip[block, lane]`` tells which of a run's points are wanted. A value that is not
        wanted may be computed again only if that is sure to give the same bits.
        """


class Batch(NamedTuple):
    """Runs in progress. The first axis is the block, the last the lane."""

    x: Array  # points
    f: Array  # their values, with NaN turned to +inf
    stream: Array
    best: Array  # index of the best point
    far: Array  # index of the point farthest from it
    skip: Array
    run: Array  # row in the records, or -1 for an empty slot
    iteration: Array

    @classmethod
    def empty(cls, blocks: int, m: int, n: int) -> "Batch":
        """Make a batch of empty slots."""
        batch = cls(
            x=allocate(blocks, m, n),
            f=allocate(blocks, m),
            stream=allocate(blocks, 4, dtype=np.int64),
            best=allocate(blocks, dtype=np.int64),
            far=allocate(blocks, dtype=np.int64),
            skip=allocate(blocks, dtype=np.int64),
            run=allocate(blocks, dtype=np.int64),
            iteration=allocate(blocks, dtype=np.int64),
        )
        batch.skip[:] = EVALUATE_NONE
        batch.run[:] = -1
        return batch


class Scratch(NamedTuple):
    """Room for one block's intermediate values."""

    y: Array
    force: Array
    charge: Array
    weights: Array
    pull: Array
    draws: Array
    points: Array  # two single points

    @classmethod
    def sized(cls, m: int, n: int) -> "Scratch":
        """Make room for m points in n dimensions."""
        even = n + n % 2
        return cls(
            y=allocate(m + 1, even),
            force=allocate(m + 1, even),
            charge=allocate(m),
            weights=allocate(4, m + 1),
            pull=allocate(m),
            draws=allocate(max(m, 2 * n)),
            points=allocate(2, even),
        )


def box_scale(box: Array) -> float:
    """Give the power of two that makes the box's longest side about 1."""
    longest_side = float((box[1] - box[0]).max())
    _, exponent = math.frexp(longest_side)
    return math.ldexp(1.0, -exponent)

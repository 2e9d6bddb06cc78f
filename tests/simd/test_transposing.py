"""The transpose against NumPy's."""

import itertools

import numpy as np
import pytest

from emstudy.simd.jit import kernel
from emstudy.simd.transposing import transpose

SIDES = (0, 1, 7, 8, 9, 16, 21)


@kernel
def transpose_within_a_border(source, target):
    transpose(source, target[1:-1, 1:-1])


@pytest.mark.parametrize("dtype", [np.float64, np.int64])
def test_it_copies_what_both_arrays_have_room_for_and_touches_nothing_else(dtype):
    for rows, columns, height, width in itertools.product(SIDES, repeat=4):
        source = np.arange(rows * columns, dtype=dtype).reshape(rows, columns)
        target = np.full((height + 2, width + 2), -1, dtype)
        expected = target.copy()
        shared = source.T[:height, :width]
        expected[1 : 1 + shared.shape[0], 1 : 1 + shared.shape[1]] = shared
        transpose_within_a_border(source, target)
        assert np.array_equal(target, expected)

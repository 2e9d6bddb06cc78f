"""The engine's rank checks, for a run that makes one population at a time."""

import numpy as np

from emstudy.arrays import Array
from emstudy.engine.batch import Batch, Scratch, box_scale
from emstudy.engine.rank import RankScratch, check_rank
from emstudy.engine.step import locate
from emstudy.simd.jit import direct
from emstudy.simd.lanes import WIDTH

_locate, _check_rank = direct(locate), direct(check_rank)


class Ranks:
    """Gathers a run's populations into lanes, and checks them when the lanes are full."""

    def __init__(self, m: int, box: Array) -> None:
        n = box.shape[1]
        self._batch, self._scale = Batch.empty(1, m, n), box_scale(box)
        self._scratch, self._rank_scratch = Scratch.sized(m, n), RankScratch.sized(m, n)
        self.clear()

    def clear(self) -> None:
        """Forget everything, for the next run."""
        self._flattest, self._deficient = np.ones((2, 1)), np.zeros((2, 1), np.int64)
        self._waiting = 0

    def add(self, x: Array, f: Array) -> None:
        """Take in one population."""
        self._batch.x[0, :, :, self._waiting], self._batch.f[0, :, self._waiting] = x, f
        self._waiting += 1
        if self._waiting == WIDTH:
            self._check()

    def fields(self) -> tuple[float, ...]:
        """Give the four rank fields of a ``RECORD``, for the populations so far."""
        self._check()
        return *self._deficient[:, 0], *self._flattest[:, 0]

    def _check(self) -> None:
        batch = self._batch
        batch.run[0, : self._waiting], batch.run[0, self._waiting :] = 0, -1
        _locate(batch, self._scratch, self._scale)
        _check_rank(batch, self._rank_scratch, self._scale, self._flattest, self._deficient)
        self._waiting = 0

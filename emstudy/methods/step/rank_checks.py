"""The engine's rank checks, for populations that a step makes."""

import math

import numpy as np

from emstudy.arrays import Array
from emstudy.engine.batch import Batch, Scratch, box_scale
from emstudy.engine.rank import RankScratch, check_rank
from emstudy.engine.step import locate
from emstudy.simd.jit import direct, kernel
from emstudy.simd.lanes import WIDTH

_locate = direct(locate)
_check_rank = direct(check_rank)


@direct
@kernel
def _into_lanes(x: Array, f: Array, places: Array, first: int, batch: Batch) -> None:
    """Put each population in a slot of its own, from slot ``first`` on."""
    rows, m, n = x.shape
    points = batch.x.reshape((batch.x.shape[0], m * n, WIDTH))
    coordinates = x.reshape((rows, m * n))
    for row in range(rows):
        block = (first + row) // WIDTH
        lane = (first + row) % WIDTH
        batch.run[block, lane] = places[row]
        for i in range(m):
            batch.f[block, i, lane] = f[row, i]
        for i in range(m * n):
            points[block, i, lane] = coordinates[row, i]


class Ranks:
    """Gathers populations into lanes, and checks them when the lanes are full.

    So a single run, too, fills all lanes: with the populations of several iterations.
    """

    def __init__(self, runs: int, m: int, box: Array) -> None:
        self._runs = runs
        self._n = box.shape[1]
        self._scale = box_scale(box)
        self._make_room(m)
        self.clear()

    def _make_room(self, m: int) -> None:
        self._m = m
        self._batch = Batch.empty(math.ceil(self._runs / WIDTH), m, self._n)
        self._scratch = Scratch.sized(m, self._n)
        self._rank_scratch = RankScratch.sized(m, self._n)

    def clear(self) -> None:
        """Forget everything, for the next batch."""
        self._flattest = np.ones((2, self._runs))
        self._deficient = np.zeros((2, self._runs), np.int64)
        self._batch.run.fill(-1)
        self._waiting = 0

    def add(self, places: Array, x: Array, f: Array) -> None:
        """Take in a population of each of some runs, given by their places in the batch."""
        m = x.shape[1]
        if m != self._m:
            self._check()
            self._make_room(m)
        if self._waiting + len(places) > self._batch.run.size:
            self._check()
        _into_lanes(x, f, places, self._waiting, self._batch)
        self._waiting += len(places)

    def so_far(self) -> tuple[Array, Array]:
        """Give the deficient populations and the lowest flatness, by [linear or affine, place]."""
        self._check()
        return self._deficient, self._flattest

    def _check(self) -> None:
        if not self._waiting:
            return
        _locate(self._batch, self._scratch, self._scale)
        _check_rank(self._batch, self._rank_scratch, self._scale, self._flattest, self._deficient)
        self._batch.run.fill(-1)
        self._waiting = 0

"""The engine's rank checks, for populations that a step makes."""

import math

import numpy as np

from emstudy.arrays import Array
from emstudy.engine.batch import Batch, Scratch, box_scale
from emstudy.engine.rank import RankScratch, check_rank
from emstudy.engine.step import locate
from emstudy.simd.jit import direct, kernel
from emstudy.simd.lanes import WIDTH
from emstudy.simd.transposing import transpose

_locate = direct(locate)
_check_rank = direct(check_rank)


@direct
@kernel
def _into_lanes(x: Array, f: Array, places: Array, batch: Batch) -> None:
    """Put each population in a slot of its own, and mark the other slots as empty."""
    rows, m, n = x.shape
    blocks = batch.x.shape[0]
    coordinates = x.reshape((rows, m * n))
    lanes = batch.x.reshape((blocks, m * n, WIDTH))
    for first in range(0, rows, WIDTH):
        transpose(coordinates[first:], lanes[first // WIDTH])
        transpose(f[first:], batch.f[first // WIDTH])
    for slot in range(blocks * WIDTH):
        batch.run[slot // WIDTH, slot % WIDTH] = places[slot] if slot < rows else -1


class Ranks:
    """Gathers the populations of several iterations, and checks each run's side by side.

    A flat population is slow to measure, and holds up its whole block of lanes. The populations
    of one run are much alike, so this keeps the flat ones together. It also lets a single run
    fill all lanes. The order of the checks changes no result.
    """

    def __init__(self, runs: int, m: int, box: Array) -> None:
        self._runs = runs
        self._n = box.shape[1]
        self._scale = box_scale(box)
        self._make_room(m)
        self.clear()

    def _make_room(self, m: int) -> None:
        self._m = m
        self._x = np.empty((WIDTH * self._runs, m, self._n))
        self._f = np.empty((WIDTH * self._runs, m))
        self._places = np.empty(WIDTH * self._runs, np.int64)
        self._batch = Batch.empty(math.ceil(self._runs / WIDTH), m, self._n)
        self._scratch = Scratch.sized(m, self._n)
        self._rank_scratch = RankScratch.sized(m, self._n)

    def clear(self) -> None:
        """Forget everything, for the next batch."""
        self._flattest = np.ones((2, self._runs))
        self._deficient = np.zeros((2, self._runs), np.int64)
        self._waiting = 0

    def add(self, places: Array, x: Array, f: Array) -> None:
        """Take in a population of each of some runs, given by their places in the batch."""
        m = x.shape[1]
        if m != self._m:
            self._check()
            self._make_room(m)
        if self._waiting + len(places) > len(self._places):
            self._check()
        rows = slice(self._waiting, self._waiting + len(places))
        self._x[rows] = x
        self._f[rows] = f
        self._places[rows] = places
        self._waiting += len(places)

    def so_far(self) -> tuple[Array, Array]:
        """Give the deficient populations and the lowest flatness, by [linear or affine, place]."""
        self._check()
        return self._deficient, self._flattest

    def _check(self) -> None:
        batch = self._batch
        by_run = self._places[: self._waiting].argsort(kind="stable")
        for first in range(0, self._waiting, batch.run.size):
            rows = by_run[first : first + batch.run.size]
            _into_lanes(self._x.take(rows, 0), self._f.take(rows, 0), self._places[rows], batch)
            _locate(batch, self._scratch, self._scale)
            _check_rank(batch, self._rank_scratch, self._scale, self._flattest, self._deficient)
        self._waiting = 0

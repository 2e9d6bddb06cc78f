"""Local of Algorithm 1: a coordinate search around the best point.

The 2004 paper does not print it. For each coordinate a direction is drawn, up to LSITER - 1
steps of length U(0, 1) delta max(u - l) are tried, and the first that improves is kept. A
step stops at the wall. Each coordinate takes LSITER draws, however many are used.
"""

from collections.abc import Callable

import numpy as np

from emstudy.arrays import Array, floats
from emstudy.engine.batch import EVALUATE_ALL, EVALUATE_NONE, Batch
from emstudy.engine.forces import pick
from emstudy.engine.method import Method
from emstudy.engine.moves import clip
from emstudy.simd.jit import direct, kernel
from emstudy.simd.lanes import WIDTH, allocate, view, where
from emstudy.simd.streams import draw


@direct
@kernel
def _begin(batch: Batch, draws: Array, trial: Array, skip: Array) -> None:
    for block in range(batch.x.shape[0]):
        draw(view(batch.stream)[block], view(draws)[block], draws.shape[1])
        pick(view(batch.x)[block], batch.x.shape[1], view(batch.best)[block], view(trial)[block, 0])
        view(skip)[block] = where(view(batch.run)[block] >= 0, EVALUATE_ALL, EVALUATE_NONE)


@direct
@kernel
def _propose(
    batch: Batch, draws: Array, k: int, attempt: int, reach: float, box: Array, trial: Array
) -> None:
    for block in range(batch.x.shape[0]):
        for slot in range(WIDTH):
            trial[block, 0, k, slot] = batch.x[block, batch.best[block, slot], k, slot]
        numbers = view(draws)[block]
        point = view(trial)[block, 0]
        length = where(numbers[0] > 0.5, reach, -reach) * numbers[attempt]
        point[k] = clip(point[k] + length, box[0, k], box[1, k])


@direct
@kernel
def _accept(batch: Batch, k: int, trial: Array, values: Array, skip: Array) -> int:
    """Keep the trials that improve, and count the runs that are still trying."""
    trying = 0
    for block in range(batch.x.shape[0]):
        for slot in range(WIDTH):
            best = batch.best[block, slot]
            if skip[block, slot] == EVALUATE_NONE:
                continue
            if values[block, 0, slot] < batch.f[block, best, slot]:
                batch.f[block, best, slot] = values[block, 0, slot]
                batch.x[block, best, k, slot] = trial[block, 0, k, slot]
                skip[block, slot] = EVALUATE_NONE
            else:
                trying += 1
    return trying


class LocalSearch:
    """Applies Local to every run of a batch."""

    def __init__(self, batch: Batch, method: Method, box: Array) -> None:
        blocks, _, n, _ = batch.x.shape
        self._batch = batch
        self._box = floats(box)
        self._reach = method.local_delta * float((box[1] - box[0]).max())
        self._draws = allocate(blocks, method.local_iterations)
        self._trial = allocate(blocks, 1, n)
        self._values = allocate(blocks, 1)
        self._skip = allocate(blocks, dtype=np.int64)

    def __call__(self, evaluate: Callable[[Array, Array, Array], None]) -> None:
        """Improve each run's best point, calling ``evaluate`` on the trials."""
        batch = self._batch
        trial = self._trial
        values = self._values
        skip = self._skip
        for k in range(trial.shape[2]):
            _begin(batch, self._draws, trial, skip)
            for attempt in range(1, self._draws.shape[1]):
                _propose(batch, self._draws, k, attempt, self._reach, self._box, trial)
                evaluate(trial, values, skip)
                if not _accept(batch, k, trial, values, skip):
                    break

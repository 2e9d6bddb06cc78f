"""What is written down about each run: evaluations, improvements and first hits."""

import math
from typing import NamedTuple

import numpy as np

from emstudy.arrays import Array
from emstudy.engine.batch import EVALUATE_NONE, Batch
from emstudy.simd.elementary import larger, smaller
from emstudy.simd.jit import kernel, routine
from emstudy.simd.lanes import WIDTH, anywhere, lane, spread, view, where

# One run and one epsilon, as things stood when the run first hit that set or else ended.
# The counts are of evaluations, then of populations. A rival has iteration -1.
RECORD = np.dtype(
    [
        ("hit", np.bool_),
        ("iteration", np.int32),
        ("evaluations", np.int64),
        ("best", np.float64),
        ("nonfinite", np.int64),
        ("rank_deficient", np.int32),
        ("affine_rank_deficient", np.int32),
        ("flatness", np.float32),
        ("affine_flatness", np.float32),
    ],
    align=True,
)
IMPROVEMENT = np.dtype([("run", np.int64), ("evaluations", np.int64), ("value", np.float64)])


class Tally(NamedTuple):
    """Running totals, a row a run."""

    evaluations: Array
    nonfinite: Array
    best: Array
    reached: Array  # how many of the sets the run has hit
    written: Array  # how many of its records are complete

    @classmethod
    def sized(cls, runs: int) -> "Tally":
        """Make the totals of runs that have not begun."""
        evaluations, nonfinite, reached, written = np.zeros((4, runs), np.int64)
        return cls(evaluations, nonfinite, np.full(runs, np.inf), reached, written)


class Goal(NamedTuple):
    """The sets (10): a value f is in set e where f - minimum <= epsilon[e]. Largest first."""

    minimum: float
    epsilon: Array


@routine
def _improve(tally: Tally, goal: Goal, records: Array, run: int, count: int, value: float) -> None:
    tally.best[run] = value
    level = tally.reached[run]
    while level < goal.epsilon.size and value - goal.minimum <= goal.epsilon[level]:
        records[run, level].hit = True
        records[run, level].evaluations = count
        level += 1
    tally.reached[run] = level


@kernel
def count_values(
    values: Array, skip: Array, runs: Array, tally: Tally, goal: Goal, records: Array, log: Array
) -> int:
    """Take in new values, in order of index. NaN becomes +inf, which ranks worst.

    Improvements go to ``log``, and their number is returned.
    """
    blocks, m, _ = values.shape
    logged = 0
    for block in range(blocks):
        f = view(values)[block]
        skipped = view(skip)[block]
        if not anywhere(skipped != EVALUATE_NONE):
            continue
        lowest = spread(math.inf)
        highest = spread(-math.inf)
        nonfinite = spread(0)
        for i in range(m):
            value = smaller(f[i], math.inf)
            f[i] = value
            lowest = smaller(value, lowest)
            highest = larger(value, highest)
        if anywhere(highest == math.inf):
            for i in range(m):
                nonfinite += where((f[i] == math.inf) & (skipped != i), 1, 0)
        for slot in range(WIDTH):
            run = runs[block, slot]
            left_out = skip[block, slot]
            if left_out == EVALUATE_NONE:
                continue
            before = tally.evaluations[run]
            tally.evaluations[run] += m - 1 if left_out >= 0 else m
            tally.nonfinite[run] += lane(nonfinite, slot)
            if lane(lowest, slot) >= tally.best[run]:
                continue
            for i in range(m):
                new = values[block, i, slot]
                if new < tally.best[run]:
                    count = before + i + 1
                    if 0 <= left_out < i:
                        count -= 1
                    _improve(tally, goal, records, run, count, new)
                    log[logged].run = run
                    log[logged].evaluations = count
                    log[logged].value = new
                    logged += 1
    return logged


@kernel
def write_records(
    batch: Batch,
    tally: Tally,
    flattest: Array,
    deficient: Array,
    limit: int,
    budget: int,
    records: Array,
) -> int:
    """Complete the records that this iteration settles, and count the runs that end with it."""
    levels = records.shape[1]
    ended = 0
    for block in range(batch.run.shape[0]):
        for slot in range(WIDTH):
            run = batch.run[block, slot]
            iteration = batch.iteration[block, slot]
            if run < 0:
                continue
            over = iteration >= limit or tally.evaluations[run] >= budget
            settled = levels if over else tally.reached[run]
            for level in range(tally.written[run], settled):
                record = records[run, level]
                if not record.hit:
                    record.evaluations = tally.evaluations[run]
                record.iteration = iteration
                record.best = tally.best[run]
                record.nonfinite = tally.nonfinite[run]
                record.rank_deficient = deficient[0, run]
                record.flatness = flattest[0, run]
                record.affine_rank_deficient = deficient[1, run]
                record.affine_flatness = flattest[1, run]
            tally.written[run] = settled
            if settled == levels:
                ended += 1
    return ended

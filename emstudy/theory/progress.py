"""The best value that runs have reached, against the evaluations that they have spent."""

import numpy as np

from emstudy.arrays import Array

MOST_RUNS = 100_000  # that a curve is made from
_TENTHS = (10, 15, 20, 30, 50, 70)  # the marks of each decade: 1, 1.5, 2, 3, 5 and 7
MARKS = np.unique(np.outer(10 ** np.arange(15, dtype=np.int64), _TENTHS) // 10)


def best_at(improvements: Array, runs: range, marks: Array) -> Array:
    """Give each run's best value after so many evaluations, by [run, mark]; inf before any."""
    best = np.full((len(runs), len(marks) + 1), np.inf)
    found = improvements[improvements["run"] < runs.stop]
    row = found["run"] - runs.start
    column = np.searchsorted(marks, found["evaluations"])
    place = row * best.shape[1] + column
    np.minimum.at(best.reshape(-1), place, found["value"])
    return np.asarray(np.minimum.accumulate(best[:, :-1], axis=1))


def marked(improvements: Array, runs: range, longest: int) -> Array:
    """Give ``best_at`` for the marks up to the first that no run passes."""
    kept = range(runs.start, max(runs.start, min(runs.stop, MOST_RUNS)))
    return best_at(improvements, kept, MARKS[: np.searchsorted(MARKS, longest) + 1])

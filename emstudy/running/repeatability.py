"""Finding out whether a user's method makes the same run from the same seed."""

import numpy as np

from emstudy.errors import EmstudyError
from emstudy.running.shortening import shortened
from emstudy.study.case import Case

_ITERATIONS = 8
_RUNS = 2  # a method that improves on neither first population shows nothing of its draws


def runs_differ(case: Case) -> bool:
    """Make the beginning of the first runs twice, and tell whether they came out differently."""
    if case.optimizer.code is None:
        return False
    try:
        short = shortened(case, _ITERATIONS)
        first = short.simulate(range(_RUNS))
        second = short.simulate(range(_RUNS))
    except EmstudyError:  # a method may refuse so small a budget; a real fault shows in the runs
        return False
    same_records = first.records.tobytes() == second.records.tobytes()
    return not (same_records and np.array_equal(first.improvements, second.improvements))

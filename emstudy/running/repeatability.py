"""Finding out whether a user's method makes the same run from the same seed."""

import math
from dataclasses import replace
from functools import partial

import numpy as np

from emstudy.arrays import Array
from emstudy.errors import EmstudyError
from emstudy.problems.problem import Problem
from emstudy.running.shortening import shortened
from emstudy.study.case import Case

_ITERATIONS = 8
_RUNS = 2  # a method that improves on neither first population shows nothing of its draws


def _distance(point: Array, centre: Array) -> float:
    return float(np.abs(point - centre).sum())


def _on_a_free_objective(case: Case) -> Case:
    """Put a plain function in the user's place, whose every evaluation may be dear."""
    setting = case.optimizer.setting
    bounds = setting.problem.bounds
    # Off the middle, where many methods begin and so would never improve.
    centre = 0.3 * bounds[:, 0] + 0.7 * bounds[:, 1]
    problem = Problem.from_function(partial(_distance, centre=centre), bounds)
    setting = replace(setting, problem=problem, epsilon=[-math.inf])
    return replace(case, optimizer=replace(case.optimizer, setting=setting))


def runs_differ(case: Case) -> bool:
    """Make the beginning of the first runs twice, and tell whether they came out differently."""
    if case.optimizer.code is None:
        return False
    try:
        short = _on_a_free_objective(shortened(case, _ITERATIONS))
        first = short.simulate(range(_RUNS))
        second = short.simulate(range(_RUNS))
    except EmstudyError:  # a method may refuse so small a budget; a real fault shows in the runs
        return False
    # Field by field, since the padding between the fields holds whatever was in memory.
    for field in first.records.dtype.names or ():
        if not np.array_equal(first.records[field], second.records[field], equal_nan=True):
            return True
    return not np.array_equal(first.improvements, second.improvements)

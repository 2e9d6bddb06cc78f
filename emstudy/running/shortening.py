"""The first iterations of a case's runs, for trials that must be quick."""

import math
from dataclasses import replace

from emstudy.methods.base import DEFAULT_ITERATIONS
from emstudy.study.case import Case


def _iteration_cost(case: Case) -> int:
    """Give the evaluations of one iteration or, for a rival, of one of EM's."""
    info = case.info
    return info.dearest_iteration or info.population or case.optimizer.setting.usual_population


def length_in_iterations(case: Case) -> int:
    """Give about how many iterations a run has, if it never hits."""
    setting = case.optimizer.setting
    if setting.evaluations is None:
        return setting.iterations or DEFAULT_ITERATIONS
    affordable = math.ceil(setting.evaluations / _iteration_cost(case))
    return min(affordable, setting.iterations or affordable)


def shortened(case: Case, iterations: int) -> Case:
    """Give the same case, with runs that end after about so many iterations."""
    if iterations >= length_in_iterations(case):
        return case
    setting = case.optimizer.setting
    if setting.evaluations is None:
        setting = replace(setting, iterations=iterations)
    else:
        wanted = case.info.population + iterations * _iteration_cost(case)
        setting = replace(setting, evaluations=min(wanted, setting.evaluations))
    return replace(case, optimizer=replace(case.optimizer, setting=setting))

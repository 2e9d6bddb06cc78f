"""Finding out whether a step climbs, as one does that does not expect −f under ``maximize``."""

import numpy as np

from emstudy.errors import EmstudyError
from emstudy.study.case import Case

_RUNS = 6
_ITERATIONS = 8


def climbs(case: Case) -> bool:
    """Tell whether, at the beginning of each of a few runs, the median value given to it rose."""
    if not case.info.maximize or case.optimizer.code is None or not case.info.population:
        return False
    judged = 0
    for run in range(_RUNS):
        try:
            visits, _ = case.watch(run, range(_ITERATIONS + 1))
        except EmstudyError:  # a real fault shows in the runs
            return False
        if len(visits) < 2:  # it began with a hit
            continue
        if not np.median(visits[-1].values) > np.median(visits[0].values):
            return False
        judged += 1
    return judged > _RUNS // 2

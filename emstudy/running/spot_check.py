"""Asking a user's objective again for values that it gave before.

A hash of its code cannot see a data file, an environment variable, or a global that numba froze.
"""

import itertools
import math
from contextlib import suppress

import numba

from emstudy.errors import RunError
from emstudy.problems.objectives import UserFunction
from emstudy.running.checkpoints import Checkpoints
from emstudy.running.probes import ROUNDING, probing, same
from emstudy.study.case import Case
from emstudy.usercode.loading import bare

_POINTS = 4
_REPEATS = 8


def objective_differs(case: Case, saved: Checkpoints, runs: int, tolerance: float = 1e-9) -> bool:
    """Tell whether the objective now gives other values at a few saved points.

    Other CPUs round otherwise, hence the tolerance. One that disagrees with itself is noisy,
    and one that raises may work only on a cluster. Neither can be judged, so their work is kept.
    """
    if not isinstance(case.problem.function, UserFunction):
        return False
    for _, chunk in itertools.islice(saved.stored(runs), _POINTS):
        point = chunk.lowest_points[0]
        before = float(chunk.records["best"][:, -1].min())
        with suppress(RunError), probing(case) as probe:
            now = probe.value(point) if math.isfinite(before) else before
            if not same(now, before, tolerance, 1e-4 * tolerance):
                return not (probe.draws(point) or probe.varies(point, now, _REPEATS))
    return False


def check_workers_agree(case: Case, saved: Checkpoints, runs: int) -> None:
    """Raise, and drop the case's work, if the workers had another objective than this process."""
    own = case.problem.function
    if not isinstance(own, UserFunction):
        return
    jitted = numba.extending.is_jitted(bare(own.function))
    if objective_differs(case, saved, runs, 1e-9 if jitted else ROUNDING[0]):
        saved.clear()
        if jitted:
            cause = "numba fixes a global's value when it compiles: define the function again"
        else:
            cause = (
                "It depends on something that they lack, such as a library's setting, a file "
                "or an unseeded generator: set that at the top of the function's file"
            )
        raise RunError(
            f"case {case.label}: the objective gives other values on the workers than here. "
            f"{cause}, or use --jobs 1 (jobs=1 in Python)."
        )

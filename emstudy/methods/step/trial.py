"""Trying a batched step before a study: a run must be the same alone as beside others."""

import math
import traceback
from dataclasses import replace

import numpy as np

from emstudy import em
from emstudy.arrays import Array
from emstudy.errors import InputError, RunError
from emstudy.methods.base import Setting
from emstudy.methods.step.batch_of_runs import BatchOfRuns, EntangledError
from emstudy.methods.step.checked_call import Step
from emstudy.methods.step.evaluated_points import EvaluatedPoints
from emstudy.methods.step.rank_checks import Ranks
from emstudy.methods.step.run_axis import select_runs
from emstudy.problems.catalogue import get_problem

_ITERATIONS = 24
_SIZES = (5, 7, 11)  # one of them is neither m nor n, so a missing run axis shows in a shape
_LEAD = "batch = true, but in a trial"

Path = list[tuple[Array, Array]]  # a run's points and values, by iteration


def try_batches(step: Step, setting: Setting, m: int) -> None:
    """Make a few short runs together, one of which ends early, and then each alone.

    A user's objective may be dear or noisy, so the sphere stands in for it.

    Raises
    ------
    InputError
        If the step fails, mixes runs, or keeps what cannot be divided among them.
    """
    problem = setting.problem
    if not problem.portable:
        problem = replace(problem, function=get_problem("sphere", problem.dimension).function)
    short = replace(
        setting, problem=problem, epsilon=[-math.inf], iterations=_ITERATIONS, evaluations=None
    )
    size = min(set(_SIZES) - {m, problem.box.shape[1]})
    try:
        together = _paths(step, short, m, range(size))
        for run, path in together.items():
            alone = _paths(step, short, m, range(run, run + 1))[run]
            _compare(step, run, path, alone)
    except RunError as error:
        message = f"{_LEAD}, {error}"
        if _raised_in_em(error.__cause__):
            message += "\nemstudy.em is for one run. Use the same function of emstudy.batch."
        raise InputError(message) from error.__cause__


def _raised_in_em(error: BaseException | None) -> bool:
    if error is None:
        return False
    frames = traceback.extract_tb(error.__traceback__)
    return any(frame.filename == em.__file__ for frame in frames)


def _paths(step: Step, setting: Setting, m: int, runs: range) -> dict[int, Path]:
    """Give each run's populations; none where the study, too, would make the runs one by one."""
    paths: dict[int, Path] = {run: [] for run in runs}

    def visit(batch: BatchOfRuns) -> None:
        for row, place in enumerate(batch.meter.places):
            paths[runs[place]].append((batch.x[row], batch.f[row]))
        rows = np.arange(len(batch.x))
        select_runs(batch.state, rows, len(rows))  # raises if it has no run axis
        if batch.meter.iteration == _ITERATIONS // 2 and len(rows) > 1:
            batch.end(rows == 0, batch.meter.iteration)

    ranks = Ranks(len(runs), m, setting.problem.box)
    batch = BatchOfRuns(step, setting, runs, EvaluatedPoints(1), ranks)
    try:
        batch.go(m, _ITERATIONS, visit)
    except EntangledError:
        if batch.objective.uneven:
            return {}
        raise InputError(
            f"{_LEAD} the step drew from a generator that all runs share, such as np.random. "
            f"Take all random numbers from `rng`.{step.place()}"
        ) from None
    return paths


def _compare(step: Step, run: int, together: Path, alone: Path) -> None:
    for iteration, ((x, f), (x_alone, f_alone)) in enumerate(zip(together, alone, strict=False)):
        if np.array_equal(x, x_alone) and np.array_equal(f, f_alone):
            continue
        if x.shape == x_alone.shape and np.allclose(x, x_alone, rtol=1e-11, atol=0):
            cause = (
                "They differ only in rounding, which a matrix product across runs can cause. "
                "Write it as a product and a sum along one axis."
            )
        else:
            cause = (
                "So the step mixes runs. Look for a sum, mean, min, any or argmin with no `axis`, "
                "a branch or a number of draws that depends on the values, and anything of one "
                "run that is kept in a list, a plain number or a global."
            )
        raise InputError(
            f"{_LEAD}, run {run} had other points at iteration {iteration} beside other runs than "
            f"alone. {cause}{step.place()}"
        )

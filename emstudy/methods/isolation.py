"""Keeping a user's code from depending on the process that it runs in."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

import numba

from emstudy.methods.base import Optimizer
from emstudy.problems.objectives import UserFunction
from emstudy.problems.problem import Problem
from emstudy.usercode.randomness import GLOBAL, Noise, SavedRandomness, generators, noise, seed_all
from emstudy.usercode.reachable import Walk
from emstudy.usercode.threads import one_thread

# The generators that the method's code keeps, and those that the objective's code keeps.
_KEPT: ContextVar[tuple[tuple[Any, ...], tuple[Any, ...]]] = ContextVar("kept", default=((), ()))


def objective_parts(problem: Problem) -> list[object]:
    """List what a user's objective refers to."""
    own = problem.function
    if not isinstance(own, UserFunction):
        return []
    return Walk(own.function, own.args, dict(own.keywords)).values


@contextmanager
def own_randomness(seed: int, run: int) -> Iterator[None]:
    """Seed NumPy's and Python's global random state for one run, and restore it afterwards.

    Within ``isolated``, generators that the user's code keeps between runs are seeded too.
    """
    method, objective = _KEPT.get()
    key = b"%d run %d" % (seed, run)
    with SavedRandomness(GLOBAL + method), noise(Noise(objective, key, batches=0)):
        seed_all(GLOBAL + method, key)
        yield


def shared_randomness() -> SavedRandomness:
    """Note the state of the generators that runs would share, to tell later whether any drew."""
    return SavedRandomness(GLOBAL + _KEPT.get()[0])


def objective_keeps_generators() -> bool:
    """Tell, within ``isolated``, whether the objective's code keeps generators of its own."""
    return bool(_KEPT.get()[1])


@contextmanager
def isolated(optimizer: Optimizer) -> Iterator[None]:
    """Make a method's runs and measurements the same in every process.

    Libraries get one thread. The engine evaluates many runs at once, so an objective that draws
    random numbers outside ``own_randomness`` is seeded by the study's seed and the point.
    """
    setting = optimizer.setting
    if optimizer.portable and setting.problem.portable:
        yield
        return
    method = Walk(optimizer.code, dict(optimizer.options)).values
    objective = objective_parts(setting.problem)
    parts: list[Any] = method + objective
    parallel = False
    for part in parts:
        if numba.extending.is_jitted(part) and part.targetoptions.get("parallel"):
            parallel = True
    kept = generators(method), generators(objective)
    token = _KEPT.set(kept)
    try:
        with one_thread(numba_too=parallel), noise(Noise(GLOBAL + kept[1], b"%d" % setting.seed)):
            yield
    finally:
        _KEPT.reset(token)

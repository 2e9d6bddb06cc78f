"""Finding out whether a user's objective gives the same value for the same point."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from emstudy.arrays import Array
from emstudy.errors import RunError
from emstudy.methods.isolation import objective_parts
from emstudy.problems.objectives import evaluate
from emstudy.problems.problem import Problem
from emstudy.simd.streams import bit_generator
from emstudy.study.case import Case
from emstudy.usercode.randomness import GLOBAL, SavedRandomness, generators, noise, seed_all
from emstudy.usercode.threads import one_thread

ROUNDING = 1e-5, 1e-9  # relative and absolute, by which CPUs and batches differ in single precision
_POINTS = 4  # with a finite value, that are evaluated twice
_MOST_POINTS = 16  # that are tried, to find those
_STREAM = 1001  # apart from those of the runs and of the audit


class Probe:
    """Uncounted evaluations, each of one whole point, in the engine's sign."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.sources = GLOBAL + generators(objective_parts(problem))

    def value(self, point: Array) -> float:
        """Evaluate a point."""
        return float(evaluate(self._problem.function, point[None])[0])

    def varies(self, point: Array, first: float, repeats: int) -> bool:
        """Tell whether a point's value changes, by more than rounding, when asked for again."""
        return any(not same(first, self.value(point), 1e-12) for _ in range(repeats))

    def draws(self, point: Array) -> bool:
        """Tell whether each call draws further random numbers. One that reseeds does not."""
        self.value(point)
        before = SavedRandomness(self.sources)
        self.value(point)
        return before.changed()


def same(a: float, b: float, relative: float, absolute: float = 0.0) -> bool:
    """Compare two values. NaN and +inf are alike, as they are to every method."""
    if math.isnan(a):
        a = math.inf
    if math.isnan(b):
        b = math.inf
    return math.isclose(a, b, rel_tol=relative, abs_tol=absolute)


@contextmanager
def probing(case: Case) -> Iterator[Probe]:
    """Evaluate with noise left free, and put all random state back afterwards."""
    probe = Probe(case.problem)
    with one_thread(), SavedRandomness(probe.sources), noise(None):
        seed_all(GLOBAL, b"%d probe" % case.optimizer.setting.seed)
        yield probe


def is_noisy(case: Case) -> bool:
    """Tell whether a few points get other values when they are evaluated again.

    No run counts these evaluations. Points where the objective raises or has no finite value
    are passed over.
    """
    problem = case.problem
    if problem.portable:
        return False
    usable = 0
    rng = np.random.Generator(bit_generator(case.optimizer.setting.seed, 0, _STREAM))
    low, high = problem.box
    points = problem.expand(rng.uniform(low, high, (_MOST_POINTS, len(low))))
    with probing(case) as probe:
        for point in points:
            with suppress(RunError):
                first = probe.value(point)
                if probe.varies(point, first, 1):
                    return True
                if math.isfinite(first):
                    usable += 1
            if usable == _POINTS:
                break
    return False


def was_lucky(case: Case, point: Array, value: float) -> bool:
    """Tell whether a run's best point gives another value when asked again.

    This finds noise that is rare, or only near the minimum.
    """
    if not case.problem.portable:
        with suppress(RunError), probing(case) as probe:
            return not same(probe.value(point), value, *ROUNDING)
    return False

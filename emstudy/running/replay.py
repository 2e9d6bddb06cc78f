"""One run of a study again, with its whole trajectory."""

from dataclasses import dataclass, field

import numpy as np

from emstudy.arrays import Array
from emstudy.problems.problem import Problem
from emstudy.study.case import Case


@dataclass(frozen=True, eq=False)
class Trajectory:
    """Every population of one run, from k = 0 to its end.

    An iteration that a budget of evaluations cut short has no population, and is left out.

    Attributes
    ----------
    points : ndarray of shape (iterations + 1, m, dimension)
    values : ndarray of shape (iterations + 1, m)
        With the user's own sign.
    """

    case: str
    run: int
    problem: Problem = field(repr=False)
    points: Array = field(repr=False)
    values: Array = field(repr=False)
    records: Array = field(repr=False)

    @property
    def best_points(self) -> Array:
        """The best point at each iteration."""
        best = (-self.values if self.problem.maximize else self.values).argmin(axis=1)
        return np.asarray(self.points[np.arange(len(self.points)), best])


def replay(case: Case, run: int) -> Trajectory:
    """Make one run, and keep all its populations."""
    visits, records = case.watch(run)
    points, values = np.array([v.points for v in visits]), np.array([v.values for v in visits])
    values *= case.info.sign
    return Trajectory(
        case.label, run, case.problem, case.problem.expand(points), values, records[0]
    )

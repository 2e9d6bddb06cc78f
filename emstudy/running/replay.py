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
    Where a step's population shrinks or grows, m is its largest size, and NaN fills the rest.

    Attributes
    ----------
    case : str
        The label of the run's case.
    run : int
        Its number, from 0.
    problem : Problem
        What it was run on.
    points : ndarray of shape (iterations + 1, m, dimension)
        The populations.
    values : ndarray of shape (iterations + 1, m)
        Their values, with the user's own sign.
    records : structured ndarray
        The run's record for each ε: whether it hit, and at which iteration and evaluation.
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
        best = np.nanargmin(-self.values if self.problem.maximize else self.values, axis=1)
        return np.asarray(self.points[np.arange(len(self.points)), best])


def replay(case: Case, run: int) -> Trajectory:
    """Make one run, and keep all its populations."""
    visits, records = case.watch(run)
    most = max(len(visit.values) for visit in visits)
    points = np.full((len(visits), most, case.problem.dimension), np.nan)
    values = np.full((len(visits), most), np.nan)
    for index, visit in enumerate(visits):
        size = len(visit.values)
        points[index, :size] = case.problem.expand(visit.points)
        values[index, :size] = case.info.sign * visit.values
    return Trajectory(case.label, run, case.problem, points, values, records[0])

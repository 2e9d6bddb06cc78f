"""The search: known hard starts, then clusters all over the box, then around the worst.

It ends with successive halving (Karnin, Koren and Somekh 2013) among the hardest few. Its counts
only choose a start. They are biased by that choice, and are never reported.

Effort is counted in iterations and never in seconds, so every machine makes the same search.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from emstudy.arrays import Array
from emstudy.errors import RunError
from emstudy.problems.problem import Problem
from emstudy.theory.hard_starts import shapes
from emstudy.theory.hard_starts.minima import poor_minima
from emstudy.theory.hard_starts.shapes import Shape

# Makes some runs from a population, and gives their records.
Simulate = Callable[[Array, range], Array]

MOST_CLUSTERS = 1000
_LEAST_CLUSTERS = 4
_MOST_VARIATIONS = 48
_FINALISTS = 4
_DECISIVE_IF_FLAT = 24  # runs; a method that cannot leave a plane fails in every one
_CLUSTER_WIDTH = 1e-3
_WELL_WIDTH = 1e-4
# The shares of the effort by which each stage ends, and that of each round of halving.
_SCAN_ENDS = 0.55
_VARIATION_ENDS = 0.75
_ROUND = 0.125
_CALL_COST = 4  # runs go side by side, so the longest of them costs about as much as this many


class Effort(NamedTuple):
    """How hard to search."""

    iterations: int  # for the whole search, roughly
    first_runs: int  # for each start that there is a reason to try
    scan_runs: int  # for each cluster at a random place
    decisive_runs: int  # if none of these hits, the search has what it sought
    setup: int  # what it costs to begin some runs, in iterations


@dataclass(eq=False)
class Candidate:
    """A first population, and how the search's runs from it fared."""

    shape: Shape
    points: Array
    run: int | None = None  # of the study, if this is where that run ended
    runs: int = 0
    hits: int = 0
    missing_time: int = 0  # iterations of the runs that missed
    hitting_time: int = 0

    @property
    def hardness(self) -> float:
        """Iterations for each hit. A miss weighs most, and a late hit breaks ties."""
        return (self.missing_time + self.hitting_time / 4) / (self.hits + 1)


class Search:
    """The search for one method, problem and ε.

    Attributes
    ----------
    clusters : int
        How many uniformly drawn places have been tried.
    failures : list of tuple
        Each start at which the user's code raised an error, with the error.
    """

    def __init__(
        self,
        problem: Problem,
        epsilon: float,
        population: int,
        simulate: Simulate,
        effort: Effort,
        rng: np.random.Generator,
    ) -> None:
        self._problem = problem
        self._epsilon = epsilon
        self._population = population
        self._simulate = simulate
        self._effort = effort
        self._rng = rng
        self._dimension = problem.box.shape[1]
        self._candidates: list[Candidate] = []
        self._decided = False
        self._spent = 0
        self._next_run = 0
        self.clusters = 0
        self.failures: list[tuple[Shape, RunError]] = []

    def spread_starts(self, ends: dict[int, Array]) -> list[Candidate]:
        """Search among starts of full affine rank, and give them, the hardest first.

        ``ends`` holds the last populations of some runs that missed, the best point first.
        """
        for shape in self._known_shapes(ends):
            self._try_shape(shape, self._effort.first_runs)
        for run, points in ends.items():
            self._try_end(run, points)
        self._scan()
        self._vary()
        return self._halve()

    def flat_starts(self, hardest: Sequence[Candidate]) -> list[Candidate]:
        """Search among starts that are flat but meet (11), and give them, the hardest first.

        These are two whole planes, and the ``hardest`` other starts pressed flat.
        """
        self._candidates = []
        self._decided = False
        if self._population <= self._dimension:  # every population is flat, and was searched
            return []
        last = self._dimension - 1
        flat = [self._plane(last, 0.75, 0.0), self._plane(0, 0.25, 0.0)]
        for candidate in hardest[:1]:
            for axis in sorted({0, last}):
                flat.append(replace(candidate.shape, kind="cluster", thickness=0.0, axis=axis))
        for shape in flat:
            self._try_shape(shape, self._effort.first_runs)
        return self._halve(finalists=2)

    def _plane(self, axis: int, level: float, thickness: float) -> Shape:
        centre = np.full(self._dimension, 0.5)
        centre[axis] = level
        return Shape("cluster", centre, 1.0, thickness, axis)

    def _known_shapes(self, ends: dict[int, Array]) -> Iterator[Shape]:
        """Give clusters about poor minima and in corners, and a nearly flat population."""
        wells = [shapes.shares_of(self._problem, points[0]) for points in ends.values()]
        try:
            minima = poor_minima(self._problem, self._epsilon, self._rng)
        except RunError:  # runs meet the same error, and report it
            minima = []
        for centre in minima:
            yield Shape("well", centre, _WELL_WIDTH)
        for centre in wells:
            yield Shape("cluster", np.clip(centre, 0, 1), _WELL_WIDTH)
        lowest = np.zeros(self._dimension)
        alternating = np.arange(self._dimension) % 2.0
        corners = [lowest, 1 - lowest, alternating, 1 - alternating]
        for corner in corners[: 2 * self._dimension]:
            yield Shape("corner", corner, _CLUSTER_WIDTH)
        yield self._plane(self._dimension - 1, 0.75, shapes.THINNEST)

    def _scan(self) -> None:
        """Try clusters at uniform places, for a method may fail where no one would look."""
        while not self._decided and self.clusters < MOST_CLUSTERS:
            if self.clusters >= _LEAST_CLUSTERS and self._has_spent(_SCAN_ENDS):
                return
            centre = self._rng.random((self._dimension,))
            self._try_shape(Shape("cluster", centre, _CLUSTER_WIDTH), self._effort.scan_runs)
            self.clusters += 1

    def _vary(self) -> None:
        """Try shapes near the hardest so far, which may itself have been lucky."""
        for _ in range(_MOST_VARIATIONS):
            if self._decided or not self._candidates or self._has_spent(_VARIATION_ENDS):
                return
            leader = self._ranked()[0]
            if leader.runs < self._effort.decisive_runs:
                self._run(leader, max(leader.runs, self._effort.first_runs))
            self._try_shape(leader.shape.varied(self._rng), self._effort.first_runs)

    def _halve(self, finalists: int = _FINALISTS) -> list[Candidate]:
        """Give the hardest few more runs, and drop the easier half, until one is left."""
        if self._decided:
            return [self._candidates[-1], *self._ranked()]
        left = self._ranked()[:finalists]
        while len(left) > 1:
            share = _ROUND * self._effort.iterations / len(left)
            for candidate in left:
                length = (candidate.missing_time + candidate.hitting_time) / candidate.runs
                affordable = int(share / max(1.0, length))
                runs = min(affordable, 4 * self._effort.decisive_runs)
                self._run(candidate, max(runs, self._effort.first_runs))
            left = [each for each in self._ranked() if each in left][: len(left) // 2]
        return [*left, *self._ranked()]

    def _ranked(self) -> list[Candidate]:
        return sorted(self._candidates, key=lambda candidate: -candidate.hardness)

    def _has_spent(self, share: float) -> bool:
        return self._spent >= share * self._effort.iterations

    def _try_shape(self, shape: Shape, runs: int) -> None:
        if self._decided:
            return
        try:
            points = shapes.draw(shape, self._problem, self._epsilon, self._population, self._rng)
        except RunError as error:
            self.failures.append((shape, error))
            return
        if points is None:
            return
        fits = shapes.has_linear_rank(points) if shape.is_flat else shapes.is_spread(points)
        if fits:
            self._try(Candidate(shape, points), runs)

    def _try_end(self, run: int, points: Array) -> None:
        """Try a run's last population as it is, unless it has shrunk, collapsed or left the box."""
        if len(points) != self._population:
            return
        lower, upper = self._problem.box
        if self._decided or not ((lower <= points) & (points <= upper)).all():
            return
        if not shapes.is_spread(points):
            return
        if shapes.in_set(self._problem, points, self._epsilon).any():
            return
        places = shapes.shares_of(self._problem, points)
        width = max(_WELL_WIDTH, float(np.ptp(places, axis=0).max()))
        shape = Shape("stalled", places[0], width)
        self._try(Candidate(shape, points, run), self._effort.first_runs)

    def _try(self, candidate: Candidate, runs: int) -> None:
        """Make a start's first runs, and ever more for as long as none hits."""
        self._candidates.append(candidate)
        decisive = _DECISIVE_IF_FLAT if candidate.shape.is_flat else self._effort.decisive_runs
        while self._run(candidate, runs) and not candidate.hits:
            if candidate.runs >= decisive:
                self._decided = True
                return
            runs = min(3 * candidate.runs, decisive - candidate.runs)

    def _run(self, candidate: Candidate, runs: int) -> bool:
        """Add runs to a start. One at which the user's code raises an error is dropped."""
        numbers = range(self._next_run, self._next_run + runs)
        self._next_run = numbers.stop
        try:
            records = self._simulate(candidate.points, numbers)
        except RunError as error:
            self.failures.append((candidate.shape, error))
            self._candidates.remove(candidate)
            return False
        hit = records["hit"]
        times = records["iteration"].astype(np.int64)
        candidate.runs += runs
        candidate.hits += int(hit.sum())
        candidate.hitting_time += int(times[hit].sum())
        candidate.missing_time += int(times[~hit].sum())
        self._spent += int(times.sum() + _CALL_COST * times.max()) + self._effort.setup
        return True

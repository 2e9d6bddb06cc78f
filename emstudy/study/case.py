"""One problem with one method: its description, and the making of its runs."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from emstudy.arrays import Array
from emstudy.methods.base import Facts, Optimizer, Record, Visit
from emstudy.methods.isolation import isolated
from emstudy.problems.problem import Problem
from emstudy.theory import progress

NAMES = {"case", "problem", "method", "problem_family", "method_family", "swept"}

# What counts the time of runs that were made elsewhere. Checkpoints are numbered from 1, and
# their cost is unknown. "final" has each run's last value alone, and "summary" one value for all
# the runs of a case; in both, a value stands at the time 1.
Unit = Literal["evaluations", "iteration", "checkpoint", "final", "summary"]


class ChosenStart(Record):
    """A first population that the study prescribes: its points, or else a box to draw from."""

    bounds: list[list[float]]
    points: list[list[float]]


class Description(Facts):
    """All the settings of a case. The fields of ``NAMES`` change no run."""

    case: str
    problem: str
    method: str
    problem_family: str  # the label without the swept values
    method_family: str
    swept: dict[str, Any]
    function: str
    dimension: int  # of the free coordinates
    bounds: list[list[float]]
    minimum: float
    target: bool  # whether that is only a target
    minimum_given: bool  # by the user, so that it may be wrong
    has_minimizer: bool
    minimum_known: bool = True  # without one, `minimum` is 0
    maximize: bool = False  # `minimum` and all values of a record are then those of -f
    scale: float = 1.0  # by which the lengths of a catalogue problem were multiplied
    formula: str = ""
    constants: dict[str, Any] = Field(default_factory=dict)
    start: ChosenStart | None
    rival: bool  # whether it has no population
    portable: bool  # whether the runs have the same bits on every CPU
    sources: list[str | None]  # hashes of the files of the objective and of the method
    exact_budget: bool = False
    origin: str = ""  # the kind of log, for runs that were made elsewhere
    unit: Unit = "evaluations"  # of such a log's time
    remarks: tuple[str, ...] = ()  # on what it cannot tell
    reading: dict[str, str] = Field(default_factory=dict)  # see ``logs.logged.Reading``
    given_budget: int = 0  # the evaluations that a logged run was allowed; 0 if unknown
    alerts: tuple[str, ...] = ()  # reasons to doubt a log's numbers
    resolution: float = 0.0  # the least gap that a log can show, where some run went below it
    final_epsilon: tuple[float, ...] = ()  # for a log that gives no hitting times, only ends

    @property
    def timed(self) -> bool:
        """Whether the runs have a course in time, and not their last values alone."""
        return self.unit not in ("final", "summary")

    @property
    def sign(self) -> int:
        """What turns a value that was minimised into the user's."""
        return -1 if self.maximize else 1

    def floor(self, levels: Sequence[float]) -> float:
        """Give the lowest value that runs can tell apart: they stop there, or none is lower."""
        if levels[-1] > -math.inf:
            return self.minimum + levels[-1]
        if self.resolution:
            return self.minimum + self.resolution
        if self.minimum_known and not self.minimum_given:
            return self.minimum
        return -math.inf


def levels_of(epsilon: Sequence[float], stop: bool | None) -> list[float]:
    """List the epsilons that a run keeps a record for.

    A run stops when it hits the last one. So -inf, which no run hits, makes the runs go on.
    """
    if epsilon and stop is not False:
        return [*epsilon]
    return [*epsilon, -math.inf]


class Sampling(Record):
    """The effort spent on one-step probabilities; 0 leaves a measurement out."""

    runs: int = 0  # whose populations are sampled
    samples: int = 0  # a point, for each of those populations
    precise: int = 0  # for the lowest of them, and for the set's volume
    further: int = 0  # at most, for a population from which no sample hit
    start: int = 0  # for a chosen starting population
    volume: bool = False  # whether the set's volume is measured, although no bound needs it
    at_once: int = 1  # the repeats of a step that are made together, which decides their streams


class Chunk(NamedTuple):
    """Consecutive runs of a case."""

    records: Array  # [run, epsilon]
    improvements: Array  # kept only where the runs cannot be replayed anywhere
    lowest_runs: Array  # the runs that set a new lowest value within the chunk, lowest first
    lowest_points: Array
    events: Array
    progress: Array  # see ``theory.progress.marked``


@dataclass(frozen=True, eq=False)
class Case:
    """A case, ready to run."""

    info: Description
    optimizer: Optimizer
    sampling: Sampling

    @property
    def label(self) -> str:
        """The name of the case in every table."""
        return self.info.case

    @property
    def problem(self) -> Problem:
        """What is minimised."""
        return self.optimizer.setting.problem

    @property
    def epsilon(self) -> list[float]:
        """The sets that a run's records are about."""
        return self.optimizer.setting.epsilon

    def watch(self, run: int, at: Collection[int] | None = None) -> tuple[list[Visit], Array]:
        """Make one run again; see ``Optimizer.watch``."""
        with isolated(self.optimizer):
            return self.optimizer.watch(range(run, run + 1), at)

    def simulate(self, runs: range) -> Chunk:
        """Make some runs."""
        with isolated(self.optimizer):
            records, points, improvements, events = self.optimizer.run(runs)
        lowest_so_far = np.minimum.accumulate(records["best"][:, -1])
        _, rows = np.unique(lowest_so_far, return_index=True)
        kept = improvements[:0] if self.info.portable else improvements
        lowest_runs = rows + runs.start
        lowest_points = self.problem.expand(points[rows])
        marked = progress.marked(improvements, runs, int(records["evaluations"].max()))
        return Chunk(records, kept, lowest_runs, lowest_points, events, marked)

"""The search for one case's hard starts at one ε, with the fresh runs that measure them.

All its runs are the case's own optimizer's, with another start and another seed.
"""

import hashlib
import json
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from emstudy.arrays import Array, floats
from emstudy.engine.method import Start
from emstudy.errors import RunError
from emstudy.methods.base import Optimizer
from emstudy.methods.isolation import isolated
from emstudy.running.rare import Pieces
from emstudy.running.schedule import Work
from emstudy.simd.lanes import WIDTH
from emstudy.simd.streams import bit_generator
from emstudy.storage.witnesses import Failure, HardStarts, Place, Witness
from emstudy.study.case import Case, Description
from emstudy.theory.hard_starts import shapes
from emstudy.theory.hard_starts.search import Candidate, Effort, Search

_STREAM = 2201  # apart from those of the runs and of the audit
_STALLED_RUNS = 2  # whose ends are tried
_LEAST_SEARCH = 256  # runs of full length
_MOST_SEARCH = 4096
_LEAST_COMPILED_RUNS = 128
_LEAST_COMPILED_ITERATIONS = 150_000  # the engine makes them in a fraction of a second
_LEAST_FRESH = 100  # runs that measure a start
_MOST_FRESH = 4000


def run_length(info: Description) -> int:
    """Give the iterations of a run that misses; under a budget, about so many."""
    if info.budget:
        return max(1, min(info.iterations, info.budget // info.population))
    return info.iterations


def effort(info: Description, runs: int) -> Effort:
    """Size the search by the study's runs. The engine makes eight runs for the price of one."""
    length = run_length(info)
    least = _LEAST_SEARCH
    if info.portable:
        least = max(_LEAST_COMPILED_RUNS, _LEAST_COMPILED_ITERATIONS // length)
    iterations = length * min(max(runs // 80, least), _MOST_SEARCH)
    if info.portable:
        return Effort(iterations, first_runs=WIDTH, scan_runs=WIDTH, decisive_runs=64, setup=300)
    return Effort(iterations, first_runs=4, scan_runs=1, decisive_runs=32, setup=0)


def fresh_runs(runs: int, *, flat: bool) -> int:
    """Count the runs that measure a chosen start. Those from a flat one often all go to N."""
    count = min(max(runs // 25, _LEAST_FRESH), _MOST_FRESH)
    return max(_LEAST_FRESH // 2, count // 4) if flat else count


def starting_from(optimizer: Optimizer, points: Array, epsilon: float, seed: int) -> Optimizer:
    """Give the same method with a given first population, whose runs end at one ε."""
    start = Start(optimizer.setting.problem.box, points, chosen=True)
    setting = replace(optimizer.setting, start=start, epsilon=[epsilon], seed=seed)
    return replace(optimizer, setting=setting)


def witness_case(case: Case, epsilon: float, witness: Witness) -> Case:
    """Give the case whose runs are the fresh runs from a stored start."""
    optimizer = starting_from(case.optimizer, floats(witness.points), epsilon, witness.seed)
    return Case(case.info, optimizer, case.sampling)


def time_of(record: Any) -> int:
    """Give a run's T as a witness stores it."""
    return int(record["iteration"]) if record["hit"] else -1


@dataclass(frozen=True, eq=False)
class Hunt(Case):
    """A case whose only "run" is the search for one ε."""

    level: float  # the ε
    runs: int  # of the study
    stalled: tuple[tuple[int, int], ...]  # some runs that missed, each with its last iteration

    @property
    def name(self) -> str:
        """Name the checkpoint by all that it depends on and the case's runs do not."""
        sizes = effort(self.info, self.runs), fresh_runs(self.runs, flat=False)
        mark = hashlib.sha256(repr((self.level, sizes, self.stalled)).encode())
        return f"hard-{mark.hexdigest()[:24]}"

    @property
    def work(self) -> Work:
        """The request for it."""
        return Work(self, [range(1)], audit=False)

    def simulate(self, runs: range) -> Any:
        """Search, and give what was found as JSON."""
        with isolated(self.optimizer):
            found = self._find()
        return Pieces(np.array([json.dumps(found.plain())]))

    def _find(self) -> HardStarts:
        epsilon_bits = int(np.float64(self.level).view(np.int64))
        source = bit_generator(self.optimizer.setting.seed, 0, _STREAM, epsilon_bits)
        # Seeds of their own make the fresh runs independent of all that chose their start.
        search_seed, worst_seed, flat_seed = (source.random_raw(3) >> 16).tolist()
        search = Search(
            self.problem,
            self.level,
            self.info.population,
            lambda points, runs: self._records(points, search_seed, runs),
            effort(self.info, self.runs),
            np.random.Generator(source),
        )
        spread = search.spread_starts(self._ends())
        flat = search.flat_starts(spread)
        found: dict[str, Any] = {
            "worst": self._measure(search, spread, worst_seed),
            "flat": self._measure(search, flat, flat_seed),
        }
        if search.failures:
            shape, error = search.failures[0]
            found["failure"] = Failure(place=self._place(shape), error=str(error).splitlines()[0])
        return HardStarts(epsilon=self.level, clusters=search.clusters, **found)

    def _records(self, points: Array, seed: int, runs: range) -> Array:
        optimizer = starting_from(self.optimizer, points, self.level, seed)
        if self.problem.portable:  # only the noise of a user's objective goes by the seed
            return optimizer.run(runs).records[:, 0]
        with isolated(optimizer):
            return optimizer.run(runs).records[:, 0]

    def _ends(self) -> dict[int, Array]:
        """Make the stalled runs again, and give their last populations, the best point first."""
        ends = {}
        for run, iteration in self.stalled:
            with suppress(RunError):
                visits, _ = self.optimizer.watch(range(run, run + 1), [iteration])
                for visit in visits:
                    ends[run] = visit.points[np.argsort(visit.values, kind="stable")]
        return ends

    def _measure(self, search: Search, ranked: list[Candidate], seed: int) -> Witness | None:
        """Make fresh runs from the hardest start. If the user's code raises there, give none."""
        if not ranked:
            return None
        chosen = ranked[0]
        runs = fresh_runs(self.runs, flat=chosen.shape.is_flat)
        try:
            records = self._records(chosen.points, seed, range(runs))
        except RunError as error:
            search.failures.append((chosen.shape, error))
            return None
        missed = records["iteration"][~records["hit"]]
        longest = max(run_length(self.info), int(records["iteration"].max()))
        has_enough_points = self.info.population > self.info.dimension
        return Witness(
            place=self._place(chosen.shape, chosen.run),
            points=chosen.points.tolist(),
            full_rank=has_enough_points and not chosen.shape.is_flat,
            seed=seed,
            times=[time_of(record) for record in records],
            limit=int(missed.min()) if len(missed) else longest,
        )

    def _place(self, shape: shapes.Shape, run: int | None = None) -> Place:
        centre = self.problem.expand(shapes.placed(self.problem, shape.centre))
        return Place(
            kind=shape.kind,
            centre=centre.tolist(),
            width=shape.width,
            thickness=shape.thickness,
            axis=int(np.flatnonzero(self.problem.free)[shape.axis]),
            run=run,
        )


def hunts(case: Case, runs: int, blocks: Iterable[Array]) -> list[Hunt]:
    """Set up a case's searches, one for each ε; none for a rival.

    ``blocks`` are the records of the study's runs, in order.
    """
    if not case.info.population:
        return []
    stalled: dict[float, list[tuple[int, int]]] = {}
    for epsilon in case.epsilon:
        if epsilon > 0:
            stalled[epsilon] = []
    first = 0
    for block in blocks:
        for level, found in enumerate(stalled.values()):
            missed = np.flatnonzero(~block["hit"][:, level])
            for row in missed[: _STALLED_RUNS - len(found)].tolist():
                found.append((first + row, int(block["iteration"][row, level])))
        first += len(block)
    searches = []
    for epsilon, found in stalled.items():
        searches.append(Hunt(case.info, case.optimizer, case.sampling, epsilon, runs, tuple(found)))
    return searches


def most_iterations(case: Case, runs: int) -> int:
    """Give about the most iterations that a case's searches and fresh runs take, for `plan`."""
    if not case.info.population:
        return 0
    searching = effort(case.info, runs).iterations
    measuring = fresh_runs(runs, flat=False) + fresh_runs(runs, flat=True)
    levels = sum(each > 0 for each in case.epsilon)
    return levels * (searching + measuring * run_length(case.info))

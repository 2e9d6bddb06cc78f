"""Methods that are given as one iteration in Python: the user's own, and the textbook's."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from emstudy.arrays import Array
from emstudy.engine.method import Method, Start
from emstudy.errors import InputError
from emstudy.methods.base import (
    BEST_LOST,
    DEFAULT_ITERATIONS,
    LEFT_BOX,
    MOST_ITERATIONS,
    Facts,
    Optimizer,
    Runs,
    Setting,
    Visit,
    shown,
)
from emstudy.methods.isolation import isolated, objective_keeps_generators
from emstudy.methods.registry import register
from emstudy.methods.step import textbook
from emstudy.methods.step.batch_of_runs import BatchOfRuns, EntangledError
from emstudy.methods.step.checked_call import Step, defaults
from emstudy.methods.step.evaluated_points import EvaluatedPoints, Ledger
from emstudy.methods.step.rank_checks import Ranks
from emstudy.methods.step.recent_points import OlderPointError, RecentPoints
from emstudy.methods.step.repeats import count_hits
from emstudy.methods.step.run_axis import select_runs
from emstudy.methods.step.saved_state import SavedState
from emstudy.methods.step.tally import MOST_IDLE
from emstudy.methods.step.trial import try_batches
from emstudy.problems.catalogue import get_problem
from emstudy.simd.lanes import WIDTH
from emstudy.values import real

_CACHED_NUMBERS = 1 << 14  # in an array of all the points of a batch
_MOST_NUMBERS = 1 << 23  # in an array of all their pairs
_MOST_AT_ONCE = 256

Watcher = Callable[[BatchOfRuns], Iterator[Visit]]


class Textbook(NamedTuple):
    """A built-in step. ``about`` is what a reader needs besides its options."""

    step: Callable[..., Any]
    least_population: int
    about: dict[str, str]


TEXTBOOK = {
    "pso": Textbook(
        textbook.pso,
        1,
        {
            "source": "Kennedy and Eberhart (1995); Clerc and Kennedy (2002)",
            "neighbourhood": "global best",
            "first velocity": "half-way to a uniform point",
            "walls": "a particle stops",
        },
    ),
    "de": Textbook(
        textbook.de,
        4,
        {
            "source": "Storn and Price (1997)",
            "strategy": "rand/1/bin",
            "walls": "the coordinate is drawn again",
        },
    ),
}
_SUMMARIES = {name: str(each.step.__doc__).splitlines()[0] for name, each in TEXTBOOK.items()}


def _number(key: str, value: Any) -> float:
    """Read an option of a built-in step."""
    low, high = (0, 1) if key == "crossover" else (-100, 100)
    try:
        return float(real(f"from {low} to {high}", lambda v: low <= v <= high)(value))
    except (TypeError, ValueError) as error:
        advice = " To compare several, use `sweep`." if isinstance(value, list) else ""
        raise InputError(f"options: {key} = {value!r}: {error}{advice}") from None


@register(_SUMMARIES | {"step": ""})
class Steps(Optimizer):
    """A method called as ``step(x, f, objective, bounds, rng, state, **options)``."""

    refuses: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("nu", "sigma", "local"), "is for EM; a step takes `options`"
    )
    least_population = 1

    @property
    def _function(self) -> Callable[..., Any]:
        return TEXTBOOK[self.name].step if self.code is None else self.code

    @property
    def _population(self) -> int:
        return int(self.parameters.get("population", Method.population))

    @property
    def _limit(self) -> int:
        """Give the iterations of a run. With only a budget, it is a number that no run reaches."""
        iterations = self.setting.iterations
        evaluations = self.setting.evaluations
        if evaluations is None:
            return iterations or DEFAULT_ITERATIONS
        return iterations or min(MOST_IDLE * evaluations, MOST_ITERATIONS)

    @cached_property
    def _options(self) -> Mapping[str, Any]:
        defaults(self._function, self.options)
        if self.code is not None:
            return self.options
        m = self._population
        least = TEXTBOOK[self.name].least_population
        if m < least:
            raise InputError(f"population = {m}: {self.name} needs at least {least} points.")
        return {key: _number(key, value) for key, value in self.options.items()}

    @property
    def facts(self) -> Facts:
        """Give its limits, its options, and the defaults of those that the study leaves out."""
        m = self._population
        budget = self.setting.evaluations
        built_in = self.code is None
        if budget is not None and budget <= m:
            raise InputError(f"evaluations = {budget} is too few: the first population takes {m}.")
        others = {k: shown(v) for k, v in defaults(self._function, self._options).items()}
        return Facts(
            algorithm=self.name,
            population=m,
            iterations=self._limit,
            dearest_iteration=m if built_in else 0,
            budget=budget or 0,
            options={key: shown(value) for key, value in self._options.items()},
            defaults=others | (TEXTBOOK[self.name].about if built_in else {}),
            notes=(BEST_LOST, LEFT_BOX),
        )

    @property
    def batched(self) -> bool:
        """Whether the step takes many runs at once."""
        return self.code is None or bool(self.parameters.get("batch"))

    def _step(self) -> Step:
        return Step(self._function, self._options, self.setting.problem.box, self.batched)

    @property
    def at_once(self) -> int:
        """As many runs as keep a step's arrays in the CPU's cache; one for a plain step."""
        if not self.batched:
            return 1
        m = self._population
        n = self.setting.problem.box.shape[1]
        by_points = max(_CACHED_NUMBERS // (m * n), 2 * WIDTH)
        by_pairs = _MOST_NUMBERS // (m * m * n)  # a step may well make an array of all pairs
        runs = min(by_points, by_pairs, _MOST_AT_ONCE)
        if runs < WIDTH:
            return max(runs, 1)
        return runs - runs % WIDTH

    def rehearse(self) -> None:
        """Try out a user's batched step."""
        if self.batched and self.code is not None:
            with isolated(self):
                try_batches(self._step(), self.setting, self._population)

    def run(self, runs: range) -> Runs:
        """Make some runs, a batch after another."""
        return self._make(runs, self._limit, None)[0]

    def watch(self, runs: range, at: Collection[int] | None = None) -> tuple[list[Visit], Array]:
        """Keep populations on the way. With ``at``, ``memory`` is a ``SavedState`` of the state."""

        def visits_of(batch: BatchOfRuns) -> Iterator[Visit]:
            iteration = batch.meter.iteration
            if at and iteration not in at:
                return
            for row, place in enumerate(batch.meter.places):
                memory = self._saved(batch, row) if at else None
                points = batch.x[row].copy()
                yield Visit(batch.runs[place], iteration, points, batch.f[row].copy(), memory)

        limit = min(self._limit, max(at)) if at else self._limit
        made, visits = self._make(runs, limit, visits_of)
        return sorted(visits, key=lambda visit: visit[:2]), made.records

    def _saved(self, batch: BatchOfRuns, row: int) -> SavedState:
        state = batch.state
        if self.batched:
            state = select_runs(state, np.array([row]), len(batch.x))
        spent = int(batch.meter.tally["evaluations"][row])
        return SavedState(state, batch.objective, batch.rng, spent)

    def _make(self, runs: range, limit: int, watcher: Watcher | None) -> tuple[Runs, list[Visit]]:
        """Make runs together or, where that could change them, one by one."""
        size = min(self.at_once, len(runs))
        # An objective's own generators are seeded run by run, so its runs cannot share a batch.
        if size > 1 and not objective_keeps_generators():
            with suppress(EntangledError):
                with suppress(OlderPointError):
                    return self._in_batches(runs, size, RecentPoints(), limit, watcher)
                return self._in_batches(runs, size, EvaluatedPoints(size), limit, watcher)
        return self._in_batches(runs, 1, EvaluatedPoints(1), limit, watcher)

    def _in_batches(
        self, runs: range, size: int, ledger: Ledger, limit: int, watcher: Watcher | None
    ) -> tuple[Runs, list[Visit]]:
        setting = self.setting
        step = self._step()
        ranks = Ranks(size, self._population, setting.problem.box)
        parts = []
        visits: list[Visit] = []

        def visit(batch: BatchOfRuns) -> None:
            if watcher:
                visits.extend(watcher(batch))

        for first in range(0, len(runs), size):
            batch = BatchOfRuns(step, setting, runs[first : first + size], ledger, ranks)
            batch.go(self._population, limit, visit)
            parts.append(batch.made())
        return Runs(*map(np.concatenate, zip(*parts, strict=True))), visits

    def one_step(
        self, source: np.random.BitGenerator, at_once: int = 1
    ) -> Callable[[Visit, Sequence[float], int], list[Any]]:
        """Repeat whole steps. Each is one draw for every point, so ``samples`` is their number."""
        from emstudy.theory.transition import Count, Evidence  # brings SciPy in

        reached = Evidence(proved=(1.0, "the best point is already in the set"))

        def measure(visit: Visit, epsilon: Sequence[float], samples: int) -> list[Evidence]:
            gap = visit.values.min() - self.setting.problem.minimum
            not_reached = {each for each in epsilon if not gap <= each}
            ahead = sorted(not_reached, reverse=True)
            hits = []
            if ahead:
                setting = replace(self.setting, epsilon=ahead, seed=int(source.random_raw()))
                hits = count_hits(self._step(), setting, visit, samples, at_once)
            found = {}
            for each, count in zip(ahead, hits, strict=True):
                found[each] = Evidence(plain=Count(count, samples))
            return [found.get(each, reached) for each in epsilon]

        return measure

    def compile(self) -> None:
        """Make one iteration of a built-in step."""
        problem = self.setting.problem if self.setting.problem.portable else get_problem("sphere")
        setting = Setting(problem, Start(problem.box, problem.box[:0]), [-np.inf], 0, 1)
        name = self.name if self.code is None else "pso"
        replace(self, name=name, setting=setting, options={}, code=None).run(range(1))

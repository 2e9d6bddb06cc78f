"""Methods that are given as one iteration in Python: the user's own, and the textbook's."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from emstudy.arrays import Array, floats
from emstudy.engine.method import Method, Start
from emstudy.engine.records import IMPROVEMENT, RECORD
from emstudy.errors import InputError, RunError
from emstudy.methods.base import (
    BEST_LOST,
    DEFAULT_ITERATIONS,
    EVENT,
    LEFT_BOX,
    MOST_ITERATIONS,
    Facts,
    Optimizer,
    Runs,
    Setting,
    Visit,
    shown,
)
from emstudy.methods.guard import Guard
from emstudy.methods.isolation import own_randomness
from emstudy.methods.meter import Meter
from emstudy.methods.registry import register
from emstudy.methods.step import textbook
from emstudy.methods.step.checked_call import Step, defaults
from emstudy.methods.step.evaluated_points import EvaluatedPoints
from emstudy.methods.step.rank_checks import Ranks
from emstudy.methods.step.saved_state import SavedState
from emstudy.methods.step.single_run import MOST_IDLE, SingleRun
from emstudy.problems.catalogue import get_problem
from emstudy.simd.streams import bit_generator
from emstudy.values import real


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
        advice = " To compare several, use `sweep`." * isinstance(value, list)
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
        iterations, evaluations = self.setting.iterations, self.setting.evaluations
        if evaluations is None:
            return iterations or DEFAULT_ITERATIONS
        return iterations or min(MOST_IDLE * evaluations, MOST_ITERATIONS)

    @cached_property
    def _options(self) -> Mapping[str, Any]:
        defaults(self._function, self.options)
        if self.code is not None:
            return self.options
        if (m := self._population) < (least := TEXTBOOK[self.name].least_population):
            raise InputError(f"population = {m}: {self.name} needs at least {least} points.")
        return {key: _number(key, value) for key, value in self.options.items()}

    @property
    def facts(self) -> Facts:
        """Give its limits, its options, and the defaults of those that the study leaves out."""
        m, budget, built_in = self._population, self.setting.evaluations, self.code is None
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

    def run(self, runs: range) -> Runs:
        """Make some runs, one after another."""
        return self._walk(runs, self._limit, None)

    def watch(self, runs: range, at: Collection[int] | None = None) -> tuple[list[Visit], Array]:
        """Keep populations on the way. With ``at``, ``memory`` is a ``SavedState`` of the state."""
        visits: list[Visit] = []

        def keep(walk: SingleRun, x: Array, f: Array) -> None:
            if not at or walk.iteration in at:
                memory = SavedState(walk.state, walk.guard, walk.rng) if at else None
                visits.append(Visit(walk.run, walk.iteration, x, f, memory))

        limit = min(self._limit, max(at)) if at else self._limit
        return visits, self._walk(runs, limit, keep).records

    def _walk(self, runs: range, limit: int, keep: Callable[..., None] | None) -> Runs:
        setting, m = self.setting, self._population
        step = Step(self._function, self._options, setting.problem.box)
        ledger, ranks = EvaluatedPoints(), Ranks(m, setting.problem.box)
        records, points, improvements, events = [], [], [], []
        for run in runs:
            walk = SingleRun(step, setting, run, ledger, ranks)
            with own_randomness(setting.seed, run):
                walk.go(m, limit, keep)
            records.append(walk.records)
            points.append(walk.meter.best_point.copy())
            improvements += [(run, *each) for each in walk.meter.improvements]
            events += [(run, *each) for each in sorted(walk.events.items())]
        return Runs(
            np.array(records, RECORD),
            floats(points),
            np.array(improvements, IMPROVEMENT),
            np.array(events, EVENT),
        )

    def one_step(
        self, source: np.random.BitGenerator
    ) -> Callable[[Visit, Sequence[float], int], list[Any]]:
        """Repeat whole steps. Each is one draw for every point, so ``samples`` is their number."""
        from emstudy.theory.transition import Count, Evidence  # brings SciPy in

        reached = Evidence(proved=(1.0, "the best point is already in the set"))

        def measure(visit: Visit, epsilon: Sequence[float], samples: int) -> list[Evidence]:
            gap = visit.values.min() - self.setting.problem.minimum
            ahead = sorted({each for each in epsilon if not gap <= each}, reverse=True)
            hits = self._repeat(visit, ahead, samples, int(source.random_raw())) if ahead else []
            found = {e: Evidence(plain=Count(k, samples)) for e, k in zip(ahead, hits, strict=True)}
            return [found.get(each, reached) for each in epsilon]

        return measure

    def _repeat(self, visit: Visit, epsilon: list[float], times: int, seed: int) -> list[int]:
        """Count the repeats of one iteration that evaluate a point of each set."""
        problem, rng = self.setting.problem, np.random.Generator(bit_generator(seed, 0))
        step = Step(self._function, self._options, problem.box)
        meter = Meter(problem, epsilon, self.setting.evaluations, None)
        memory, hits = visit.memory or SavedState({}), [0] * len(epsilon)
        guard = Guard(meter)

        def repeat() -> None:
            for _ in range(times):
                meter.reset()
                step.call(visit.points, visit.values, guard, rng, memory.restore(guard, rng))
                for level in range(len(meter.hits)):
                    hits[level] += 1

        try:
            with own_randomness(seed, 0):
                guard.run(repeat)
        except RunError as error:
            where = f"run {visit.run}, a repeat of iteration {visit.iteration + 1}: "
            raise type(error)(f"{where if visit.run >= 0 else ''}{error}") from error.__cause__
        finally:
            meter.done = True
        return hits

    def compile(self) -> None:
        """Make one iteration of a built-in step."""
        problem = self.setting.problem if self.setting.problem.portable else get_problem("sphere")
        setting = Setting(problem, Start(problem.box, problem.box[:0]), [-np.inf], 0, 1)
        replace(self, name="pso", setting=setting, options={}, code=None).run(range(1))

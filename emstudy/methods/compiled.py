"""The four methods of the compiled engine."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from emstudy.arrays import Array, floats
from emstudy.engine.method import METHODS, Method, Start
from emstudy.engine.records import Goal
from emstudy.engine.search import Plan, Search
from emstudy.errors import InputError
from emstudy.methods.base import DEFAULT_ITERATIONS, MOST_ITERATIONS, Facts, Optimizer, Runs, Visit
from emstudy.methods.registry import register
from emstudy.problems.catalogue import get_problem

BOUNDS = {"modified": "lemma", "gaussian": "gaussian", "random": "uniform"}


@register(METHODS)
class Compiled(Optimizer):
    """EM, or random search, for many runs at once."""

    refuses: ClassVar[Mapping[str, str]] = {
        "options": "is for rivals and steps",
        "sweep": "is for rivals and steps; here a list, as in nu = [0.1, 0.5], is a sweep",
    }
    owners: ClassVar[Mapping[str, str]] = {"nu": "modified", "sigma": "gaussian"}
    portable = True

    @cached_property
    def plan(self) -> Plan:
        """What the engine needs."""
        setting = self.setting
        problem = setting.problem
        method = Method(self.name, **self.parameters)
        limit = setting.iterations or DEFAULT_ITERATIONS
        if setting.evaluations is not None:
            fitting = method.iterations_within(setting.evaluations, problem.box.shape[1])
            if fitting < 1:
                raise InputError(
                    f"evaluations = {setting.evaluations} is too few for one iteration."
                )
            limit = min(fitting, setting.iterations or MOST_ITERATIONS)
        goal = Goal(problem.minimum, floats(setting.epsilon))
        plan = Plan(
            problem.objective, problem.box, method, setting.start, goal, limit, setting.seed
        )
        if setting.exact_budget and setting.evaluations:
            # Enough iterations to spend the budget, if each evaluates all points but the best.
            after_start = setting.evaluations - method.population
            enough, rest = divmod(after_start, method.population - 1)
            if rest:
                enough += 1
            return replace(
                plan, iterations=min(enough, MOST_ITERATIONS), budget=setting.evaluations
            )
        return plan

    @property
    def facts(self) -> Facts:
        """Give the parameters that it uses, and its limits."""
        method = self.plan.method
        used = ["population", "local"]
        for key, owner in self.owners.items():
            if owner == self.name:
                used.append(key)
        if method.local:
            used += ["local_iterations", "local_delta"]
        parameters: dict[str, Any] = {key: getattr(method, key) for key in used}
        parameters["bound"] = BOUNDS.get(self.name)
        if self.setting.exact_budget:
            parameters["budget"] = self.plan.budget
        return Facts(
            algorithm=self.name,
            iterations=self.plan.iterations,
            dearest_iteration=method.dearest_iteration(self.plan.box.shape[1]),
            **parameters,
        )

    def run(self, runs: range) -> Runs:
        """Make some runs."""
        search = Search(self.plan, runs, trace=True).finish()
        return Runs(search.records, search.best_points, search.improvements())

    def watch(self, runs: range, at: Collection[int] | None = None) -> tuple[list[Visit], Array]:
        """Copy populations out of the engine as it pauses."""
        plan = replace(self.plan, iterations=max(at)) if at else self.plan
        search = Search(plan, runs, rank=not at)
        # Views of the engine's arrays: they follow the search. An empty slot has a negative run.
        run = search.batch.run.reshape(-1)
        iteration = search.batch.iteration.reshape(-1)
        visits = []
        for _ in search:
            wanted = run >= 0
            if at:
                wanted &= (iteration[:, None] == list(at)).any(axis=1)
            for slot in np.flatnonzero(wanted).tolist():
                points, values = search.population(slot)
                visits.append(Visit(runs[run[slot]], int(iteration[slot]), points, values))
        return sorted(visits, key=lambda visit: visit[:2]), search.records

    def one_step(
        self, source: np.random.BitGenerator, at_once: int = 1
    ) -> Callable[[Visit, Sequence[float], int], list[Any]]:
        """Sample each point's move on its own."""
        from emstudy.theory.transition import Sampler  # brings SciPy in, which runs do not need

        sampler = Sampler(self.setting.problem, self.plan.method, source)
        return lambda visit, *effort: sampler.measure(visit.points, visit.values, *effort)

    def seconds(self) -> float:
        """Guess a run's time from its pairs of points, whose forces take most of it."""
        m = self.plan.method.population
        n = self.plan.box.shape[1]
        iteration = (1e-7 + 2e-10 * m * (m + 20) * (n + 1)) * (1 + 2 * self.plan.method.local)
        return self.plan.iterations * iteration

    def compile(self) -> None:
        """Make one iteration of three points."""
        problem = self.setting.problem if self.setting.problem.portable else get_problem("sphere")
        method = replace(self.plan.method, population=3)
        box = problem.box
        start = Start(box, box[:0])
        never = Goal(0.0, floats([-np.inf]))
        Search(Plan(problem.objective, box, method, start, never, 1, 0), range(1)).finish()

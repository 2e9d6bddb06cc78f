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
        setting, method = self.setting, Method(self.name, **self.parameters)
        problem, limit = setting.problem, setting.iterations or DEFAULT_ITERATIONS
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
            enough = -(-(setting.evaluations - method.population) // (method.population - 1))
            return replace(
                plan, iterations=min(enough, MOST_ITERATIONS), budget=setting.evaluations
            )
        return plan

    @property
    def facts(self) -> Facts:
        """Give the parameters that it uses, and its limits."""
        method = self.plan.method
        used = ["population", "local", *(k for k, name in self.owners.items() if name == self.name)]
        used += ["local_iterations", "local_delta"] if method.local else []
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
        search, visits = Search(plan, runs, rank=not at), []
        run, iteration = search.batch.run.reshape(-1), search.batch.iteration.reshape(-1)
        for _ in search:
            wanted = (run >= 0) & ((iteration[:, None] == list(at)).any(axis=1) if at else True)
            for slot in np.flatnonzero(wanted).tolist():
                visits.append(
                    Visit(runs[run[slot]], int(iteration[slot]), *search.population(slot))
                )
        return sorted(visits, key=lambda visit: visit[:2]), search.records

    def one_step(
        self, source: np.random.BitGenerator, at_once: int = 1
    ) -> Callable[[Visit, Sequence[float], int], list[Any]]:
        """Sample each point's move on its own."""
        from emstudy.theory.transition import Sampler  # brings SciPy in, which runs do not need

        sampler = Sampler(self.setting.problem, self.plan.method, source)
        return lambda visit, *effort: sampler.measure(visit.points, visit.values, *effort)

    def seconds(self) -> float:
        """Count the pairs of points."""
        m, n = self.plan.method.population, self.plan.box.shape[1]
        iteration = (1e-7 + 2e-10 * m * (m + 20) * (n + 1)) * (1 + 2 * self.plan.method.local)
        return self.plan.iterations * iteration

    def compile(self) -> None:
        """Make one iteration of three points."""
        problem = self.setting.problem if self.setting.problem.portable else get_problem("sphere")
        method, box = replace(self.plan.method, population=3), problem.box
        start, never = Start(box, box[:0]), Goal(0.0, floats([-np.inf]))
        Search(Plan(problem.objective, box, method, start, never, 1, 0), range(1)).finish()

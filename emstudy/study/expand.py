"""From a study's entries to its cases: sweeps unrolled, code loaded, labels made distinct."""

import itertools
import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from emstudy.engine.method import Method
from emstudy.errors import InputError
from emstudy.methods.base import Optimizer, Setting
from emstudy.problems.formula import Expression
from emstudy.problems.problem import Problem, code_name
from emstudy.study.case import Case, ChosenStart, Description, Sampling, levels_of
from emstudy.study.keys import MethodEntry, Study
from emstudy.study.problem_entries import problem_of, start_of
from emstudy.study.variants import LISTS, Variant, at, name_methods, tell_apart, unrolled, variants

MOST_CASES = 1000
_STEPS_TO_MEASURE = 1000  # iterations of a case, from which its states are measured by default
_ROUNDS_OF_REPEATS = 48  # of a batched step, from each state


def _optimizer(variant: Variant, setting: Setting) -> Optimizer:
    entry: MethodEntry = variant.entry
    options = entry.options | {key: variant.values[key] for key in entry.sweep}
    parameters = {key: value for key, value in variant.values.items() if key not in entry.sweep}
    given = len(setting.start.points)
    if given and parameters.setdefault("population", given) != given:
        raise InputError(
            f"population = {parameters['population']}, but `start` has {given} points."
        )
    if parameters.get("population", math.inf) < (least := entry.kind.least_population):
        raise InputError(f"population = {parameters['population']}: it must be at least {least}.")
    parameters |= entry.model_dump(
        include={"local", "local_iterations", "local_delta", "batch"}, exclude_unset=True
    )
    code = variant.code.function if variant.code else None
    return entry.kind(entry.algorithm, setting, parameters, options, code)


def _usual_samples(study: Study, optimizer: Optimizer, info: Description) -> int:
    """Give samples that cost a small part of the study; 0 where that cannot be had."""
    if not optimizer.portable:  # a sample is a whole step in Python
        each = min(info.iterations, info.budget // info.population or info.iterations)
        planned = study.runs * each
        if planned < _STEPS_TO_MEASURE:
            return 0
        if optimizer.at_once > 1 and optimizer.setting.problem.portable:
            return _ROUNDS_OF_REPEATS * optimizer.at_once
        fewest = 64 if planned >= 10 * _STEPS_TO_MEASURE else 16
        return min(4096, max(fewest, planned >> 11))
    problem = optimizer.setting.problem  # an enclosure spares most samples
    usual = 1 << (15 if problem.enclosure else 12) if problem.portable else 1 << 7
    return max(64, usual >> (info.population * info.dimension // 128).bit_length())


def _sampling(study: Study, optimizer: Optimizer, info: Description) -> Sampling:
    usual = _usual_samples(study, optimizer, info) if info.population and study.epsilon else None
    cheap = optimizer.setting.problem.portable and (usual or study.state_samples)
    if usual is None or not (cheap or study.rho_state):
        return Sampling(runs=0, samples=0, precise=0, start=0)
    samples = study.state_samples or usual or 64
    runs = min(study.runs, study.state_runs or min(200, max(20, study.runs // 100)))
    sampling = Sampling(
        runs=0 if study.rho_state is False else runs,
        samples=samples,
        precise=(64 if optimizer.portable else 16) * samples,
        further=(256 if optimizer.portable else 64) * samples,
        start=(study.start_samples or 128 * samples) if info.start else 0,
    )
    if optimizer.at_once > 1:
        return sampling.model_copy(update={"at_once": optimizer.at_once})
    return sampling


def _formula(problem: Problem) -> dict[str, Any]:
    found = problem.function
    if not isinstance(found, Expression):
        return {}
    constants = {name: np.asarray(value).tolist() for name, value in found.constants.items()}
    return {"formula": found.text, "constants": constants}


def _case(study: Study, p: Variant, m: Variant, setting: Setting) -> Case:
    optimizer, problem, start = _optimizer(m, setting), setting.problem, setting.start
    facts = optimizer.facts
    optimizer.rehearse()
    info = Description(
        case=f"{p.label} / {m.label}",
        problem=p.label,
        method=m.label,
        problem_family=p.family,
        method_family=m.family,
        swept={key: v.values[key] for v in (p, m) for key in v.swept},
        function=problem.name,
        dimension=problem.box.shape[1],
        bounds=problem.bounds.tolist(),
        minimum=problem.minimum,
        target=p.entry.target is not None,
        minimum_given=problem.minimizer is None or p.entry.name is None,
        has_minimizer=problem.minimizer is not None,
        start=ChosenStart(bounds=start.box.T.tolist(), points=start.points.tolist())
        if start.chosen
        else None,
        rival=not facts.population,
        portable=problem.portable and optimizer.portable,
        sources=[v.code.source if v.code else None for v in (p, m)],
        exact_budget=setting.exact_budget,
        minimum_known=problem.minimum_known,
        maximize=problem.maximize,
        scale=problem.scale,
        **_formula(problem),
        **facts.plain(),
    )
    return Case(info, optimizer, _sampling(study, optimizer, info))


def _with_volumes(study: Study, cases: list[Case]) -> list[Case]:
    """Have each problem's first case measure the volume of B, unless random search does."""
    done = {c.info.problem for c in cases if c.info.bound == "uniform" and not c.info.local}
    for index, case in enumerate(cases):
        if case.info.problem not in done and case.problem.portable and study.rho_state is not False:
            cases[index] = replace(case, sampling=case.sampling.model_copy(update={"volume": True}))
        done.add(case.info.problem)
    return cases


def expand(study: Study) -> list[Case]:
    """Make every case of a study. This runs the files that the study names."""
    count = math.prod(
        sum(math.prod(map(len, unrolled(e, section).values())) for e in getattr(study, section))
        for section in LISTS
    )
    if count > MOST_CASES:
        raise InputError(f"{study.place()}{count:,} cases; the limit is {MOST_CASES:,}.")
    problems, methods = list(variants(study, "problem")), list(variants(study, "method"))
    built = []
    for p in problems:
        with at(study, "problem", p.index):
            problem = problem_of(p, study.epsilon)
            built.append((problem, start_of(p, problem)))
        p.family = p.entry.label or (code_name(p.entry.objective) if p.code else problem.name)
        if p.entry.label and len(p.entry.function or [0]) * len(p.entry.instance or [0]) > 1:
            p.family += f" {problem.name}"
    name_methods(methods)
    tell_apart(problems)
    tell_apart(methods)
    sized = (m for m in methods if "population" not in m.entry.kind.refuses)
    usual = max(
        (m.values.get("population", Method.population) for m in sized), default=Method.population
    )
    limits = study.iterations, study.evaluations, usual, bool(study.exact_budget)
    levels, cases = levels_of(study.epsilon, study.stop), []
    for (p, (problem, start)), m in itertools.product(zip(problems, built, strict=True), methods):
        with at(study, "method", m.index):
            setting = Setting(problem, start, levels, study.seed, *limits)
            cases.append(_case(study, p, m, setting))
    for label, times in Counter(case.label for case in cases).items():
        if times > 1:
            raise InputError(
                f"{study.place()}two cases are called {label!r}. Give distinct labels."
            )
    return _with_volumes(study, cases)

"""From a study's entries to its cases: sweeps unrolled, code loaded, labels made distinct."""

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
from emstudy.study.variants import Variant, at, name_methods, tell_apart, unrolled, variants

MOST_CASES = 1000
_STEPS_TO_MEASURE = 1000  # iterations of a case, from which its states are measured by default
_ROUNDS_OF_REPEATS = 48  # of a batched step, from each state


def _optimizer(variant: Variant, setting: Setting) -> Optimizer:
    entry: MethodEntry = variant.entry
    options = dict(entry.options)
    parameters = {}
    for key, value in variant.values.items():
        if key in entry.sweep:
            options[key] = value
        else:
            parameters[key] = value
    given = len(setting.start.points)
    if given and parameters.setdefault("population", given) != given:
        raise InputError(
            f"population = {parameters['population']}, but `start` has {given} points."
        )
    least = entry.kind.least_population
    if parameters.get("population", math.inf) < least:
        raise InputError(f"population = {parameters['population']}: it must be at least {least}.")
    parameters |= entry.model_dump(
        include={"local", "local_iterations", "local_delta", "batch"}, exclude_unset=True
    )
    code = variant.code.function if variant.code else None
    return entry.kind(entry.algorithm, setting, parameters, options, code)


def _usual_samples(study: Study, optimizer: Optimizer, info: Description) -> int:
    """Choose how many samples to take of each state, at a small part of the study's cost.

    The answer is 0 where the study is too small to afford any.
    """
    if not optimizer.portable:  # a sample is a whole step in Python
        iterations_a_run = min(info.iterations, info.budget // info.population or info.iterations)
        planned = study.runs * iterations_a_run
        if planned < _STEPS_TO_MEASURE:
            return 0
        if optimizer.at_once > 1 and optimizer.setting.problem.portable:
            return _ROUNDS_OF_REPEATS * optimizer.at_once
        fewest = 64 if planned >= 10 * _STEPS_TO_MEASURE else 16
        return min(4096, max(fewest, planned // 2048))
    problem = optimizer.setting.problem
    if not problem.portable:
        usual = 2**7
    elif problem.enclosure:  # most samples fall outside it, and need no evaluation
        usual = 2**15
    else:
        usual = 2**12
    # A sample costs more for a large population: halve the number each time its size doubles.
    coordinates = info.population * info.dimension
    halvings = (coordinates // 128).bit_length()
    return max(64, usual // 2**halvings)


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


def _case(
    study: Study, problem_variant: Variant, method_variant: Variant, setting: Setting
) -> Case:
    optimizer = _optimizer(method_variant, setting)
    problem = setting.problem
    facts = optimizer.facts
    optimizer.rehearse()

    swept = {}
    sources = []
    for variant in (problem_variant, method_variant):
        for key in variant.swept:
            swept[key] = variant.values[key]
        sources.append(variant.code.source if variant.code else None)
    start = None
    if setting.start.chosen:
        start = ChosenStart(
            bounds=setting.start.box.T.tolist(), points=setting.start.points.tolist()
        )
    info = Description(
        case=f"{problem_variant.label} / {method_variant.label}",
        problem=problem_variant.label,
        method=method_variant.label,
        problem_family=problem_variant.family,
        method_family=method_variant.family,
        swept=swept,
        function=problem.name,
        dimension=problem.box.shape[1],
        bounds=problem.bounds.tolist(),
        minimum=problem.minimum,
        target=problem_variant.entry.target is not None,
        minimum_given=problem.minimizer is None or problem_variant.entry.name is None,
        has_minimizer=problem.minimizer is not None,
        start=start,
        rival=not facts.population,
        portable=problem.portable and optimizer.portable,
        sources=sources,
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
    done = set()
    for case in cases:
        if case.info.bound == "uniform" and not case.info.local:
            done.add(case.info.problem)
    for index, case in enumerate(cases):
        if case.info.problem not in done and case.problem.portable and study.rho_state is not False:
            sampling = case.sampling.model_copy(update={"volume": True})
            cases[index] = replace(case, sampling=sampling)
        done.add(case.info.problem)
    return cases


def _count_variants(study: Study, section: str) -> int:
    count = 0
    for entry in getattr(study, section):
        lists = unrolled(entry, section).values()
        count += math.prod(len(values) for values in lists)
    return count


def _problem_family(variant: Variant, problem: Problem) -> str:
    """Name a problem, without its swept values."""
    entry = variant.entry
    if not entry.label:
        return code_name(entry.objective) if variant.code else problem.name
    if len(entry.function or ()) > 1 or len(entry.instance or ()) > 1:
        return f"{entry.label} {problem.name}"  # one label serves several problems of a suite
    return str(entry.label)


def _largest_population(methods: list[Variant]) -> int:
    populations = []
    for method in methods:
        if "population" not in method.entry.kind.refuses:
            populations.append(method.values.get("population", Method.population))
    return int(max(populations, default=Method.population))


def expand(study: Study) -> list[Case]:
    """Make every case of a study. This runs the files that the study names."""
    count = _count_variants(study, "problem") * _count_variants(study, "method")
    if count > MOST_CASES:
        raise InputError(f"{study.place()}{count:,} cases; the limit is {MOST_CASES:,}.")
    problems = list(variants(study, "problem"))
    methods = list(variants(study, "method"))
    built = []
    for variant in problems:
        with at(study, "problem", variant.index):
            problem = problem_of(variant, study.epsilon)
            built.append((variant, problem, start_of(variant, problem)))
        variant.family = _problem_family(variant, problem)
    name_methods(methods)
    tell_apart(problems)
    tell_apart(methods)

    population = _largest_population(methods)
    limits = study.iterations, study.evaluations, population, bool(study.exact_budget)
    levels = levels_of(study.epsilon, study.stop)
    cases = []
    for variant, problem, start in built:
        for method in methods:
            with at(study, "method", method.index):
                setting = Setting(problem, start, levels, study.seed, *limits)
                cases.append(_case(study, variant, method, setting))
    for label, times in Counter(case.label for case in cases).items():
        if times > 1:
            raise InputError(
                f"{study.place()}two cases are called {label!r}. Give distinct labels."
            )
    return _with_volumes(study, cases)

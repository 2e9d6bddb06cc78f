"""Rare probabilities beside known answers: `python -m tests.benchmarks.rare [part ...]`."""

import argparse
import math
import time
from dataclasses import replace

import numpy as np

import emstudy
from emstudy.engine.method import Method, Start
from emstudy.engine.records import Goal
from emstudy.engine.search import Plan, Search
from emstudy.stats.intervals import proportion
from emstudy.theory.rare.pieces import measure
from emstudy.theory.rare.question import Question, repeats, seconds, shortened
from emstudy.theory.rare.verdict import judge


def setting(problem, n, method, epsilon, iterations=1000, effort=1.0, seed=1, **keys):
    """Make a setting with a uniform start; the keys are the method's."""
    if isinstance(problem, str):
        problem = emstudy.get_problem(problem, n)
    start = Start(problem.box, np.zeros((0, n)))
    return Question(problem, Method(method, **keys), start, epsilon, iterations, seed, effort)


def estimate(case):
    """Give the verdict on a setting, and its pieces."""
    pieces = [measure(case, index) for index in range(repeats(case))]
    return judge(pieces), pieces


def search(case, runs):
    """Make ordinary runs of a setting."""
    problem = case.problem
    goal = Goal(problem.minimum, np.array([case.epsilon]))
    where = problem.objective, problem.box, case.method, case.start
    return Search(Plan(*where, goal, case.iterations, case.seed), range(runs), rank=False)


def count(case, runs):
    """Count the ordinary runs that hit."""
    return int(search(case, runs).finish().records["hit"].sum())


def blind_law(case):
    """P(T <= N) for random search on the sphere, from the volume of a ball."""
    (lower, upper), m = case.problem.box, case.method.population
    half = lower.size / 2
    ball = (math.pi * case.epsilon) ** half / math.gamma(half + 1)
    points = m + case.iterations * (m - 1)
    return -math.expm1(points * math.log1p(-ball / np.prod(upper - lower)))


def scaled_law(case, epsilon, runs):
    """P(T <= N) on the sphere: counted at a larger epsilon, and scaled by the set's volume."""
    counted = proportion(count(replace(case, epsilon=epsilon), runs), runs)
    factor = (case.epsilon / epsilon) ** (case.problem.dimension / 2)
    return [-math.log1p(-each) * factor for each in counted]


def _name(case):
    method = case.method.name + " with Local" * case.method.local
    problem = f"{case.problem.name} n={case.problem.dimension}"
    return f"{problem}, {method}, ε = {case.epsilon:g}, N = {case.iterations}"


def _interval(middle, low, high):
    return f"{middle:.2g} [{low:.2g}, {'none' if high is None else format(high, '.2g')}]"


def _show(case, known=""):
    name, case = _name(case), shortened(case)
    measure(replace(case, iterations=1, epsilon=1e9, effort=0.01), 0)  # loads the kernels
    began = time.process_time()
    verdict, pieces = estimate(case)
    spent = time.process_time() - began
    values = [piece["splitting"] for piece in pieces]
    mean, other = np.mean(values), np.mean([piece["landings"] or 0 for piece in pieces])
    found = f"at least {verdict.low:.2g}. {verdict.reason}"
    print(f"{name}: {found if verdict.reason else _interval(*verdict[:3])}; {known}")
    routes = f"splitting {mean * case.copies:.2g}, landings {other * case.copies:.2g}"
    print(f"  {routes}; {spent:.0f} s, guess {seconds(case):.0f}", flush=True)
    if not verdict.reason:
        error = np.std(values, ddof=1) / mean / math.sqrt(len(values))
        counting = case.iterations * (case.method.population - 1) / (mean * error * error)
        used = sum(piece["evaluations"] for piece in pieces)
        print(f"  error {error:.0%} from {used:.1g} evaluations; counting needs {counting:.1g}")


def deep():
    """Known laws near 1e-13, at the default effort."""
    case = setting("sphere", 4, "random", 1e-7)
    _show(case, f"exact {blind_law(case):.2g}")
    case = setting("sphere", 4, "modified", 1e-9)
    _show(case, "scaled from a count " + _interval(*scaled_law(case, 1e-3, 4000)))


def counted():
    """Cases where counting works too."""
    for case in (
        setting("sphere", 4, "modified", 3e-4, 50, 0.3),
        setting("griewank", 6, "modified", 0.3, 50, 0.3),
        setting("rastrigin", 4, "modified", 0.1, 50, 0.3),
        setting("rastrigin", 4, "original", 0.1, 50, 0.3),
        setting("ackley", 4, "gaussian", 0.3, 50, 0.3),
        setting("sphere", 4, "modified", 1e-7, 20, 0.3, local=True),
    ):
        _show(case, "counted " + _interval(*proportion(count(case, 80_000), 80_000)))


def hard():
    """Cases with no known answer."""
    _show(setting("griewank", 10, "modified", 0.1))


def unguided():
    """The same with the minimiser withheld, as for a user's objective, at a low effort."""
    problem = replace(emstudy.get_problem("griewank", 10), minimizer=None)
    _show(setting(problem, 10, "modified", 0.1, effort=0.1))


def coverage():
    """The limits over many seeds, on small cases at a low effort."""
    blind = setting("sphere", 3, "random", 1e-3, 5, 0.1, population=4)
    em = setting("sphere", 3, "modified", 1e-4, 5, 0.1, population=8)
    wells = setting("griewank", 4, "modified", 0.5, 10, 0.1, population=8)
    for case, truth in (
        (blind, blind_law(blind)),
        (em, scaled_law(em, 3e-3, 2_000_000)[0]),
        (wells, count(wells, 2_000_000) / 2_000_000),
    ):
        verdicts = [estimate(replace(case, seed=seed))[0] for seed in range(200)]
        given = [each for each in verdicts if not each.reason]
        ratios = [each.estimate / truth for each in given]
        print(
            f"{_name(case)}, P = {truth:.2g}: the lower limit held in "
            f"{sum(each.low <= truth for each in verdicts)} of {len(verdicts)}, the upper in "
            f"{sum(each.high >= truth for each in given)} of the {len(given)} that gave one; "
            f"estimate / truth from {min(ratios):.2f} to {max(ratios):.2f}",
            flush=True,
        )


PARTS = {part.__name__: part for part in (deep, counted, hard, unguided, coverage)}


def main(chosen=()):
    """Probabilities too small to count, beside known answers."""
    for name in chosen or PARTS:
        print(f"\n== {name}: {PARTS[name].__doc__}", flush=True)
        PARTS[name]()


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="*", choices=[[], *PARTS])
    main(parser.parse_args().part)

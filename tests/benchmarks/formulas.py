"""Formulas beside the catalogue's kernels."""

from dataclasses import replace
from functools import partial

from emstudy.arrays import floats
from emstudy.engine.records import Goal
from emstudy.engine.search import Search
from emstudy.problems.formula import Expression
from tests.benchmarks.timing import in_turns
from tests.helpers import case

FORMULAS = {
    "griewank": "sum(x**2) / 4000 - prod(cos(x / sqrt(i))) + 1",
    "rastrigin": "10 * n + sum(x**2 - 10 * cos(2 * pi * x))",
}
SIZES = (2, 30), (10, 50)
RUNS, ITERATIONS, ROUNDS = 128, 100, 7


def _whole_runs(plan):
    Search(plan, range(RUNS), trace=True).finish()


def main():
    """Whole runs of a formula and of the catalogue, in µs of CPU for one iteration of one run."""
    for name, text in FORMULAS.items():
        for n, m in SIZES:
            problem, method = {"name": name, "dimension": n}, {"name": "modified", "population": m}
            plan = case(problem=problem, method=method, iterations=ITERATIONS).optimizer.plan
            plan = replace(plan, goal=Goal(-1.0, floats([0.5])))  # never hit, so no run ends early
            plans = {"catalogue": plan, "formula": replace(plan, objective=Expression(text, n))}
            times = in_turns({key: partial(_whole_runs, p) for key, p in plans.items()}, ROUNDS)
            kernel, formula = (seconds / RUNS / ITERATIONS * 1e6 for seconds in times.values())
            print(
                f"{name}, n = {n}, m = {m}: formula {formula:.3g}, catalogue {kernel:.3g}; "
                f"{formula / kernel:.2f} times"
            )

"""From a ``[[problem]]`` table to a problem and its start."""

from dataclasses import replace
from typing import Any

import numpy as np

from emstudy.engine.method import Start
from emstudy.errors import InputError
from emstudy.problems.box import as_bounds
from emstudy.problems.catalogue import get_problem, usual_bounds
from emstudy.problems.formula import Expression
from emstudy.problems.problem import Problem
from emstudy.study.keys import ProblemEntry
from emstudy.study.variants import Variant


def _own(variant: Variant) -> Problem:
    entry: ProblemEntry = variant.entry
    bounds = as_bounds(entry.bounds, variant.values.get("dimension"))
    bounds += variant.values.get("shift", 0.0)
    keys = {key: getattr(entry, key) for key in ("minimum", "minimizer", "maximize", "maximum")}
    if variant.code:
        keys |= {"vectorized": entry.vectorized, "args": entry.args or ()}
        return Problem.from_function(variant.code.function, bounds, **keys)
    return Problem.from_formula(str(entry.formula), bounds, constants=entry.constants, **keys)


def written_out(keys: dict[str, Any]) -> dict[str, Any]:
    """Replace a ``Problem`` of a formula, among an entry's keys, by the keys that make it."""
    problem = keys.get("objective")
    if not isinstance(problem, Problem) or not isinstance(problem.function, Expression):
        return keys
    formula = problem.function
    own: dict[str, Any] = {"formula": formula.text, "constants": formula.constants}
    own |= {"bounds": problem.bounds, "label": problem.name, "maximize": problem.maximize}
    if "target" not in keys:
        own["minimizer"] = problem.minimizer
        if problem.minimum_known and problem.maximize:
            own["maximum"] = 0.0 - problem.minimum  # a plain minus would make -0.0 of 0.0
        elif problem.minimum_known:
            own["minimum"] = problem.minimum
    written = {}
    for key, value in (own | keys).items():
        if key != "objective" and value is not None:
            written[key] = value
    return written


def _check_minimizer(problem: Problem, epsilon: list[float]) -> None:
    """Refuse a minimiser whose value is not the minimum, as far as the study could tell."""
    sign = -1 if problem.maximize else 1
    if problem.minimizer is None or not problem.minimum_known:
        return
    value = problem(problem.minimizer)
    slack = max(min(epsilon, default=1e-6), 1e-12 * abs(problem.minimum))
    agrees = abs(sign * value - problem.minimum) <= slack
    # A second call tells a noisy objective, of which one value proves nothing.
    if not agrees and value == problem(problem.minimizer):
        raise InputError(
            f"minimizer = {problem.minimizer.tolist()}: the value there is {value!r}, but the "
            f"{'maximum' if problem.maximize else 'minimum'} is given as "
            f"{sign * problem.minimum!r}. Correct one of them."
        )


def problem_of(variant: Variant, epsilon: list[float]) -> Problem:
    """Make a variant's problem. With a minimiser of the user's, this evaluates the objective."""
    entry: ProblemEntry = variant.entry
    if isinstance(entry.objective, Problem):
        problem = entry.objective
    elif entry.name is None:
        problem = _own(variant)
    else:
        bounds = usual_bounds(entry.name, variant.values.get("dimension"), entry.bounds)
        problem = get_problem(
            entry.name,
            bounds=bounds + variant.values.get("shift", 0.0),
            minimum=entry.minimum if entry.target is None else entry.target,
            function=variant.values.get("function"),
            instance=variant.values.get("instance", 1),
        ).scaled(variant.values.get("scale", 1.0))
    if entry.target is not None:
        bare = Problem(problem.name, problem.function, problem.bounds, 0.0)
        level = 0.0 - entry.target if problem.maximize else entry.target
        return replace(bare, minimum=level, maximize=problem.maximize)
    if epsilon and not problem.minimum_known:
        best = "maximum" if problem.maximize else "minimum"
        raise InputError(
            f"`epsilon` needs the problem's `{best}` or, if that is unknown, a `target`. Without "
            "`epsilon`, the study is about the value reached."
        )
    if entry.name is None and not (problem.curvature or problem.growth):
        _check_minimizer(problem, epsilon)
    return problem


def _scaled(numbers: Any, scale: float) -> Any:
    if isinstance(numbers, list):
        return [_scaled(each, scale) for each in numbers]
    return numbers * scale


def start_of(variant: Variant, problem: Problem) -> Start:
    """Make a variant's start. Like the bounds, it is given before any change of scale."""
    entry: ProblemEntry = variant.entry
    scale = variant.values.get("scale", 1.0)
    box = problem.box
    points = np.empty((0, problem.box.shape[1]))
    if entry.start is not None:
        points = problem.restrict(_scaled(entry.start, scale), "start")
        if len(points) < 2:
            raise InputError("start: give the whole population, which has at least 2 points.")
    elif entry.start_bounds is not None:
        corners = as_bounds(entry.start_bounds, problem.dimension, "start_bounds").T
        box = problem.restrict(corners * scale, "start_bounds")
    factor = variant.values.get("flatten", 1.0)
    if factor != 1:  # squeeze the last coordinate towards its middle, in place
        column = points[:, -1] if len(points) else box[:, -1]
        middle = (column.min() + column.max()) / 2
        column[:] = middle + factor * (column - middle)
    return Start(box, points, entry.start is not None or entry.start_bounds is not None)

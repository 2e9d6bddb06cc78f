"""CMA-ES of the cma package, with its options in the user's coordinates."""

import ast
import math
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from emstudy.arrays import Array
from emstudy.errors import InputError, require
from emstudy.methods.rivals.coordinates import free_part
from emstudy.problems.problem import Problem

SIGMA0 = 0.25
_FACTORS = ("CMA_stds", "CMA_teststds", "scaling_of_variables")  # one for each coordinate
_LENGTHS = ("minstd", "maxstd")
_VECTORS = (*_FACTORS, *_LENGTHS, "typical_x")


def library() -> Any:
    """Import the package."""
    return require("cma", "cma", "CMA-ES")


def _index(problem: Problem, name: str, given: Any) -> int:
    with suppress(TypeError, ValueError):
        if float(given) in range(-problem.dimension, problem.dimension):
            return int(float(given)) % problem.dimension
    raise InputError(
        f"options: {name}: {given!r} is no coordinate. They count from 0 to "
        f"{problem.dimension - 1}."
    )


def _literal(name: str, value: Any) -> Any:
    """Read a value that is written as text, as the package allows."""
    try:
        return ast.literal_eval(value) if isinstance(value, str) else value
    except (ValueError, SyntaxError):
        raise InputError(f"options: {name} = {value!r}: give numbers, not a formula.") from None


def _fixed_values(problem: Problem, table: Any, integers: list[int]) -> dict[int, Any]:
    """Read ``fixed_variables``, and add the integer coordinates that have only one value."""
    if not isinstance(table, Mapping):
        raise InputError("options: fixed_variables: give a table, as in { 0 = 1.5 }.")
    fixed = {_index(problem, "fixed_variables", key): value for key, value in table.items()}
    for k, (lower, upper) in enumerate(problem.bounds.tolist()):
        if k in fixed and not (isinstance(fixed[k], int | float) and lower <= fixed[k] <= upper):
            raise InputError(f"options: fixed_variables: {fixed[k]!r} is outside the bounds.")
        if k in integers and problem.free[k]:
            if math.ceil(lower) > upper:
                raise InputError(f"options: integer_variables: coordinate {k} holds no integer.")
            if math.ceil(lower) == math.floor(upper):
                fixed.setdefault(k, math.ceil(lower))
    return fixed


def for_cma(problem: Problem, options: Mapping[str, Any]) -> dict[str, Any]:
    """Check the options that refer to coordinates, and leave the problem's fixed ones out."""
    for name in ("is_feasible", "transformation"):
        if options.get(name):
            raise InputError(
                f"options: {name} cannot be used here. Put it in the objective, which may "
                "return inf outside the feasible set."
            )
    found = dict(options)
    given = {}
    for name in (*_VECTORS, "integer_variables", "fixed_variables"):
        value = _literal(name, found.pop(name, None))
        if value is not None:
            given[name] = value
    for name in _VECTORS:
        if name in given:
            found[name] = free_part(problem, name, given[name])
    listed = np.atleast_1d(given.get("integer_variables", [])).tolist()
    integers = sorted({_index(problem, "integer_variables", each) for each in listed})
    fixed = _fixed_values(problem, given.get("fixed_variables", {}), integers)

    place = np.cumsum(problem.free) - 1  # of each free coordinate, among the free ones
    found["integer_variables"] = []
    for k in integers:
        if problem.free[k]:
            found["integer_variables"].append(int(place[k]))
    found["fixed_variables"] = {}
    for k, value in fixed.items():
        if problem.free[k]:
            found["fixed_variables"][int(place[k])] = value
    if len(found["fixed_variables"]) == problem.free.sum():
        raise InputError("options: they fix every coordinate, so nothing can move.")
    return found


def _begin(
    bounds: Array, rng: Any, options: dict[str, Any]
) -> tuple[Any, Callable[[Array], Array]]:
    """Make a strategy, and the function that turns its samples into points."""
    fixed = options.pop("fixed_variables", {})
    point = np.zeros(len(bounds))
    point[list(fixed)] = list(fixed.values())
    moving = [k for k in range(len(bounds)) if k not in fixed]
    n = len(moving)
    # cma needs two coordinates, so a line gets a second one that has no effect.
    axes = [moving[0], moving[0]] if n == 1 else moving
    has_effect = np.arange(len(axes)) < n
    integer = np.isin(axes, options.pop("integer_variables", [])) & has_effect
    lower, upper = bounds[axes].T
    # An integer coordinate keeps the user's scale, since cma rounds what it samples.
    origin = np.where(integer, 0, lower)
    unit = np.where(integer, 1, upper - lower)
    low = np.where(integer, np.ceil(lower), 0)
    high = np.where(integer, np.floor(upper), 1)
    for name in options.keys() & _VECTORS:
        vector = np.broadcast_to(np.asarray(options[name], float), len(bounds))[axes]
        if name == "typical_x":
            vector = vector - origin
        options[name] = vector if name in _FACTORS else vector / unit
    settings = {
        "bounds": [0, 1],
        "randn": lambda *shape: rng.standard_normal(shape),
        "seed": math.nan,  # leave numpy's global state alone
        "verbose": -9,
        "signals_filename": "",
    } | options
    if integer.any():
        settings["integer_variables"] = np.flatnonzero(integer).tolist()
        settings["bounds"] = [low.tolist(), high.tolist()]
        settings["CMA_stds"] = options.get("CMA_stds", 1) * (high - low)
    start = low + (high - low) * rng.random(len(axes))
    sigma0 = settings.pop("sigma0", SIGMA0)
    strategy = library().CMAEvolutionStrategy(start, sigma0, settings)

    def place(sample: Array) -> Array:
        if integer.any():
            sample = np.where(integer, np.clip(np.round(sample), low, high), sample)
        point[moving] = (origin + unit * sample)[:n]
        return point.copy()

    return strategy, place


def cma(f: Callable[[Any], float], bounds: Array, budget: int, rng: Any, **options: Any) -> None:
    """CMA-ES of the cma package, on the unit cube, from a uniform start."""
    strategy, place = _begin(bounds, rng, options)
    while not strategy.stop():
        samples = strategy.ask()
        strategy.tell(samples, [f(place(sample)) for sample in samples])


def in_force(bounds: Array, options: dict[str, Any]) -> dict[str, str]:
    """Ask the package for the settings that it works out from the dimension."""
    try:
        with warnings.catch_warnings(action="ignore"):
            strategy, _ = _begin(bounds, np.random.default_rng(0), options | {"verbose": -9})
    except Exception as error:
        raise InputError(f"options: CMA-ES refuses them: {type(error).__name__}: {error}") from None
    tolerances = {key: f"{strategy.opts[key]:g}" for key in ("tolfun", "tolx")}
    return {"popsize": str(strategy.popsize), **tolerances}

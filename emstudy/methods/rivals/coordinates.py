"""A SciPy rival's options, from the user's coordinates to the free ones that it searches."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from emstudy.arrays import Array
from emstudy.errors import InputError
from emstudy.problems.problem import Problem


def free_part(problem: Problem, name: str, value: Any) -> Any:
    """Keep the free coordinates of a point, or of rows. One value stands for all coordinates."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise InputError(f"options: {name} = {value!r}: its rows differ in length.") from None
    if array.shape[-1:] == (problem.dimension,):
        return value if problem.free.all() else array[..., problem.free]
    if array.size == 1 or array.shape[-1] == problem.free.sum():
        return value
    raise InputError(
        f"options: {name} = {value!r}: give a value for each of the problem's "
        f"{problem.dimension} coordinates."
    )


class _Translation:
    """Wraps the parts of options that take or give points."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._free = problem.free
        self.constraints_given: Any = ()  # in the user's coordinates, for a user's `polish`

    def whole(self, x: Any) -> Array:
        return self._problem.expand(np.asarray(x, float))

    def of_point(self, function: Any, axes: int = 0) -> Any:
        """Wrap a function of a point. A derivative has coordinates along its last ``axes``."""

        def call(x: Array, *rest: Any, **keys: Any) -> Any:
            value = function(self.whole(x), *rest, **keys)
            if axes:
                value = value.toarray() if hasattr(value, "toarray") else np.asarray(value)
                value = value[..., self._free]
            return value[self._free] if axes == 2 else value

        return call if callable(function) else function

    def callback(self, function: Callable[..., Any]) -> Any:
        """Wrap a callback, and keep the signature by which SciPy tells its form."""

        def with_result(intermediate_result: Any) -> Any:
            result = type(intermediate_result)(intermediate_result)
            for key in ("x", "population"):
                if key in result:
                    result[key] = self.whole(result[key])
            return function(intermediate_result=result)

        try:
            by_name = set(inspect.signature(function).parameters) == {"intermediate_result"}
        except ValueError:  # some built-in functions have no signature
            by_name = False
        return with_result if by_name else self.of_point(function)

    def strategy(self, function: Any) -> Any:
        def trial(candidate: int, population: Array, rng: Any = None) -> Array:
            return np.asarray(function(candidate, self.whole(population), rng=rng))[self._free]

        return trial

    def polish(self, function: Any) -> Any:
        from scipy import optimize

        def polished(f: Any, x0: Array, bounds: Any, constraints: Any) -> Any:
            limits = optimize.Bounds(self.whole(bounds.lb), self.whole(bounds.ub))
            result = function(
                lambda x: f(np.asarray(x)[self._free]),
                self.whole(x0),
                bounds=limits,
                constraints=self.constraints_given,
            )
            result.x = np.asarray(result.x)[self._free]
            return result

        return polished

    def bounds(self, given: Any) -> Any:
        if hasattr(given, "lb"):
            lower = free_part(self._problem, "bounds", given.lb)
            upper = free_part(self._problem, "bounds", given.ub)
            return type(given)(lower, upper)
        whole = given is not None and len(given) == self._free.size
        return [given[k] for k in np.flatnonzero(self._free)] if whole else given

    def constraints(self, given: Any) -> Any:
        from scipy import optimize

        if isinstance(given, list | tuple):
            return [self.constraints(each) for each in given]
        if isinstance(given, dict):
            wrapped = {"fun": self.of_point(given["fun"])}
            if "jac" in given:
                wrapped["jac"] = self.of_point(given["jac"], 1)
            return given | wrapped
        if isinstance(given, optimize.NonlinearConstraint):
            fun = self.of_point(given.fun)
            jac = self.of_point(given.jac, 1)
            hess = self.of_point(given.hess, 2)
            return type(given)(fun, given.lb, given.ub, jac, hess, given.keep_feasible)
        if isinstance(given, optimize.LinearConstraint):
            matrix = given.A.toarray() if hasattr(given.A, "toarray") else given.A
            if matrix.shape[1] != self._free.size:
                return given
            # The fixed coordinates add a constant to each row, which moves into its limits.
            held = matrix[:, ~self._free] @ self._problem.bounds[~self._free, 0]
            limits = given.lb - held, given.ub - held
            return type(given)(matrix[:, self._free], *limits, given.keep_feasible)
        return self.bounds(given)

    def hessp(self, function: Any) -> Any:
        def product(x: Array, direction: Array) -> Array:
            whole = np.zeros(self._free.size)
            whole[self._free] = direction
            return np.asarray(function(self.whole(x), whole))[self._free]

        return product

    def options(self, given: Mapping[str, Any]) -> dict[str, Any]:
        self.constraints_given = given.get("constraints", ())
        data: dict[str, Callable[[Any], Any]] = {
            "constraints": self.constraints,
            "bounds": self.bounds,
            "minimizer_kwargs": self.options,
        }
        code: dict[str, Callable[[Any], Any]] = {
            "callback": self.callback,
            "strategy": self.strategy,
            "polish": self.polish,
            "jac": lambda function: self.of_point(function, 1),
            "hess": lambda function: self.of_point(function, 2),
            "hessp": self.hessp,
        }
        found = dict(given)
        for name, value in given.items():
            translations = code if callable(value) else data
            change = translations.get(name)
            if change and value is not None:
                found[name] = change(value)
        return found


def for_scipy(problem: Problem, options: Mapping[str, Any]) -> dict[str, Any]:
    """Translate the options of ``differential_evolution`` or ``dual_annealing``."""
    found = dict(options) if problem.free.all() else _Translation(problem).options(options)
    for name in ("x0", "init", "integrality"):
        if not isinstance(options.get(name), str | None):
            found[name] = free_part(problem, name, options[name])
    return found

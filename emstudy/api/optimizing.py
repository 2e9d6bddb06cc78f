"""One run of EM, in the manner of scipy.optimize."""

import copy
import inspect
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from emstudy.api import arguments
from emstudy.arrays import floats
from emstudy.engine.method import Method, Start
from emstudy.engine.records import Goal
from emstudy.engine.search import Plan, Search
from emstudy.errors import InputError, ObjectiveError
from emstudy.problems.box import as_bounds
from emstudy.problems.objectives import UserFunction
from emstudy.problems.problem import Problem
from emstudy.simd.streams import Seed
from emstudy.study.keys import MOST_ITERATIONS
from emstudy.values import finite, whole

_MESSAGES = (
    "The target was reached.",
    "The iteration limit was reached.",
    "Another iteration could pass the evaluation limit.",
    "The best value stopped improving.",
    "The callback asked to stop.",
)
_TARGET, _ITERATIONS, _EVALUATIONS, _STAGNATION, _CALLBACK = range(5)


@dataclass(frozen=True)
class _Limits:
    iterations: int
    evaluations: float
    stagnation: float
    target: float  # in the engine's sign
    sign: float

    def status(self, now: OptimizeResult, idle: int, method: Method, n: int) -> int | None:
        """Give the reason to stop, if there is one."""
        reasons = {
            _TARGET: self.sign * now.fun <= self.target,
            _STAGNATION: idle >= self.stagnation,
            _ITERATIONS: now.nit >= self.iterations,
            _EVALUATIONS: now.nfev + method.dearest_iteration(n) > self.evaluations,
        }
        return next((status for status, holds in reasons.items() if holds), None)


def _convergence(now: OptimizeResult) -> float:
    """Compute what differential evolution passes: above 1, the values agree to within 1%."""
    values, tiny = now.population_energies, np.finfo(float).eps
    if not np.isfinite(values).all():
        return 0.0
    return float(0.01 / (values.std() / (abs(values.mean()) + tiny) + tiny))


def _caller(callback: Any) -> Callable[[OptimizeResult], Any]:
    """Tell from a callback's signature which of SciPy's forms it has."""
    try:
        parameters = inspect.signature(callback).parameters
    except ValueError:  # some built-in functions have no signature
        return lambda now: callback(now.x)
    if set(parameters) == {"intermediate_result"}:
        return lambda now: callback(intermediate_result=now)
    if "convergence" in list(parameters)[1:]:
        inspect.signature(callback).bind(None, convergence=None)
        return lambda now: callback(now.x, convergence=_convergence(now))
    stateful = list(parameters)[1:2] in (["state"], ["res"], ["result"], ["intermediate_result"])
    forms: list[Callable[[OptimizeResult], Any]] = [
        lambda now: callback(now.x),
        lambda now: callback(now.x, now if stateful else _convergence(now)),
        lambda now: callback(now.x, now.fun, 0),
    ]
    for count, form in enumerate(forms, 1):
        with suppress(TypeError):
            inspect.signature(callback).bind(*[None] * count)
            return form
    raise TypeError


def _listener(callback: Any) -> Callable[[OptimizeResult], bool]:
    """Wrap a callback. The result tells whether it asks to stop."""
    try:
        call = _caller(callback)
    except TypeError:
        raise InputError(
            "callback: it must be a function of (intermediate_result), (x), (x, convergence), "
            "(x, state) or (x, f, context)."
        ) from None

    def asks_to_stop(now: OptimizeResult) -> bool:
        try:
            answer = call(copy.deepcopy(now))
        except StopIteration:
            return True
        return np.ndim(answer) == 0 and bool(answer)

    return asks_to_stop


def _problem(fun: Any, bounds: Any, x0: Any, function: UserFunction) -> Problem:
    if not callable(fun):
        raise InputError(f"fun = {fun!r}: it must be a function.")
    if isinstance(fun, Problem):
        if function.args or function.keywords or function.maximize:
            raise InputError("args, kwargs and maximize are for a function, not for a Problem.")
        pairs = as_bounds(bounds, fun.dimension)
        return Problem(fun.name, fun.function, pairs, 0.0, maximize=fun.maximize)
    if x0 is None and np.asarray(bounds, dtype=object).ndim == 1:
        raise InputError(
            f"bounds = {bounds!r}: give a pair for each coordinate, as in [(-1, 1), (0, 5)]. "
            "A starting point goes in x0=."
        )
    pairs = as_bounds(bounds)
    if len(pairs) == 1 and x0 is not None:  # one pair stands for every coordinate of x0
        pairs = as_bounds(pairs[0], arguments.checked("x0", x0, np.atleast_1d).shape[-1])
    return Problem("fun", function, pairs, 0.0, maximize=function.maximize)


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    method: str = "modified",
    rng: Seed = None,
    *,
    args: Any = (),
    kwargs: Mapping[str, Any] | None = None,
    maximize: bool = False,
    x0: ArrayLike | None = None,
    callback: Callable[..., Any] | None = None,
    vectorized: bool = False,
    maxiter: int | None = None,
    maxfev: int | None = None,
    stagnation: int | None = None,
    target: float | None = None,
    **settings: Any,
) -> OptimizeResult:
    """Minimise a function in a box with EM.

    Parameters
    ----------
    fun : callable or Problem
        Called as ``fun(x, *args, **kwargs)``. With `vectorized`, x has shape (n, S) and S values
        return.
    bounds : sequence of pairs, or scipy.optimize.Bounds
    method : {"modified", "original", "gaussian", "random"}
    rng : int or numpy.random.Generator, optional
        An integer gives run 0 of a study with that seed.
    maximize : bool
        Seek the highest value. `target` and all values that come back keep the function's sign.
    x0 : array, optional
        A point, or several, for the first population.
    callback : callable, optional
        Called after each iteration, as ``callback(intermediate_result)`` if that is its
        parameter's name, and else as ``callback(x)``, ``callback(x, convergence)``,
        ``callback(x, state)`` or ``callback(x, f, context)``, with the best point. It stops the
        search by returning True or raising StopIteration.
    maxiter : int, optional
        By default 1000, or no limit where `maxfev` is given.
    maxfev : int, optional
        Never exceeded: the search ends when a whole iteration might not fit.
    stagnation : int, optional
        Stop after so many iterations in a row with no better value (section 2.3).
    target : float, optional
        Stop at a value no higher than this or, with `maximize`, no lower.
    **settings
        ``population``, ``nu``, ``sigma``, ``local``, ``local_iterations`` and ``local_delta``,
        as in a study file.

    Returns
    -------
    OptimizeResult
        With `x`, `fun`, `nfev`, `nit`, `population`, `population_energies`, `message` and
        `status`: 0 target, 1 iterations, 2 evaluations, 3 stagnation, 4 callback. `success` is
        false where the callback stopped the search, or a target was given and not reached.

    Examples
    --------
    >>> result = minimize(lambda x: x @ x, [(-1, 1), (-1, 1)], rng=1, target=1e-3)
    >>> result.success, result.fun <= 1e-3
    (True, True)
    """
    if not isinstance(maximize, bool | np.bool_):
        raise InputError(f"maximize = {maximize!r}: it must be True or False.")
    keywords = arguments.checked("kwargs", kwargs or {}, dict)
    extra = args if isinstance(args, tuple) else (args,)
    problem = _problem(fun, bounds, x0, UserFunction(fun, vectorized, extra, keywords, maximize))
    chosen = arguments.method(method, **settings)
    sign = -1.0 if problem.maximize else 1.0
    n, usual = problem.box.shape[1], 1000 if maxfev is None else MOST_ITERATIONS
    limits = _Limits(
        usual
        if maxiter is None
        else arguments.checked("maxiter", maxiter, whole(0, MOST_ITERATIONS)),
        math.inf
        if maxfev is None
        else arguments.checked("maxfev", maxfev, whole(chosen.population, 10**14)),
        math.inf
        if stagnation is None
        else arguments.checked("stagnation", stagnation, whole(1, MOST_ITERATIONS)),
        -math.inf if target is None else sign * arguments.checked("target", target, finite),
        sign,
    )
    given = (
        np.empty((0, n))
        if x0 is None
        else problem.restrict(arguments.checked("x0", x0, np.atleast_2d), "x0")
    )
    if len(given) > chosen.population:
        raise InputError(f"x0 has {len(given)} points, but population = {chosen.population}.")
    asks_to_stop = None if callback is None else _listener(callback)
    never = Goal(0.0, floats([-math.inf]))
    plan = Plan(
        problem.objective,
        problem.box,
        chosen,
        Start(problem.box, given),
        never,
        limits.iterations,
        arguments.seed(rng),
    )
    search, record, improved = Search(plan, range(1), rank=False), math.inf, 0
    for iteration, _ in enumerate(search):
        points, values = search.population()
        points, best = problem.expand(points), int(values.argmin())
        now = OptimizeResult(x=points[best].copy(), fun=sign * float(values[best]), nit=iteration)
        now.update(
            nfev=int(search.tally.evaluations[0]),
            population=points,
            population_energies=sign * values,
        )
        if values[best] < record:
            record, improved = values[best], iteration
        status = limits.status(now, iteration - improved, chosen, n)
        if iteration and asks_to_stop and asks_to_stop(now) and status is None:
            status = _CALLBACK
        if status is not None:
            break
    if record == math.inf or status is None:
        raise ObjectiveError(
            f"the objective returned NaN or {sign * math.inf:+} at all {now.nfev:,} points tried."
        )
    success = status == _TARGET or (target is None and status != _CALLBACK)
    return OptimizeResult(now, success=success, status=status, message=_MESSAGES[status])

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

# Why a search ended: the result's `status`, and its `message`.
_TARGET = 0
_ITERATIONS = 1
_EVALUATIONS = 2
_STAGNATION = 3
_CALLBACK = 4
_MESSAGES = {
    _TARGET: "The target was reached.",
    _ITERATIONS: "The iteration limit was reached.",
    _EVALUATIONS: "Another iteration could pass the evaluation limit.",
    _STAGNATION: "The best value stopped improving.",
    _CALLBACK: "The callback asked to stop.",
}


@dataclass(frozen=True)
class _Limits:
    iterations: int
    evaluations: float
    stagnation: float
    target: float  # in the engine's sign
    sign: float

    def status(self, now: OptimizeResult, idle: int, method: Method, n: int) -> int | None:
        """Give the reason to stop, if there is one."""
        if self.sign * now.fun <= self.target:
            return _TARGET
        if idle >= self.stagnation:
            return _STAGNATION
        if now.nit >= self.iterations:
            return _ITERATIONS
        if now.nfev + method.dearest_iteration(n) > self.evaluations:
            return _EVALUATIONS
        return None


def _read_limits(
    maxiter: Any, maxfev: Any, stagnation: Any, target: Any, population: int, sign: float
) -> _Limits:
    """Check the arguments that end a search."""
    if maxiter is not None:
        iterations = arguments.checked("maxiter", maxiter, whole(0, MOST_ITERATIONS))
    elif maxfev is not None:
        iterations = MOST_ITERATIONS
    else:
        iterations = 1000
    evaluations = math.inf
    if maxfev is not None:
        evaluations = arguments.checked("maxfev", maxfev, whole(population, 10**14))
    most_idle = math.inf
    if stagnation is not None:
        most_idle = arguments.checked("stagnation", stagnation, whole(1, MOST_ITERATIONS))
    low_enough = -math.inf
    if target is not None:
        low_enough = sign * arguments.checked("target", target, finite)
    return _Limits(iterations, evaluations, most_idle, low_enough, sign)


def _convergence(now: OptimizeResult) -> float:
    """Compute what differential evolution passes: above 1, the values agree to within 1%."""
    values = now.population_energies
    if not np.isfinite(values).all():
        return 0.0
    tiny = np.finfo(float).eps
    relative_spread = values.std() / (abs(values.mean()) + tiny)
    return float(0.01 / (relative_spread + tiny))


def _caller(callback: Any) -> Callable[[OptimizeResult], Any]:
    """Tell from a callback's signature which of SciPy's forms it has."""
    try:
        signature = inspect.signature(callback)
    except ValueError:  # some built-in functions have no signature
        return lambda now: callback(now.x)
    names = list(signature.parameters)
    if names == ["intermediate_result"]:
        return lambda now: callback(intermediate_result=now)
    if "convergence" in names[1:]:
        signature.bind(None, convergence=None)  # raises TypeError if more arguments are needed
        return lambda now: callback(now.x, convergence=_convergence(now))
    stateful = len(names) > 1 and names[1] in ("state", "res", "result", "intermediate_result")
    # The forms with one, two and three arguments. The first that the callback accepts is taken.
    forms: list[Callable[[OptimizeResult], Any]] = [
        lambda now: callback(now.x),
        lambda now: callback(now.x, now if stateful else _convergence(now)),
        lambda now: callback(now.x, now.fun, 0),
    ]
    for count, form in enumerate(forms, 1):
        placeholders = [None] * count
        with suppress(TypeError):
            signature.bind(*placeholders)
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
        The lowest and the highest value of each coordinate.
    method : {"modified", "original", "gaussian", "random"}
        As in a study file. By default the paper's modified EM.
    rng : int or numpy.random.Generator, optional
        An integer gives run 0 of a study with that seed.
    args : tuple, optional
        Further arguments of `fun`.
    kwargs : dict, optional
        Keyword arguments of `fun`.
    maximize : bool
        Seek the highest value. `target` and all values that come back keep the function's sign.
    x0 : array, optional
        A point, or several, for the first population.
    callback : callable, optional
        Called after each iteration, as ``callback(intermediate_result)`` if that is its
        parameter's name, and else as ``callback(x)``, ``callback(x, convergence)``,
        ``callback(x, state)`` or ``callback(x, f, context)``, with the best point. It stops the
        search by returning True or raising StopIteration.
    vectorized : bool
        Whether `fun` takes many points at once.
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

    Raises
    ------
    InputError
        If an argument or a setting is not valid.
    ObjectiveError
        If `fun` fails, or has no finite value at any point tried.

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
    n = problem.box.shape[1]
    limits = _read_limits(maxiter, maxfev, stagnation, target, chosen.population, sign)
    if x0 is None:
        given = np.empty((0, n))
    else:
        given = problem.restrict(arguments.checked("x0", x0, np.atleast_2d), "x0")
    if len(given) > chosen.population:
        raise InputError(f"x0 has {len(given)} points, but population = {chosen.population}.")
    asks_to_stop = None if callback is None else _listener(callback)
    never = Goal(0.0, floats([-math.inf]))  # the loop below decides when to stop, not the engine
    plan = Plan(
        problem.objective,
        problem.box,
        chosen,
        Start(problem.box, given),
        never,
        limits.iterations,
        arguments.seed(rng),
    )
    search = Search(plan, range(1), rank=False)
    record = math.inf
    last_improved = 0
    for iteration, _ in enumerate(search):
        free_points, values = search.population()
        points = problem.expand(free_points)
        best = int(values.argmin())
        now = OptimizeResult(
            x=points[best].copy(),
            fun=sign * float(values[best]),
            nit=iteration,
            nfev=int(search.tally.evaluations[0]),
            population=points,
            population_energies=sign * values,
        )
        if values[best] < record:
            record = values[best]
            last_improved = iteration
        status = limits.status(now, iteration - last_improved, chosen, n)
        # The callback sees the last iteration too, but another reason to stop comes first.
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

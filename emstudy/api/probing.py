"""The one-step probability of a population that the user gives."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from emstudy.api import arguments
from emstudy.engine.method import METHODS, Start
from emstudy.errors import InputError
from emstudy.methods.base import Setting, Visit
from emstudy.methods.step.optimizer import TEXTBOOK, Steps
from emstudy.methods.step.run_axis import with_run_axis
from emstudy.methods.step.saved_state import SavedState
from emstudy.problems.catalogue import canonical, get_problem
from emstudy.problems.objectives import evaluate
from emstudy.problems.problem import Problem
from emstudy.simd import streams
from emstudy.theory.transition import Transition, one_step
from emstudy.usercode.loading import load
from emstudy.usercode.module_table import MODULES
from emstudy.values import positive, whole


@MODULES.restored_afterwards()
def transition_probability(
    problem: Problem | str,
    points: ArrayLike,
    epsilon: float,
    nu: float = 0.25,
    rng: streams.Seed = None,
    *,
    method: str = "modified",
    sigma: float = 0.5,
    samples: int | None = None,
    step: Callable[..., Any] | str | None = None,
    options: Mapping[str, Any] | None = None,
    state: Mapping[str, Any] | None = None,
    batch: bool = False,
) -> Transition:
    """Measure rho(x, B) of equation (13): the chance that the next population has a point in B.

    Parameters
    ----------
    problem : Problem or str
        A name is taken from the catalogue, in the dimension of the points.
    points : array of shape (m, dimension)
        The population x.
    epsilon : float
        B is the set of points whose value is within this of the minimum.
    nu, sigma : float
        For ``modified`` and for ``gaussian``.
    rng : int or numpy.random.Generator, optional
        The seed of the samples.
    method : {"modified", "original", "gaussian", "random", "pso", "de"}
        The method that makes the step.
    samples : int, optional
        Draws for each point, and so at most m times as many evaluations: 262,144 by default.
        For a step, ``pso`` and ``de``, the number of whole steps: 10,000 by default.
    step : callable or "file.py:name", optional
        Your own method, in place of `method`. The chance is then that of evaluating a point of B.
    options, state : dict, optional
        A step's options, and its state, which is empty by default. Each sample gets a deep copy.
        The state is that of one run: its arrays have no run axis, with `batch` or without.
    batch : bool
        The step takes many runs at once.

    Returns
    -------
    Transition
        The probability with its interval or, where it is exact, its proof.

    Raises
    ------
    InputError
        If an argument is not valid, or does not belong to the method.
    RunError
        If the objective or the step fails.

    Examples
    --------
    >>> flat = [[-100, 300], [50, 300], [400, 300]]
    >>> print(transition_probability("griewank", flat, 0.1))
    exactly 0 (the population is flat, and the set lies outside its plane)
    """
    if isinstance(problem, str):
        dimension = arguments.checked("points", points, lambda rows: len(rows[0]))
        problem = get_problem(problem, dimension)
    if not isinstance(problem, Problem):
        raise InputError(
            "problem: give a name, or a Problem from get_problem or Problem.from_function."
        )
    population = problem.restrict(points, "points")
    epsilon = arguments.checked("epsilon", epsilon, positive)
    source = streams.bit_generator(arguments.seed(rng), 0, 0)
    if samples is not None:
        samples = arguments.checked("samples", samples, whole(8, 10**11))
    if isinstance(method, str):
        method = canonical("method", method, [*METHODS, *TEXTBOOK])
    if batch and step is None:
        raise InputError("batch is for a `step` of your own.")
    if step is None and method not in list(TEXTBOOK):
        if options is not None or state is not None:
            raise InputError(f"options and state are for a step, {' or '.join(TEXTBOOK)}.")
        chosen = arguments.method(method, population=len(population), nu=nu, sigma=sigma)
        return one_step(problem, chosen, population, epsilon, samples or 1 << 18, source)
    if (nu, sigma) != (0.25, 0.5):
        raise InputError("nu and sigma are for EM; a step takes `options`.")
    setting = Setting(problem, Start(problem.box, population), [epsilon], 0)
    steps = _steps(setting, method, step, _table("options", options), batch)
    steps.rehearse()
    given = _table("state", state)
    memory = SavedState(with_run_axis(given) if steps.batched else given)
    values = np.fmin(evaluate(problem.objective, population), np.inf)  # NaN becomes +inf
    visit = Visit(-1, 0, population, values, memory)
    # pso and de repeat one at a time, so that a seed keeps its estimate.
    measure = steps.one_step(source, steps.at_once if batch else 1)
    return measure(visit, [epsilon], samples or 10_000)[0].transition()


def _table(name: str, value: Any) -> dict[str, Any]:
    if not isinstance(value, Mapping | None):
        raise InputError(f"{name} = {value!r}: give a dict.")
    return dict(value or {})


def _steps(setting: Setting, method: str, step: Any, options: dict[str, Any], batch: bool) -> Steps:
    if step is not None and method != "modified":
        raise InputError("give `method` or `step`, and not both.")
    if isinstance(step, str):
        loaded = arguments.checked("step", step, lambda text: load(text, Path.cwd(), options))
        step = loaded.function
    if step is not None and not callable(step):
        raise InputError(f'step = {step!r}: give a function, or "file.py:function".')
    if not len(setting.start.points):
        raise InputError("points: give at least one.")
    parameters = {"population": len(setting.start.points), "batch": batch}
    return Steps(method if step is None else "step", setting, parameters, options, step)

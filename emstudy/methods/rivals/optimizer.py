"""Other optimisers under the study's rules: counted, kept in the box, stopped and restarted."""

import inspect
import numbers
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cached_property
from importlib import metadata
from typing import Any, ClassVar

import numpy as np

from emstudy.arrays import Array, floats
from emstudy.engine.records import IMPROVEMENT, RECORD
from emstudy.errors import InputError, RunError, describe, unknown
from emstudy.methods.base import DEFAULT_ITERATIONS, EVENT, RESTARTS, Facts, Optimizer, Runs, shown
from emstudy.methods.guard import Guard
from emstudy.methods.isolation import own_randomness
from emstudy.methods.meter import PointMeter
from emstudy.methods.registry import register
from emstudy.methods.rivals import cmaes
from emstudy.methods.rivals.coordinates import for_scipy
from emstudy.simd.streams import bit_generator
from emstudy.values import decimal

Function = Callable[[Any], float]


def differential_evolution(
    f: Function, bounds: Array, budget: int, rng: Any, **options: Any
) -> None:
    """SciPy's differential evolution."""
    from scipy import optimize

    optimize.differential_evolution(f, bounds, rng=rng, **options)


def dual_annealing(f: Function, bounds: Array, budget: int, rng: Any, **options: Any) -> None:
    """SciPy's dual annealing."""
    from scipy import optimize

    try:
        optimize.dual_annealing(f, bounds, rng=rng, **options)
    except ValueError as error:
        # It gives up after 1,000 starting points with no finite value. The budget may allow more.
        if not str(error).startswith("Stopping algorithm because function create NaN"):
            raise


RIVALS: dict[str, Callable[..., None]] = {
    search.__name__: search for search in (differential_evolution, dual_annealing, cmaes.cma)
}
_RESERVED = {"func", "bounds", "args", "rng", "seed", "randn", "workers", "vectorized"}
_SHOWN = {  # the settings that a reader needs
    "differential_evolution": "strategy popsize mutation recombination init updating tol atol "
    "maxiter polish",
    "dual_annealing": "maxiter initial_temp restart_temp_ratio visit accept maxfun no_local_search",
    "cma": "sigma0",
}
_RELATIVE_TOLERANCE = (
    "SciPy's differential evolution stops, and is restarted, on a tolerance that is relative to "
    "the values (tol = {:g}), so adding a constant to the function changes its results: give it "
    "options = {{ tol = 0 }} for a fair comparison."
)


def _option(name: str, value: Any, default: Any) -> Any:
    """Read a value in quotes, or 1e3 for a count, and check it against the kind of its default."""
    given = value
    if isinstance(value, str):
        value = {"true": True, "false": False}.get(value.strip().lower(), value)
    if isinstance(value, str):
        with suppress(ValueError):
            value = float(decimal(value))
    if isinstance(value, float) and value.is_integer() and not isinstance(default, float):
        value = int(value)
    number = isinstance(value, numbers.Real)
    if isinstance(default, bool) and not (number or callable(value)):
        raise InputError(f"options: {name} = {given!r}: it must be true or false.")
    if type(default) in (int, float) and not number:
        raise InputError(
            f"options: {name} = {given!r}: it must be one number. To compare several, give a "
            "[[method]] for each."
        )
    return value


def _defaults(name: str) -> dict[str, Any]:
    from scipy import optimize

    if name == "cma":  # its defaults are expressions in text
        return {"sigma0": cmaes.SIGMA0, **cmaes.library().CMAOptions()}
    parameters = inspect.signature(getattr(optimize, name)).parameters
    return {key: parameter.default for key, parameter in parameters.items()}


def read_options(name: str, options: Mapping[str, Any]) -> dict[str, Any]:
    """Read a built-in rival's options. Refuse one that it lacks, or that the framework sets."""
    defaults = _defaults(name)
    valid = [option for option in defaults if option not in _RESERVED]
    for option in options.keys() - valid:
        raise InputError(f"options: {unknown('option', option, valid)}")
    found = {key: _option(key, value, defaults[key]) for key, value in options.items()}
    if name == "dual_annealing" and found.get("maxiter", 1) < 1:
        raise InputError(
            f"options: maxiter = {found['maxiter']}: it must be at least 1, or dual annealing "
            "makes no progress and never ends."
        )
    return found


def _fresh(value: Any) -> Any:
    """Copy the containers in an option, so that what one search writes there reaches no other."""
    if type(value) is dict:
        return {key: _fresh(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(_fresh, value))
    return value.copy() if type(value) is np.ndarray else value


@register({name: str(search.__doc__) for name, search in RIVALS.items()} | {"optimizer": ""})
class Rival(Optimizer):
    """An optimiser, called as ``search(objective, bounds, budget, rng, **options)``."""

    refuses: ClassVar[Mapping[str, str]] = dict.fromkeys(
        ("population", "nu", "sigma", "local"), "is for EM; a rival takes `options`"
    )

    @property
    def _search(self) -> Callable[..., Any]:
        return self.code or RIVALS[self.name]

    @cached_property
    def _options(self) -> Mapping[str, Any]:
        return self.options if self.code else read_options(self.name, self.options)

    def _translated(self) -> dict[str, Any]:
        """Give the options as the search takes them."""
        options: dict[str, Any] = _fresh(dict(self._options))
        translate = cmaes.for_cma if self.name == "cma" else for_scipy
        return options if self.code else translate(self.setting.problem, options)

    @property
    def _sees_fixed(self) -> bool:
        """Whether a user's rival gets the fixed coordinates too: an option lists them all."""
        if not self.code:
            return False
        for value in self.options.values():
            is_list = isinstance(value, list | tuple) or getattr(value, "shape", None)
            if is_list and len(value) == self.setting.problem.dimension:
                return True
        return False

    @property
    def _budget(self) -> int:
        """The study's budget, or else what EM would spend in the study's iterations."""
        m = self.setting.usual_population
        iterations = self.setting.iterations or DEFAULT_ITERATIONS
        return self.setting.evaluations or m + iterations * (m - 1)

    def _unstated(self) -> dict[str, str]:
        """Give the settings that are in force although the study does not state them."""
        if self.code:
            found = {}
            parameters = list(inspect.signature(self.code).parameters.values())
            for parameter in parameters[4:]:  # after objective, bounds, budget and rng
                if parameter.default is not parameter.empty:
                    found[parameter.name] = shown(parameter.default)
        else:
            defaults = _defaults(self.name)
            found = {key: shown(defaults[key]) for key in _SHOWN[self.name].split()}
            if self.name == "cma":
                found |= cmaes.in_force(self.setting.problem.box.T, self._translated())
        for key in self._options:
            found.pop(key, None)
        return found

    @property
    def facts(self) -> Facts:
        """Give its budget, its settings and its library."""
        try:
            inspect.signature(self._search).bind(None, None, None, None, **self._translated())
        except TypeError as error:
            raise InputError(
                "optimizer: it must take (objective, bounds, budget, rng) and the options: "
                f"{error}."
            ) from None
        if self.setting.start.chosen:
            raise InputError("a rival cannot start from the population that a problem prescribes.")
        package = "cma" if self.name == "cma" else "scipy"
        evolves = self._search is differential_evolution
        tol = self._options.get("tol", _defaults(self.name)["tol"]) if evolves else 0
        return Facts(
            algorithm=self.name,
            budget=self._budget,
            options={key: shown(value) for key, value in self._options.items()},
            defaults=self._unstated(),
            library="" if self.code else f"{package} {metadata.version(package)}",
            warning=_RELATIVE_TOLERANCE.format(tol) if tol > 0 else "",
            notes=(RESTARTS,),
        )

    def run(self, runs: range) -> Runs:
        """Make some runs, one after another."""
        problem = self.setting.problem
        epsilon = self.setting.epsilon
        seed = self.setting.seed
        records = np.zeros((len(runs), len(epsilon)), RECORD)
        points = []
        improvements = []
        events = []
        for run, row in zip(runs, records, strict=True):
            meter = PointMeter(problem, epsilon, self._budget, row)
            try:
                with own_randomness(seed, run):
                    restarts = self._one(meter, np.random.Generator(bit_generator(seed, run)))
            except RunError as error:
                raise type(error)(f"run {run}: {error}") from error.__cause__
            points.append(meter.best_point)
            for count, value in meter.improvements:
                improvements.append((run, count, value))
            if restarts:
                events.append((run, RESTARTS, restarts))
        found = np.array(improvements, IMPROVEMENT)
        return Runs(records, floats(points), found, np.array(events, EVENT))

    def _one(self, meter: PointMeter, rng: np.random.Generator) -> int:
        """Make one run, and count its restarts."""
        problem = self.setting.problem
        options = self._translated()
        guard = Guard(meter)
        bounds = problem.bounds if self._sees_fixed else problem.box.T
        starts: list[int] = []  # the evaluations spent before each start

        def restart_until_over() -> None:
            while not guard.over:
                starts.append(meter.count)
                given = options if self.code else _fresh(options)
                try:
                    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
                        self._search(guard, bounds.copy(), self._budget - starts[-1], rng, **given)
                except (Exception, SystemExit) as error:
                    if not meter.done:
                        where = describe(error, self.code)
                        raise RunError(f"the optimizer raised {where}") from error
                if meter.count == starts[-1] and not meter.done:
                    raise RunError("the optimizer returned without calling the objective.")

        guard.run(restart_until_over)
        if meter.error:
            raise meter.error
        if not meter.done:
            raise RunError("the optimizer called an objective that it kept from an earlier run.")
        return len(starts) - 1

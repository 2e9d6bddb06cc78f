"""The built-in problems: their usual boxes, minima and minimisers."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from emstudy.arrays import Array, floats
from emstudy.errors import InputError, unknown
from emstudy.problems import functions, growth, suites
from emstudy.problems.box import MOST_DIMENSIONS, as_bounds
from emstudy.problems.objectives import CatalogueFunction, UserFunction
from emstudy.problems.problem import Problem
from emstudy.problems.suites import SUITES

ANY = range(1, MOST_DIMENSIONS + 1)
_SHUBERT_LOW = -12.870885497725684
_SHUBERT_LOW_AT = -1.425128428319761
_SHUBERT_HIGH = growth.SHUBERT_HIGH
_SHUBERT_HIGH_AT = -0.8003211004719731


@dataclass(frozen=True)
class Entry:
    """One problem of the catalogue.

    ``bounds``, ``minimum`` and ``table`` may be functions of the dimension, and ``minimizers`` a
    function of the bounds. ``Problem`` explains ``curvature``, ``enclosure`` and ``growth``.
    """

    formula: str  # the name of its kernel in ``functions``
    dimensions: Sequence[int]
    bounds: Any
    minimum: float | Callable[[int], float]
    minimizers: Any  # points, or values that every coordinate shares
    table: Any = ((),)  # the constants that the kernel gets
    curvature: float | None = None
    enclosure: Callable[[float], float] | None = None
    valid: tuple[float, float] = (-math.inf, math.inf)  # beyond this there are lower values
    growth: Callable[[Array, Array, float], float] | None = None  # where there is no curvature


def _nearest(value: float, pair: Array) -> float:
    """Move a value by whole turns to the middle of an interval."""
    return value + 2 * math.pi * round((float(pair.mean()) - value) / (2 * math.pi))


def _shubert_minimizers(bounds: Array) -> list[list[float]]:
    """One factor is at its lowest, and all others at their highest."""
    high = [_nearest(_SHUBERT_HIGH_AT, pair) for pair in bounds]
    points = []
    for k, pair in enumerate(bounds):
        point = high.copy()
        point[k] = _nearest(_SHUBERT_LOW_AT, pair)
        points.append(point)
    return points


def _branin_minimizers(bounds: Array) -> list[list[float]]:
    """The floor of the valley, at odd multiples of pi."""
    middle = round(_nearest(math.pi, bounds[0]) / math.pi)
    odd = [*range(-101, 102, 2), middle]
    return [[t * math.pi, 1.275 * t * t - 5.0 * t + 6.0] for t in map(float, odd)]


def _within(factor: float, epsilon: float) -> float:
    """Give the enclosure of a function that rises at least as fast as factor * |x|^2."""
    return math.sqrt(epsilon / factor)


def _trap_enclosure(epsilon: float) -> float:
    return math.sqrt(epsilon / 4) if epsilon < 1 else math.inf


def _shekel(wells: int, minimum: float, point: list[float]) -> Entry:
    table = functions.SHEKEL[:wells]
    return Entry("shekel", [4], (0, 10), minimum, [point], table, growth=growth.shekel)


# fmt: off
CATALOGUE = {
    "griewank": Entry(
        "griewank", ANY, (-600, 600), 0.0, [0.0], lambda n: [1 / np.sqrt(np.arange(1, n + 1))],
        curvature=1 / 2 + 1 / 4000, enclosure=partial(_within, 1 / 4000),
    ),
    "sphere": Entry(
        "sphere", ANY, (-5.12, 5.12), 0.0, [0.0], curvature=1.0, enclosure=partial(_within, 1.0),
    ),
    "rastrigin": Entry(
        "rastrigin", ANY, (-5.12, 5.12), 0.0, [0.0],
        curvature=1 + 20 * math.pi * math.pi, enclosure=partial(_within, 1.0),
    ),
    "ackley": Entry("ackley", ANY, (-32.768, 32.768), 0.0, [0.0], growth=growth.ackley),
    "rosenbrock": Entry("rosenbrock", ANY[1:], (-5, 10), 0.0, [1.0], growth=growth.rosenbrock),
    "levy": Entry("levy", ANY, (-10, 10), 0.0, [1.0], curvature=(math.pi * math.pi + 11) / 16),
    "schwefel": Entry(
        "schwefel", ANY, (-500, 500), 0.0, [420.96874635998205],
        valid=(-525, 666), growth=growth.schwefel,
    ),
    "trid": Entry(
        "trid", ANY[1:], lambda n: (-n * n, n * n), lambda n: -n * (n + 4) * (n - 1) / 6,
        lambda bounds: [[k * (len(bounds) + 1 - k) for k in range(1, len(bounds) + 1)]],
        curvature=2.0,
    ),
    "himmelblau": Entry("himmelblau", [2], (-5, 5), 0.0, [
        [3.0, 2.0], [-2.805118086952745, 3.131312518250573],
        [-3.779310253377747, -3.2831859912861696], [3.5844283403304917, -1.8481265269644036],
    ], growth=growth.himmelblau),
    "shekel5": _shekel(5, -10.153199679058227, [4.000037152819676, 4.00013327659156] * 2),
    "shekel7": _shekel(7, -10.40294056681866, [
        4.000572916185823, 4.000689366185305, 3.9994897088591506, 3.9996061588586316,
    ]),
    "shekel10": _shekel(10, -10.536409816692043, [
        4.000746531592046, 4.000592934138532, 3.9996633980403224, 3.9995098005868077,
    ]),
    "hartmann3": Entry("hartmann", [3], (0, 1), -3.8627821478207554, [
        [0.11461433858967197, 0.5556488499718569, 0.8525469535208657],
    ], functions.HARTMANN_3, growth=growth.hartmann),
    "hartmann6": Entry("hartmann", [6], (0, 1), -3.3223680114155147, [[
        0.20168951100670543, 0.15001069182345797, 0.476873974221897,
        0.2753324304940561, 0.31165161660011326, 0.6573005340656203,
    ]], functions.HARTMANN_6, growth=growth.hartmann),
    "goldstein-price": Entry(
        "goldstein_price", [2], (-2, 2), 3.0, [[0.0, -1.0]], growth=growth.goldstein_price,
    ),
    "branin": Entry(
        "branin", [2], [(-5, 10), (0, 15)], 1.25 / math.pi, _branin_minimizers,
        growth=growth.branin,
    ),
    "six-hump-camel": Entry("six_hump_camel", [2], [(-3, 3), (-2, 2)], -1.0316284534898774, [
        [0.08984201310031806, -0.7126564030207396], [-0.08984201310031806, 0.7126564030207396],
    ], growth=growth.six_hump_camel),
    "shubert": Entry(
        "shubert", ANY[:100], (-10, 10),
        lambda n: math.prod([_SHUBERT_LOW] + [_SHUBERT_HIGH] * (n - 1)), _shubert_minimizers,
        growth=growth.shubert,
    ),
    "trap": Entry(
        "trap", [1], (-11, 0), -1.0, [-10.0],
        curvature=4.0, enclosure=_trap_enclosure, valid=(-math.inf, 0),
    ),
}
# fmt: on


def canonical(kind: str, name: str, choices: Sequence[str]) -> str:
    """Match a name whatever its case, spaces, dashes and underscores."""
    plain = {re.sub(r"[\W_]", "", choice): choice for choice in choices}
    key = re.sub(r"[\W_]", "", name.casefold())
    if key not in plain:
        raise InputError(unknown(kind, name, choices))
    return plain[key]


def _at(value: Any, argument: Any) -> Any:
    return value(argument) if callable(value) else value


def _suite_entry(name: str) -> Entry:
    """Describe a suite's box. The minimum is not known until a function is chosen."""
    return Entry(name, SUITES[name].dimensions, SUITES[name].bounds, math.nan, [])


def _dimensions_in_words(offered: Sequence[int]) -> str:
    if len(offered) == 1:
        return str(offered[0])
    if isinstance(offered, range):
        return f"{offered[0]} to {offered[-1]}"
    return f"{', '.join(map(str, offered[:-1]))} or {offered[-1]}"


def usual_bounds(name: str, dimension: int | None, bounds: Any) -> Array:
    """Settle the dimension and the box of a built-in problem, from whichever is given."""
    entry = _suite_entry(name) if name in SUITES else CATALOGUE[name]
    if hasattr(bounds, "lb") and np.size(bounds.lb) > 1:
        bounds = as_bounds(bounds)
    if dimension is None and np.asarray(bounds, dtype=object).ndim == 2:
        dimension = len(bounds)
    offered = entry.dimensions
    if dimension is None and name in SUITES:
        dimension = SUITES[name].usual_dimension
    if dimension is None:
        dimension = 2 if 2 in offered else offered[0]
    if dimension not in offered:
        valid = _dimensions_in_words(offered)
        raise InputError(f"dimension = {dimension!r}: for {name} the valid choice is {valid}.")
    return as_bounds(_at(entry.bounds, dimension) if bounds is None else bounds, int(dimension))


def get_problem(
    name: str,
    dimension: int | None = None,
    bounds: Any = None,
    *,
    minimum: float | None = None,
    function: int | None = None,
    instance: int = 1,
) -> Problem:
    """Get a problem of the catalogue, of BBOB or of CEC 2022.

    Parameters
    ----------
    name : str
        As `emstudy list` shows it; case, spaces and dashes do not matter.
    dimension : int, optional
        By default that of `bounds`, else 2 (10 for CEC 2022), or the only one that the problem has.
    bounds : pair, sequence of pairs or scipy.optimize.Bounds, optional
        By default the problem's usual box.
    minimum : float, optional
        Needed where `bounds` change the lowest value.
    function, instance : int
        For ``name="bbob"``: which of the 24 functions, and which instance. For
        ``name="cec2022"``: which of the 12.

    Returns
    -------
    Problem

    Raises
    ------
    InputError
        If there is no such problem or dimension, if `bounds` change the lowest value and
        `minimum` is not given, or if a suite needs the ioh package and it is not installed.

    Examples
    --------
    >>> get_problem("Goldstein-Price")([0, -1])
    3.0
    """
    name = canonical("problem", name, [*CATALOGUE, *SUITES])
    pairs = usual_bounds(name, dimension, bounds)
    n = len(pairs)
    objective: CatalogueFunction | UserFunction
    if name in SUITES:
        function = suites.checked_function(name, function, instance, n)
        optimum = suites.ioh_problem(name, function, instance, n).optimum
        entry = replace(_suite_entry(name), minimum=optimum.y, minimizers=[optimum.x])
        objective = UserFunction(partial(suites.values, name, function, instance), vectorized=True)
        name = suites.problem_name(name, function, instance)
    else:
        entry = CATALOGUE[name]
        objective = CatalogueFunction(entry.formula, floats(_at(entry.table, n)))
    points = floats([np.broadcast_to(point, n) for point in _at(entry.minimizers, pairs)])
    # Of several minimisers, take the one that lies deepest inside the box.
    room = np.minimum(points - pairs[:, 0], pairs[:, 1] - points).min(axis=1)
    lowest = float(_at(entry.minimum, n))
    point = points[room.argmax()]
    if room.max() < 0:
        trouble = f"shut out the minimiser of {name}, {point.tolist()}"
    elif pairs.min() < entry.valid[0] or pairs.max() > entry.valid[1]:
        trouble = f"reach beyond {list(entry.valid)}, where {name} may fall below {lowest:g}"
    elif minimum in (None, lowest):
        rise = None
        if entry.growth:
            rise = partial(entry.growth, point, floats(_at(entry.table, n)))
        return Problem(
            name, objective, pairs, lowest, point, entry.curvature, entry.enclosure, growth=rise
        )
    if minimum is None:
        shown = pairs[0] if (pairs == pairs[0]).all() else pairs
        raise InputError(
            f"bounds = {shown.tolist()} {trouble}. Change them, or give the lowest value "
            "within them as `minimum`."
        )
    return Problem(name, objective, pairs, float(minimum))

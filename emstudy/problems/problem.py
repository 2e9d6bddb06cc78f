"""A function to minimise, its box, and what is known about its minimum."""

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from emstudy.arrays import Array, floats
from emstudy.engine.batch import Objective
from emstudy.errors import InputError
from emstudy.problems.box import as_bounds
from emstudy.problems.formula import Expression
from emstudy.problems.objectives import CatalogueFunction, Restricted, UserFunction, evaluate
from emstudy.problems.scaled import Scaled, scaled_enclosure, scaled_growth

_LARGEST_SCALE = 1e100


@dataclass(frozen=True, eq=False)
class Problem:
    """A function to minimise over a box: problem (1) of the paper.

    Make one with `get_problem`, `from_formula` or `from_function`. Calling it evaluates one point,
    or each row of an array.

    Attributes
    ----------
    name : str
        What tables and figures call it, unless the study gives a label.
    bounds : ndarray of shape (dimension, 2)
        A coordinate whose two bounds are equal is held fixed.
    minimum : float
        The lowest value in the box, or the target that stands in for it.
    minimizer : ndarray or None
        A point of the box where the minimum is reached.
    curvature : float or None
        A constant c with f(x) - minimum <= c |x - minimizer|^2, where one is proved.
    enclosure : callable or None
        Maps epsilon to r such that the epsilon-optimal set is within r of the minimizer.
    minimum_known : bool
        If False, `minimum` is 0 and means nothing.
    maximize : bool
        If True, `function` and `minimum` are the negated ones. A call gives the user's own sign.
    growth : callable or None
        Maps r to a proved upper limit on f(x) - minimum within r of the minimizer. The catalogue
        gives either this or `curvature`.
    """

    name: str
    function: Objective = field(repr=False)
    bounds: Array
    minimum: float
    minimizer: Array | None = None
    curvature: float | None = field(default=None, repr=False)
    enclosure: Callable[[float], float] | None = field(default=None, repr=False)
    minimum_known: bool = True
    maximize: bool = False
    growth: Callable[[float], float] | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        if not self.free.any():
            raise InputError("bounds: lower = upper in every coordinate, so nothing can move.")
        if not math.isfinite(self.minimum):
            stated = f"maximum = {-self.minimum}" if self.maximize else f"minimum = {self.minimum}"
            raise InputError(f"{stated}: it must be finite.")
        if self.minimizer is not None:
            self.restrict([self.minimizer], "minimizer")

    @classmethod
    def from_function(
        cls,
        function: Callable[..., Any],
        bounds: Any,
        minimum: float | None = None,
        *,
        minimizer: ArrayLike | None = None,
        vectorized: bool = False,
        maximize: bool = False,
        maximum: float | None = None,
        args: Sequence[Any] | Mapping[str, Any] = (),
    ) -> "Problem":
        """Make a problem of your own function.

        Parameters
        ----------
        function : callable
            Takes a point, as an array of shape (dimension,), and returns one real number.
        bounds : pair, sequence of pairs or scipy.optimize.Bounds
            The lower and the upper bound of each coordinate.
        minimum : float, optional
            The lowest value in the box, if it is known.
        minimizer : array, optional
            A point where the best value is reached.
        vectorized : bool
            The function takes shape (dimension, S), and returns S values.
        maximize : bool
            Seek the highest value.
        maximum : float, optional
            With `maximize`: the highest value in the box, if it is known.
        args : sequence or mapping
            Passed to the function after x; a mapping is passed as keywords.

        Returns
        -------
        Problem

        Raises
        ------
        InputError
            If the bounds or `args` are not valid, `minimizer` is outside the box, or the best value
            is not finite or is given under the wrong one of `minimum` and `maximum`.

        Examples
        --------
        >>> bowl = Problem.from_function(lambda x: x @ x, [(-1, 1), (-1, 1)], minimum=0)
        >>> bowl([0.5, 0.5])
        0.5
        """
        if maximize and minimum is not None:
            raise InputError(f"minimum = {minimum}: with `maximize`, give `maximum` in its place.")
        if not maximize and maximum is not None:
            raise InputError(f"maximum = {maximum}: it needs `maximize` to be true.")
        if isinstance(args, str | bytes) or not isinstance(args, Sequence | Mapping):
            raise InputError(
                f"args is of type {type(args).__name__}: give a list of arguments, even for one, "
                "or a mapping of keywords."
            )
        extra: tuple[Any, ...] = ()
        keywords: dict[str, Any] = {}
        if isinstance(args, Mapping):
            keywords = dict(args)
        else:
            extra = tuple(args)
        lowest = minimum if maximum is None else 0.0 - maximum
        return cls(
            getattr(function, "__name__", type(function).__name__).strip("<>"),
            UserFunction(function, vectorized, extra, keywords, maximize),
            as_bounds(bounds),
            0.0 if lowest is None else lowest,
            None if minimizer is None else floats(minimizer).reshape(-1),
            minimum_known=lowest is not None,
            maximize=maximize,
        )

    @classmethod
    def from_formula(
        cls,
        formula: str,
        bounds: Any,
        minimum: float | None = None,
        *,
        constants: Mapping[str, Any] | None = None,
        minimizer: ArrayLike | None = None,
        maximize: bool = False,
        maximum: float | None = None,
    ) -> "Problem":
        """Make a problem of a formula, which runs in the engine with the same bits on any CPU.

        Parameters
        ----------
        formula : str
            An expression in the vector x, such as ``"sum(x^2)"``.
        bounds, minimum, minimizer, maximize, maximum
            As for `from_function`.
        constants : mapping, optional
            The formula's own names, each with a number or a list of numbers.

        Returns
        -------
        Problem

        Raises
        ------
        InputError
            If the formula or a constant is not valid, and as for `from_function`.

        Examples
        --------
        >>> Problem.from_formula("a * sum(x^2)", [(-1, 1)] * 2, 0, constants={"a": 2})([0.5, 0.5])
        1.0
        """
        # This checks all but the formula. `float` only holds the function's place.
        posed = cls.from_function(
            float, bounds, minimum, minimizer=minimizer, maximize=maximize, maximum=maximum
        )
        function = Expression(formula, posed.dimension, constants or {}, maximize)
        return replace(posed, name="formula", function=function)

    def scaled(self, scale: float) -> "Problem":
        """Give the same catalogue problem with every length multiplied by `scale`.

        Its values do not change. For a power of two, EM's runs are the same bit for bit.

        Parameters
        ----------
        scale : float
            From 1e-100 to 1e100.

        Returns
        -------
        Problem

        Raises
        ------
        InputError
            If `scale` is out of that range, or the problem is not of the catalogue.

        Examples
        --------
        >>> from emstudy import get_problem
        >>> get_problem("sphere").scaled(1000)([3000, 4000])
        25.0
        """
        if (
            isinstance(scale, bool)
            or not isinstance(scale, numbers.Real)
            or not 1 / _LARGEST_SCALE <= scale <= _LARGEST_SCALE
        ):
            raise InputError(f"scale = {scale!r}: give a number from 1e-100 to 1e100.")
        scale = float(scale)
        if scale == 1:
            return self
        if not isinstance(self.function, CatalogueFunction | Scaled):
            advice = ""
            if isinstance(self.function, Expression):
                advice = f" In a formula, write x / {scale:g} for x, and multiply the bounds."
            raise InputError(
                f"scale = {scale:g}: only a problem of the catalogue can be scaled, "
                f"and {self.name} is not one.{advice}"
            )
        with np.errstate(over="ignore"):
            bounds = as_bounds(self.bounds * scale, key=f"with scale = {scale:g}, bounds")
        original = self.function.objective if isinstance(self.function, Scaled) else self.function
        return replace(
            self,
            function=Scaled(original, self.scale * scale),
            bounds=bounds,
            minimizer=None if self.minimizer is None else self.minimizer * scale,
            curvature=self.curvature and self.curvature / scale / scale,
            enclosure=self.enclosure and partial(scaled_enclosure, self.enclosure, scale),
            growth=self.growth and partial(scaled_growth, self.growth, scale),
        )

    @property
    def dimension(self) -> int:
        """The number of coordinates, fixed ones included."""
        return len(self.bounds)

    @property
    def scale(self) -> float:
        """The factor by which `scaled` has multiplied its lengths."""
        return self.function.scale if isinstance(self.function, Scaled) else 1.0

    @property
    def portable(self) -> bool:
        """Whether it has the same bits on any CPU: a formula, or a problem of the catalogue."""
        return not isinstance(self.function, UserFunction)

    @cached_property
    def free(self) -> Array:
        """Which coordinates can move."""
        return self.bounds[:, 0] < self.bounds[:, 1]

    @cached_property
    def box(self) -> Array:
        """The free coordinates' lower bounds, then their upper bounds."""
        return floats(self.bounds[self.free].T)

    @cached_property
    def objective(self) -> Objective:
        """The function of the free coordinates, which is what the engine sees."""
        if self.free.all():
            return self.function
        return Restricted(self.function, self.bounds[:, 0], self.free)

    def __call__(self, x: ArrayLike) -> Any:
        """Evaluate one point, or each row of an array.

        Parameters
        ----------
        x : array of shape (dimension,) or (..., dimension)

        Returns
        -------
        float or ndarray
            The value at each point, with the user's own sign.

        Raises
        ------
        InputError
            If the last axis of `x` is not as long as the dimension.
        ObjectiveError
            If the function raises, or gives no usable number.
        """
        points = floats(x)
        if points.shape[-1:] != (self.dimension,):
            raise InputError(
                f"x has shape {points.shape}; a point has {self.dimension} coordinates."
            )
        values = evaluate(self.function, points.reshape(-1, self.dimension))
        if self.maximize:
            values = -values
        return float(values[0]) if points.ndim == 1 else values.reshape(points.shape[:-1])

    def restrict(self, points: Any, key: str) -> Array:
        """Check that some points lie in the box, and keep their free coordinates.

        Parameters
        ----------
        points : array of shape (k, dimension)
        key : str
            What an error message calls them.

        Returns
        -------
        ndarray of shape (k, free coordinates)

        Raises
        ------
        InputError
            If a point has the wrong number of coordinates, or is outside the box.
        """
        try:
            rows = floats(points)
        except (TypeError, ValueError):
            rows = np.empty((0, 0))
        if rows.ndim == 1 and self.dimension == 1:
            rows = rows[:, None]
        if rows.ndim != 2 or rows.shape[1] != self.dimension:
            raise InputError(f"{key} = {points}: each point needs {self.dimension} coordinates.")
        inside = ((self.bounds[:, 0] <= rows) & (rows <= self.bounds[:, 1])).all(axis=1)
        if not inside.all():
            raise InputError(f"{key}: the point {rows[~inside][0].tolist()} is outside the bounds.")
        return floats(rows[:, self.free])

    def expand(self, points: Array) -> Array:
        """Put the fixed coordinates back into points.

        Parameters
        ----------
        points : ndarray of shape (..., free coordinates)

        Returns
        -------
        ndarray of shape (..., dimension)
        """
        whole = np.broadcast_to(self.bounds[:, 0], (*points.shape[:-1], self.dimension)).copy()
        whole[..., self.free] = points
        return whole


def code_name(code: Any) -> str:
    """Name a user's function, or a reference to one."""
    if isinstance(code, str):
        return code.rpartition(":")[2].strip()
    if isinstance(code, Problem):
        name = code.name
    else:
        name = getattr(code, "__name__", type(code).__name__)
    return str(name).strip("<>")

"""A formula as an objective of the engine."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from emstudy.arrays import Array
from emstudy.errors import InputError, ObjectiveError
from emstudy.problems.box import MOST_DIMENSIONS
from emstudy.problems.formula import machine
from emstudy.problems.formula.instructions import Instructions, assemble
from emstudy.problems.formula.layout import lay_out
from emstudy.problems.formula.notations import Latex, MathML, Plain
from emstudy.problems.formula.parser import parse
from emstudy.problems.formula.scope import Scope, checked_constants
from emstudy.problems.formula.tree import FormulaError, Node
from emstudy.simd.jit import direct
from emstudy.simd.lanes import WIDTH

_evaluate = direct(machine.evaluate)


@dataclass(frozen=True)
class Expression:
    """A formula in n coordinates. Making one checks it, and compiles nothing.

    Examples
    --------
    >>> Expression("a * n + sum(x^2 - a * cos(2 * pi * x))", 5, {"a": 10}).typeset()
    'a·n + ∑ᵢ₌₁ⁿ (xᵢ² − a·cos(2·π·xᵢ))'
    """

    text: str
    n: int
    constants: Mapping[str, Any] = field(default_factory=dict, hash=False)
    maximize: bool = False  # the engine then gets its values with the sign turned
    _tree: Node = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        if not isinstance(self.text, str):
            raise InputError('formula: it must be text, such as "sum(x^2)".')
        if not isinstance(self.n, numbers.Integral) or not 1 <= self.n <= MOST_DIMENSIONS:
            raise InputError(f"formula: the dimension is {self.n!r}; give 1 to {MOST_DIMENSIONS}.")
        object.__setattr__(self, "n", int(self.n))
        object.__setattr__(self, "constants", checked_constants(self.constants))
        try:
            object.__setattr__(self, "_tree", parse(self.text))
            self._scope.check(self._tree)
        except FormulaError as fault:
            raise InputError(fault.shown_in(self.text)) from None

    def __reduce__(self) -> tuple[Any, ...]:
        return Expression, (self.text, self.n, self.constants, self.maximize)

    @cached_property
    def _scope(self) -> Scope:
        return Scope(self.n, dict(self.constants))

    @cached_property
    def _program(self) -> Instructions:
        tree = self._tree
        if self.maximize:
            tree = parse(f"-({self.text}\n)")
        return assemble(tree, self._scope)

    def __call__(self, x: Array, f: Array, skip: Array) -> None:
        """Evaluate whole blocks: a value that is computed again has the same bits."""
        if x.shape[2] != self.n:
            raise InputError(f"formula: it has {self.n} coordinates, but gets {x.shape[2]}.")
        place = _evaluate(x, f, skip, *self._program)
        if place >= 0:
            block, point, lane = np.unravel_index(place, f.shape)
            error = ObjectiveError(
                f"at x = {x[block, point, :, lane].tolist()} the formula is not bounded: it gives "
                f"{'+inf' if self.maximize else '-inf'}."
            )
            error.slot = int(block * WIDTH + lane)
            raise error

    def typeset(self) -> str:
        """Write the formula in Unicode. As in mathematics, the first coordinate is x₁."""
        return lay_out(self._tree, self._scope, Plain())

    def latex(self) -> str:
        """Write the formula for LaTeX's mathematics mode. It needs no package."""
        return lay_out(self._tree, self._scope, Latex())

    def mathml(self) -> str:
        """Write the formula as a MathML ``<math>`` element."""
        body = lay_out(self._tree, self._scope, MathML())
        return f'<math xmlns="http://www.w3.org/1998/Math/MathML" display="block">{body}</math>'

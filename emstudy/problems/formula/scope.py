"""What a formula's names stand for, and whether its parts fit together."""

import math
import numbers
import operator
import re
import reprlib
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from emstudy.errors import InputError, unknown
from emstudy.problems.box import MOST_DIMENSIONS
from emstudy.problems.formula.parser import NAME
from emstudy.problems.formula.tree import (
    FUNCTIONS,
    NAMES,
    Call,
    Chain,
    FormulaError,
    Name,
    Node,
    Number,
    parts,
)

Constants = dict[str, float | tuple[float, ...]]
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}


def _finite(value: Any) -> bool:
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    plain = value.item() if isinstance(value, np.generic) else value
    return real and abs(plain) <= sys.float_info.max


def checked_constants(given: Mapping[str, Any]) -> Constants:
    """Copy a user's constants as floats and tuples of floats, in order of name."""
    if not isinstance(given, Mapping):
        raise InputError("formula: constants must be a table of names and numbers.")
    constants: Constants = {}
    for name, entry in given.items():
        value = entry.tolist() if isinstance(entry, np.ndarray) else entry
        shown = f"formula: the constant {reprlib.repr(name)}"
        if not isinstance(name, str) or not re.fullmatch(NAME, name):
            raise InputError(f"{shown} needs a name of letters, digits and _, with a letter first.")
        if name in NAMES or name in FUNCTIONS:
            raise InputError(f"{shown} has a name that formulas already use. Choose another.")
        listed = isinstance(value, list | tuple) and 0 < len(value) <= MOST_DIMENSIONS
        if not all(map(_finite, value if listed else [value])):
            raise InputError(
                f"{shown} is {reprlib.repr(value)}. Give a finite number, or a list of 1 to "
                f"{MOST_DIMENSIONS} of them."
            )
        constants[name] = tuple(map(float, value)) if listed else float(value)
    return dict(sorted(constants.items()))


@dataclass(frozen=True)
class Scope:
    """A dimension and some constants. Each method raises ``FormulaError`` at a fault."""

    n: int
    constants: Constants

    def number(self, node: Node) -> float | None:
        """Give the value of a number, or of a name that stands for one."""
        if isinstance(node, Name) and node.index is None:
            known = {"n": float(self.n), "pi": math.pi, "e": math.e}
            value = known.get(node.name, self.constants.get(node.name))
            return value if isinstance(value, float) else None
        return node.value if isinstance(node, Number) else None

    def size(self, node: Name) -> int:
        """Count the entries of a named vector."""
        if node.name in ("x", "i"):
            return self.n
        values = self.constants.get(node.name)
        if isinstance(values, tuple):
            return len(values)
        if node.name in NAMES or node.name in self.constants:
            raise FormulaError(node.at, f"{node.name} is one number, so it takes no index.")
        message = unknown("name", node.name, [*NAMES, *self.constants])
        if re.fullmatch(r"x_?([0-9]+|i)|y|z", node.name):
            message += " The coordinates are x[0], x[1] and so on, and x is all of them."
        raise FormulaError(node.at, message)

    def selection(self, node: Name) -> int | range:
        """Find the entry or entries that a named vector's index picks, counting from 0."""
        entries = range(self.size(node))
        if node.index is None:
            return entries
        if isinstance(node.index, Node):
            return entries[self._place(node, node.index, len(entries) - 1)]
        first, last, step = node.index
        start = self._place(node, first, len(entries)) if first else None
        stop = self._place(node, last, len(entries)) if last else None
        if step and not 0 < abs(self._whole(step)) <= MOST_DIMENSIONS:
            raise FormulaError(step.at, f"a step is 1 to {MOST_DIMENSIONS}, or minus that.")
        return entries[slice(start, stop, self._whole(step) if step else None)]

    def _place(self, vector: Name, index: Node, last: int) -> int:
        name = vector.name
        size = self.size(vector)
        place = self._whole(index)
        if not -size <= place <= last:
            raise FormulaError(
                index.at,
                f"this index is outside {name}, which has length {size}. Indices count from 0: "
                f"the first entry is {name}[0], and the last {name}[{size - 1}] or {name}[-1].",
            )
        return place

    def _whole(self, node: Node) -> int:
        value = self._exact(node)
        if value.denominator != 1:
            message = f"with n = {self.n} this index is not a whole number. Write floor(...)."
            raise FormulaError(node.at, message)
        return int(value)

    def _exact(self, node: Node) -> Fraction:
        """Work out an index in fractions, so that rounding cannot decide whether it is whole."""
        number = self.number(node)
        if number is not None:
            return Fraction(number)
        match node:
            case Call(function="negate", arguments=[operand]):
                return -self._exact(operand)
            case Call(function="floor", arguments=[operand]):
                return Fraction(math.floor(self._exact(operand)))
            case Chain() if node.rest[0][0] in _ARITHMETIC:
                value = self._exact(node.first)
                for symbol, operand in node.rest:
                    other = self._exact(operand)
                    if symbol == "/" and other == 0:
                        raise FormulaError(operand.at, "this index divides by 0.")
                    value = _ARITHMETIC[symbol](value, other)
                return value
            case Name(name="i"):
                raise FormulaError(
                    node.at,
                    "i is the vector 1, ..., n, and not an index. Operations act on every entry: "
                    "write x for x[i], and x[1:] - x[:-1] for x[i+1] - x[i].",
                )
        raise FormulaError(node.at, "an index has only numbers, n, constants, + - * / and floor.")

    def length(self, node: Node) -> int | None:
        """Give the length of a vector, and None for one number."""
        if self.number(node) is not None:
            return None
        if isinstance(node, Name):
            picked = self.selection(node)
            return len(picked) if isinstance(picked, range) else None
        common = None
        for part in parts(node):
            length = self.length(part)
            if common is None:
                common = length
            elif length not in (None, common):
                message = f"this vector has length {length}, but the one before it has {common}."
                raise FormulaError(part.at, message)
        if not (isinstance(node, Call) and node.reduces):
            return common
        if common is None:
            raise FormulaError(node.at, f"{node.function} needs a vector, but gets one number.")
        if common == 0 and node.function not in ("sum", "prod"):
            raise FormulaError(node.at, f"with n = {self.n}, {node.function} gets an empty vector.")
        return None

    def first_vector(self, node: Node) -> Name | None:
        """Find the first name that makes a checked node a vector."""
        if isinstance(node, Name):
            return None if self.length(node) is None else node
        if isinstance(node, Call) and node.reduces:
            return None
        for part in parts(node):
            vector = self.first_vector(part)
            if vector:
                return vector
        return None

    def check(self, tree: Node) -> None:
        """Check a whole formula, which must give one number."""
        length = self.length(tree)
        if length not in (None, 1):
            raise FormulaError(
                (self.first_vector(tree) or tree).at,
                f"the result has {length} values, and must have one. Put this vector within "
                "sum, prod, mean, min or max, or pick an entry, as in x[0].",
            )

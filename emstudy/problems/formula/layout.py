"""A checked tree as mathematics: running indices, fractions, and the brackets that are needed."""

import itertools
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from emstudy.problems.formula.notations import Notation
from emstudy.problems.formula.scope import Scope
from emstudy.problems.formula.tree import COMPARISONS, Call, Chain, FormulaError, Name, Node, Number

# How tightly a piece holds together. An open one, such as a sum over i, takes in what follows.
_SUM, _OPEN, _PRODUCT, _POWER, _ATOM = range(5)
_FENCES = {"abs": "||", "floor": "⌊⌋"}
# To see which indices follow n, the formula is read again with n larger by this much. It is a
# multiple of every number up to 10, so that an index such as n / 2 stays whole.
_FAR = 5040


class _Piece(NamedTuple):
    text: str
    level: int = _ATOM


@dataclass(frozen=True)
class _Writer:
    scope: Scope
    out: Notation
    running: tuple[str, ...] = ()  # the indices of the enclosing reductions

    def piece(self, node: Node) -> _Piece:
        if isinstance(node, Number):
            return self._number(node.value)
        if isinstance(node, Name):
            return self._name(node)
        if isinstance(node, Call):
            return self._reduction(node) if node.reduces else self._call(node)
        assert isinstance(node, Chain)
        return self._product(node) if node.rest[0][0] in "*/" else self._chain(node)

    def _held(self, piece: _Piece, level: int) -> str:
        """Put a piece in brackets, unless it holds together at least as tightly as ``level``."""
        return piece.text if piece.level >= level else self.out.fence(piece.text, "()")

    def _number(self, value: float) -> _Piece:
        out = self.out
        digits, _, exponent = repr(value).removesuffix(".0").partition("e")
        if not exponent:
            return _Piece(out.number(digits))
        scale = out.power(out.number("10"), self._linear(0, "", int(exponent)).text, True)
        if digits == "1":
            return _Piece(scale, _POWER)
        return _Piece(out.row(out.number(digits), out.symbol("×"), scale), _PRODUCT)

    def _linear(self, slope: int, name: str, offset: int, from_n: bool = False) -> _Piece:
        """Write slope * name + offset, with n added if asked."""
        out = self.out
        added = []
        subtracted = []
        for factor, letter in ((int(from_n), "n"), (slope, name), (offset, "")):
            if factor > 0:
                added.append((factor, letter))
            elif factor < 0:
                subtracted.append((factor, letter))
        words: list[str] = []
        for factor, letter in added + subtracted:
            if factor < 0:
                words.append(out.symbol("-"))
            elif words:
                words.append(out.symbol("+"))
            if abs(factor) != 1 or not letter:
                words.append(out.number(str(abs(factor))))
            if letter:
                words.append(out.name(letter))
        if not words:
            words.append(out.number("0"))
        return _Piece(out.row(*words), _ATOM if len(words) == 1 else _SUM)

    def _extent(self, node: Name) -> list[tuple[int, bool]]:
        """Give a selection's first place and its length, each with whether n is to be added."""

        def measure(scope: Scope) -> tuple[int, int]:
            picked = scope.selection(node)
            return (picked, 1) if isinstance(picked, int) else (picked.start, len(picked))

        n = self.scope.n
        here = measure(self.scope)
        far = here
        with suppress(FormulaError):
            far = measure(replace(self.scope, n=n + _FAR))
        extent = []
        for at_n, at_far in zip(here, far, strict=True):
            if at_far - at_n == _FAR:
                extent.append((at_n - n, True))
            else:
                extent.append((at_n, False))
        return extent

    def _name(self, node: Name) -> _Piece:
        if self.scope.number(node) is not None:
            return _Piece(self.out.name(node.name))
        picked = self.scope.selection(node)
        first, from_n = self._extent(node)[0]
        step = picked.step if isinstance(picked, range) and self.running else 0
        index = self._linear(step, self.running[-1] if step else "", first + 1 - step, from_n)
        if node.name == "i":
            return index
        return _Piece(self.out.subscript(self.out.name(node.name), index.text))

    def _reduction(self, node: Call) -> _Piece:
        out = self.out
        taken = (*self.running, *self.scope.constants)
        letters = itertools.chain("ijkl", (f"i{k}" for k in itertools.count(1)))
        index = next(letter for letter in letters if letter not in taken)
        body = replace(self, running=(*self.running, index)).piece(node.arguments[0])
        vector = self.scope.first_vector(node.arguments[0])
        assert vector
        count = self._linear(0, "", *self._extent(vector)[1])
        start = out.row(out.name(index), out.symbol("="), out.number("1"))
        sign = out.limits("sum" if node.function == "mean" else node.function, start, count.text)
        if node.function == "mean":
            sign = out.beside(self._fraction(_Piece(out.number("1")), count, True).text, sign)
        return _Piece(out.beside(sign, self._held(body, _OPEN)), _OPEN)

    def _cases(self, test: Node, then: Node, otherwise: Node) -> _Piece:
        out = self.out
        if isinstance(test, Chain) and test.rest[0][0] in COMPARISONS:
            condition = self._joined(test, _SUM)
        else:
            condition = out.row(self.piece(test).text, out.infix("!="), out.number("0"))
        return _Piece(
            out.cases(condition, self.piece(then).text, self.piece(otherwise).text), _POWER
        )

    def _call(self, node: Call) -> _Piece:
        if node.function == "where":
            return self._cases(*node.arguments)
        out = self.out
        name = node.function
        pieces = [self.piece(a) for a in node.arguments]
        texts = [piece.text for piece in pieces]
        if name == "negate":
            return _Piece(out.row(out.symbol("negate"), self._held(pieces[0], _OPEN)), _SUM)
        if name == "power":
            text = out.power(self._held(pieces[0], _ATOM), texts[1], pieces[1].level == _ATOM)
            return _Piece(text, _POWER)
        if name == "sqrt":
            return _Piece(out.root(texts[0], pieces[0].level == _ATOM), _POWER)
        if name in _FENCES:
            return _Piece(out.fence(texts[0], _FENCES[name]))
        listed = [texts[0]]
        for text in texts[1:]:
            listed += [out.symbol(","), text]
        return _Piece(out.row(out.function(name), out.fence(out.row(*listed), "()")))

    def _joined(self, node: Chain, level: int) -> str:
        words = [self._held(self.piece(node.first), _SUM)]
        for symbol, operand in node.rest:
            words += [self.out.infix(symbol), self._held(self.piece(operand), level)]
        return self.out.row(*words)

    def _chain(self, node: Chain) -> _Piece:
        if node.rest[0][0] in COMPARISONS:  # as a number, in Iverson's brackets
            return _Piece(self.out.fence(self._joined(node, _SUM), "[]"))
        return _Piece(self._joined(node, _OPEN), _SUM)

    def _product(self, node: Chain) -> _Piece:
        """Make a fraction of each run of factors and the divisors that follow it."""
        if isinstance(node.first, Call) and node.first.function == "negate":  # -a b, not (-a) b
            unsigned = replace(node, first=node.first.arguments[0])
            return self._call(replace(node.first, arguments=(unsigned,)))
        runs: list[tuple[list[_Piece], list[_Piece]]] = []
        above = [self.piece(node.first)]
        below: list[_Piece] = []
        for symbol, operand in node.rest:
            if symbol == "/":
                below.append(self.piece(operand))
            elif below:  # a factor after a divisor begins the next run
                runs.append((above, below))
                above = [self.piece(operand)]
                below = []
            else:
                above.append(self.piece(operand))
        runs.append((above, below))
        factors = []
        for above, below in runs:
            factor = self._times(above)
            if below:
                factor = self._fraction(factor, self._times(below), len(runs) > 1)
            factors.append(factor)
        return self._times(factors)

    def _times(self, factors: list[_Piece]) -> _Piece:
        *others, last = factors
        if not others:
            return last
        words = []
        for factor in others:
            words += [self._held(factor, _PRODUCT), self.out.symbol("*")]
        level = _OPEN if last.level == _OPEN else _PRODUCT
        return _Piece(self.out.row(*words, self._held(last, _OPEN)), level)

    def _fraction(self, above: _Piece, below: _Piece, factor: bool) -> _Piece:
        if self.out.stacks:
            return _Piece(self.out.fraction(above.text, below.text), _PRODUCT)
        text = self.out.fraction(self._held(above, _PRODUCT), self._held(below, _POWER))
        return _Piece(self.out.fence(text, "()")) if factor else _Piece(text, _PRODUCT)


def lay_out(tree: Node, scope: Scope, notation: Notation) -> str:
    """Write a checked formula. Entries count from 1 here, as ``i`` does."""
    return _Writer(scope, notation).piece(tree).text

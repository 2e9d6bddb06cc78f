"""From text to a tree, by this grammar and no other.

formula = sum {("<" | "<=" | ">" | ">=" | "==" | "!=") sum}
sum     = product {("+" | "-") product}
product = factor {("*" | "/") factor}
factor  = ("+" | "-") factor | atom [("^" | "**") factor]
atom    = number | "(" formula ")" | function "(" formula {"," formula} ")" | name [index]
index   = "[" formula "]" | "[" [formula] ":" [formula] [":" [formula]] "]"
"""

import math
import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from emstudy.errors import unknown
from emstudy.problems.formula.tree import (
    COMPARISONS,
    FUNCTIONS,
    Call,
    Chain,
    FormulaError,
    Name,
    Node,
    Number,
)

MOST_CHARACTERS = 4000
MOST_DEPTH = 32

NAME = r"[A-Za-z][A-Za-z0-9_]*"
_TOKEN = re.compile(
    r"(?P<space>[ \t\r\n]+)"
    r"|(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    rf"|(?P<name>{NAME})"
    r"|(?P<symbol>\*\*|[<>=!]=|/(?!/)|[-+*^<>()\[\],:])"
)
_LEVELS = (COMPARISONS, ("+", "-"), ("*", "/"))
_BOTH = "Write (a < b) * (c < d) for both."
_EITHER = "Write max(a < b, c < d) for either."
_CHOICE = "Write where(condition, a, b)."
_WHOLE = "Operations act on all of x, as in sum(x^2)."
_WORDS = {"and": _BOTH, "or": _EITHER, "if": _CHOICE, "for": _WHOLE}
_SLIPS = {
    **dict.fromkeys("−–—‐‑", "Write - for minus."),
    **dict.fromkeys("×·⋅∗", "Write * for times."),
    **dict.fromkeys("⁰¹²³⁴⁵⁶⁷⁸⁹", "Write a power as in x^2."),
    **dict.fromkeys("₀₁₂₃₄₅₆₇₈₉", "Write x[0] for the first coordinate."),
    **dict.fromkeys("{}", "Group with ( and )."),
    **dict.fromkeys("Σ∑", "Write sum(...)."),
    **dict.fromkeys("Π∏", "Write prod(...)."),
    "÷": "Write / to divide.",
    "π": "Write pi.",
    "√": "Write sqrt(...).",
    "≤": "Write <=.",
    "≥": "Write >=.",
    "≠": "Write !=.",
    "=": "Give the right-hand side alone, or write == to compare.",
    ".": "Functions have no prefix: write cos(x), not np.cos(x).",
    "/": "Write floor(a / b) for a // b.",
    "%": "Write a - b * floor(a / b) for a remainder.",
    "@": "Write sum(a * b) for a dot product.",
    "|": f"Write abs(a) for |a|. {_EITHER}",
    "&": _BOTH,
}


class _Token(NamedTuple):
    kind: str
    text: str
    at: int


def _tokens(text: str) -> Iterator[_Token]:
    at = 0
    while at < len(text):
        match = _TOKEN.match(text, at)
        if not match:
            odd = text[at]
            name = "" if odd.isascii() else f" ({unicodedata.name(odd, 'unnamed').lower()})"
            raise FormulaError(at, f"{odd!r}{name} is not allowed. {_SLIPS.get(odd, '')}".strip())
        if match.lastgroup != "space":
            yield _Token(str(match.lastgroup), match.group(), at)
        at = match.end()
    yield _Token("end", "", len(text.rstrip()))


class _Parser:
    """A method for each rule, with one token of lookahead."""

    def __init__(self, text: str) -> None:
        self._tokens = _tokens(text)
        self._depth = -1
        self.next = next(self._tokens)

    def _take(self) -> _Token:
        taken = self.next
        self.next = next(self._tokens, taken)  # the end of the text is taken again and again
        return taken

    def _accept(self, *symbols: str) -> _Token | None:
        return self._take() if self.next.text in symbols else None

    def close(self, symbol: str, opened: int) -> None:
        """Take the bracket, or the end of the text, that must follow a whole operand."""
        kind, text, at = self.next
        if self._accept(symbol):
            return
        if kind == "end":
            raise FormulaError(opened, f"this bracket is never closed with {symbol!r}.")
        if text in _WORDS:
            raise FormulaError(at, f"{text!r} is not allowed. {_WORDS[text]}")
        if kind != "symbol" or text == "(":
            raise FormulaError(at, f"an operator is missing before {text!r}. Write * for times.")
        if text == "[":
            raise FormulaError(at, "only x, i and a list of constants take an index, and only one.")
        wanted = repr(symbol) if symbol else "the end"
        raise FormulaError(at, f"expected an operator or {wanted}, but found {text!r}.")

    def formula(self, level: int = 0) -> Node:
        """Read a formula, a sum (level 1) or a product (level 2)."""
        if level == len(_LEVELS):
            return self._factor()
        first = self.formula(level + 1)
        rest = []
        while self.next.text in _LEVELS[level]:
            operator = self._take()
            rest.append((operator.text, self.formula(level + 1)))
        return Chain(first.at, first, tuple(rest)) if rest else first

    def _factor(self) -> Node:
        self._depth += 1
        if self._depth > MOST_DEPTH:
            raise FormulaError(self.next.at, f"it is nested deeper than the limit, {MOST_DEPTH}.")
        sign = self._accept("+", "-")
        if sign:
            node = self._factor()
            if sign.text == "-":
                node = Call(sign.at, "negate", (node,))
        else:
            node = self._atom()
            if self._accept("^", "**"):
                node = Call(node.at, "power", (node, self._factor()))
        self._depth -= 1
        return node

    def _atom(self) -> Node:
        kind, text, at = self._take()
        if kind == "number":
            if math.isinf(float(text)):
                raise FormulaError(at, "this number is beyond the largest float, 1.8e308.")
            return Number(at, float(text))
        if text == "(":
            inner = self.formula()
            self.close(")", at)
            return inner
        if kind != "name":
            found = repr(text) if text else "the end"
            raise FormulaError(at, f"expected a number, a name or '(', but found {found}.")
        if text in FUNCTIONS or self.next.text == "(":
            return self._call(text, at)
        bracket = self._accept("[")
        return Name(at, text, self._index(bracket.at) if bracket else None)

    def _call(self, function: str, at: int) -> Node:
        if function == "x":
            raise FormulaError(at, "write x[0] for the first coordinate, or x * (...) for times.")
        if function not in FUNCTIONS:
            raise FormulaError(at, unknown("function", function, FUNCTIONS))
        bracket = self._accept("(")
        if not bracket:
            raise FormulaError(at, f"{function} is a function: write {function}(...).")
        arguments = [self.formula()]
        while self._accept(","):
            arguments.append(self.formula())
        self.close(")", bracket.at)
        if function == "where" and len(arguments) != 3:
            raise FormulaError(at, "where takes three arguments: where(condition, a, b).")
        if function not in ("where", "min", "max") and len(arguments) != 1:
            raise FormulaError(at, f"{function} takes one argument, not {len(arguments)}.")
        return Call(at, function, tuple(arguments))

    def _index(self, opened: int) -> Node | tuple[Node | None, ...]:
        bounds = [None if self.next.text == ":" else self.formula()]
        while len(bounds) < 3 and self._accept(":"):
            bounds.append(None if self.next.text in (":", "]") else self.formula())
        self.close("]", opened)
        if len(bounds) == 1 and bounds[0]:
            return bounds[0]
        while len(bounds) < 3:  # a slice always has a start, a stop and a step
            bounds.append(None)
        return tuple(bounds)


def parse(text: str) -> Node:
    """Make the tree of a formula, or raise ``FormulaError``."""
    if len(text) > MOST_CHARACTERS:
        message = f"it has {len(text)} characters; the limit is {MOST_CHARACTERS}."
        raise FormulaError(MOST_CHARACTERS, message)
    parser = _Parser(text)
    tree = parser.formula()
    parser.close("", 0)
    return tree

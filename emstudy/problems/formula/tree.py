"""What a parsed formula is made of, and how a fault in one is shown."""

from dataclasses import dataclass

REDUCTIONS = ("sum", "prod", "mean", "min", "max")
ELEMENTARY = ("abs", "sqrt", "exp", "log", "sin", "cos", "floor")
FUNCTIONS = (*REDUCTIONS, *ELEMENTARY, "where")
NAMES = ("x", "n", "i", "pi", "e")
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_SHOWN = 36  # characters on each side of a fault


@dataclass(frozen=True)
class Node:
    """A part of a formula, and where in the text it starts."""

    at: int


@dataclass(frozen=True)
class Number(Node):
    """A number, which has no sign."""

    value: float


@dataclass(frozen=True)
class Name(Node):
    """A name, with its index or its slice (start, stop, step) if it has one."""

    name: str
    index: Node | tuple[Node | None, ...] | None = None


@dataclass(frozen=True)
class Call(Node):
    """One of ``FUNCTIONS``, "negate" or "power", applied to its arguments."""

    function: str
    arguments: tuple[Node, ...]

    @property
    def reduces(self) -> bool:
        """Whether this makes one number of a vector."""
        return self.function in REDUCTIONS and len(self.arguments) == 1


@dataclass(frozen=True)
class Chain(Node):
    """Operands between operators of one precedence. A long sum is wide, and not deep."""

    first: Node
    rest: tuple[tuple[str, Node], ...]


def parts(node: Node) -> tuple[Node, ...]:
    """List a node's operands."""
    if isinstance(node, Chain):
        return node.first, *(operand for _, operand in node.rest)
    return node.arguments if isinstance(node, Call) else ()


class FormulaError(Exception):
    """Something is wrong at one place in the text."""

    def __init__(self, at: int, message: str) -> None:
        self.at = at
        self.message = message

    def shown_in(self, text: str) -> str:
        """Give the message, the line around the fault, and a caret under it."""
        before = text[: self.at].rpartition("\n")[2]
        after = text[self.at :].partition("\n")[0]
        if len(before) > _SHOWN:
            before = "..." + before[-_SHOWN:]
        if len(after) > _SHOWN:
            after = after[:_SHOWN] + "..."
        line = "".join(c if c.isprintable() else " " for c in before + after).rstrip()
        return f"formula: {self.message}\n  {line}\n  {' ' * len(before)}^"

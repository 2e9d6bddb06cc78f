"""Small pieces of wording that sentences, tables and figures share."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity, exact, typeset
from emstudy.analysis.tables import Analysis
from emstudy.storage.manifest import StoredCase

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
_QUOTED: ContextVar[list[tuple[str, Quantity]]] = ContextVar("quoted")
# For each key that a study can sweep: its symbol, and its name in a sentence.
AXES = {
    "dimension": ("n", "dimension n"),
    "shift": ("shift", "shift of the box"),
    "flatten": ("flatten", "thickness of the start (flatten)"),
    "scale": ("scale", "scale of all lengths"),
    "population": ("m", "population m"),
    "nu": ("ν", "reversal probability ν"),
    "sigma": ("σ", "step size σ"),
}


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    """Group items, in order of first appearance."""
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def method_names(infos: Iterable[StoredCase]) -> list[str]:
    """Name the methods of some cases, each once, in order of first appearance."""
    return list(grouped(infos, lambda info: info.method))


def method_families(outcomes: Iterable[Outcome]) -> list[str]:
    """Name the methods of some outcomes without their swept values, each once."""
    return list(grouped(outcomes, lambda outcome: outcome.info.method_family))


def listed(items: Iterable[str], word: str = "and") -> str:
    """Join as "a, b and c"."""
    *most, last = items
    return f"{', '.join(most)} {word} {last}" if most else last


def counted(number: float, noun: str, plural: str = "") -> str:
    """Write "1 run" or "2,000 runs"."""
    if number != 1:
        noun = plural or f"{noun}s"
    return f"{number:,.0f} {noun}"


def some(names: Collection[str], noun: str, most: int = 5) -> str:
    """List a few names, or count many."""
    return listed(names) if len(names) <= most else counted(len(names), noun)


def several_problems(results: Analysis) -> bool:
    """Tell whether a case needs its problem's name to be known."""
    return len(results.of_problem) > 1


def where(results: Analysis, outcome: Outcome, *, method: bool = True) -> str:
    """Name an outcome or, without ``method``, its problem and epsilon."""
    parts = []
    if several_problems(results):
        parts.append(outcome.problem)
    if method:
        parts.append(outcome.method)
    parts.append(f"ε = {exact(outcome.epsilon)}")
    return ", ".join(parts)


def swept_values(swept: dict[str, float]) -> str:
    """Write "m = 10, ν = 0.5"."""
    parts = []
    for axis, value in swept.items():
        symbol = AXES[axis][0] if axis in AXES else axis
        text = value if isinstance(value, str) else exact(value)
        parts.append(f"{symbol} = {text}")
    return ", ".join(parts)


def spoken(quantity: Quantity) -> str:
    """Write a number for a sentence, with its relation in words."""
    text = quantity.text if quantity.relation == "≤" else str(quantity)
    text = text.replace("≥ ", "at least ").replace("≤ ", "at most ")
    _QUOTED.get([]).append((text, quantity))
    return text


@contextmanager
def quoting() -> Iterator[list[tuple[str, Quantity]]]:
    """Collect the numbers that are spoken meanwhile, each after its text."""
    token = _QUOTED.set([])
    try:
        yield _QUOTED.get()
    finally:
        _QUOTED.reset(token)


def signed(value: float, digits: int = 9) -> str:
    """Write a value of the objective, or a coordinate."""
    value = value + 0.0  # turns −0 into 0
    rounded = float(f"{value:.{digits}g}")
    return typeset(exact(rounded))


def point(coordinates: Sequence[float]) -> str:
    """Write a point, or nothing where none is known."""
    if not coordinates:
        return ""
    written = ", ".join(signed(each, 6) for each in coordinates)
    return f"({written})"

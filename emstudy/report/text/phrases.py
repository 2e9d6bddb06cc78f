"""Small pieces of wording that sentences, tables and figures share."""

from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple, TypeVar

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity, exact, typeset
from emstudy.analysis.sample import Sample
from emstudy.analysis.tables import Analysis
from emstudy.storage.manifest import StoredCase

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)
_QUOTED: ContextVar[list[tuple[str, Quantity]]] = ContextVar("quoted")


class Axis(NamedTuple):
    """The words for a key that a study can sweep: its symbol, and its name in a sentence."""

    symbol: str
    name: str


AXES = {
    "dimension": Axis("n", "dimension n"),
    "shift": Axis("shift", "shift of the box"),
    "flatten": Axis("flatten", "thickness of the start (flatten)"),
    "scale": Axis("scale", "scale of all lengths"),
    "population": Axis("m", "population m"),
    "nu": Axis("ν", "reversal probability ν"),
    "sigma": Axis("σ", "step size σ"),
}


def axis_of(key: str) -> Axis:
    """Give the words for a swept key. A method's own option goes by its key."""
    return AXES.get(key, Axis(key, key))


def each_once(items: Iterable[K]) -> list[K]:
    """Drop repeated items, and keep the order of first appearance."""
    return list(dict.fromkeys(items))


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    """Group items, in order of first appearance."""
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def method_names(cases: Iterable[StoredCase | Sample]) -> list[str]:
    """Name the methods of some cases, each once."""
    return each_once(case.method for case in cases)


def problem_names(cases: Iterable[StoredCase | Sample]) -> list[str]:
    """Name the problems of some cases, each once."""
    return each_once(case.problem for case in cases)


def method_families(samples: Iterable[Sample]) -> list[str]:
    """Name the methods of some samples without their swept values, each once."""
    return each_once(sample.info.method_family for sample in samples)


def problem_families(infos: Iterable[StoredCase]) -> list[str]:
    """Name the problems of some cases without their swept values, each once."""
    return each_once(info.problem_family for info in infos)


def listed(items: Iterable[str], word: str = "and") -> str:
    """Join as "a, b and c"."""
    *most, last = items
    if not most:
        return last
    return f"{', '.join(most)} {word} {last}"


def counted(number: float, noun: str, plural: str = "") -> str:
    """Write "1 run" or "2,000 runs"."""
    if number != 1:
        noun = plural or f"{noun}s"
    return f"{number:,.0f} {noun}"


def some(names: Collection[str], noun: str, most: int = 5) -> str:
    """List a few names, or count many."""
    if len(names) <= most:
        return listed(names)
    return counted(len(names), noun)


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
    for key, value in swept.items():
        text = value if isinstance(value, str) else exact(value)
        parts.append(f"{axis_of(key).symbol} = {text}")
    return ", ".join(parts)


def spoken(quantity: Quantity) -> str:
    """Write a number for a sentence, with its relation in words."""
    text = quantity.text if quantity.relation == "≤" else str(quantity)
    text = text.replace("≥ ", "at least ").replace("≤ ", "at most ")
    quoted = _QUOTED.get(None)
    if quoted is not None:
        quoted.append((text, quantity))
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

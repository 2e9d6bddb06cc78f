"""The runs of one method on one problem, whatever wrote them down."""

import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from emstudy.arrays import Array
from emstudy.engine.records import IMPROVEMENT
from emstudy.study.case import Unit as Unit

UNNAMED = "problem"  # where a table names none
LOG_FOLDER = "the log's folder"  # gives the method's name, where the log has only a default
LONGEST_LABEL = 100
LARGEST_COUNT = 2**53  # whole numbers are exact up to here, as floats too

_BREAKS = re.compile("[\t\n\r\u2028\u2029]+")
# Control characters, those that reorder text, and those that cannot be written to a file.
_UNPRINTABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u200e\u200f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufeff\ufffe\uffff]"
)


class Reading(NamedTuple):
    """Where in its source each thing was found, in words that follow "from".

    Such words are "column 'solver'", "the folder's name" or "--maximize". They are empty where
    the source has no such thing. Files that are read alike should get the same words.
    """

    method: str = ""
    problem: str = ""
    dimension: str = ""
    run: str = ""
    time: str = ""
    value: str = ""
    direction: str = ""  # empty where nothing says so, and lower is taken to be better


@dataclass(frozen=True, eq=False)
class Logged:
    """The runs of one method on one function in one dimension. Lower values are better."""

    problem: str  # unique to the function and the dimension
    function: str
    method: str
    dimension: int | None
    minimum: float | None  # 0.0 where values are gaps to the optimum; None if unknown
    maximize: bool  # the source's values were negated
    unit: Unit  # what `lengths` and the improvements' "evaluations" count
    improvements: Array  # of IMPROVEMENT: each run's strict running minima, all finite
    lengths: Array  # a run that never had a finite value has a length and no improvement
    run_names: tuple[str, ...]
    origin: str
    sparse: bool  # only some improvements were logged, so hitting times may be late
    notes: tuple[str, ...]
    minimum_given: bool = False  # by the user, so that it may be wrong
    reading: Reading = field(default_factory=Reading)
    budget: int | None = None  # the evaluations that each run was allowed, if the user says so
    alerts: tuple[str, ...] = ()  # reasons to doubt the numbers, which are shown before them
    resolution: float = 0.0  # values that are closer than this cannot be told apart
    infeasible: bool = False  # some value is infinitely bad, as opposed to missing
    shares: tuple[float, ...] = ()  # of the budget at each checkpoint, if known; never stored
    suite: str = ""  # of the function, where a log names it
    place: tuple[str, ...] = ()  # the parts of the path of a log's folder; never stored


class Run(NamedTuple):
    """One run's rows, in any order."""

    name: str
    counts: Array
    values: Array
    length: int


def printable(text: str) -> str:
    """Put text on one line, without control characters."""
    return _UNPRINTABLE.sub("", _BREAKS.sub(" ", text)).strip()


def quoted(text: object) -> str:
    """Quote a cell or a name in a message. A long one loses its middle, since paths end apart."""
    shown = printable(str(text))
    if len(shown) > LONGEST_LABEL:
        half = LONGEST_LABEL // 2
        shown = f"{shown[: half - 1]}…{shown[-half:]}"
    return repr(shown)


def listed(names: Sequence[str], most: int = 8) -> str:
    """Quote the first few of some names."""
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(quoted, names[:most])) + rest


def natural(text: str) -> tuple[list[object], str]:
    """Give a key that sorts "f2" before "f10"."""
    parts = re.split(r"([0-9]{1,18})", text.casefold())
    key: list[object] = list(parts)
    key[1::2] = map(int, parts[1::2])  # text and digits take turns, beginning with text
    return key, text


def running_minima(run: Array, counts: Array, values: Array) -> Array:
    """Give the improvements among rows sorted by run, then count. NaN and +inf improve nothing."""
    best = np.fmin(values, np.inf)  # turns NaN into inf
    begins = run[1:] != run[:-1]
    later_starts = (np.flatnonzero(begins) + 1).tolist()
    for start, stop in itertools.pairwise([0, *later_starts, len(run)]):
        np.minimum.accumulate(best[start:stop], out=best[start:stop])
    better = best < np.inf
    better[1:] &= (best[1:] < best[:-1]) | begins
    at = np.flatnonzero(better)
    superseded = np.zeros(len(at), bool)  # by a lower value at the same count
    superseded[:-1] = (np.diff(run[at]) == 0) & (np.diff(counts[at]) == 0)
    at = at[~superseded]
    found = np.empty(len(at), IMPROVEMENT)
    found["run"] = run[at]
    found["evaluations"] = counts[at]
    found["value"] = best[at]
    return found


def from_runs(
    runs: Sequence[Run],
    *,
    function: str,
    method: str,
    dimension: int | None,
    minimum: float | None,
    origin: str,
    sparse: bool,
    notes: Sequence[str],
    maximize: bool = False,
) -> Logged:
    """Gather runs that count evaluations."""
    run = np.repeat(np.arange(len(runs)), [len(each.counts) for each in runs])
    counts = np.concatenate([each.counts for each in runs])
    values = np.concatenate([each.values for each in runs]) * (-1 if maximize else 1)
    values[np.abs(values) >= np.finfo(float).max] = np.inf  # loggers' way to say "none yet"
    order = np.lexsort((counts, run))
    return Logged(
        problem=function,
        function=function,
        method=method,
        dimension=dimension,
        minimum=minimum,
        maximize=maximize,
        unit="evaluations",
        improvements=running_minima(run[order], counts[order], values[order]),
        lengths=np.array([each.length for each in runs], np.int64),
        run_names=tuple(each.name for each in runs),
        origin=origin,
        sparse=sparse,
        notes=tuple(notes),
        infeasible=bool(np.isposinf(values).any()),
    )


def with_notes(parts: Iterable[Logged], notes: Sequence[str]) -> list[Logged]:
    """Add notes about a whole source to all that came from it."""
    return [replace(part, notes=(*part.notes, *notes)) for part in parts]

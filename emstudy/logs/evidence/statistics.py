"""Signs that a row, a column or a problem is a statistic of the others, such as their mean."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from emstudy.arrays import Array
from emstudy.logs import vocabulary
from emstudy.logs.cells import Cells
from emstudy.logs.logged import listed, quoted
from emstudy.logs.refusals import in_one_line, offer

_MOST_STATISTICS = 8  # rows below a table, as many as pandas' describe() writes
_LEAST_SUMMARISED = 3  # rows
_LEAST_AGREEING = 3  # columns; in fewer, a run or a problem may well lie close by chance
_ROUNDED = 1e-2  # of the statistic: a table may give no more than three digits
# Distances from a statistic, in standard deviations of the rows above. A run comes so close to the
# mean with about that probability.
_EXACT = 1e-9
_CERTAIN = 1e-4
_SUSPECT = 0.02
_NUMBERED = re.compile(r"(\D{1,9})\d+")


class Statistics(NamedTuple):
    """Last rows of a matrix, among which seems to be the mean or the sum of the others."""

    first: int
    certain: bool  # else the digits are too few to rule out chance


def _distance(row: Array, statistic: Array, above: Array) -> float:
    """Tell how far a row is from a statistic of the rows above; infinite if that says nothing."""
    gaps = np.abs(row - statistic)
    if not (gaps <= _ROUNDED * np.abs(statistic)).all():
        return math.inf
    # A value that stands still says nothing, nor does one that a curve has come to rest at.
    spread = above.std(axis=0)
    telling = (row != above).all(axis=0) & (row > above.min(axis=0)) & (spread > 0)
    if not telling.any():
        return math.inf
    distance = float((gaps[telling] / spread[telling]).max())
    values = np.unique(row[telling])
    many_digits = (np.round(values, 4) != values).any()
    if len(values) >= _LEAST_AGREEING or (many_digits and distance <= _EXACT):
        return distance
    return math.inf


def last_statistics(matrix: Array) -> Statistics | None:
    """Find statistics below a matrix. This needs no names, so that it works in any language."""
    height = len(matrix)
    complete = matrix[:, np.isfinite(matrix).all(axis=0)]
    # From the top, since a mean below a mean is also the mean of all that is above it.
    for first in range(max(height - _MOST_STATISTICS, _LEAST_SUMMARISED), height):
        above = complete[:first]
        distances = []
        with np.errstate(over="ignore", invalid="ignore"):
            total = above.sum(axis=0)
            for row in complete[first:]:
                distances.append(_distance(row, total, above))
                distances.append(_distance(row, total / first, above))
        if min(distances) <= _SUSPECT:
            return Statistics(first, certain=min(distances) <= _CERTAIN)
    return None


def _is_no_problem(name: str) -> bool:
    return vocabulary.is_aggregate(name) or vocabulary.is_score(name)


def drop_named_statistics(cells: Cells) -> None:
    """Leave out the rows whose run is called "mean", or whose problem "Total", beside real ones."""
    tests = {"run": vocabulary.is_statistic}
    if not cells.timed:
        tests["problem"] = vocabulary.is_aggregate if cells.layout == "long" else _is_no_problem
    for role, is_named_so in tests.items():
        if role not in cells.columns:
            continue
        names = cells.distinct_texts(role)
        statistics = list(filter(is_named_so, names))
        if statistics and len(statistics) < len(names):
            cells.keep(~cells.is_among(role, statistics))
            cells.notes.append(
                f"{listed(statistics)} is taken for a statistic and no {role}, and is left out."
            )


def check_odd_problems(problems: Sequence[str]) -> tuple[str, ...]:
    """Give an alert if a few names, such as "Wins", stand among numbered ones such as "F1"."""
    prefixes = set()
    odd = []
    for name in problems:
        numbered = _NUMBERED.fullmatch(name)
        if numbered:
            prefixes.add(numbered[1])
        elif not vocabulary.are_problems([name]):
            odd.append(name)
    if not odd or len(prefixes) != 1 or 4 * len(odd) > len(problems):
        return ()
    prefix = prefixes.pop()
    doubt = (
        f"Among problems named {quoted(prefix)} and a number, {listed(odd)} counts as a problem "
        "too."
    )
    numbered_only = offer("it is a total or a rank", select={"problem": f"{prefix}[0-9]*"})
    return (in_one_line(doubt, [numbered_only]),)

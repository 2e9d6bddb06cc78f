"""Which way a table is laid out: from its header, or else from how its numbers move.

Whether rows may be independent runs is judged by the coefficient of concordance W of Kendall and
Babington Smith (1939), "The problem of m rankings".
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from emstudy.arrays import Array
from emstudy.logs import roles, shares, vocabulary
from emstudy.logs.choices import Choices
from emstudy.logs.logged import LONGEST_LABEL

ROW = "row"  # to --column, each row's number

MOST_STATISTICS = 5  # best, worst, mean, median and spread
_FEW_COLUMNS = 7
_LONG_CURVE = 20  # points

_RUN = re.compile(
    r"(?:(.+?)[\W_]+)??(?:run|trial|seed|rep|repetition|execution|exec|exp)[\W_]*(\d+)", re.I
)
_TIME = re.compile(r"([^\W\d]+?)[\W_]*(\d{1,15})")
_COUNT_AT_END = re.compile(r"([^\W\d]+) ?[=:]? ?(\d{1,15})$")
_DECIMAL = re.compile(r"[-+]?\d*[.,]\d+(e[-+]?\d+)?", re.I)


class Series(NamedTuple):
    """Columns that are numbered in the header."""

    role: str  # "run", "evaluations", "iteration" or "share" (of the budget)
    places: list[int]
    numbers: list[str]
    prefixes: list[str]  # "DE" in "DE_run1"


def series(names: Sequence[str]) -> Series | None:
    """Find columns such as Run1, Run2 or Iter1, Iter2."""
    found = {role: Series(role, [], [], []) for role in ("run", *roles.COUNTS, "share")}
    for place, name in enumerate(names):
        run = _RUN.fullmatch(name.strip())
        time = _TIME.fullmatch(name.strip())
        role = roles.role_of(time[1]) if time else None
        share = shares.share_of(name)
        if share is not None:
            found["share"].places.append(place)
            found["share"].numbers.append(str(share))
        elif run:
            found["run"].places.append(place)
            found["run"].numbers.append(run[2])
            found["run"].prefixes.append(run[1] or "")
        elif time and role in roles.COUNTS:
            found[role].places.append(place)
            found[role].numbers.append(time[2])
    longest = max(found.values(), key=lambda each: len(each.places))
    return longest if len(longest.places) > 1 else None


def counts_in(names: Sequence[str]) -> tuple[str, list[int]] | None:
    """Read names that all end like "FEs = 1000". Give what they count, and the counts."""
    found_roles = set()
    counts = []
    for name in names:
        found = _COUNT_AT_END.search(name[-LONGEST_LABEL:])
        if not found:
            return None
        found_roles.add(roles.role_of(found[1]))
        counts.append(int(found[2]))
    for role in roles.COUNTS:
        if found_roles == {role}:
            return role, counts
    return None


def is_long(names: Sequence[str], choices: Choices, where: str) -> bool:
    """Tell whether one column of this header holds all values."""
    if choices.layout not in (None, "long") or not roles.likeness(names, choices.columns):
        return False
    if any(map(_DECIMAL.fullmatch, names)):
        return False  # a row of values, or a remark such as "Best 0.25"
    if len(names) > 2 and all(name.isdecimal() for name in names[1:]):
        return False
    if ROW in choices.columns.values() and ROW not in names:
        return False  # until that column is added
    if choices.layout is None and not choices.columns.get("value") and series(names):
        return False
    if sum(map(vocabulary.is_statistic, names)) > len(set(names)):
        return False  # the lower of two header lines
    places = roles.assign(names, choices, where)
    if "value" not in places:
        return False
    settled = choices.layout == "long" or "value" in choices.columns
    return settled or not _value_is_an_aside(names, places)


def _value_is_an_aside(names: Sequence[str], places: Mapping[str, int]) -> bool:
    """Tell whether a column such as "Best" or "Fmin" only stands beside columns of methods."""
    if "method" in places:
        return False
    beside = []
    for place, name in enumerate(names):
        described = vocabulary.is_statistic(name) or vocabulary.is_incidental(name)
        if name and place not in places.values() and not described:
            beside.append(name)
    beside = [name for name in beside if not vocabulary.is_beside_results(name)]
    if len(beside) < 2:
        return False
    value = names[places["value"]]
    timed = any(role in places for role in roles.COUNTS)
    if vocabulary.are_methods(beside):
        return not timed or vocabulary.is_statistic(value)
    row_for_each_problem = "problem" in places and "run" not in places and not timed
    return row_for_each_problem and vocabulary.plain(value) == "fmin"


def one_way(matrix: Array) -> bool:
    """Tell whether the columns only fall, or only rise, as best values so far do.

    The values of a suite's functions rise too, by their offsets, but never stand still.
    """
    with np.errstate(invalid="ignore"):
        steps = np.diff(matrix, axis=0)
    falls = np.count_nonzero(steps < 0)
    rises = np.count_nonzero(steps > 0)
    if rises > falls and not (steps == 0).any():
        return False
    return bool(max(falls, rises) >= 4 and min(falls, rises) <= 0.03 * (falls + rises))


def ends_with_costs(matrix: Array) -> bool:
    """Tell whether the last row holds each run's evaluations, as in CEC 2022."""
    if len(matrix) < 4:
        return False
    matrix = matrix[:, ~np.isnan(matrix).all(axis=0)]
    values = matrix[:-1]
    last = matrix[-1]
    if not len(last):
        return False
    if not ((last >= 1) & (last == np.floor(last))).all():
        return False
    if (values[1:] > np.maximum(values[:-1], 1e-8)).any():
        return False
    # CEC 2022's files have 16 checkpoints, and the evaluations in row 17.
    # Large errors may be written as whole numbers, but they do not all end at one value.
    suddenly_equal = np.ptp(last) == 0 and np.ptp(values[-1]) > 0
    unlike_values = suddenly_equal or (values != np.floor(values)).any()
    like_cec = len(matrix) == 17 and unlike_values and last.min() >= 1000
    return bool(like_cec or (last > values[-1]).any())


def begins_with_counts(matrix: Array) -> bool:
    """Tell whether the first column counts the rows, and is no run like the others."""
    if min(matrix.shape) < 2 or len(matrix) < 3:
        return False
    steps = np.diff(matrix[:, 0])
    if not (steps > 0).all():
        return False
    evenly = np.allclose(steps[1:], steps[1]) and len(steps) > 2
    others_rise = (matrix[-1, 1:] > matrix[0, 1:]).all()
    whole = (matrix == np.floor(matrix)).all(axis=0)
    return bool(evenly or not others_rise or (whole[0] and not whole[1:].any()))


def by_numbers(matrix: Array) -> str | None:
    """Tell runs in columns from runs in rows. None if the numbers fit both, or neither."""
    if ends_with_costs(matrix):
        return "run-columns"
    if ends_with_costs(matrix.T) and by_numbers(matrix[:, :-1]) == "run-rows":
        return "run-rows"
    if min(matrix.shape) == 1:
        # Sorted final values would fall too, but rarely stand still and then go on.
        line = matrix.ravel()
        moves = np.diff(line) != 0
        if not (one_way(line) and (len(line) > 100 or (~moves[:-1] & moves[1:]).any())):
            return None
    down = one_way(matrix[:, 1:] if begins_with_counts(matrix) else matrix)
    across = one_way(matrix.T[:, 1:] if begins_with_counts(matrix.T) else matrix.T)
    # A few columns may fall from left to right only by being different quantities.
    if down == across or (across and matrix.shape[1] < min(len(matrix), _FEW_COLUMNS)):
        return None
    return "run-columns" if down else "run-rows"


def may_be_statistics(curves: Array) -> bool:
    """Tell a few curves that may be statistics: two, or some of which one is always outermost."""
    if begins_with_counts(curves):
        curves = curves[:, 1:]
    if not 1 < curves.shape[1] <= MOST_STATISTICS or len(curves) < _LONG_CURVE:
        return False
    lowest = (curves == curves.min(axis=1, keepdims=True)).all(axis=0)
    highest = (curves == curves.max(axis=1, keepdims=True)).all(axis=0)
    return bool(curves.shape[1] == 2 or (lowest != highest).any())


def by_names(headers: Sequence[str], labels: Sequence[str]) -> str | None:
    """Tell columns of methods from columns of problems. ``labels`` are the other columns' roles."""
    if "problem" not in labels and vocabulary.are_problems(headers):
        return "problem-columns"
    if "method" in labels:
        return None
    if vocabulary.are_methods(headers):
        return "method-columns"
    in_a_paper = "problem" in labels and not {"run", *roles.COUNTS} & set(labels)
    if in_a_paper and len(headers) > 1 and vocabulary.are_acronyms(headers):
        return "method-columns"
    return None


def columns_agree(matrix: Array) -> bool:
    """Tell whether the same rows are high, or low, in all columns, be it by chance."""
    complete = matrix[np.isfinite(matrix).all(axis=1)]
    rows, columns = complete.shape
    if rows < 3 or columns < 2:
        return False
    mean_ranks = pd.DataFrame(complete).rank().mean(axis=1)
    concordance = 12 * mean_ranks.var(ddof=0) / (rows**2 - 1)  # Kendall's W
    # From W follows the mean of Spearman's correlation over all pairs of columns.
    correlation = (columns * concordance - 1) / (columns - 1)
    return bool(correlation >= 0.6)

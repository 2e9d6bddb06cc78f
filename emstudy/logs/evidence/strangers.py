"""Signs that a row or a column of a matrix does not belong with the others."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from emstudy.arrays import Array
from emstudy.logs import vocabulary

_MOST_SCORES = 6  # rows below a table
_LEAST_SCORED = 3  # rows
_RANK_ROUNDING = 0.051  # a mean rank may have one decimal
_FAR_BELOW = 10  # times
_NO_METHOD = re.compile(r"opt|optim(um|al|o)|known|bks|bound|pop(size)?|population|budget|rate")
_LEAST_SECONDS = 1e-3
_BLOCK = 5  # rows with one value
_RARE = 0.02  # the chance below which a leap of all runs is doubted


def _is_whole(values: Array) -> bool:
    return bool((values == np.floor(values)).all())


def _is_score(row: Array, above: Array) -> bool:
    """Tell whether a row has the columns' mean ranks, sums of ranks or wins in the rows above."""
    for signed in (above, -above):
        ranks = pd.DataFrame(signed).rank(axis=1).to_numpy()
        wins = (signed == signed.min(axis=1, keepdims=True)).sum(axis=0)
        # Small results may equal such a score by chance, so the rows above must be of another kind.
        like_ranks = ((above >= 1) & (above <= len(row))).mean() > 0.5
        if not like_ranks and np.allclose(row, ranks.mean(axis=0), rtol=0, atol=_RANK_ROUNDING):
            return True
        if not _is_whole(above) and ((row == wins).all() or (row == ranks.sum(axis=0)).all()):
            return True
    return False


def first_score(matrix: Array) -> int | None:
    """Find where ranks or wins begin, below a row for each problem. This needs no names."""
    height, width = matrix.shape
    if width < 2:
        return None
    for first in range(max(height - _MOST_SCORES, _LEAST_SCORED), height):
        above = matrix[:first]
        if np.isfinite(above).all() and _is_score(matrix[first], above):
            return first
    return None


def _strays(column: Array, others: Array) -> bool:
    """Tell whether a column's numbers are of another kind than the results beside it."""
    if _is_whole(column) and column.all() and not any(map(_is_whole, others.T)):
        return True
    if (column > 0).all() and (_FAR_BELOW * column < others.min(axis=1)).all():
        return _is_whole(column) or np.ptp(np.log10(column)) < 1
    # Results are high on the same problems, whatever the method.
    ranks = pd.DataFrame(np.column_stack([column, others])).rank()
    agreement = ranks.corr().fillna(0).to_numpy()
    return bool(len(column) > 4 and agreement[1:, 1:].min() > 0.85 and agreement[0, 1:].max() < 0.3)


def may_be_result(column: Array, others: Array) -> bool:
    """Tell numbers of the size of those beside them, that are no statistic of those."""
    complete = np.isfinite(others).all(axis=1) & np.isfinite(column)
    if not complete.any():
        return False
    column = column[complete]
    others = others[complete]
    for statistic in (np.mean, np.median, np.min, np.max, np.sum):
        if np.allclose(column, statistic(others, axis=1), rtol=1e-3, atol=0):
            return False
    sizes = np.abs(others)
    lowest = sizes.min(axis=1) / _FAR_BELOW
    highest = sizes.max(axis=1) * _FAR_BELOW
    return bool(np.mean((lowest <= np.abs(column)) & (np.abs(column) <= highest)) > 0.8)


def _is_like_setting(column: Array) -> bool:
    """Tell a column that keeps its value for many rows at a time, or takes a few values in turn."""
    levels, counts = np.unique(column, return_counts=True)
    if len(levels) < 2 or len(column) <= _BLOCK or counts.min() < 3:
        return False
    changes = np.count_nonzero(np.diff(column))
    return bool(counts.min() == counts.max() or _BLOCK * (changes + 1) <= len(column))


def settings(headers: Sequence[str], matrix: Array) -> list[int]:
    """Find the columns among methods' final values whose numbers were chosen, and not found."""
    found = [at for at, column in enumerate(matrix.T) if _is_like_setting(column)]
    if len(found) + 2 > len(headers):
        return []
    return [at for at in found if not vocabulary.are_methods([headers[at]])]


def _names_a_quantity(header: str) -> bool:
    measured = any(map(vocabulary.is_measure, vocabulary.camel_words(header)))
    return measured or any(map(_NO_METHOD.fullmatch, vocabulary.words(header)))


def _lesser_kind(matrix: Array) -> list[int]:
    """Find columns of small fractions among large whole numbers, as of seconds among costs."""
    whole = np.array(list(map(_is_whole, matrix.T)))
    if whole.sum() < 2 or (~whole).sum() < 2:
        return []
    sizes = np.median(np.abs(matrix), axis=0)
    far_below = _FAR_BELOW * np.median(sizes[~whole]) < sizes[whole].min()
    return np.flatnonzero(~whole).tolist() if far_below else []


def odd_methods(headers: Sequence[str], matrix: Array) -> list[int]:
    """Find the columns among methods that are unlike the others, by name or by their numbers."""
    named = np.array(list(map(vocabulary.may_be_method, headers)))
    quantities = list(map(_names_a_quantity, headers))
    complete = matrix[np.isfinite(matrix).all(axis=1)]
    found = []
    for at, header in enumerate(headers):
        if vocabulary.are_methods([header]):
            continue
        others = np.arange(len(headers)) != at
        if (others & named).sum() > 1:
            others &= named
        odd = quantities[at] and not all(quantities)
        if others.sum() > 1 and len(complete) >= _LEAST_SCORED:
            odd = odd or _strays(complete[:, at], complete[:, others])
        if odd:
            found.append(at)
    if len(complete) >= _LEAST_SCORED:
        found += _lesser_kind(complete)
    return sorted(set(found))


def ends_oddly(curves: Array) -> bool:
    """Tell whether the last numbers of curves, one in each row, do not go on from the others."""
    runs, length = curves.shape
    if runs < 3 or length < 6 or not np.isfinite(curves).all():
        return False
    steps = np.diff(curves[:, :-1], axis=1)
    if (steps > 0).any():
        return False
    before = curves[:, -2]
    last = curves[:, -1]
    if (last > np.maximum(before, 1e-8)).any():  # CEC's files write lower errors as 1e-8
        return True
    if (last > _LEAST_SECONDS).all() and last.max() < 3 * last.min():
        late_falls = curves[:, -3] / np.maximum(before, 1e-300)
        if (before > _FAR_BELOW * last).all() and (late_falls < 2).all():
            return True
    # Runs that often stand still seldom all leap at once.
    share_moving = np.mean(steps[:, length // 2 :] != 0)
    all_leap = (last > 0).all() and (last < before).all() and np.median(last / before) < 0.5
    return bool(all_leap and share_moving**runs < _RARE)

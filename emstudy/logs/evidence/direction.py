"""Signs that higher values are the better ones.

A trend of values in time is sought by Spearman's rank correlation, whose variance is that under
random permutation. The other signs are rules of thumb.
"""

import math
from collections.abc import Sequence

import numpy as np

from emstudy.arrays import Array
from emstudy.errors import InputError
from emstudy.logs import vocabulary
from emstudy.logs.cells import Cells
from emstudy.logs.evidence.rows import Rows, only_worsen
from emstudy.logs.evidence.trials import are_trials
from emstudy.logs.logged import quoted
from emstudy.logs.refusals import DIRECTIONS, Refusal

_SAMPLED = 200  # runs, and rows of each, in which a trend is sought
_RISING = 2.33  # standard errors; values with no trend pass it in one table of a hundred
_CURVE = 2.8  # standard errors; more than that, since each file of a folder is judged
_LONG_CURVE = 15  # rows
_RANKED = 100_000  # rows; a longer table is no ranking of trials


def _trend(rows: Rows, edges: Array) -> float:
    """Give Spearman's correlation of value and time, pooled over runs, in standard errors."""
    total = 0.0
    variance = 0.0
    for run in np.unique(np.linspace(0, len(edges) - 2, _SAMPLED).astype(int)):
        start, stop = edges[run : run + 2]
        stride = 1 + (stop - start) // _SAMPLED
        values = rows.values[start:stop:stride]
        values = values[np.isfinite(values)]
        if len(values) < 2:
            continue
        ordered = np.sort(values)
        # Twice the mid-rank, which ties share, scaled to lie about 0 between -1 and 1.
        ranks = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")
        ranks = ranks / len(values) - 1
        times = np.linspace(-1, 1, len(values))
        total += float(ranks @ times)
        variance += float((ranks @ ranks) * (times @ times)) / (len(values) - 1)
    return total / math.sqrt(variance) if variance else 0.0


def has_trend(rows: Rows, edges: Array) -> bool:
    """Tell whether values rise or fall as the runs go on, by more than chance."""
    return abs(_trend(rows, edges)) > _RISING


def is_like_curve(values: Array) -> bool:
    """Tell values that move one way, be it with noise, from the ends of independent runs."""
    values = values[np.isfinite(values)]
    count = len(values)
    moves = np.diff(values)
    if not moves.any():
        return False
    if count > 2 and ((moves <= 0).all() or (moves >= 0).all()):
        return True
    if has_memory(values):
        return True
    rows = Rows(np.zeros(count, int), np.arange(count), values)
    return abs(_trend(rows, np.array([0, count]))) > _CURVE


def has_memory(values: Array) -> bool:
    """Tell whether each value lies near the one before, as on a curve that falls and then rises."""
    if len(values) <= _LONG_CURVE:
        return False
    ranks = np.searchsorted(np.sort(values), values)
    return bool(np.mean(np.diff(ranks) ** 2.0) < 0.5 * ranks.var())  # 2 times, if independent


def _ranked_from_highest(cells: Cells) -> bool:
    """Tell the trials of one search that were saved with the highest value first."""
    if "run" in cells.columns or "evaluations" not in cells.columns or len(cells) > _RANKED:
        return False
    values = cells.numbers("value")
    known = np.isfinite(values)
    changes = np.diff(values[known])
    counts = cells.numbers("evaluations")[known]
    shuffled = np.count_nonzero(np.diff(counts) < 0) > len(counts) / 4
    return bool(shuffled and (changes <= 0).all() and np.count_nonzero(changes) >= 5)


def _look_like_accuracies(cells: Cells, rows: Rows) -> bool:
    """Tell values without a telling name that lie mostly in the upper part of 0 to 1, or to 100."""
    of_trials = are_trials(cells)
    if cells.timed and not of_trials:
        return False
    values = rows.values[np.isfinite(rows.values)]
    if len(values) <= 5 or values.min() < 0 or cells.headers["value"].lower() not in ("", "value"):
        return False
    middle = np.median(values)
    least = 0.3 if of_trials else 0.6  # tuning is often of a score
    shares = least < middle <= values.max() <= 1
    percentages = 60 < middle <= values.max() <= 100
    return bool(shares or percentages)


def why_lower_is_better(
    cells: Cells, rows: Rows, edges: Array, names: Sequence[str], problems: Sequence[str]
) -> str:
    """Give the sign that lower is better, in words that follow "from"; none if there is no sign.

    Refuse where the values, their ``names`` or those of the ``problems`` speak against it.
    """
    if _ranked_from_highest(cells):
        raise Refusal(f"{cells.name}: the rows are sorted, highest value first.", DIRECTIONS)
    trend = _trend(rows, edges)
    if trend > _RISING or only_worsen(rows):
        raise Refusal(f"{cells.name}: values mostly rise as the runs go on.", DIRECTIONS)
    if trend < -_RISING or only_worsen(rows._replace(values=-rows.values)):
        return "the falling values"
    for name in filter(vocabulary.suggests_maximum, names):
        if cells.timed and vocabulary.plain(name) == "score":
            continue  # too weak a sign, where the rows could have shown a rise
        raise Refusal(f"{cells.name}: of {quoted(name)}, more is often better.", DIRECTIONS)
    for name in filter(vocabulary.suggests_minimum, names):
        return f"the name {quoted(name)}"
    if _look_like_accuracies(cells, rows):
        raise Refusal(f"{cells.name}: the values look like accuracies.", DIRECTIONS)
    if not cells.timed:
        for name in filter(vocabulary.is_maximised_problem, problems):
            raise Refusal(f"{cells.name}: {quoted(name)} is often maximised.", DIRECTIONS)
    if all(map(vocabulary.is_minimised_problem, problems)):
        return "the problems' names"
    return ""


def check_optimum(cells: Cells, values: Array, optima: Array) -> None:
    """Refuse to minimise values that come close to their optima from below, and never pass them."""
    with np.errstate(invalid="ignore"):
        shortfalls = optima - values
        close = np.abs(shortfalls) < 0.5 * np.abs(optima)
    from_below = (shortfalls > 0).any() and not (shortfalls < 0).any()
    if from_below and close.mean() > 0.5:
        raise Refusal(
            f"{cells.name}: the values reach up to column {quoted(cells.headers['minimum'])}, and "
            "never pass it.",
            DIRECTIONS,
        )


def check_case(cells: Cells, rows: Rows, case: str) -> None:
    """Refuse a case whose values only rise, in a table whose others do not."""
    if only_worsen(rows, least=8):
        raise InputError(
            f"{cells.name}: the values of {quoted(case)} only rise, and others do not. Analyse "
            "each kind apart, with --select problem=NAME and --maximize or --minimize."
        )

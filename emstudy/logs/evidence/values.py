"""Signs that another column holds the value than the one whose name says so."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from emstudy.arrays import Array
from emstudy.errors import InputError
from emstudy.logs import roles, vocabulary
from emstudy.logs.cells import Cells
from emstudy.logs.choices import option
from emstudy.logs.logged import listed, quoted
from emstudy.logs.refusals import offer

_SAMPLED = 2000  # rows
_LEAST_REPEATS = 3  # of each level of a label or a setting
_LEAST_ROWS = 3  # in fewer, a column may equal the lowest of some others by chance


def _numbers(cells: Cells, column: Any) -> Array | None:
    """Read the first numbers of a column; None if it has text, or nothing."""
    alone = replace(cells, columns={"value": column[:_SAMPLED]}, notes=[])
    try:
        numbers = alone.numbers("value")
    except InputError:
        return None
    return None if np.isnan(numbers).all() else numbers


def _is_measured(numbers: Array) -> bool:
    """Tell results from a setting or a label, whose few levels come equally often."""
    repeats = np.unique(numbers, return_counts=True)[1]
    return bool(repeats.min() < _LEAST_REPEATS or repeats.min() != repeats.max())


def _ask(cells: Cells, rivals: list[str]) -> InputError:
    return roles.UnclearError(
        f"{cells.name}: the value could be any of the columns {listed(rivals)}.",
        roles.either("value", sorted(rivals, key=roles.is_vague_value)),
    )


def _choose_among_finals(cells: Cells, rivals: list[str]) -> None:
    """Take the only column of results for the value, and ask if there are several."""
    header = cells.headers["value"]
    known = cells.others | cells.spare
    columns = {header: cells.columns["value"]}
    for name in rivals:
        if name in known:
            columns[name] = known[name]
    numeric = {}
    for name, column in columns.items():
        numbers = _numbers(cells, column)
        if numbers is not None:
            numeric[name] = numbers
    measured = [name for name in numeric if _is_measured(numeric[name])]
    # Results may all be equal too, as when every run is solved. Only a vague name gives way.
    left = [name for name in numeric if name in measured or not roles.is_vague_value(name)]
    if header in measured:
        left = measured
    if not left or left == [header]:
        return
    if len(left) > 1:
        raise _ask(cells, left)
    (name,) = left
    if roles.role_of(name) != "value":
        raise _ask(cells, [header, name])
    cells.spare.pop(name, None)
    cells.others.pop(name, None)
    cells.spare[header] = cells.columns["value"]
    cells.unused[cells.unused.index(name)] = header
    cells.columns["value"] = columns[name]
    cells.headers["value"] = name
    cells.notes.append(
        f"Column {quoted(header)} holds no results, so {quoted(name)} gives the value."
    )


def _doubt_curves(cells: Cells, rivals: list[str]) -> None:
    """Judge by the names, since a table of curves may be too long to read columns on trial."""
    header = cells.headers["value"]
    rivals = [name for name in rivals if not vocabulary.is_best_of(name, header)]
    if not rivals or "best" in vocabulary.plain(header):
        return
    numbers = _numbers(cells, cells.columns["value"])
    stands_still = numbers is None or len(np.unique(numbers)) == 1
    if stands_still and roles.is_vague_value(header) and len(cells) <= _SAMPLED:
        raise _ask(cells, [header, *rivals])
    _warn(cells, rivals)


def _warn(cells: Cells, rivals: list[str]) -> None:
    header = cells.headers["value"]
    cells.alerts += (
        f"The values are from column {quoted(header)}, but {listed(rivals)} may hold the results "
        f"instead. Say which, with {option('--column', f'value={rivals[0]}')} or "
        f"{option('--column', f'value={header}')}.",
    )


def _distant_rivals(cells: Cells) -> list[str]:
    """List the columns of results beside a value whose name often means something else."""
    header = vocabulary.plain(cells.headers["value"])
    is_coordinate = header == "y" and "x" in map(vocabulary.plain, cells.unused)
    found = []
    for name, column in cells.others.items():
        if header in ("cost", "error", "best") and not cells.timed:
            likely = vocabulary.suggests_result(name)
        else:
            likely = is_coordinate
        if likely and _numbers(cells, column) is not None:
            found.append(name)
    return found


def _doubt_moving_minimum(cells: Cells) -> None:
    """Warn of a column "fmin" that is the best so far, and not the problem's minimum."""
    header = cells.headers.get("minimum", "")
    if cells.timed and vocabulary.plain(header) == "fmin" and "problem" not in cells.columns:
        numbers = _numbers(cells, cells.columns["minimum"])
        if numbers is not None and len(np.unique(numbers)) > 1:
            _warn(cells, [header])


def _refuse_winners(cells: Cells) -> None:
    """Refuse a column "Best" that names each row's winner among the other columns."""
    first = str(cells.columns["value"][0].as_py()).strip()
    if first in cells.unused:
        raise roles.UnclearError(
            f"{cells.name}: column {quoted(cells.headers['value'])} names other columns.",
            [offer("each of those is a method", layout="method-columns")],
        )


def _refuse_twins(cells: Cells) -> None:
    """Refuse to read one of several columns that were joined side by side."""
    header = cells.headers["value"]
    twins = [name for name in cells.unused if roles.is_twin(name, header)]
    if twins:
        raise roles.UnclearError(
            f"{cells.name}: {listed(twins, 3)} may hold results too, beside {quoted(header)}.",
            [
                offer("each column is a run", layout="run-columns"),
                offer("each is a method", layout="method-columns"),
                offer("the first is to be read alone", value=header),
            ],
        )


def _refuse_statistic_of_others(cells: Cells) -> None:
    """Refuse a column such as "Best" that only sums up the columns beside it."""
    header = cells.headers["value"]
    if not vocabulary.is_statistic(header) or len(cells) < _LEAST_ROWS:
        return
    beside = {}
    for name, column in cells.others.items():
        numbers = _numbers(cells, column)
        if numbers is not None:
            beside[name] = numbers
    values = _numbers(cells, cells.columns["value"])
    if len(beside) < 2 or values is None or not _is_measured(values):
        return
    matrix = np.array(list(beside.values()))
    with np.errstate(invalid="ignore", over="ignore"):
        is_mean = np.allclose(values, matrix.mean(axis=0), rtol=1e-3, atol=0)
    copies = matrix == values
    # The best of several is now one of them and now another, or else their extreme throughout.
    is_extreme = (values == matrix.min(axis=0)).all() or (values == matrix.max(axis=0)).all()
    is_picked = copies.any(axis=0).all() and not copies.all(axis=1).any()
    # A method's own mean is a fair summary, and a copy of one column may be a run's end.
    of_one_method = "method" in cells.columns
    only_a_copy = (cells.timed or of_one_method) and copies.all(axis=1).any()
    if ((is_mean and not of_one_method) or is_extreme or is_picked) and not only_a_copy:
        raise roles.UnclearError(
            f"{cells.name}: column {quoted(header)} only sums up {listed(list(beside))}.",
            [
                offer("each of those is a run", layout="run-columns"),
                offer("each is a method", layout="method-columns"),
                offer("each is a problem", layout="problem-columns"),
                offer("each is a point in time", layout="run-rows"),
                offer("it is to be read alone", value=header),
            ],
        )


def settle_value(cells: Cells, chosen: Mapping[str, str]) -> None:
    """Check a long table's value column against its rivals, unless the user has named it."""
    if cells.layout != "long" or "value" in chosen:
        return
    header = cells.headers["value"]
    _refuse_twins(cells)
    _refuse_winners(cells)
    _doubt_moving_minimum(cells)
    rivals = [name for name in cells.unused if roles.is_rival(name, header)]
    if rivals and cells.timed:
        _doubt_curves(cells, rivals)
    elif rivals:
        _choose_among_finals(cells, rivals)
    elif _distant_rivals(cells):
        _warn(cells, _distant_rivals(cells))
    _refuse_statistic_of_others(cells)

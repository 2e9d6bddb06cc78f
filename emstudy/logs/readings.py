"""The ways in which a table may be read, where it does not show its layout: the likeliest first."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np

from emstudy.arrays import Array
from emstudy.errors import InputError
from emstudy.logs import layouts, roles, vocabulary
from emstudy.logs.choices import Choices
from emstudy.logs.grids import Grid
from emstudy.logs.layouts import ROW
from emstudy.logs.logged import listed
from emstudy.logs.matrices import Matrix
from emstudy.logs.refusals import Offer, offer

_MOST_OFFERS = 5
_WIDEST_LONG = 12  # columns, of a long table without a header
_SAMPLE = 2000  # rows
_ANY_OTHER = "Any other column may be named as the value."
# What the words of a header say for its being the objective.
_WORDS = {
    r"mean|avg|average|media|promedio|obj\w*|fit|f|f?opt|value|valor|solution|hv|igd|gap": 1,
    r"std\w*|sd|var|worst|initial|rank|known|optimal|ub|lb|\w*id|seeds?|runs?|evals?": -3,
    r"\w*time\w*|t[ei]+mpo|zeit|duration|elapsed|cpu|m?s|secs?|seconds|memory": -3,
    r"n|num|no|count|size|pop\w*|rate|prob|param\w*|iter\w*|gen\w*": -2,
}
_STEM_OF_PROBLEMS = re.compile(r"(p|f|tf|bf|g|c|inst\w*|case|data\w*)\d+")


def _is_whole(column: Array) -> bool:
    return bool((np.isnan(column) | (column == np.floor(column))).all())


def _likeness_to_value(name: str, column: Array) -> float:
    """Add up the signs that a column holds the objective."""
    column = column[np.isfinite(column)]
    distinct = len(np.unique(column))
    signs = 2.0 * (vocabulary.suggests_result(name) or roles.role_of(name) == "value")
    for pattern, weight in _WORDS.items():
        if any(re.fullmatch(pattern, word) for word in vocabulary.camel_words(name)):
            signs += weight
    if distinct < min(max(len(column), 1), 2) or _count_role(column):
        return signs - 6
    # A setting takes a few round values.
    signs += min(distinct, 20) / min(len(column), 20)
    return signs + 0.5 * bool((np.round(column, 3) != column).any())


def _numeric_columns(grid: Grid, places: Mapping[str, int]) -> dict[int, Array]:
    """Read the columns of numbers that have no role, or one that they may have by mistake."""
    found = {}
    for at in range(len(grid.names)):
        free = at not in places.values() or at == places.get("minimum")
        if free and grid.filled(at) and not grid.holds_text(at):
            with suppress(InputError):
                found[at] = grid.numbers([at])[:_SAMPLE, 0]
    return found


def values(grid: Grid, places: Mapping[str, int]) -> list[Offer]:
    """Offer the column that is likeliest to hold the objective, and one that comes close."""
    signs = {}
    for at, column in _numeric_columns(grid, places).items():
        signs[at] = _likeness_to_value(grid.names[at], column)
    # Results are most often written after the settings.
    ranked = sorted(signs, key=lambda at: (signs[at], at), reverse=True)
    offers = []
    for at in ranked[:2]:
        if signs[at] >= signs[ranked[0]] - 1:
            handle = roles.handle(grid.names, at)
            offers.append(offer(f"column {listed([handle])} alone gives the value", value=handle))
    return offers


def _count_role(column: Array) -> str | None:
    """Tell whether a column may count the time, and what it would count."""
    if len(column) < 3 or not _is_whole(column) or not (column >= 0).all():
        return None
    steps = np.diff(column)
    restarts = column[1:][steps <= 0]
    if 3 * len(restarts) > len(steps) or (restarts > np.median(column)).any():
        return None
    if len(np.unique(steps)) > len(steps) / 2 + 1:
        return None
    return "iteration" if np.median(steps) == 1 else "evaluations"


def _are_of_a_size(matrix: Array) -> bool:
    """Tell whether the numbers of most columns could be those of one quantity."""
    sizes = _sizes(matrix)
    near = np.abs(np.median(sizes - np.median(sizes, axis=1, keepdims=True), axis=0)) < 0.5
    whole = np.array(list(map(_is_whole, matrix.T)))
    return bool(near.mean() > 0.7 and not 0.2 < whole.mean() < 0.8)


def _sizes(matrix: Array) -> Array:
    """Give each number's order of magnitude."""
    return np.log10(np.abs(np.nan_to_num(matrix[:_SAMPLE], posinf=0, neginf=0)) + 1e-8)


def are_alike(headers: Sequence[str], matrix: Array) -> bool:
    """Tell columns of one quantity from those of a long table, each of which has its own."""
    if vocabulary.are_methods(headers) or vocabulary.are_problems(headers):
        return True
    if len({re.sub(r"\d+", "", header) for header in headers}) == 1 and len(headers) > 2:
        return True
    results = sum(map(vocabulary.suggests_result, headers))
    return not 0 < results < len(headers) and _are_of_a_size(matrix)


def _has_trend(curves: Array) -> bool:
    """Tell whether the columns may be curves: they end on one side of where they begin."""
    third = max(len(curves) // 3, 1)
    sizes = np.nan_to_num(curves, posinf=0, neginf=0)
    moves = np.sign(np.median(sizes[-third:], axis=0) - np.median(sizes[:third], axis=0))
    return len(curves) > 2 and abs(moves.mean()) > 0.7


def _long_without_header(block: Matrix) -> list[Offer]:
    """Offer a count and a value by their columns' numbers."""
    names = block.grid.names
    columns = dict(zip(block.columns, block.values[:_SAMPLE].T, strict=True))

    def likeness(at: int) -> tuple[bool, float, int]:
        falls = layouts.one_way(columns[at]) and not _count_role(columns[at])
        return falls, round(_likeness_to_value("", columns[at]), 1), at

    at_value = max(columns, key=likeness)
    value = roles.handle(names, at_value)
    for at, column in columns.items():
        role = _count_role(column)
        if role and at != at_value:
            chosen = {role: roles.handle(names, at), "value": value}
            if (np.diff(block.values[:, block.columns.index(at)]) < 0).any():
                chosen["run"] = roles.RESTART
            condition = f"column {chosen[role]} is the {role} and column {value} the value"
            return [Offer(condition, Choices(chosen))]
    curve = offer(f"column {value} follows one run through time", value=value, iteration=ROW)
    finals = offer(f"column {value} has each run's final value", value=value, run=ROW)
    return [curve] if likeness(at_value)[0] else [finals]


def _centre_among_statistics(block: Matrix) -> list[Offer]:
    """Offer the mean, if columns such as the best and the worst enclose it in every row."""
    matrix = block.values
    if not 4 <= matrix.shape[1] <= 6 or len(matrix) < 5:
        return []
    below = (matrix[:, :, None] <= matrix[:, None, :]).all(axis=0)
    enclosed = np.flatnonzero((below.sum(axis=0) > 1) & (below.sum(axis=1) > 1))
    if not len(enclosed) or layouts.one_way(matrix.T):
        return []
    value = roles.handle(block.grid.names, block.columns[enclosed[-1]])
    condition = f"the columns are each problem's statistics, and column {value} the mean"
    if "problem" in block.places:
        return [offer(condition, value=value, problem=str(block.places["problem"] + 1))]
    return [offer(condition, value=value, problem=ROW)]


def _crossed(of_column: str, of_row: str) -> Offer:
    condition = f"each column is a {of_column} and each row a {of_row}"
    return Offer(condition, Choices({of_row: ROW}, layout=f"{of_column}-columns"))


def of_rows(block: Matrix, order: Sequence[str]) -> list[Offer]:
    """Offer roles to the rows: by a column of names, if one has no role, or else by number."""
    grid = block.grid
    handle = ROW
    for at in reversed(range(len(grid.names))):
        if at not in block.places.values() and grid.holds_text(at):
            handle = roles.handle(grid.names, at)
    free = [role for role in order if role not in block.places]
    return [Offer(f"the rows are {role}s", Choices({role: handle})) for role in free]


def _without_labels(block: Matrix) -> list[Offer]:
    """Offer the layouts of a matrix in which nothing names the rows or the columns."""
    matrix = block.values
    down = offer("each column follows a run through time", layout="run-columns")
    across = offer("each row follows a run through time", layout="run-rows")
    sizes = _sizes(matrix)
    # Problems differ more than methods do, and methods more than runs.
    if np.median(sizes, axis=1).std() >= np.median(sizes, axis=0).std():
        kinds = [("run", "problem"), ("method", "problem"), ("run", "method"), ("method", "run")]
    else:
        kinds = [("problem", "run"), ("method", "run"), ("problem", "method"), ("run", "problem")]
    offers = [_crossed(*kind) for kind in kinds]
    for curves, layout in ((matrix.T, across), (matrix, down)):
        with np.errstate(invalid="ignore"):
            steps = np.sign(np.nan_to_num(np.diff(curves, axis=0)))
        steady = len(curves) > 2 and abs(steps.sum()) > 0.6 * np.abs(steps).sum()
        if steady or (len(curves) > 40 and _has_trend(curves)):
            offers.insert(0, layout)
        elif _has_trend(curves) or len(curves) > 60:
            offers.insert(3, layout)
    return offers


def _by_headers(block: Matrix) -> list[Offer]:
    """Offer the roles that are left for the columns, in the order that their numbers suggest."""
    headers = block.headers
    stems = {re.sub(r"\d+", "", header) for header in headers}
    order = ["method", "problem", "run"]
    of_problems = all(_STEM_OF_PROBLEMS.fullmatch(vocabulary.plain(each)) for each in headers)
    if len(stems) == 1 and (block.counted or layouts.rows_are_alike(block.values.T)):
        order = ["run", "method", "problem"]
    elif of_problems or (len(stems) == 1 and not _are_of_a_size(block.values)):
        order = ["problem", "method", "run"]
    offers = []
    for role in order:
        if role not in block.places:
            offers.append(offer(f"each column is a {role}", layout=f"{role}-columns"))
    in_time = offer("each column is a point in time", layout="run-rows")
    if layouts.one_way(block.values.T):
        offers.insert(0, in_time)
    elif len(stems) == 1:
        offers.append(in_time)
    return offers


def _of_one_line(block: Matrix) -> list[Offer]:
    in_column = len(block.columns) == 1
    each_a_run, in_time = ("run-rows", "run-columns") if in_column else ("run-columns", "run-rows")
    finals = offer("each number is a run's final value", layout=each_a_run)
    curve = offer("they follow one run through time", layout=in_time)
    line = block.values.ravel()
    falls = len(line) > 3 and (line[1:] <= line[:-1]).all()
    return [curve, finals] if falls or len(line) > 100 else [finals, curve]


def _of_numbers(block: Matrix) -> tuple[list[Offer], str]:
    """Offer the readings of a matrix whose columns have no names."""
    labelled = block.places or any(map(block.grid.holds_text, range(len(block.grid.names))))
    height, width = block.values.shape
    if min(height, width) == 1 and not labelled:
        return _of_one_line(block), ""
    offers = _by_headers(block) if labelled else _without_labels(block)
    if width > _WIDEST_LONG:
        return offers, ""
    long = _centre_among_statistics(block) or _long_without_header(block)
    counted = any(role in long[0].added.columns for role in roles.COUNTS)
    if (counted and width < 4) or width == 1 or not _are_of_a_size(block.values):
        offers = long + offers
    else:
        offers = offers[: _MOST_OFFERS - 1] + long
    return offers, "Other columns and roles may be given by number, as in --column evaluations=1."


def question(block: Matrix) -> roles.UnclearError:
    """Ask how a table is laid out."""
    name = block.grid.name
    height, width = block.values.shape
    if block.unnamed:
        offers, remark = _of_numbers(block)
        size = f"{height} rows of {width} numbers"
        if min(height, width) == 1:
            size = f"one {'column' if width == 1 else 'row'} of numbers"
        doubt = f"{name} has {size}, and nothing says what they are."
        error = roles.UnclearError(doubt, offers[:_MOST_OFFERS], remark)
        error.size = (len(block.grid), width)
        return error
    single = values(block.grid, block.places)
    if width == 1:
        return roles.UnclearError(f"{name}: no column is known to give the value.", single)
    shapes = _by_headers(block)
    if are_alike(block.headers, block.values):
        offers = shapes + single[:1]
    else:  # runs, and points in time, would be alike
        offers = single + [each for each in shapes if not str(each.added.layout).startswith("run")]
    doubt = f"{name}: nothing says what the columns {listed(block.headers, 20)} are."
    return roles.UnclearError(doubt, offers, _ANY_OTHER)

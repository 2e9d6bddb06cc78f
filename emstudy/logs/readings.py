"""The ways in which a table may be read, where it does not show its layout: the likeliest first."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
import pandas as pd

from emstudy.arrays import Array
from emstudy.errors import InputError
from emstudy.logs import headers, layouts, roles, vocabulary
from emstudy.logs.choices import Choices
from emstudy.logs.grids import Grid
from emstudy.logs.layouts import ROW
from emstudy.logs.logged import listed
from emstudy.logs.matrices import Matrix
from emstudy.logs.refusals import Offer, offer

_MOST_OFFERS = 5
_WIDEST_LONG = 12  # columns, of a long table without a header
_SAMPLE = 2000  # rows
_ANY_OTHER = "Any other column may be named as the value, or left out with --column ignore=A+B."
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


def values(grid: Grid, places: Mapping[str, int]) -> list[Offer]:
    """Offer the column that is likeliest to hold the objective, and one that comes close."""
    signs = {}
    for at, name in enumerate(grid.names):
        # A column "optimum" may hold what each run found.
        free = at not in places.values() or at == places.get("minimum")
        if free and grid.filled(at) and not grid.holds_text(at):
            with suppress(InputError):
                signs[at] = _likeness_to_value(name, grid.numbers([at])[:_SAMPLE, 0])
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


def are_of_a_size(matrix: Array) -> bool:
    """Tell whether the numbers of most columns could be those of one quantity."""
    sizes = _sizes(matrix)
    near = np.abs(np.median(sizes - np.median(sizes, axis=1, keepdims=True), axis=0)) < 0.5
    whole = np.array(list(map(_is_whole, matrix.T)))
    return bool(near.mean() > 0.7 and not 0.2 < whole.mean() < 0.8)


def _sizes(matrix: Array) -> Array:
    """Give each number's order of magnitude."""
    return np.log10(np.abs(np.nan_to_num(matrix[:_SAMPLE], posinf=0, neginf=0)) + 1e-8)


def rows_differ(matrix: Array) -> bool:
    """Tell rows whose numbers differ in size, as those of problems do and those of runs do not."""
    return layouts.columns_agree(matrix) and np.median(_sizes(matrix), axis=1).std() > 0.3


def _are_alike(block: Matrix) -> bool:
    """Tell columns of one quantity from those of a long table, each of which has its own."""
    first = int(layouts.begins_with_counts(block.values))
    names = block.headers[first:]
    if vocabulary.are_methods(names) or vocabulary.are_problems(names):
        return True
    if vocabulary.are_acronyms(names) and any(vocabulary.are_methods([name]) for name in names):
        return True
    halves = headers.crossed(names) or headers.with_measures(names)
    is_grid = halves and len(set(halves[0])) * len(set(halves[1])) <= 2 * len(names)
    if halves and is_grid and "method" not in block.places:
        return not any(map(vocabulary.are_statistics, halves))
    shared = set.intersection(*[set(vocabulary.words(name)) for name in names])
    different = any(map(vocabulary.suggests_result, names)) and not shared
    matrix = block.values[:, first:]
    return not different and (are_of_a_size(matrix) or layouts.one_way(matrix))


def _are_numbered(names: Sequence[str]) -> bool:
    return len(names) > 2 and len({re.sub(r"\d+", "", name) for name in names}) == 1


def of_crossed(halves: headers.Halves, matrix: Array) -> list[Offer]:
    """Offer as measures those words of the headers whose columns differ most in size."""
    sizes = pd.Series(np.median(_sizes(matrix), axis=0))

    def likeness_to_measures(words: list[str]) -> tuple[bool, float]:
        return not vocabulary.are_methods(words), sizes.groupby(words).mean().std()

    measures = max(halves, key=likeness_to_measures)
    offers = []
    for word in list(dict.fromkeys(measures))[:_MOST_OFFERS]:
        offers.append(offer(f"{listed([word])} is the result", select={"measure": word}))
    return offers


def has_trend(curves: Array) -> bool:
    """Tell whether the columns may be curves, though they move both ways."""
    ranks = pd.DataFrame(curves[:_SAMPLE]).rank(pct=True).mean(axis=1)
    return len(ranks) > 7 and ranks.std() > 0.1 and abs(ranks.corr(ranks.index.to_series())) > 0.7


def _long_without_header(block: Matrix) -> Offer:
    """Offer a value, and a count if there is one, by their columns' numbers."""
    handles = [roles.handle(block.grid.names, at) for at in block.columns]
    columns = list(block.values.T)
    counts = [_count_role(column[:_SAMPLE]) for column in columns]

    def likeness(at: int) -> tuple[bool, bool, int]:
        steps = np.diff(columns[at], prepend=0)
        counts_up = counts[at] or np.mean((steps > 0) & (steps == np.median(steps))) > 0.5
        falls = layouts.one_way(columns[at]) and not counts_up
        # The best value most often follows the count, and a final value the settings.
        return falls, _likeness_to_value("", columns[at]) > 0.7, -at if any(counts) else at

    at_value = max(range(len(columns)), key=likeness)
    value = handles[at_value]
    for at, role in enumerate(counts):
        if role and at != at_value:
            chosen = {role: handles[at], "value": value}
            if (np.diff(columns[at]) < 0).any():
                chosen["run"] = roles.RESTART
            condition = f"column {handles[at]} is the {role} and column {value} the value"
            return Offer(condition, Choices(chosen))
    if likeness(at_value)[0]:
        return offer(f"column {value} follows one run through time", value=value, iteration=ROW)
    # A mean lies between the best and the worst, in every row.
    below = (block.values[:, :, None] <= block.values[:, None, :]).all(axis=0)
    enclosed = np.flatnonzero((below.sum(axis=0) > 1) & (below.sum(axis=1) > 1))
    if len(enclosed) and len(columns) in (4, 5) and len(block.values) > 4:
        value = handles[enclosed[-1]]
        rows = of_rows(block, ["problem"])[:1]
        problem = rows[0].added.columns["problem"] if rows else str(block.places["problem"] + 1)
        return offer(f"column {value} has each problem's mean", value=value, problem=problem)
    return offer(f"column {value} has each run's final value", value=value, run=ROW)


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
    offers = []
    for of_column, of_row in kinds:
        condition = f"each column is a {of_column} and each row a {of_row}"
        offers.append(Offer(condition, Choices({of_row: ROW}, layout=f"{of_column}-columns")))
    if layouts.begins_with_counts(matrix):
        matrix = matrix[:, 1:]
    for curves, layout in ((matrix.T, across), (matrix, down)):
        if has_trend(curves) or layouts.one_way(curves):
            offers.insert(0, layout)
        elif len(curves) > (40 if layout is across else 10):
            offers.insert(3, layout)
    return offers


def _by_headers(block: Matrix) -> list[Offer]:
    """Offer the roles that are left for the columns, in the order that their numbers suggest."""
    numbered = _are_numbered(block.headers)
    order = ["method", "problem", "run"]
    if all(_STEM_OF_PROBLEMS.fullmatch(vocabulary.plain(name)) for name in block.headers):
        order = ["problem", "method", "run"]
    elif numbered and (block.counted or not layouts.columns_agree(block.values.T)):
        order = ["run", "method", "problem"]
    elif numbered and not are_of_a_size(block.values):
        order = ["problem", "method", "run"]
    offers = []
    for role in order:
        if role not in block.places:
            offers.append(offer(f"each column is a {role}", layout=f"{role}-columns"))
    in_time = offer("each column is a point in time", layout="run-rows")
    if layouts.one_way(block.values.T):
        offers.insert(0, in_time)
    elif numbered:
        offers.append(in_time)
    return offers


def _of_one_line(block: Matrix) -> list[Offer]:
    in_column = len(block.columns) == 1
    each_a_run, in_time = ("run-rows", "run-columns") if in_column else ("run-columns", "run-rows")
    finals = offer("each number is a run's final value", layout=each_a_run)
    curve = offer("they follow one run through time", layout=in_time)
    line = block.values.ravel()
    falls = layouts.one_way(line) or has_trend(line)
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
    long = _long_without_header(block)
    few_curves = width <= layouts.MOST_STATISTICS + 1 and not set(roles.COUNTS).isdisjoint(
        long.added.columns
    )
    first = few_curves or layouts.may_be_statistics(block.values) or not are_of_a_size(block.values)
    offers.insert(0 if first else _MOST_OFFERS - 1, long)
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
    if _are_numbered(block.headers):
        doubt = f"{name}: nothing says what the columns {listed(block.headers, 3)} are."
        return roles.UnclearError(doubt, shapes)
    if _are_alike(block):
        offers = shapes + single[:1]
    else:  # runs, and points in time, would be alike
        offers = single + [each for each in shapes if not str(each.added.layout).startswith("run")]
    doubt = f"{name}: nothing says what the columns {listed(block.headers, 20)} are."
    return roles.UnclearError(doubt, offers, _ANY_OTHER)

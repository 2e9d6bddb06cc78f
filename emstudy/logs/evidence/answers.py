"""The roles to offer to columns that have none, the likeliest first."""

import re
from collections.abc import Sequence

import pandas as pd

from emstudy.arrays import Array
from emstudy.logs import vocabulary
from emstudy.logs.cells import Cells
from emstudy.logs.choices import Choices
from emstudy.logs.evidence.columns import Column
from emstudy.logs.logged import quoted
from emstudy.logs.refusals import Offer

_OF_METHODS = re.compile(
    "heur|algo|met[h]?od|solver|optimi|strateg|variant|approach|config|techn|model|operator|select"
)
_OF_PROBLEMS = re.compile(
    "file|arquivo|archivo|instan|data|problem|fun[czk]|graph|map|task|scenario|dimens|^(n|size)$"
)
_MEANINGS = {  # of one column, and of several
    "method": ("it names methods", "all name methods"),
    "problem": ("it names problems", "all name problems"),
    "run": ("it numbers the runs", ""),
    "iteration": ("it counts the time", ""),
    "ignore": ("it makes no difference", "they make no difference"),
}
_OTHER = {"method": "problem", "problem": "method"}
_OF_RUNS = re.compile(r"run|trial|seed|fold|rep|exec|exp|parti[ct]i|\d{6}|\d{4}-", re.IGNORECASE)
_LEAST_STEPS = 5
_MOSTLY = 0.9


def likeness_to_methods(column: Column) -> int:
    """Count the signs that a column names methods, less those that it names problems."""
    header = vocabulary.plain(column.header)
    signs = 0
    if _OF_METHODS.search(header) or vocabulary.suggests_setting(column.header):
        signs += 2
    if _OF_PROBLEMS.search(header):
        signs -= 2
    if vocabulary.are_methods(column.names):
        signs += 2
    if vocabulary.are_problems(column.names):
        signs -= 2
    if column.has_words and all(re.search(r"\d", name) for name in column.names):
        signs -= 1
    return signs


def _may_count_time(cells: Cells, column: Column) -> bool:
    return not cells.timed and not column.has_words and column.is_whole and len(column.names) > 2


def _counts_time(cells: Cells, column: Column, case: Array | None) -> bool:
    """Tell whole numbers that mostly rise from row to row, while the values move one way."""
    if case is None or not _may_count_time(cells, column) or len(column.names) < _LEAST_STEPS:
        return False
    rows = pd.DataFrame({"count": column.numbers[column.codes], "value": cells.numbers("value")})
    steps = rows.groupby(case).diff().dropna()
    moves = steps["value"][steps["count"] > 0]
    one_way = max((moves <= 0).mean(), (moves >= 0).mean()) > _MOSTLY
    return bool(2 * len(moves) > len(steps) and one_way)


def _may_number_runs(cells: Cells, column: Column) -> bool:
    return column.is_numbering and not cells.headers.get("run")


def is_named_as_runs(column: Column) -> bool:
    """Tell a header or cells such as "Fold 1", "run_3.csv" or a date."""
    return bool(_OF_RUNS.search(f"{column.header} {column.names[0]}"))


def _numbers_runs(cells: Cells, column: Column) -> bool:
    """Tell a numbering that is likelier of runs than of problems or of a setting's levels."""
    bare_numbers = not column.has_words and len(column.names) > 2
    return _may_number_runs(cells, column) and (is_named_as_runs(column) or bare_numbers)


def _likeliest_roles(
    cells: Cells, found: Sequence[Column], case: Array | None, with_runs: bool
) -> list[str]:
    """Give each column its likeliest role."""
    roles = [""] * len(found)
    signs = list(map(likeness_to_methods, found))
    for place, column in reversed(list(enumerate(found))):
        if signs[place] > 1:
            roles[place] = "method"
        elif signs[place] < -1:
            roles[place] = "problem"
        elif "iteration" not in roles and _counts_time(cells, column, case):
            roles[place] = "iteration"
        elif with_runs and "run" not in roles and _numbers_runs(cells, column):
            roles[place] = "run"
    # The rest fill the roles that are missing. Methods are most often fewer than problems.
    rest = [place for place, role in enumerate(roles) if not role]
    rest.sort(key=lambda place: (-signs[place], len(found[place].names)))
    for place in rest:
        missing = [role for role in _OTHER if role not in cells.columns and role not in roles]
        if signs[place] < 0 and place == rest[-1]:
            missing.reverse()
        if len(missing) == 2 and not found[place].has_words:
            missing = []  # numbers are most often one method's settings
        roles[place] = (missing or ["method"])[0]
    return roles


def _giving(cells: Cells, found: Sequence[Column], roles: Sequence[str]) -> Offer:
    """Offer a role to each column, beside any column that has it already."""
    columns = {}
    meanings = []
    for role in _MEANINGS:
        headers = [column.header for column, own in zip(found, roles, strict=True) if own == role]
        if not headers:
            continue
        meanings.append(_MEANINGS[role][0].replace("it", quoted(headers[0]), 1))
        if role in cells.columns and cells.headers.get(role):
            headers.insert(0, cells.headers[role])
        columns[role] = "+".join(headers)
    if len(columns) > 1:
        return Offer(" and ".join(meanings[:2]), Choices(columns))
    of_one, of_several = _MEANINGS[roles[0]]
    return Offer(of_several if found[1:] else of_one, Choices(columns))


def for_columns(
    cells: Cells, found: Sequence[Column], case: Array | None, repeats: bool
) -> list[Offer]:
    """Offer roles to columns that tell runs apart, or, with ``repeats``, rows of one run."""
    likeliest = _likeliest_roles(cells, found, case, with_runs=True)
    ways = [likeliest]
    if "method" not in cells.columns or "problem" not in cells.columns:
        ways.append([_OTHER.get(role, role) for role in likeliest])
    ways.append(_likeliest_roles(cells, found, case, with_runs=False))
    ways += [["method"] * len(found), ["problem"] * len(found)]
    if len(found) == 1:
        if repeats or _may_number_runs(cells, found[0]):
            ways.append(["run"])
        if _may_count_time(cells, found[0]):
            ways.append(["iteration"])
    ways.append(["ignore"] * len(found))
    return [_giving(cells, found, roles) for roles in dict.fromkeys(map(tuple, ways))]


def for_settings(cells: Cells, found: Sequence[Column]) -> list[Offer]:
    """Offer roles to columns that may be settings."""
    return [_giving(cells, found, [role] * len(found)) for role in (*_OTHER, "ignore")]

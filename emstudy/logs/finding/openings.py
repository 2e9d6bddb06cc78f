"""Where a table's values begin, and what the line above them calls the columns."""

import itertools
import re
import statistics

import numpy as np

from emstudy.logs import roles
from emstudy.logs.grids import Row, count_numbers, is_number, padded

UNIT = re.compile(r"-?|[\[(].*[\])]")
_HEAD = 100  # rows


def usual_count(rows: list[Row]) -> int:
    """Give how many numbers a typical row has, or 0 if none has any.

    Each row has a vote for each of its numbers, so that short remarks do not outvote a matrix.
    """
    votes: list[int] = []
    for _, cells in rows[:_HEAD]:
        count = count_numbers(cells)
        votes += itertools.repeat(count, count)
    return statistics.median_high(votes or [0])


def _numbers_the_columns(cells: list[str], below: list[str]) -> bool:
    """Tell a header such as "FEs, 1, 2, 3" or "method, 100, 200, 500" from a row of values."""
    numbers = list(filter(is_number, cells))
    if len(numbers) < 2 or not all(map(str.isdecimal, numbers)):
        return False
    steps = np.diff(list(map(float, numbers)))
    if (steps <= 0).any():
        return False
    if not cells[0] or roles.role_of(cells[0]):
        return True
    if not is_number(cells[0]) and below and is_number(below[0]):
        return True
    all_whole = all(map(str.isdecimal, filter(is_number, below)))
    return numbers[0] in ("0", "1") and bool((steps == 1).all()) and not all_whole


def first_row_of_values(rows: list[Row], usual: int) -> int:
    """Pass over the titles and the header. Some row has the usual count of numbers."""
    first = 0
    while count_numbers(rows[first][1]) <= min(usual / 2, 3):
        first += 1
    if first + 1 < len(rows) and _numbers_the_columns(rows[first][1], rows[first + 1][1]):
        first += 1
    return first


def column_names(above: list[Row], numbers: int, width: int, indexed: bool = False) -> list[str]:
    """Take the line above the values for the header, if it has a name for most of them."""
    if len(above) > 1 and all(map(UNIT.fullmatch, above[-1][1])):
        above = above[:-1]
    names = above[-1][1] if above else []
    if names[:1] in (["#"], ["%"]) and len(names) > width:
        names = names[1:]
    filled = list(filter(None, names))
    if len(filled) < numbers - 1 or len(filled) < min(2, width - 1) or any(names[width:]):
        return [""] * width
    # R and pandas write no name over the rows' names.
    if len(names) == width - 1 and (numbers >= width - 1 or indexed):
        names = ["", *names]
    names = [name.lstrip("#% ") for name in padded(names, width)]
    if len(above) < 2 or len(set(filled)) == len(filled):
        return names
    # A name in the line above spans several columns, such as a method's "Mean" and "Std".
    joined = []
    spanning = ""
    upper_names = padded(above[-2][1], width)
    for upper, lower in zip(upper_names, names, strict=True):
        spanning = upper or spanning
        joined.append(f"{spanning} {lower}".strip())
    return joined


def width_of(header: list[str], width: int) -> int:
    """Let a header of numbered columns be longer than every row, as when all runs end early."""
    numbered = all(cell[-1:].isdigit() for cell in header[width - 1 :])
    return len(header) if numbered else width

"""Headers of several lines, as pandas writes them and as people merge cells.

::

    function,F1,F1,F2,F2        a level, after its name
    algorithm,DE,PSO,DE,PSO     another
    run,,,,                     the name of the index; only pandas writes this line
"""

from collections.abc import Sequence
from typing import NamedTuple

from emstudy.logs import roles, vocabulary
from emstudy.logs.finding import openings
from emstudy.logs.grids import Level, Row, count_numbers, is_comment, is_number

MOST_ROWS = 12  # in which such a header is sought, titles included
_MOST_LEVELS = 4


class Header(NamedTuple):
    """A header of several levels."""

    start: int  # its first row
    end: int  # the row after its last
    names: list[str]
    levels: list[Level]


def role_by_labels(labels: Sequence[str]) -> str | None:
    """Give the role that the labels of a level, or of the rows, show."""
    names = list(dict.fromkeys(filter(None, labels)))
    if all(map(vocabulary.is_statistic, names)) or "value" in map(roles.role_of, names):
        return "measure"
    if vocabulary.are_problems(names):
        return "problem"
    if vocabulary.are_methods(names):
        return "method"
    return None


def _may_be_level(cells: list[str]) -> bool:
    """Tell a line of names, or of whole numbers that repeat as the runs of each method do."""
    if is_comment(cells) or all(map(openings.UNIT.fullmatch, cells[1:])):
        return False
    numbers = list(filter(is_number, cells))
    if not numbers:
        return True
    if cells[0] and not roles.role_of(cells[0]):
        return False
    return all(map(str.isdecimal, numbers)) and len(set(numbers)) < len(cells) - 1


def _index_width(cells: list[str]) -> int:
    """Count the names in a line that names only the index, or give 0."""
    width = len(cells)
    while not cells[width - 1]:
        width -= 1
    return width if width + 1 < len(cells) and not count_numbers(cells) else 0


def _spanning(cells: list[str], first: int) -> list[str]:
    """Repeat each label, from the column ``first`` on, in the empty cells to its right."""
    labels = [""] * first
    label = ""
    for cell in cells[first:]:
        label = cell or label
        labels.append(label)
    return labels


def _levels(lines: list[list[str]], first: int, names: list[str]) -> list[Level] | None:
    """Make levels of the lines, if together they tell the columns apart."""
    found = []
    for cells, name in zip(lines[:-1], names, strict=False):
        found.append(Level(name, _spanning(cells, first)))
    found.append(Level(names[-1], [""] * first + lines[-1][first:]))
    columns = list(zip(*(level.labels[first:] for level in found), strict=True))
    if len(set(columns)) < len(columns) or not all(columns[0]):
        return None
    return found


def _with_index_line(lines: list[list[str]], index: list[str]) -> tuple[list[str], list[Level]]:
    """Read the lines above one that names the index. The levels' names stand to their left."""
    first = _index_width(index)
    if not first or not all(index[:first]):
        return [], []
    level_names = [" ".join(cells[:first]).strip() for cells in lines]
    return index[:first], _levels(lines, first, level_names) or []


def _names_the_levels(lines: list[list[str]]) -> bool:
    """Tell whether the first cells name the levels, and not the column below them."""
    corners = [roles.role_of(cells[0]) for cells in lines]
    if all(corners) and len(set(corners)) == len(corners):
        return True
    for corner, cells in zip(corners, lines, strict=True):
        if corner and corner == role_by_labels(cells[1:]):
            return True
    return False


def _without_index_line(lines: list[list[str]]) -> tuple[list[str], list[Level]]:
    """Read lines whose first columns, with one name each, label the rows."""
    named = _names_the_levels(lines)
    index = []
    for at, column in enumerate(zip(*lines, strict=True)):
        if named and not at:
            index.append("")
        elif all(column):
            break
        else:
            index.append(" ".join(column).strip())
    first = len(index)
    lowest = lines[-1][first:]
    highest = list(filter(None, lines[0][first:]))
    # Else the upper line is a title, or a remark on some columns.
    repeats = len(set(lowest)) < len(lowest) or len(set(highest)) == 1 < len(highest)
    of_one_quantity = len(lowest) > 1 and all(map(vocabulary.is_statistic, lowest))
    if not (repeats or of_one_quantity) or not all(lowest) or not all(map(_may_be_level, lines)):
        return [], []
    level_names = [cells[0] if named else "" for cells in lines]
    return index, _levels(lines, first, level_names) or []


def _header_at(rows: list[list[str]], start: int, end: int) -> Header | None:
    """Read some rows as a header."""
    lines = rows[start:end]
    if len({len(cells) for cells in lines}) > 1 or not count_numbers(rows[end]):
        return None
    if any(not cells[-1] and len(set(cells[1:])) == 1 for cells in lines[:-1]):
        return None  # a title
    if not _index_width(lines[-1]):
        index, found = _without_index_line(lines)
    elif len(lines) > 2:
        index, found = _with_index_line(lines[:-1], lines[-1])
    else:
        return None
    if not found or "value" in map(roles.role_of, index):
        return None
    names = list(index)
    for at in range(len(index), len(lines[0])):
        names.append(" ".join(level.labels[at] for level in found).strip())
    return Header(start, end, names, found)


def find(rows: list[Row]) -> Header | None:
    """Find a header of several levels among a table's first rows."""
    head = [cells for _, cells in rows[:MOST_ROWS]]
    # It ends, at the latest, above the first row with a number that could be no label.
    last = 0
    while last < len(head) - 1:
        numbers = list(filter(is_number, head[last]))
        if numbers and (is_number(head[last][0]) or not all(map(str.isdecimal, numbers))):
            break
        last += 1
    for end in range(last, 1, -1):
        for start in range(max(end - _MOST_LEVELS - 1, 0), end - 1):
            below_values = any(count_numbers(cells) > 1 for cells in head[:start])
            found = None if below_values else _header_at(head, start, end)
            if found:
                return found
    return None

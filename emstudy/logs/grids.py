"""A table's cells before its layout is known."""

import itertools
import re
import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pyarrow as pa

from emstudy.arrays import Array
from emstudy.logs import roles, vocabulary
from emstudy.logs.cells import MISSING, SPREAD, Cells, is_numeric
from emstudy.logs.logged import listed, quoted

Row = tuple[int, list[str]]  # a line's number, and its cells

_NUMBER = re.compile(
    r"\[?[-+−–]?((\d[\d.,'’]*|\d{1,3}([ \xa0\u2009\u202f]\d{3})+[\d.,]*|[.,]\d+)"
    r"([ed][-+−–]?\d+)?|inf|infinity|∞|nan)\]?(?<!,)",
    re.IGNORECASE,
)
_SPREAD = re.compile(SPREAD, re.IGNORECASE)
_UNIT = re.compile(r"-?|[\[(].*[\])]")
_HEAD = 100
_LONGEST_SUMMARY = 12  # rows
_OTHER = "other "  # begins the key of a column without a role


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number in some spelling."""
    return bool(_NUMBER.fullmatch(cell) or _NUMBER.fullmatch(_SPREAD.sub(r"\1", cell)))


@dataclass
class Grid:
    """Columns, as Arrow arrays of numbers or text. Without a header their names are empty."""

    name: str
    names: list[str]
    column: Callable[[int], Any]
    place: Callable[[int], str]
    notes: list[str] = field(default_factory=list)
    semicolons: bool = False
    first_line: int = 0  # of the values, in a text file

    def __len__(self) -> int:
        return len(self.column(0))

    def texts(self, at: int, most: int | None = None) -> list[str]:
        """Give the cells of a column, or its first few, as text."""
        cells = self.column(at)[:most].to_pylist()
        return ["" if cell is None else str(cell).strip() for cell in cells]

    def filled(self, at: int) -> list[str]:
        """Give those of a column's first cells that hold something."""
        return [cell for cell in self.texts(at, _HEAD) if cell.lower() not in MISSING]

    def holds_text(self, at: int) -> bool:
        """Tell a column of names from one of numbers."""
        if is_numeric(self.column(at)):
            return False
        cells = self.filled(at)
        return 2 * sum(map(is_number, cells)) < len(cells)

    def numbers(self, places: Sequence[int]) -> Array:
        """Read some columns as one matrix, so that all have the same decimal mark."""
        columns = [self.column(at) for at in places]
        kind = pa.float64() if all(map(is_numeric, columns)) else pa.string()
        chunks = []
        for column in columns:
            chunks += column.cast(kind, safe=False).chunks
        height = len(self)

        def place(cell: int) -> str:
            return f"{self.place(cell % height)}, column {places[cell // height] + 1}"

        block = {"value": pa.chunked_array(chunks, kind)}
        cells = Cells(self.name, block, {"value": ""}, [], place, self.semicolons, self.notes)
        return cells.numbers("value").reshape(len(places), height).T

    def long(self, wanted: Mapping[str, int]) -> Cells:
        """Take the columns that `worth_reading` chose."""
        columns = {}
        headers = {}
        others = {}
        with_role = set()
        for role, at in wanted.items():
            if role.startswith(_OTHER):
                others[roles.handle(self.names, at)] = self.column(at)
            else:
                columns[role] = self.column(at)
                headers[role] = self.names[at] or str(at + 1)
                with_role.add(at)
        unused = []
        for at, name in enumerate(self.names):
            if name and at not in with_role:
                unused.append(name)
        return Cells(
            name=self.name,
            columns=columns,
            headers=headers,
            unused=unused,
            place=self.place,
            semicolons=self.semicolons,
            notes=self.notes,
            others=others,
        )


def worth_reading(
    names: Sequence[str],
    places: Mapping[str, int],
    first_cells: Callable[[int], list[str]],
    large: bool,
) -> dict[str, int]:
    """Add to the columns with a role those that may tell methods or problems apart.

    Of a ``large`` table, a column is not read if its first cells show it to be a measurement.
    """
    wanted = {}
    for role, i in places.items():
        if not role.startswith("ignore"):
            wanted[role] = i
    if large and roles.STEP in wanted:
        # The iterations serve only to add up evaluations that are no running total.
        whole = filter(str.isdigit, first_cells(places["evaluations"]))
        counts = list(map(float, whole))
        if np.count_nonzero(np.diff(counts) > 0) > 0.9 * len(counts):
            del wanted[roles.STEP]
    for i, name in enumerate(names):
        if i in places.values() or vocabulary.is_incidental(name):
            continue
        if vocabulary.is_statistic(name) or roles.role_of(name) in ("value", *roles.COUNTS):
            continue
        cells = first_cells(i)
        if not large or 2 * len(set(cells)) <= len(cells):
            wanted[f"{_OTHER}{i}"] = i
    return wanted


def _count_numbers(cells: list[str]) -> int:
    return sum(map(is_number, cells))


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


def _padded(cells: list[str], width: int) -> list[str]:
    """Cut a row to a width, or fill it up with empty cells."""
    missing = max(width - len(cells), 0)
    return cells[:width] + [""] * missing


def _header(above: list[Row], numbers: int, width: int) -> list[str]:
    """Take the line above the values for the header, if it has a name for most of them."""
    if len(above) > 1 and all(map(_UNIT.fullmatch, above[-1][1])):
        above = above[:-1]
    names = above[-1][1] if above else []
    if names[:1] in (["#"], ["%"]) and len(names) > width:
        names = names[1:]
    filled = list(filter(None, names))
    if len(filled) < numbers - 1 or len(filled) < min(2, width - 1) or any(names[width:]):
        return [""] * width
    if len(names) == width - 1 and numbers >= width - 1:  # R writes no name over the rows' names
        names = ["", *names]
    names = [name.lstrip("#% ") for name in _padded(names, width)]
    if len(above) < 2 or len(set(filled)) == len(filled):
        return names
    # A name in the line above spans several columns, such as a method's "Mean" and "Std".
    joined = []
    spanning = ""
    upper_names = _padded(above[-2][1], width)
    for upper, lower in zip(upper_names, names, strict=True):
        spanning = upper or spanning
        joined.append(f"{spanning} {lower}".strip())
    return joined


def _without_summary(body: list[Row], notes: list[str]) -> list[Row]:
    """Leave out the first or last rows, if they are remarks or statistics of the others."""
    summaries = []
    for line, cells in body:
        if vocabulary.is_statistic(cells[0]):
            summaries.append((line, cells))
    begins_with_summary = summaries[:1] == body[:1]
    if begins_with_summary and 3 * len(summaries) < len(body):
        # Move these rows to the end, where the loop below finds them.
        leading = len(list(itertools.takewhile(summaries.__contains__, body)))
        body = body[leading:] + body[:leading]
    end = len(body)
    numbered = is_number(body[0][1][0])
    named_alike = any(map(vocabulary.is_statistic, body[0][1]))
    while end > 1:
        cells = body[end - 1][1]
        statistic = vocabulary.is_statistic(cells[0]) and not named_alike
        remark = numbered and cells[0].lower() not in MISSING and cells[0][0].isalpha()
        footnote = not _count_numbers(cells) and not any(cells[1:])
        if is_number(cells[0]) or not (statistic or remark or footnote):
            break
        end -= 1
    if end < len(body):
        labels = [cells[0] for _, cells in body[end:]]
        notes.append(f"Rows beside the values are left out: {listed(labels)}.")
    return body[:end]


def _summarises(below: list[Row], above: list[Row]) -> bool:
    """Tell whether the last column of some rows repeats the extremes of those above."""
    try:
        candidates = np.array([float(cells[-1]) for _, cells in below])
        values = np.array([float(cells[-1]) for _, cells in above])
    except ValueError:
        return False
    if not np.isfinite(values).all():
        return False
    if values.min() not in candidates or values.max() not in candidates:
        return False
    # Further runs could repeat both extremes, if values are whole or repeat anyway.
    all_whole = (values == np.floor(values)).all()
    all_distinct = len(np.unique(values)) == len(values)
    return all_distinct and not all_whole


def _without_unnamed_summary(body: list[Row], notes: list[str]) -> list[Row]:
    """Leave out a few last rows, after an empty one, that are statistics of the others."""
    for end in range(max(len(body) - _LONGEST_SUMMARY, 3), len(body)):
        line = body[end][0]
        follows_gap = line > body[end - 1][0] + 1
        if follows_gap and _summarises(body[end:], body[:end]):
            notes.append(
                f"The rows from line {line} on are left out: they repeat the minimum and "
                "maximum of those above, and so are taken for statistics."
            )
            return body[:end]
    return body


def _stripped(lines: list[Row]) -> list[Row]:
    """Take the spaces from around each cell, and leave out the empty rows."""
    rows = []
    for line, cells in lines:
        stripped = list(map(str.strip, cells))
        if any(stripped):
            rows.append((line, stripped))
    return rows


def _usual_count(counts: list[int]) -> int:
    """Give how many numbers a typical row has.

    Each row has a vote for each of its numbers, so that short remarks do not outvote a matrix.
    """
    votes: list[int] = []
    for count in counts:
        votes += itertools.repeat(count, count)
    return statistics.median_high(votes)


def _first_row_of_values(counts: list[int], usual: int) -> int:
    """Pass over the titles, which have few numbers. Some row has the usual count."""
    first = 0
    while 2 * counts[first] <= usual and counts[first] <= 3:
        first += 1
    return first


def from_rows(lines: list[Row], name: str) -> Grid:
    """Find the block of numbers among titles and remarks, and its header if it has one."""
    rows = _stripped(lines)
    counts = [_count_numbers(cells) for _, cells in rows[:_HEAD]]
    if not any(counts):
        start = quoted(" ".join(rows[0][1])) if rows else "nothing"
        raise roles.NoRunsError(f"{name} is no table of numbers. It begins with {start}.")
    usual = _usual_count(counts)
    first = _first_row_of_values(counts, usual)
    if first + 1 < len(rows) and _numbers_the_columns(rows[first][1], rows[first + 1][1]):
        first += 1
    above = rows[:first]
    body = []
    for line, cells in rows[first:]:
        repeats_header = bool(above) and cells == above[-1][1]
        if not repeats_header and not cells[0].startswith(("#", "%")):
            body.append((line, cells))
    if not body:
        raise roles.NoRunsError(f"{name} has comments and no rows.")
    notes: list[str] = []
    body = _without_summary(body, notes)
    body = _without_unnamed_summary(body, notes)
    width = max(len(cells) for _, cells in body)
    if above and len(above[-1][1]) > width and _count_numbers(above[-1][1]) + width > 3:
        width = _width_of(above[-1][1], width)
    names = _header(above, usual, width)
    body_cells = [cells for _, cells in body]
    columns = list(itertools.zip_longest(*body_cells, fillvalue=""))
    while len(columns) < width:
        columns.append(("",) * len(body))
    arrays = [pa.chunked_array([pa.array(column, pa.string())]) for column in columns]
    numbers = [line for line, _ in body]
    grid = Grid(name, names, arrays.__getitem__, lambda row: f"line {numbers[row]}", notes)
    grid.first_line = numbers[0]
    return grid


def _width_of(header: list[str], width: int) -> int:
    """Let a header of numbered columns be longer than every row, as when all runs end early."""
    numbered = all(cell[-1:].isdigit() for cell in header[width - 1 :])
    return len(header) if numbered else width

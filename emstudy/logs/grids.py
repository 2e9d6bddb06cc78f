"""A table's cells before its layout is known."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from emstudy.arrays import Array
from emstudy.logs import roles, vocabulary
from emstudy.logs.cells import MISSING, SPREAD, Cells, is_numeric

Row = tuple[int, list[str]]  # a line's number, and its cells

_NUMBER = re.compile(
    r"\[?[-+−–]?((\d[\d.,'’]*|\d{1,3}([ \xa0\u2009\u202f]\d{3})+[\d.,]*|[.,]\d+)"
    r"([ed][-+−–]?\d+)?(?: ?%)?|inf|infinity|∞|nan)\]?(?<!,)",
    re.IGNORECASE,
)
_SPREAD = re.compile(SPREAD, re.IGNORECASE)
_ERROR = re.compile(r"#N/A|#[A-Z/0]+[!?]")
_HEAD = 100
_OTHER = "other "  # begins the key of a column without a role


def is_number(cell: str) -> bool:
    """Tell whether a cell is a number in some spelling."""
    return bool(_NUMBER.fullmatch(cell) or _NUMBER.fullmatch(_SPREAD.sub(r"\1", cell)))


class Level(NamedTuple):
    """One line of a header that has several."""

    name: str  # such as "algorithm"; empty if the header does not say
    labels: list[str]  # one for each column; empty above those that name the rows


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
    alerts: list[str] = field(default_factory=list)  # reasons to doubt the numbers
    levels: list[Level] = field(default_factory=list)  # if the header has several lines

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
            alerts=tuple(self.alerts),
        )


def _is_idle_index(names: Sequence[str], first_cells: Callable[[int], list[str]]) -> bool:
    """Tell pandas' unnamed first column, if it only numbers the rows or repeats another column."""
    if vocabulary.plain(names[0]) not in ("", "unnamed0") or not any(names[1:]):
        return False
    index = first_cells(0)
    if len(set(index)) < 2:
        return False
    copies = [index]
    if all(map(str.isdecimal, index)):
        if index == list(map(str, range(len(index)))):
            return True
        copies.append([str(int(cell[:18]) + 1) for cell in index])  # the other may count from 1
    return any(first_cells(at) in copies for at in range(1, len(names)))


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
        if i == 0 and _is_idle_index(names, first_cells):
            continue
        cells = first_cells(i)
        if not large or 2 * len(set(cells)) <= len(cells):
            wanted[f"{_OTHER}{i}"] = i
    return wanted


def count_numbers(cells: list[str]) -> int:
    """Count the cells of a row that are numbers."""
    return sum(map(is_number, cells))


def is_text(cell: str) -> bool:
    """Tell a cell that is neither a number nor stands for a missing one."""
    return cell.lower() not in MISSING and not is_number(cell)


def is_comment(cells: list[str]) -> bool:
    """Tell a row that begins with the mark of a comment, and not with a spreadsheet's error."""
    return cells[0].startswith(("#", "%")) and not _ERROR.fullmatch(cells[0])


def padded(cells: list[str], width: int) -> list[str]:
    """Cut a row to a width, or fill it up with empty cells."""
    missing = max(width - len(cells), 0)
    return cells[:width] + [""] * missing


def stripped(lines: Iterable[Row]) -> Iterator[Row]:
    """Take the spaces from around each cell, and leave out the empty rows."""
    for line, cells in lines:
        bare = list(map(str.strip, cells))
        if any(bare):
            yield line, bare

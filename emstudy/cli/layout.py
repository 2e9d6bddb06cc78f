"""Laying a report's tables out as lines of text."""

import math
import textwrap
from itertools import zip_longest
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from emstudy.report.document import Table

WIDTH = 100
_MOST_ROWS = 12
_MEDIAN = "50%"  # this column stays longer than the quartile before it


def table_lines(table: "Table", most: int | None = None) -> list[str]:
    """Align a table's columns. With ``most`` rows, drop the columns that would not fit."""
    rows = [list(row) for row in (table.header, *table.text_rows[:most])]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    if most:
        fewest_columns = table.numeric.index(True) + 1
        while len(widths) > fewest_columns and sum(widths) + 2 * len(widths) > WIDTH:
            last = len(widths) - 1
            dropped = last - 1 if rows[0][last] == _MEDIAN else last
            del widths[dropped]
            for row in rows:
                del row[dropped]
    lines = [_aligned(row, widths).rstrip() for row in rows]
    left_out = len(table.rows) + 1 - len(rows)
    if left_out:
        lines.append(f"… and {left_out:,} more in the report")
    return lines


def _aligned(cells: "list[str] | tuple[str, ...]", widths: list[int]) -> str:
    return "  ".join(map(str.ljust, cells, widths))


def _folded(cell: str, width: int) -> list[str]:
    """Break a cell into lines, never inside an interval."""
    if len(cell) > width and " [" in cell:
        value, _, interval = cell.partition(" [")
        return [value, f"[{interval}"]
    if cell.startswith(("≤", "≥")):
        return [cell]
    return textwrap.wrap(cell, width, break_long_words=False, break_on_hyphens=False) or [""]


def _column_widths(folded: list[list[list[str]]]) -> list[int]:
    """Measure rows whose cells are lists of lines."""
    widths = [0] * len(folded[0])
    for row in folded:
        for column, cell in enumerate(row):
            widths[column] = max(widths[column], *map(len, cell))
    return widths


def _block_lines(rows: list[list[str]]) -> list[str]:
    """Align rows of a question, a measure and some cells. A question gets a line of its own."""
    indent = max(len(row[1]) for row in rows) + 4

    # Narrow the widest cells until the table fits.
    for most in range(WIDTH, 9, -1):
        folded = []
        for row in rows:
            folded.append([_folded(cell, most) for cell in row[2:]])
        widths = _column_widths(folded)
        if indent + sum(widths) + 2 * (len(widths) - 1) <= WIDTH:
            break

    lines = []
    for (question, measure, *_), cells in zip(rows, folded, strict=True):
        if question:
            lines.append(question)
        label = f"  {measure}"
        for parts in zip_longest(*cells, fillvalue=""):
            line = label.ljust(indent) + _aligned(parts, widths)
            lines.append(line.rstrip())
            label = ""
    return lines


def _answer_lines(table: "Table") -> list[str]:
    """Lay the four answers out, in as few blocks of methods as fit the screen."""
    rows = [["", *table.header[1:]], *table.text_rows]
    methods = len(table.header) - 2
    for blocks in range(1, methods + 1):
        abreast = math.ceil(methods / blocks)
        lines: list[str] = []
        for first in range(2, 2 + methods, abreast):
            if lines:
                lines.append("")
            block = [[*row[:2], *row[first : first + abreast]] for row in rows]
            lines += _block_lines(block)
        if max(map(len, lines)) <= WIDTH:
            break
    return lines


def overview_lines(table: "Table | None") -> list[str]:
    """Lay out the one table that the terminal shows."""
    from emstudy.report.document import ANSWERS

    if table is None:
        return []
    if table.name == ANSWERS:
        return _answer_lines(table)
    return table_lines(table, _MOST_ROWS)

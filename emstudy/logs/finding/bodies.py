"""From the rows of a text to a grid: the values, without what stands above and below them."""

import itertools

import pyarrow as pa

from emstudy.logs import grids, layouts, roles
from emstudy.logs.finding import footers, levels, openings
from emstudy.logs.grids import Grid, Row
from emstudy.logs.logged import quoted

_HEAD = 30  # rows
_LEAST_ROWS = 5


def _grid(name: str, names: list[str], body: list[Row], notes: list[str]) -> Grid:
    body_cells = [cells for _, cells in body]
    columns = list(itertools.zip_longest(*body_cells, fillvalue=""))
    while len(columns) < len(names):
        columns.append(("",) * len(body))
    arrays = [pa.chunked_array([pa.array(column, pa.string())]) for column in columns]
    numbers = [line for line, _ in body]
    grid = Grid(name, names, arrays.__getitem__, lambda row: f"line {numbers[row]}", notes)
    grid.first_line = numbers[0]
    return grid


def _use_odd_header(grid: Grid, header: Row) -> None:
    """Say what becomes of a header that has another length than the rows."""
    line, cells = header
    names = list(filter(None, cells))
    numbered = layouts.series(names)
    if roles.likeness(names, {}) < 2 and not numbered:
        return  # a title
    width = len(grid.names)
    misfit = f"In {grid.name}, line {line} has {len(names)} names for {width} columns"
    if numbered and len(cells) < width:
        grid.names = grids.padded(cells, width)
        grid.alerts.append(f"{misfit}. The others are left out: name them, if they hold results.")
    else:
        grid.alerts.append(f"{misfit}, and is not used. Settings may so be taken for results.")


def _doubt_short_first_row(grid: Grid, body: list[Row]) -> None:
    first, *others = [grids.count_numbers(cells) for _, cells in body[:_HEAD]]
    if len(others) >= _LEAST_ROWS and len(set(others)) == 1 and first < others[0]:
        grid.alerts.append(
            f"In {grid.name}, {grid.place(0)} is shorter than those below, and counts as one of "
            "them. If it has settings, delete it."
        )


def from_rows(lines: list[Row], name: str) -> Grid:
    """Find the block of numbers among titles and remarks, and its header if it has one."""
    rows = list(grids.stripped(lines))
    usual = openings.usual_count(rows)
    if not usual:
        start = quoted(" ".join(rows[0][1])) if rows else "nothing"
        raise roles.NoRunsError(f"{name} is no table of numbers. It begins with {start}.")
    tall = levels.find(rows)
    first = tall.end if tall else openings.first_row_of_values(rows, usual)
    above = rows[:first]
    header = [cells for _, cells in above[tall.start if tall else -1 :]]
    body = []
    for line, cells in rows[first:]:
        if cells not in header and not grids.is_comment(cells):
            body.append((line, cells))
    if not body:
        raise roles.NoRunsError(f"{name} has comments and no rows.")
    notes: list[str] = []
    body = footers.without(body, notes)
    width = max(len(cells) for _, cells in body)
    if tall and width <= len(tall.names):
        grid = _grid(name, tall.names, body, notes)
        grid.levels = tall.levels
        return grid
    if above and len(above[-1][1]) > width and grids.count_numbers(above[-1][1]) + width > 3:
        width = openings.width_of(above[-1][1], width)
    indexed = [cells[0] for _, cells in body[:3]] in (["0", "1", "2"], ["1", "2", "3"])
    indexed = (
        indexed and bool(above) and roles.role_of(above[-1][1][0]) not in ("run", *roles.COUNTS)
    )
    grid = _grid(name, openings.column_names(above, usual, width, indexed), body, notes)
    if not any(grid.names):
        _doubt_short_first_row(grid, body)
    if above and not any(grid.names):
        _use_odd_header(grid, above[-1])
    return grid

"""From a table whose header has several levels to one with a plain header."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from emstudy.arrays import Array
from emstudy.logs import layouts, roles, vocabulary, wide
from emstudy.logs.cells import Cells
from emstudy.logs.choices import Choices
from emstudy.logs.finding import levels
from emstudy.logs.grids import Grid, Level
from emstudy.logs.logged import listed
from emstudy.logs.refusals import Offer


def _is_constant(level: Level) -> bool:
    return len(set(filter(None, level.labels))) == 1


def _are_statistics(level: Level) -> bool:
    return all(map(vocabulary.is_statistic, filter(None, level.labels)))


def _unmerged(grid: Grid) -> Grid:
    """Repeat the name of a group of rows, which a workbook has only in the first of them."""
    filled = {}
    for at, name in enumerate(grid.names):
        is_label = roles.role_of(name) in roles.LABELS or grid.holds_text(at)
        if grid.levels[0].labels[at] or not is_label:
            continue
        labels = grid.texts(at)
        if "" in labels:
            for row in range(1, len(labels)):
                labels[row] = labels[row] or labels[row - 1]
            filled[at] = pa.chunked_array([pa.array(labels, pa.string())])
    return replace(grid, column=lambda at: filled[at] if at in filled else grid.column(at))


def _joined(grid: Grid, varying: list[Level]) -> list[str]:
    """Name each column of values by its labels, as in "DE mean"."""
    names = list(grid.names)
    for at in range(len(names)):
        if grid.levels[0].labels[at]:
            names[at] = " ".join(level.labels[at] for level in varying).strip()
    return names


def _is_plain_series(series: layouts.Series, count: int) -> bool:
    """Tell whether all labels are like "Run 1" or "Iter 1"."""
    return len(series.places) == count and series.role != "share" and not any(series.prefixes)


def _level_columns(varying: list[Level], places: list[int]) -> dict[str, list[str]]:
    """Give each level's labels under a name for it: its own, or that of the role which it shows."""
    columns: dict[str, list[str]] = {}
    for number, level in enumerate(varying, 1):
        labels = [level.labels[at] for at in places]
        name = level.name or levels.role_by_labels(labels)
        numbered = layouts.series(labels)
        if not name and numbered and _is_plain_series(numbered, len(labels)):
            name = numbered.role
            labels = numbered.numbers
        if name == "measure" and name in columns:  # such as "fitness" above "mean"
            labels = list(map(" ".join, zip(columns[name], labels, strict=True)))
        elif not name or name in columns:
            name = f"level {number}"
        columns[name] = labels
    return columns


def _row_columns(grid: Grid, rows: int) -> dict[str, Any]:
    """Give the columns that name the rows."""
    columns = {}
    for at, name in enumerate(grid.names):
        if grid.levels[0].labels[at]:
            continue
        labels = grid.texts(at, rows)
        if not name and grid.holds_text(at):
            name = levels.role_by_labels(labels) or f"column {at + 1}"
        if name:
            columns[name] = pa.chunked_array([pa.array(labels, pa.string())])
    return columns


def _unnamed_rows(grid: Grid, names: list[str], values: Array, choices: Choices) -> str:
    """Give a name for the rows' numbers: they are runs, if nothing else is left for them."""
    if layouts.ROW in choices.columns.values():
        return layouts.ROW
    given = set(map(roles.role_of, names)) | set(choices.columns)
    if {"method", "problem"} <= given and "run" not in given and not layouts.one_way(values):
        grid.notes.append("Nothing names the rows, and they are taken as runs.")
        return "run"
    order = ["run", "problem", "iteration"]
    if layouts.one_way(values):
        order.reverse()
    offers = [Offer(f"the rows are {role}s", Choices({role: layouts.ROW})) for role in order]
    raise roles.UnclearError(f"{grid.name}: nothing names the rows.", offers)


def _long(grid: Grid, varying: list[Level], choices: Choices) -> Grid:
    """Give each value a row, with a column for each level."""
    places = []
    margins = []  # pandas' totals have a label on the highest level alone
    for at, label in enumerate(grid.levels[0].labels):
        if grid.levels[-1].labels[at]:
            places.append(at)
        elif label:
            margins.append(label)
    values = grid.numbers(places)
    if margins:
        grid.notes.append(f"These columns, and any row named so, are left out: {listed(margins)}.")
        if grid.texts(0)[-1] in margins:
            values = values[:-1]
    of_rows = _row_columns(grid, len(values))
    of_columns = _level_columns(varying, places)
    if not of_rows or layouts.ROW in choices.columns.values():
        name = _unnamed_rows(grid, list(of_columns), values, choices)
        of_rows[name] = pa.chunked_array([np.arange(1, len(values) + 1)])
    # An empty cell is a run, or a point in it, that does not exist.
    columns, rows = np.nonzero(~np.isnan(values.T))
    arrays = [column.take(rows) for column in of_rows.values()]
    for labels in of_columns.values():
        arrays.append(pa.chunked_array([pa.array(labels, pa.string())]).take(columns))
    arrays.append(pa.chunked_array([values[rows, columns]]))

    def place(cell: int) -> str:
        return f"{grid.place(int(rows[cell]))}, column {places[columns[cell]] + 1}"

    names = [*of_rows, *of_columns, "value"]
    return replace(grid, names=names, column=arrays.__getitem__, place=place, levels=[])


def _with_layout(choices: Choices, level: Level) -> Choices:
    """Let a level's name, such as "algorithm", say what the columns are."""
    role = roles.role_of(level.name)
    if choices.layout or choices.columns.get("value") or role not in ("method", "problem"):
        return choices
    return replace(choices, layout=f"{role}-columns")


def read(grid: Grid, choices: Choices) -> Cells:
    """Give a table as a long one, whatever the levels of its header."""
    if not grid.levels or not len(grid):
        return wide.read(grid, choices)
    for name, label in zip(grid.names, grid.levels[0].labels, strict=True):
        if not label and roles.role_of(name) == "value":
            return wide.read(grid, choices)  # long already, as Optuna's table is
    grid = _unmerged(grid)
    varying = []
    quantity = []  # such as "fitness", above all columns
    for level in grid.levels:
        if _is_constant(level) and not level.name and level is not grid.levels[-1]:
            quantity.append(max(level.labels))
        else:
            varying.append(level)
    kinds = [level for level in varying if not _are_statistics(level)]
    plain = len(kinds) < 2 and len(varying) - len(kinds) < 2
    if plain and kinds:
        plain = not kinds[0].name or roles.role_of(kinds[0].name) in ("method", "problem")
        choices = _with_layout(choices, kinds[0])
    if plain:
        cells = wide.read(replace(grid, names=_joined(grid, varying)), choices)
    else:
        cells = wide.read(_long(grid, varying, choices), replace(choices, layout=None))
        cells.told["value"] = "the cells"
    if quantity:  # its name may show whether lower is better
        cells.headers["value"] = " ".join([*quantity, cells.headers["value"]]).strip()
    return cells

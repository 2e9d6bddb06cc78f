"""Reading a table as the others of its shape are read, where its own numbers show too little."""

from collections import Counter
from contextlib import suppress
from dataclasses import replace

import numpy as np

from emstudy.errors import InputError
from emstudy.logs.cells import Cells
from emstudy.logs.choices import Choices
from emstudy.logs.found import Found
from emstudy.logs.layouts import ROW
from emstudy.logs.roles import MissingColumnError

_IN_HEADER = {"method-columns": "method", "problem-columns": "problem", "run-columns": "run"}


def _shape(cells: Cells) -> tuple[object, ...]:
    """Give what tables that were written alike have in common: the header and the size."""
    if cells.size:
        return cells.layout, cells.size
    role = _IN_HEADER.get(cells.layout, "")
    headers = cells.distinct_texts(role) if role in cells.columns else []
    return cells.layout, len(cells), *headers


def read_unclear(found: Found, choices: Choices) -> None:
    """Read a table that did not show its layout as the tables of the same shape were read."""
    unclear = found.unclear
    wide = [each for each in found.tables if each.cells.layout != "long"]
    if not unclear or len({each.cells.layout for each in wide}) != 1:
        return
    model = wide[0].cells
    choices = replace(choices, layout=model.layout)
    rows_are_runs = model.layout != "run-rows" and model.told.get("run") == "the rows"
    if rows_are_runs:
        choices = replace(choices, columns={**choices.columns, "run": ROW})
    shapes = {_shape(each.cells) for each in wide}
    alike = {}
    for failure in unclear:
        try:
            again = failure.read(choices) if failure.read else None
        except InputError:
            continue
        if again and _shape(again.cells) in shapes:
            alike[failure] = again
    if rows_are_runs and len(alike) > len(wide):
        return  # the few may look like runs by chance
    for failure, again in alike.items():
        if rows_are_runs:
            again.cells.told["run"] = "the rows"
        found.tables.append(again)
        found.failures.remove(failure)


def read_without_ignored(found: Found, choices: Choices) -> None:
    """Read a table that lacks only a column which is to be ignored, if another table has that."""
    columns = dict(choices.columns)
    if not found.tables or not columns.pop("ignore", ""):
        return
    for failure in list(found.failures):
        if isinstance(failure.error, MissingColumnError) and failure.read:
            with suppress(InputError):
                found.tables.append(failure.read(replace(choices, columns=columns)))
                found.failures.remove(failure)


def doubt_turned(found: Found) -> None:
    """Warn of a matrix that lies the other way than most, and yet is read as they are."""
    sizes = Counter((each.cells.layout, each.cells.size) for each in found.tables)
    for each in found.tables:
        cells = each.cells
        if cells.size and sizes[cells.layout, cells.size[::-1]] > sizes[cells.layout, cells.size]:
            found.alerts.append(
                f"{cells.name} has as many rows as the others have columns. If it is transposed, "
                "its results are wrong: save it as they are."
            )


def _last_checkpoint(cells: Cells) -> int:
    return int(cells.numbers("iteration").max())


def drop_last_counts(found: Found) -> None:
    """Leave out a last row of whole numbers, where most matrices of that size end with counts."""
    by_size: dict[tuple[int, int], list[Cells]] = {}
    for table in found.tables:
        cells = table.cells
        if cells.size and cells.layout == "run-columns" and cells.unit == "checkpoint":
            by_size.setdefault(cells.size, []).append(cells)
    for (rows, _), alike in by_size.items():
        ends = list(map(_last_checkpoint, alike))
        if 2 * ends.count(rows - 1) <= len(ends):
            continue
        for cells in alike:
            in_last_row = cells.numbers("iteration") == rows
            last = cells.numbers("value")[in_last_row]
            if len(last) and ((last >= 1) & (last == np.floor(last))).all():
                cells.keep(~in_last_row)
                cells.notes.append(
                    f"The last row of {cells.name} is taken for no value, as in the other files."
                )

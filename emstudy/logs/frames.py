"""Tables whose columns have types: DataFrames and Parquet files."""

import functools
import io
from typing import Any

import pandas as pd
import pyarrow as pa

from emstudy.errors import InputError
from emstudy.logs.cells import Cells
from emstudy.logs.choices import Choices
from emstudy.logs.finding import footers, melting
from emstudy.logs.grids import Grid, Level

PARQUET = b"PAR1"


def _column(series: pd.Series) -> Any:
    """Keep numbers and categories as they are; anything else is read as its text."""
    if series.dtype.kind not in "iuf" and not isinstance(series.dtype, pd.CategoricalDtype):
        series = series.astype("string")
    try:
        column = pa.array(series, from_pandas=True)
    except (pa.ArrowException, UnicodeError):
        text = []
        for each in series:
            text.append(None if pd.isna(each) else str(each).encode(errors="replace"))
        column = pa.array(text, pa.string())
    return column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])


def _header(name: object) -> str:
    return " ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name)


def _without_description(frame: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Leave out the last rows, if they are the result of ``describe``."""
    labels = list(map(str, frame.index[-footers.LONGEST :]))
    count = footers.described(labels)
    if not count:
        last = frame.iloc[:, -1:]
        cells = list(map(str, last.tail(footers.DESCRIBED).to_numpy().ravel()))
        if not footers.described_without_names(cells, lambda: int(last.count().sum())):
            return frame
        notes.append(footers.DESCRIBED_NOTE)
        return frame.iloc[: -footers.DESCRIBED]
    notes.append(footers.note(labels[-count:]))
    rest = frame.iloc[:-count]
    return rest.set_axis(pd.Index(rest.index.tolist(), name=rest.index.name))


def _levels(columns: pd.Index, width: int) -> list[Level]:
    """Give the levels of the columns. One whose lowest label is empty names the rows."""
    if columns.nlevels < 2:
        return []
    found = []
    for at, title in enumerate(columns.names):
        labels = [""] * width
        for place, column in enumerate(columns):
            if str(column[-1]):
                labels[place] = str(column[at])
        found.append(Level(str(title or ""), labels))
    return found


def read(frame: pd.DataFrame, name: str, choices: Choices) -> Cells:
    """Give the table as a long one. An index that has a name, or holds names, is a column."""
    notes: list[str] = []
    frame = _without_description(frame, notes)
    series = [frame.iloc[:, i] for i in range(frame.shape[1])]
    names = [_header(each) for each in frame.columns]
    for level, title in enumerate(frame.index.names):
        values = frame.index.get_level_values(level)
        if (title and title not in frame.columns) or (not title and values.dtype.kind == "O"):
            series.append(pd.Series(values))
            names.append(str(title or ""))
    column = functools.cache(lambda i: _column(series[i]))
    grid = Grid(name, names, column, lambda row: f"row {row + 1}", notes)
    grid.levels = _levels(frame.columns, len(names))
    return melting.read(grid, choices)


def read_parquet(data: bytes, name: str, choices: Choices) -> Cells:
    """Read a Parquet file."""
    try:
        frame = pd.read_parquet(io.BytesIO(data))
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{name} is a Parquet file that is cut off or damaged.") from None
    return read(frame, name, choices)

"""Tables whose columns have types: DataFrames and Parquet files."""

import io
from collections.abc import Mapping
from typing import Any

import pandas as pd
import pyarrow as pa

from emstudy.errors import InputError
from emstudy.logs import roles
from emstudy.logs.cells import Cells

PARQUET = b"PAR1"


def _column(series: pd.Series) -> Any:
    """Keep numbers and categories as they are; anything else is read as its text."""
    if series.dtype.kind not in "iuf" and not isinstance(series.dtype, pd.CategoricalDtype):
        series = series.astype("string")
    try:
        column = pa.array(series, from_pandas=True)
    except (pa.ArrowException, UnicodeError):
        text = [None if pd.isna(each) else str(each).encode(errors="replace") for each in series]
        column = pa.array(text, pa.string())
    return column if isinstance(column, pa.ChunkedArray) else pa.chunked_array([column])


def read(frame: pd.DataFrame, name: str, chosen: Mapping[str, str]) -> Cells:
    """Take the columns that have a role. A named index counts as a column."""
    levels = [i for i, each in enumerate(frame.index.names) if each and each not in frame.columns]
    series = [frame.iloc[:, i] for i in range(frame.shape[1])]
    series += [pd.Series(frame.index.get_level_values(i)) for i in levels]
    names = [str(each.name) for each in series]
    places = roles.assign(names, chosen, name)
    return Cells(
        name=name,
        columns={role: _column(series[i]) for role, i in places.items()},
        headers={role: names[i] for role, i in places.items()},
        unused=[each for i, each in enumerate(names) if i not in places.values()],
        place=lambda row: f"row {row + 1}",
    )


def read_parquet(data: bytes, name: str, chosen: Mapping[str, str]) -> Cells:
    """Read a Parquet file."""
    try:
        frame = pd.read_parquet(io.BytesIO(data))
    except (pa.ArrowException, OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{name} is a Parquet file that is cut off or damaged.") from None
    return read(frame, name, chosen)

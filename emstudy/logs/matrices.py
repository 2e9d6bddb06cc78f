"""The values of a wide table, with what is known of their rows and columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import pyarrow as pa

from emstudy.arrays import Array
from emstudy.logs import roles
from emstudy.logs.cells import label
from emstudy.logs.grids import Grid
from emstudy.logs.logged import Unit

_DEFAULT_HEADER = re.compile(r"([VX]|Var|Column ?)?[\d.]+")  # as R, MATLAB and Excel give them


@dataclass
class Matrix:
    """The values, and what is known of their rows and columns."""

    grid: Grid
    places: dict[str, int]  # the columns that label the rows
    columns: list[int]  # those that hold the values
    values: Array
    of_rows: dict[str, Any] = field(default_factory=dict)  # for a role, a label for each row
    of_columns: dict[str, Any] = field(default_factory=dict)
    told: dict[str, str] = field(default_factory=dict)
    unit: Unit | None = None
    shares: tuple[float, ...] = ()
    alerts: list[str] = field(default_factory=list)

    @property
    def headers(self) -> list[str]:
        return [self.grid.names[i] or str(i + 1) for i in self.columns]

    @property
    def unnamed(self) -> bool:
        """Whether the headers of the values are missing, or only number them."""
        return all(map(_DEFAULT_HEADER.fullmatch, self.headers))

    @property
    def counted(self) -> bool:
        return any(role in self.places for role in roles.COUNTS)

    def drop_first_column(self) -> None:
        self.columns = self.columns[1:]
        self.values = self.values[:, 1:]

    def drop_columns_from(self, place: int) -> None:
        self.columns = self.columns[:place]
        self.values = self.values[:, :place]

    def cases(self, labels: Sequence[str] = ("problem", "dimension", "method")) -> Array:
        """Give the same number to the rows that have the same labels."""
        keys = [[""] * len(self.grid)]
        for role, at in self.places.items():
            if role.partition("+")[0] in labels:
                names = filled_down(self.grid, at).to_pylist()
                keys.append([label(name, role) for name in names])
        frame = pd.DataFrame(dict(enumerate(keys)))
        return frame.groupby(list(frame.columns)).ngroup().to_numpy()[: len(self.values)]

    def within_cases(self) -> Array:
        """Number the rows from 1, anew for each problem and method."""
        cases = self.cases(roles.LABELS)
        return pd.Series(cases).groupby(cases).cumcount().to_numpy() + 1


def filled_down(grid: Grid, at: int) -> Any:
    """Repeat a name in the empty cells below it, which a merged cell leaves."""
    if pa.types.is_string(grid.column(at).type):
        names = pd.Series(grid.texts(at), dtype=object)
        return pa.chunked_array([pa.array(names.mask(names == "").ffill(), pa.string())])
    return grid.column(at)

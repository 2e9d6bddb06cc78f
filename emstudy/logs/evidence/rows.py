"""The sorted rows in which the signs are sought."""

from typing import NamedTuple

import numpy as np

from emstudy.arrays import Array


class Rows(NamedTuple):
    """Rows sorted by run, then count. The runs of a case are neighbours."""

    run: Array
    counts: Array
    values: Array

    @property
    def one_row_each(self) -> bool:
        """Whether every run of a whole table has a single row. Its runs are numbered from 0."""
        return bool(len(self.run) == self.run[-1] + 1)


def only_worsen(rows: Rows, least: int = 1) -> bool:
    """Tell whether values rise within runs, at least so often, and never fall."""
    same = rows.run[1:] == rows.run[:-1]
    before = rows.values[:-1]
    after = rows.values[1:]
    if (same & (after < before)).any():
        return False
    return bool(np.count_nonzero(same & (after > before) & np.isfinite(after)) >= least)

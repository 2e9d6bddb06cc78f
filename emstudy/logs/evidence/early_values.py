"""Signs that a run's first values are settings, or of infeasible points, and no results."""

import numpy as np

from emstudy.arrays import Array
from emstudy.errors import InputError
from emstudy.logs.cells import Cells
from emstudy.logs.evidence.rows import Rows

_SAME = 1e-8  # a smaller rise is none, since CEC's files write errors below 1e-8 as that
_LEAST_FILLED = 5  # values
_RUNS_TRIED = 200


def _false_start(values: Array) -> int:
    """Count the values before a run's last rise, if that comes early and they hold its best."""
    values = values[np.isfinite(values)]
    rises = np.flatnonzero(np.diff(values) > _SAME)
    if not len(rises):
        return 0
    count = int(rises[-1]) + 1
    early = 2 * count <= len(values) and len(values) - count >= 3
    return count if early and values[:count].min() < values[-1] - _SAME else 0


def _shared_start(rows: Rows, edges: Array, best: Array) -> int:
    """Count the values up to a best one that all runs have at one early place, and only there."""
    at = np.flatnonzero(rows.values <= best[0] + _SAME)
    if len(at) != len(best):
        return 0
    counts = at - edges[:-1] + 1
    early = (counts == counts[0]).all() and 10 * counts[0] <= np.diff(edges).min()
    return int(counts[0]) if early else 0


def check_early_bests(cells: Cells, rows: Rows, edges: Array) -> tuple[str, ...]:
    """Give an alert if runs begin better than they end, and otherwise only improve.

    Refuse if all runs have that same best value, as they do below a row of settings.
    """
    best = np.fmin.reduceat(rows.values, edges[:-1])
    last = rows.values[edges[1:] - 1]
    starts = []
    for run in np.flatnonzero(last > best + _SAME):
        count = _false_start(rows.values[edges[run] : edges[run + 1]])
        if count:
            starts.append(count)
    if len(best) > 1 and np.isfinite(best[0]) and (best == best[0]).all():
        count = max(starts) if len(starts) == len(best) else _shared_start(rows, edges, best)
        if count:
            raise InputError(
                f"{cells.name}: every run has the same best value among its first {count}, and "
                "then gets worse. If those first values are settings, delete them. If they are of "
                "infeasible points, replace them by inf."
            )
    if not starts:
        return ()
    return (
        "Some runs begin better than they end, and otherwise only improve. An early value counts "
        "as their best, which is wrong if it is a setting or of an infeasible point. Delete "
        "settings from the table, and replace infeasible values by inf.",
    )


def _is_unfilled(values: Array) -> bool:
    """Tell a curve with zeros at one end that the rest of it does not come near."""
    filled = values[values != 0]
    if len(filled) < _LEAST_FILLED or not (filled > 0).all() or (np.diff(filled) > 0).any():
        return False
    if values[0] == 0:
        return True
    is_whole = (filled == np.floor(filled)).all()  # a count may well fall to 0 at once
    return bool(not is_whole and filled[-1] > filled[0] / 1000)


def check_zeros(rows: Rows, edges: Array) -> tuple[str, ...]:
    """Give an alert if an array of zeros seems to have been filled only in part."""
    has_zero = rows.values[edges[1:] - 1] == 0
    if has_zero.any() and ((rows.values > 0) & (rows.values < 1)).any():
        has_zero[:] = False  # some run is seen on its way there
    has_zero |= rows.values[edges[:-1]] == 0
    for run in np.flatnonzero(has_zero)[:_RUNS_TRIED]:
        if _is_unfilled(rows.values[edges[run] : edges[run + 1]]):
            return (
                "Some runs begin or end with 0, far from their other values, and 0 counts as their "
                "best. If those cells were only never filled in, empty them.",
            )
    return ()


def note_worse_ends(cells: Cells, rows: Rows, edges: Array) -> None:
    """Warn of checkpoints that get worse, as they do when a run leaves an infeasible point."""
    best = np.fmin.reduceat(rows.values, edges[:-1])
    last = rows.values[edges[1:] - 1]
    if (last > best + _SAME).any():
        # Without the table's name or a count, so that a folder of such tables gets one note.
        cells.notes.append(
            "Some runs end worse than at an earlier checkpoint, and that better value counts. If "
            "it is a setting or was infeasible, the results are too good: delete the settings, "
            "and replace infeasible values by inf."
        )

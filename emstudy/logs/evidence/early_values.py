"""Signs that a run's first values are settings, or of infeasible points, and no results."""

import numpy as np

from emstudy.arrays import Array
from emstudy.errors import InputError
from emstudy.logs.cells import Cells
from emstudy.logs.evidence.rows import Rows

_SAME = 1e-8  # a smaller rise is none, since CEC's files write errors below 1e-8 as that


def _false_start(values: Array) -> int:
    """Count the values before a run's last rise, if that comes early and they hold its best."""
    values = values[np.isfinite(values)]
    rises = np.flatnonzero(np.diff(values) > _SAME)
    if not len(rises):
        return 0
    count = int(rises[-1]) + 1
    early = 2 * count <= len(values) and len(values) - count >= 3
    return count if early and values[:count].min() < values[-1] - _SAME else 0


def _refuse_row_of_settings(cells: Cells, rows: Rows, edges: Array, best: Array) -> None:
    """Refuse a best value that all runs have at one early place, and never come near again."""
    if len(best) < 2 or not np.isfinite(best[0]) or (best != best[0]).any():
        return
    at = np.flatnonzero(rows.values <= best[0] + _SAME)
    if len(at) != len(best):
        return
    places = at - edges[:-1]
    if (places == places[0]).all() and 10 * (places[0] + 1) <= np.diff(edges).min():
        raise InputError(
            f"{cells.name}: value {places[0] + 1} is the same in every run, and better than all "
            "that follow. If the first values are settings, delete them. If they are of "
            "infeasible points, replace them by inf."
        )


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
    if len(starts) == len(best) > 1 and (best == best[0]).all():
        raise InputError(
            f"{cells.name}: every run has the same best value among its first {max(starts)}, then "
            "gets worse, and from there only improves. If those first values are settings, delete "
            "them. If they are of infeasible points, replace them by inf."
        )
    _refuse_row_of_settings(cells, rows, edges, best)
    if not starts:
        return ()
    return (
        "Some runs begin better than they end, and otherwise only improve. An early value counts "
        "as their best, which is wrong if it is a setting or of an infeasible point. Delete "
        "settings from the table, and replace infeasible values by inf.",
    )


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

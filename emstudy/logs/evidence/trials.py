"""Signs that rows are the trials of a search, or generations that each give their own cost."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from emstudy.arrays import Array
from emstudy.errors import InputError
from emstudy.logs import roles, vocabulary
from emstudy.logs.cells import Cells
from emstudy.logs.choices import option
from emstudy.logs.logged import quoted

_UNFINISHED = r"^(trialstate\.)?(pruned|fail|failed|running|waiting|crashed)$"


def unfinished(cells: Cells) -> Array | None:
    """Mark the trials that were pruned or failed. A whole run's "status" is not such a mark."""
    if "state" not in cells.columns or not cells.timed:
        return None
    states = pc.utf8_lower(cells.text("state"))
    marked = np.asarray(pc.match_substring_regex(states, _UNFINISHED))
    if vocabulary.plain(cells.headers["state"]) == "status":
        of_trials = pc.match_substring_regex(states, "^(ok|completed?|pruned)$")
        if not pc.any(of_trials).as_py():
            return None
    return marked if marked.any() else None


def check_trials(cells: Cells, chosen: Mapping[str, str]) -> None:
    """Refuse to take for runs what may be the trials of one search, each with its parameters."""
    header = cells.headers.get("run", "")
    if cells.timed or "run" in chosen or "trial" not in header.lower() or cells.layout != "long":
        return
    if cells.unused and "method" not in cells.columns and "problem" not in cells.columns:
        search = option("--column", f"evaluations={header}")
        separate = option("--column", f"run={header}")
        raise InputError(
            f"{cells.name}: if the rows are the trials of one search, give {search}. If each is "
            f"a run's final value, give {separate}."
        )


def totals(cells: Cells, run: Array, counts: Array) -> Array:
    """Add up the evaluations, if each row gives those of its own generation, as in DEAP."""
    if roles.STEP not in cells.columns:
        return counts
    try:
        steps = cells.numbers(roles.STEP)
    except InputError:
        return counts
    order = np.lexsort((steps, run))
    same_run = np.diff(run[order]) == 0
    if not same_run.any() or not (np.diff(steps[order])[same_run] > 0).all():
        return counts
    changes = np.diff(counts[order])[same_run]
    if (changes >= 0).all() and 2 * np.count_nonzero(changes) >= len(changes):
        return counts
    header = cells.headers["evaluations"]
    logbook = vocabulary.plain(header) in ("nevals", "evals")
    if (changes >= 0).all() and not logbook and changes.any():
        return counts
    every_generation = (np.diff(steps[order])[same_run] == 1).all()
    wanders = np.mean(changes <= 0) >= 0.25 and (changes.any() or logbook)
    if not (wanders and every_generation):
        settles = option("--column", f"iteration={cells.headers[roles.STEP]}")
        raise InputError(
            f"{cells.name}: column {quoted(header)} does not rise with the iterations, so it is no "
            f"total of evaluations. To count iterations, give {settles}."
        )
    cells.notes.append(
        f"Column {quoted(header)} does not rise with the iterations. It is taken for the cost of "
        "each, and added up."
    )
    cells.told["evaluations"] = f"the sums of column {quoted(header)}"
    summed = np.empty_like(counts)
    summed[order] = pd.Series(counts[order]).groupby(run[order]).cumsum()
    return summed

"""Signs that rows are the trials of a search, or generations that each give their own cost."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from emstudy.arrays import Array
from emstudy.errors import InputError
from emstudy.logs import roles, vocabulary
from emstudy.logs.cells import Cells
from emstudy.logs.choices import Choices
from emstudy.logs.logged import listed, quoted
from emstudy.logs.refusals import Offer, Refusal, in_one_line, offer

_UNFINISHED = re.compile(r"(trialstate\.)?(pruned|fail|failed|crashed)", re.I)
_OF_TRIALS = re.compile(r"(trialstate\.)?(ok|completed?|pruned)", re.I)
_OF_SEARCHES = re.compile(r"(TrialState\.)?(COMPLETE|PRUNED)")
_SAMPLED = 1000  # rows
_YES = ("true", "yes", "1", "1.0")
_NO = ("false", "no", "0", "0.0", "")


def adopt_states(cells: Cells, chosen: Mapping[str, str]) -> None:
    """Take a column that says "pruned" of some trials for their state, whatever its header."""
    if not cells.timed or "state" in cells.columns or "state" in chosen:
        return
    for name, column in cells.others.items():
        first_cells = {str(cell).strip().lower() for cell in column[:_SAMPLED].to_pylist()}
        pruned = not first_cells.isdisjoint(["pruned", "trialstate.pruned"])
        if pruned and any(cell.endswith(("complete", "completed")) for cell in first_cells):
            cells.adopt(name, "state")
            return


def _states(cells: Cells) -> list[str]:
    return [str(each).strip() for each in cells.columns["state"].unique().drop_null().to_pylist()]


def _is_flag(cells: Cells) -> bool:
    """Tell a column "pruned" of yes and no."""
    named_so = vocabulary.plain(cells.headers["state"]).endswith("pruned")
    return named_so and all(state.lower() in _YES + _NO for state in _states(cells))


def are_trials(cells: Cells) -> bool:
    """Tell whether the rows are trials, each with a state. A whole run's "status" is no such."""
    if "state" not in cells.columns or not cells.timed:
        return False
    if not vocabulary.plain(cells.headers["state"]).endswith(("status", "pruned")):
        return True
    return _is_flag(cells) or any(map(_OF_TRIALS.fullmatch, _states(cells)))


def are_of_a_search(cells: Cells) -> bool:
    """Tell a table such as Optuna's, by its columns of parameters or by its pruned trials."""
    if any(name.startswith(("params_", "datetime_")) for name in cells.unused):
        return True
    return "state" in cells.columns and any(map(_OF_SEARCHES.fullmatch, _states(cells)))


def doubt_failures(cells: Cells, values: Array, chosen: Mapping[str, str]) -> None:
    """Warn of final values that count, though their runs are marked as failed or infeasible."""
    if cells.timed:
        return
    has_value = np.isfinite(values)
    if "state" in cells.columns and "state" not in chosen:
        failures = list(filter(_UNFINISHED.fullmatch, _states(cells)))
        if failures and has_value[cells.is_among("state", failures)].any():
            header = cells.headers["state"]
            doubt = f"Runs that column {quoted(header)} marks as {listed(failures)} count too."
            ways = [offer("they found nothing", state=header), offer("not", ignore=header)]
            cells.alerts += (in_one_line(doubt, ways),)
    for header, column in cells.spare.items():
        if vocabulary.plain(header) not in ("feasible", "isfeasible"):
            continue
        says_no = pc.is_in(pc.utf8_lower(column.cast(pa.string())), pa.array(_NO[:-1]))
        if has_value[np.asarray(says_no)].any():
            doubt = f"Infeasible runs (column {quoted(header)}) count too, unless written as inf."
            cells.alerts += (in_one_line(doubt, [offer("that is right", ignore=header)]),)


def unfinished(cells: Cells, chosen: Mapping[str, str]) -> Array | None:
    """Mark the trials that were pruned or failed."""
    if not are_trials(cells) and not chosen.get("state"):
        return None
    if _is_flag(cells):
        marked = np.asarray(pc.is_in(pc.utf8_lower(cells.text("state")), pa.array(_YES)))
        return marked if marked.any() else None
    states = list(filter(_UNFINISHED.fullmatch, _states(cells)))
    return cells.is_among("state", states) if states else None


def check_trials(cells: Cells, chosen: Mapping[str, str]) -> None:
    """Refuse to take for runs what may be the trials of one search, each with its parameters."""
    header = cells.headers.get("run", "")
    if cells.timed or "run" in chosen or "trial" not in header.lower() or cells.layout != "long":
        return
    labelled = "method" in cells.columns or "problem" in cells.columns
    # A search numbers its trials straight through, and an "optimizer" may be one of its parameters.
    never_repeats = len(cells.columns["run"].unique()) == len(cells)
    of_one_search = len(cells.unused) > 1 and never_repeats
    if (cells.unused and not labelled) or of_one_search or are_of_a_search(cells):
        search = {"evaluations": header}
        if of_one_search and "method" in cells.columns and "method" not in chosen:
            search["method"] = ""
        raise Refusal(
            f"{cells.name}: column {quoted(header)} may number trials or runs.",
            [
                Offer("the rows are the trials of one search", Choices(search)),
                offer("each is a run's final value", run=header),
            ],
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
        steps_header = cells.headers[roles.STEP]
        raise Refusal(
            f"{cells.name}: column {quoted(header)} does not rise with the iterations, so it is no "
            "total of evaluations.",
            [offer(f"{quoted(steps_header)} is to count the time", iteration=steps_header)],
        )
    cells.notes.append(
        f"Column {quoted(header)} does not rise with the iterations. It is taken for the cost of "
        "each, and added up."
    )
    cells.told["evaluations"] = f"the sums of column {quoted(header)}"
    summed = np.empty_like(counts)
    summed[order] = pd.Series(counts[order]).groupby(run[order]).cumsum()
    return summed

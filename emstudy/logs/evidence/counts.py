"""Signs that a count is not of the time in a run, or that several runs pass for one."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from emstudy.arrays import Array
from emstudy.logs import vocabulary
from emstudy.logs.cells import Cells
from emstudy.logs.choices import Choices
from emstudy.logs.evidence.direction import has_memory, has_trend, is_like_curve
from emstudy.logs.evidence.rows import Rows, only_worsen
from emstudy.logs.evidence.trials import are_of_a_search
from emstudy.logs.logged import listed, quoted
from emstudy.logs.refusals import Offer, Refusal, in_one_line, offer
from emstudy.logs.roles import COUNTS, RESTART, STEP, UnclearError

_MOST_REPETITIONS = 200
_MOST_BUDGETS = 12
_CASES_TRIED = 3
_FEW_MORE_ROWS = 1.3  # rows for each run
_APPENDED = offer("a new run begins wherever the count starts again", run=RESTART)


def each_row_a_run(cells: Cells) -> Offer:
    """Say how to read a table with counts as one of final values."""
    uncounted = {}
    if "evaluations" in cells.columns:
        uncounted["evaluations"] = ""
    if "iteration" in cells.columns or STEP in cells.columns:
        uncounted["iteration"] = ""
    return Offer("each row is a run's final value", Choices(uncounted))


def _starts_again(rows: Rows, order: Array | slice) -> bool:
    """Tell whether each run's rows lie together in the file, and some run's count falls there."""
    if isinstance(order, slice):
        return False
    in_file = np.empty_like(order)
    in_file[order] = np.arange(len(order))
    same_run = np.diff(rows.run[in_file]) == 0
    steps = np.diff(rows.counts[in_file])[same_run]
    whole_stretches = np.count_nonzero(steps > 0) > len(rows.run) / 2
    falls_or_returns = (steps < 0).any() or np.count_nonzero(~same_run) > rows.run.max()
    return bool(whole_stretches and falls_or_returns)


def _without_run_column(cells: Cells, rows: Rows, appended: bool, choices: Choices) -> list[Offer]:
    """Give the ways to read a table that has counts, and no column for the run."""
    ways = [each_row_a_run(cells)]
    if not rows.run.any():
        undone = {"evaluations": ""} if choices.columns.get("evaluations") else {}
        one_run = Offer("the rows are the steps of one run", Choices(undone | {"iteration": "row"}))
        counts = cells.numbers("evaluations" if "evaluations" in cells.columns else "iteration")
        in_order = STEP in cells.columns or (np.diff(counts) >= 0).all()
        if in_order and np.ptp(counts) and "iteration" in cells.columns:
            ways.insert(0, offer("they are one run, with several rows for an iteration", run=""))
        else:
            ways.insert(0 if in_order and is_like_curve(cells.numbers("value")) else 1, one_run)
    steps_differ = STEP in cells.columns and len(cells.columns[STEP].unique()) > 1
    if steps_differ or np.ptp(rows.counts):
        ways.insert(0 if appended or steps_differ else len(ways), _APPENDED)
    return ways


def check_repeats(
    cells: Cells, rows: Rows, at: int, order: Array | slice, choices: Choices
) -> None:
    """Two values for one evaluation mean that runs were taken for one."""
    missing = [role for role in ("run", "method", "problem") if role not in cells.columns]
    options = " or ".join(f"--column {role}=NAME" for role in missing or ["run"])
    unused = f" Not used: {listed(cells.unused)}." if cells.unused else ""
    apart = f"If a column tells the runs apart, name it with {options}.{unused}" if unused else ""
    appended = cells.timed and _starts_again(rows, order)
    runs_are_known = "run" in cells.columns or choices.columns.get("run") == ""
    if "iteration" in cells.columns and runs_are_known and cells.layout == "long":
        merged = (
            f"In {cells.name}, rows of one run share an iteration, and their best value is taken."
        )
        if appended:
            cells.alerts += (f"{merged} {_APPENDED}. {apart}".rstrip(),)
        else:
            cells.notes.append(f"{merged} {apart}".rstrip())
        return
    first, second = sorted(np.arange(len(cells))[order][at : at + 2].tolist())
    where = f"{cells.name}, {cells.place(second)}"
    if not cells.timed:
        ways = [
            offer("each row is a run", run=""),
            offer("each run's rows follow it through time", layout="long"),
        ]
        if second == first + 1:
            ways.reverse()
        raise Refusal(
            f"{where}: this run already has a value, on {cells.place(first)}.",
            ways,
            "If a column counts the time, name it with --column evaluations=NAME or --column "
            f"iteration=NAME.{unused}",
        )
    unit = "evaluations" if "evaluations" in cells.columns else "iteration"
    doubt = (
        f"{where}: this run already has another value for {unit} = {rows.counts[at]}, on "
        f"{cells.place(first)}."
    )
    if STEP in cells.columns and len(cells.columns[STEP].unique()) == 1:
        doubt += f" Column {quoted(cells.headers[STEP])} is the same in every row."
    ways = [_APPENDED] if appended else []
    if "run" not in cells.columns:
        ways = _without_run_column(cells, rows, appended, choices)
    raise Refusal(doubt, ways, apart or ("" if ways else "Give each run a name of its own."))


def check_standing_count(cells: Cells, rows: Rows) -> None:
    """Refuse generations that all have one count of evaluations, which is then the cost of each.

    `totals` adds such costs up, unless a run's generations repeat.
    """
    if STEP not in cells.columns or rows.one_row_each:
        return
    if rows.counts.min() == rows.counts.max() and len(cells.columns[STEP].unique()) > 1:
        raise Refusal(
            f"{cells.name}: column {quoted(cells.headers['evaluations'])} is the same in every "
            f"row, and {quoted(cells.headers[STEP])} repeats within a run.",
            [_APPENDED, each_row_a_run(cells)],
        )


def check_one_run(cells: Cells, run: Array, counts: Array, rows: Rows) -> None:
    """Refuse to take for one run what looks like the ends of many."""
    same_run = run[1:] == run[:-1]
    unsorted = (same_run & (counts[1:] < counts[:-1])).any()
    within = rows.run[1:] == rows.run[:-1]
    if not unsorted or (np.diff(rows.counts)[within] <= 1).all():
        return
    if (within & (rows.values[1:] > rows.values[:-1])).any():
        raise Refusal(
            f"{cells.name} has no column for the run, and its rows do not look like one run.",
            [each_row_a_run(cells), offer("they are one run", run="")],
        )


def check_rows_as_runs(cells: Cells, case: Array, values: Array, choices: Choices) -> None:
    """Refuse to take for the ends of many runs what may be the course of one.

    The rows are sorted by case, and else in the order of the file.
    """
    said_so = any(choices.columns.get(role) == "" for role in ("run", *COUNTS))
    if said_so or choices.layout is not None or np.diff(case).all():
        return
    rows = Rows(case, np.arange(len(case)), values)
    is_sorted = only_worsen(rows, 5) or only_worsen(rows._replace(values=-values), 5)
    in_doubt = "method" not in cells.columns and "problem" not in cells.columns
    if in_doubt and ("value" in choices.columns or "measure" in choices.select):
        in_doubt = is_like_curve(values)
    first_cases = [values[case == each] for each in np.unique(case)[:_CASES_TRIED]]
    in_doubt = in_doubt or all(map(has_memory, first_cases))
    if not is_sorted and not in_doubt:
        return
    ways = [
        offer("each row is a run's final value", layout="long"),
        offer("the rows follow one run through time", layout="run-columns"),
    ]
    if is_sorted or is_like_curve(values):
        ways.reverse()
    raise UnclearError(f"{cells.name} has no column for the run, and none for the time.", ways)


def _ends_are_comparable(ends: pd.DataFrame) -> bool:
    """Tell whether all runs end at one count, or else end early only by reaching a target."""
    if ends["count"].nunique() < 2 or ends["value"].nunique() <= 2:  # hit or missed
        return True
    at_budget = ends["count"] == ends["count"].max()
    early_are_better = ends["value"][~at_budget].max() <= ends["value"][at_budget].min()
    return bool(at_budget.sum() > 1 and early_are_better)


def check_single_rows(
    cells: Cells, rows: Rows, problems: list[str], chosen: Mapping[str, str]
) -> None:
    """Warn where each run has one row, at a count of its own. ``problems`` has each run's."""
    role = "evaluations" if "evaluations" in cells.columns else "iteration"
    if role not in cells.columns or role in chosen or cells.layout != "long":
        return
    if len(rows.run) > _FEW_MORE_ROWS * len(problems):
        return
    if len(rows.run) > len(problems):
        cells.alerts += (
            f"Most runs have one row, so column {quoted(cells.headers[role])} may be a setting, "
            f"and the rows of the others separate runs. {each_row_a_run(cells)}.",
        )
        return
    ends = pd.DataFrame({"count": rows.counts, "value": rows.values})
    if all(_ends_are_comparable(of_problem) for _, of_problem in ends.groupby(np.array(problems))):
        return
    header = cells.headers[role]
    doubt = (
        f"Each run has one row, and no value before its count in column {quoted(header)}, which "
        "spoils a comparison of values."
    )
    kept = Offer("the counts are hitting times", Choices({role: header}))
    cells.alerts += (in_one_line(doubt, [each_row_a_run(cells), kept]),)


def check_few_counts(cells: Cells, rows: Rows, chosen: Mapping[str, str]) -> None:
    """Doubt a few counts along which values both rise and fall: they may be separate budgets."""
    role = "evaluations" if "evaluations" in cells.columns else "iteration"
    if role not in cells.columns or role in chosen or cells.layout != "long" or cells.unit:
        return
    if len(rows.run) > _MOST_BUDGETS * (int(rows.run[-1]) + 1):
        return
    counts = np.unique(rows.counts)
    with np.errstate(invalid="ignore"):
        moves = np.diff(rows.values)[np.diff(rows.run) == 0]
    are_budgets = len(counts) <= _MOST_BUDGETS and counts[0] > 1 and (np.diff(counts) > 1).all()
    if are_budgets and (moves > 0).any() and (moves < 0).any():
        header = cells.headers[role]
        doubt = f"Values both rise and fall along column {quoted(header)}, so it may be a setting."
        kept = Offer("it counts the time within a run", Choices({role: header}))
        cells.alerts += (in_one_line(doubt, [each_row_a_run(cells), kept]),)


def check_repetitions(cells: Cells, rows: Rows, edges: Array, chosen: Mapping[str, str]) -> None:
    """Doubt an "Iteration" or a "Number" along which values go nowhere: it may number the runs."""
    role = "evaluations" if "evaluations" in cells.columns else "iteration"
    header = cells.headers.get(role, "")
    is_vague = vocabulary.plain(header).startswith(("iter", "number"))
    if not is_vague or role in chosen or "run" in cells.columns or are_of_a_search(cells):
        return
    if np.diff(edges).max() > _MOST_REPETITIONS:
        return
    same_run = np.diff(rows.run) == 0
    with np.errstate(invalid="ignore"):
        moves = np.diff(rows.values)[same_run]
    wanders = min(np.count_nonzero(moves > 0), np.count_nonzero(moves < 0)) > max(len(moves) / 5, 1)
    if not wanders or (np.diff(rows.counts)[same_run] != 1).any() or has_trend(rows, edges):
        return
    doubt = f"the values show no trend along column {quoted(header)}."
    ways = [
        offer("it numbers independent runs", run=header),
        offer("it numbers the problems", problem=header),
        Offer("it counts the time", Choices({role: header})),
    ]
    if cells.layout != "long":
        raise Refusal(f"{cells.name}: {doubt}", ways)
    cells.alerts += (in_one_line(f"In {cells.name}, {doubt}", ways),)

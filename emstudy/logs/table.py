"""From a long table's rows, in any order, to runs."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from emstudy.arrays import Array
from emstudy.errors import InputError
from emstudy.logs import evidence, vocabulary
from emstudy.logs.cells import Cells
from emstudy.logs.choices import Choices, matching
from emstudy.logs.evidence import Rows
from emstudy.logs.logged import Logged, Reading, Unit, listed, quoted, running_minima, with_notes
from emstudy.logs.refusals import Refusal, offer
from emstudy.logs.roles import LABELS, RESTART, STEP, NoRunsError

_TRIALS_WITHOUT_DIRECTION = (
    "A search of this kind maximises as often as it minimises, and the trials show neither. Say "
    "which, with --maximize or --minimize."
)


def _keys(cells: Cells, defaults: Mapping[str, str]) -> tuple[Array, dict[str, list[str]], Array]:
    """Number the runs in the order of their names.

    Give each row's run, each key's name for every run, and the first run of each case.
    """
    read = {}
    begins = np.zeros(len(cells), bool)  # a stretch of rows of one run
    begins[0] = True
    for role in LABELS:
        if role not in cells.columns:
            continue
        if role == "dimension":
            codes, sizes = pd.factorize(cells.whole_numbers(role, 1), sort=True)
            names = [str(each) for each in sizes]
        else:
            codes, names = cells.labels(role)
        begins[1:] |= codes[1:] != codes[:-1]
        read[role] = codes, names
    heads = np.flatnonzero(begins)
    # Each stretch gets one number, whose digits are the codes of its labels.
    run = np.zeros(len(heads), np.int64)
    size = 1  # exceeds every such number
    for codes, names in read.values():
        if size * len(names) >= 2**62:  # renumber from 0, before another digit overflows
            run = pd.factorize(run, sort=True)[0]
            size = len(heads)
        run = run * len(names) + codes[heads]
        size *= len(names)
    run, found = pd.factorize(run, sort=True)
    example = np.empty(len(found), np.int64)  # a row of each run
    example[run] = heads
    keys = {role: [defaults.get(role, "")] * len(found) for role in LABELS}
    new_case = np.arange(len(found)) == 0
    for role, (codes, names) in read.items():
        keys[role] = [names[code] for code in codes[example].tolist()]
        if role != "run":
            new_case[1:] |= np.diff(codes[example]) != 0
    run = np.repeat(run.astype(np.int32), np.diff(heads, append=len(cells)))
    return run, keys, np.flatnonzero(new_case)


def _order(run: Array, counts: Array) -> Array | slice:
    """Sort by run, then count, at little cost where the rows are partly in order."""
    span = int(counts.max()) + 1
    if span * (int(run.max()) + 1) >= 2**63:
        return np.lexsort((counts, run))
    key = run * np.int64(span)
    key += counts
    descents = np.count_nonzero(key[1:] < key[:-1])
    if not descents:
        return slice(None)
    nearly_sorted = descents < len(key) / 100
    return np.argsort(key, kind="stable" if nearly_sorted else None)


def _repeats(rows: Rows) -> Array:
    """Find the rows that are followed by another of the same run and count."""
    return np.flatnonzero((rows.counts[1:] == rows.counts[:-1]) & (rows.run[1:] == rows.run[:-1]))


def _with_other_values(rows: Rows, repeats: Array) -> Array:
    first = rows.values[repeats]
    second = rows.values[repeats + 1]
    return repeats[(first != second) & ~(np.isnan(first) & np.isnan(second))]


def _from_one(rows: Rows, cells: Cells) -> Rows:
    """Count evaluations from 1, where the table starts at 0."""
    if not (rows.counts == 0).any():
        return rows
    steps = np.diff(rows.counts)[np.diff(rows.run) == 0]
    placeholders = not np.isfinite(rows.values[rows.counts == 0]).any()
    if (steps <= 1).all() and not placeholders:
        cells.notes.append(f"{cells.name} numbers evaluations from 0, so 1 is added to each.")
        return rows._replace(counts=rows.counts + 1)
    cells.notes.append(f"In {cells.name}, a value at 0 evaluations is taken to cost one.")
    return rows._replace(counts=np.maximum(rows.counts, 1))


def _at_checkpoints(rows: Rows, found: Array, ends: Array, unit: Unit) -> bool:
    """Tell rows at set budgets from rows at every step, or at every improvement."""
    steps = np.diff(rows.counts)
    steps[ends[:-1]] = 1
    if (steps <= 1).all():
        starts = rows.counts[np.r_[0, ends[:-1] + 1]]
        return bool((starts > 1).any()) and (unit == "evaluations" or len(steps) < len(ends))
    distinct_rows = np.count_nonzero(steps) + 1
    without_value = np.count_nonzero(~np.isfinite(rows.values))
    idle = distinct_rows - without_value - len(found)  # rows that improve nothing
    run_count = len(ends)
    if idle > run_count:  # a run's last row need not improve
        return True
    later = rows.counts[rows.counts > 1]
    several = run_count > 1 and len(later) > run_count
    if several and len(np.unique(later)) * run_count == len(later):
        return True  # all runs have their rows at the same counts
    # Improvements do not all come at multiples of one number.
    return len(later) > 2 * run_count and int(np.gcd.reduce(later)) > 1


def _likeliest_measure(names: list[str]) -> str:
    """Choose a measure to suggest: a mean, or else one that is a result and no remark."""
    for name in names:
        if name.lower().startswith(("mean", "av")):
            return name
    for name in names:
        if not vocabulary.is_incidental(name):
            return name
    return names[0]


def _one_measure(cells: Cells, choices: Choices) -> str:
    """Keep the rows of one measure, such as "Mean" or "IGD", and give its name."""
    if "measure" not in cells.columns:
        if "measure" in choices.select:
            cells.alerts += ("--select measure= has no effect on a table that names no measures.",)
        return ""
    measures = cells.text("measure")
    names = measures.unique().to_pylist()
    wanted = matching("measure", choices.select.get("measure", ["*"]), names)
    if len(wanted) > 1:
        likeliest = _likeliest_measure(names)
        raise Refusal(
            f"{cells.name} gives several measures: {listed(names)}.",
            [offer(f"{quoted(likeliest)} is the result", select={"measure": likeliest})],
            "Likewise for another.",
        )
    (name,) = wanted
    cells.keep(np.asarray(pc.equal(measures, name)))
    cells.told["value"] = f"the measure {quoted(name)}"
    return name


def _values(cells: Cells, choices: Choices) -> Array:
    """Read the values, so that lower is better and what improves nothing is NaN."""
    values = cells.numbers("value")
    values = -values if choices.maximize else values
    cells.refuse(values == -np.inf, "value", "is better than any number")
    missing = np.isnan(values)
    evidence.doubt_failures(cells, values, choices.columns)
    unfinished = evidence.unfinished(cells, choices.columns)
    if unfinished is not None and unfinished.all() and missing.all():
        raise InputError(
            f"{cells.name}: all {len(cells):,} trials were pruned, failed or did not end, and "
            "none has a value. There is nothing to analyse in this table."
        )
    cells.refuse(np.full(1, missing.all()), "value", "is no number, nor is any below")
    if unfinished is not None:
        cells.notes.append(
            f"In {cells.name}, {np.count_nonzero(unfinished):,} trials were pruned, failed or did "
            "not end. They count as spent, and improve nothing."
        )
        missing &= ~unfinished
        values = np.where(unfinished, np.nan, values)
    if missing.any():
        meaning = "They count as spent, and improve nothing."
        if not cells.timed:
            meaning = "Where a case has other values, they count as runs that found nothing."
        count = np.count_nonzero(missing)
        cells.notes.append(f"{cells.name} has no value in {count:,} of its rows. {meaning}")
    return values


def _place_within(group: Array) -> Array:
    """Number the rows of each group from 1."""
    return pd.Series(group).groupby(group).cumcount().to_numpy() + 1


def _number_the_runs(cells: Cells) -> None:
    """Take each row of a table with neither runs nor counts for a run's final value."""
    cells.columns["run"] = pa.chunked_array([_place_within(_keys(cells, {})[0])])
    cells.headers["run"] = ""
    cells.told["run"] = "the rows"


def _split_at_restarts(cells: Cells, counts: Array) -> None:
    """Number runs that were appended to one another."""
    case = _keys(cells, {})[0]
    if STEP in cells.columns:  # the evaluations may be those of each generation
        with suppress(InputError):
            counts = cells.numbers(STEP)
    rises = pd.Series(counts).groupby(case).diff() > 0
    cells.columns["run"] = pa.chunked_array([(~rises).groupby(case).cumsum().to_numpy()])
    cells.headers["run"] = ""
    cells.told["run"] = "where the count starts again"


def _minima(cells: Cells, rows: Rows, order: Array | slice, choices: Choices) -> Array | None:
    """Give each row's minimum, unless the column cannot be that."""
    if "minimum" not in cells.columns:
        return None
    chosen = "minimum" in choices.columns
    if choices.minimum_given and not chosen:
        return None
    header = quoted(cells.headers["minimum"])
    if not chosen and {"error", "err", "gap"} & set(vocabulary.words(cells.headers["value"])):
        cells.notes.append(f"The values are errors, so the minimum is 0, and not column {header}.")
        return np.zeros(len(cells))
    try:
        minima = cells.numbers("minimum")[order]
    except InputError:
        if chosen:
            raise
        return None
    minima = -minima if choices.maximize else minima
    if not chosen and (rows.values < minima - 1e-6 * np.abs(minima) - 1e-12).any():
        if choices.maximize is None and rows.one_row_each:
            evidence.check_optimum(cells, rows.values, minima)
        cells.notes.append(f"Some values are better than column {header}, so it is no optimum.")
        return None
    return minima


def _minimum(cells: Cells, minima: Array, choices: Choices) -> float | None:
    """Give the minimum of one case, from those of its rows."""
    found = np.unique(minima[np.isfinite(minima)])
    if len(found) > 1:
        complaint = f"column {quoted(cells.headers['minimum'])} varies within one problem"
        if "minimum" in choices.columns:
            raise InputError(f"{cells.name}: {complaint}, so it cannot give the minimum.")
        cells.notes.append(f"In {cells.name}, {complaint}, and is not taken for its minimum.")
    return float(found[0]) + 0.0 if len(found) == 1 else None


def _unit(cells: Cells, one_run_each: bool) -> Unit:
    if cells.unit:
        return cells.unit
    if cells.timed:
        return "evaluations" if "evaluations" in cells.columns else "iteration"
    unnamed_runs = cells.told.get("run") == "the rows"
    several_problems = "problem" in cells.columns
    return "summary" if one_run_each and unnamed_runs and several_problems else "final"


def _direction(
    cells: Cells, rows: Rows, edges: Array, choices: Choices, measure: str, problems: list[str]
) -> str:
    """Check the direction against the table. Say what gives it, in words that follow "from"."""
    if choices.maximize is None:
        names = [cells.headers["value"], measure]
        sign = evidence.why_lower_is_better(cells, rows, edges, names, problems)
        if not sign and choices.minimum_given:
            return "--minimum"  # a value below it is refused later
        return sign
    if evidence.only_worsen(rows):
        other = "--minimize" if choices.maximize else "--maximize"
        cells.notes.append(
            f"In {cells.name}, values only get worse. If they should improve, give {other}."
        )
    return "--maximize" if choices.maximize else "--minimize"


def _reading(cells: Cells, direction: str) -> Reading:
    return Reading(
        method=cells.source("method"),
        problem=cells.source("problem"),
        dimension=cells.source("dimension"),
        run=cells.source("run"),
        time=cells.source("evaluations") or cells.source("iteration"),
        value=cells.source("value"),
        direction=direction,
    )


def _drop_empty_evaluations(cells: Cells, choices: Choices) -> None:
    """Leave out a column of evaluations that was never filled in."""
    if "evaluations" not in cells.columns or "evaluations" in choices.columns:
        return
    if not cells.is_empty("evaluations"):
        return
    del cells.columns["evaluations"]
    cells.notes.append(f"Column {quoted(cells.headers['evaluations'])} is empty, and is left out.")
    if STEP in cells.columns:
        cells.columns["iteration"] = cells.columns.pop(STEP)
        cells.headers["iteration"] = cells.headers[STEP]


def _drop_unset_seeds(cells: Cells, choices: Choices) -> None:
    """Leave out a column of seeds that are all -1, which is nevergrad's way to say "none"."""
    if cells.timed or "run" in choices.columns or "run" not in cells.columns:
        return
    seeds = cells.columns["run"].unique().to_pylist()
    if list(map(str, seeds)) == ["-1"]:
        del cells.columns["run"]


def _tidy(cells: Cells, choices: Choices) -> str:
    """Leave out the rows and columns that say nothing. Give the measure's name, if it has one."""
    cells.drop_filler()
    if not len(cells):
        raise NoRunsError(f"{cells.name} has a header and no rows.")
    for role in LABELS:
        if role in cells.columns and cells.layout == "long":
            cells.fill_down(role)
    evidence.drop_named_statistics(cells)
    evidence.settle_value(cells, choices.columns)
    evidence.adopt_states(cells, choices.columns)
    evidence.adopt_problems(cells, choices.columns)
    cells.join_labels()
    for role in ("run", "dimension"):
        if role in cells.columns and role not in choices.columns and cells.is_empty(role):
            del cells.columns[role]
    _drop_empty_evaluations(cells, choices)
    _drop_unset_seeds(cells, choices)
    measure = _one_measure(cells, choices)
    if cells.layout != "long" and not cells.timed:
        # An empty cell of a matrix is a run that was not made. A case with no other is kept.
        labels = dict(cells.columns)
        labels.pop("run", None)
        case = _keys(replace(cells, columns=labels), {})[0]
        present = ~np.isnan(cells.numbers("value"))
        cells.keep(present | (np.bincount(case, present)[case] == 0))
    return measure


def _counts(cells: Cells) -> Array:
    """Read each row's point in time. A table without time has all its rows at 1."""
    if cells.timed:
        time_role = "evaluations" if "evaluations" in cells.columns else "iteration"
        counts = cells.whole_numbers(time_role, 0)
    else:
        counts = np.ones(len(cells), np.int64)
    if vocabulary.plain(cells.headers.get("iteration", "")) in ("checkpoint", "milestone"):
        counts = np.unique(counts, return_inverse=True)[1] + 1  # only their order has a meaning
        cells.unit = "checkpoint"
    return counts


def has_appended_runs(cells: Cells, choices: Choices) -> bool:
    """Tell whether run=restart will find several runs in some case."""
    if choices.columns.get("run") != RESTART or "run" in cells.columns or not cells.timed:
        return False
    trial = cells.copy()
    try:
        _tidy(trial, choices)
        _split_at_restarts(trial, _counts(trial))
    except InputError:
        return False  # the fault is met again when the runs are read
    return bool(trial.numbers("run").max() > 1)


def runs(cells: Cells, defaults: Mapping[str, str], choices: Choices) -> list[Logged]:
    """Group the rows. ``defaults`` names the run, method and problem where no column does."""
    measure = _tidy(cells, choices)
    maximize = bool(choices.maximize)
    counts = _counts(cells)
    if choices.columns.get("run") == RESTART and "run" not in cells.columns:
        _split_at_restarts(cells, counts)
    values = _values(cells, choices)
    rows_are_runs = not cells.timed and "run" not in cells.columns
    if rows_are_runs:
        _number_the_runs(cells)
    evidence.check_trials(cells, choices.columns)

    # Sort the rows by run and count, and refuse what looks like several runs taken for one.
    run, keys, firsts = _keys(cells, defaults)
    run_count = len(keys["run"])
    if not cells.timed and choices.layout == "long" and run_count < len(cells):
        counts = _place_within(run)
        cells.unit = "checkpoint"
        cells.told["iteration"] = "the rows"
    counts = evidence.totals(cells, run, counts)
    order = _order(run, counts)
    rows = Rows(run[order], counts[order], values[order])
    repeats = _repeats(rows)
    case_of_run = np.searchsorted(firsts, np.arange(run_count), "right")
    evidence.check_other_columns(cells, run, case_of_run, values, counts if len(repeats) else None)
    if rows_are_runs:
        evidence.check_rows_as_runs(cells, case_of_run[rows.run], rows.values, choices)
    conflicts = _with_other_values(rows, repeats)
    if len(conflicts):
        evidence.check_repeats(cells, rows, conflicts[0], order, choices)
    evidence.check_standing_count(cells, rows)
    if "run" not in cells.columns and "run" not in choices.columns and cells.layout == "long":
        evidence.check_one_run(cells, run, counts, rows)
    minima = _minima(cells, rows, order, choices)
    del run, counts, values, order  # a large table would be held twice

    # Settle what the counts mean, and which direction is better. Run i has the rows from
    # edges[i] up to edges[i + 1].
    unit = _unit(cells, one_run_each=run_count == len(firsts))
    if unit == "evaluations":
        rows = _from_one(rows, cells)
    edges = np.searchsorted(rows.run, np.arange(run_count + 1, dtype=rows.run.dtype))
    problems = list(dict.fromkeys(keys["problem"]))
    evidence.check_single_rows(cells, rows, keys["problem"], choices.columns)
    evidence.check_few_counts(cells, rows, choices.columns)
    evidence.check_repetitions(cells, rows, edges, choices.columns)
    direction = _direction(cells, rows, edges, choices, measure, problems)
    if "run" not in cells.columns:
        cells.notes.append("A table with no column for the run is taken to hold one run.")
    alerts = cells.alerts
    if not direction and evidence.are_trials(cells):
        alerts += (_TRIALS_WITHOUT_DIRECTION,)
    if "problem" not in choices.select:
        alerts += evidence.check_odd_problems(problems)
    zeros = evidence.check_zeros(rows, edges) if cells.timed else ()
    alerts += zeros
    if not zeros and (unit == "checkpoint" or (cells.timed and cells.layout != "long")):
        alerts += evidence.check_early_bests(cells, rows, edges)
    if unit == "checkpoint":
        evidence.note_worse_ends(cells, rows, edges)

    # Cut the runs into cases. One case has the runs from `first` up to `last`.
    found = running_minima(*rows)
    found_edges = np.searchsorted(found["run"], np.arange(len(edges)))
    reading = _reading(cells, direction)
    parts = []
    for first, last in zip(firsts, [*firsts[1:], run_count], strict=True):
        span = slice(edges[first], edges[last])
        own = Rows(rows.run[span], rows.counts[span], rows.values[span])
        if choices.maximize is None and len(firsts) > 1:
            evidence.check_case(cells, own, f"{keys['problem'][first]} / {keys['method'][first]}")
        ends = edges[first + 1 : last + 1] - edges[first] - 1
        improvements = found[found_edges[first] : found_edges[last]]
        improvements["run"] -= first
        dimension = keys["dimension"][first]
        part = Logged(
            problem=keys["problem"][first],
            function=keys["problem"][first],
            method=keys["method"][first],
            dimension=int(dimension) if dimension else None,
            minimum=None if minima is None else _minimum(cells, minima[span], choices),
            maximize=maximize,
            unit=unit,
            improvements=improvements,
            infeasible=bool(np.isposinf(own.values).any()),
            lengths=own.counts[ends],
            run_names=tuple(keys["run"][first:last]),
            origin="table",
            sparse=False,
            notes=(),
            reading=reading,
            alerts=alerts,
            shares=cells.shares,
        )
        if unit in ("evaluations", "iteration"):
            part = _with_time_notes(part, _at_checkpoints(own, improvements, ends, unit))
        parts.append(part)
    return with_notes(parts, list(dict.fromkeys(cells.notes)))


def _with_time_notes(part: Logged, sparse: bool) -> Logged:
    notes = ["A run is taken to end at its last row in the table."]
    if sparse:
        notes.append("The table has rows only at some budgets, so hitting times may be late.")
    if part.unit == "iteration":
        notes.append("The table counts iterations, whose cost in evaluations is unknown.")
    return replace(part, sparse=sparse, notes=tuple(notes))

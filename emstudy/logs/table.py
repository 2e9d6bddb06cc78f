"""From a table's rows, in any order, to runs."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from emstudy.arrays import Array
from emstudy.errors import InputError
from emstudy.logs.cells import Cells
from emstudy.logs.logged import Logged, Unit, listed, running_minima, with_notes
from emstudy.logs.roles import NoRunsError

_KEYS = ("problem", "dimension", "method", "run")


class _Rows(NamedTuple):
    """Rows sorted by run, then count. The runs of a case are neighbours."""

    run: Array
    counts: Array
    values: Array


def _keys(cells: Cells, defaults: Mapping[str, str]) -> tuple[Array, dict[str, list[str]], Array]:
    """Number the runs in the order of their names.

    Give each row's run, each key's name for every run, and the first run of each case.
    """
    read = {}
    begins = np.zeros(len(cells), bool)  # a stretch of rows of one run
    begins[0] = True
    for role in (role for role in _KEYS if role in cells.columns):
        if role == "dimension":
            codes, sizes = pd.factorize(cells.whole_numbers(role, 1), sort=True)
            names = [str(each) for each in sizes]
        else:
            codes, names = cells.labels(role)
        begins[1:] |= codes[1:] != codes[:-1]
        read[role] = codes, names
    heads = np.flatnonzero(begins)
    run, size = np.zeros(len(heads), np.int64), 1
    for codes, names in read.values():
        if size * len(names) >= 2**62:
            run, size = pd.factorize(run, sort=True)[0], len(heads)
        run, size = run * len(names) + codes[heads], size * len(names)
    run, found = pd.factorize(run, sort=True)
    example = np.empty(len(found), np.int64)  # a row of each run
    example[run] = heads
    keys = {role: [defaults.get(role, "")] * len(found) for role in _KEYS}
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
    return np.argsort(key, kind="stable" if descents < len(key) / 100 else None)


def _check_repeats(cells: Cells, rows: _Rows, order: Array | slice, unit: Unit) -> None:
    """Two values for one evaluation mean that runs were taken for one."""
    at = np.flatnonzero((rows.counts[1:] == rows.counts[:-1]) & (rows.run[1:] == rows.run[:-1]))
    a, b = rows.values[at], rows.values[at + 1]
    at = at[(a != b) & ~(np.isnan(a) & np.isnan(b))]
    if not len(at):
        return
    missing = [role for role in ("run", "method", "problem") if role not in cells.columns]
    options = " or ".join(f"--column {role}=NAME" for role in missing or ["run"])
    unused = f" Not used: {listed(cells.unused)}." if cells.unused else ""
    if unit == "iteration" and "run" in cells.columns:
        cells.notes.append(
            f"In {cells.name}, rows of one run share an iteration, and their best value is "
            f"taken. If they are of different runs, tell them apart with {options}.{unused}"
        )
        return
    first, second = sorted(np.arange(len(cells))[order][at[0] : at[0] + 2].tolist())
    raise InputError(
        f"{cells.name}, {cells.place(second)}: this run already has another value for {unit} = "
        f"{rows.counts[at[0]]}, on {cells.place(first)}. If a column tells the runs apart, name "
        f"it with {options}.{unused}"
    )


def _from_one(rows: _Rows, cells: Cells) -> _Rows:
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


def _at_checkpoints(rows: _Rows, found: Array, ends: Array, unit: Unit) -> bool:
    """Tell rows at set budgets from rows at every step, or at every improvement."""
    steps = np.diff(rows.counts)
    steps[ends[:-1]] = 1
    if (steps <= 1).all():
        starts = rows.counts[np.r_[0, ends[:-1] + 1]]
        return bool((starts > 1).any()) and (unit == "evaluations" or len(steps) < len(ends))
    idle = np.count_nonzero(steps) + 1 - np.count_nonzero(~np.isfinite(rows.values)) - len(found)
    if idle > len(ends):  # a run's last row need not improve
        return True
    later = rows.counts[rows.counts > 1]
    alike = (
        len(ends) > 1 and len(later) > len(ends) and len(np.unique(later)) * len(ends) == len(later)
    )
    return alike or (len(later) > 2 * len(ends) and int(np.gcd.reduce(later)) > 1)


def _only_worsen(rows: _Rows) -> bool:
    same = rows.run[1:] == rows.run[:-1]
    before, after = rows.values[:-1], rows.values[1:]
    return not (same & (after < before)).any() and bool((same & (after > before)).any())


def runs(cells: Cells, defaults: Mapping[str, str], maximize: bool) -> list[Logged]:
    """Group the rows. ``defaults`` names the run, method and problem where no column does."""
    cells.drop_filler()
    if not len(cells):
        raise NoRunsError(f"{cells.name} has a header and no rows.")
    unit: Unit = "evaluations" if "evaluations" in cells.columns else "iteration"
    counts, values = cells.whole_numbers(unit, 0), cells.numbers("value")
    values = -values if maximize else values
    cells.refuse(values == -np.inf, "value", "is better than any number")
    if missing := np.count_nonzero(np.isnan(values)):
        cells.refuse(np.full(1, missing == len(values)), "value", "is no number, nor is any below")
        cells.notes.append(
            f"{cells.name} has no value in {missing:,} of its rows. They count as spent, and "
            "improve nothing."
        )
    run, keys, firsts = _keys(cells, defaults)
    order = _order(run, counts)
    rows = _Rows(run[order], counts[order], values[order])
    del run, counts, values
    _check_repeats(cells, rows, order, unit)
    del order
    if unit == "evaluations":
        rows = _from_one(rows, cells)
    if _only_worsen(rows):
        advice = "leave out" if maximize else "give"
        cells.notes.append(
            f"In {cells.name}, values only get worse. If they should improve, {advice} --maximize."
        )
    if "run" not in cells.columns:
        cells.notes.append("A table with no column for the run is taken to hold one run.")
    found = running_minima(*rows)
    edges = np.searchsorted(rows.run, np.arange(len(keys["run"]) + 1, dtype=rows.run.dtype))
    found_edges = np.searchsorted(found["run"], np.arange(len(edges)))
    parts = []
    for first, last in zip(firsts, [*firsts[1:], len(edges) - 1], strict=True):
        own = _Rows(*(column[edges[first] : edges[last]] for column in rows))
        ends = edges[first + 1 : last + 1] - edges[first] - 1
        improvements = found[found_edges[first] : found_edges[last]]
        improvements["run"] -= first
        sparse = _at_checkpoints(own, improvements, ends, unit)
        notes = ["A run is taken to end at its last row in the table."]
        if sparse:
            notes.append("The table has rows only at some budgets, so hitting times may be late.")
        if unit == "iteration":
            notes.append("The table counts iterations, whose cost in evaluations is unknown.")
        parts.append(
            Logged(
                problem=keys["problem"][first],
                function=keys["problem"][first],
                method=keys["method"][first],
                dimension=int(keys["dimension"][first]) if "dimension" in cells.columns else None,
                minimum=None,
                maximize=maximize,
                unit=unit,
                improvements=improvements,
                lengths=own.counts[ends],
                run_names=tuple(keys["run"][first:last]),
                origin="table",
                sparse=sparse,
                notes=tuple(notes),
            )
        )
    return with_notes(parts, cells.notes)

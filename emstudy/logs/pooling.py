"""Whether several tables that name one method and one problem hold runs that belong together."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from emstudy.arrays import Array
from emstudy.logs import evidence, files, paths
from emstudy.logs.logged import Logged
from emstudy.logs.paths import Table

Piece = tuple[Table, Logged]  # a table, and its runs of one method on one problem

_ROUNDING = 0.00501  # EvoloPy gives its mean curves two decimals
_SAME = 1e-5  # of a value: what two ways of printing it may differ by


def _by_case(pieces: Sequence[Piece]) -> list[list[Piece]]:
    cases: dict[tuple[object, ...], list[Piece]] = {}
    for table, part in pieces:
        cases.setdefault((part.method, part.function, part.dimension), []).append((table, part))
    return list(cases.values())


def _best_values(part: Logged) -> Array:
    best = np.full(len(part.lengths), np.inf)
    np.minimum.at(best, part.improvements["run"], part.improvements["value"])
    return best


def _may_be_mean(table: Table) -> bool:
    return table.one_run and "run" not in table.labels


def _mean_curves(pieces: Sequence[Piece]) -> set[Table]:
    """Find the tables with one curve for a case, which is the mean of another table's runs."""
    votes: Counter[Table] = Counter()
    for case in _by_case(pieces):
        curves = [(table, part) for table, part in case if _may_be_mean(table)]
        runs = [_best_values(part) for table, part in case if len(part.lengths) > 1]
        if not curves or not runs:
            continue
        best = np.concatenate(runs)
        if len(np.unique(best)) == 1:  # a further run would agree as well as a mean does
            continue
        for table, part in curves:
            agrees = np.isclose(_best_values(part)[0], best.mean(), rtol=1e-3, atol=_ROUNDING)
            votes[table] += 1 if agrees else -1
    return {table for table, balance in votes.items() if balance > 0}


def _collections(pieces: Sequence[Piece]) -> set[Table]:
    """Find the tables that gather runs which also have a file each."""
    in_files = []
    for case in _by_case([(table, part) for table, part in pieces if table.one_run]):
        if len(case) > 1:
            in_files.append(np.sort([_best_values(part)[0] for _, part in case]))
    if not in_files:
        return set()
    repeating = set()
    with_own_runs = set()
    for table, part in pieces:
        if table.one_run:
            continue
        best = np.sort(_best_values(part))
        same_count = [values for values in in_files if len(values) == len(best)]
        if not any(np.allclose(best, values, rtol=_SAME, atol=0) for values in same_count):
            with_own_runs.add(table)
        elif not np.isclose(best[0], best[-1]):  # runs that all end alike agree with any others
            repeating.add(table)
    return repeating - with_own_runs


def derived_tables(pieces: Sequence[Piece]) -> dict[Table, str]:
    """Find the tables whose numbers show that they were made from others. Say how."""
    tables = dict.fromkeys(table for table, _ in pieces)
    if len(tables) < 2:
        return {}
    collections = _collections(pieces)
    rest = [(table, part) for table, part in pieces if table not in collections]
    means = _mean_curves(rest)
    reasons = {}
    for table in tables:
        if table in means:
            reasons[table] = "has the mean curves of another table's runs"
        elif table in collections:
            reasons[table] = "repeats the runs that have a file each"
    return reasons


def _are_distinct_runs(tables: Sequence[Table], parts: Sequence[Logged]) -> bool:
    """Tell whether the tables name their method, problem and runs, and no run twice."""
    for each in tables:
        if each.lacks("method") or each.lacks("problem") or each.lacks("run"):
            return False
    names: Counter[str] = Counter()
    for part in parts:
        names.update(part.run_names)
    return max(names.values()) == 1


def _are_copies(tables: Sequence[Table], parts: Sequence[Logged]) -> bool:
    """Tell whether a table may be the archived copy of another, which is counted once."""
    contents = {part.improvements.tobytes() for part in parts}
    if len(contents) > 1:
        return False
    for each in tables:
        for name in each.place:
            if name.lower().endswith(files.ARCHIVES):
                return True
    return False


def check(pieces: Sequence[Piece]) -> None:
    """Refuse to pool the runs of two tables whose paths differ in what nothing explains."""
    for case in _by_case(pieces):
        if len(case) == 1:
            continue
        tables = [table for table, _ in case]
        parts = [part for _, part in case]
        single_runs = all(len(part.lengths) == 1 for part in parts)
        evidence.check_constants([table.cells for table in tables], single_runs)
        first = tables[0]
        others = [table for table in tables if table.unexplained != first.unexplained]
        if others and not _are_distinct_runs(tables, parts) and not _are_copies(tables, parts):
            raise paths.refuse_to_pool(first, others[0], parts[0].method)

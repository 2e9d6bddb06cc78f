"""Signs that a column without a role tells methods or problems apart.

Runs that differ in such a column are pooled unasked only if it is plainly an outcome. If it is
plainly none, the table is refused. What lies between gets a warning.
"""

from collections.abc import Mapping, Sequence
from typing import Literal

import numpy as np
import pandas as pd

from emstudy.arrays import Array
from emstudy.logs import roles, vocabulary
from emstudy.logs.cells import Cells
from emstudy.logs.choices import option
from emstudy.logs.evidence import answers, groups
from emstudy.logs.evidence.columns import Column
from emstudy.logs.logged import listed, quoted
from emstudy.logs.refusals import Refusal, in_one_line

_MORE_GROUPS = 1.3  # a column that makes fewer times as many groups of rows may do so by accident
_LEAST_SORTED = 5  # runs; fewer are often in order by chance
_MOST_SHOWN = 4  # columns

Verdict = Literal["setting", "doubtful", "outcome"]


def _without_role(cells: Cells) -> list[Column]:
    """List the columns that vary. Those of words come first, since they make the better names."""
    columns = []
    for header, column in (cells.others | cells.spare).items():
        columns.append(Column.of(header, column))
    varying = [column for column in columns if len(column.names) > 1]
    return sorted(varying, key=lambda column: not column.has_words)


def _question(cells: Cells, found: Sequence[Column], case: Array | None, repeats: bool) -> Refusal:
    shown = []
    for column in found[:_MOST_SHOWN]:
        shown.append(f"{quoted(column.header)} ({listed(column.names, 3)})")
    doubt = f"column {shown[0]} has no role, but may tell runs of different kinds apart"
    remark = ""
    if shown[1:]:
        more = f" and {len(found) - _MOST_SHOWN} more" if found[_MOST_SHOWN:] else ""
        doubt += f", and so may {', '.join(shown[1:])}{more}"
        remark = "Or share them out otherwise among method=, problem=, run= and ignore=."
    ways = answers.for_columns(cells, found, case, repeats)
    return Refusal(f"{cells.name}: {doubt}.", ways, remark)


def check_constants(tables: Sequence[Cells], single_runs: bool) -> None:
    """Refuse to pool tables, each of which has its own setting in a column without a role."""
    constants = []
    for cells in tables:
        own = {}
        for name, column in cells.others.items():
            distinct = column.unique()
            if len(distinct) == 1:
                own[name] = str(distinct[0].as_py())
        constants.append(own)
    settings = pd.DataFrame(constants)
    for name in settings:
        counts = settings[name].value_counts()
        if len(counts) > 1 and (counts.min() > 1 or not single_runs):
            column = Column(name, np.arange(len(counts)), list(counts.index))
            raise _question(tables[0], [column], None, False)


def _telling_rows_apart(cells: Cells, run: Array, counts: Array) -> list[Column]:
    """Find the columns that tell apart rows of one run and count."""
    found = []
    group = groups.paired(run, pd.factorize(counts)[0])
    for column in _without_role(cells):
        finer = groups.paired(group, column.codes)
        splits_many = finer.max() + 1 > _MORE_GROUPS * (group.max() + 1)
        if splits_many and _may_be_label(column):
            found.append(column)
            group = finer  # a further column counts only if it splits them further
    return found


def _may_be_label(column: Column) -> bool:
    """Tell names, and numbers such as people choose, from solutions and measurements."""
    if column.has_words:
        return not column.has_points
    return 2 * len(column.names) <= len(column.codes) and column.has_few_digits


def _is_sorted(column: Column, level: Array, case: Array) -> bool:
    """Tell numbers that rise from each run of a case to the next, as sizes and counts do."""
    steps = pd.Series(column.numbers[level]).groupby(case).diff().dropna()
    return bool(len(steps) >= _LEAST_SORTED - 1 and (steps > 0).all() and column.has_few_digits)


def _follows_the_value(column: Column, level: Array, case: Array, values: Array) -> bool:
    """Tell a column that only restates the value, as a gap or a mark of success does."""
    runs = pd.DataFrame({"case": case, "value": values, "number": column.numbers[level]})
    steps = runs.sort_values(["case", "value"]).groupby("case")["number"].diff().dropna()
    return bool((steps >= 0).all() or (steps <= 0).all())


def _is_tally(column: Column, level: Array) -> bool:
    """Tell neighbouring whole numbers, of which some are rarer, as in a count of routes."""
    close = column.is_whole and np.ptp(column.numbers[:-1]) < 2 * len(column.names)
    return bool(close) and not groups.are_equally_common(level)


def _judge_words(column: Column, level: Array, case: Array, runs_named: bool) -> Verdict:
    one_run_each = groups.count(groups.paired(case, level)) == len(level)
    if not one_run_each:
        return "outcome" if column.has_points and not groups.are_even(level, case) else "setting"
    if column.has_points:
        return "outcome"
    if runs_named:  # which may only number the rows
        recurs = len(column.names) < len(level)
        likely = recurs or answers.likeness_to_methods(column) not in (0, -1)
        return "doubtful" if likely and not answers.is_named_as_runs(column) else "outcome"
    if column.is_numbering and vocabulary.suggests_runs(column.header):
        return "outcome"
    return "setting"


def _judge_numbers(
    column: Column, level: Array, case: Array, values: Array, runs_named: bool
) -> Verdict:
    if groups.seem_planned(level, case):
        return "setting"
    one_run_each = groups.count(groups.paired(case, level)) == len(level)
    if one_run_each:
        in_every_case = groups.count(case) > 1 and groups.are_crossed(level, case)
        if column.is_numbering and (runs_named or vocabulary.suggests_runs(column.header)):
            return "outcome"
        if in_every_case or _is_sorted(column, level, case):
            return "doubtful" if runs_named else "setting"
    if vocabulary.suggests_setting(column.header):
        return "doubtful"
    if vocabulary.suggests_result(column.header) or not groups.are_few(level, case):
        return "outcome"
    if _follows_the_value(column, level, case, values):
        return "outcome"
    return "outcome" if _is_tally(column, level) else "doubtful"


def _judge_remark(column: Column, level: Array, case: Array) -> Verdict:
    """Judge a column whose name says that it is an outcome, a further value or a cost."""
    if groups.are_planned(level, case):
        return "setting"
    is_count = roles.role_of(column.header) in roles.COUNTS
    return "doubtful" if is_count and groups.are_few(level, case) else "outcome"


def _judge_flag(cells: Cells, column: Column, level: Array, case: Array) -> Verdict:
    if not groups.seem_planned(level, case):
        return "outcome"
    if not groups.flags_may_be_chance(level, case):
        return "setting"
    setting = option("--column", f"method={column.header}")
    cells.notes.append(
        f"Column {quoted(column.header)} is taken for an outcome. For a setting, give {setting}."
    )
    return "outcome"


def _telling_runs_apart(
    cells: Cells, run: Array, case: Array, values: Array
) -> dict[Verdict, list[Column]]:
    """Judge the columns that have one level for each run, and several in some case."""
    judged: dict[Verdict, list[Column]] = {"setting": [], "doubtful": [], "outcome": []}
    runs_named = "run" in cells.columns and cells.told.get("run") != "the rows"
    row_of_run = np.empty(len(case), np.int64)
    row_of_run[run] = np.arange(len(run))
    file_order = np.argsort(row_of_run)
    rows = row_of_run[file_order]
    case = case[file_order]
    for column in _without_role(cells):
        changes_within_a_run = (column.codes[row_of_run][run] != column.codes).any()
        level = column.codes[rows]
        if changes_within_a_run or not groups.splits(level, case):
            continue
        if roles.role_of(column.header) == "run":  # a seed, or a run's name that was set aside
            continue
        if column.header in cells.spare:
            verdict = _judge_remark(column, level, case)
        elif column.is_flag:
            verdict = _judge_flag(cells, column, level, case)
        elif column.has_words:
            verdict = _judge_words(column, level, case, runs_named)
        else:
            verdict = _judge_numbers(column, level, case, values[rows], runs_named)
        judged[verdict].append(column)
        if verdict == "setting":
            case = groups.paired(case, level)  # a further column counts only if it splits them
    return judged


def _without_coarser(found: Sequence[Column]) -> list[Column]:
    """Leave out a column that another implies, as a problem's name implies its size."""
    kept = []
    for place, column in enumerate(found):
        finer = [other for other in found[place + 1 :] if other.has_words == column.has_words]
        if all(groups.splits(column.codes, other.codes) for other in finer):
            kept.append(column)
    return kept


def adopt_problems(cells: Cells, chosen: Mapping[str, str]) -> None:
    """Take a column of well-known functions for the problem, in a table of final values."""
    if cells.timed or "problem" in cells.columns or "problem" in chosen:
        return
    for header, column in cells.others.items():
        names = Column.of(header, column).names
        if len(names) > 1 and all(map(vocabulary.is_minimised_problem, names)):
            cells.adopt(header, "problem")
            return


def check_other_columns(
    cells: Cells, run: Array, case: Array, values: Array, counts: Array | None
) -> None:
    """Refuse, or warn, if columns without a role seem to tell methods or problems apart.

    ``run`` gives each row's run, and ``case`` each run's case. ``counts`` is given if some rows
    share a run and a count.
    """
    if not cells.others and not cells.spare:
        return
    found = [] if counts is None else _telling_rows_apart(cells, run, counts)
    if found:
        raise _question(cells, _without_coarser(found), case[run], True)
    judged = _telling_runs_apart(cells, run, case, values)
    if judged["setting"]:
        raise _question(cells, _without_coarser(judged["setting"]), case[run], False)
    if judged["doubtful"]:
        found = _without_coarser(judged["doubtful"])
        doubt = f"Runs that differ in {listed([column.header for column in found])} are pooled."
        cells.alerts += (in_one_line(doubt, answers.for_settings(cells, found)),)

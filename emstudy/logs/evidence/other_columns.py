"""Signs that a column without a role tells methods or problems apart."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from emstudy.arrays import Array
from emstudy.errors import InputError
from emstudy.logs import pairs, roles, vocabulary
from emstudy.logs.cells import Cells
from emstudy.logs.choices import option
from emstudy.logs.logged import listed, quoted

_MORE_GROUPS = 1.3  # a column that makes fewer times as many groups of rows may do so by accident
_MANY_CASES = 6  # an outcome does not split so many evenly
_LONG_STRETCH = 4  # runs
_MOST_SETTINGS = 12  # levels of one column
_LEAST_OF_SETTING = 20  # runs at each level; with fewer, an outcome is often as even


def _codes(column: Any) -> tuple[Array, list[str]]:
    """Give each row's place among a column's distinct cells, and those as text."""
    if not pa.types.is_dictionary(column.type):
        column = column.dictionary_encode()
    column = column.unify_dictionaries().combine_chunks()
    names = [str(each).strip() for each in column.dictionary.to_pylist()]
    return np.asarray(column.indices.fill_null(len(names))), names


def _pairs(first: Array, second: Array) -> Array:
    """Give each distinct pair of codes a number of its own, from 0."""
    return pd.factorize(first.astype(np.int64) * (int(second.max()) + 1) + second)[0]


def _is_word(names: Sequence[str]) -> bool:
    """Tell whether some name is a word, and no outcome such as "true"."""
    outcomes = {"true", "false", "yes", "no", "nan", "none", "inf", ""}
    words = [name.lower() for name in names if name[:1].isalpha()]
    return not outcomes.issuperset(words)


def _groups_runs(level: Array, case: Array, words: bool, runs_named: bool) -> bool:
    """Tell whether a column, with one level for each run, sorts a case's runs into groups.

    A setting gives groups of one size, or stretches of the file, in every case that has several.
    An outcome seldom does. The runs are in the order of the file.
    """
    runs = pd.DataFrame({"case": case, "level": level})
    group_sizes = runs.value_counts()  # a group is the runs of one case at one level
    cases = group_sizes.groupby(level="case").agg(smallest="min", largest="max", groups="size")
    split_cases = cases[cases["groups"] > 1]
    if split_cases.empty:
        return False
    level_count = len(np.unique(level))
    if words:
        shared_by_runs = bool((split_cases["largest"] > 1).any())
        shared_by_cases = level_count < len(group_sizes)
        return shared_by_runs or (shared_by_cases and not runs_named)

    one_run_each = len(group_sizes) == len(runs)
    all_levels_in_each_case = level_count * len(cases) == len(group_sizes)
    if one_run_each and all_levels_in_each_case and len(cases) > 1 and not runs_named:
        return True

    smallest = split_cases["smallest"]
    stretches = np.count_nonzero(runs.groupby("case")["level"].diff() != 0)
    if stretches == len(group_sizes) and (smallest > 2).all():
        return True
    alike_in_size = (smallest > 1) & (smallest >= 0.8 * split_cases["largest"])
    return bool(alike_in_size.all())


def _is_planned(level: Array, case: Array) -> bool:
    """Tell whether the levels are spread over the runs more evenly than any outcome would be."""
    case = pd.factorize(case)[0]
    level = pd.factorize(level)[0]
    sizes = np.bincount(_pairs(case, level))
    cases = int(case.max()) + 1
    all_levels_in_each_case = len(sizes) == cases * (int(level.max()) + 1)
    if not all_levels_in_each_case or sizes.min() < max(2, 0.8 * sizes.max()):
        return False
    stretches = np.count_nonzero(pd.Series(level).groupby(case).diff() != 0)
    return bool(cases >= _MANY_CASES or (stretches == len(sizes) and sizes.min() >= _LONG_STRETCH))


def _may_be_chance(level: Array, case: Array) -> bool:
    """Tell whether true and false come as an outcome's would: in no order, and not in halves."""
    runs = pd.DataFrame({"case": case, "level": level})
    halved = 0
    for _, of_case in runs.groupby("case"):
        levels = of_case["level"].to_numpy()
        changes = np.flatnonzero(np.diff(levels)) + 1
        if not len(changes):
            continue
        stretches = np.diff([0, *changes, len(levels)])
        if len(stretches) == 2 or np.ptp(stretches) == 0:
            return False
        if 2 * np.count_nonzero(levels == levels[0]) == len(levels):
            halved += 1
    return halved < 2 and not _is_planned(level, case)


def constants(cells: Cells) -> dict[str, str]:
    """Give the columns without a role that hold one thing throughout."""
    found = {}
    for name, column in cells.others.items():
        distinct = column.unique()
        if len(distinct) == 1:
            found[name] = str(distinct[0].as_py())
    return found


def check_constants(tables: Sequence[Cells], single_runs: bool) -> None:
    """Refuse to pool tables, each of which has its own setting in a column without a role."""
    settings = pd.DataFrame([constants(cells) for cells in tables])
    for name in settings:
        counts = settings[name].value_counts()
        if len(counts) > 1 and (counts.min() > 1 or not single_runs):
            raise InputError(_other_columns_question(tables[0], [name], list(counts.index), False))


def _telling_rows_apart(cells: Cells, run: Array, counts: Array) -> list[str]:
    """Find the columns without a role that tell apart rows of one run and count."""
    found = []
    group = _pairs(run, pd.factorize(counts)[0])
    for name, column in (cells.others | cells.spare).items():
        codes, names = _codes(column)
        finer = _pairs(group, codes)
        splits_many = finer.max() + 1 > _MORE_GROUPS * (group.max() + 1)
        few_levels = _is_word(names) or 2 * len(names) <= len(codes)
        if len(names) > 1 and splits_many and few_levels:
            found.append(name)
            group = finer  # a further column counts only if it splits them further
    return found


def _telling_runs_apart(cells: Cells, run: Array, case: Array) -> list[str]:
    """Find the columns without a role that sort the runs of a case into groups."""
    found = []
    runs_named = "run" in cells.columns and cells.told.get("run") != "the rows"
    row_of_run = np.empty(len(case), np.int64)
    row_of_run[run] = np.arange(len(run))
    file_order = np.argsort(row_of_run)
    for name, column in (cells.others | cells.spare).items():
        codes, names = _codes(column)
        if len(names) < 2:
            continue
        level = codes[row_of_run]
        changes_within_a_run = (level[run] != codes).any()
        if changes_within_a_run:
            continue
        if name in cells.spare:
            groups = _is_planned(level[file_order], case[file_order])
        else:
            groups = _groups_runs(level[file_order], case[file_order], _is_word(names), runs_named)
        flag = groups and vocabulary.are_flags(names)
        if flag and _may_be_chance(level[file_order], case[file_order]):
            setting = option("--column", f"method={name}")
            cells.notes.append(
                f"Column {quoted(name)} is taken for an outcome. For a setting, give {setting}."
            )
        elif groups:
            found.append(name)
            case = _pairs(case, level)  # a further column counts only if it splits them further
    return found


def _looks_like_setting(level: Array, case: Array) -> bool:
    """Tell whether a few levels are about equally common, and most cases have several of them."""
    sizes = np.bincount(pd.factorize(level)[0])
    if not 1 < len(sizes) <= _MOST_SETTINGS:
        return False
    if sizes.min() < max(_LEAST_OF_SETTING, 0.7 * sizes.max()):
        return False
    levels_in_case = pd.Series(level).groupby(case).nunique()
    return bool((levels_in_case > 1).mean() > 0.5)


def _doubt_settings(cells: Cells, case: Array) -> None:
    """Warn of columns beside final values that seem to be settings, though in ragged groups.

    ``case`` gives each row's case.
    """
    found = []
    for name, column in (cells.others | cells.spare).items():
        if name in cells.spare and roles.role_of(name) not in roles.COUNTS:
            continue
        codes, names = _codes(column)
        if not vocabulary.are_flags(names) and _looks_like_setting(codes, case):
            found.append(name)
    if not found:
        return
    present = [cells.headers["problem"]] if cells.headers.get("problem") else []
    apart = option("--column", f"problem={'+'.join([*present, *found])}")
    ignoring = option("--column", f"ignore={'+'.join(found)}")
    cells.alerts += (
        f"Runs that differ in {listed(found)} are pooled. If these are settings, give {apart}, or "
        f"the like with method=. If they make no difference, give {ignoring}.",
    )


def adopt_problems(cells: Cells, chosen: Mapping[str, str]) -> None:
    """Take a column of well-known functions for the problem, in a table of final values."""
    if cells.timed or "problem" in cells.columns or "problem" in chosen:
        return
    for name, column in cells.others.items():
        _, names = _codes(column)
        if len(names) > 1 and all(map(vocabulary.is_minimised_problem, names)):
            cells.adopt(name, "problem")
            return


def check_other_columns(cells: Cells, run: Array, case: Array, counts: Array | None) -> None:
    """Refuse if columns without a role seem to tell methods or problems apart.

    ``run`` gives each row's run, and ``case`` each run's case. ``counts`` is given if some rows
    share a run and a count.
    """
    if not cells.others and not cells.spare:
        return
    if counts is None:
        found = _telling_runs_apart(cells, run, case)
    else:
        found = _telling_rows_apart(cells, run, counts)
    if found:
        _, example = _codes((cells.others | cells.spare)[found[0]])
        raise InputError(_other_columns_question(cells, found, example, counts is not None))
    if not cells.timed:
        _doubt_settings(cells, case[run])


def _with_separate_roles(cells: Cells, kinds: Sequence[str], joined: list[str]) -> list[str]:
    """Add a role for each of two columns to the offers that join them in one."""
    if "method" in cells.columns and "problem" in cells.columns:
        return joined
    columns = {}
    for name in kinds:
        columns[name] = _codes((cells.others | cells.spare)[name])[1]
    separate = pairs.ways(columns, cells.headers, "give")
    if any(map(_is_word, columns.values())):
        return separate + joined
    return joined + separate  # two columns of numbers are most often one method's settings


def _other_columns_question(
    cells: Cells, found: Sequence[str], example: Sequence[str], repeats: bool
) -> str:
    numbering = []
    if not cells.headers.get("run"):
        numbering = list(filter(vocabulary.suggests_runs, found))[:1]
    kinds = [name for name in found if name not in numbering]

    def giving(role: str) -> str:
        present = [cells.headers[role]] if cells.headers.get(role) else []
        if role == "run" or not (numbering and kinds):
            return option("--column", f"{role}={'+'.join([*present, *found])}")
        joined = option("--column", f"{role}={'+'.join([*present, *kinds])}")
        return f"{joined} {option('--column', f'run={numbering[0]}')}"

    order = ["problem", "method"]
    only_method_missing = "problem" in cells.columns and "method" not in cells.columns
    if only_method_missing or vocabulary.are_methods(example):
        order.reverse()
    ways = [f"For different {role}s, give {giving(role)}." for role in order]
    if len(kinds) == 2 and not numbering:
        ways = _with_separate_roles(cells, kinds, ways)
    if repeats or not kinds:
        ways.append(f"For different runs, give {giving('run')}.")
    if not cells.timed and all(name.isdecimal() for name in example):
        count = option("--column", f"iteration={found[0]}")
        ways.append(f"If it counts the time, give {count} or the same with evaluations=.")
    ways.append(
        f"If it makes no difference, give {option('--column', 'ignore=' + '+'.join(found))}."
    )
    more = f", and so may {listed(found[1:])}" if found[1:] else ""
    return (
        f"{cells.name}: column {quoted(found[0])} ({listed(example, 3)}) has no role, but may tell "
        f"runs of different kinds apart{more}. {' '.join(ways)}"
    )

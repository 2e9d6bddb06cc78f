"""Signs that a table means something else than it seems to, and the questions that they raise.

A trend of values in time is sought by Spearman's (1904) rank correlation, whose variance is that
under random permutation. The other signs are rules of thumb.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from emstudy.arrays import Array
from emstudy.errors import InputError
from emstudy.logs import roles, vocabulary
from emstudy.logs.cells import Cells
from emstudy.logs.choices import option
from emstudy.logs.logged import listed, quoted

_SAMPLED = 200  # runs, and rows of each, in which a trend is sought
_RISING = 2.33  # standard errors; values with no trend pass it in one table of a hundred
_RANKED = 100_000  # rows; a longer table is no ranking of trials
_SAME = 1e-8  # a smaller rise is none, since CEC's files write errors below 1e-8 as that
_UNFINISHED = r"^(trialstate\.)?(pruned|fail|failed|running|waiting|crashed)$"
_DIRECTIONS = "If higher is better, give --maximize; if lower is, give --minimize."


class Rows(NamedTuple):
    """Rows sorted by run, then count. The runs of a case are neighbours."""

    run: Array
    counts: Array
    values: Array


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
    groups = runs.value_counts()
    sizes = groups.groupby(level="case").agg(["min", "max", "size"])
    split = sizes[sizes["size"] > 1]
    if split.empty:
        return False
    levels = len(np.unique(level))
    if words:
        return bool((split["max"] > 1).any() or (levels < len(groups) and not runs_named))
    if not runs_named and len(sizes) > 1 and levels * len(sizes) == len(groups) == len(runs):
        return True  # every case has one row for each level
    stretches = np.count_nonzero(runs.groupby("case")["level"].diff() != 0)
    if stretches == len(groups) and (split["min"] > 2).all():
        return True
    return bool(((split["min"] > 1) & (split["min"] >= 0.8 * split["max"])).all())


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


def check_other_columns(cells: Cells, run: Array, case: Array, counts: Array | None) -> None:
    """Refuse if columns without a role seem to tell methods or problems apart.

    ``run`` gives each row's run, and ``case`` each run's case. ``counts`` is given if some rows
    share a run and a count.
    """
    found = []
    example: list[str] = []
    moment = None if counts is None else _pairs(run, pd.factorize(counts)[0])
    runs_named = "run" in cells.columns and cells.told.get("run") != "the rows"
    a_row = np.empty(len(case), np.int64)
    for name, column in cells.others.items():
        codes, names = _codes(column)
        if len(names) < 2:
            continue
        if moment is not None:
            finer = _pairs(moment, codes)
            few_levels = _is_word(names) or 2 * len(names) <= len(codes)
            if finer.max() <= 1.3 * moment.max() + 0.3 or not few_levels:
                continue
            moment = finer
        else:
            a_row[run] = np.arange(len(run))
            level = codes[a_row]
            if (level[run] != codes).any():
                continue
            in_file = np.argsort(a_row)
            if not _groups_runs(level[in_file], case[in_file], _is_word(names), runs_named):
                continue
            case = _pairs(case, level)
        found.append(name)
        example = example or names
    if found:
        raise InputError(_other_columns_question(cells, found, example, moment is not None))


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


def only_worsen(rows: Rows, least: int = 1) -> bool:
    """Tell whether values rise within runs, at least so often, and never fall."""
    same = rows.run[1:] == rows.run[:-1]
    before = rows.values[:-1]
    after = rows.values[1:]
    if (same & (after < before)).any():
        return False
    return bool(np.count_nonzero(same & (after > before) & np.isfinite(after)) >= least)


def _trend(rows: Rows, edges: Array) -> float:
    """Give Spearman's correlation of value and time, pooled over runs, in standard errors."""
    total = 0.0
    variance = 0.0
    for run in np.unique(np.linspace(0, len(edges) - 2, _SAMPLED).astype(int)):
        start, stop = edges[run : run + 2]
        stride = 1 + (stop - start) // _SAMPLED
        values = rows.values[start:stop:stride]
        values = values[np.isfinite(values)]
        if len(values) < 2:
            continue
        ordered = np.sort(values)
        # Twice the mid-rank, which ties share, scaled to lie about 0 between -1 and 1.
        ranks = np.searchsorted(ordered, values) + np.searchsorted(ordered, values, "right")
        ranks = ranks / len(values) - 1
        times = np.linspace(-1, 1, len(values))
        total += float(ranks @ times)
        variance += float((ranks @ ranks) * (times @ times)) / (len(values) - 1)
    return total / math.sqrt(variance) if variance else 0.0


def _ranked_from_highest(cells: Cells) -> bool:
    """Tell the trials of one search that were saved with the highest value first."""
    if "run" in cells.columns or "evaluations" not in cells.columns or len(cells) > _RANKED:
        return False
    values = cells.numbers("value")
    known = np.isfinite(values)
    changes = np.diff(values[known])
    counts = cells.numbers("evaluations")[known]
    shuffled = np.count_nonzero(np.diff(counts) < 0) > len(counts) / 4
    return bool(shuffled and (changes <= 0).all() and np.count_nonzero(changes) >= 5)


def check_direction(cells: Cells, rows: Rows, edges: Array, names: Sequence[str]) -> None:
    """Refuse to take lower for better where the values, or their ``names``, speak against it."""
    if _ranked_from_highest(cells):
        raise InputError(f"{cells.name}: the rows are sorted, highest value first. {_DIRECTIONS}")
    trend = _trend(rows, edges)
    if trend > _RISING or only_worsen(rows):
        raise InputError(f"{cells.name}: values mostly rise as the runs go on. {_DIRECTIONS}")
    if trend < -_RISING or only_worsen(rows._replace(values=-rows.values)):
        return
    for name in filter(vocabulary.suggests_maximum, names):
        if cells.timed and vocabulary.plain(name) == "score":
            continue  # too weak a sign, where the rows could have shown a rise
        raise InputError(f"{cells.name}: of {quoted(name)}, more is often better. {_DIRECTIONS}")
    if "state" in cells.columns or not cells.timed:
        values = rows.values[np.isfinite(rows.values)]
        middle = np.median(values)
        least = 0.3 if "state" in cells.columns else 0.6  # tuning is often of a score
        shares = values.min() >= 0 and (least < middle <= values.max() <= 1)
        percentages = values.min() >= 0 and (60 < middle <= values.max() <= 100)
        plain_name = not cells.headers["value"] or cells.headers["value"].lower() == "value"
        if (shares or percentages) and plain_name and len(values) > 5:
            raise InputError(f"{cells.name}: the values look like accuracies. {_DIRECTIONS}")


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
    worse = np.count_nonzero(last > best + _SAME)
    if worse:
        cells.notes.append(
            f"In {cells.name}, {worse:,} of {len(last):,} runs end worse than at an earlier "
            "checkpoint, and that better value counts. If it is a setting or was infeasible, the "
            "results are too good: delete the settings, and replace infeasible values by inf."
        )


def check_case(cells: Cells, rows: Rows, case: str) -> None:
    """Refuse a case whose values only rise, in a table whose others do not."""
    if only_worsen(rows, least=8):
        raise InputError(
            f"{cells.name}: the values of {quoted(case)} only rise, and others do not. Analyse "
            "each kind apart, with --select problem=NAME and --maximize or --minimize."
        )

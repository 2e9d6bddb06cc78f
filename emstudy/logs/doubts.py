"""A last look at all the cases together: is this what an experiment would give?

These warnings do not depend on how a table was read, so they also catch misreadings of kinds that
no reader foresees.
"""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from emstudy.logs import vocabulary
from emstudy.logs.logged import Logged, listed, quoted

_DIMENSION = re.compile(r"(?<![^\W_])((d|dim)_?\d+|\d+d)(?![^\W_])", re.IGNORECASE)
_NO_VALUES = re.compile(
    r"\b(std|stdev|p ?values?|wilcoxon|friedman|ranks|ert|(run)?times?(?! limit))\b"
)
_UNEVEN = 20  # times as many runs in one case as in the median case


def _by_problem(logs: Sequence[Logged]) -> list[list[Logged]]:
    problems: dict[str, list[Logged]] = {}
    for log in logs:
        problems.setdefault(log.problem, []).append(log)
    return list(problems.values())


def _methods(logs: Sequence[Logged]) -> list[str]:
    return list(dict.fromkeys(log.method for log in logs))


def _unequal_checkpoints(logs: Sequence[Logged]) -> Iterator[str]:
    """Warn where methods differ in their number of checkpoints, whose cost is unknown."""
    if logs[0].unit != "checkpoint":
        return
    for group in _by_problem(logs):
        longest = {log.method: int(log.lengths.max()) for log in group}
        fewest = min(longest, key=longest.__getitem__)
        most = max(longest, key=longest.__getitem__)
        if longest[fewest] == longest[most]:
            continue
        yield (
            f"The methods differ in their number of checkpoints: on {quoted(group[0].problem)}, "
            f"{quoted(fewest)} has {longest[fewest]:,} and {quoted(most)} has {longest[most]:,}. "
            "They are compared at their runs' ends, which is fair only if they had the same "
            "budget. To compare them at equal cost, give the tables a column of evaluations."
        )
        return


def _missing_cases(logs: Sequence[Logged]) -> Iterator[str]:
    """Warn if a table's method lacks some problems, as when a path is split in the wrong place."""
    problems = list(dict.fromkeys(log.problem for log in logs))
    present = {(log.method, log.problem) for log in logs}
    for method in _methods([log for log in logs if log.origin == "table"]):
        lacking = [problem for problem in problems if (method, problem) not in present]
        if lacking:
            by_columns = logs[0].reading.method.startswith(("column", "the columns"))
            advice = (
                "" if by_columns else " If paths were misread, give their roles with --pattern."
            )
            yield (
                f"{quoted(method)} has no runs on {listed(lacking, 2)}, so not all methods share "
                f"all problems, and their wins cannot be compared.{advice}"
            )
            return


def _mixed_values(logs: Sequence[Logged]) -> Iterator[str]:
    """Warn where some methods of a problem give errors, and others plain values."""
    for group in _by_problem(logs):
        columns = {log.reading.value for log in group if log.reading.value.startswith("column")}
        errors = {column for column in columns if re.search("err|gap|regret", column.lower())}
        if errors and errors != columns:
            yield (
                f"Values from {min(errors)} are compared with those from {min(columns - errors)}. "
                "That is right only if the minimum is 0."
            )
            return


def _broken_off(logs: Sequence[Logged]) -> Iterator[str]:
    """Warn of runs that end far sooner than the others of their case, and with worse values."""
    for log in logs:
        is_whole = log.lengths == log.lengths.max()
        if log.origin != "table" or is_whole.sum() < 2 or log.unit in ("final", "summary"):
            continue
        best = np.full(len(log.lengths), np.inf)
        np.minimum.at(best, log.improvements["run"], log.improvements["value"])
        broken = (2 * log.lengths < log.lengths.max()) & (best > best[is_whole].max())
        if broken.any():
            yield (
                f"{np.count_nonzero(broken)} of {len(best)} runs of {quoted(log.method)} on "
                f"{quoted(log.problem)} end before half the others' length, and worse. They "
                "count with their last values. If they crashed, remove them."
            )
            return


def _placeholders(logs: Sequence[Logged]) -> Iterator[str]:
    """Warn of a best value of exactly -1, on a problem whose other values are all positive."""
    for group in _by_problem(logs):
        values = np.concatenate([log.improvements["value"] for log in group])
        is_marked = values == -1
        minimised_tables = all(log.origin == "table" and not log.maximize for log in group)
        if minimised_tables and 0 < is_marked.sum() < len(values) and values[~is_marked].min() > 0:
            yield (
                f"On {quoted(group[0].problem)}, -1 counts as the best value. If it marks a run "
                "that failed, write inf in its place."
            )
            return


def _names_a_problem(method: str) -> bool:
    return any(vocabulary.are_problems([word]) for word in vocabulary.words(method))


def _odd_methods(logs: Sequence[Logged]) -> Iterator[str]:
    """Warn of methods whose names are those of statistics, or hold those of problems."""
    methods = _methods(logs)
    statistics = list(filter(vocabulary.is_statistic, methods))
    if len(statistics) > 1 and 2 * len(statistics) >= len(methods):
        yield (
            f"The methods {listed(statistics, 4)} are named as statistics. If they are, give "
            "their column as --column measure=NAME, and choose one with --select measure=NAME."
        )
    one_function = len({log.function for log in logs}) == 1
    if one_function and len(methods) > 2 and all(map(_names_a_problem, methods)):
        yield (
            f"The methods {listed(methods, 3)} seem to name problems, and yet are compared as on "
            "one. If so, give the problems with --pattern, --column problem=NAME or --layout."
        )


def _dimensions_in_methods(logs: Sequence[Logged]) -> Iterator[str]:
    """Warn of methods such as "D10_DE" and "D30_DE", which are compared as on one problem."""
    for group in _by_problem(logs):
        methods = _methods(group)
        if len({_DIMENSION.sub("", method) for method in methods}) < len(methods):
            named = [method for method in methods if _DIMENSION.search(method)]
            yield (
                f"The methods {listed(named, 3)} seem to differ in the dimension. If so, give it "
                "with {dimension} in --pattern, or with --column dimension=NAME."
            )
            return


def _named_as_other_numbers(logs: Sequence[Logged]) -> Iterator[str]:
    """Warn of files of ranks, p-values or times, where no header says what the numbers are."""
    names = []
    for log in logs:
        name = "/".join(filter(None, log.place[-2:]))
        is_named_so = _NO_VALUES.search(" ".join(vocabulary.camel_words(name)))
        if is_named_so and log.reading.value == "the cells":
            names.append(name)
    if names:
        yield (
            f"By its name, {listed(list(dict.fromkeys(names)), 2)} holds ranks, spreads, p-values "
            "or costs. Its numbers are read as values of the objective."
        )


def _lone_rows(logs: Sequence[Logged]) -> Iterator[str]:
    """Warn where each case is one row, and the methods of a problem differ in that row's count."""
    for log in logs:
        counts = log.improvements["evaluations"].tolist()
        if log.origin != "table" or log.alerts or log.lengths.tolist() != counts[:1]:
            return
    if any(len({log.lengths[0] for log in group}) > 1 for group in _by_problem(logs)):
        role = "evaluations" if logs[0].unit == "evaluations" else "iteration"
        yield (
            f"Each case has one row, and no value before its count in {logs[0].reading.time}. If "
            f"the rows are final values, give --column {role}= (with no name)."
        )


def _uneven_runs(logs: Sequence[Logged]) -> Iterator[str]:
    """Warn of a case with far more runs than most, as when a curve or a point is taken for runs."""
    tables = [log for log in logs if log.origin == "table"]
    if not tables:
        return
    tables.sort(key=lambda log: len(log.lengths))
    usual = len(tables[len(tables) // 2].lengths)
    largest = tables[-1]
    if usual > 1 and len(largest.lengths) > _UNEVEN * usual:
        yield (
            f"{quoted(largest.method)} has {len(largest.lengths):,} runs on "
            f"{quoted(largest.problem)}, where {usual:,} are usual. If those numbers are no runs, "
            "leave their file out with --pattern."
        )


def of_reading(logs: Sequence[Logged]) -> list[str]:
    """Word the reasons to think that some cases were misread."""
    found: list[str] = []
    checks = (
        _missing_cases,
        _mixed_values,
        _broken_off,
        _placeholders,
        _odd_methods,
        _dimensions_in_methods,
        _named_as_other_numbers,
        _lone_rows,
        _uneven_runs,
        _unequal_checkpoints,
    )
    for check in checks:
        found += check(logs)
    return found

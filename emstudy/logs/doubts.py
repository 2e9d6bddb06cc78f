"""A last look at all the cases together: is this what an experiment would give?

These warnings do not depend on how a table was read, so they also catch misreadings of kinds that
no reader foresees.
"""

import re
from collections.abc import Iterator, Sequence

from emstudy.logs import vocabulary
from emstudy.logs.logged import Logged, listed, quoted

_FROM_PATHS = ("the folder's name", "the file's name", "the sheet's name", "mealpy's paths")
_DIMENSION = re.compile(r"(?<![^\W_])((d|dim)_?\d+|\d+d)(?![^\W_])", re.IGNORECASE)
_NO_VALUES = re.compile(
    r"\b(std|stdev|p ?values?|wilcoxon|friedman|ranks?|ranking|ert|(run)?times?(?! limit))\b"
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


def _methods_apart(logs: Sequence[Logged]) -> Iterator[str]:
    """Warn if some methods share no problem with the others, as when a path is misread."""
    if not any(log.reading.method in _FROM_PATHS for log in logs):
        return
    linked = {logs[0].method}  # by problems that they share, directly or through other methods
    groups = [set(_methods(group)) for group in _by_problem(logs)]
    size = 0
    while size < len(linked):
        size = len(linked)
        for group in groups:
            if group & linked:
                linked |= group
    apart = [method for method in _methods(logs) if method not in linked]
    if apart:
        yield (
            f"{listed(apart, 3)} and {quoted(logs[0].method)} do not share a problem, so the paths "
            "may have been misread. Give their roles with --pattern, or name the method as "
            "NAME=PATH."
        )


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
        _methods_apart,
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

"""From the pieces that readers find to one labelled record for each problem and method."""

import hashlib
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from emstudy.errors import InputError
from emstudy.logs.files import ARCHIVES
from emstudy.logs.logged import (
    LOG_FOLDER,
    LONGEST_LABEL,
    Logged,
    Reading,
    natural,
    printable,
    quoted,
)

Key = TypeVar("Key")
_ARCHIVE_ENDING = re.compile(r"\.(zip|tgz|tar|tar\.gz)$", re.IGNORECASE)


def _labels(wanted: Mapping[Key, str]) -> dict[Key, str]:
    """Clean and cut each name. Names that would become equal are told apart by a number."""
    taken: dict[str, Key] = {}
    copies: Counter[str] = Counter()
    for key in sorted(wanted, key=lambda key: (len(wanted[key]), str(key))):
        base = printable(wanted[key])[:LONGEST_LABEL].rstrip() or "unnamed"
        label = base
        while label in taken:
            copies[base] += 1
            suffix = f" ({copies[base] + 1})"
            label = base[: LONGEST_LABEL - len(suffix)] + suffix
        taken[label] = key
    return {key: label for label, key in taken.items()}


def _require_alike(parts: Sequence[Logged]) -> None:
    """Refuse to join runs whose numbers mean different things."""
    differences = {
        "unit": "count evaluations and others iterations, checkpoints or nothing",
        "maximize": "maximise and others minimise",
        "minimum": "give gaps to the optimum and others plain values",
        "shares": "have their checkpoints at other shares of the budget than others",
    }
    for attribute, difference in differences.items():
        found = {getattr(part, attribute) for part in parts}
        if len(found) > 1:
            raise InputError(
                f"of the runs of {quoted(parts[0].method)} on {quoted(parts[0].function)}, some "
                f"{difference}. Analyse them apart, or give the methods different names."
            )


def _fingerprint(part: Logged) -> tuple[object, ...]:
    return part.run_names, part.lengths.tobytes(), hashlib.sha256(part.improvements.data).digest()


def _is_packed(part: Logged) -> bool:
    return any(name.lower().endswith(ARCHIVES) for name in part.place)


def _once(found: Sequence[Logged]) -> list[Logged]:
    """Leave out a piece that was given twice, or that lies both in an archive and unpacked.

    Equal logs in two folders both count, since a deterministic method repeats itself.
    """
    twins: dict[tuple[object, ...], list[Logged]] = {}
    for part in found:
        twins.setdefault(_fingerprint(part), []).append(part)
    kept: list[Logged] = []
    for group in twins.values():
        unpacked = [part for part in group if not _is_packed(part)]
        by_place = {}
        for part in unpacked or group:
            by_place[part.place] = part
        kept += by_place.values()
    return kept


def _all_readings(parts: Sequence[Logged]) -> Reading:
    """Name, for each thing, all the places in which the pieces had it."""
    readings = [part.reading for part in parts]
    merged = []
    for places in zip(*readings, strict=True):
        merged.append(" and ".join(dict.fromkeys(filter(None, places))))
    return Reading(*merged)


def _joined(found: Sequence[Logged]) -> Logged:
    """Put the runs of several pieces in a row. A piece that was found twice counts once."""
    if len(found) == 1:
        return found[0]
    _require_alike(found)
    parts = _once(found)
    notes: list[str] = []
    for part in found:
        notes += part.notes
    if len(parts) < len(found):
        notes.append("The same runs were found more than once, and are counted once.")
    if len(parts) > 1:
        notes.append("Runs from several logs were joined, since they name the same method.")
    improvements = np.concatenate([part.improvements for part in parts])
    run_names: list[str] = []
    alerts: list[str] = []
    runs_before = 0
    start = 0
    for part in parts:
        # Each piece numbers its runs from 0, so the numbers move up by the runs before it.
        stop = start + len(part.improvements)
        improvements["run"][start:stop] += runs_before
        start = stop
        runs_before += len(part.lengths)
        run_names += part.run_names
        alerts += part.alerts
    return replace(
        parts[0],
        improvements=improvements,
        lengths=np.concatenate([part.lengths for part in parts]),
        run_names=tuple(run_names),
        origin=" and ".join(dict.fromkeys(part.origin for part in parts)),
        infeasible=any(part.infeasible for part in parts),
        sparse=any(part.sparse for part in parts),
        notes=tuple(notes),
        reading=_all_readings(parts),
        alerts=tuple(dict.fromkeys(alerts)),
        resolution=max(part.resolution for part in parts),
    )


def _problem(function: str, dimension: int | None) -> str:
    """Put the dimension after a function's name, unless the name already has it."""
    size = f" n={dimension}"
    if dimension is None or f"{size} " in f"{function} ":
        return function
    return function[: LONGEST_LABEL - len(size)] + size


def _named_by_folders(parts: Sequence[Logged]) -> list[Logged]:
    """Name the logs that have no name of their own by as much of their path as tells them apart."""
    places = set()
    taken = set()
    for part in parts:
        if part.reading.method == LOG_FOLDER:
            places.add(part.place)
        else:
            taken.add(part.method)
    names = {}
    for place in places:
        for depth in range(1, len(place) + 1):
            ending = place[-depth:]
            name = _ARCHIVE_ENDING.sub("", "/".join(ending))
            endings = [other[-depth:] for other in places]
            if endings.count(ending) == 1 and name not in taken:
                break
        names[place] = name
    # An archive and a folder may share their name but for its ending.
    uses = Counter(names.values())
    for place, name in names.items():
        if uses[name] > 1:
            depth = name.count("/") + 1
            names[place] = "/".join(place[-depth:])
    named = []
    for part in parts:
        if part.reading.method == LOG_FOLDER:
            part = replace(part, method=names[part.place])
        named.append(part)
    return named


def _suites_apart(parts: Sequence[Logged]) -> list[Logged]:
    """Put the suite before a function's name, where two suites have that name."""
    suites: dict[str, set[str]] = {}
    for part in parts:
        if part.suite:
            suites.setdefault(part.function, set()).add(part.suite)
    apart = []
    for part in parts:
        if part.suite and len(suites[part.function]) > 1:
            part = replace(part, function=f"{part.suite} {part.function}")
        apart.append(part)
    return apart


def _case_order(case: tuple[str, int | None, str]) -> tuple[object, ...]:
    function, dimension, method = case
    return natural(function), dimension or 0, natural(method)


def _with_runs_seen(logs: list[Logged]) -> list[Logged]:
    """Take single values for the final values of runs, where joined tables give a case several."""
    if all(log.unit != "summary" or len(log.lengths) == 1 for log in logs):
        return logs
    return [replace(log, unit="final") if log.unit == "summary" else log for log in logs]


def join(parts: Sequence[Logged]) -> list[Logged]:
    """Join and label the pieces, in an order that does not depend on that of rows or files."""
    parts = _suites_apart(_named_by_folders(parts))
    functions = _labels({part.function: part.function for part in parts})
    methods = _labels({part.method: part.method for part in parts})
    cases: dict[tuple[str, int | None, str], list[Logged]] = {}
    for part in parts:
        key = functions[part.function], part.dimension, methods[part.method]
        cases.setdefault(key, []).append(part)
    problem_names = {}
    for function, dimension, _ in cases:
        problem_names[function, dimension] = _problem(function, dimension)
    problems = _labels(problem_names)
    joined = []
    for function, dimension, method in sorted(cases, key=_case_order):
        whole = _joined(cases[function, dimension, method])
        joined.append(
            replace(
                whole,
                problem=problems[function, dimension],
                function=function,
                method=method,
                run_names=tuple(printable(name)[:LONGEST_LABEL] for name in whole.run_names),
                notes=tuple(dict.fromkeys(map(printable, whole.notes))),
                alerts=tuple(map(printable, whole.alerts)),
            )
        )
    return _with_runs_seen(joined)

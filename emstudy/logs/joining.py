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
        label = base = printable(wanted[key])[:LONGEST_LABEL].rstrip() or "unnamed"
        while label in taken:
            copies[base] += 1
            suffix = f" ({copies[base] + 1})"
            label = base[: LONGEST_LABEL - len(suffix)] + suffix
        taken[label] = key
    return {key: label for label, key in taken.items()}


def _require_alike(parts: Sequence[Logged]) -> None:
    """Refuse to join runs whose numbers mean different things."""
    meanings: dict[str, set[object]] = {
        "count evaluations and others iterations, checkpoints or nothing": {
            part.unit for part in parts
        },
        "maximise and others minimise": {part.maximize for part in parts},
        "give gaps to the optimum and others plain values": {part.minimum for part in parts},
    }
    for difference, found in meanings.items():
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
        kept += {part.place: part for part in unpacked or group}.values()
    return kept


def _all_readings(parts: Sequence[Logged]) -> Reading:
    merged = []
    for places in zip(*(part.reading for part in parts), strict=True):
        merged.append(" and ".join(dict.fromkeys(filter(None, places))))
    return Reading(*merged)


def _joined(found: Sequence[Logged]) -> Logged:
    """Put the runs of several pieces in a row. A piece that was found twice counts once."""
    if len(found) == 1:
        return found[0]
    _require_alike(found)
    parts = _once(found)
    notes = [note for part in found for note in part.notes]
    if len(parts) < len(found):
        notes.append("The same runs were found more than once, and are counted once.")
    if len(parts) > 1:
        notes.append("Runs from several logs were joined, since they name the same method.")
    improvements = np.concatenate([part.improvements for part in parts])
    firsts = np.cumsum([0, *(len(part.lengths) for part in parts[:-1])])
    improvements["run"] += np.repeat(firsts, [len(part.improvements) for part in parts])
    return replace(
        parts[0],
        improvements=improvements,
        lengths=np.concatenate([part.lengths for part in parts]),
        run_names=tuple(name for part in parts for name in part.run_names),
        origin=" and ".join(dict.fromkeys(part.origin for part in parts)),
        infeasible=any(part.infeasible for part in parts),
        sparse=any(part.sparse for part in parts),
        notes=tuple(notes),
        reading=_all_readings(parts),
        alerts=tuple(dict.fromkeys(alert for part in parts for alert in part.alerts)),
        resolution=max(part.resolution for part in parts),
    )


def _problem(function: str, dimension: int | None) -> str:
    size = f" n={dimension}"
    if dimension is None or f"{size} " in f"{function} ":
        return function
    return function[: LONGEST_LABEL - len(size)] + size


def _named_by_folders(parts: Sequence[Logged]) -> list[Logged]:
    """Name the logs that have no name of their own by as much of their path as tells them apart."""
    places = {part.place for part in parts if part.reading.method == LOG_FOLDER}
    taken = {part.method for part in parts if part.reading.method != LOG_FOLDER}
    names = {}
    for place in places:
        for depth in range(1, len(place) + 1):
            name = _ARCHIVE_ENDING.sub("", "/".join(place[-depth:]))
            alike = [other for other in places if other[-depth:] == place[-depth:]]
            if len(alike) == 1 and name not in taken:
                break
        names[place] = name
    # An archive and a folder may share their name but for its ending.
    uses = Counter(names.values())
    for place, name in names.items():
        if uses[name] > 1:
            names[place] = "/".join(place[-1 - name.count("/") :])
    return [
        replace(part, method=names[part.place]) if part.reading.method == LOG_FOLDER else part
        for part in parts
    ]


def _suites_apart(parts: Sequence[Logged]) -> list[Logged]:
    """Put the suite before a function's name, where two suites have that name."""
    suites: dict[str, set[str]] = {}
    for part in parts:
        if part.suite:
            suites.setdefault(part.function, set()).add(part.suite)
    apart = []
    for part in parts:
        shared = part.suite and len(suites[part.function]) > 1
        apart.append(replace(part, function=f"{part.suite} {part.function}") if shared else part)
    return apart


def join(parts: Sequence[Logged]) -> list[Logged]:
    """Join and label the pieces, in an order that does not depend on that of rows or files."""
    parts = _suites_apart(_named_by_folders(parts))
    functions = _labels({part.function: part.function for part in parts})
    methods = _labels({part.method: part.method for part in parts})
    cases: dict[tuple[str, int | None, str], list[Logged]] = {}
    for part in parts:
        key = functions[part.function], part.dimension, methods[part.method]
        cases.setdefault(key, []).append(part)
    problems = _labels({key[:2]: _problem(*key[:2]) for key in cases})
    joined = []
    for key in sorted(cases, key=lambda key: (natural(key[0]), key[1] or 0, natural(key[2]))):
        whole = _joined(cases[key])
        joined.append(
            replace(
                whole,
                problem=problems[key[:2]],
                function=key[0],
                method=key[2],
                run_names=tuple(printable(name)[:LONGEST_LABEL] for name in whole.run_names),
                notes=tuple(dict.fromkeys(map(printable, whole.notes))),
                alerts=tuple(map(printable, whole.alerts)),
            )
        )
    return joined

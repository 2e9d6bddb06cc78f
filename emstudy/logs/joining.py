"""From the pieces that readers find to one labelled record for each problem and method."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from emstudy.errors import InputError
from emstudy.logs.logged import LONGEST_LABEL, Logged, natural, printable, quoted

Key = TypeVar("Key")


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
        "count evaluations and others iterations": {part.unit for part in parts},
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


def _joined(found: Sequence[Logged]) -> Logged:
    """Put the runs of several pieces in a row. A piece that was found twice counts once."""
    if len(found) == 1:
        return found[0]
    _require_alike(found)
    parts = list({_fingerprint(part): part for part in found}.values())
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
        sparse=any(part.sparse for part in parts),
        notes=tuple(notes),
    )


def _problem(function: str, dimension: int | None) -> str:
    size = f" n={dimension}"
    if dimension is None or f"{size} " in f"{function} ":
        return function
    return function[: LONGEST_LABEL - len(size)] + size


def join(parts: Sequence[Logged]) -> list[Logged]:
    """Join and label the pieces, in an order that does not depend on that of rows or files."""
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
            )
        )
    return joined

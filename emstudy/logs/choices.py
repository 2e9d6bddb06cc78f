"""What the user has said about how to read the sources."""

import fnmatch
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from emstudy.errors import InputError, unknown
from emstudy.logs.logged import Logged, listed, natural

LAYOUTS = ("long", "run-columns", "run-rows", "method-columns", "problem-columns")
_SELECTABLE = ("method", "problem", "dimension", "sheet", "measure")

Selection = Mapping[str, Sequence[str]]


@dataclass(frozen=True)
class Choices:
    """The options that concern tables. None leaves a question to the data."""

    columns: Mapping[str, str] = field(default_factory=dict)
    maximize: bool | None = None
    layout: str | None = None
    pattern: str | None = None
    select: Selection = field(default_factory=dict)
    minimum_given: bool = False

    def __post_init__(self) -> None:
        if self.layout is not None and self.layout not in LAYOUTS:
            raise InputError(f"--layout: {unknown('layout', self.layout, LAYOUTS)}")

    def names(self, header: str) -> bool:
        """Tell whether --select asks for a method or a problem by this very name."""
        wanted = [*self.select.get("method", []), *self.select.get("problem", [])]
        return any(header in (text, *text.split(",")) for text in wanted)


def option(flag: str, value: str) -> str:
    """Write an option so that it can be pasted into a shell."""
    if re.fullmatch(r"[\w=+.,/-]+", value):
        return f"{flag} {value}"
    escaped = re.sub(r'(["$`\\])', r"\\\1", value)
    return f'{flag} "{escaped}"'


def selection(given: Mapping[str, Any] | None) -> Selection:
    """Check ``select=``, and give a list of names for each role."""
    if given is not None and not isinstance(given, Mapping):
        raise InputError('select: give a dict, as in {"method": ["DE", "PSO"]}.')
    checked = {}
    for role, wanted in (given or {}).items():
        if role not in _SELECTABLE:
            raise InputError(f"--select: {unknown('role', role, _SELECTABLE)}")
        if isinstance(wanted, str) or not isinstance(wanted, Iterable):
            wanted = [wanted]
        checked[role] = [str(name) for name in wanted]
    return checked


def matching(role: str, wanted: Sequence[str], names: Iterable[str]) -> set[str]:
    """Find the names that are asked for: as written, or else as a list of patterns."""
    return set(_as_asked(role, wanted, names))


def _as_asked(role: str, wanted: Sequence[str], names: Iterable[str]) -> list[str]:
    """List the names that are asked for, each where it is first asked for."""
    present = set(names)
    found = []
    for text in wanted:
        if text in present:
            found.append(text)
            continue
        for pattern in text.split(","):
            plain = pattern.strip().casefold()
            fitting = set()
            for name in present:
                if fnmatch.fnmatchcase(name.casefold(), plain):
                    fitting.add(name)
            if not fitting:
                raise InputError(
                    f"--select {role}={pattern} matches no {role}. "
                    f"There are: {listed(sorted(present, key=natural), 20) or 'none'}."
                )
            found += sorted(fitting, key=natural)
    return list(dict.fromkeys(found))


def _names(log: Logged, role: str) -> set[str]:
    if role == "method":
        return {log.method}
    if role == "problem":
        return {log.function, log.problem}
    return {str(log.dimension)} if log.dimension else set()


def selected(found: list[Logged], select: Selection) -> list[Logged]:
    """Keep the cases of the chosen methods, problems and dimensions."""
    kept = found
    for role in ("method", "problem", "dimension"):
        if role in select:
            present: list[str] = []
            for log in found:
                present += _names(log, role)
            wanted = matching(role, select[role], present)
            kept = [log for log in kept if _names(log, role) & wanted]
    if found and not kept:
        raise InputError("--select leaves no runs: no case has all that it asks for.")
    return kept


def in_order(found: list[Logged], select: Selection) -> list[Logged]:
    """Put each problem's methods in the order in which they were selected."""
    if "method" not in select:
        return found
    present = {log.method for log in found}
    methods: list[str] = []
    for text in select["method"]:
        patterns = [text] if text in present else text.split(",")
        for pattern in patterns:
            with suppress(InputError):  # a choice of problems may have left none of its runs
                methods += _as_asked("method", [pattern], present)
    methods += sorted(present, key=natural)
    problems = list(dict.fromkeys(log.problem for log in found))
    return sorted(found, key=lambda log: (problems.index(log.problem), methods.index(log.method)))

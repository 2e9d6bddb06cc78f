"""COCO's logs, from 2009 on: an ``.info`` file lists runs, whose rows are in ``.dat`` files."""

import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from emstudy.arrays import Array
from emstudy.logs import blocks
from emstudy.logs.files import Files, beside
from emstudy.logs.logged import LOG_FOLDER, Logged, Reading, Run, from_runs, listed, quoted

_SETTING = re.compile(r"\b(\w{1,40}) *= *(?:'(.*?)'(?= *(?:,|$))|([^,]*))")
_FINISHED = re.compile(r"(\d+):(\d{1,15})\|([-+]?(?:\d+\.?\d*e[-+]\d{2,3}|inf|nan))", re.IGNORECASE)
_BEST_GAP = 2  # the column, in every version of the format
_FIRST_NOISY = 101
_DEFAULT_NAMES = ("", "ALG", "PUT ALGORITHM NAME")  # the logger's, and the old examples'
_TARGETS = 10.0 ** np.arange(-8, 16)  # those that every version logs
_READING = Reading(
    method="the log's algId", problem="the log's suite and funcId", direction="the log"
)
OLDER_PROFILER = (
    "IOHprofiler's format before JSON is not read. Convert each .dat file with "
    'pandas.read_csv(FILE, sep=" ").to_csv("METHOD/PROBLEM.csv"), and give --pattern '
    '"{method}/{problem}.csv" --column "evaluations=function evaluation" --column '
    '"value=best-so-far f(x)" --column run=restart, with --minimize or --maximize.'
)
_SPARSE = (
    "COCO logs an improvement only when it passes one of its targets, which include the powers "
    "of ten, or at set budgets. Hitting times for any other ε may be late, and best values at "
    "other budgets too high."
)

_UNFINISHED = "{file} lists a run that is cut off, which is left out."
_DISPUTED = (
    "{file} is cut off or disagrees with its .tdat file, in which some runs reach a target "
    "sooner. As in cocopp, only the .dat file's values count there."
)
_MOST_NAMED = 2  # files with the same fault, besides the first


class _Listed(NamedTuple):
    """A run as the ``.info`` file has it."""

    instance: str
    length: int
    gap: float  # the last, to two digits


class _Fault(NamedTuple):
    """What is wrong with one file. Faults of a kind share one note."""

    kind: str
    file: str
    note: str


@dataclass
class _Entry:
    """All that ``.info`` files say of one data file. An unfinished run is None."""

    index: str
    place: tuple[str, ...]
    settings: dict[str, str]
    runs: list[_Listed | None] = field(default_factory=list)


def _names_a_problem(settings: dict[str, str]) -> bool:
    """Tell whether the settings give a function's number and a dimension."""
    function = re.fullmatch("[0-9]{1,9}", settings.get("funcId", ""))
    dimension = re.fullmatch("[0-9]{1,9}", settings.get("DIM", ""))
    return bool(function and dimension)


def _items(text: str) -> Iterator[tuple[dict[str, str], str]]:
    """Yield the items of the lines that list files and runs, each with the settings above it."""
    settings: dict[str, str] = {}
    for line in map(str.strip, text.splitlines()):
        if line.startswith("%"):
            continue
        if re.search(r"\bfuncId *=", line):
            settings = {}
            for key, in_quotes, bare in _SETTING.findall(line):
                settings[key] = in_quotes or bare.strip()
        elif _names_a_problem(settings):
            for item in map(str.strip, line.split(",")):
                if item:
                    yield settings, item


def _entries(files: Files, notes: list[str]) -> dict[str, _Entry]:
    entries: dict[str, _Entry] = {}
    for name in files.names:
        if not name.lower().endswith(".info"):
            continue
        text = blocks.text_of(files.load(name) or b"", files.shown(name)).decode()
        entry = None
        if re.search(r"\bindicator *=", text):
            notes.append(f"{quoted(files.shown(name))} is of two objectives, and is left out.")
            continue
        for settings, item in _items(text):
            if item.lower().endswith(".dat"):
                new = _Entry(files.shown(name), files.place(name), settings)
                entry = entries.setdefault(beside(name, item), new)
            elif entry and entry.settings["DIM"] == settings["DIM"]:
                run = _FINISHED.fullmatch(item)
                entry.runs.append(_Listed(run[1], int(run[2]), float(run[3])) if run else None)
        if not entry:
            notes.append(f"{quoted(files.shown(name))} is empty, cut off or not a COCO log.")
    return entries


def _lost_rows(block: blocks.Block, ending: _Listed) -> bool:
    """Tell whether a run ended more than a target below its last row; they go down to 1e-8."""
    return bool(block.values[-1] > 2 * (abs(ending.gap) + 2e-8))


def _disagree(by_target: blocks.Block, by_budget: blocks.Block) -> bool:
    """Tell whether a run passes some target sooner in its ``.tdat`` than in its ``.dat`` file."""

    def first_hits(block: blocks.Block) -> Array:
        hit = block.values[:, None] <= _TARGETS
        return np.asarray(np.where(hit, block.counts[:, None], np.inf).min(axis=0))

    return bool((first_hits(by_budget) < first_hits(by_target)).any())


def _with_rows(found: list[blocks.Block]) -> list[blocks.Block]:
    """Leave out the header that some versions write for a problem that is never evaluated."""
    return [block for block in found if len(block.counts)]


def _runs(
    files: Files, name: str, entry: _Entry, notes: list[str], faults: list[_Fault]
) -> list[Run]:
    """Read a data file, with the rows at set budgets that its ``.tdat`` file adds."""
    shown = files.shown(name)
    data = files.load(name) or b""
    if data.startswith(b'"'):
        notes.append(OLDER_PROFILER)
        return []
    found, cut = blocks.parse(data, shown, b"%", lambda _: _BEST_GAP)
    timed_name = name[:-3] + "tdat"
    timed_data = files.load(timed_name) or b""
    timed, _ = blocks.parse(timed_data, files.shown(timed_name), b"%", lambda _: _BEST_GAP)
    found = _with_rows(found)
    timed = _with_rows(timed)
    described = []
    for run in entry.runs:
        if run is None or run.length:
            described.append(run)
    if len(timed) != len(found):
        timed = found
        notes.append(
            "A .tdat file is missing or does not match its .dat file, so best values at a "
            "budget are known only to the last target passed."
        )
    for note in blocks.mismatch(shown, entry.index, len(found), len(described)):
        kind = "too few runs" if len(found) < len(described) else "too many runs"
        faults.append(_Fault(kind, shown, note))
    if None in described:
        note = _UNFINISHED.format(file=quoted(entry.index))
        faults.append(_Fault("unfinished", entry.index, note))
    runs = []
    for block, more, ending in zip(found, timed, described, strict=False):
        if ending is None:
            continue
        counts = np.r_[block.counts, more.counts]
        values = np.r_[block.values, more.values]
        length = max(ending.length, int(counts.max()))
        disagree = _disagree(block, more)
        # Where the .tdat file shows the run to its end, cocopp counts all its evaluations.
        if block is found[-1] and (cut or (_lost_rows(block, ending) and not disagree)):
            counts, values = block
            length = int(block.counts.max())
            faults.append(_Fault("lost rows", shown, blocks.cut_off(shown)))
        elif disagree:
            counts, values = block
            faults.append(_Fault("disputed", shown, _DISPUTED.format(file=quoted(shown))))
        runs.append(Run(f"instance {ending.instance}", counts, values, length))
    return runs


def _notes_by_kind(faults: Iterable[_Fault]) -> dict[str, str]:
    """Word each kind of fault once: in full for its first file, with a count of the others."""
    kinds: dict[str, dict[str, str]] = {}
    for fault in faults:
        kinds.setdefault(fault.kind, {}).setdefault(fault.file, fault.note)
    notes = {}
    for kind, by_file in kinds.items():
        first, *others = by_file
        notes[kind] = by_file[first]
        if others:
            notes[kind] += f" Likewise {listed(others, _MOST_NAMED)}."
    return notes


def read(files: Files, notes: list[str]) -> tuple[list[Logged], set[str]]:
    """Give the runs and the data files that are listed. What yields no run goes in ``notes``."""
    entries = _entries(files, notes)
    parts = []
    own_notes: dict[str, list[str]] = {}
    faults: dict[str, list[_Fault]] = {}
    runs_of = {}
    for name, entry in entries.items():
        own_notes[name] = []
        faults[name] = []
        runs_of[name] = _runs(files, name, entry, own_notes[name], faults[name])
    worded = _notes_by_kind(itertools.chain(*faults.values()))
    for name, entry in entries.items():
        runs = runs_of[name]
        own = own_notes[name] + [worded[fault.kind] for fault in faults[name]]
        own = list(dict.fromkeys(own))
        if not runs:
            reasons = own or [f"{quoted(files.shown(name))} has no runs."]
            notes += [reason for reason in reasons if reason not in notes]
            continue
        number = int(entry.settings["funcId"])
        suite = entry.settings.get("suite") or ("bbob-noisy" if number >= _FIRST_NOISY else "bbob")
        if "constrained" in suite:
            own.append("Evaluations of constraints are not counted, though cocopp adds them.")
        method = entry.settings.get("algId", "").strip()
        named = method not in _DEFAULT_NAMES
        part = from_runs(
            runs,
            function=f"{suite}-f{number}",
            method=method,
            dimension=int(entry.settings["DIM"]),
            minimum=0.0,
            origin="COCO log",
            sparse=True,
            notes=[_SPARSE, *own],
        )
        reading = _READING if named else _READING._replace(method=LOG_FOLDER)
        parts.append(replace(part, reading=reading, place=entry.place))
    return parts, set(entries)

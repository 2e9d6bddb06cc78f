"""Finding out what a source is, and giving it to its reader."""

import os
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any, TypeAlias

import pandas as pd
import pyarrow as pa

from emstudy.errors import InputError
from emstudy.logs import (
    coco,
    containers,
    families,
    files,
    foresight,
    frames,
    layouts,
    leaving,
    paths,
    pooling,
    profiler,
    roles,
    siblings,
    table,
)
from emstudy.logs.cells import Cells
from emstudy.logs.choices import Choices, Selection, matching
from emstudy.logs.found import Failure, Found
from emstudy.logs.joining import join
from emstudy.logs.logged import UNNAMED, Logged, listed, quoted
from emstudy.logs.paths import Table
from emstudy.logs.refusals import parts_of

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_TABLES = (".csv", ".tsv", ".parquet", ".pq")
_MAYBE_TABLES = (".txt", ".tab", ".dat", *containers.WORKBOOKS, *containers.MATRICES)
_OTHER_DATA = (".out", ".log", ".res", ".data", ".json", ".jsonl", ".pkl", ".pickle")
_LOG_INDEXES = (".info", ".json")  # the files in which a tool's log lists its runs
_UNNAMED = {"problem": UNNAMED, "method": "method", "run": "1"}
_COMMAND_LINE = "the command line"


def named_sources(source: Any) -> Iterator[tuple[str | None, Any]]:
    """Yield each source of a list or dict, after its name if it has one."""
    if isinstance(source, Mapping):
        for name, named in source.items():
            for _, each in named_sources(named):
                yield str(name), each
    elif isinstance(source, list | tuple):
        for each in source:
            yield from named_sources(each)
    else:
        yield None, source


def renamed(parts: Sequence[Logged], name: str | None) -> list[Logged]:
    """Give a source's method the user's name. Several methods each keep theirs beside it."""
    if name is None:
        return list(parts)
    several = len({part.method for part in parts}) > 1
    named = []
    for part in parts:
        method = f"{part.method} ({name})" if several else name
        reading = part.reading._replace(method=_COMMAND_LINE)
        named.append(replace(part, method=method, reading=reading))
    return named


def _as_the_tool_writes(choices: Choices, folder: str, stem: str, data: bytes) -> Choices:
    """Give the layout of a file that a known tool has named."""
    if choices.layout is not None:
        return choices
    if paths.is_mealpy_best_fit(folder, stem, data):
        columns = {"run": layouts.ROW, **choices.columns}
        return replace(choices, layout="problem-columns", columns=columns)
    if paths.is_jmetal_result(stem, data):
        return replace(choices, layout="run-rows")
    return choices


def _wanted_sheets(sheets: Collection[str], name: str, choices: Choices) -> set[str]:
    """Give the sheets of a file that --select asks for."""
    if "sheet" not in choices.select or "" in sheets:
        return set(sheets)
    try:
        return matching("sheet", choices.select["sheet"], sheets)
    except InputError as error:
        raise roles.NoRunsError(f"{quoted(name)}: {error}") from None


def _no_cells(error: InputError) -> Cells:
    """Stand in for a table that was not read. Its complaint, without names, tells its kind."""
    complaint = re.sub(r"'[^']*'|\d+", "", parts_of(error)[0])
    columns = {"value": pa.chunked_array([], pa.float64())}
    size = getattr(error, "size", None)
    return Cells("", columns, {"value": complaint}, [], str, layout="", size=size)


def _read_file(found: Found, tree: files.Files, name: str, choices: Choices) -> None:
    """Read the tables of one file. What fails is kept, to be raised or noted later."""
    alone_in_archive = tree.root.is_file() and tree.names == [name] and "/" not in name
    loose = not tree.title or alone_in_archive
    file = PurePosixPath(name)
    # An archive within a folder counts as one more folder of the path.
    inside = tree.root.resolve() != found.path.resolve() and bool(tree.title)
    folders = found.folders
    if inside:
        folders += (tree.title,)
    folders += file.parent.parts
    path = "/".join([*folders, file.name])
    pattern = paths.compiled(choices.pattern) if choices.pattern else None
    has_sheets = name.lower().endswith(containers.WORKBOOKS + containers.MATRICES)
    if choices.pattern and not paths.may_match(choices.pattern, path, has_sheets):
        found.note_left_out(f"{quoted(path)} does not match --pattern.")
        text = tree.load(name) if name.lower().endswith((".csv", ".tsv")) else None
        found.passed_over[file] = families.heading(text or b"")
        return
    data = tree.load(name) or b""
    try:
        readers = containers.tables(data, tree.shown(name), choices)
        wanted = _wanted_sheets(readers, name, choices)
    except InputError as error:
        found.failures.append(Failure(error, [*folders, file.stem, ""], doubtful=has_sheets))
        return
    choices = _as_the_tool_writes(choices, tree.place(name)[-1], file.stem, data)

    def located(sheet: str, by_sheet: bool, cells: Cells) -> Table:
        return Table(
            cells=cells,
            folders=folders,
            stem=file.stem,
            suffix=file.suffix,
            sheet=sheet if len(wanted) > 1 or by_sheet else "",
            place=(*tree.place(name), file.name, sheet),
            loose=loose and not inside,
            method=found.method,
            size=len(data) / len(readers),
            heading=frozenset(cells.headers.values()) if sheet else families.heading(data),
        )

    def read_sheet(sheet: str, by_sheet: bool, choices: Choices) -> Table:
        return located(sheet, by_sheet, readers[sheet](choices))

    for sheet in readers:
        if sheet not in wanted:
            continue
        by_sheet = bool(pattern and pattern.search(f"{path}/{sheet}"))
        if pattern and not by_sheet and not pattern.search(path):
            shown = quoted(f"{path}/{sheet}".rstrip("/"))
            found.note_left_out(f"{shown} does not match --pattern.")
            continue
        read = partial(read_sheet, sheet, by_sheet)
        try:
            found.tables.append(read(choices))
        except InputError as error:
            failure = Failure(error, [*folders, file.stem, sheet], read=read)
            failure.doubtful = isinstance(error, roles.UnclearError | roles.MissingColumnError)
            if isinstance(error, roles.UnclearError) or not isinstance(error, roles.NoRunsError):
                failure.table = located(sheet, by_sheet, _no_cells(error))
            if "sheet" in choices.select and not sheet and not loose:
                # The user asked for sheets, so a file without any cannot refuse the folder.
                failure = Failure(roles.NoRunsError(str(error)), failure.parts, doubtful=True)
            found.failures.append(failure)


def _note_unlisted(found: Found, names: Sequence[str]) -> None:
    """Name the files beside logs. Tables are most often made from the logs; data files are not."""
    tables = [name for name in names if name.lower().endswith(_TABLES)]
    if tables:
        found.notes.append(f"No log lists these files, so they are left out: {listed(tables)}.")
    data_files = [name for name in names if name.lower().endswith(".dat")]
    if data_files:
        found.alerts.append(
            f"No log lists these files, so they are left out, though they may hold runs: "
            f"{listed(data_files)}."
        )


def _read_tree(found: Found, tree: files.Files, choices: Choices) -> None:
    """Read the logs and tables of a folder or archive."""
    used: set[str] = set()
    for reader in (coco.read, profiler.read):
        logs, data_files = reader(tree, found.notes)
        found.logs += logs
        used |= data_files
    others = [name for name in tree.names if name not in used]
    if used:
        _note_unlisted(found, others)
        return
    endings: tuple[str, ...] = _TABLES + _MAYBE_TABLES
    if choices.pattern:
        endings += (PurePosixPath(choices.pattern).suffix.lower(),)
    points = paths.jmetal_points(others)
    idle = paths.beside_pycma(others)
    for name in others:
        if name in idle:
            continue
        if name in points:
            found.note_left_out(f"{quoted(tree.shown(name))} has jMetal's points, and no values.")
        elif name.lower().endswith(endings) and not name.lower().endswith(files.ARCHIVES):
            _read_file(found, tree, name, choices)
        elif name.lower().endswith(_OTHER_DATA):
            found.passed_over[PurePosixPath(name)] = frozenset()


def _read_path(found: Found, choices: Choices) -> None:
    path = found.path
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    if path.is_dir():
        tree = files.folder(path)
    elif path.name.lower().endswith(files.ARCHIVES):
        tree = files.archive(path)
    else:
        tree = files.folder(path.parent, only=path.name)
        if path.suffix.lower() not in _LOG_INDEXES:
            _read_file(found, tree, path.name, choices)
            return
    _read_tree(found, tree, choices)
    for name in tree.names:
        if not name.lower().endswith(files.ARCHIVES):
            continue
        if path.is_dir():
            _read_tree(found, files.archive(path / name), choices)
        else:
            shown = quoted(tree.shown(name))
            found.alerts.append(f"{shown} is an archive in an archive, and left out.")
    if not found.logs and not found.tables:
        found.notes += filter(None, map(containers.why_not_read, tree.names))
        if any(name.lower().endswith(".json") for name in tree.names):
            found.notes.append("Other JSON than IOHprofiler's is not read: save its table as CSV.")


def _check_direction(found: Found, choices: Choices) -> None:
    for log in found.logs:
        if choices.maximize and not log.maximize:
            raise InputError(
                f"--maximize is for tables. The {log.origin} of {quoted(log.method)} says that it "
                "minimised."
            )


def _runs(each: Table, choices: Choices) -> list[Logged]:
    """Read a table's runs, and add what its path says to what its columns do."""
    defaults = _UNNAMED | {"run": each.stem} | each.labels
    given = each.labels.keys() & each.cells.columns.keys()  # by both the path and a column
    for role, words in each.told.items():
        if role not in given:
            each.cells.told[role] = words
    if "run" not in each.cells.columns:
        each.cells.told.setdefault("run", "the file's name")
    parts = []
    for part in table.runs(each.cells, defaults, choices):
        if "method" in given and not each.method and each.labels["method"] != part.method:
            part = replace(part, method=f"{part.method} {each.labels['method']}")
        if "problem" in given and each.labels["problem"] != part.function:
            function = f"{part.function} {each.labels['problem']}"
            part = replace(part, function=function, problem=function)
        if "run" in given:
            names = tuple(f"{each.labels['run']} {name}" for name in part.run_names)
            part = replace(part, run_names=names)
        parts.append(replace(part, place=each.place, alerts=part.alerts + each.alerts))
    return parts


def _tell_apart(given: Sequence[Path]) -> list[tuple[str, ...]]:
    """Give each source's folders, from the last that all have in common."""
    places = []
    for path in given:
        parts = Path(os.path.abspath(path)).parts
        packed_tree = re.search(r"\.(zip|tgz|tar|tar\.gz)$", path.name, re.IGNORECASE)
        places.append(parts if path.is_dir() or packed_tree else parts[:-1])
    common = 0
    for names in zip(*places, strict=False):
        if len(set(names)) > 1:
            break
        common += 1
    return [parts[max(common - 1, 1) :] for parts in places]


def _drop_lone_row_numbers(found: Found, choices: Choices) -> None:
    """Let the paths name the problems or methods, where each file has one row for them."""
    for role in ("problem", "method"):
        if choices.columns.get(role) != layouts.ROW or len(found.tables) < 2:
            continue
        if all(each.only_label(role) == "1" for each in found.tables):
            for each in found.tables:
                del each.cells.columns[role]


def _mark_appended_runs(found: Found, choices: Choices) -> None:
    """Keep the paths from naming runs, if the files do not each hold one."""
    if any(table.has_appended_runs(each.cells, choices) for each in found.tables):
        for each in found.tables:
            each.appended = True


def _open(found: Found, choices: Choices) -> Found:
    """Find the logs and tables of one source on disk."""
    try:
        _read_path(found, choices)
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{error.filename or found.path} cannot be read: {cause}.") from None
    siblings.read_without_ignored(found, choices)
    siblings.read_unclear(found, choices)
    siblings.drop_last_counts(found)
    siblings.doubt_turned(found)
    _mark_appended_runs(found, choices)
    leaving.sort_out(found, choices)
    _check_direction(found, choices)
    _drop_lone_row_numbers(found, choices)
    return found


def _table_runs(found: Found, choices: Choices) -> list[pooling.Piece]:
    """Read the runs of a source's tables."""
    pieces = []
    for each in found.tables:
        if each.misnamed:
            reason = f"{each.cells.name} is not named {each.misnamed}, as the other files are."
            found.failures.append(Failure(roles.NoRunsError(reason), doubtful=True, table=each))
            continue
        try:
            parts = _runs(each, choices)
        except InputError as error:
            unclear = isinstance(error, roles.UnclearError)
            if isinstance(error, roles.NoRunsError) and not unclear and len(found.tables) > 1:
                found.failures.append(Failure(error))
            elif unclear and leaving.is_side_file(found, each.parts):
                found.failures.append(Failure(error, doubtful=True, table=each))
            else:
                raise
            continue
        for part in parts:
            pieces.append((each, part))
    derived = pooling.derived_tables(pieces)
    for each, reason in derived.items():
        found.note_left_out(f"{each.cells.name} {reason}.")
    return [(each, part) for each, part in pieces if each not in derived]


def _runs_on_disk(sources: Sequence[Found], choices: Choices) -> list[Logged]:
    """Read the runs of all sources, whose paths are compared with each other."""
    paths.explain([each for found in sources for each in found.tables], choices.pattern)
    parts = []
    from_tables: list[pooling.Piece] = []
    for found in sources:
        pieces = families.of_one_experiment(found, _table_runs(found, choices), choices)
        tables = [each for each, _ in pieces]
        own = [part for _, part in pieces]
        named = leaving.with_remarks(renamed([*own, *found.logs], found.method), found, pieces)
        from_tables += zip(tables, named, strict=False)  # the logs come last, and have no table
        parts += named
    pooling.check(from_tables)
    return parts


def _read_all(source: Any, choices: Choices) -> list[Logged]:
    parts: list[Logged] = []
    on_disk = []
    for name, each in named_sources(source):
        if isinstance(each, pd.DataFrame):
            cells = frames.read(each, "the DataFrame", choices)
            parts += renamed(table.runs(cells, _UNNAMED, choices), name)
        elif isinstance(each, str | os.PathLike):
            on_disk.append((name, Path(os.path.expanduser(each))))
        else:
            raise InputError(f"a source must be a path or a DataFrame, not {type(each).__name__}.")
    all_folders = _tell_apart([path for _, path in on_disk])
    sources = []
    for (name, path), folders in zip(on_disk, all_folders, strict=True):
        sources.append(_open(Found(path, name, folders), choices))
    try:
        parts += _runs_on_disk(sources, choices)
    except InputError as error:
        for found in sources:
            question = families.instead_of(error, found, choices)
            if question:
                raise question from None
        raise
    if not parts:
        raise InputError("no source was given, or none has a row.")
    return join(parts)


def read(
    source: Source | Sequence[Source] | Mapping[str, Any],
    columns: Mapping[str, str] | None = None,
    *,
    maximize: bool | None = None,
    layout: str | None = None,
    pattern: str | None = None,
    select: Selection | None = None,
    minimum_given: bool = False,
) -> list[Logged]:
    """Read runs from tables and logs: one record for each problem and method, sorted by name.

    Runs of one method on one problem are joined, across several sources too.

    Parameters
    ----------
    source : path or DataFrame, or a list or dict of them
        Files, folders or archives. The keys of a dict name the methods.
    columns, maximize, layout, pattern
        As in `emstudy.analyze`.
    select : dict, optional
        A list of names for each role. Only sheets and measures are chosen here.
    minimum_given : bool
        Whether the user gives the minimum, so that no column is taken for it unasked.

    Returns
    -------
    list of Logged

    Raises
    ------
    InputError
        If a source cannot be read, has no runs, or could be read in more than one way.
    """
    checked = roles.check(columns or {})
    choices = Choices(checked, maximize, layout, pattern, select or {}, minimum_given)
    try:
        return _read_all(source, choices)
    except InputError as error:
        error.args = (foresight.extended(error, choices, partial(_read_all, source)),)
        raise

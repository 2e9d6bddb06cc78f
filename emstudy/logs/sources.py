"""Finding out what a source is, and giving it to its reader."""

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath
from typing import Any, TypeAlias

import pandas as pd

from emstudy.errors import InputError
from emstudy.logs import (
    coco,
    containers,
    files,
    frames,
    paths,
    pooling,
    profiler,
    roles,
    table,
)
from emstudy.logs.choices import Choices, Selection, matching
from emstudy.logs.joining import join
from emstudy.logs.logged import UNNAMED, Logged, listed, quoted, with_notes
from emstudy.logs.paths import Table

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_TABLES = (".csv", ".tsv", ".parquet", ".pq")
_MAYBE_TABLES = (".txt", ".tab", ".dat", *containers.WORKBOOKS, *containers.MATRICES)
_LOG_INDEXES = (".info", ".json")  # the files in which a tool's log lists its runs
_UNNAMED = {"problem": UNNAMED, "method": "method", "run": "1"}
_COMMAND_LINE = "the command line"
_MOST_NOTED = 3  # files or sheets of one source that are left out


@dataclass
class _Found:
    """What one source holds."""

    path: Path
    method: str | None  # the name that the user gave it
    folders: tuple[str, ...]  # as much of its path as tells it from the other sources
    logs: list[Logged] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    failures: list[InputError] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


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


def _may_match(pattern: str, path: str) -> bool:
    """Tell whether a pattern fits a text file, or may fit the title of a table in it."""
    of_file = pattern.rpartition("/")[0] or pattern
    return bool(paths.compiled(pattern).search(path) or paths.compiled(of_file).search(path))


def _read_file(found: _Found, tree: files.Files, name: str, choices: Choices) -> None:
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
    if pattern and not has_sheets and not _may_match(choices.pattern or "", path):
        found.failures.append(roles.NoRunsError(f"{quoted(path)} does not match --pattern."))
        return
    try:
        readers = containers.tables(tree.load(name) or b"", tree.shown(name), choices)
    except InputError as error:
        found.failures.append(error)
        return
    if choices.layout is None and paths.is_mealpy_best_fit(tree.place(name)[-1], file.stem):
        choices = replace(choices, layout="problem-columns")
    wanted = set(readers)
    if "sheet" in choices.select and (has_sheets or "" not in readers):
        wanted = matching("sheet", choices.select["sheet"], readers)
    for sheet, reader in readers.items():
        if sheet not in wanted:
            continue
        by_sheet = bool(pattern and pattern.search(f"{path}/{sheet}"))
        if pattern and not by_sheet and not pattern.search(path):
            shown = quoted(f"{path}/{sheet}".rstrip("/"))
            found.failures.append(roles.NoRunsError(f"{shown} does not match --pattern."))
            continue
        try:
            cells = reader(choices)
        except InputError as error:
            found.failures.append(error)
            continue
        found.tables.append(
            Table(
                cells=cells,
                folders=folders,
                stem=file.stem,
                suffix=file.suffix,
                sheet=sheet if len(wanted) > 1 or by_sheet else "",
                place=(*tree.place(name), file.name, sheet),
                loose=loose and not inside,
                method=found.method,
            )
        )


def _read_tree(found: _Found, tree: files.Files, choices: Choices) -> None:
    """Read the logs and tables of a folder or archive."""
    used: set[str] = set()
    for reader in (coco.read, profiler.read):
        logs, data_files = reader(tree, found.notes)
        found.logs += logs
        used |= data_files
    others = [name for name in tree.names if name not in used]
    if used:  # tables beside logs are most often made from them
        unread = []
        for name in others:
            if name.lower().endswith((".dat", *_TABLES)):
                unread.append(name)
        if unread:
            found.notes.append(f"No log lists these files, so they are left out: {listed(unread)}.")
        return
    endings: tuple[str, ...] = _TABLES + _MAYBE_TABLES
    if choices.pattern:
        endings += (PurePosixPath(choices.pattern).suffix.lower(),)
    for name in others:
        if name.lower().endswith(endings) and not name.lower().endswith(files.ARCHIVES):
            _read_file(found, tree, name, choices)


def _read_path(found: _Found, choices: Choices) -> None:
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
            found.notes.append(f"{shown} is an archive in an archive, and left out.")
    if not found.logs and not found.tables:
        found.notes += filter(None, map(containers.why_not_read, tree.names))
        if any(name.lower().endswith(".json") for name in tree.names):
            found.notes.append("Other JSON than IOHprofiler's is not read: save its table as CSV.")


def _unclear(found: _Found) -> list[roles.UnclearError]:
    """Give the failures of those tables whose layout nothing showed."""
    return [error for error in found.failures if isinstance(error, roles.UnclearError)]


def _retry_like_neighbours(found: _Found, choices: Choices) -> _Found:
    """Read again, in the others' layout, a source in which some matrices did not show theirs."""
    layouts = {each.cells.layout for each in found.tables}
    unclear = _unclear(found)
    if choices.layout or len(layouts) != 1 or not unclear:
        return found
    sizes = {each.cells.size for each in found.tables}
    if None in sizes or not any(error.size in sizes for error in unclear):
        return found
    again = _Found(found.path, found.method, found.folders)
    _read_path(again, replace(choices, layout=layouts.pop()))
    alike = [each for each in again.tables if each.cells.size in sizes]
    failures = []
    for error in found.failures:
        read_again = isinstance(error, roles.UnclearError) and error.size in sizes
        if not read_again:
            failures.append(error)
    return replace(again, tables=alike, failures=failures)


def _detail(each: Table) -> int:
    """Rank a table: with counts, with checkpoints, with runs' final values, or with less."""
    if not each.cells.timed:
        return 2 if "run" in each.cells.columns else 3
    return 1 if each.cells.unit == "checkpoint" else 0


def _keep_fullest(found: _Found) -> None:
    """Leave out the tables that say less than others, as a summary does beside the runs."""
    fullest = min(map(_detail, found.tables), default=0)
    kept = []
    for each in found.tables:
        if _detail(each) == fullest:
            kept.append(each)
        else:
            reason = f"{each.cells.name} says less of the runs' course than the other tables."
            found.failures.append(roles.NoRunsError(reason))
    found.tables = kept


def _sort_out(found: _Found, choices: Choices) -> None:
    """Raise what went wrong in a source, or note it if the file is beside the point."""
    _keep_fullest(found)
    layouts = {each.cells.layout for each in found.tables}
    has_long = any(each.cells.layout == "long" and each.cells.timed for each in found.tables)
    unclear = _unclear(found)
    serious = []
    for error in found.failures:
        if isinstance(error, roles.WideError) and "long" in layouts:
            continue
        if not isinstance(error, roles.NoRunsError):
            serious.append(error)
    if not has_long and len(unclear) > len(found.tables):
        serious += unclear
    if serious:
        if found.tables or len(found.failures) > len(serious):
            narrower = "To read only some files or sheets, give --pattern or --select sheet=NAME."
            raise InputError(f"{serious[0]}\n{narrower}")
        raise serious[0]
    if not found.tables and not found.logs:
        if len(found.failures) == 1 and found.path.is_file():
            raise found.failures[0]
        reasons = [*map(str, found.failures), *found.notes][:8]
        nothing = f"{found.path} has no runs: no table, COCO log or IOHprofiler log."
        raise InputError("\n".join([nothing, *reasons]))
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
        parts.append(replace(part, place=each.place))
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


def _open(found: _Found, choices: Choices) -> _Found:
    """Find the logs and tables of one source on disk."""
    try:
        _read_path(found, choices)
        found = _retry_like_neighbours(found, choices)
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"{error.filename or found.path} cannot be read: {cause}.") from None
    _sort_out(found, choices)
    return found


def _table_runs(found: _Found, choices: Choices) -> list[pooling.Piece]:
    """Read the runs of a source's tables."""
    pieces = []
    for each in found.tables:
        if each.misnamed:
            continue
        try:
            parts = _runs(each, choices)
        except roles.NoRunsError as error:
            if len(found.tables) == 1 or isinstance(error, roles.UnclearError):
                raise
            found.failures.append(error)
            continue
        for part in parts:
            pieces.append((each, part))
    means = pooling.mean_curves(pieces)
    for each in found.tables:
        if each in means:
            reason = f"{each.cells.name} has the mean curves of another table's runs."
            found.failures.append(roles.NoRunsError(reason))
    return [(each, part) for each, part in pieces if each not in means]


def _with_misnamed_alert(parts: list[Logged], found: _Found) -> list[Logged]:
    """Say first of all that some tables were left out, though they may hold runs."""
    misnamed = [each.stem + each.suffix for each in found.tables if each.misnamed]
    if not misnamed:
        return parts
    alert = (
        f"Left out, though they may hold runs: {listed(misnamed, 2)}. To include them, name them "
        "METHOD_FUNCTION_DIMENSION, as the other files are."
    )
    return [replace(part, alerts=(*part.alerts, alert)) for part in parts]


def _note_failures(found: _Found) -> None:
    """Name the first few files or sheets that are left out, and count the rest."""
    for error in found.failures[:_MOST_NOTED]:
        found.notes.append(f"Left out: {error}")
    more = len(found.failures) - _MOST_NOTED
    if more > 0:
        found.notes.append(f"{more} more files or sheets are left out.")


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
    all_tables = []
    for (name, path), folders in zip(on_disk, all_folders, strict=True):
        found = _open(_Found(path, name, folders), choices)
        sources.append(found)
        all_tables += found.tables
    paths.explain(all_tables, pattern)
    from_tables: list[pooling.Piece] = []
    for found in sources:
        pieces = _table_runs(found, choices)
        tables = [each for each, _ in pieces]
        own = _with_misnamed_alert([part for _, part in pieces], found)
        _note_failures(found)
        named = with_notes(renamed([*own, *found.logs], found.method), found.notes)
        from_tables += zip(tables, named, strict=False)  # the logs come last, and have no table
        parts += named
    pooling.check(from_tables)
    if not parts:
        raise InputError("no source was given, or none has a row.")
    return join(parts)

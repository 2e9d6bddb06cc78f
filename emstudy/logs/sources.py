"""Finding out what a source is, and giving it to its reader."""

import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path, PurePosixPath
from typing import TypeAlias

import pandas as pd

from emstudy.errors import InputError
from emstudy.logs import coco, delimited, files, frames, profiler, roles, table
from emstudy.logs.joining import join
from emstudy.logs.logged import UNNAMED, Logged, listed, quoted, with_notes

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_TABLES = (".csv", ".tsv", ".parquet", ".pq")
_MAYBE_TABLES = (".txt", ".tab", ".dat")
_LOG_DATA = re.compile(rb"% f(unction)? evaluation|evaluations raw_y")
_UNNAMED = {"problem": UNNAMED, "method": "method", "run": "1"}


def _table(tree: files.Files, name: str, chosen: Mapping[str, str], maximize: bool) -> list[Logged]:
    """Read a table. Its file names the method or, if it holds one run, its folder does."""
    data, shown = tree.load(name) or b"", quoted(tree.shown(name))
    if name.lower().endswith("dat") and _LOG_DATA.match(data):
        raise roles.NoRunsError(
            f"{shown} is a log's data file, and the lengths of its runs stand in an .info or "
            ".json file. Give the folder that has both."
        )
    reader = frames.read_parquet if data.startswith(frames.PARQUET) else delimited.read
    cells = reader(data, shown, chosen)
    path = PurePosixPath(tree.shown(name))
    method = path.stem if "run" in cells.columns else path.parent.name or path.stem
    return table.runs(cells, _UNNAMED | {"method": method, "run": path.stem}, maximize)


def _tree(
    tree: files.Files, chosen: Mapping[str, str], maximize: bool, notes: list[str]
) -> list[Logged]:
    """Read the logs and tables of a folder or archive. What yields no run goes in ``notes``."""
    parts, used = [], set()
    for reader in (coco.read, profiler.read):
        found, data_files = reader(tree, notes)
        parts += found
        used |= data_files
    if maximize and (wrong := [part for part in parts if not part.maximize]):
        raise InputError(
            f"--maximize is for tables. The {wrong[0].origin} of {quoted(wrong[0].method)} says "
            "that it minimised."
        )
    others = [name for name in tree.names if name not in used]
    if used:  # tables beside logs are most often made from them
        unread = [name for name in others if name.lower().endswith((".dat", *_TABLES))]
        if unread:
            notes.append(f"No log lists these files, so they are left out: {listed(unread)}.")
        return parts
    for name in (name for name in others if name.lower().endswith(_TABLES + _MAYBE_TABLES)):
        try:
            parts += _table(tree, name, chosen, maximize)
        except roles.NoRunsError as error:
            notes.append(f"Left out: {error}")
    return parts


def _path(path: Path, chosen: Mapping[str, str], maximize: bool) -> list[Logged]:
    if not path.exists():
        raise InputError(f"{path} does not exist.")
    if path.is_dir():
        tree = files.folder(path)
    elif path.name.lower().endswith(files.ARCHIVES):
        tree = files.archive(path)
    else:
        tree = files.folder(path.parent, only=path.name)
        if path.suffix.lower() not in (".info", ".json"):
            return _table(tree, path.name, chosen, maximize)
    notes: list[str] = []
    parts = _tree(tree, chosen, maximize, notes)
    for name in (name for name in tree.names if name.lower().endswith(files.ARCHIVES)):
        if path.is_dir():
            parts += _tree(files.archive(path / name), chosen, maximize, notes)
        else:
            notes.append(f"{quoted(tree.shown(name))} is an archive in an archive, and left out.")
    if not parts:
        raise InputError(
            "\n".join([f"{path} has no runs: no table, COCO log or IOHprofiler log.", *notes[:8]])
        )
    return with_notes(parts, notes)


def read(
    source: Source | Sequence[Source],
    columns: Mapping[str, str] | None = None,
    *,
    maximize: bool = False,
) -> list[Logged]:
    """Read runs from tables and logs: one record for each problem and method, sorted by name.

    ``columns`` gives a table's column for a role, and ``maximize`` says that its higher values
    are better. Runs of one method on one problem are joined, across several sources too.
    """
    chosen, parts = roles.check(columns or {}), []
    for each in source if isinstance(source, list | tuple) else [source]:
        if isinstance(each, pd.DataFrame):
            parts += table.runs(frames.read(each, "the DataFrame", chosen), _UNNAMED, maximize)
        elif isinstance(each, str | os.PathLike):
            try:
                parts += _path(Path(os.path.expanduser(each)), chosen, maximize)
            except OSError as error:
                cause = error.strerror or error
                raise InputError(f"{error.filename or each} cannot be read: {cause}.") from None
        else:
            raise InputError(f"a source must be a path or a DataFrame, not {type(each).__name__}.")
    if not parts:
        raise InputError("no source was given.")
    return join(parts)

"""Choosing, before a user's code runs, the folder from which it opens its relative paths."""

import ast
import glob
import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from emstudy.usercode.sources import imports

_LONGEST_NAME = 255
_SHORTEST_PATTERN = 3  # fixed characters; fewer would match some file by chance
_DEEPEST_ARGUMENT = 4
_PLACEHOLDER = re.compile(r"\{[^{}]*\}|%[-\d.]*[sdifg]")  # of str.format and of %


class Folders(NamedTuple):
    """Where a user's code runs."""

    loading: str  # while its file is run
    calling: str  # while its function is called
    candidates: tuple[str, ...] = ()  # to tell the user where a missing file is


def settle(file: Path, study: Path, arguments: object = None) -> Folders:
    """Choose among the code's folder, the study's and the current one, by the files named.

    Code that names no file stays in the current folder, so what it writes goes there.
    """
    on_loading: set[str] = set()
    on_calling = set(_argument_names(arguments, _DEEPEST_ARGUMENT))
    for tree in _trees(file):
        _collect_names(tree, on_loading, on_calling)

    here = os.getcwd()
    candidates = [os.path.realpath(file.parent), os.path.realpath(study)]
    if here in candidates:
        candidates.insert(0, here)
    else:
        candidates.append(here)
    held = {folder: _held(folder, on_loading | on_calling) for folder in candidates}

    ranked = sorted(held, key=lambda folder: -len(held[folder]))
    if not held[ranked[0]]:
        return Folders(here, here, tuple(ranked))
    loading = _first_sufficient(ranked, held, on_loading)
    calling = _first_sufficient(ranked, held, on_calling)
    return Folders(loading, calling, tuple(ranked))


def _first_sufficient(ranked: list[str], held: Mapping[str, set[str]], names: set[str]) -> str:
    """Take the first folder, unless a later one has all that it has of these names, and more."""
    chosen = ranked[0]
    for folder in ranked[1:]:
        if held[folder] & names > held[chosen] & names:
            chosen = folder
    return chosen


def _trees(file: Path) -> Iterator[ast.Module]:
    """Parse a file, and the modules beside it that it imports, directly or not."""
    waiting = [file]
    seen = {file}
    while waiting:
        try:
            text = waiting.pop().read_bytes()
            tree = ast.parse(text)
        except (OSError, SyntaxError, ValueError):  # running it reports that
            continue
        yield tree
        for name, _ in imports(text):
            stem = file.parent.joinpath(*name.split("."))
            for module in (stem.with_suffix(".py"), stem / "__init__.py"):
                if module not in seen and module.is_file():
                    seen.add(module)
                    waiting.append(module)


def _collect_names(tree: ast.Module, outside: set[str], inside: set[str]) -> None:
    """Add a module's strings to those outside its functions, or to those inside them."""
    waiting: list[tuple[ast.AST, set[str]]] = [(tree, outside)]
    while waiting:
        node, names = waiting.pop()
        if isinstance(node, ast.FunctionDef | ast.Lambda):
            names = inside
        names.add(_pattern(node))
        for child in ast.iter_child_nodes(node):
            waiting.append((child, names))


def _pattern(node: ast.AST) -> str:
    """Give the string that an expression makes, with * for each part that is computed."""
    parts: list[str] = []
    waiting = [node]
    while waiting and len(parts) < _LONGEST_NAME:
        part = waiting.pop()
        if isinstance(part, ast.JoinedStr):
            waiting += reversed(part.values)
        elif isinstance(part, ast.BinOp) and isinstance(part.op, ast.Add):
            waiting += [part.right, part.left]
        elif isinstance(part, ast.Constant) and isinstance(part.value, str):
            parts.append(_PLACEHOLDER.sub("*", part.value))
        else:
            parts.append("*")
    pattern = "".join(parts)
    if "*" in pattern and len(pattern.replace("*", "")) < _SHORTEST_PATTERN:
        return ""
    return pattern


def _argument_names(value: object, depth: int) -> Iterator[str]:
    """Yield the strings and paths among the arguments that a study gives to the function."""
    if isinstance(value, str | Path):
        yield str(value)
    elif depth > 0 and isinstance(value, list | tuple | dict):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _argument_names(item, depth - 1)


def _held(folder: str, names: Iterable[str]) -> set[str]:
    """Pick out the names that are relative paths, or patterns, of something in a folder."""
    found = set()
    for name in names:
        is_plausible = len(name) <= _LONGEST_NAME and name.isprintable() and name.strip("./*?\\ ")
        if not is_plausible or os.path.isabs(name):
            continue
        is_pattern = "*" in name and not name.startswith("*/")  # that may be an absolute path
        matches = glob.iglob(name, root_dir=folder) if is_pattern else ()
        if os.path.exists(os.path.join(folder, name)) or any(matches):
            found.add(name)
    return found


def call_in(
    folder: str, candidates: Iterable[str], function: Callable[..., Any], /, *args: Any, **keys: Any
) -> Any:
    """Call a function once, in a folder. If it misses a file that a candidate holds, say so."""
    here = os.getcwd()
    if folder != here:
        with suppress(OSError):  # a worker may not see it
            os.chdir(folder)
    try:
        return function(*args, **keys)
    except FileNotFoundError as error:
        holder = _holder(error, candidates)
        if holder is None:
            raise
        explained = FileNotFoundError(
            f"{str(error).rstrip('.')}. The code runs in {os.getcwd()}, and that file is in "
            f"{holder}. Keep its files in one folder, or give the full path."
        )
        raise explained.with_traceback(error.__traceback__) from error
    finally:
        if folder != here:
            os.chdir(here)


def _holder(error: OSError, folders: Iterable[str]) -> str | None:
    """Find the folder that holds the file which an error misses."""
    name = error.filename or str(error).removesuffix(" not found.")  # NumPy's has only a message
    if not isinstance(name, str | os.PathLike) or os.path.exists(name):
        return None
    with suppress(ValueError):  # on another drive
        name = os.path.relpath(name)
    for folder in folders:
        if os.path.exists(os.path.join(folder, name)):
            return folder
    return None

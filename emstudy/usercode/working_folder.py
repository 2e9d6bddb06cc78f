"""Choosing the folder from which a user's code opens its relative paths."""

import ast
import glob
import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from typing import Any

_LONGEST_NAME = 255


def _names(text: bytes) -> set[str]:
    """List the strings of a module that could be relative paths."""
    values = (node.value for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Constant))
    strings = (each for each in values if isinstance(each, str) and len(each) <= _LONGEST_NAME)
    return {s for s in strings if s.strip("./*?\\ ") and s.isprintable() and not os.path.isabs(s)}


def ranked(texts: Iterable[bytes], beside: str, study: str) -> list[str]:
    """Order the code's folder, the study's and the current one, by the files that the code names.

    Code that names no file stays in the current folder, so what it writes goes there.
    """
    here, names = os.getcwd(), set[str]()
    for text in texts:
        with suppress(SyntaxError, ValueError):  # running it reports that
            names |= _names(text)
    own = [os.path.realpath(beside), os.path.realpath(study)]
    folders = dict.fromkeys([here, *own] if here in own else [*own, here])
    found = {
        folder: sum(
            os.path.exists(os.path.join(folder, name))
            or ("*" in name and any(glob.iglob(name, root_dir=folder)))
            for name in names
        )
        for folder in folders
    }
    return sorted(folders, key=lambda each: (-found[each], not found[each] and each != here))


def call_in(folders: list[str], function: Callable[..., Any], /, *args: Any, **keys: Any) -> Any:
    """Call a function in the first folder. If it misses a file that another holds, move there."""
    here, tried = os.getcwd(), list[str]()
    while True:
        folder = folders[0]
        if moved := folder != here:
            with suppress(OSError):  # a worker may not see it
                os.chdir(folder)
        try:
            return function(*args, **keys)
        except OSError as error:
            tried.append(folder)
            if not (better := _holder(error, [each for each in folders if each not in tried])):
                raise
            folders.sort(key=better.__ne__)
        finally:
            if moved:
                os.chdir(here)


def _holder(error: OSError, folders: Sequence[str]) -> str | None:
    """Find the folder that holds the file which an error misses."""
    name = error.filename or str(error).removesuffix(" not found.")  # NumPy's has only a message
    if not isinstance(name, str | os.PathLike) or os.path.exists(name):
        return None
    with suppress(ValueError):  # on another drive
        name = os.path.relpath(name)
    return next((each for each in folders if os.path.exists(os.path.join(each, name))), None)

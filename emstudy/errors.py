"""The errors a user can meet. Each message names its cause and needs no traceback."""

import difflib
import functools
import importlib
import inspect
import linecache
import traceback
import warnings
from collections.abc import Iterable
from typing import Any

from emstudy.origins import in_library


class EmstudyError(Exception):
    """Base of every error that emstudy raises on purpose."""

    exit_status = 1


class InputError(EmstudyError, ValueError):
    """A study, an argument or a results folder cannot be used as given."""

    exit_status = 2


class RunError(EmstudyError, RuntimeError):
    """Work that had started could not be finished."""


class DamagedError(EmstudyError):
    """Stored results are not as they were written."""


class ObjectiveError(RunError):
    """The objective raised, or returned something that is not a usable number.

    Attributes
    ----------
    slot : int or None
        The place, in its batch, of the run that met the error, where that is known.
    """

    slot: int | None = None


def unknown(kind: str, value: object, choices: Iterable[str]) -> str:
    """Word the complaint about a name that is not among ``choices``."""
    valid = list(choices)
    close = difflib.get_close_matches(str(value).lower(), valid, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    return f"unknown {kind} {value!r}.{hint} Valid choices: {', '.join(valid)}."


def _code(function: Any) -> Any:
    """Find the code behind decorators, partials and callable objects."""
    function = inspect.unwrap(function)
    if isinstance(function, functools.partial):
        return _code(function.func)
    called = type(function).__call__ if callable(function) else None
    return getattr(function, "__code__", getattr(called, "__code__", None))


def describe(error: BaseException | None, function: object = None) -> str:
    """Word an exception from a user's code, with the user's own line.

    That is the innermost line outside installed libraries or, failing that, the first line
    of ``function``.
    """
    text = f"{type(error).__name__}: {error}" if error else ""
    frames = traceback.extract_tb(error.__traceback__) if error else []
    code = _code(function)
    places = [(code.co_filename, code.co_firstlineno)] if code else []
    for frame in frames:
        if not in_library(frame.filename) or (code and frame.filename == code.co_filename):
            places.append((frame.filename, frame.lineno))
    if not places:
        return text
    file, line = places[-1]
    return f"{text}\n  {file}, line {line}: {linecache.getline(file, line).strip()}".rstrip(": ")


def require(module: str, extra: str, purpose: str) -> Any:
    """Import an optional package, or say how to get it."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs the {module!r} package, which is in emstudy's {extra!r} extra. "
            f"Install it with: pip install {module}"
        ) from None

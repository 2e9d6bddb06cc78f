"""Sending a case to a worker, so that the user's code finds there what it found here."""

import decimal
import functools
import hashlib
import io
import os
import pickle
import sys
import types
from collections.abc import Iterable
from contextlib import suppress
from typing import Any, NamedTuple

import cloudpickle
import numpy as np

from emstudy.errors import InputError, describe
from emstudy.study.case import Case
from emstudy.usercode.fingerprint import LOCKS
from emstudy.usercode.loading import Imported
from emstudy.usercode.module_set import FILE_MODULE, ModuleSet
from emstudy.usercode.randomness import GLOBAL
from emstudy.usercode.sources import own_file
from emstudy.usercode.working_folder import Folders

# The first byte of a packed case says whose code it runs.
_PORTABLE = b"p"
_OWN = b"o"
_CACHED = type(functools.cache(int))


class Settings(NamedTuple):
    """Libraries' settings that change values, sent since a worker cannot rerun a notebook."""

    decimals: decimal.Context
    float_errors: Any
    recursion: int
    mpmath_bits: int | None

    @classmethod
    def current(cls) -> "Settings":
        """Read this thread's."""
        mpmath = sys.modules.get("mpmath")
        decimals = decimal.getcontext().copy()
        decimals.clear_flags()
        bits = mpmath.mp.prec if mpmath else None
        return cls(decimals, np.geterr(), sys.getrecursionlimit(), bits)

    def apply(self) -> None:
        """Make them this thread's."""
        decimal.setcontext(self.decimals.copy())
        np.seterr(**self.float_errors)
        sys.setrecursionlimit(max(self.recursion, sys.getrecursionlimit()))
        if self.mpmath_bits and (self.mpmath_bits != 53 or "mpmath" in sys.modules):
            with suppress(ImportError):
                __import__("mpmath").mp.prec = self.mpmath_bits


class Unpacked(NamedTuple):
    """A case on a worker."""

    case: Case
    settings: Settings | None = None
    programs: tuple[ModuleSet, ...] = ()  # held, so that each is run only once


def _global_source(index: int) -> Any:
    return GLOBAL[index]


def _cached(function: Any, parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)


class _Pickler(cloudpickle.Pickler):
    """Notes the user's modules that it meets. Locks and caches are made anew on the worker."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file)
        self.modules: dict[str, None] = {}

    def reducer_override(self, value: Any) -> Any:
        if type(value) in LOCKS:
            return LOCKS[type(value)], ()
        for index, source in enumerate(GLOBAL):
            if value is source:
                return _global_source, (index,)
        if isinstance(value, types.ModuleType):
            self._note(value.__name__)
        elif isinstance(value, types.FunctionType | type | _CACHED):
            self._note(value.__module__)
        if isinstance(value, _CACHED):
            cached: Any = value
            if cached.__module__ == "__main__" or "<" in cached.__qualname__:
                return _cached, (cached.__wrapped__, cached.cache_parameters())
        return super().reducer_override(value)

    def _note(self, name: str) -> None:
        module = sys.modules.get(name)
        spec = getattr(module, "__spec__", None)
        # A script, or a module that is still being imported, would start the study again.
        finished = spec and name != "__main__" and not getattr(spec, "_initializing", False)
        if finished and own_file(module) and not name.startswith(FILE_MODULE):
            self.modules[name] = None


def _programs(cases: Iterable[Case]) -> list[ModuleSet]:
    """List the files that a study names, in the order in which they were run."""
    objectives = []
    methods = []
    for case in cases:
        objectives.append(getattr(case.problem.function, "function", None))
        methods.append(case.optimizer.code)
    programs = []
    for code in [*objectives, *methods]:
        if isinstance(code, Imported):
            programs.append(code.program)
    return list(dict.fromkeys(programs))


def _imported(names: list[str]) -> ModuleSet:
    """Make a program of modules that the user imported in Python."""
    here = os.getcwd()
    program = ModuleSet(names, {}, [], Folders(loading=here, calling=here))
    program.record()
    program.token = hashlib.sha256(repr((program.sources, program.values)).encode()).hexdigest()
    return program


def _unsendable(label: str, error: BaseException) -> InputError:
    return InputError(
        f"{label}: your function cannot be sent to workers ({describe(error)}). Put it in a "
        'file and name it as "file.py:function", so that each worker runs that file, or use '
        "one process with --jobs 1 (jobs=1 in Python)."
    )


def pack(case: Case, study: Iterable[Case] = ()) -> bytes:
    """Serialise a case with the user's code, and make sure that it can be read back.

    The files of the ``study``'s other cases run on the worker too, as they did here.
    """
    try:
        file = io.BytesIO()
        pickler = _Pickler(file)
        pickler.dump(case)
        body = file.getvalue()
        pickle.loads(body)
        if case.info.portable:
            return _PORTABLE + body
        programs = [_imported(list(pickler.modules))] if pickler.modules else []
        programs += _programs([*study, case])
        return _OWN + pickle.dumps((tuple(programs), Settings.current(), body))
    except Exception as error:
        raise _unsendable(case.label, error) from error


def runs_own_code(packed: bytes) -> bool:
    """Tell, without unpacking it, whether a case runs any code but the engine's."""
    return packed.startswith(_OWN)


@functools.lru_cache(maxsize=4)
def unpack(packed: bytes) -> Unpacked:
    """Run the user's files, and read the case."""
    programs: tuple[ModuleSet, ...] = ()
    try:
        if not runs_own_code(packed):
            return Unpacked(pickle.loads(packed[1:]))
        programs, settings, body = pickle.loads(packed[1:])
        for program in programs:  # the case refers to their modules by name
            program.enter()
        return Unpacked(pickle.loads(body), settings, programs)
    except InputError:
        raise
    except Exception as error:
        cause = next((each.error for each in programs if each.error), error)
        raise _unsendable("a worker reports", cause) from None

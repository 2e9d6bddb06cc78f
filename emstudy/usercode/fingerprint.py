"""What a user's function refers to, and a hash of it all."""

import functools
import hashlib
import io
import pickle
import sys
import threading
import types
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numba

from emstudy.usercode.sources import own_file

LOCKS: Mapping[type, Any] = {type(make()): make for make in (threading.Lock, threading.RLock)}
_MOST_PARTS = 10_000


class _Fingerprinter(pickle.Pickler):
    """Pickles a user's functions, classes and modules by their content, for hashing only."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, protocol=5)
        self._seen: dict[int, int] = {}

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, set | frozenset):
            return sorted(map(repr, value))
        if type(value) in LOCKS:
            return "lock"
        if isinstance(value, types.CodeType):
            return value.co_code, value.co_consts, value.co_names
        if isinstance(value, types.ModuleType):
            file = own_file(value)
            return value.__name__, vars(value).get("__version__"), file and Path(file).read_bytes()
        if numba.extending.is_jitted(value):
            return [value.py_func, repr(value.targetoptions)]
        wrapped = getattr(value, "__wrapped__", None) if callable(value) else None
        if not isinstance(value, types.FunctionType | type):
            return [wrapped] if wrapped else None
        if _installed(value) and "<" not in value.__qualname__:
            return f"{value.__module__}.{value.__qualname__}"
        if id(value) in self._seen:
            return self._seen[id(value)]
        self._seen[id(value)] = len(self._seen)
        if isinstance(value, type):
            kept = {k: v for k, v in vars(value).items() if k[:2] != "__" or k == "__call__"}
            return [value.__bases__, [getattr(v, "fget", v) for v in kept.values()]]
        used = {name: value.__globals__.get(name) for name in sorted(_names(value.__code__))}
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return [value.__code__, value.__defaults__, value.__kwdefaults__, used, cells]


def _names(code: types.CodeType) -> set[str]:
    inner = (_names(item) for item in code.co_consts if isinstance(item, types.CodeType))
    return set(code.co_names).union(*inner)


def fingerprint(value: object) -> str | None:
    """Hash a function's code and all the data that it refers to; None where that cannot be done."""
    file = io.BytesIO()
    try:
        _Fingerprinter(file).dump(value)
    except Exception:
        return None
    return hashlib.sha256(file.getbuffer()).hexdigest()


def _installed(value: Any) -> bool:
    """Tell whether a function or a class is a library's."""
    home = sys.modules.get(value.__module__)
    return value.__module__ != "__main__" and bool(home) and not own_file(home)


def _parts(value: Any) -> list[Any]:
    if numba.extending.is_jitted(value):
        return [value.py_func]
    if isinstance(value, functools.partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, types.FunctionType):
        names = [] if _installed(value) else sorted(_names(value.__code__))
        used = [value.__globals__.get(name) for name in names]
        modules = [each for each in used if isinstance(each, types.ModuleType) and own_file(each)]
        used += [vars(module).get(name) for module in modules for name in names]
        return [*used, *(value.__closure__ or ()), value.__defaults__, value.__kwdefaults__]
    if isinstance(value, types.CellType):
        return [] if value == types.CellType() else [value.cell_contents]
    if isinstance(value, list | tuple | dict):
        return list(value.values() if isinstance(value, dict) else value)[:100]
    if isinstance(value, types.ModuleType):
        return []
    if isinstance(value, type):
        return [] if _installed(value) else [*vars(value).values(), *value.__bases__]
    if type(value).__name__.endswith(("method", "function_or_method")):
        return [getattr(value, name, None) for name in ("__self__", "__func__")]
    members = getattr(value, "__dict__", {})
    if _installed(type(value)):  # a wrapper, or a distribution of SciPy's
        return [members.get(name) for name in ("__wrapped__", "dist", "_random_state")]
    return [type(value), *members.values()]


def reachable(*roots: object) -> Iterator[object]:
    """Yield the objects that some code refers to, each once, and in one order everywhere."""
    waiting, seen = list(roots), dict[int, object]()
    while waiting and len(seen) < _MOST_PARTS:
        if id(value := waiting.pop()) not in seen and not isinstance(value, float | int | str):
            seen[id(value)] = value
            yield value
            waiting += _parts(value)

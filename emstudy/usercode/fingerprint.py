"""A hash of a user's function and of all that it refers to."""

import hashlib
import inspect
import io
import pickle
import sys
import threading
import types
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numba

from emstudy.usercode.reachable import Walk
from emstudy.usercode.references import PLAIN, is_published, is_users_module, references

LOCKS: Mapping[type, Any] = {type(make()): make for make in (threading.Lock, threading.RLock)}

# What Python notes in a class for itself. A dataclass's fields are in its __init__ as well.
_BOOKKEEPING = {
    *("__dict__", "__weakref__", "__module__", "__doc__", "__firstlineno__", "__slotnames__"),
    *("__annotations__", "__annotate_func__", "__annotations_cache__"),
    *("__orig_bases__", "__parameters__", "__type_params__", "_abc_impl"),
    *("__dataclass_fields__", "__dataclass_params__"),
}
_HOLDERS = (types.CellType, types.MethodType, staticmethod, classmethod, property)


class _Fingerprinter(pickle.Pickler):
    """Pickles data as usual, and code by its content and its references, for hashing only."""

    def __init__(self, file: io.BytesIO, walk: Walk) -> None:
        super().__init__(file, protocol=5)
        self._walk = walk
        self._places: dict[int, int] = {}
        self._kept: list[object] = []  # so that no other object takes one's id

    def persistent_id(self, value: Any) -> Any:
        """Give what stands for a value in the hash, or None where its own pickle does."""
        if type(value) in PLAIN:
            return None
        if type(value) in (set, frozenset):
            return sorted(self._set_member(member) for member in value)
        if type(value) in LOCKS:
            return "lock"
        if isinstance(value, types.CodeType):
            return _code(value)
        if isinstance(value, types.MappingProxyType):
            return [dict(value)]
        if isinstance(value, _HOLDERS):
            return list(references(value))
        if numba.extending.is_jitted(value):
            return [value.py_func, repr(value.targetoptions)]
        if isinstance(value, types.ModuleType | types.FunctionType | type):
            return self._definition(value)
        if isinstance(value, types.BuiltinFunctionType) and inspect.ismodule(value.__self__):
            return [value.__self__, value.__name__]
        if callable(value) and is_published(type(value)):
            return _wrapper(value)
        return None

    def _set_member(self, member: object) -> str:
        """Hash each alone, since their order differs between processes."""
        if type(member) in PLAIN:
            return repr(member)
        return _digest(member, self._walk)

    def _definition(self, value: Any) -> Any:
        if id(value) in self._places:
            return self._places[id(value)]
        self._places[id(value)] = len(self._kept)
        self._kept.append(value)
        if isinstance(value, types.ModuleType):
            return [*_module(value), self._walk.members(value)]
        if is_published(value):
            return [sys.modules[value.__module__], value.__qualname__]
        if isinstance(value, types.FunctionType):
            return [value.__code__, *references(value)]
        members = {name: item for name, item in vars(value).items() if name not in _BOOKKEEPING}
        return [value.__name__, type(value), value.__bases__, members]


def _code(code: types.CodeType) -> list[Any]:
    """Give what decides how code behaves, without its file and line numbers."""
    arguments = tuple(inspect.getargs(code))
    body = [code.co_code, code.co_consts, code.co_names, code.co_exceptiontable]
    return [repr(arguments), code.co_argcount, *body]


def _module(module: types.ModuleType) -> list[Any]:
    """Identify a library's module by its version, and the user's by its file."""
    file = vars(module).get("__file__")
    if file and is_users_module(module):
        return [module.__name__, Path(file).read_bytes()]
    package = sys.modules.get(module.__name__.partition(".")[0], module)
    return [module.__name__, str(vars(package).get("__version__"))]


def _wrapper(value: Any) -> list[Any] | None:
    """Identify a library's wrapper by its function and its options, and not by its caches."""
    wrapped = getattr(value, "__wrapped__", None)
    if wrapped is None:
        return None
    options = {}
    for name, option in getattr(value, "__dict__", {}).items():
        if type(option) in PLAIN and not name.startswith("_"):
            options[name] = option
    return [type(value), wrapped, options]


def _digest(value: object, walk: Walk) -> str:
    file = io.BytesIO()
    _Fingerprinter(file, walk).dump(value)
    return hashlib.sha256(file.getbuffer()).hexdigest()


def fingerprint(value: object) -> str | None:
    """Hash a function's code and all the data that it refers to.

    Returns
    -------
    str or None
        None where a change might go unnoticed. The caller must then compute again.
    """
    try:
        walk = Walk(value)
        if not walk.complete:
            return None
        return _digest([value, walk.imported], walk)
    except Exception:  # pickling a user's object can raise anything
        return None

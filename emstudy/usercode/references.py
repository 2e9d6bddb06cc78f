"""What one object refers to directly: the single step of the walk in ``reachable``."""

import collections
import dis
import functools
import sys
import types
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import numba
import numpy as np

from emstudy.origins import in_library
from emstudy.usercode.sources import own_file

PLAIN = frozenset({float, int, bool, complex, str, bytes, type(None), np.float64, np.int64})
_FIRST_ITEMS = 100
_BY_COMPUTED_NAME = {"globals", "eval", "exec"}

# The objects of these packages lead to the state of the whole process, which is no part of a study.
_OF_THE_PROCESS = {
    *("asyncio", "concurrent", "logging", "multiprocessing", "threading"),
    *("distributed", "ipykernel", "IPython", "matplotlib", "numba", "tqdm"),
}


class References(NamedTuple):
    """The objects that one object refers to.

    A generator's seed depends on its place in the walk, and a released seed keeps its runs. So
    what is in ``first``, and its order, must never change. Anything new belongs in ``later``.
    """

    first: Sequence[Any] = ()
    later: Sequence[Any] = ()


class Mentions(NamedTuple):
    """What a function's code mentions, the functions inside it included."""

    names: frozenset[str]  # of globals and of attributes
    strings: frozenset[str]
    imports: frozenset[str]  # a relative one begins with dots
    builds_names: bool  # whether it may reach a global that it does not name


@functools.lru_cache(maxsize=4096)
def mentions(code: types.CodeType) -> Mentions:
    """Read a function's code."""
    names = set(code.co_names)
    strings = set[str]()
    imports = set[str]()
    builds_names = False
    steps = [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for place, step in enumerate(steps):
        if step.opname == "IMPORT_NAME":
            level = steps[place - 2].argval
            imports.add(step.argval.rjust(len(step.argval) + level, "."))
        elif step.opname == "LOAD_GLOBAL" and step.argval in _BY_COMPUTED_NAME:
            builds_names = True
    for constant in code.co_consts:
        if isinstance(constant, str):
            strings.add(constant)
        elif isinstance(constant, types.CodeType):
            inner = mentions(constant)
            names |= inner.names
            strings |= inner.strings
            imports |= inner.imports
            builds_names |= inner.builds_names
    return Mentions(frozenset(names), frozenset(strings), frozenset(imports), builds_names)


def _names_a_library(module_name: Any) -> bool:
    home = sys.modules.get(module_name)
    return module_name != "__main__" and home is not None and not own_file(home)


def is_users_module(module: types.ModuleType) -> bool:
    """Tell whether a module is the user's. A notebook and a bare folder have no file."""
    members = vars(module)
    if members.get("__file__"):
        return not in_library(str(members["__file__"]))
    if "__path__" in members:
        return any(not in_library(folder) for folder in members["__path__"])
    return module.__name__ == "__main__" or module.__name__ not in sys.modules


def is_users_function(function: types.FunctionType) -> bool:
    """Tell whether a function is the user's. It may have taken the name of one that it wraps."""
    homes = function.__module__, function.__globals__.get("__name__")
    return not all(_names_a_library(home) for home in homes)


def is_published(value: Any) -> bool:
    """Tell whether a function or a class is one that a library defines under its name.

    One that a library makes on request is not: it holds what the user gave.
    """
    if isinstance(value, types.FunctionType) and is_users_function(value):
        return False
    if not _names_a_library(value.__module__) or "<" in value.__qualname__:
        return False
    if isinstance(value, type) and "__module__" not in vars(value):  # written in C
        return True
    return hasattr(sys.modules[value.__module__], value.__qualname__.partition(".")[0])


def _of_function(function: types.FunctionType) -> References:
    held = [*(function.__closure__ or ()), function.__defaults__, function.__kwdefaults__]
    if not is_users_function(function):
        return References(held)
    mentioned = mentions(function.__code__)
    names = sorted(mentioned.names)
    namespace = function.__globals__
    named = [namespace.get(name) for name in names]
    for value in named.copy():
        if isinstance(value, types.ModuleType) and own_file(value):
            named += [vars(value).get(name) for name in names]
    later: list[Any] = [vars(function)]
    if mentioned.builds_names:
        all_globals = {}
        for name in sorted(namespace):
            if name[:2] != "__":
                all_globals[name] = namespace[name]
        later.append(all_globals)
    if _names_a_library(function.__module__):
        return References(held, named + later)
    return References(named + held, later)


def _of_class(kind: type) -> References:
    if is_published(kind):
        return References()
    members = [*vars(kind).values(), *kind.__bases__]
    if _names_a_library(kind.__module__):
        return References(later=[*members, type(kind)])
    return References(members, [type(kind)])


def _attributes(value: Any) -> list[Any]:
    """List an object's class, and the values in its ``__dict__`` and its slots."""
    kind = type(value)
    found = [kind]
    if str(kind.__module__).partition(".")[0] in _OF_THE_PROCESS:
        return found
    found += getattr(value, "__dict__", {}).values()
    for base in kind.__mro__:
        if "__slots__" not in vars(base):
            continue
        for _, slot in sorted(vars(base).items()):
            if isinstance(slot, types.MemberDescriptorType):
                try:
                    found.append(slot.__get__(value))
                except AttributeError:  # the slot is empty
                    continue
    return found


def _unless_plain(items: Collection[Any]) -> list[Any]:
    """Pass quickly over a table of numbers."""
    if PLAIN.issuperset(map(type, items)):
        return []
    return list(items)


def _of_container(value: list[Any] | tuple[Any, ...] | dict[Any, Any]) -> References:
    if isinstance(value, dict):
        items = _unless_plain(value.values())
        keys = _unless_plain(value.keys())
    else:
        items = _unless_plain(value)
        keys = []
    later = items[_FIRST_ITEMS:] + keys
    if type(value) not in (list, tuple, dict):
        later += _attributes(value)
    return References(items[:_FIRST_ITEMS], later)


def _contents(value: Any) -> list[Any]:
    """List what an object that is written in C holds outside its attributes."""
    if isinstance(value, set | frozenset | collections.deque):
        return _unless_plain(value)
    if isinstance(value, types.MappingProxyType):
        return [dict(value)]
    if isinstance(value, np.ndarray) and value.dtype.hasobject:
        return [value.tolist()]
    if isinstance(value, property):
        return [value.fget, value.fset, value.fdel]
    if isinstance(value, types.GeneratorType) and value.gi_frame:
        return [dict(value.gi_frame.f_locals)]
    if isinstance(value, types.MethodWrapperType):
        return [value.__self__]
    return []


def _of_object(value: Any) -> References:
    kind = type(value)
    members = getattr(value, "__dict__", {})
    if kind.__name__.endswith("method"):
        first = [getattr(value, name, None) for name in ("__self__", "__func__")]
    elif not _names_a_library(kind.__module__):
        first = [kind, *members.values()]
    else:  # it may be a wrapper, or a distribution of SciPy's
        first = [members.get(name) for name in ("__wrapped__", "dist", "_random_state")]
        if "__wrapped__" in members:
            return References(first, [kind])
    return References(first, _attributes(value) + _contents(value))


def references(value: Any) -> References:
    """List what an object refers to. A module's members are left to the walk."""
    if numba.extending.is_jitted(value):
        return References([value.py_func], [type(value)])
    if isinstance(value, functools.partial):
        return References([value.func, value.args, value.keywords], _attributes(value))
    if isinstance(value, types.FunctionType):
        return _of_function(value)
    if isinstance(value, types.CellType):
        try:
            return References([value.cell_contents])
        except ValueError:  # the variable has no value yet
            return References()
    if isinstance(value, list | tuple | dict):
        return _of_container(value)
    if isinstance(value, types.ModuleType):
        return References()
    if isinstance(value, type):
        return _of_class(value)
    if isinstance(value, float | int | str):  # of a subclass, such as an enumeration
        return References(later=_attributes(value))
    return _of_object(value)

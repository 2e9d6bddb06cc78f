"""The walk over all that a user's function refers to.

It serves the fingerprint of the code, the seeding of its generators, and the list of its libraries.
"""

import collections
import importlib.util
import sys
import types
from typing import Any

from emstudy.origins import in_library
from emstudy.usercode.loading import Imported
from emstudy.usercode.references import (
    PLAIN,
    is_users_function,
    is_users_module,
    mentions,
    references,
)


class Walk:
    """All that some objects refer to, however indirectly. It does not enter a library's code.

    Parameters
    ----------
    *roots
        The functions and values to start from.

    Attributes
    ----------
    values : list
        Each object once, in the same order in every process. Numbers and strings are left out.
    imports : set of str
        The modules that the user's functions import when they are called.
    imported : dict
        Those of them that are the user's, and their packages, by name.
    complete : bool
        False if the code may depend on something that the walk could not see.
    """

    def __init__(self, *roots: object) -> None:
        self.values: list[Any] = []
        self.imports: set[str] = set()
        self.imported: dict[str, types.ModuleType] = {}
        self.complete = True
        self._seen: set[int] = set()
        self._names: set[str] = set()
        self._modules: list[types.ModuleType] = []
        self._loaded: dict[str, types.ModuleType] = {}  # by the files that a study names
        waiting = list(roots)
        while waiting:
            self._follow(waiting)
            waiting = self._left_in_modules()

    def members(self, module: types.ModuleType) -> dict[str, Any]:
        """Give the members of a user's module that any of the code mentions."""
        if not is_users_module(module):
            return {}
        namespace = vars(module)
        names = self._names.intersection(namespace)
        if "getattr" in self._names or "vars" in self._names:  # names may be put together
            names = set(namespace)
        return {name: namespace[name] for name in sorted(names) if not name.startswith("__")}

    def packages(self) -> set[str]:
        """Name the top-level packages of all that was found or is imported."""
        homes = set(self.imports)
        for value in self.values:
            kind = type(value)
            homes.add(kind.__module__)
            if issubclass(kind, types.ModuleType):
                homes.add(value.__name__)
            elif callable(value):
                homes.add(getattr(value, "__module__", ""))
        return {home.partition(".")[0] for home in homes if isinstance(home, str)}

    def _is_new(self, value: object) -> bool:
        return type(value) not in PLAIN and id(value) not in self._seen

    def _follow(self, first: list[Any]) -> None:
        later = collections.deque[Any]()
        while first or later:
            value = first.pop() if first else later.popleft()
            if not self._is_new(value):
                continue
            self._seen.add(id(value))
            self.values.append(value)
            try:
                found = references(value)
                first.extend(found.first)
                later.extend(found.later)
                self._note(value)
            except Exception:  # looking into a proxy can raise anything
                self.complete = False

    def _note(self, value: object) -> None:
        if isinstance(value, Imported):
            self._loaded.update(value.program.modules)
        elif isinstance(value, types.ModuleType):
            self._modules.append(value)
        elif isinstance(value, types.FunctionType) and is_users_function(value):
            mentioned = mentions(value.__code__)
            self._names |= mentioned.names | mentioned.strings
            package = value.__globals__.get("__package__")
            for name in mentioned.imports:
                self.imports.add(importlib.util.resolve_name(name, package))

    def _left_in_modules(self) -> list[Any]:
        """List what the code found so far takes from the user's modules, and is still to visit."""
        for name in sorted(self.imports):
            self._look_up(name)
            self._look_up(name.partition(".")[0])
            self._names.update(name.split("."))
        found: list[Any] = list(self.imported.values())
        for module in self._modules:
            found += self.members(module).values()
        return list(filter(self._is_new, found))

    def _look_up(self, name: str) -> None:
        """Find a module that a function imports, without importing it."""
        module = self._loaded.get(name) or sys.modules.get(name)
        if module is None:
            if _lies_with_the_user(name.partition(".")[0]):
                self.complete = False
        elif is_users_module(module):
            self.imported[name] = module


def _lies_with_the_user(package: str) -> bool:
    try:
        spec = importlib.util.find_spec(package)
    except (ImportError, ValueError):
        return True
    if spec is None:  # an optional library that is not installed
        return False
    if spec.has_location:
        return not in_library(str(spec.origin))
    return any(not in_library(folder) for folder in spec.submodule_search_locations or ())

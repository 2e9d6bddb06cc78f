"""A user's modules as one unit, which runs in each process as an import does."""

import ast
import importlib
import importlib.util
import os
import pickle
import sys
import types
import uuid
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from emstudy.usercode.module_table import MODULES
from emstudy.usercode.randomness import GLOBAL, SavedRandomness, seed_all
from emstudy.usercode.sources import Finder, Source, gather, imports, own_file
from emstudy.usercode.threads import one_thread
from emstudy.usercode.working_folder import Folders, call_in

FILE_MODULE = "_emstudy_user_"  # begins the name of a module that was run from a named file
_LARGEST_VALUE = 1 << 20  # in bytes, of those that are sent along
_PROCESS = uuid.uuid4().hex
_known: "weakref.WeakValueDictionary[str, ModuleSet]" = weakref.WeakValueDictionary()


@dataclass(eq=False)
class ModuleSet:
    """Some modules to import, with all that another process needs to do the same."""

    names: list[str]
    sources: dict[str, Source]
    path: list[str]  # where its imports are looked for first
    folders: Folders  # where its relative paths start
    values: dict[tuple[str, str], bytes] = field(default_factory=dict)  # by module and name
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
    origin: str = _PROCESS
    modules: dict[str, types.ModuleType] = field(default_factory=dict, init=False)
    helpers: dict[str, types.ModuleType] = field(default_factory=dict, init=False)  # newly imported
    late: bool = field(default=False, init=False)  # whether a call imports some of them
    error: BaseException | None = field(default=None, init=False)  # of running it on a worker

    def run(self) -> None:
        """Import the modules afresh, with the same random numbers and threads everywhere."""
        with one_thread(), SavedRandomness(GLOBAL):
            call_in(self.folders.loading, self.folders.candidates, self._import_all)
        self.enter()
        _known[self.token] = self

    def enter(self) -> None:
        """List the modules in this process, until the study ends."""
        for name, module in (self.helpers | self.modules).items():
            MODULES.put(name, module)
            if own_file(module):
                MODULES.pickle_by_value(module)
        MODULES.helpers.update(self.helpers)
        MODULES.listed.add(self.token)

    def _import_all(self) -> None:
        seed_all(GLOBAL, b"import")
        for name in {*MODULES.helpers, *self.sources}:
            MODULES.remove(name)
        MODULES.helpers.clear()
        before = sys.modules.copy()
        start = os.getcwd()
        try:
            with self._importing():
                for name in self.names:
                    module = self._import(name)
                    if _import_late(module, set()):
                        self.late = True
            if os.getcwd() != start:  # it chose a folder itself
                self.folders = self.folders._replace(calling=os.getcwd())
        finally:
            os.chdir(start)
            after = sys.modules.copy()  # another thread, or a finaliser, may import at any time
            new = {name: after[name] for name in after.keys() - before.keys()}
            own = sorted(name for name in new if own_file(new[name]))
            self.helpers = {name: new[name] for name in [*own, *_plain_folders(new, own)]}
            for name in self.helpers:
                MODULES.note_new(name)
            MODULES.helpers.update(self.helpers)
        self.modules = {name: sys.modules[name] for name in [*self.names, *own]}

    def _import(self, name: str) -> types.ModuleType:
        if not name.startswith(FILE_MODULE):
            return importlib.import_module(name)
        module = types.ModuleType(name)
        MODULES.put(name, module)
        self.sources[name].run(module)
        return module

    @contextmanager
    def _importing(self) -> Iterator[None]:
        finder = Finder(self.sources)
        sys.meta_path.insert(0, finder)
        sys.path[:0] = self.path
        writing = sys.dont_write_bytecode
        sys.dont_write_bytecode = True
        try:
            importlib.invalidate_caches()
            yield
        finally:
            sys.dont_write_bytecode = writing
            sys.meta_path.remove(finder)
            for folder in self.path:
                with suppress(ValueError):
                    sys.path.remove(folder)

    def record(self) -> None:
        """Note the modules' text and their small values, as this process has them now."""
        self.sources = gather([*self.names, *self.modules]) | self.sources
        for name, source in self.sources.items():
            module = sys.modules.get(name)
            if module:
                for key, data in _values(module, source):
                    self.values[name, key] = data

    def _repeat(self) -> None:
        """Run it on a worker, and set the values that came out otherwise than at its origin."""
        try:
            self.run()
        except (Exception, SystemExit) as error:
            self.error = error
            _known[self.token] = self
            return
        for (name, key), data in self.values.items():
            module = self.modules.get(name)
            if module:
                value = vars(module).get(key)
                if not _leaves(value).issubset(_PLAIN) or _frozen(value) != data:
                    vars(module)[key] = pickle.loads(data)

    def __reduce__(self) -> tuple[Any, ...]:
        parts = self.names, self.sources, self.path, self.folders, self.values
        return _arrive, (*parts, self.token, self.origin)


def _plain_folders(modules: dict[str, types.ModuleType], own: list[str]) -> Iterator[str]:
    """Yield the packages without an __init__.py that hold some of the user's modules."""
    for name, module in modules.items():
        holds_one = any(each.startswith(f"{name}.") for each in own)
        if holds_one and getattr(module, "__file__", None) is None:
            yield name


def _arrive(*parts: Any) -> ModuleSet:
    """Unpickle a set of modules, and run it unless this process has done so."""
    program = ModuleSet(*parts)
    known = _known.get(program.token)
    if known:
        return known
    if program.origin != _PROCESS:
        program._repeat()
    return program


def _import_late(module: types.ModuleType, seen: set[str]) -> bool:
    """Import the user's own modules that functions would import only when called.

    Return whether there are any.
    """
    file = own_file(module)
    if not file or file in seen:
        return False
    seen.add(file)
    found = False
    for name, late in imports(_text(module.__name__, file)):
        with suppress(ImportError, ValueError):  # it may be optional, or no module
            spec = importlib.util.find_spec(name.partition(".")[0])
            ours = spec and own_file(types.SimpleNamespace(__file__=spec.origin))
            if ours and (late or name in sys.modules):
                found_within = _import_late(importlib.import_module(name), seen)
                if late or found_within:
                    found = True
    return found


def _text(name: str, file: str) -> bytes:
    finder = next(each for each in sys.meta_path if isinstance(each, Finder))
    return (finder.sources.get(name) or Source.read(file)).text


_PLAIN = {float, int, bool, str, type(None)}


def _leaves(value: Any, depth: int = 4) -> set[type]:
    """Give the types within plain containers. An array of numbers counts as a float."""
    if type(value) is np.ndarray or isinstance(value, np.number):
        is_plain = value.dtype.kind in "biufc" and value.nbytes < _LARGEST_VALUE
        return {float} if is_plain else {object}
    if depth and type(value) in (list, tuple, dict) and len(value) < _LARGEST_VALUE // 64:
        items = [*value, *value.values()] if isinstance(value, dict) else value
        kinds: set[type] = set()
        for item in items:
            kinds |= _leaves(item, depth - 1)
        return kinds
    return {type(value)}


def _frozen(value: object) -> bytes:
    return pickle.dumps(value, protocol=4)


def _computed_names(statement: ast.AST) -> set[str]:
    """Give the names that a statement imports, or assigns with the help of a call."""
    parts = list(ast.walk(statement))
    has_call = any(isinstance(part, ast.Call) for part in parts)
    names = set()
    for part in parts:
        if isinstance(part, ast.alias):
            names.add(part.asname or part.name)
        elif has_call and isinstance(part, ast.Name) and isinstance(part.ctx, ast.Store):
            names.add(part.id)
    return names


def _values(module: types.ModuleType, source: Source) -> Iterator[tuple[str, bytes]]:
    """Yield a module's plain values, which may have been drawn at random, or set from outside.

    Left out are those that may belong to one process: a whole number or a string that a call
    gave, such as a handle, and a flag that a function sets, such as "the library is set up".
    """
    computed = set[str]()
    flags = set[str]()
    for node in ast.walk(ast.parse(source.text)):
        if isinstance(node, ast.Global):
            flags.update(node.names)
        elif isinstance(node, ast.Assign | ast.AnnAssign | ast.ImportFrom):
            computed |= _computed_names(node)
    for key, value in vars(module).copy().items():
        if key.startswith("__"):
            continue
        kinds = _leaves(value)
        may_be_handle = key in computed and float not in kinds
        is_flag = key in flags and kinds == {bool}
        if may_be_handle or is_flag or not kinds.issubset(_PLAIN):
            continue
        data = _frozen(value)
        if len(data) < _LARGEST_VALUE:
            yield key, data

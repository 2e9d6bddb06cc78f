"""A study's changes to ``sys.modules`` and to cloudpickle, which are undone when it ends.

A user's modules must be listed there while the study runs: numba, pickle and ``import`` look
them up by name.
"""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import ModuleType

import cloudpickle


class ModuleTable:
    """Changes the process's table of modules, and remembers how it was."""

    def __init__(self) -> None:
        self.helpers: set[str] = set()  # what a user's file imported; the next file gets its own
        self.listed: set[str] = set()  # the tokens of the module sets that have been entered
        self._originals: dict[str, ModuleType | None] = {}
        self._by_value: list[ModuleType] = []
        self._open_blocks = 0
        self._lock = threading.RLock()

    def put(self, name: str, module: ModuleType) -> None:
        """List a module under a name."""
        with self._lock:
            self._originals.setdefault(name, sys.modules.get(name))
            sys.modules[name] = module

    def remove(self, name: str) -> None:
        """Make the next import of a name run its file again."""
        with self._lock:
            self._originals.setdefault(name, sys.modules.pop(name, None))

    def note_new(self, name: str) -> None:
        """Note that an import has listed a name that was free."""
        with self._lock:
            self._originals.setdefault(name, None)

    def pickle_by_value(self, module: ModuleType) -> None:
        """Have cloudpickle copy a module's functions, as a worker may not find its file."""
        with self._lock:
            is_listed = module.__name__ in sys.modules
            if is_listed and module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                cloudpickle.register_pickle_by_value(module)
                self._by_value.append(module)

    @contextmanager
    def restored_afterwards(self) -> Iterator[None]:
        """Undo all changes when the last such block ends, in whichever thread. Also a decorator."""
        with self._lock:
            self._open_blocks += 1
        try:
            yield
        finally:
            with self._lock:
                self._open_blocks -= 1
                if self._open_blocks == 0:
                    self._restore()

    def _restore(self) -> None:
        for module in self._by_value:
            with suppress(ValueError):  # the user's code has done it already
                cloudpickle.unregister_pickle_by_value(module)
        for name, original in self._originals.items():
            if original is None:
                sys.modules.pop(name, None)
            else:
                sys.modules[name] = original
        self._by_value.clear()
        self._originals.clear()
        self.helpers.clear()
        self.listed.clear()


MODULES = ModuleTable()

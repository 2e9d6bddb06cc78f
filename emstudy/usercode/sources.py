"""The source text of a user's modules, and importing them from it where no file is at hand."""

import ast
import importlib.abc
import importlib.machinery
import importlib.util
import linecache
import os
import sys
import types
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from emstudy.origins import in_library


class Source(NamedTuple):
    """A module's file, as it was read."""

    path: str
    text: bytes

    @classmethod
    def read(cls, path: str | Path) -> "Source":
        """Read a file."""
        return cls(str(path), Path(path).read_bytes())

    def run(self, module: types.ModuleType) -> None:
        """Run the text in a module. Cached bytecode would miss an edit within one second."""
        module.__file__ = self.path
        code = compile(self.text, self.path, "exec")
        lines = importlib.util.decode_source(self.text).split("\n")
        # So that an error can quote its line where the file cannot be read.
        linecache.cache[self.path] = len(self.text), None, [f"{x}\n" for x in lines], self.path
        exec(code, vars(module))


def own_file(module: object) -> str | None:
    """Give the source file of a module that is the user's, and no installed library's."""
    file = str(getattr(module, "__dict__", {}).get("__file__"))
    return file if file.endswith(".py") and not in_library(file) else None


def imports(text: bytes) -> list[tuple[str, bool]]:
    """List the names that a module may import, and whether that waits for a function's call."""
    tree = ast.parse(text)
    in_functions: set[ast.AST] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            in_functions.update(ast.walk(node))
    found = []
    for node in ast.walk(tree):
        is_late = node in in_functions
        if isinstance(node, ast.Import):
            for alias in node.names:
                found.append((alias.name, is_late))
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            found.append((node.module, is_late))
            for alias in node.names:  # each may be a module too
                found.append((f"{node.module}.{alias.name}", is_late))
    return found


def gather(names: Iterable[str]) -> dict[str, Source]:
    """Read some imported modules of the user's, their packages, and those that they import."""
    found: dict[str, Source] = {}
    waiting = list(names)
    seen = {"__main__"}
    while waiting:
        package = waiting.pop().partition(".")[0]
        if package in seen:
            continue
        seen.add(package)
        for name, module in sys.modules.copy().items():
            if name.partition(".")[0] != package:
                continue
            file = own_file(module)
            if file:
                with suppress(OSError, SyntaxError):  # it has been removed or edited since
                    source = Source.read(file)
                    waiting += [each for each, _ in imports(source.text)]
                    found[name] = source
    return found


class Finder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports modules from their text."""

    def __init__(self, sources: Mapping[str, Source]) -> None:
        self.sources = sources

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: object = None
    ) -> importlib.machinery.ModuleSpec | None:
        """Answer for those modules, and for a folder of them that has no __init__.py."""
        source = self.sources.get(name)
        if source:
            folder, file = os.path.split(source.path)
            inside = [folder] if file == "__init__.py" else None
            return importlib.util.spec_from_file_location(
                name, source.path, loader=self, submodule_search_locations=inside
            )
        holds_one = any(each.startswith(f"{name}.") for each in self.sources)
        if holds_one and not importlib.machinery.PathFinder.find_spec(name, path):
            return importlib.machinery.ModuleSpec(name, None, is_package=True)
        return None

    def exec_module(self, module: types.ModuleType) -> None:
        """Run one."""
        self.sources[module.__name__].run(module)

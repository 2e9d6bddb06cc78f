"""Finding a user's function from "file.py:name", here and on every worker."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import cloudpickle

from emstudy.errors import InputError, describe, unknown
from emstudy.usercode import working_folder
from emstudy.usercode.module_set import FILE_MODULE, ModuleSet
from emstudy.usercode.module_table import MODULES
from emstudy.usercode.sources import Source


@dataclass(frozen=True)
class Loaded:
    """A user's function, and a hash of the files that it came from (None if from no file)."""

    function: Callable[..., Any]
    source: str | None = None


class Imported:
    """A function of a user's file. It runs in its own folder, and travels as that file."""

    def __init__(self, program: ModuleSet, name: str, function: Callable[..., Any]) -> None:
        self.program = program
        self._name = name
        self.__wrapped__ = function
        self.__name__ = getattr(function, "__name__", type(function).__name__)

    def __call__(self, /, *arguments: Any, **options: Any) -> Any:
        """Call it."""
        if self.program.token not in MODULES.listed:  # its study has ended
            with MODULES.restored_afterwards():
                self.program.enter()
                return self(*arguments, **options)
        if self.program.late:  # another file's modules may have taken their names
            for name, module in self.program.modules.items():
                MODULES.put(name, module)
        folders = self.program.folders
        return working_folder.call_in(
            folders.calling, folders.candidates, self.__wrapped__, *arguments, **options
        )

    def __reduce__(self) -> tuple[Any, ...]:
        copy = None  # for a worker that cannot run the file, as where it lacks a data file
        with suppress(Exception), MODULES.restored_afterwards():
            if self.program.token not in MODULES.listed:
                self.program.enter()
            late = self.program.modules if self.program.late else {}
            copy = cloudpickle.dumps((self.__wrapped__, late))
        return _find, (self.program, self._name, copy)


def bare(function: Callable[..., Any]) -> Callable[..., Any]:
    """Give the user's own object."""
    return function.__wrapped__ if isinstance(function, Imported) else function


def _member(program: ModuleSet, name: str) -> Any:
    """Look up a name, which may have dots, in the module that the study names."""
    member: Any = program.modules[program.names[0]]
    for part in name.strip().split("."):
        member = getattr(member, part)
    return member


def _find(program: ModuleSet, name: str, copy: bytes | None) -> Imported:
    """Get the function on a worker: from its modules if they ran, and else from the copy."""
    if program.modules:
        return Imported(program, name, _member(program, name))
    if copy is None:
        raise InputError(f"on a worker, loading {name} raised {describe(program.error)}")
    function, modules = pickle.loads(copy)
    stand_in = ModuleSet(program.names, {}, [], program.folders)
    stand_in.modules = modules
    stand_in.late = bool(modules)
    return Imported(stand_in, name, function)


def _program(location: str, base: Path, arguments: object) -> ModuleSet:
    name = location
    sources = {}
    beside = str((base / location).absolute().parent)
    file = base / f"{location.replace('.', '/')}.py"
    if location.endswith(".py"):
        name = FILE_MODULE + hashlib.sha256(location.encode()).hexdigest()[:8]
        file = (base / location).absolute()
        sources[name] = Source.read(file)
    return ModuleSet([name], sources, [beside], working_folder.settle(file, base, arguments))


def load(reference: str, base: Path, arguments: object = None) -> Loaded:
    """Run "file.py:name" (relative to ``base``) or "package.module:name", and get the function.

    The ``arguments`` that it will get may name files, and so help to choose its folder.
    """
    location, _, name = reference.replace("\\", "/").rpartition(":")
    if not location or not name or "/" in name:
        raise InputError('write it as "file.py:function" or "package.module:function".')
    if location.endswith(".py") and not (base / location).is_file():
        raise InputError(f"there is no file {base / location}. Paths start from the study file.")
    try:
        program = _program(location, base, arguments)
        program.run()
    except (Exception, SystemExit) as error:
        raise InputError(f"loading it raised {describe(error)}") from error
    program.record()
    digest = hashlib.sha256()
    for each in program.modules.values():
        with suppress(OSError, TypeError, AttributeError):  # a built-in module has no file
            digest.update(Path(str(each.__file__)).read_bytes().replace(b"\r\n", b"\n"))
    try:
        function = _member(program, name)
    except AttributeError:
        members = vars(program.modules[program.names[0]])
        found = []
        for key, value in members.items():
            if callable(value) and not key.startswith("_"):
                found.append(key)
        raise InputError(unknown("function", name, found)) from None
    if not callable(function):
        raise InputError(f"{name} is {type(function).__name__}, not a function.")
    return Loaded(Imported(program, name, function), digest.hexdigest()[:16])

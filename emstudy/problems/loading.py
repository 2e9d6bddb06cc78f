"""Finding a user's function from "file.py:name", and telling when it has changed."""

import ast
import hashlib
import importlib
import importlib.util
import io
import pickle
import sys
import sysconfig
import types
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce, wraps
from pathlib import Path
from typing import Any

import cloudpickle
import numba

from emstudy.errors import InputError, describe, unknown

_INSTALLED = (
    *(sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")),
    str(Path(__file__).parents[1]) + "/",
)
_helpers: set[str] = set()  # the user's modules that loading has imported so far


@dataclass(frozen=True)
class Loaded:
    """A user's function, and a hash of the files that it came from (None if from no file)."""

    function: Callable[..., Any]
    source: str | None = None


def _own_file(module: object) -> str | None:
    """Give the source file of a module that is the user's, and no installed library's."""
    file = str(getattr(module, "__dict__", {}).get("__file__"))
    installed = file.startswith(_INSTALLED) or "-packages" in file
    return file if file.endswith(".py") and not installed else None


def _import(location: str, base: Path) -> types.ModuleType:
    if not location.endswith(".py"):
        return importlib.import_module(location)
    path = base / location
    # Compiled here and not imported, since cached bytecode misses an edit within one second.
    module = types.ModuleType(f"_emstudy_user_{hashlib.sha256(location.encode()).hexdigest()[:8]}")
    module.__file__ = str(path)
    sys.modules.pop(module.__name__, None)
    sys.modules[module.__name__] = module
    exec(compile(path.read_bytes(), str(path), "exec"), module.__dict__)
    return module


def _import_late(module: types.ModuleType, seen: set[str]) -> bool:
    """Import the user's own modules that functions would import only when called."""
    if not (file := _own_file(module)) or file in seen:
        return False
    seen.add(file)
    tree, found = ast.parse(Path(file).read_bytes()), False
    functions = (node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef))
    late = {node for function in functions for node in ast.walk(function)}
    for node in ast.walk(tree):
        names = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names = [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        for name in names:
            with suppress(ImportError, ValueError):  # it may be optional, or no module
                spec = importlib.util.find_spec(name.partition(".")[0])
                ours = spec and _own_file(types.SimpleNamespace(__file__=spec.origin))
                if ours and (node in late or name in sys.modules):
                    found |= _import_late(importlib.import_module(name), seen) | (node in late)
    return found


def _with_modules(function: Callable[..., Any], modules: dict[str, Any]) -> Callable[..., Any]:
    """Make a function carry the modules that it imports when called, to any worker."""

    @wraps(function)
    def call(*arguments: Any, **options: Any) -> Any:
        sys.modules.update(modules)
        return function(*arguments, **options)

    return call


def load(reference: str, base: Path) -> Loaded:
    """Run "file.py:name" (relative to ``base``) or "package.module:name", and get the function.

    The user's modules are marked to travel to workers by value, so workers need no copy.
    """
    location, _, name = reference.replace("\\", "/").rpartition(":")
    if not location or not name or "/" in name:
        raise InputError('write it as "file.py:function" or "package.module:function".')
    if location.endswith(".py") and not (base / location).is_file():
        raise InputError(f"there is no file {base / location}. Paths start from the study file.")
    for helper in _helpers:
        sys.modules.pop(helper, None)
    _helpers.clear()
    before, folder = set(sys.modules), str((base / location).parent)
    sys.path.insert(0, folder)
    writing, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        importlib.invalidate_caches()
        module = _import(location, base)
        late = _import_late(module, set())
    except (Exception, SystemExit) as error:
        raise InputError(f"loading it raised {describe(error)}") from error
    finally:
        sys.path.remove(folder)
        sys.dont_write_bytecode = writing
        _helpers.update(new for new in set(sys.modules) - before if _own_file(sys.modules[new]))
    digest = hashlib.sha256()
    for each in [module, *(sys.modules[new] for new in sorted(_helpers - {module.__name__}))]:
        if _own_file(each):
            cloudpickle.register_pickle_by_value(each)
        with suppress(OSError, TypeError, AttributeError):  # a built-in module has no file
            digest.update(Path(str(each.__file__)).read_bytes().replace(b"\r\n", b"\n"))
    try:
        function: Any = reduce(getattr, name.strip().split("."), module)
    except AttributeError:
        found = [key for key, value in vars(module).items() if callable(value) and key[0] != "_"]
        raise InputError(unknown("function", name, found)) from None
    if not callable(function):
        raise InputError(f"{name} is {type(function).__name__}, not a function.")
    if late and not numba.extending.is_jitted(function):
        function = _with_modules(function, {new: sys.modules[new] for new in sorted(_helpers)})
    return Loaded(function, digest.hexdigest()[:16])


class _Fingerprinter(pickle.Pickler):
    """Pickles a user's functions, classes and modules by their content, for hashing only."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, protocol=5)
        self._seen: dict[int, int] = {}

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, set | frozenset):
            return sorted(map(repr, value))
        if isinstance(value, types.CodeType):
            return value.co_code, value.co_consts, value.co_names
        if isinstance(value, types.ModuleType):
            file = _own_file(value)
            return value.__name__, vars(value).get("__version__"), file and Path(file).read_bytes()
        if numba.extending.is_jitted(value):
            return [value.py_func, repr(value.targetoptions)]
        wrapped = getattr(value, "__wrapped__", None) if callable(value) else None
        if not isinstance(value, types.FunctionType | type):
            return [wrapped] if wrapped else None
        home = sys.modules.get(value.__module__)
        installed = value.__module__ != "__main__" and home and not _own_file(home)
        if installed and "<" not in value.__qualname__:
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

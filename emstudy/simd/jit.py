"""How kernels are compiled, and where the compiled code is kept."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.cpu import CPUTargetOptions

from emstudy.errors import InputError
from emstudy.simd.kernel_files import KernelFiles

_PACKAGE = Path(__file__).resolve().parents[1]
SHARED_SOURCE = "simd", "engine"  # the folders whose compiled code any kernel may call
_REHEARSAL = ContextVar("rehearsal", default=False)


@cache
def source_hash(*folders: str) -> str:
    """Hash the source of some of the package's folders, whatever their line endings."""
    digest = hashlib.sha256()
    for folder in folders:
        for path in sorted((_PACKAGE / folder).rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:16]


@cache
def _file_hash(path: str) -> str:
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


@cache
def _cache_folder() -> str | None:
    """Find a writable folder that belongs to this very source.

    A kernel may use compiled code of its own file, of ``simd`` and of ``engine``. The folder is
    named after the last two, and each kernel's file in it after the first.
    """
    roots = [
        os.environ.get("NUMBA_CACHE_DIR"),
        _PACKAGE / "__pycache__",
        platformdirs.user_cache_dir("emstudy"),
    ]
    for root in filter(None, roots):
        folder = Path(root) / f"kernels-{source_hash(*SHARED_SOURCE)}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


def kernel(function: Callable[..., Any]) -> Any:
    """Compile a function that Python calls, once per install. It may not allocate arrays."""
    config: Any = numba.config
    folder = _cache_folder()
    if folder is None or config.DISABLE_JIT:
        return _compile(function)
    previous = config.CACHE_DIR
    config.CACHE_DIR = folder
    try:
        compiled = _compile(function, cache=True)
    finally:
        config.CACHE_DIR = previous
    # numba has no public way to replace its files. Its own are not checked for damage, so
    # without this private name every process compiles for itself.
    numba_cache = getattr(compiled, "_cache", None)
    if numba_cache is None or not hasattr(numba_cache, "_cache_file"):
        return _compile(function)
    name = f"{function.__module__}.{function.__name__}"
    compiled.files = KernelFiles(Path(folder), name, _file_hash(function.__code__.co_filename))
    numba_cache._cache_file = compiled.files
    return compiled


def awaited(compiled: Any) -> bool:
    """Tell whether a kernel has yet to be compiled, and will then be there for all processes."""
    return hasattr(compiled, "files") and not compiled.files.paths()


def require_compiler() -> None:
    """Raise if numba is switched off."""
    config: Any = numba.config
    if config.DISABLE_JIT:
        raise InputError(
            "NUMBA_DISABLE_JIT is set, but emstudy's engine is written in vector instructions, "
            "which only numba's compiler can run. Unset it. To step through an objective of your "
            "own, leave out its @njit and pass --jobs 1."
        )


def _entry(compiled: Any, arguments: tuple[Any, ...], *, wait: bool = True) -> Any:
    """Load or compile a kernel. Without ``wait``, only compile it, and only if no one else has."""
    require_compiler()
    turn = compiled.files.turn(wait=wait) if awaited(compiled) else nullcontext(False)
    with turn as ours:
        return compiled.compile(tuple(map(numba.typeof, arguments))) if ours or wait else None


def direct(compiled: Any) -> Callable[..., Any]:
    """Wrap a kernel for a loop that always passes the same types.

    numba works out the arguments' types at every call, which costs ten times the call itself.
    """
    entry: Any = None

    def call(*arguments: Any) -> Any:
        nonlocal entry
        if entry is None:
            if _REHEARSAL.get():
                _entry(compiled, arguments, wait=False)
                return 1
            entry = _entry(compiled, arguments)
        return entry(*arguments)

    return call


@contextmanager
def rehearsal() -> Iterator[None]:
    """Make ``direct`` kernels compile and give 1, without running. For a process that ran none.

    One that another process is compiling is passed over, so several processes share the work.
    """
    token = _REHEARSAL.set(True)
    try:
        yield
    finally:
        _REHEARSAL.reset(token)


def routine(function: Callable[..., Any]) -> Any:
    """Compile a function that only kernels call."""
    return _compile(function, no_cpython_wrapper=True)


def inline(function: Callable[..., Any]) -> Any:
    """Compile a small function that only kernels call, and always inline it."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    # No fastmath: it would allow fused and reordered operations, which differ between CPUs.
    options |= {"error_model": "numpy", "no_cfunc_wrapper": True}
    # Reference counts are atomic operations in the inner loops. The option that leaves them out
    # is private; without it kernels are slower, and give the same results.
    if hasattr(CPUTargetOptions, "_nrt"):
        options["_nrt"] = False
    return numba.njit(**options)(function)

"""Compiled kernels on disk: a file for each, checked before use, and made by one process."""

import hashlib
import os
import pickle
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.serialize import dumps

_PATIENCE = 120.0  # seconds to wait for another process, which may have been suspended


class KernelFiles:
    """Stands in for numba's own files, which carry no checksum and share an index.

    A damaged one there ends in an unpickling error, or is run as machine code.
    """

    def __init__(self, folder: Path, name: str, stamp: object) -> None:
        self._folder = folder
        self._name = name
        self._stamp = stamp

    def _path(self, key: object) -> Path:
        """numba's key holds the argument types, the CPU and the bytecode."""
        digest = hashlib.sha256(repr((key, self._stamp, numba.__version__)).encode())
        return self._folder / f"{self._name}-{digest.hexdigest()[:16]}.nbc"

    @staticmethod
    def _checksum(path: Path, content: bytes) -> bytes:
        return hashlib.sha256(path.name.encode() + content).digest()

    def load(self, key: object) -> Any:
        """Read compiled code. Give None if it is absent or damaged."""
        with suppress(OSError):
            path = self._path(key)
            raw = path.read_bytes()
            checksum = raw[:32]
            content = raw[32:]
            if checksum == self._checksum(path, content):
                return pickle.loads(content)
        return None

    def save(self, key: object, compiled: object) -> None:
        """Write compiled code whole or, as on a full disk, not at all."""
        path = self._path(key)
        content = dumps(compiled)
        partial = path.with_suffix(f".{uuid.uuid4().hex[:8]}")
        with suppress(OSError):
            try:
                partial.write_bytes(self._checksum(path, content) + content)
                os.replace(partial, path)
            finally:
                partial.unlink(missing_ok=True)

    def paths(self) -> list[Path]:
        """List the files, which may be for other types or other CPUs."""
        return list(self._folder.glob(f"{self._name}-*.nbc"))

    def flush(self) -> None:
        """Remove the files."""
        for path in self.paths():
            path.unlink(missing_ok=True)

    @contextmanager
    def turn(self, *, wait: bool) -> Iterator[bool]:
        """Keep other processes from compiling this kernel. Give False if one is doing so."""
        from filelock import FileLock, Timeout

        with ExitStack() as stack:
            path = self._folder / f"{self._name}.lock"
            ours = True
            timeout = _PATIENCE if wait else 0.0
            try:
                stack.enter_context(FileLock(path, timeout, fallback_to_soft=False))
            except Timeout:
                ours = False
            except OSError:  # no locks here, so each process compiles for itself
                pass
            yield ours

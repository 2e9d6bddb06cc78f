"""One writer for a folder, whatever its file system.

Many clusters have no flock, or one that holds only within a node. So each writer also leaves a
claim of its own, and then looks for others'. Two that start together may both give way, but
never both go on.
"""

import errno
import hashlib
import os
import re
import socket
import threading
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import psutil
from filelock import FileLock, Timeout

LAPSE = 60  # seconds after which another machine's claim that was not renewed is void
_RENEWAL = 5  # seconds between renewals of our own claim
# What a file system without flock answers. 524 is Linux's ENOTSUPP, which Python does not name.
_NO_FLOCK = {errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL, 524}


class BusyError(Exception):
    """Another process holds the folder. The text, if any, continues a sentence that says so."""


def _host() -> str:
    return hashlib.sha256(socket.gethostname().encode()).hexdigest()[:8]


def _born(pid: int) -> int | None:
    """Give the second in which a process began, as its id may be used again. None if it ended."""
    try:
        process = psutil.Process(pid)
        ended = process.status() == psutil.STATUS_ZOMBIE
        return None if ended else int(process.create_time() - psutil.boot_time() + 0.005)
    except psutil.Error:
        return None


def _check(claim: Path, now: float) -> None:
    """Raise if another writer's claim holds, and otherwise remove it."""
    named = re.fullmatch(r"writer-(\w+)-(\d+)-(-?\w+)-\w+", claim.name)
    if not named:
        return
    host, pid, born = named.groups()
    with suppress(FileNotFoundError):
        if host == _host():
            if str(_born(int(pid))) == born:
                raise BusyError
        elif now - claim.stat().st_mtime < LAPSE:
            raise BusyError(f", on another machine. If it has died, try again in {LAPSE} s")
        claim.unlink()


@contextmanager
def _claim(folder: Path) -> Iterator[None]:
    own = folder / f"writer-{_host()}-{os.getpid()}-{_born(os.getpid())}-{uuid.uuid4().hex[:8]}"
    ended = threading.Event()

    def renew() -> None:
        while not ended.wait(_RENEWAL):
            with suppress(OSError):
                os.utime(own)

    try:
        own.touch()
        now = own.stat().st_mtime  # by the file server's clock, as the others are
        for other in set(folder.glob("writer-*")) - {own}:
            _check(other, now)
        threading.Thread(target=renew, daemon=True).start()
        yield
    finally:
        ended.set()
        own.unlink(missing_ok=True)


@contextmanager
def alone(folder: Path) -> Iterator[None]:
    """Hold a folder during the block, or raise ``BusyError`` at once."""
    with ExitStack() as stack:
        try:
            lock = FileLock(folder / "emstudy.lock", blocking=False, fallback_to_soft=False)
            stack.enter_context(lock)
        except Timeout:
            raise BusyError from None
        except OSError as error:
            if error.errno not in _NO_FLOCK:
                raise
        stack.enter_context(_claim(folder))
        yield

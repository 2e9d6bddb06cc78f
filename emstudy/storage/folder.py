"""A results folder: one writer at a time, and old results whole until new ones are.

New files are written under .work/staging. Renaming that to .work/ready is the moment at which
they replace the old ones. They are then moved into place, and if that is cut short, whoever
opens the folder next finishes it.
"""

import errno
import hashlib
import os
import re
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from emstudy.errors import DamagedError, InputError
from emstudy.filenames import MANIFEST, RUNS, STYLE
from emstudy.storage import locking
from emstudy.storage.manifest import read_manifest

WORK = ".work"
CHECKSUMS = "checksums.txt"
_MARK = ".gitignore"  # in WORK; it also shows that emstudy has written here
_LITTER = {".DS_Store", "Thumbs.db", ".gitkeep", "lost+found"}  # an empty folder may hold these


def checksums(directory: Path) -> dict[str, str]:
    """Read the list of the report's files, with their SHA-256."""
    digests = {}
    try:
        for line in (directory / CHECKSUMS).read_text().splitlines():
            digest, name = line.split("  ", 1)
            # Listed files may be deleted later, so no name may lead out of the folder.
            if re.fullmatch(r"(\w+/)?\w[\w.-]*", name):
                digests[name] = digest
    except (OSError, ValueError):
        return {}
    return digests


def write_files(directory: Path, files: dict[str, bytes]) -> None:
    """Write the report's files, and their list."""
    listing = ""
    for name in sorted(files):
        listing += f"{hashlib.sha256(files[name]).hexdigest()}  {name}\n"
    for name, content in {**files, CHECKSUMS: listing.encode()}.items():
        (directory / name).parent.mkdir(parents=True, exist_ok=True)
        (directory / name).write_bytes(content)


def _check_ours(directory: Path) -> None:
    """Refuse a folder that holds anything but our results, whole or damaged."""
    if directory.exists() and not directory.is_dir():
        raise InputError(f"{directory} is a file; results need a folder.")
    worked_in = (directory / WORK / _MARK).exists()
    if (directory / MANIFEST).exists():
        try:
            read_manifest(directory)
        except DamagedError:
            if not (worked_in or (directory / RUNS).exists()):
                raise
    elif not worked_in:
        names = {path.name for path in directory.glob("*")}
        foreign = sorted(names - _LITTER - {WORK})
        if foreign:
            raise InputError(
                f"{directory} holds something other than emstudy's results ({foreign[0]}), and is "
                "left alone. Choose another folder with --out."
            )


def check_related(directory: Path, name: str, functions: set[str], advice: str = "") -> None:
    """Refuse to replace the results of a study that has another name and only other problems."""
    if (directory / MANIFEST).exists():
        with suppress(DamagedError, KeyError, TypeError):
            old = read_manifest(directory)
            before = {info.get("formula") or info["function"] for info in old["cases"]}
            if old["study"]["name"] != name and not before & functions:
                raise InputError(
                    f"{directory} holds the results of another study, {old['study']['name']!r}. "
                    + (advice or "Choose another folder with --out, or replace them with --fresh.")
                )


def _move_in(directory: Path) -> None:
    """Move finished files into place, the manifest last, and drop those of the old report."""
    ready = directory / WORK / "ready"
    if (ready / CHECKSUMS).exists():
        for name in checksums(directory).keys() - checksums(ready).keys():
            (directory / name).unlink(missing_ok=True)
    for path in sorted(ready.rglob("*"), key=lambda path: path.name == MANIFEST):
        if path.is_file():
            target = directory / path.relative_to(ready)
            target.parent.mkdir(exist_ok=True)
            os.replace(path, target)
    shutil.rmtree(ready, ignore_errors=True)


def settle(directory: Path) -> None:
    """Finish a replacement that is under way, or was cut short."""
    while (directory / WORK / "ready").exists():
        try:
            with locking.alone(directory / WORK):
                _move_in(directory)
                return
        except locking.BusyError:
            time.sleep(0.05)


@contextmanager
def writing(directory: Path) -> Iterator[Path]:
    """Lock a results folder, and give a folder for new files. They go in if the block ends well."""
    _check_ours(directory)
    work = directory / WORK
    staging = work / "staging"
    lock = ExitStack()
    try:
        work.mkdir(parents=True, exist_ok=True)
        (work / _MARK).write_text("*\n")
        lock.enter_context(locking.alone(work))
    except locking.BusyError as busy:
        raise InputError(f"another emstudy process is writing to {directory}{busy}.") from None
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise
        raise InputError(f"cannot write to {directory}: {error.strerror}.") from None
    try:
        _move_in(directory)
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        if (directory / STYLE).is_file():  # the style applies to new results too
            shutil.copyfile(directory / STYLE, staging / STYLE)
        yield staging
        for path in filter(Path.is_file, staging.rglob("*")):
            with path.open("r+b") as file:
                os.fsync(file)
        staging.rename(work / "ready")
        _move_in(directory)
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        lock.close()

"""The files of a folder or an archive, by their relative names. Nothing is ever written."""

import gzip
import io
import os
import posixpath
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath, PureWindowsPath

from emstudy.errors import InputError
from emstudy.filenames import MANIFEST, RUNS
from emstudy.logs.logged import natural, quoted

MOST_BYTES = 2**30  # of an archive, unpacked
MOST_MEMBERS = 100_000
ARCHIVES = (".zip", ".tgz", ".gz", ".tar")


@dataclass(frozen=True)
class Files:
    """A tree of files. ``load`` gives None for a name that is not in it."""

    title: str  # the folder's or archive's own name
    names: list[str]
    load: Callable[[str], bytes | None]
    root: Path = Path()  # the folder or archive

    def place(self, name: str) -> tuple[str, ...]:
        """Give the parts of the path of the folder that holds a file."""
        return (*self.root.resolve().parts, *PurePosixPath(name).parent.parts)

    def shown(self, name: str) -> str:
        """Name a file for a reader, without saying where the tree is."""
        return posixpath.join(self.title, name)


def beside(name: str, relative: str) -> str:
    """Follow a path that the file ``name`` gives, perhaps with backslashes."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(name), relative.replace("\\", "/")))


def _hidden(part: str) -> bool:
    return part.startswith((".", "~$", "__MACOSX")) and part != ".."


def holds_results(path: Path) -> bool:
    """Tell a results folder of emstudy, whose tables are no logs."""
    return os.path.isfile(path / MANIFEST) and os.path.isfile(path / RUNS)


def _walk(root: Path) -> Iterator[str]:
    def refuse(error: OSError) -> None:
        raise error

    for place, folders, names in os.walk(root, onerror=refuse):
        for name in list(folders):
            if _hidden(name) or holds_results(Path(place, name)):
                folders.remove(name)  # so that the walk does not enter it
        for name in names:
            if not _hidden(name):
                yield Path(place, name).relative_to(root).as_posix()


def folder(root: Path, only: str | None = None) -> Files:
    """Open a folder. With ``only``, list that file alone; those it refers to still load."""

    def load(name: str) -> bytes | None:
        path = PureWindowsPath(name)  # knows the separators and roots of every system
        inside = not path.anchor and ".." not in path.parts
        return (root / name).read_bytes() if inside and os.path.isfile(root / name) else None

    if only:
        return Files("", [only], load, root)
    return Files(root.resolve().name, sorted(_walk(root), key=natural), load, root)


def _check_size(path: Path, size: int, members: int) -> None:
    if size > MOST_BYTES or members > MOST_MEMBERS:
        raise InputError(
            f"{quoted(path.name)} unpacks to more than {MOST_BYTES / 2**30:g} GiB or "
            f"{MOST_MEMBERS:,} files, the limit for an archive. If you trust it, unpack it and "
            "give the folder."
        )


def _zipped(path: Path) -> Iterator[tuple[str, bytes]]:
    with zipfile.ZipFile(path) as archive:
        members = [member for member in archive.infolist() if not member.is_dir()]
        _check_size(path, sum(member.file_size for member in members), len(members))
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise zipfile.BadZipFile("it is not compressed by Deflate")  # so has no bound
            with archive.open(member) as file:
                yield member.filename, file.read(member.file_size)


def _tarred(path: Path) -> Iterator[tuple[str, bytes]]:
    class Member(tarfile.TarInfo):
        """Checks each header's size, those of long names too, before anything is read."""

        size_so_far = 0
        headers = 0

        def _proc_member(self, archive: tarfile.TarFile) -> tarfile.TarInfo:
            Member.size_so_far += abs(self.size)
            Member.headers += 1
            _check_size(path, Member.size_so_far, Member.headers // 2)
            return super()._proc_member(archive)  # type: ignore[misc]

    # tarfile has no public hook for this, so an empty file shows whether it still calls ours.
    tarfile.open(fileobj=io.BytesIO(tarfile.TarInfo("empty").tobuf()), tarinfo=Member).close()
    if not Member.headers:
        raise InputError(
            f"{quoted(path.name)}: this version of Python gives no way to limit what a tar "
            "archive unpacks to. Unpack it and give the folder."
        )
    Member.headers = 0

    size = 0
    with tarfile.open(path, tarinfo=Member) as archive:
        for count, member in enumerate(archive, 1):
            size += member.size
            _check_size(path, size, count)
            file = archive.extractfile(member) if member.isfile() else None
            if file:
                yield member.name, file.read()


def _gzipped(path: Path) -> Iterator[tuple[str, bytes]]:
    with gzip.open(path) as file:
        while file.read(2**24):  # measured first, so that too much is never held
            _check_size(path, file.tell(), 1)
        file.rewind()
        yield path.stem, file.read()


def archive(path: Path) -> Files:
    """Read an archive into memory. Links in it are not followed."""
    name = path.name.lower()
    if name.endswith((".tar", ".tgz", ".tar.gz")):
        members = _tarred(path)
    elif name.endswith(".zip"):
        members = _zipped(path)
    else:
        members = _gzipped(path)
    try:
        contents = {beside("", member): data for member, data in members}
    except InputError:
        raise
    except (
        tarfile.TarError,
        zipfile.BadZipFile,
        gzip.BadGzipFile,
        zlib.error,
        EOFError,
        RuntimeError,  # a password is needed
        ValueError,
    ) as error:
        cause = str(error).partition("\n")[0].rstrip(":")
        raise InputError(
            f"{quoted(path.name)} is cut off, damaged or not an archive that can be read: "
            f"{quoted(cause)}."
        ) from None
    names = []
    for name in contents:
        if not any(map(_hidden, name.split("/"))):
            names.append(name)
    return Files(path.name, sorted(names, key=natural), contents.get, path)

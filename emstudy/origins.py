"""Whose a file of code is: the user's, ours, Python's or an installed library's."""

import enum
import os
import sysconfig


class Origin(enum.Enum):
    """Where a file of code comes from."""

    USER = enum.auto()
    EMSTUDY = enum.auto()
    STANDARD = enum.auto()
    INSTALLED = enum.auto()


def _folders(*names: str) -> tuple[str, ...]:
    return tuple(sysconfig.get_path(name) + os.sep for name in names)


_EMSTUDY = os.path.dirname(__file__) + os.sep
_STANDARD = (*_folders("stdlib", "platstdlib"), "<frozen")
_INSTALLED = _folders("purelib", "platlib")
_INSTALL_FOLDERS = {"site-packages", "dist-packages"}  # of any environment on the path
_CYTHON = (".pyx", ".pxd", ".pxi")  # tracebacks give these without the folder they lie in


def origin(file: str) -> Origin:
    """Tell whose a file is, from a module's ``__file__`` or the file name in a traceback."""
    if file.startswith(_EMSTUDY):
        return Origin.EMSTUDY
    # Installed libraries come before the standard library, inside whose folder they may lie.
    folders = file.replace("\\", "/").split("/")
    if file.startswith(_INSTALLED) or _INSTALL_FOLDERS.intersection(folders):
        return Origin.INSTALLED
    if file.endswith(_CYTHON):
        return Origin.INSTALLED
    if file.startswith(_STANDARD):
        return Origin.STANDARD
    return Origin.USER


def in_library(file: str) -> bool:
    """Tell whether a file is anyone's but the user's."""
    return origin(file) is not Origin.USER

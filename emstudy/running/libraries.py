"""The libraries on whose versions a case's runs depend, so that a cluster's can be compared."""

import functools
import importlib
import sys
import warnings
from collections.abc import Iterable, Mapping
from contextlib import suppress
from importlib import metadata

from emstudy.errors import InputError
from emstudy.storage import manifest
from emstudy.study.case import Case
from emstudy.usercode.reachable import Walk

_PYTHON = "python"
_OF_NO_RUN = {"emstudy", "numba", "pandas"}  # a manifest lists them, but no run's bits need them
_STANDARD = sys.stdlib_module_names - {"__main__"}
_distributions = functools.cache(metadata.packages_distributions)


def used(cases: list[Case]) -> list[str]:
    """List the libraries of the cases whose arithmetic is not all ours."""
    foreign = [case for case in cases if not case.info.portable]
    names: set[str] = set()
    if foreign:
        names = set(manifest.versions(foreign)) - _OF_NO_RUN
    for case in foreign:
        walk = Walk(case.problem.function, case.optimizer.code, case.optimizer.options)
        packages = walk.packages()
        names.update(filter(_version, packages - _STANDARD))
    return sorted(names - _STANDARD - {"", "emstudy"})


@functools.cache
def _version(name: str) -> str | None:
    if name == _PYTHON:
        return "{}.{}".format(*sys.version_info)
    if name in _distributions():
        with suppress(Exception), warnings.catch_warnings(action="ignore"):
            stated = getattr(importlib.import_module(name), "__version__", None)
            return str(stated or metadata.version(_distributions()[name][0]))
    return None


def versions(names: Iterable[str]) -> dict[str, str]:
    """Give the versions of those that are installed here."""
    installed = {}
    for name in names:
        version = _version(name)
        if version:
            installed[name] = version
    return installed


def compare(expected: Mapping[str, str], found: Mapping[str, str], worker: str) -> None:
    """Raise unless a worker has the same versions.

    One that it lacks mixes no runs: either it is never imported, or the task fails.
    """
    for name, version in found.items():
        if version != expected[name]:
            raise InputError(
                f"version mismatch: {worker} has {name} {version}, and this process has "
                f"{expected[name]}. The runs depend on it. Install the same version everywhere."
            )

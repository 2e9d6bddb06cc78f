"""The methods by name. Every module of this folder is imported, and registers its own."""

import importlib
import pkgutil
from collections.abc import Callable, Mapping
from functools import cache
from typing import TypeVar

from emstudy import methods
from emstudy.methods.base import Optimizer

K = TypeVar("K", bound=type[Optimizer])
_KINDS: dict[str, tuple[type[Optimizer], str]] = {}


def register(descriptions: Mapping[str, str]) -> Callable[[K], K]:
    """Make a class answer to some names. One with no description stands for a user's code."""

    def add(optimizer: K) -> K:
        for name, text in descriptions.items():
            _KINDS[name] = (optimizer, text)
        return optimizer

    return add


@cache
def _kinds() -> dict[str, tuple[type[Optimizer], str]]:
    for module in pkgutil.walk_packages(methods.__path__, f"{methods.__name__}."):
        importlib.import_module(module.name)
    return _KINDS


def kind(name: str) -> type[Optimizer]:
    """Give the class that runs a method."""
    return _kinds()[name][0]


def names() -> dict[str, str]:
    """Describe the methods that a study can name."""
    described = {}
    # Sorted by module, so that the order does not depend on which was imported first.
    for name in sorted(_kinds(), key=lambda name: kind(name).__module__):
        _, text = _kinds()[name]
        if text:
            described[name] = text
    return described

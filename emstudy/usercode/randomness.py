"""Random state that a user's code draws from: NumPy's, Python's, and generators that it keeps."""

import hashlib
import pickle
import random
import runpy
import sys
import types
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from emstudy.arrays import Array

# The objects behind the modules' own functions.
GLOBAL: tuple[Any, ...] = (np.random.mtrand._rand, vars(random)["_inst"])


def generators(values: Iterable[object]) -> tuple[Any, ...]:
    """Pick out the generators that can be seeded, other than the global ones."""
    kinds = np.random.Generator, np.random.RandomState, random.Random
    found = []
    for value in values:
        can_be_seeded = isinstance(value, kinds) and not isinstance(value, random.SystemRandom)
        if can_be_seeded and value not in GLOBAL:
            found.append(value)
    return tuple(found)


@cache
def _private_random() -> types.SimpleNamespace:
    return types.SimpleNamespace(**runpy.run_module("random"))


@contextmanager
def detached(*packages: str) -> Iterator[None]:
    """Lend some packages a copy of Python's ``random``, so that their threads disturb no run."""
    private = _private_random()
    replaced = []
    try:
        for name, module in sys.modules.copy().items():
            if name.partition(".")[0] not in packages:
                continue
            for key, value in vars(module).copy().items():
                if value is random:
                    substitute = private
                elif type(value) is types.MethodType and value.__self__ is GLOBAL[1]:
                    substitute = getattr(private, value.__name__)
                else:
                    continue
                replaced.append((module, key, value))
                setattr(module, key, substitute)
        yield
    finally:
        for module, key, value in replaced:
            setattr(module, key, value)


def _state(source: Any) -> Any:
    if isinstance(source, np.random.Generator):
        return source.bit_generator.state
    if isinstance(source, random.Random):
        return source.getstate()
    return source.get_state(legacy=False)


def _set_state(source: Any, state: Any) -> None:
    if isinstance(source, np.random.Generator):
        source.bit_generator.state = state
    elif isinstance(source, random.Random):
        source.setstate(state)
    else:
        source.set_state(state)


def seed_all(sources: Iterable[Any], key: bytes) -> None:
    """Give each source a stream of its own, which depends on nothing but the key."""
    for index, source in enumerate(sources):
        digest = hashlib.blake2b(b"%d %b" % (index, key), digest_size=16).digest()
        words = np.frombuffer(digest, "<u4")
        if isinstance(source, np.random.Generator):
            _set_state(source, type(source.bit_generator)(words).state)
        else:
            source.seed(digest if isinstance(source, random.Random) else words)


class SavedRandomness:
    """The state of some sources. As a context manager, it puts that state back."""

    def __init__(self, sources: Iterable[Any]) -> None:
        self._states = [(source, _state(source)) for source in sources]

    def changed(self) -> bool:
        """Tell whether anything has drawn from them since."""
        for source, saved in self._states:
            now = _state(source)
            if isinstance(source, random.Random):
                if now != saved:
                    return True
            elif pickle.dumps(now) != pickle.dumps(saved):  # NumPy's states hold arrays
                return True
        return False

    def restore(self) -> None:
        """Undo all draws since."""
        for source, state in self._states:
            _set_state(source, state)

    def __enter__(self) -> "SavedRandomness":
        return self

    def __exit__(self, *_: object) -> None:
        self.restore()


@dataclass
class Noise:
    """How to seed each call of an objective that draws from ``sources``."""

    sources: tuple[Any, ...]
    key: bytes
    batches: int | None = None  # so far, where they all belong to one run

    def seed(self, point: Array, row: int) -> None:
        """Seed by the point and, within one run, by the place of the call too."""
        place = b"" if self.batches is None else b"%d %d" % (self.batches, row)
        seed_all(self.sources, self.key + place + point.tobytes())


NOISE: ContextVar[Noise | None] = ContextVar("noise", default=None)


@contextmanager
def noise(rule: Noise | None) -> Iterator[None]:
    """Set how objectives are seeded. With None, they draw from the state as it stands."""
    token = NOISE.set(rule if rule and rule.sources else None)
    try:
        yield
    finally:
        NOISE.reset(token)

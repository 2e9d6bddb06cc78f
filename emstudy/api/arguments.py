"""Checking the arguments of a function by the rules of a study file."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any, TypeVar

from emstudy.engine.method import METHODS, Method
from emstudy.errors import InputError, unknown
from emstudy.problems.catalogue import canonical
from emstudy.simd import streams
from emstudy.study.keys import MethodEntry, Study

T = TypeVar("T")


def checked(name: str, value: Any, read: Callable[[Any], T]) -> T:
    """Read one argument, or complain with its name and value."""
    try:
        return read(value)
    except (ValueError, TypeError) as error:
        raise InputError(f"{name} = {value!r}: {error}") from None


def seed(rng: streams.Seed) -> int:
    """Read an ``rng`` argument."""
    return checked("rng", rng, streams.as_seed)


def method(name: str, **settings: Any) -> Method:
    """Read an EM method and its settings."""
    if not isinstance(name, str):
        raise InputError(f"method = {name!r}: give a name. Other arguments go by keyword (args=).")
    if "seed" in settings:
        raise InputError("unknown setting 'seed'. Did you mean 'rng'?")
    name = canonical("method", name, list(METHODS))
    valid = [field.name for field in fields(Method)][1:]  # the first field is the name
    for key in settings.keys() - valid:
        raise InputError(unknown("setting", key, valid))
    try:
        entry: MethodEntry = Study(problem="sphere", method={"name": name, **settings}).method[0]
    except InputError as error:
        raise InputError(str(error).replace("method 1: ", "")) from None
    values = {}
    for key, given in settings.items():
        if given is None:
            continue
        value = getattr(entry, key)
        if isinstance(value, list):  # in a study, several values are a sweep
            if len(value) > 1:
                raise InputError(f"{key} = {given!r}: give one value.")
            value = value[0]
        values[key] = value
    if values.get("population") == 1:
        raise InputError("population = 1: it must be at least 2.")
    return Method(name, **values)

"""A study's entries with their sweeps unrolled, and with labels that tell them apart."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from emstudy.errors import InputError
from emstudy.problems.problem import code_name
from emstudy.study.keys import MethodEntry, Study
from emstudy.usercode.loading import Loaded, load

SYMBOLS = {
    "dimension": "n",
    "shift": "shift",
    "flatten": "flatten",
    "scale": "scale",
    "population": "m",
    "nu": "nu",
    "sigma": "sigma",
}
LISTS = {
    "problem": ("function", "instance", "dimension", "shift", "flatten", "scale"),
    "method": ("population", "nu", "sigma"),
}
_UNNAMED = ("function", "instance")  # these are part of a problem's name already
_CODE = ("objective", "optimizer", "step")


@dataclasses.dataclass
class Variant:
    """One entry of the study with one value from each of its lists."""

    entry: Any
    index: int
    values: dict[str, Any]
    swept: list[str]
    family: str = ""  # the label without the swept values
    label: str = ""
    code: Loaded | None = None


def unrolled(entry: Any, section: str) -> dict[str, list[Any]]:
    """Give an entry's lists, of which each combination of values is a variant."""
    lists = {}
    for key in LISTS[section]:
        if getattr(entry, key):
            lists[key] = getattr(entry, key)
    return lists | getattr(entry, "sweep", {})


def _code_of(study: Study, section: str, index: int, entry: Any) -> Loaded | None:
    """Load the user's function that an entry gives, if it gives one."""
    for key in _CODE:
        source = getattr(entry, key, None)
        if source is None:
            continue
        arguments = [getattr(entry, name, None) for name in ("args", "options", "sweep")]
        with at(study, section, index, key, f"{key} = {source!r}: "):
            if isinstance(source, str):
                return load(source, study.base, arguments)
            return Loaded(source) if source else None
    return None


def variants(study: Study, section: str) -> Iterator[Variant]:
    """Load the code that a section names, and unroll its lists."""
    for index, entry in enumerate(getattr(study, section)):
        lists = unrolled(entry, section)
        swept = []
        for key, choices in lists.items():
            if len(choices) > 1 and key not in _UNNAMED:
                swept.append(key)
        code = _code_of(study, section, index, entry)
        for values in itertools.product(*lists.values()):
            yield Variant(entry, index, dict(zip(lists, values, strict=True)), swept, code=code)


@contextmanager
def at(
    study: Study, section: str, index: int, key: str | None = None, lead: str = ""
) -> Iterator[None]:
    """Begin any complaint with its place in the study. By default its first word is the key."""
    try:
        yield
    except InputError as error:
        place = study.place(section, index, key or str(error).split()[0].rstrip(":"))
        raise InputError(f"{place}{lead}{error}") from error.__cause__


def _with_values(name: str, values: dict[str, Any], keys: list[str]) -> str:
    """Add some values to a name, as in "sphere n=2"."""
    words = [name]
    for key in keys:
        if key not in values:
            continue
        word = f"{SYMBOLS.get(key, key)}={values[key]}"
        if not isinstance(values[key], str):
            word = word.removesuffix(".0")
        words.append(word)
    return " ".join(words)


def _differing_keys(group: list[Variant]) -> list[str]:
    """List the keys that none of the variants sweeps, and on which they disagree."""
    differing = []
    for key in SYMBOLS:
        is_swept = any(key in variant.swept for variant in group)
        distinct = {variant.values.get(key) for variant in group}
        if not is_swept and len(distinct) > 1:
            differing.append(key)
    return differing


def _label(variant: Variant) -> str:
    return _with_values(variant.family, variant.values, variant.swept)


def tell_apart(variants: list[Variant]) -> None:
    """Tell entries of one name apart by the values in which they differ, or else by number."""
    for name in {variant.family for variant in variants}:
        group = [variant for variant in variants if variant.family == name]
        differing = _differing_keys(group)
        for variant in group:
            variant.family = _with_values(name, variant.values, differing)
    counts = Counter(_label(variant) for variant in variants)
    clashing = set()
    for variant in variants:
        if counts[_label(variant)] > 1:
            clashing.add(variant.index)
    for variant in variants:
        if variant.index in clashing:
            variant.family += f" #{variant.index + 1}"
        variant.label = _label(variant)


def _method_name(entry: MethodEntry) -> str:
    name = entry.name or code_name(entry.optimizer or entry.step)
    return f"{name}+local" if entry.local else name


def _settings_as_text(entry: MethodEntry) -> dict[str, str]:
    local = entry.model_dump(include={"local_iterations", "local_delta"}, exclude_none=True)
    settings = {}
    for key, value in (entry.options | local).items():
        settings[key] = code_name(value) if callable(value) else str(value)
    return settings


def name_methods(methods: list[Variant]) -> None:
    """Give each method its label or else its name, with any settings that its namesakes vary."""
    namesakes: dict[str, list[dict[str, str]]] = {}  # the settings of the methods of each name
    for variant in methods:
        if not variant.entry.label:
            name = _method_name(variant.entry)
            namesakes.setdefault(name, []).append(_settings_as_text(variant.entry))
    for variant in methods:
        if variant.entry.label:
            variant.family = variant.entry.label
            continue
        name = _method_name(variant.entry)
        family = name
        for key, value in sorted(_settings_as_text(variant.entry).items()):
            if any(other.get(key) != value for other in namesakes[name]):
                family += f" {key}={value}"
        on_one_line = " ".join(family.split())
        variant.family = on_one_line[:100]

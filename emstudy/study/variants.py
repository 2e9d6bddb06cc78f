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
    lists = {key: getattr(entry, key) for key in LISTS[section] if getattr(entry, key)}
    return lists | getattr(entry, "sweep", {})


def variants(study: Study, section: str) -> Iterator[Variant]:
    """Load the code that a section names, and unroll its lists."""
    for index, entry in enumerate(getattr(study, section)):
        lists = unrolled(entry, section)
        swept = [key for key, values in lists.items() if len(values) > 1 and key not in _UNNAMED]
        key = next((key for key in _CODE if getattr(entry, key, None) is not None), "name")
        source = getattr(entry, key) if key in _CODE else None
        arguments = [getattr(entry, name, None) for name in ("args", "options", "sweep")]
        code: Loaded | None
        with at(study, section, index, key, f"{key} = {source!r}: "):
            if isinstance(source, str):
                code = load(source, study.base, arguments)
            else:
                code = source and Loaded(source)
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
    pairs = ((SYMBOLS.get(key, key), values[key]) for key in keys if key in values)
    shown = (f"{k}={v}".removesuffix("" if isinstance(v, str) else ".0") for k, v in pairs)
    return " ".join([name, *shown])


def tell_apart(variants: list[Variant]) -> None:
    """Tell entries of one name apart by the values in which they differ, or else by number."""
    for name in {variant.family for variant in variants}:
        group = [variant for variant in variants if variant.family == name]
        fixed = [key for key in SYMBOLS if not any(key in variant.swept for variant in group)]
        differing = [key for key in fixed if len({v.values.get(key) for v in group}) > 1]
        for variant in group:
            variant.family = _with_values(name, variant.values, differing)
    counts = Counter(_with_values(v.family, v.values, v.swept) for v in variants)
    clashing = {v.index for v in variants if counts[_with_values(v.family, v.values, v.swept)] > 1}
    for variant in variants:
        variant.family += f" #{variant.index + 1}" * (variant.index in clashing)
        variant.label = _with_values(variant.family, variant.values, variant.swept)


def name_methods(methods: list[Variant]) -> None:
    """Give each method its label or else its name, with any settings that its namesakes vary."""

    def settings(entry: MethodEntry) -> dict[str, Any]:
        local = entry.model_dump(include={"local_iterations", "local_delta"}, exclude_none=True)
        return {
            k: code_name(v) if callable(v) else str(v) for k, v in (entry.options | local).items()
        }

    names = [
        (m.entry.name or code_name(m.entry.optimizer or m.entry.step))
        + ("+local" if m.entry.local else "")
        for m in methods
    ]
    for variant, name in zip(methods, names, strict=True):
        namesakes = [
            m for m, n in zip(methods, names, strict=True) if n == name and not m.entry.label
        ]
        varied = (
            f"{key}={value}"
            for key, value in sorted(settings(variant.entry).items())
            if any(settings(other.entry).get(key) != value for other in namesakes)
        )
        variant.family = variant.entry.label or " ".join(" ".join([name, *varied]).split())[:100]

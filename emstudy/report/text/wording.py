"""The report's words, which are kept in the TOML files beside this one."""

import tomllib
from functools import cache
from pathlib import Path
from typing import Any

import jinja2

from emstudy.analysis.quantity import Quantity, exact
from emstudy.report.text import phrases


def _written(value: object) -> object:
    """Write a number that a template prints, as a sentence needs it."""
    if isinstance(value, Quantity):
        return phrases.spoken(value)
    if isinstance(value, int):
        return f"{value:,}"
    if isinstance(value, float):
        return exact(value)
    return value


_TEMPLATES = jinja2.Environment(undefined=jinja2.StrictUndefined, finalize=_written)
_TEMPLATES.filters |= {"listed": phrases.listed, "counted": phrases.counted, "some": phrases.some}


@cache
def book(name: str) -> dict[str, Any]:
    """Read the TOML file of that name."""
    path = Path(__file__).with_name(f"{name}.toml")
    return tomllib.loads(path.read_text(encoding="utf-8"))


@cache
def _template(source: str) -> jinja2.Template:
    on_one_line = " ".join(source.split())
    return _TEMPLATES.from_string(on_one_line)


def fill(source: str, /, **facts: object) -> str:
    """Fill a template in. Facts are never read as templates."""
    return _template(source).render(facts).strip()


def say(key: str, /, **facts: object) -> str:
    """Give the sentence that wording.toml has under a dotted key."""
    entry: Any = book("wording")
    for part in key.split("."):
        entry = entry[part]
    return fill(entry, **facts)

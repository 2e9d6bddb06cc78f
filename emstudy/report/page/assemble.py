"""Putting the page together."""

import base64
from collections.abc import Mapping
from importlib import resources
from typing import Any

from jinja2.utils import htmlsafe_json_dumps
from markupsafe import Markup

from emstudy.analysis.tables import Analysis
from emstudy.report.document import Document
from emstudy.report.formats.pages import environment
from emstudy.report.page import curves
from emstudy.report.page.citing import Citations
from emstudy.running.playback import recordings

_UPLOT = "vendor/uplot-1.6.32"
# One script is made of these, in this order. Each uses names from those before it.
_SCRIPTS = "basics copying tables chart choices views explorer landscape player"


def _source(path: str) -> str:
    return resources.files("emstudy.report.page").joinpath(path).read_text(encoding="utf-8")


def _own(*paths: str) -> Markup:
    """Join source files, less their indentation and their lines of comment."""
    kept = []
    for path in paths:
        for line in _source(path).splitlines():
            code = line.strip()
            if code and not code.startswith("//"):
                kept.append(code)
    return Markup("\n".join(kept))


def _player(results: Analysis) -> dict[str, Any] | None:
    return results.playback if results.playback.get("format") == recordings.FORMAT else None


def html(results: Analysis, document: Document, images: Mapping[str, bytes]) -> str:
    """Write report.html, with its figures, data and scripts inside it."""
    citations = Citations(results.numbers, document)
    data = {"explorer": curves.explorer(results, citations), "player": _player(results)}
    library = f"/*!\n{_source(f'{_UPLOT}/LICENSE')}*/\n{_source(f'{_UPLOT}/uPlot.iife.min.js')}"
    template = environment().get_template("report.html")
    return template.render(
        document=document,
        images={name: base64.b64encode(image).decode() for name, image in images.items()},
        citations=citations,
        parts=data,
        data=htmlsafe_json_dumps(data, separators=(",", ":"), ensure_ascii=False, allow_nan=False),
        library=Markup(library),
        style=_own(f"{_UPLOT}/uPlot.min.css", "page.css"),
        script=_own(*(f"scripts/{name}.js" for name in _SCRIPTS.split())),
    )

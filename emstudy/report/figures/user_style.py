"""A user's matplotlib style, laid over the report's own."""

import logging
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib import font_manager

from emstudy.errors import InputError
from emstudy.report.figures.style import RC

_FALLBACK_FONT = "DejaVu Sans"  # comes with matplotlib, and has ε, ≤ and raised digits
_SIZES = (
    "axes.titlesize",
    "xtick.labelsize",
    "ytick.labelsize",
    "legend.fontsize",
    "legend.title_fontsize",
)
# A figure keeps a journal's width and the report's layout.
_NOT_THE_STYLES = ("savefig.", "figure.figsize", "figure.dpi", "figure.autolayout", "backend")


class _Complaints(logging.Filter):
    """Collects what matplotlib would only log about the lines that it skips."""

    def __init__(self) -> None:
        super().__init__()
        self.messages: list[str] = []

    def filter(self, record: logging.LogRecord) -> bool:
        """Keep the first line of a warning, and keep it out of the log."""
        if record.levelno >= logging.WARNING:
            self.messages.append(record.getMessage().strip().splitlines()[0])
        return False


def _parse(text: str, name: str) -> dict[str, Any]:
    complaints = _Complaints()
    logger = logging.getLogger("matplotlib")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "style")
        path.write_text(text, encoding="utf-8")
        logger.addFilter(complaints)
        try:
            found = matplotlib.rc_params_from_file(path, use_default_template=False)
        except ValueError as error:
            raise InputError(f"{name} is not a matplotlib style: {error}.") from None
        finally:
            logger.removeFilter(complaints)
    if complaints.messages:
        fault = complaints.messages[0].replace(repr(path), name).replace(str(path), name)
        raise InputError(f"{name} is not a matplotlib style. {fault}")
    if found.get("text.usetex"):
        raise InputError(
            f"{name} sets text.usetex, but the figures' labels are not TeX. Remove that line, "
            "and name the paper's font in font.family."
        )
    return {str(key): value for key, value in dict.items(found)}


@cache
def settings(text: str) -> dict[Any, Any]:
    """Give matplotlib's settings for a report's figures, under a style that may be empty."""
    if not text:
        return RC
    given = {}
    for key, value in _parse(text, "the style kept with the results").items():
        if not key.startswith(_NOT_THE_STYLES):
            given[key] = value
    # The other sizes of text follow font.size, unless the style sets them too.
    scale = given.get("font.size", RC["font.size"]) / RC["font.size"]
    merged = dict(RC)
    for key in _SIZES:
        merged[key] = scale * RC[key]
    merged |= given
    merged["font.family"] = [*given.get("font.family", ["sans-serif"]), _FALLBACK_FONT]
    merged["axes.titlelocation"] = RC["axes.titlelocation"]
    return merged


def _check_fonts(given: dict[str, Any], name: str) -> None:
    with matplotlib.rc_context(given):  # type: ignore[arg-type]
        for family in given.get("font.family", matplotlib.rcParams["font.family"]):
            wanted = font_manager.FontProperties(family=[family])
            try:
                font_manager.findfont(wanted, fallback_to_default=False)
            except ValueError:
                fonts = ", ".join(given.get(f"font.{family}", [family]))
                raise InputError(
                    f"{name} asks for a font that is not installed: {fonts}."
                ) from None


def read(path: str | Path) -> str:
    """Give the text of a style file.

    Raises
    ------
    InputError
        If it cannot be read, has a line that matplotlib would skip, or needs a missing font.
    """
    try:
        text = Path(path).expanduser().read_text(encoding="utf-8-sig")
    except OSError as error:
        raise InputError(f"cannot read the style {path}: {error.strerror}.") from None
    except UnicodeDecodeError:
        raise InputError(f"{path} is not a matplotlib style: it is not text in UTF-8.") from None
    _check_fonts(_parse(text, str(path)), str(path))
    return text

"""Turning a figure into bytes that are the same each time."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from fontTools import subset
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Canvas
from PIL import Image

from emstudy.report.document import Figure
from emstudy.report.figures import style, user_style

_DPI = 300
_LETTER, _LINE = 0.055, 0.13  # inches of small text
_NO_DATES = {
    "pdf": {"CreationDate": None, "Creator": "emstudy", "Producer": "matplotlib"},
    "svg": {"Date": None, "Creator": "emstudy"},
}


def _text_scale() -> float:
    """Give the size of text in a user's style, over that in the report's own."""
    return float(matplotlib.rcParams["font.size"] / style.RC["font.size"])


def _letter() -> float:
    return _LETTER * _text_scale()


def _share_labels(axes: list[Axes], columns: int) -> None:
    """Drop the axis labels, and the names of rows, that a neighbour repeats."""
    labels = [(ax.get_xlabel(), ax.get_ylabel()) for ax in axes]
    rows = [
        None if ax.get_ylabel() else [t.get_text() for t in ax.get_yticklabels()] for ax in axes
    ]
    for index, ax in enumerate(axes):
        if index + columns < len(axes) and labels[index + columns][0] == labels[index][0]:
            ax.set_xlabel("")
        if index % columns and labels[index - 1][1] == labels[index][1]:
            ax.set_ylabel("")
            if rows[index] and rows[index] == rows[index - 1]:
                ax.tick_params(labelleft=False)


def _take_legends(axes: list[Axes]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for ax in axes:
        if legend := ax.get_legend():
            labels = (text.get_text() for text in legend.get_texts())
            entries |= zip(labels, legend.legend_handles, strict=True)
            legend.remove()
    return entries


def _share_titles(axes: list[Axes], inches: float, *, heading: bool) -> str:
    """Wrap the titles to their panels. For a ``heading``, take out an ending that all have."""
    titles = [ax.get_title("left").replace("\n", " ").rpartition(", ") for ax in axes]
    shared = heading and len(axes) > 1 and len({(bool(a), b) for a, _, b in titles}) == 1
    shared = shared and bool(titles[0][0])
    for ax, parts in zip(axes, titles, strict=True):
        text = parts[0] if shared else "".join(parts)
        ax.set_title(style.narrowed(text, int((inches - 0.4) / _letter())), loc="left")
    return titles[0][2] * shared


def _legend_on_top(canvas: Canvas, entries: dict[str, Any], heading: str) -> float:
    """Put the legend above the panels, and give the inches that it takes."""
    lengths = [max(map(len, label.split("\n"))) for label in entries]

    def width(columns: int) -> float:
        return sum(0.4 + _letter() * part.max() for part in np.array_split(lengths, columns))

    fitting = [n for n in range(1, len(entries) + 1) if width(n) <= canvas.get_figwidth()]
    columns = min(fitting or [1], key=lambda n: -(-len(entries) // n))
    legend = canvas.legend(
        entries.values(), entries, loc="outside upper center", ncols=columns, title=heading
    )
    return float(legend.get_window_extent().height / canvas.dpi)


def _compose(figure: Figure) -> Canvas:
    """Lay the panels out in a grid. The legend fills a spare cell, if there is one and it fits."""
    rows, spare = -(-len(figure.panels) // figure.columns), -len(figure.panels) % figure.columns
    width, height = style.PAGE if figure.wide else style.COLUMN, rows * figure.panel_height + 0.2
    canvas, cell = Canvas(figsize=(width, 1), layout="constrained"), width / figure.columns
    FigureCanvasAgg(canvas)
    grid = canvas.add_gridspec(rows, figure.columns)
    axes = [panel(ax=canvas.add_subplot(grid[index])) for index, panel in enumerate(figure.panels)]
    entries = _take_legends(axes)
    heading = _share_titles(axes, cell, heading=bool(entries))
    _share_labels(axes, figure.columns)
    letters = int((max(1, spare) * cell - 0.45) / _letter())
    wrapped = [style.narrowed(label, letters) for label in entries]
    lines = sum(label.count("\n") + 1 for label in wrapped) + bool(heading)
    inside = spare and lines * _LINE * _text_scale() <= figure.panel_height + 0.1
    if entries and not inside:
        height += _legend_on_top(canvas, entries, heading)
    canvas.set_figheight(height)
    # The layout solver's last digits vary from one call to the next, so they are rounded off.
    canvas.get_layout_engine().execute(canvas)  # type: ignore[union-attr]
    canvas.set_layout_engine(None)
    for ax in canvas.axes:
        left, bottom, across, up = (round(v, 4) for v in ax.get_position(original=True).bounds)
        ax.set_position((left, bottom, across, up))
        ax.set_title(ax.get_title("left"), loc="left", y=1)  # a known place is quicker to draw
    if entries and inside:
        middle = 1 - spare / figure.columns / 2 + 0.01, figure.panel_height / height / 2
        canvas.legend(entries.values(), wrapped, loc="center", bbox_to_anchor=middle, title=heading)
    return canvas


def _png(image: Image.Image, dpi: float, colours: int) -> bytes:
    """Save with a palette, which takes a third of the room.

    Each colour added to it is the one that is worst served so far, weighted by its area. So
    flat areas keep their own colour, which Pillow's quantisers merge with similar ones.
    """
    counts = image.getcolors(1 << 16) or image.getcolors(1 << 24) or []  # the first is quick
    area, found = map(np.array, zip(*sorted(counts), strict=True))
    error, nearest = np.full(len(found), 1 << 18), np.zeros(len(found), np.uint8)
    palette: list[int] = []
    for index in range(colours):
        chosen = found[(area * error).argmax()]
        distance = ((found - chosen) ** 2).sum(axis=1)
        nearest[distance < error], error = index, np.minimum(distance, error)
        palette += chosen.tolist()
    table = np.zeros(1 << 24, np.uint8)
    table[found @ [1, 1 << 8, 1 << 16]] = nearest
    pixels = np.asarray(image.convert("RGBX")).view("<u4")[..., 0] & 0xFFFFFF
    indexed = Image.fromarray(table[pixels])
    indexed.putpalette(palette)
    indexed.save(file := io.BytesIO(), "png", dpi=(dpi, dpi), compress_level=9)
    return file.getvalue()


def _rasters(canvas: Canvas) -> dict[str, bytes]:
    """Draw for print, and at half that resolution for a page."""
    canvas.set_dpi(_DPI)
    raster = FigureCanvasAgg(canvas)
    raster.draw()
    image = Image.fromarray(np.asarray(raster.buffer_rgba())).convert("RGB")
    colours = 128 if any(ax.get_label() == "<colorbar>" for ax in canvas.axes) else 32
    return {"png": _png(image, _DPI, colours), "screen": _png(image.reduce(2), _DPI / 2, colours)}


@contextmanager
def _without_layout_tables() -> Iterator[None]:
    """Keep kerning and ligatures out of embedded fonts: unused, they take half a figure's time.

    matplotlib passes no options on, so this needs a private name of fontTools. Without that name
    the figures look the same, and take longer.
    """
    usual = getattr(subset.Options, "_drop_tables_default", None)
    if usual is None:
        yield
        return
    subset.Options._drop_tables_default = [*usual, "GPOS", "GSUB", "GDEF", "MATH"]
    try:
        yield
    finally:
        subset.Options._drop_tables_default = usual


def render(figure: Figure, formats: Sequence[str], style_text: str = "") -> dict[str, bytes]:
    """Draw a figure in each format, in a style if one is given. No other setting has a say."""
    files = {}
    settings = user_style.settings(style_text)
    with matplotlib.style.context(["default", settings]), _without_layout_tables():
        canvas = _compose(figure)
        for kind in (kind for kind in formats if kind != "png"):
            canvas.savefig(file := io.BytesIO(), format=kind, dpi=_DPI, metadata=_NO_DATES[kind])
            files[kind] = file.getvalue()
        if "png" in formats:
            files |= _rasters(canvas)
    return files

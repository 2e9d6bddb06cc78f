"""Turning a figure into bytes that are the same each time."""

import io
import math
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
_LETTER = 0.055  # inches across a letter of small text
_LINE = 0.13  # inches from one line of it to the next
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
    x_labels = [ax.get_xlabel() for ax in axes]
    y_labels = [ax.get_ylabel() for ax in axes]
    row_names: list[list[str]] = []
    for ax in axes:
        if ax.get_ylabel():
            row_names.append([])
        else:
            row_names.append([text.get_text() for text in ax.get_yticklabels()])
    for index, ax in enumerate(axes):
        below = index + columns
        if below < len(axes) and x_labels[below] == x_labels[index]:
            ax.set_xlabel("")
        first_in_row = index % columns == 0
        if not first_in_row and y_labels[index - 1] == y_labels[index]:
            ax.set_ylabel("")
            if row_names[index] and row_names[index] == row_names[index - 1]:
                ax.tick_params(labelleft=False)


def _take_legends(axes: list[Axes]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for ax in axes:
        legend = ax.get_legend()
        if legend:
            for text, handle in zip(legend.get_texts(), legend.legend_handles, strict=True):
                entries[text.get_text()] = handle
            legend.remove()
    return entries


def _share_titles(axes: list[Axes], inches: float, *, heading: bool) -> str:
    """Wrap the titles to their panels. For a ``heading``, take out an ending that all have."""
    titles = [ax.get_title("left").replace("\n", " ") for ax in axes]
    beginnings = []
    endings = []
    for title in titles:
        beginning, _, ending = title.rpartition(", ")
        beginnings.append(beginning)
        endings.append(ending)
    shared = ""
    if heading and len(axes) > 1 and all(beginnings) and len(set(endings)) == 1:
        shared = endings[0]
        titles = beginnings
    letters = int((inches - 0.4) / _letter())
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(style.narrowed(title, letters), loc="left")
    return shared


def _legend_on_top(canvas: Canvas, entries: dict[str, Any], heading: str) -> float:
    """Put the legend above the panels, and give the inches that it takes."""
    lengths = [max(map(len, label.split("\n"))) for label in entries]

    def width(columns: int) -> float:
        return sum(0.4 + _letter() * part.max() for part in np.array_split(lengths, columns))

    fitting = []
    for count in range(1, len(entries) + 1):
        if width(count) <= canvas.get_figwidth():
            fitting.append(count)
    # Take the fewest rows that fit, and the fewest columns that give them.
    columns = min(fitting or [1], key=lambda n: math.ceil(len(entries) / n))
    legend = canvas.legend(
        entries.values(), entries, loc="outside upper center", ncols=columns, title=heading
    )
    return float(legend.get_window_extent().height / canvas.dpi)


def _compose(figure: Figure) -> Canvas:
    """Lay the panels out in a grid. The legend fills a spare cell, if there is one and it fits."""
    rows = math.ceil(len(figure.panels) / figure.columns)
    spare = rows * figure.columns - len(figure.panels)
    width = style.PAGE if figure.wide else style.COLUMN
    height = rows * figure.panel_height + 0.2
    cell = width / figure.columns
    canvas = Canvas(figsize=(width, 1), layout="constrained")
    FigureCanvasAgg(canvas)
    grid = canvas.add_gridspec(rows, figure.columns)
    axes = []
    for index, panel in enumerate(figure.panels):
        axes.append(panel(ax=canvas.add_subplot(grid[index])))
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
        middle_x = 1 - spare / figure.columns / 2 + 0.01
        middle_y = figure.panel_height / height / 2
        middle = (middle_x, middle_y)
        canvas.legend(entries.values(), wrapped, loc="center", bbox_to_anchor=middle, title=heading)
    return canvas


def _png(image: Image.Image, dpi: float, colours: int) -> bytes:
    """Save with a palette, which takes a third of the room.

    Each colour added to it is the one that is worst served so far, weighted by its area. So
    flat areas keep their own colour, which Pillow's quantisers merge with similar ones.
    """
    # Counting is quicker with a low limit, and gives None if there are more colours than that.
    counts = sorted(image.getcolors(1 << 16) or image.getcolors(1 << 24) or [])
    area = np.array([count for count, _ in counts])
    found = np.array([colour for _, colour in counts])
    error = np.full(len(found), 1 << 18)  # more than any squared distance between two colours
    nearest = np.zeros(len(found), np.uint8)
    palette: list[int] = []
    for index in range(colours):
        chosen = found[(area * error).argmax()]
        distance = ((found - chosen) ** 2).sum(axis=1)
        nearest[distance < error] = index
        error = np.minimum(distance, error)
        palette += chosen.tolist()
    # With red, green and blue as the bytes of one number, a table gives each pixel's index.
    table = np.zeros(1 << 24, np.uint8)
    table[found @ [1, 1 << 8, 1 << 16]] = nearest
    pixels = np.asarray(image.convert("RGBX")).view("<u4")[..., 0] & 0xFFFFFF
    indexed = Image.fromarray(table[pixels])
    indexed.putpalette(palette)
    file = io.BytesIO()
    indexed.save(file, "png", dpi=(dpi, dpi), compress_level=9)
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
        for kind in formats:
            if kind == "png":
                continue
            file = io.BytesIO()
            canvas.savefig(file, format=kind, dpi=_DPI, metadata=_NO_DATES[kind])
            files[kind] = file.getvalue()
        if "png" in formats:
            files |= _rasters(canvas)
    return files

"""Turning a figure into bytes that are the same each time."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import matplotlib.style
import numpy as np
from fontTools import subset
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Canvas
from PIL import Image

from emstudy.report.document import Figure
from emstudy.report.figures import layout, user_style

_DPI = 300
_NO_DATES = {
    "pdf": {"CreationDate": None, "Creator": "emstudy", "Producer": "matplotlib"},
    "svg": {"Date": None, "Creator": "emstudy"},
}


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
        canvas = layout.compose(figure)
        for kind in formats:
            if kind == "png":
                continue
            file = io.BytesIO()
            canvas.savefig(file, format=kind, dpi=_DPI, metadata=_NO_DATES[kind])
            files[kind] = file.getvalue()
        if "png" in formats:
            files |= _rasters(canvas)
    return files

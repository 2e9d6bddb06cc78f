"""The look that all figures share."""

import math
import textwrap
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation, blended_transform_factory

from emstudy.analysis.quantity import power_of_ten, typeset

COLUMN = 3.4  # inches across a journal's column
PAGE = 7.0  # inches across its page
BAND: dict[str, Any] = {"alpha": 0.2, "linewidth": 0}
GUIDE: dict[str, Any] = {"color": "0.4", "linewidth": 0.6, "linestyle": (0, (1, 2))}
_IN_LEGEND = "legend"  # marks an artist that the legend names
_OWN = "emstudy"  # marks axes that were made here, and not by the caller
_OWN_WIDTH = 5  # inches of a figure that is made here
_OWN_HEIGHT = 3.6  # without its legend
_FAR = 8  # orders of magnitude
RC: dict[str, Any] = {
    "font.size": 7.5,
    "axes.titlesize": 7.5,
    "axes.titlelocation": "left",
    "axes.titlepad": 3,
    "axes.labelpad": 2,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.labelsize": 7,
    "ytick.labelsize": 7,
    "xtick.major.size": 2.5,
    "ytick.major.size": 2.5,
    "xtick.major.pad": 2,
    "ytick.major.pad": 2,
    "legend.fontsize": 7,
    "legend.title_fontsize": 7.5,
    "legend.borderaxespad": 0.1,
    "legend.labelspacing": 0.35,
    "legend.frameon": False,
    "legend.columnspacing": 1.0,
    "legend.handlelength": 2.4,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,
    "svg.hashsalt": "emstudy",
}


@cache
def _glyphs() -> frozenset[int]:
    return frozenset(font_manager.get_font(font_manager.findfont("DejaVu Sans")).get_charmap())


def literal(text: str, width: int = 44) -> str:
    """Make text print as it is: no mathematics, no empty boxes, and wrapped to fit."""
    printable = ""
    for char in text:
        if ord(char) in _glyphs():
            printable += char
        else:
            printable += f"[U+{ord(char):04X}]"
    return textwrap.fill(printable, width, break_on_hyphens=False).replace("$", r"\$")


def narrowed(text: str, width: int) -> str:
    """Wrap literal text again, and keep each "name = value" on one line."""
    joined = text.replace("\n", " ").replace(" = ", "\0=\0").replace(r"\$", "$")
    lines = textwrap.fill(joined, width, break_on_hyphens=False)
    return lines.replace("\0", " ").replace("$", r"\$")


def band(count: int) -> dict[str, Any]:
    """Give the look of one of so many bands. Many are paler, or they would hide the curves."""
    return BAND | {"alpha": min(BAND["alpha"], 0.4 / count)}


def tick(value: float, _: Any = None) -> str:
    """Write a number on an axis."""
    if value == 0 or 1e-3 <= abs(value) < 1e4:
        return typeset(f"{value:.6g}")
    mantissa, exponent = f"{value:.2e}".split("e")
    return typeset(f"{float(mantissa):g}e{exponent}").removeprefix("1×")


def log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis readably, also where it spans less than a decade."""
    low, high = sorted(axis.get_view_interval())
    if high > 4 * low:
        if high > 60 * low:
            subs = [1.0]
        elif high > 20 * low:
            subs = [1.0, 3.0]
        else:
            subs = [1.0, 2.0, 5.0]
        axis.set_major_locator(ticker.LogLocator(subs=subs, numticks=6))
    else:
        axis.set_major_locator(ticker.MaxNLocator(4, steps=[1, 2, 5, 10]))
    axis.set_minor_locator(ticker.NullLocator())
    axis.set_major_formatter(tick)


def _power(exponent: int) -> str:
    return str(10**exponent) if exponent in (0, 1) else power_of_ten(exponent)


def exponent_ticks(axis: Axis) -> None:
    """Label an axis that holds base-10 logarithms, of numbers that may underflow."""
    low, high = sorted(axis.get_view_interval())
    if high - low > 2.5 or not -300 < low < 300:
        axis.set_major_locator(ticker.MaxNLocator(5, integer=True, steps=[1, 2, 3, 5, 10]))
        axis.set_major_formatter(lambda value, _: _power(round(value)))
        return
    if high - low > 0.9:
        values = []
        for power in range(int(low) - 1, int(high) + 1):
            values += [10.0**power, 3 * 10.0**power]
    else:
        values = list(ticker.MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(10**low, 10**high))
    places = []
    labels = []
    for value in values:
        if 10**low <= value <= 10**high:
            places.append(round(math.log10(value), 9))
            labels.append(tick(value))
    axis.set_ticks(places, labels)


def exponent(value: float) -> float:
    """Give a number's place on such an axis."""
    return math.log10(value) if value > 0 else -math.inf


def exponent_axis(ax: Axes, name: str, near: Iterable[float], far: Iterable[float] = ()) -> None:
    """Fit the "x" or "y" axis to logarithms. Those far below the ``near`` get a quarter of it."""
    near = list(filter(math.isfinite, near))
    far = list(filter(math.isfinite, far))
    near = near or far or [0.0]
    axis = getattr(ax, f"{name}axis")
    lowest = min(near + far)
    top = max(near + far)
    squeezed = lowest < min(near) - _FAR
    bottom = min(near) if squeezed else lowest
    margin = max(0.08 * (top - bottom), 0.4 if name == "x" else 0.1)
    cut = bottom - margin
    top = top + margin
    if not squeezed:
        ax.set(**{f"{name}lim": (cut, top)})
        exponent_ticks(axis)
        return
    # Only whole powers are labelled here, and it takes two labels to read a scale.
    if math.floor(top) <= math.ceil(cut):
        first_power = math.floor(bottom)
        cut = min(cut, first_power - 0.1)
        top = max(top, first_power + 1.1)
    start = lowest - 0.25 * (cut - lowest)
    # The scale is straight between these logarithms, which lie at these shares of the axis.
    logs = [start - 1e9, start, cut, top, top + 1e9]
    shares = [-1e9, 0, 0.27, 1, 1e9]
    functions = (lambda v: np.interp(v, logs, shares), lambda v: np.interp(v, shares, logs))
    if name == "x":
        ax.set_xscale("function", functions=functions)
        ax.axvline(cut, **GUIDE)
    else:
        ax.set_yscale("function", functions=functions)
        ax.axhline(cut, **GUIDE)
    ticks = ticker.MaxNLocator(4, integer=True, steps=[1, 2, 3, 5, 10]).tick_values(cut, top)
    shown = [round(lowest)]
    for power in ticks:
        if cut < power <= top and power == int(power):
            shown.append(int(power))
    axis.set_ticks(shown, map(_power, shown))
    ax.set(**{f"{name}lim": (start, top)})


def iteration_axis(ax: Axes, limit: int) -> None:
    """Make the x axis logarithmic, with room for k = 0."""
    ax.set_xscale("symlog", linthresh=1, linscale=0.4)
    ax.set_xlim(-0.2, limit * 1.15)
    digits = len(str(limit))
    powers = np.arange(0, digits, 1 + digits // 6)
    ax.set_xticks([0, *10**powers], minor=False)
    ax.xaxis.set_minor_locator(ticker.NullLocator())
    ax.xaxis.set_major_formatter(tick)
    ax.set_xlabel("iteration k")


def cost_axis(ax: Axes, first: float, last: float, label: str) -> None:
    """Make the x axis logarithmic, for evaluations."""
    ax.set(xscale="log", xlim=(first / 1.1, max(last, 2 * first) * 1.15), xlabel=label)
    log_ticks(ax.xaxis)


def axes(ax: Axes | None, size: tuple[float, float] = (_OWN_WIDTH, _OWN_HEIGHT)) -> Axes:
    """Take the caller's axes, or make new ones in a figure of so many inches."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    canvas = pyplot.figure(figsize=size, layout="constrained")
    return canvas.add_subplot(label=_OWN)


def _legend_below(ax: Axes, handles: Iterable[Any], labels: list[str]) -> None:
    """Put the legend under the axes, and enlarge the figure so that they keep their room."""
    canvas: Any = ax.figure
    under_the_label = ax.transAxes + ScaledTranslation(0, -0.5, canvas.dpi_scale_trans)
    legend = ax.legend(handles, labels, loc="upper center", ncols=2)
    # The middle is the figure's, since long names of rows push the axes to one side.
    anchor = blended_transform_factory(canvas.transFigure, under_the_label)
    legend.set_bbox_to_anchor((0.5, 0), anchor)
    box = legend.get_window_extent()
    width = max(_OWN_WIDTH, box.width / canvas.dpi + 1)
    canvas.set_size_inches(width, _OWN_HEIGHT + box.height / canvas.dpi)


def finish(ax: Axes, title: str) -> Axes:
    """Add the title and the legend. A report gathers the legends of its panels in one."""
    ax.set_title(literal(title, 60))
    entries = {}  # by label, so that each is listed once
    for artist in ax.get_children():
        if artist.get_gid() == _IN_LEGEND:
            artist.set_gid(None)
            entries[str(artist.get_label()).removeprefix(" ")] = artist
    labels = list(map(literal, entries))
    if entries and ax.get_label() == _OWN:
        _legend_below(ax, entries.values(), labels)
    elif entries:
        ax.legend(entries.values(), labels)
    return ax


def key(ax: Axes, label: str, **look: Any) -> None:
    """Explain a kind of line or marker in the legend."""
    in_legend(ax.add_line(Line2D([], [], **look)), label)


def in_legend(artist: Any, label: str) -> None:
    """Name an artist in the legend. matplotlib's own way drops a label that begins with _."""
    artist.set_gid(_IN_LEGEND)
    artist.set_label(f" {label}")

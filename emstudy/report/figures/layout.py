"""Laying panels out in a grid, with one legend: for a report, or for a plot of several cases."""

import math
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure as Canvas

from emstudy.errors import InputError
from emstudy.report.document import Figure
from emstudy.report.figures import style
from emstudy.report.figures.subjects import S, by_problem

T = TypeVar("T")
_LETTER = 0.055  # inches across a letter of small text
_LINE = 0.13  # inches from one line of it to the next
_PANEL_HEIGHT = 2.8  # inches, outside a report


def _text_scale() -> float:
    """Give the size of text in a user's style, over that in the report's own."""
    return float(matplotlib.rcParams["font.size"] / style.RC["font.size"])


def _letter() -> float:
    return _LETTER * _text_scale()


def _share_labels(axes: list[Axes], columns: int) -> None:
    """Drop the axis labels, and the names of rows, that a neighbour repeats."""
    x_labels = []
    y_labels = []
    row_names: list[list[str]] = []
    for ax in axes:
        x_labels.append(ax.get_xlabel())
        y_labels.append(ax.get_ylabel())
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
    side = matplotlib.rcParams["axes.titlelocation"]
    titles = []
    beginnings = []
    endings = []
    for ax in axes:
        title = ax.get_title(side).replace("\n", " ")
        titles.append(title)
        beginning, _, ending = title.rpartition(", ")
        beginnings.append(beginning)
        endings.append(ending)
    shared = ""
    if heading and len(axes) > 1 and all(beginnings) and len(set(endings)) == 1:
        shared = endings[0]
        titles = beginnings
    letter = _LETTER * axes[0].title.get_fontproperties().get_size() / style.RC["font.size"]
    letters = int((inches - 0.4) / letter)
    for ax, title in zip(axes, titles, strict=True):
        ax.set_title(style.narrowed(title, letters), loc=side)
    return shared


def _legend_on_top(canvas: Canvas, entries: dict[str, Any], heading: str) -> float:
    """Put the legend above the panels, and give the inches that it takes."""
    lengths = [max(map(len, label.split("\n"))) for label in entries]

    def width(columns: int) -> float:
        inches = 0.0
        for column in np.array_split(lengths, columns):
            inches += 0.4 + _letter() * column.max()
        return inches

    fitting = []
    for count in range(1, len(entries) + 1):
        if width(count) <= canvas.get_figwidth():
            fitting.append(count)
    # Take the fewest rows that fit, and the fewest columns that give them.
    columns = min(fitting or [1], key=lambda n: math.ceil(len(entries) / n))
    while True:
        legend = canvas.legend(
            entries.values(), entries, loc="outside upper center", ncols=columns, title=heading
        )
        box = legend.get_window_extent()
        if box.width <= canvas.bbox.width or columns == 1:
            return float(box.height / canvas.dpi)
        # The estimate is for the report's own font and spacing. A user's may be wider.
        legend.remove()
        columns -= 1


def compose(figure: Figure) -> Canvas:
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
    wrapped = []
    lines = 1 if heading else 0
    for label in entries:
        wrapped.append(style.narrowed(label, letters))
        lines += wrapped[-1].count("\n") + 1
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


def panel_each(draw: Callable[[T, Axes], Axes], subjects: Sequence[T], ax: Axes | None) -> Axes:
    """Draw each subject on axes of its own, and give the first. ``ax`` has room for only one."""
    count = len(subjects)
    if count == 1:
        return draw(subjects[0], style.axes(ax))
    if ax is not None:
        raise InputError(
            f"these are {count} pictures, which would hide each other on one axes. "
            "Leave ax= out for a panel each, or name one problem and one method."
        )
    from matplotlib import pyplot

    columns = count if count <= 3 else math.ceil(math.sqrt(count))
    rows = math.ceil(count / columns)
    height = rows * _PANEL_HEIGHT
    canvas = pyplot.figure(figsize=(columns * style.COLUMN, height), layout="constrained")
    axes = []
    for place, subject in enumerate(subjects, 1):
        axes.append(draw(subject, canvas.add_subplot(rows, columns, place)))
    entries = _take_legends(axes)
    heading = _share_titles(axes, style.COLUMN, heading=bool(entries))
    _share_labels(axes, columns)
    if entries:
        canvas.set_figheight(height + _legend_on_top(canvas, entries, heading))
    return axes[0]


def together_or_apart(
    draw: Callable[[Sequence[T], Axes], Axes], subjects: Sequence[T], ax: Axes | None
) -> Axes:
    """Draw all the subjects on the caller's axes or, without those, each in a panel."""
    if ax is not None:
        return draw(subjects, ax)
    return panel_each(lambda subject, own: draw([subject], own), subjects, None)


def problem_by_problem(
    draw: Callable[[list[S], Axes], Axes], cases: list[S], ax: Axes | None
) -> Axes:
    """Draw all the cases on the caller's axes or, without those, each problem's in a panel."""
    if ax is not None:
        return draw(cases, ax)
    return panel_each(draw, list(by_problem(cases).values()), None)

"""Maps of a number over two swept keys."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis

from emstudy.analysis.quantity import Quantity, power_of_ten
from emstudy.analysis.tables import Analysis
from emstudy.errors import InputError
from emstudy.report.figures import layout, style, sweep_cases
from emstudy.report.figures.subjects import Names, axis_name, setting, title
from emstudy.report.figures.sweep_axes import in_order
from emstudy.report.figures.sweep_cases import SWEEPABLE, Case, swept_values

Span = tuple[float, float]  # the logarithms that get the darkest and the lightest colour


class _Map(NamedTuple):
    """The numbers of one problem and method."""

    title: str
    ys: list[Any]
    xs: list[Any]
    cells: dict[tuple[int, int], Quantity]  # by row and column


def _map(results: Analysis, cases: Sequence[Case], rows: str, columns: str, quantity: str) -> _Map:
    ys = in_order(swept_values(cases, rows))
    xs = in_order(swept_values(cases, columns))
    cells = {}
    for case in reversed(cases):  # so that the first case of a cell is the one that stays
        y = ys.index(case.info.swept[rows])
        x = xs.index(case.info.swept[columns])
        cells[y, x] = case.values[quantity]
    first = cases[0]
    return _Map(title(results, first, first.info.method_family, family=True), ys, xs, cells)


def _has_colour(cell: Quantity) -> bool:
    """Tell whether a cell is coloured. A colour would rank a mere limit, and 0 is off the scale."""
    return cell.log10 > -math.inf and not cell.relation


def _span(maps: Sequence[_Map]) -> Span:
    """Fit one scale to all the maps, so that a colour means the same in each."""
    logs = []
    for each in maps:
        for cell in filter(_has_colour, each.cells.values()):
            logs.append(cell.log10)
    return min(logs, default=0.0), max(logs, default=0.0)


def _write_cells(ax: Axes, shown: _Map, span: Span, power: int) -> None:
    """Write each number in its cell, in units of 10 to the ``power``."""
    darkest, lightest = span
    for (y, x), cell in shown.cells.items():
        text = f"{cell.relation}{10 ** (cell.log10 - power):#.2g}".removesuffix(".")
        dark = _has_colour(cell) and cell.log10 <= darkest + 0.55 * (lightest - darkest)
        ink = "w" if dark else "k"
        ax.text(x + 0.5, y + 0.5, text, color=ink, ha="center", va="center", fontsize=7)


def _label(axis: Axis, key: str, values: Sequence[Any], most: int) -> None:
    places = []
    labels = []
    for index in range(0, len(values), 1 + len(values) // most):
        places.append(index + 0.5)
        labels.append(style.literal(setting(values[index]), 12))
    axis.set_ticks(places, labels)
    axis.set_label_text(style.literal(axis_name(key), 26))


def _draw(rows: str, columns: str, quantity: str, span: Span, shown: _Map, ax: Axes) -> Axes:
    darkest, lightest = span
    logs = np.ma.masked_all((len(shown.ys), len(shown.xs)))
    for at, cell in shown.cells.items():
        if _has_colour(cell):
            logs[at] = cell.log10
    mesh = ax.pcolormesh(
        logs, cmap="cividis", vmin=darkest, vmax=lightest, edgecolors="w", linewidth=0.5
    )
    meaning = SWEEPABLE[quantity]
    if len(shown.xs) <= 5 and len(shown.ys) <= 10:  # a small map has numbers for a colour bar
        power = math.floor(lightest)
        _write_cells(ax, shown, span, power)
        if power != 0:
            meaning += f" (×{power_of_ten(power)})"
    else:
        style.exponent_ticks(ax.figure.colorbar(mesh, ax=ax).ax.yaxis)
    _label(ax.xaxis, columns, shown.xs, most=7)
    _label(ax.yaxis, rows, shown.ys, most=11)
    return style.finish(ax, f"{meaning}, {shown.title}")


def plot_heatmap(
    results: Analysis,
    rows: str,
    columns: str,
    quantity: str = "rho-fit",
    problem: Names = None,
    epsilon: float | None = None,
    method: Names = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Plot a number over two swept keys. Any third is at its first value.

    Parameters
    ----------
    results : Results
        A study that sweeps both keys.
    rows, columns : str
        The keys for the y and the x axis.
    quantity : str
        A number's name, such as "success" or "rate-per-evaluation"; not "median-best".
    problem, method : str or list of str, optional
        Labels without their swept values; by default the first. All maps have one colour scale.
    epsilon : float, optional
        The tolerance of a hit; by default the smallest.
    ax : Axes, optional
        Where to draw a single map; by default each gets a panel of a new figure.

    Returns
    -------
    Axes
        The first map.

    Raises
    ------
    InputError
        If a choice is unknown or has no such number in such a sweep, or ``ax`` gets several maps.

    Examples
    --------
    >>> from emstudy import load_results
    >>> results = load_results("reports/centre-bias")
    >>> ax = plot_heatmap(results, "dimension", "shift", method=["modified", "original"])
    >>> len(ax.figure.axes)
    2
    """
    if quantity == "median-best":
        raise InputError("a heat map is on a log scale, so it cannot show best values.")
    problems = sweep_cases.select(results, quantity, [rows, columns], problem, epsilon, method)
    maps = []
    for own in problems.values():
        cases = sweep_cases.sweeping(own, rows, columns)
        sweep_cases.require_methods(results, method, cases, f"{quantity} over {rows} and {columns}")
        groups = list(sweep_cases.by_method_family(cases).values())
        if method is None:
            groups = groups[:1]
        for group in groups:
            maps.append(_map(results, group, rows, columns, quantity))
    return layout.panel_each(partial(_draw, rows, columns, quantity, _span(maps)), maps, ax)

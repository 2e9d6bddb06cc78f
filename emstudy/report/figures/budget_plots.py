"""Plots for a fixed budget: the best value against evaluations, and ranks across problems."""

import numpy as np
from matplotlib.axes import Axes

from emstudy.analysis.tables import Analysis
from emstudy.arrays import Array
from emstudy.errors import InputError, unknown
from emstudy.report.figures import style
from emstudy.report.figures.subjects import title, unit

_QUARTILES = ("q25", "median", "q75")


def _gap_axis(ax: Axes, gaps: Array, stop: float) -> float:
    """Make the y axis logarithmic, and give the height at which anything lower is drawn."""
    positive = gaps[(gaps > stop * (1 + 1e-9)) & np.isfinite(gaps)]
    top = positive.max(initial=stop) or 1.0
    floor = stop or max(positive.min(initial=top), top * 1e-30) / 10
    if not (gaps > stop * (1 + 1e-9)).all():
        style.in_legend(ax.axhline(floor, **style.GUIDE), "runs stop at ε" if stop else "gap of 0")
    bottom = max(floor, float(np.nanmin(gaps, initial=top)))
    margin = max(1.2, (top / bottom) ** 0.05)
    ax.set(yscale="log", ylim=(bottom / margin, top * margin))
    style.log_ticks(ax.yaxis)
    return float(floor)


def plot_convergence(
    results: Analysis, problem: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """Plot each method's median best value, with its quartiles, against evaluations.

    Where the optimum is known the plot is of the gap to it, on a log axis. Runs that stopped at
    epsilon are drawn at epsilon.
    """
    if not results.reached[0].info.timed:
        raise InputError("these results have final values alone, and so no curves.")
    if problem is not None and problem not in results.of_problem:
        raise InputError(unknown("problem", problem, results.of_problem))
    problem = problem or results.reached[0].problem
    ax, cases = style.axes(ax), [each for each in results.reached if each.problem == problem]
    info, curves = cases[0].info, [each.curve for each in cases]
    rows = [np.array([curve[name] for name in _QUARTILES]) for curve in curves]
    rows = [np.where(np.isfinite(row), row, np.nan) for row in rows]
    lowest = min(np.nanmin(row, initial=np.inf) for row in rows)
    stop = 0.0 if info.origin else max(0.0, cases[0].epsilon)
    if info.minimum_known and not info.target and lowest >= info.minimum - 1e-9 * abs(info.minimum):
        gaps = np.concatenate(rows, axis=1) - info.minimum
        floor = _gap_axis(ax, gaps[~np.isnan(gaps)], stop)
        rows = [np.maximum(row - info.minimum, floor) for row in rows]
        ax.set_ylabel("f* − best f" if info.maximize else "best f − f*")
    else:
        rows = [info.sign * row for row in rows]
        ax.set_ylabel("best f")
        ax.locator_params(axis="y", nbins=4)
        if lowest <= cases[0].floor and stop:
            style.in_legend(ax.axhline(info.sign * lowest, **style.GUIDE), "runs stop at ε")
    for each, curve, (low, middle, high) in zip(cases, curves, rows, strict=True):
        look = style.spaced(results, each)
        ax.fill_between(curve["evaluations"], low, high, color=look["color"], **style.BAND)
        style.in_legend(ax.plot(curve["evaluations"], middle, **look)[0], each.method)
    spent = np.concatenate([curve["evaluations"] for curve in curves])
    if info.unit == "checkpoint":
        ax.set_xlabel("checkpoint")
        ax.locator_params(axis="x", integer=True)
    else:
        style.cost_axis(ax, spent.min(), spent.max(), f"{unit(cases[0])}s")
    return style.finish(ax, title(results, cases[0]))


def plot_mean_ranks(results: Analysis, *, ax: Axes | None = None) -> Axes:
    """Plot the methods' mean ranks over the problems. A bar joins those not told apart."""
    if not (ranking := results.ranking):
        raise InputError("mean ranks need from 2 to 20 methods that all ran on several problems.")
    ax, ranks, groups = style.axes(ax), ranking.friedman.mean_ranks, ranking.groups
    order, count = np.argsort(ranks, kind="stable"), len(ranks)
    left, top = 1 - 0.06 * count, -0.7 - 0.45 * len(groups)
    for row, index in enumerate(order):
        ax.plot([left, ranks[index], ranks[index]], [row, row, top], "k", linewidth=0.7)
    for row, group in enumerate(groups, 1):
        ends = ranks[[group[0], group[-1]]] + np.array([-0.01, 0.01]) * count
        (bar,) = ax.plot(ends, [top + 0.45 * row] * 2, "k", linewidth=2.8, solid_capstyle="butt")
        style.in_legend(bar, "cannot be told apart")
    labels = [f"{ranking.methods[index]} ({ranking.mean_ranks[index].text})" for index in order]
    ax.set_yticks(range(count), [style.literal(label, 40) for label in labels])
    ax.set(xlim=(left, count * 1.02), ylim=(count - 0.5, top))
    ax.set_xticks(range(1, count + 1, 1 + count // 11))
    ax.set_xlabel(f"mean rank over {len(ranking.problems)} problems")
    ax.xaxis.set_label_position("top")
    ax.tick_params(top=True, labeltop=True, bottom=False, labelbottom=False, left=False)
    for side, spine in ax.spines.items():
        spine.set_visible(side == "top")
    return style.finish(ax, "")

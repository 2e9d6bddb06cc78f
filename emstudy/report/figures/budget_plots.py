"""Plots for a fixed budget: the best value against evaluations, and ranks across problems."""

import itertools
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib import ticker
from matplotlib.axes import Axes

from emstudy.analysis import budget
from emstudy.analysis.tables import Analysis
from emstudy.arrays import Array
from emstudy.errors import InputError
from emstudy.report.figures import layout, looks, style
from emstudy.report.figures.subjects import Names, among, of_problems, shared_title, unit
from emstudy.report.text import budgets
from emstudy.report.text.feasible import feasible_runs
from emstudy.stats.intervals import ALPHA

_QUARTILES = ("q25", "median", "q75")
_FAR = 10  # decades below the other methods, from which on the scale is compressed
_COMPRESSED = 0.22  # of the axis
_WIDE_RANGE = 1e3  # of positive values, from which on their axis is logarithmic
_BAR: dict[str, Any] = {"color": "k", "linewidth": 2.8, "solid_capstyle": "butt"}
_LINK: dict[str, Any] = {"color": "k", "linewidth": 0.7, "linestyle": (0, (1, 1)), "marker": "o"}


def _outlying_below(ends: Sequence[float], top: float) -> float | None:
    """Give the height below which there are only a few methods that would flatten the others."""
    heights = sorted(ends, reverse=True)
    for above, (upper, lower) in enumerate(itertools.pairwise(heights), 1):
        far = np.log10(upper / lower) > max(_FAR, 1.5 * np.log10(top / upper))
        if far and 2 * above >= len(heights):
            return upper / 3
    return None


def _compress(ax: Axes, bottom: float, cut: float, top: float) -> None:
    """Make the y axis logarithmic, with little room for what lies below ``cut``."""
    low, middle, high = np.log10([bottom, cut, top * (top / cut) ** 0.05]).tolist()
    low -= 0.15 * (middle - low)
    # The scale is straight between these logarithms, which lie at these places on the axis.
    decades = [low - 1e3, low, middle, high, high + 1e3]
    places = [-1e3, 0, _COMPRESSED, 1, 1e3]

    def forward(values: Array) -> Array:
        return np.asarray(np.interp(np.log10(np.maximum(values, 1e-320)), decades, places))

    def back(shares: Array) -> Array:
        return np.asarray(10 ** np.interp(shares, places, decades).clip(-320, 308))

    ax.set_ylim(10**low, 10**high)
    ax.set_yscale("function", functions=(forward, back))
    powers = ticker.MaxNLocator(4, integer=True).tick_values(middle, high)
    ticks = []
    for power in powers:
        if middle < power <= high and power == int(power):
            ticks.append(10.0**power)
    ticks.append(10.0 ** round(np.log10(bottom)))
    ax.set_yticks(ticks, map(style.tick, ticks))
    ax.set_ylim(10**low, 10**high)
    line = ax.axhline(cut, color="0.4", linewidth=0.5)
    style.in_legend(line, "scale compressed below")


def _log_axis(ax: Axes, rows: Sequence[Array], stop: float, zero: str) -> float:
    """Make the y axis logarithmic, and give the height at which anything lower is drawn."""
    values = np.concatenate(rows, axis=1)
    values = values[~np.isnan(values)]
    positive = values[values > stop * (1 + 1e-9)]
    top = float(positive.max(initial=stop)) or 1.0
    floor = stop or max(float(positive.min(initial=top)) / 10, 1e-300)
    if len(positive) < len(values):
        style.in_legend(ax.axhline(floor, **style.GUIDE), "runs stop at ε" if stop else zero)
    bottom = max(floor, float(values.min(initial=top)))
    ends = []  # the lowest point of each median's curve
    for _, median, _ in rows:
        if not np.isnan(median).all():
            ends.append(max(floor, float(np.nanmin(median))))
    cut = _outlying_below(ends, top)
    if cut:
        _compress(ax, bottom, cut, top)
        return floor
    margin = max(1.2, (top / bottom) ** 0.05)
    ax.set(yscale="log", ylim=(bottom / margin, top * margin))
    style.log_ticks(ax.yaxis)
    return floor


def _quartiles(case: budget.Reached) -> Array:
    """Give the three curves as they were minimised, with NaN where they are not finite."""
    rows = np.array([case.curve[name] for name in _QUARTILES])
    return np.where(np.isfinite(rows), rows, np.nan)


def _has_gap(case: budget.Reached, rows: Array) -> bool:
    """Tell whether the optimum is known, and no value lies beyond it."""
    info = case.info
    least = info.minimum - 1e-9 * abs(info.minimum)
    return info.minimum_known and not info.target and not (rows < least).any()


def _value_axis(ax: Axes, cases: Sequence[budget.Reached]) -> list[Array]:
    """Set the y axis up, and give each case's quartiles as they are drawn."""
    rows = list(map(_quartiles, cases))
    info = cases[0].info
    stop = 0.0 if info.origin else max(0.0, cases[0].epsilon)
    if all(map(_has_gap, cases, rows)):
        gaps = []
        for case, row in zip(cases, rows, strict=True):
            gaps.append(row - case.info.minimum)
        floor = _log_axis(ax, gaps, stop, "gap of 0")
        ax.set_ylabel("f* − best f" if info.maximize else "best f − f*")
        return [np.maximum(gap, floor) for gap in gaps]
    ax.set_ylabel("best f")
    lowest = np.nanmin(np.concatenate(rows, axis=1), initial=np.inf)
    if lowest <= cases[0].floor and stop:
        style.in_legend(ax.axhline(info.sign * lowest, **style.GUIDE), "runs stop at ε")
    for case, row in zip(cases, rows, strict=True):
        row *= case.info.sign  # values that were maximised get their own sign back
    values = np.concatenate(rows, axis=1)
    positive = values[values > 0]
    if len(positive) and not (values < 0).any() and positive.max() > _WIDE_RANGE * positive.min():
        floor = _log_axis(ax, rows, 0.0, "value of 0")
        return [np.maximum(row, floor) for row in rows]
    ax.locator_params(axis="y", nbins=4)
    return rows


def plot_convergence(
    results: Analysis, problem: Names = None, *, method: Names = None, ax: Axes | None = None
) -> Axes:
    """Plot each method's median best value, with its quartiles, against evaluations.

    Where the optimum is known the plot is of the gap to it, on a log axis. Runs that stopped at
    epsilon are drawn at epsilon. A curve begins where half the runs have a finite value.

    Parameters
    ----------
    results : Results
        A study, or logs with more than final values.
    problem, method : str or list of str, optional
        Labels; by default the first problem and all methods.
    ax : Axes, optional
        Where to draw; by default a new figure, with a panel for each problem.

    Returns
    -------
    Axes
        The first panel.

    Raises
    ------
    InputError
        If a choice is unknown, or the results hold final values alone.

    Examples
    --------
    >>> from emstudy import load_results
    >>> ax = plot_convergence(load_results("reports/dixon-szego"), ["shekel5", "shekel10"])
    """
    cases = of_problems(results.reached, problem, method)
    if not cases[0].info.timed:
        raise InputError("these results have final values alone, and so no curves.")
    return layout.problem_by_problem(partial(_draw_convergence, results), cases, ax)


def _draw_convergence(results: Analysis, cases: list[budget.Reached], ax: Axes) -> Axes:
    rows = _value_axis(ax, cases)
    empty = True
    for case, series, row in zip(cases, looks.series(results, cases, ax), rows, strict=True):
        low, middle, high = row
        spent = case.curve["evaluations"]
        line = series.line
        label = series.label
        drawn = np.isfinite(middle)
        if len(np.unique(spent[drawn])) < 2:
            line["markevery"] = None  # a curve of one point has no length to space markers along
        if drawn.any():
            empty = False
        else:
            label += f" ({feasible_runs(case):,} of {case.runs:,} runs feasible)"
        ax.fill_between(spent, low, high, color=series.look.color, **style.band(len(cases)))
        style.in_legend(ax.plot(spent[drawn], middle[drawn], **line)[0], label)
    if empty:
        ax.text(0.5, 0.5, "no finite median", ha="center", transform=ax.transAxes)
        ax.set_yticks([])
    spent = np.concatenate([case.curve["evaluations"] for case in cases])
    if cases[0].info.unit == "checkpoint":
        ax.set_xlabel("checkpoint")
        ax.locator_params(axis="x", integer=True)
    else:
        style.cost_axis(ax, spent.min(), spent.max(), f"{unit(cases[0])}s")
    return style.finish(ax, shared_title(results, cases))


def loose_pairs(ranking: budget.Ranking) -> list[list[int]]:
    """Give the pairs that cannot be told apart, but that no bar joins.

    A bar may not pass over a method that differs from one of its ends. Each list holds a method,
    and then the worse ones that it makes such a pair with.
    """
    alike = set()
    for pair in ranking.pairs:
        if pair.adjusted >= ALPHA:
            alike.add(frozenset((pair.a, pair.b)))
    for group in ranking.groups:
        for joined in itertools.combinations(group, 2):
            alike.discard(frozenset(joined))
    order = np.argsort(ranking.friedman.mean_ranks, kind="stable").tolist()
    found = []
    for place, method in enumerate(order):
        partners = []
        for other in order[place + 1 :]:
            if frozenset((method, other)) in alike:
                partners.append(other)
        if partners:
            found.append([method, *partners])
    return found


def plot_mean_ranks(
    results: Analysis, *, problem: Names = None, method: Names = None, ax: Axes | None = None
) -> Axes:
    """Plot the methods' mean ranks over the problems, by their median best values.

    A bar joins neighbours that cannot be told apart. A dotted line joins any other such pair:
    the method at its open end, and each one at a filled dot.

    Parameters
    ----------
    results : Results
        Several methods on several problems.
    problem, method : str or list of str, optional
        Labels; by default all. Ranks and tests are computed anew among those named.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        If a choice is unknown, or there are not several methods that all ran on several problems.
    """
    ranking = results.ranking
    if problem is not None or method is not None:
        ranking = budget.ranking(among(results.reached, problem, method))
    if not ranking:
        raise InputError("mean ranks need several methods that all ran on several problems.")
    ax = style.axes(ax)
    ranks = ranking.friedman.mean_ranks
    groups = ranking.groups
    loose = loose_pairs(ranking)
    order = np.argsort(ranks, kind="stable")
    count = len(ranks)
    left = 1 - 0.06 * count
    top = -0.7 - 0.45 * (len(groups) + len(loose))
    for row, index in enumerate(order):
        ax.plot([left, ranks[index], ranks[index]], [row, row, top], "k", linewidth=0.7)
    for row, group in enumerate(groups, 1):
        ends = ranks[[group[0], group[-1]]] + np.array([-0.01, 0.01]) * count
        (bar,) = ax.plot(ends, [top + 0.45 * row] * 2, **_BAR)
        style.in_legend(bar, "cannot be told apart")
    for row, linked in enumerate(loose, len(groups) + 1):
        height = top + 0.45 * row
        (link,) = ax.plot(ranks[linked], [height] * len(linked), **_LINK)
        ax.plot(ranks[linked[0]], height, "ko", markerfacecolor="w")
        style.in_legend(link, "○ cannot be told from ●")
    labels = []
    for index in order:
        label = f"{ranking.methods[index]} ({ranking.mean_ranks[index].text})"
        labels.append(style.literal(label, 40))
    ax.set_yticks(range(count), labels)
    ax.set(xlim=(left, count * 1.02), ylim=(count - 0.5, top))
    ax.set_xticks(range(1, count + 1, 1 + count // 11))
    spent = budgets.stated(results, ranking.problems)
    ax.set_xlabel(f"mean rank over {len(ranking.problems)} problems,\nafter {spent}")
    ax.xaxis.set_label_position("top")
    ax.tick_params(top=True, labeltop=True, bottom=False, labelbottom=False, left=False)
    ax.grid(visible=False)
    for side, spine in ax.spines.items():
        spine.set_visible(side == "top")
    return style.finish(ax, "")

"""Plots of curves. Each draws one panel, and returns its axes."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from emstudy.analysis import pooled, suite
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.tables import Analysis
from emstudy.arrays import Array
from emstudy.errors import InputError, unknown
from emstudy.report.figures import layout, looks, style
from emstudy.report.figures.subjects import (
    Names,
    among,
    chosen,
    iterating,
    names,
    shared_title,
    unit,
)
from emstudy.report.text.phrases import grouped, problem_names
from emstudy.stats.intervals import binomial_high, binomial_low

_POINTS = 64  # of a curve


def stairs(jumps: Array, first: int, last: int, *, log: bool = True) -> tuple[Array, Array]:
    """Give the x of a step function's corners, and the whole numbers at which to read its height.

    Where it has too many steps to be seen, it is read at spaced points, which a line joins.
    """
    x = np.union1d(jumps[(jumps > first) & (jumps < last)], [first, last]).astype(np.int64)
    steps = x[1:]
    if len(x) > _POINTS:
        if log:
            spread = np.geomspace(max(1, first), last, _POINTS)
        else:
            spread = np.linspace(0, last, _POINTS)
        x = np.union1d(spread.round(), [first, last]).astype(np.int64)
        steps = x[1:][np.diff(x) == 1]
    return np.sort(np.append(x, steps)), np.sort(np.append(x, steps - 1))


def timed(
    results: Analysis, problem: Names, epsilon: float | None, method: Names, by: str | None
) -> tuple[list[Outcome], bool]:
    """Give the outcomes to draw against time, and whether that is counted in evaluations."""
    if by not in (None, "iterations", "evaluations"):
        raise InputError(unknown("measure of time", by, ["iterations", "evaluations"]))
    in_evaluations = by == "evaluations"
    if by is None:
        outcomes = chosen(results, problem, epsilon, method, em=False)
        with_iterations = iterating(outcomes)
        # A method that the caller named must be drawn; any other rival may be left out.
        if method is None:
            in_evaluations = not with_iterations
        else:
            in_evaluations = len(with_iterations) < len(outcomes)
    return chosen(results, problem, epsilon, method, em=not in_evaluations), in_evaluations


def plot_hitting(
    results: Analysis,
    problem: Names = None,
    epsilon: float | None = None,
    *,
    method: Names = None,
    by: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the probability that each method has hit.

    By iterations the band holds for all k at once. By evaluations the curve is Kaplan and
    Meier's, with an interval at each point.

    Parameters
    ----------
    results : Results
        A study with an ε.
    problem, method : str or list of str, optional
        Labels; by default the first problem and all methods.
    epsilon : float, optional
        The tolerance of a hit; by default the smallest.
    by : {"iterations", "evaluations"}, optional
        The x axis; by default iterations, unless a named method, or every method, has none.
    ax : Axes, optional
        Where to draw; by default a new figure, with a panel for each problem.

    Returns
    -------
    Axes
        The first panel.

    Raises
    ------
    InputError
        If a choice is unknown, or iterations are asked of a method that has none.

    Examples
    --------
    >>> from emstudy import load_results
    >>> results = load_results("reports/rivals")
    >>> ax = plot_hitting(results, method=["modified", "cma"])
    >>> ax.get_xlabel()
    'evaluations'
    """
    outcomes, in_evaluations = timed(results, problem, epsilon, method, by)
    return layout.problem_by_problem(partial(_draw_hitting, results, in_evaluations), outcomes, ax)


def _draw_hitting(
    results: Analysis, in_evaluations: bool, outcomes: list[Outcome], ax: Axes
) -> Axes:
    all_spent = np.concatenate([outcome.costs.spent for outcome in outcomes])
    first = max(1, int(all_spent.min()) // 2)
    last = int(all_spent.max())
    for outcome, series in zip(outcomes, looks.series(results, outcomes, ax), strict=True):
        if in_evaluations:
            hit, spent, _ = outcome.costs
            x, at = stairs(spent + ~hit, first, last if hit.all() else int(spent.max()))
            share, low, high = outcome.survival.curve(at)
        else:
            times = outcome.iterations
            x, at = stairs(times.times, 0, times.limit)
            share = times.hits_by(at) / times.runs
            low, high = times.band(at)
        ax.fill_between(x, low, high, color=series.look.color, **style.BAND)
        style.in_legend(ax.plot(x, share, **series.line)[0], series.label)
    if in_evaluations:
        style.cost_axis(ax, first, last, f"{unit(outcomes[0])}s")
    else:
        style.iteration_axis(ax, max(outcome.limit for outcome in outcomes))
    top = min(1.0, ax.get_ylim()[1])
    ax.set(ylim=(-0.04 * top, 1.04 * top), ylabel="P(reached)" if in_evaluations else "P(T ≤ k)")
    ax.locator_params(axis="y", nbins=4, steps=[1, 2, 5, 10])
    return style.finish(ax, shared_title(results, outcomes))


def plot_rank(
    results: Analysis,
    problem: Names = None,
    *,
    method: Names = None,
    affine: bool = True,
    ax: Axes | None = None,
) -> Axes:
    """Plot the share of runs whose flattest population fell to each singular-value ratio.

    Parameters
    ----------
    results : Results
        A study of EM or of a step.
    problem, method : str or list of str, optional
        Labels; by default the first problem and all methods.
    affine : bool
        Measure the points' differences, or else the points themselves.
    ax : Axes, optional
        Where to draw; by default a new figure, with a panel for each problem.

    Returns
    -------
    Axes
        The first panel.

    Raises
    ------
    InputError
        If a choice is unknown, or a named method has no iterations.
    """
    outcomes = chosen(results, problem, None, method)
    return layout.problem_by_problem(partial(_draw_rank, results, affine), outcomes, ax)


def _draw_rank(results: Analysis, affine: bool, outcomes: list[Outcome], ax: Axes) -> Axes:
    zero = 1e-18  # where a ratio of 0 is drawn, since a log axis has no 0
    lowest = 1.0
    most_runs = 1
    for outcome, series in zip(outcomes, looks.series(results, outcomes, ax), strict=True):
        look = series.look
        runs = outcome.runs
        ratios = np.sort(outcome.column("affine_flatness" if affine else "flatness")).clip(zero)
        counts = np.append(np.geomspace(1, runs, 20), np.linspace(1, runs, 8)).round().astype(int)
        x = np.union1d(ratios[counts - 1], [1.0])
        hits = np.searchsorted(ratios, x, side="right")
        # The curve rises from the single flattest run, even if others tie with it.
        x = np.append(x[0], x)
        hits = np.append(1, hits)
        low = binomial_low(hits, runs)
        high = binomial_high(hits, runs)
        ax.fill_between(x, low, high, color=look.color, **style.BAND)
        (line,) = ax.plot(x, hits / runs, markevery=[0], **look._asdict())
        style.in_legend(line, series.label)
        lowest = min(lowest, x[0])
        most_runs = max(most_runs, runs)
    if lowest < 1e-10:
        tolerance = outcomes[0].info.population * np.finfo(float).eps
        style.in_legend(ax.axvline(tolerance, **style.GUIDE), "rank is lost")
    ax.set(xscale="log", xlim=(lowest**1.05 / 1.2, 1.05), xlabel="flatness")
    ax.set(yscale="log", ylim=(0.5 / most_runs, 1.5), ylabel="share of runs")
    style.log_ticks(ax.xaxis)
    style.log_ticks(ax.yaxis)
    decades = int(-np.log10(lowest))
    if decades > 2:  # more labels would touch in a narrow panel
        half = decades // 2
        ax.set_xticks([10.0 ** (-2 * half), 10.0**-half, 1.0])
    kind = "affine rank" if affine else "linear rank"
    if len(results.of_problem) > 1 and len(problem_names(outcomes)) == 1:
        kind = f"{outcomes[0].problem}, {kind}"
    return style.finish(ax, kind)


def plot_runtime(
    results: Analysis,
    dimension: int | None = None,
    *,
    problem: Names = None,
    method: Names = None,
    group: str | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the runtime distribution of each method, pooled over problems and epsilon.

    Parameters
    ----------
    results : Results
        A study with an ε.
    dimension : int, optional
        By default that of the first problem. Dimensions are never pooled.
    problem, method : str or list of str, optional
        Labels; by default all.
    group : str, optional
        Only the BBOB functions that are "separable", "moderately conditioned", "ill-conditioned",
        "multimodal" or "weakly structured".
    ax : Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        If a choice is unknown, or the named problems differ in dimension and none is chosen.
    """
    outcomes = among(results.select(), problem, method)
    if group is not None:
        groups = grouped(outcomes, lambda outcome: suite.bbob_group(outcome.info))
        names("BBOB group", group, filter(None, groups))  # refuses any other
        outcomes = groups[group]
    by_dimension = grouped(outcomes, lambda outcome: outcome.info.dimension)
    dimensions = list(by_dimension)
    if dimension is None:
        if problem is not None and len(dimensions) > 1:
            raise InputError("these problems differ in dimension. Choose one with dimension=.")
        dimension = dimensions[0]
    if dimension not in dimensions:
        raise InputError(unknown("dimension", dimension, map(str, dimensions)))
    outcomes = by_dimension[dimension]
    table = pooled.runtime_distribution(outcomes)
    examples = {outcome.method: outcome for outcome in outcomes}
    ax = style.axes(ax)
    spent = table["evaluations"] / max(1, dimension)  # a log may not give its dimension
    for place, (name, example) in enumerate(examples.items()):
        rows = table[table["method"] == name]
        look = looks.look(results, example, ax=ax)
        series = looks.Series(name, look, 0.1 + 0.4 * place / len(examples))
        x = spent[rows.index]
        ax.fill_between(x, rows["low"], rows["high"], color=look.color, **style.band(len(examples)))
        style.in_legend(ax.plot(x, rows["solved"], **series.line)[0], name)
    label = f"{unit(outcomes[0])}s / n" if dimension else f"{unit(outcomes[0])}s"
    style.cost_axis(ax, spent.min(), spent.max(), label)
    ax.set(ylim=(-0.04, 1.04), yticks=[0, 0.5, 1], ylabel="share solved")
    parts = [group, f"n = {dimension}" if dimension else None]
    return style.finish(ax, ", ".join(filter(None, parts)))

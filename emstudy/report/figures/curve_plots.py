"""Plots of curves. Each draws one panel, and returns its axes."""

import itertools

import numpy as np
from matplotlib.axes import Axes

from emstudy.analysis import pooled, suite
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import exact
from emstudy.analysis.tables import Analysis
from emstudy.arrays import Array
from emstudy.errors import InputError, unknown
from emstudy.report.figures import looks, style
from emstudy.report.figures.subjects import (
    RHOS,
    Names,
    among,
    chosen,
    names,
    shared_title,
    single,
    title,
    unit,
)
from emstudy.stats.intervals import binomial_high, binomial_low

_POINTS = 64  # of a curve
_BOUNDS = {
    "rho-fit": ("#E69F00", (0, (5, 1, 1, 1))),
    "rho-bound": ("#0072B2", (0, (5, 1.5))),
    "rho-star": ("#CC79A7", (0, (1, 2.5))),
    "rho-provable": ("#CC79A7", (0, (1, 2.5))),
    "rho-paper": ("#D55E00", (0, (1, 1))),
}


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


def in_evaluations(outcomes: list[Outcome], by: str | None) -> bool:
    """Tell whether time is counted in evaluations: if asked for, or if no method iterates."""
    if by not in (None, "iterations", "evaluations"):
        raise InputError(unknown("measure of time", by, ["iterations", "evaluations"]))
    if by is None:
        return not any(outcome.iterates for outcome in outcomes)
    return by == "evaluations"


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
        A study's results, from `run_study`, `load_results` or `analyze`.
    problem : str or list of str, optional
        The problem's label; by default the first. Several share the axes.
    epsilon : float, optional
        Which of the study's tolerances defines a hit; by default the smallest.
    method : str or list of str, optional
        The labels of the methods to draw; by default all.
    by : {"iterations", "evaluations"}, optional
        What time is counted in; by default iterations, if any of the methods has them.
    ax : Axes, optional
        Where to draw, in its own colour cycle. By default in a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on. Save them with ``.figure.savefig(path)``.

    Raises
    ------
    InputError
        If a problem, method or epsilon is not in the results, or iterations are asked of methods
        that have none.
    """
    costs = in_evaluations(chosen(results, problem, epsilon, method, em=False), by)
    outcomes = chosen(results, problem, epsilon, method, em=not costs)
    ax = style.axes(ax)
    first = max(1, min(int(outcome.costs.spent.min()) for outcome in outcomes) // 2)
    if costs:
        last = max(int(outcome.costs.spent.max()) for outcome in outcomes)
    else:
        last = max(outcome.limit for outcome in outcomes)
    for outcome, series in zip(outcomes, looks.series(results, outcomes, ax), strict=True):
        if costs:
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
    if costs:
        style.cost_axis(ax, first, last, f"{unit(outcomes[0])}s")
    else:
        style.iteration_axis(ax, last)
    top = min(1.0, ax.get_ylim()[1])
    ax.set(ylim=(-0.04 * top, 1.04 * top), ylabel="P(reached)" if costs else "P(T ≤ k)")
    ax.locator_params(axis="y", nbins=4, steps=[1, 2, 5, 10])
    return style.finish(ax, shared_title(results, outcomes))


def plot_bound(
    results: Analysis,
    problem: Names = None,
    epsilon: float | None = None,
    method: Names = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Plot P(T > k) of one case on a log axis, beside (1 - rho)^k for each rho.

    Parameters
    ----------
    results : Results
        A study's results, from `run_study`, `load_results` or `analyze`.
    problem, method : str, optional
        The labels of the case to draw; by default the first. A list may hold only one.
    epsilon : float, optional
        Which of the study's tolerances defines a hit; by default the smallest.
    ax : Axes, optional
        Where to draw, in its own colour cycle. By default in a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on. Save them with ``.figure.savefig(path)``.

    Raises
    ------
    InputError
        If a problem, method or epsilon is not in the results, several cases are named, or the
        method has no iterations.
    """
    outcome = chosen(results, single("problem", problem), epsilon, single("method", method))[0]
    ax = style.axes(ax)
    times = outcome.iterations
    values = outcome.values
    last = times.limit
    if times.hits == times.runs:
        last = min(last, int(times.times[-1] * 1.2) + 2)
    x, at = stairs(times.times, 0, last, log=False)
    low, high = times.band(at)
    left = 1 - times.hits_by(at) / times.runs
    floor = max(float(1 - high[-1]), 0.3 / times.runs)
    ax.fill_between(x, np.maximum(1 - high, floor / 10), 1 - low, color="0.3", **style.BAND)
    style.in_legend(ax.plot(x, np.maximum(left, floor / 10), "k", linewidth=1.3)[0], "observed")
    dashes = itertools.cycle([(0, (8, 2)), (0, (3, 1, 1, 1, 1, 1)), (0, (6, 1, 2, 1))])
    lines = dict(_BOUNDS)
    for name in outcome.given_rhos:
        lines[name] = ("#882255", next(dashes))
    star = values.get("rho-star")
    if star and not star.relation:  # where ρ* itself is known, a floor under it adds nothing
        del lines["rho-provable"]
    for name, (colour, pattern) in lines.items():
        rho = values.get(name)
        if not rho or rho.relation or rho.log10 == -np.inf:
            continue
        rate = rho.value
        end = float(last)
        label = RHOS.get(name, f"ρ = {exact(rho.value)}")
        if name == "rho-bound":
            rate = rho.limits[0]
            end = min(end, values["bound-until"].value)
            label += " (lower limit)"
        if (1 - rate) ** end < floor / 10:
            end = np.log(floor / 10) / np.log(max(1 - rate, 1e-300))
        heights = [1, max((1 - rate) ** end, floor / 10)]  # on this axis the bound is straight
        style.in_legend(ax.plot([0, end], heights, color=colour, linestyle=pattern)[0], label)
    k = np.linspace(0, last, 7)[1:-1].round()
    law = outcome.exact_law(k)
    if law is not None:
        style.in_legend(ax.plot(k, np.maximum(law, floor / 10), "k+", markersize=6)[0], "exact law")
    ax.set(yscale="log", xlim=(0, last), ylim=(floor**1.03, floor**-0.05))
    ax.set(xlabel="iteration k", ylabel="P(T > k)")
    ax.locator_params(axis="x", nbins=4, integer=True, steps=[1, 2, 5, 10])
    style.log_ticks(ax.yaxis)
    return style.finish(ax, title(results, outcome, outcome.method))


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
        A study's results, from `run_study`, `load_results` or `analyze`.
    problem : str or list of str, optional
        The problem's label; by default the first. Several share the axes.
    method : str or list of str, optional
        The labels of the methods to draw; by default all.
    affine : bool
        Measure the points' differences, or else the points themselves.
    ax : Axes, optional
        Where to draw, in its own colour cycle. By default in a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on. Save them with ``.figure.savefig(path)``.

    Raises
    ------
    InputError
        If a problem or method is not in the results, or none of the methods has iterations.
    """
    outcomes = chosen(results, problem, None, method)
    ax = style.axes(ax)
    zero = 1e-18  # where a ratio of 0 is drawn, since a log axis has no 0
    lowest = 1.0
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
    if lowest < 1e-10:
        tolerance = outcomes[0].info.population * np.finfo(float).eps
        style.in_legend(ax.axvline(tolerance, **style.GUIDE), "rank is lost")
    ax.set(xscale="log", xlim=(lowest**1.05 / 1.2, 1.05), xlabel="flatness")
    ax.set(yscale="log", ylim=(0.5 / max(o.runs for o in outcomes), 1.5), ylabel="share of runs")
    style.log_ticks(ax.xaxis)
    style.log_ticks(ax.yaxis)
    decades = int(-np.log10(lowest))
    if decades > 2:  # more labels would touch in a narrow panel
        ax.set_xticks([10.0 ** -(step * (decades // 2)) for step in (2, 1, 0)])
    kind = "affine rank" if affine else "linear rank"
    if len(results.of_problem) > 1 and len({outcome.problem for outcome in outcomes}) == 1:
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
        A study's results, from `run_study`, `load_results` or `analyze`.
    dimension : int, optional
        Dimensions are never pooled. By default that of the first problem.
    problem, method : str or list of str, optional
        The labels of those to include; by default all.
    group : str, optional
        Only the BBOB functions that are "separable", "moderately conditioned", "ill-conditioned",
        "multimodal" or "weakly structured".
    ax : Axes, optional
        Where to draw, in its own colour cycle. By default in a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on. Save them with ``.figure.savefig(path)``.

    Raises
    ------
    InputError
        If a problem, method, group or dimension is not in the results, or the named problems differ
        in dimension and none is chosen.
    """
    outcomes = among(results.select(), problem, method)
    if group is not None:
        known = [suite.bbob_group(outcome.info) for outcome in outcomes]
        names("BBOB group", group, filter(None, known))  # refuses any other
        outcomes = [outcome for outcome in outcomes if suite.bbob_group(outcome.info) == group]
    dimensions = list(dict.fromkeys(outcome.info.dimension for outcome in outcomes))
    if dimension is None:
        if problem is not None and len(dimensions) > 1:
            raise InputError("these problems differ in dimension. Choose one with dimension=.")
        dimension = dimensions[0]
    if dimension not in dimensions:
        raise InputError(unknown("dimension", dimension, map(str, dimensions)))
    outcomes = [outcome for outcome in outcomes if outcome.info.dimension == dimension]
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

"""The hazard: the chance of a hit in the next step, as runs go on.

It is drawn as constant over stretches of time. ``analysis.runtime.rate`` estimates each level.
"""

import itertools
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from emstudy.analysis import runtime
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.tables import Analysis
from emstudy.report.figures import layout, looks, style
from emstudy.report.figures.curve_plots import timed
from emstudy.report.figures.subjects import Names, is_list, shared_title, title, unit
from emstudy.stats.intervals import Estimate

_STATE = "#D55E00"
_FEW = 5  # hits, which a stretch should hold


def _rates(costs: runtime.Costs, first: int) -> dict[tuple[int, int], Estimate]:
    """Give the rate over stretches that double, joined until they hold a few hits.

    What comes before the first hit's stretch, and after the last's, is a stretch of its own.
    """
    last = int(costs.spent.max())
    times = np.sort(costs.spent[costs.hit])
    cuts = []
    for power in range(last.bit_length()):
        if first < 2**power < last / 1.3:  # the last stretch must not be a sliver
            cuts.append(2**power)
    edges = [first]
    for cut in cuts:
        before, so_far, coming = np.searchsorted(times, [edges[-1], cut, 2 * cut], side="right")
        hits_end = before < so_far == len(times) and not costs.hit.all()
        hits_begin = before == so_far < coming and len(edges) == 1
        if so_far - before >= _FEW or hits_end or hits_begin:
            edges.append(cut)
    rates = {}
    for after, until in itertools.pairwise([*edges, last]):
        rate = runtime.rate(costs.within(after, until))
        if rate:
            rates[after, until] = rate
    return rates


def _draw_rates(ax: Axes, rates: dict[tuple[int, int], Estimate], look: looks.Look) -> list[float]:
    """Draw a level for each stretch, and give the heights that must be seen."""
    # A hit in iteration k + 1 comes from the population at k, so (a, b] is drawn over a to b - 1.
    edges = np.ravel(list(rates)) - 0.5
    middle, low, high = np.repeat(np.reshape(list(rates.values()), (-1, 3)), 2, axis=0).T
    ax.fill_between(edges, low, high, color=look.color, **style.BAND)
    ax.plot(edges, np.where(middle > 0, middle, np.nan), color=look.color, linestyle=look.linestyle)
    seen = []
    for (after, until), rate in rates.items():
        seen.append(rate.estimate or rate.high)
        if not rate.estimate:
            at = np.sqrt((after + 1) * until) - 1
            ax.plot(at, rate.high, "v", color=look.color, mfc="w", markersize=5, zorder=4)
    return seen


def _draw_states(ax: Axes, outcome: Outcome) -> list[float]:
    """Draw the mean one-step probability, where it is more than a limit."""
    points = []
    for k in outcome.states["iteration"].unique():
        mean = outcome.values[f"rho-state-at-{k}"]
        if mean.value and not mean.relation:
            points.append((k, mean.value, *mean.limits))
    if not points:
        return []
    iterations, heights, low, high = np.transpose(points)
    ax.vlines(iterations, low, high, _STATE, linewidth=0.6)
    (dots,) = ax.plot(iterations, heights, "o", color=_STATE, markersize=2.4, zorder=3)
    style.in_legend(dots, "mean ρ(x)")
    return list(heights)


def plot_hazard(
    results: Analysis,
    problem: Names = None,
    epsilon: float | None = None,
    method: Names = None,
    *,
    by: str | None = None,
    together: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Plot the hazard: the rate of hits among the runs still searching. In a stall it falls.

    A single case is drawn beside the mean of rho(x) over those runs, if that was measured.

    Parameters
    ----------
    results : Results
        A study with an ε.
    problem, method : str or list of str, optional
        Labels; by default the first.
    epsilon : float, optional
        The tolerance of a hit; by default the smallest.
    by : {"iterations", "evaluations"}, optional
        The x axis; by default iterations, unless a named method, or every method, has none.
    together : bool
        Draw every method, or those named. A list of methods or problems implies it.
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
    """
    together = together or is_list(method) or is_list(problem)
    outcomes, in_evaluations = timed(results, problem, epsilon, method, by)
    if not together:
        outcomes = outcomes[:1]
    return layout.problem_by_problem(
        partial(_draw_hazard, results, in_evaluations, together), outcomes, ax
    )


def _draw_hazard(
    results: Analysis, in_evaluations: bool, together: bool, outcomes: list[Outcome], ax: Axes
) -> Axes:
    seen = []  # the heights that must be in view
    ends = []  # the times that must be
    limits = False
    for outcome, series in zip(outcomes, looks.series(results, outcomes, ax), strict=True):
        look = series.look if together else looks.Look("k", "-", "")
        if in_evaluations:
            first = int(outcome.costs.spent.min()) // 2
            rates = _rates(outcome.costs, first)
        else:
            first = 0
            rates = _rates(outcome.iterations.costs, first)
        seen += _draw_rates(ax, rates, look)
        ends.append(first)
        for (_, until), rate in rates.items():
            ends.append(until)
            if not rate.estimate:
                limits = True
        label = series.label if together else "hazard"
        style.key(ax, label, color=look.color, linestyle=look.linestyle)
    if not together and not in_evaluations:
        seen += _draw_states(ax, outcomes[0])
    if limits:
        style.key(ax, "no hit: upper limit", marker="v", color="k", mfc="w", linewidth=0, ms=5)
    ax.set_ylim(min(seen, default=0.1) / 4, min(1.3, max(seen, default=1) * 4))
    ax.set(yscale="log", ylabel=f"hits per {unit(outcomes[0]) if in_evaluations else 'iteration'}")
    style.log_ticks(ax.yaxis)
    if in_evaluations:
        style.cost_axis(ax, max(1, min(ends)), max(ends), f"{unit(outcomes[0])}s")
    else:
        style.iteration_axis(ax, max(1, *ends))
    if together:
        return style.finish(ax, shared_title(results, outcomes))
    stalled = outcomes[0].values.get("stalled-runs")
    stalls = f"{stalled} of {outcomes[0].runs:,} stall" if stalled else ""
    return style.finish(ax, title(results, outcomes[0], outcomes[0].method, stalls))

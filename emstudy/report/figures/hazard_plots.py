"""The chance of a hit in the next step, as runs go on."""

import itertools

import numpy as np
from matplotlib.axes import Axes

from emstudy.analysis import runtime
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.tables import Analysis
from emstudy.report.figures import looks, style
from emstudy.report.figures.curve_plots import in_evaluations
from emstudy.report.figures.subjects import Names, chosen, is_list, shared_title, title, unit
from emstudy.stats.intervals import Estimate

_STATE = "#D55E00"
_FEW = 5  # hits, which a stretch should hold


def _rates(costs: runtime.Costs, first: int) -> dict[tuple[int, int], Estimate]:
    """Give the rate over stretches that double, joined until they hold a few hits.

    What comes before the first hit's stretch, and after the last's, is a stretch of its own.
    """
    last, times = int(costs.spent.max()), np.sort(costs.spent[costs.hit])
    cuts = [1 << power for power in range(last.bit_length()) if first < 1 << power < last / 1.3]
    edges = [first]
    for cut in cuts:
        before, so_far, coming = np.searchsorted(times, [edges[-1], cut, 2 * cut], side="right")
        ends = before < so_far == len(times) and not costs.hit.all()
        begins = before == so_far < coming and len(edges) == 1
        if so_far - before >= _FEW or ends or begins:
            edges.append(cut)
    found = {
        (a, b): runtime.rate(costs.within(a, b)) for a, b in itertools.pairwise([*edges, last])
    }
    return {stretch: rate for stretch, rate in found.items() if rate}


def _draw_rates(ax: Axes, rates: dict[tuple[int, int], Estimate], look: looks.Look) -> list[float]:
    """Draw a level for each stretch, and give the heights that must be seen."""
    # A hit in iteration k + 1 comes from the population at k, so (a, b] is drawn over a to b - 1.
    edges = np.ravel(list(rates)) - 0.5
    middle, low, high = np.repeat(np.reshape(list(rates.values()), (-1, 3)), 2, axis=0).T
    ax.fill_between(edges, low, high, color=look.color, **style.BAND)
    ax.plot(edges, np.where(middle > 0, middle, np.nan), color=look.color, linestyle=look.linestyle)
    for (after, until), rate in rates.items():
        at = np.sqrt((after + 1) * until) - 1
        if not rate.estimate:
            ax.plot(at, rate.high, "v", color=look.color, mfc="w", markersize=5, zorder=4)
    return [rate.estimate or rate.high for rate in rates.values()]


def _draw_states(ax: Axes, outcome: Outcome) -> list[float]:
    """Draw the mean one-step probability, where it is more than a limit."""
    means = {k: outcome.values[f"rho-state-at-{k}"] for k in outcome.states["iteration"].unique()}
    if means := {k: mean for k, mean in means.items() if not mean.relation and mean.value}:
        low, high = np.transpose([mean.limits for mean in means.values()])
        ax.vlines(list(means), low, high, _STATE, linewidth=0.6)
        heights = [mean.value for mean in means.values()]
        dots = ax.plot(list(means), heights, "o", color=_STATE, markersize=2.4, zorder=3)
        style.in_legend(dots[0], "mean ρ(x)")
    return [mean.value for mean in means.values()]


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
    problem : str or list of str, optional
        By default the first. Several share the axes.
    epsilon : float, optional
        By default the smallest.
    method : str or list of str, optional
        By default the first, or all if there are several problems.
    by : {"iterations", "evaluations"}, optional
        By default iterations, if any of the methods has them.
    together : bool
        Draw all the methods.
    ax : Axes, optional
        Where to draw, in its own colour cycle. By default in a new figure.

    Returns
    -------
    Axes
    """
    together = together or is_list(method) or is_list(problem)
    costs = in_evaluations(chosen(results, problem, epsilon, method, em=False), by)
    outcomes = chosen(results, problem, epsilon, method, em=not costs)[: None if together else 1]
    ax, seen, ends, limits = style.axes(ax), [], [], False
    for outcome, series in zip(outcomes, looks.series(results, outcomes, ax), strict=True):
        look = series.look if together else looks.Look("k", "-", "")
        first = int(outcome.costs.spent.min()) // 2 * costs
        rates = _rates(outcome.costs if costs else outcome.iterations.costs, first)
        seen += _draw_rates(ax, rates, look)
        ends += [first, *(until for _, until in rates)]
        limits |= not all(rate.estimate for rate in rates.values())
        label = series.label if together else "hazard"
        style.key(ax, label, color=look.color, linestyle=look.linestyle)
    if not together and not costs:
        seen += _draw_states(ax, outcomes[0])
    if limits:
        style.key(ax, "no hit: upper limit", marker="v", color="k", mfc="w", linewidth=0, ms=5)
    ax.set_ylim(min(seen, default=0.1) / 4, min(1.3, max(seen, default=1) * 4))
    ax.set(yscale="log", ylabel=f"hits per {unit(outcomes[0]) if costs else 'iteration'}")
    style.log_ticks(ax.yaxis)
    if costs:
        style.cost_axis(ax, max(1, min(ends)), max(ends), f"{unit(outcomes[0])}s")
    else:
        style.iteration_axis(ax, max(1, *ends))
    if together:
        return style.finish(ax, shared_title(results, outcomes))
    stalled = outcomes[0].values.get("stalled-runs")
    stalls = f"{stalled} of {outcomes[0].runs:,} stall" if stalled else ""
    return style.finish(ax, title(results, outcomes[0], outcomes[0].method, stalls))

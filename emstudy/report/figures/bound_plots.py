"""The share of runs that still search, beside the geometric bounds on it."""

import itertools
from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import exact
from emstudy.analysis.tables import Analysis
from emstudy.report.figures import layout, looks, style
from emstudy.report.figures.curve_plots import stairs
from emstudy.report.figures.subjects import RHOS, Names, by_problem, chosen, shared_title, title

_BOUNDS: dict[str, tuple[str, Any]] = {
    "rho-fit": ("#E69F00", (0, (5, 1, 1, 1))),
    "rho-bound": ("#0072B2", (0, (5, 1.5))),
    "rho-star": ("#CC79A7", (0, (1, 2.5))),
    "rho-provable": ("#CC79A7", (0, (1, 2.5))),
    "rho-paper": ("#D55E00", (0, (1, 1))),
}
_GIVEN_COLOUR = "#882255"  # of the user's own values of rho
_GIVEN_DASHES = [(0, (8, 2)), (0, (3, 1, 1, 1, 1, 1)), (0, (6, 1, 2, 1))]


class _Bound(NamedTuple):
    """The line (1 - rho)^k, which is straight on a log axis."""

    label: str
    colour: str
    dashes: Any
    k: tuple[float, float]
    heights: tuple[float, float]


def _last_iteration(outcome: Outcome) -> int:
    """Give the iteration at which a curve ends: N, or soon after every run has hit."""
    times = outcome.iterations
    if times.hits == times.runs:
        return min(times.limit, int(times.times[-1] * 1.2) + 2)
    return times.limit


def _floor(outcome: Outcome) -> float:
    """Give the lowest probability that must be in view."""
    times = outcome.iterations
    _, high = times.band(np.array([_last_iteration(outcome)]))
    return max(float(1 - high[-1]), 0.3 / times.runs)


def _bounds(outcome: Outcome, last: int, lowest: float) -> Iterator[_Bound]:
    """Give a line for each rho that is known, up to ``last`` or down to ``lowest``."""
    values = outcome.values
    lines = dict(_BOUNDS)
    for name, dashes in zip(outcome.given_rhos, itertools.cycle(_GIVEN_DASHES)):
        lines[name] = (_GIVEN_COLOUR, dashes)
    star = values.get("rho-star")
    if star and not star.relation:  # where ρ* itself is known, a floor under it adds nothing
        del lines["rho-provable"]
    for name, (colour, dashes) in lines.items():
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
        if (1 - rate) ** end < lowest:
            end = np.log(lowest) / np.log(max(1 - rate, 1e-300))
        yield _Bound(label, colour, dashes, (0, end), (1, max((1 - rate) ** end, lowest)))


def _draw_observed(
    ax: Axes, outcome: Outcome, lowest: float, label: str, shade: Any, **look: Any
) -> None:
    times = outcome.iterations
    x, at = stairs(times.times, 0, _last_iteration(outcome), log=False)
    low, high = times.band(at)
    left = 1 - times.hits_by(at) / times.runs
    ax.fill_between(x, np.maximum(1 - high, lowest), 1 - low, color=shade, **style.BAND)
    (line,) = ax.plot(x, np.maximum(left, lowest), linewidth=1.3, **look)
    style.in_legend(line, label)


def _draw_exact_law(ax: Axes, outcome: Outcome, lowest: float) -> None:
    k = np.linspace(0, _last_iteration(outcome), 7)[1:-1].round()
    law = outcome.exact_law(k)
    if law is not None:
        (crosses,) = ax.plot(k, np.maximum(law, lowest), "k+", markersize=6)
        style.in_legend(crosses, "exact law")


def _draw_one(ax: Axes, outcome: Outcome, last: int, lowest: float) -> None:
    """Draw a case in black, and each rho in a colour of its own."""
    _draw_observed(ax, outcome, lowest, "observed", "0.3", color="k")
    for bound in _bounds(outcome, last, lowest):
        (line,) = ax.plot(bound.k, bound.heights, color=bound.colour, linestyle=bound.dashes)
        style.in_legend(line, bound.label)
    _draw_exact_law(ax, outcome, lowest)


def _draw_several(
    results: Analysis, ax: Axes, outcomes: Sequence[Outcome], last: int, lowest: float
) -> None:
    """Let colour and marker show the case, and the dashes which rho a line is of."""
    dashes = {}
    all_series = looks.series(results, outcomes, ax, marked=True)
    for outcome, series in zip(outcomes, all_series, strict=True):
        solid = series.line | {"linestyle": "-"}
        _draw_observed(ax, outcome, lowest, series.label, series.look.color, **solid)
        for bound in _bounds(outcome, last, lowest):
            dashed: dict[str, Any] = series.line | {
                "linestyle": bound.dashes,
                "markevery": [3, 7],
            }
            k = np.linspace(*bound.k, 11)  # markers can stand only at a line's points
            heights = np.geomspace(*bound.heights, 11)
            ax.plot(k, heights, linewidth=1, mfc="w", mew=0.6, **dashed)
            dashes[bound.label] = bound.dashes
    for label, pattern in dashes.items():
        style.key(ax, label, color="k", linestyle=pattern, linewidth=1)
    for outcome in outcomes:
        _draw_exact_law(ax, outcome, lowest)


def _draw(results: Analysis, outcomes: Sequence[Outcome], ax: Axes) -> Axes:
    last = max(map(_last_iteration, outcomes))
    floor = min(map(_floor, outcomes))
    lowest = floor / 10  # a log axis has no 0, so lines end here, out of sight
    if len(outcomes) == 1:
        _draw_one(ax, outcomes[0], last, lowest)
        heading = title(results, outcomes[0], outcomes[0].method)
    else:
        _draw_several(results, ax, outcomes, last, lowest)
        heading = shared_title(results, outcomes)
    ax.set(yscale="log", xlim=(0, last), ylim=(floor**1.03, floor**-0.05))
    ax.set(xlabel="iteration k", ylabel="P(T > k)")
    ax.locator_params(axis="x", nbins=4, integer=True, steps=[1, 2, 5, 10])
    style.log_ticks(ax.yaxis)
    return style.finish(ax, heading)


def plot_bound(
    results: Analysis,
    problem: Names = None,
    epsilon: float | None = None,
    method: Names = None,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Plot P(T > k) on a log axis, beside (1 - rho)^k for each rho.

    Parameters
    ----------
    results : Results
        A study of EM or of a step.
    problem, method : str or list of str, optional
        Labels; by default the first.
    epsilon : float, optional
        The tolerance of a hit; by default the smallest.
    ax : Axes, optional
        Where to draw; by default a new figure, with a panel for each case.

    Returns
    -------
    Axes
        The first panel.

    Raises
    ------
    InputError
        If a choice is unknown, or a named method has no iterations.

    Examples
    --------
    >>> from emstudy import load_results
    >>> results = load_results("reports/griewank")
    >>> ax = plot_bound(results, epsilon=0.1, method=["modified", "original"])
    >>> [panel.get_title() for panel in ax.figure.axes]
    ['modified', 'original']
    """
    outcomes = chosen(results, problem, epsilon, method)
    if method is None:
        outcomes = [own[0] for own in by_problem(outcomes).values()]
    return layout.together_or_apart(partial(_draw, results), outcomes, ax)

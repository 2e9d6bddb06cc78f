"""Plots that put several numbers on one logarithmic axis."""

import math
from collections.abc import Mapping
from functools import partial

from matplotlib.axes import Axes
from matplotlib.markers import CARETLEFT, CARETRIGHT
from matplotlib.transforms import ScaledTranslation

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity
from emstudy.analysis.tables import Analysis
from emstudy.report.figures import layout, looks, style
from emstudy.report.figures.subjects import (
    RHOS,
    Names,
    by_problem,
    chosen,
    is_list,
    of_problems,
    shared_title,
    tolerance,
    unit,
)
from emstudy.report.text.phrases import grouped

Row = list[tuple[Outcome, Quantity]]
Rows = Mapping[str, Row]
FAILURES = {
    "mean-failures": "observed",
    "failures-fit": "from the mean rate",
    "failures-provable": "from ρ*'s lower limit",
    "failures-paper": "from Lemma 1's constant",
}
_MINUTE = -12  # the exponent of a probability that no count could measure


def _series(results: Analysis, ax: Axes, rows: Rows) -> dict[str, looks.Series]:
    """Give each case its look. Where a row holds several problems, the marker tells them apart."""
    by_case = {}
    mixed = False
    for row in rows.values():
        for outcome, _ in row:
            by_case[outcome.case] = outcome
            if outcome.problem != row[0][0].problem:
                mixed = True
    if mixed:
        found = looks.series(results, list(by_case.values()), ax, marked=True)
        return dict(zip(by_case, found, strict=True))
    series = {}
    for case, outcome in by_case.items():
        series[case] = looks.Series(outcome.method, looks.look(results, outcome, ax=ax))
    return series


def _draw_dot(ax: Axes, quantity: Quantity, y: float, look: looks.Look) -> None:
    """Draw a number with its interval, or a limit with an arrow. Off the axis, the dot is open."""
    left, right = ax.get_xlim()
    x = min(max(quantity.log10, left), right)
    if quantity.relation:
        if quantity.relation in "≤<":
            arrow = CARETLEFT
            points = -6.5
        else:
            arrow = CARETRIGHT
            points = 6.5
        shift = ScaledTranslation(points / 72, 0, ax.figure.dpi_scale_trans)
        ax.plot(
            x,
            y,
            marker=arrow,
            color=look.color,
            markeredgewidth=0,
            transform=ax.transData + shift,
            clip_on=False,
        )
    elif quantity.low is not None and quantity.high is not None:
        low = max(style.exponent(quantity.low), left)
        high = min(style.exponent(quantity.high), right)
        ax.plot([low, high], [y, y], color=look.color, linewidth=0.9)
    fill = look.color if x == quantity.log10 else "w"
    ax.plot(
        x, y, marker=look.marker, color=look.color, markeredgewidth=0.6, mfc=fill, clip_on=False
    )


def _write_beyond(ax: Axes, row: Row, y: int) -> None:
    """Write the values of a row that lie off the axis, at the edge that they pass."""
    left, right = ax.get_xlim()
    for edge, inwards, align in ((left, 1, "left"), (right, -1, "right")):
        beyond = []
        for _, quantity in row:
            outside = inwards * (quantity.log10 - edge) < 0
            if outside and quantity.text not in beyond:
                beyond.append(quantity.text)
        if len(beyond) > 2:
            beyond = [*beyond[:2], "…"]
        if beyond:
            ax.annotate(
                ", ".join(beyond),
                (edge, y),
                (5 * inwards, 0),
                textcoords="offset points",
                ha=align,
                va="center",
                fontsize=7,
            )


def _dots(results: Analysis, ax: Axes, rows: Rows, span: float = math.inf) -> None:
    """Draw a row of dots for each label. A value off the axis, or 0, is written at its edge."""
    finite = []
    for row in rows.values():
        for _, quantity in row:
            if math.isfinite(quantity.log10):
                finite.append(quantity.log10)
    highest = min(finite, default=0.0) + span
    shown = [value for value in finite if value <= highest]
    measurable = [value for value in shown if value > _MINUTE]
    style.exponent_axis(ax, "x", measurable, shown)
    legend = _series(results, ax, rows)
    for y, row in enumerate(rows.values()):
        ax.axhline(y - 0.5, color="0.85", linewidth=0.4, zorder=0)
        for position, (outcome, quantity) in enumerate(row):
            offset = 0.8 * (position - (len(row) - 1) / 2) / len(row)
            _draw_dot(ax, quantity, y + offset, legend[outcome.case].look)
        _write_beyond(ax, row, y)
    for label, look, _ in legend.values():
        style.key(ax, label, marker=look.marker, color=look.color, linewidth=0)
    ax.set_yticks(range(len(rows)), [style.literal(label, 24) for label in rows])
    ax.tick_params(axis="y", length=0, pad=4.5)
    ax.set_ylim(max(1, len(rows)) - 0.5, -0.5)


def _row(outcomes: list[Outcome], name: str) -> Row:
    """Pair the outcomes that have the number of this name with that number."""
    row = []
    for outcome in outcomes:
        if name in outcome.values:
            row.append((outcome, outcome.values[name]))
    return row


def row_names(
    results: Analysis, outcomes: list[Outcome], names: Mapping[str, str], method: Names = None
) -> dict[str, str]:
    """Keep the names of the numbers that the chosen methods have.

    With no choice, keep all that the study has at this epsilon, so that a report's panels line up.
    """
    if method is None:
        outcomes = results.select(epsilon=outcomes[0].epsilon)
    known: set[str] = set()
    for outcome in outcomes:
        known.update(outcome.values)
    return {name: label for name, label in names.items() if name in known}


def _named_rows(outcomes: list[Outcome], names: Mapping[str, str]) -> Rows:
    return {label: _row(outcomes, name) for name, label in names.items()}


def plot_rhos(
    results: Analysis,
    problem: Names = None,
    epsilon: float | None = None,
    *,
    method: Names = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot every quantity called rho on one log axis.

    Parameters
    ----------
    results : Results
        A study of EM or of a step.
    problem, method : str or list of str, optional
        Labels; by default the first problem and all methods.
    epsilon : float, optional
        The tolerance of a hit; by default the smallest.
    ax : Axes, optional
        Where to draw; by default a new figure, with a panel for each problem.

    Returns
    -------
    Axes
        The first panel. Its x coordinate is log₁₀ ρ.

    Raises
    ------
    InputError
        If a choice is unknown, or a named method has no iterations.
    """
    outcomes = chosen(results, problem, epsilon, method)
    names = row_names(results, outcomes, RHOS, method)
    return layout.problem_by_problem(partial(_draw_rhos, results, names), outcomes, ax)


def _draw_rhos(
    results: Analysis, names: Mapping[str, str], outcomes: list[Outcome], ax: Axes
) -> Axes:
    _dots(results, ax, _named_rows(outcomes, names))
    ax.set_xlabel("probability per iteration")
    return style.finish(ax, shared_title(results, outcomes))


def plot_failures(
    results: Analysis,
    problem: Names = None,
    epsilon: float | None = None,
    *,
    method: Names = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the mean failures before the first success, beside (1 - rho) / rho for each rho.

    Parameters
    ----------
    results : Results
        A study of EM or of a step.
    problem, method : str or list of str, optional
        Labels; by default the first problem and all methods.
    epsilon : float, optional
        The tolerance of a hit; by default the smallest.
    ax : Axes, optional
        Where to draw; by default a new figure, with a panel for each problem.

    Returns
    -------
    Axes
        The first panel. Its x coordinate is log₁₀ of the failures.

    Raises
    ------
    InputError
        If a choice is unknown, or a named method has no iterations.
    """
    outcomes = chosen(results, problem, epsilon, method)
    names = row_names(results, outcomes, FAILURES, method)
    return layout.problem_by_problem(partial(_draw_failures, results, names), outcomes, ax)


def _draw_failures(
    results: Analysis, names: Mapping[str, str], outcomes: list[Outcome], ax: Axes
) -> Axes:
    _dots(results, ax, _named_rows(outcomes, names), span=8)
    ax.set_xlabel("mean failures (iterations)")
    return style.finish(ax, shared_title(results, outcomes))


def plot_ert(
    results: Analysis,
    problem: Names = None,
    *,
    epsilon: float | None = None,
    method: Names = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot each method's expected running time.

    Parameters
    ----------
    results : Results
        A study with an ε.
    problem : str or list of str, optional
        By default the first. One problem has a row for each ε; several have a row each.
    epsilon : float, optional
        The tolerance of a hit; by default all for one problem, and the smallest for several.
    method : str or list of str, optional
        Labels; by default all.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    Axes
        Its x coordinate is log₁₀ ERT.

    Raises
    ------
    InputError
        If a choice is unknown.

    Examples
    --------
    >>> from emstudy import load_results
    >>> ax = plot_ert(load_results("reports/dixon-szego"), ["branin", "shubert"], epsilon=0.1)
    """
    if is_list(problem):
        outcomes = chosen(results, problem, epsilon, method, em=False)
        groups = by_problem(outcomes)
        heading = shared_title(results, outcomes)
    else:
        outcomes = of_problems(results.select(epsilon=epsilon), problem, method)
        groups = grouped(outcomes, tolerance)
        heading = outcomes[0].problem
    ax = style.axes(ax)
    rows = {}
    for label, group in groups.items():
        rows[label] = _row(group, "ert")
    _dots(results, ax, rows)
    ax.set_xlabel(f"ERT ({unit(outcomes[0])}s)")
    return style.finish(ax, heading)

"""Plots of a number against swept values, or against epsilon."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

from matplotlib.axes import Axes

from emstudy.analysis.named.rates import best_rate
from emstudy.analysis.quantity import Quantity
from emstudy.analysis.tables import Analysis
from emstudy.errors import InputError, unknown
from emstudy.report.figures import layout, looks, style, sweep_axes, sweep_cases
from emstudy.report.figures.subjects import (
    RHOS,
    Names,
    by_problem,
    of_problems,
    settings,
    title,
    tolerance,
    unit,
    warn_of_unused,
)
from emstudy.report.figures.sweep_axes import OPEN
from emstudy.report.figures.sweep_cases import SWEEPABLE, Case, Sweep, by_method_family, number
from emstudy.report.text.phrases import grouped

Line = dict[float, float]  # heights, by their places on the x axis
_BLIND: dict[str, Any] = {"color": "0.72", "linewidth": 2.6, "zorder": 1}
_PAPER: dict[str, Any] = {"color": "k", "linestyle": (0, (1, 1)), "marker": "*", "linewidth": 0.8}
_LINEAR = ("success", "median-best")


def _cases(sweeps: Sequence[Sweep]) -> list[Case]:
    cases: list[Case] = []
    for sweep in sweeps:
        cases += sweep.cases
    return cases


def _held_alike(sweeps: Sequence[Sweep]) -> bool:
    return all(sweep.held == sweeps[0].held for sweep in sweeps)


def _title(results: Analysis, sweeps: Sequence[Sweep]) -> str:
    """Name what all the curves have in common. The legend names the rest."""
    first = sweeps[0]
    held = settings(first.held) if _held_alike(sweeps) else ""
    if len(sweeps) == 1:
        return title(results, first.cases[0], held, family=True)
    return ", ".join(filter(None, [held, tolerance(first.cases[0])]))


def _label(sweeps: Sequence[Sweep], sweep: Sweep, name: str) -> str:
    """Name a line in the legend: with its problem, if there are several."""
    if len(sweeps) == 1:
        return name
    if sweep.held and not _held_alike(sweeps):
        return f"{sweep.problem}, {settings(sweep.held)} / {name}"
    return f"{sweep.problem} / {name}"


def _curves(
    results: Analysis, sweeps: Sequence[Sweep], by: str, ax: Axes, *, marked: bool = False
) -> Iterator[tuple[Sequence[Case], str, looks.Look]]:
    """Give each curve's cases, label and look. With ``marked``, markers show the problem too."""
    only_method = len(grouped(_cases(sweeps), lambda case: getattr(case.info, by))) == 1
    for index, sweep in enumerate(sweeps):
        problem = looks.of_problem(index, ax)
        for name, cases in sweep.curves.items():
            look = looks.look(results, cases[0], by, ax)
            if len(sweeps) > 1:
                look = looks.blend(look, problem, only_method=only_method)
                if marked:
                    look = look._replace(marker=problem.marker)
            yield cases, _label(sweeps, sweep, name), look


def _draw_references(
    ax: Axes, sweeps: Sequence[Sweep], lines: Sequence[Line], name: str, look: dict[str, Any]
) -> None:
    """Draw a line to compare with for each problem: in its dashes, if there are several."""
    for index, (sweep, line) in enumerate(zip(sweeps, lines, strict=True)):
        if len(sweeps) > 1:
            look = look | {"linestyle": looks.of_problem(index, ax).linestyle}
        if line:
            (drawn,) = ax.plot(list(line), list(line.values()), **look)
            if len(line) == 1 and "marker" not in look:  # a line of one point would not show
                drawn.set(marker="_", markersize=12, markeredgewidth=look["linewidth"])
            style.in_legend(drawn, _label(sweeps, sweep, name))


def _heights(lines: Sequence[Line]) -> list[float]:
    heights: list[float] = []
    for line in lines:
        heights += line.values()
    return heights


def _with_paper_rho(cases: Sequence[Case]) -> list[Case]:
    """Give the cases that have Lemma 1's constant, of the first method that has it."""
    having = [case for case in cases if "rho-paper" in case.values]
    return next(iter(by_method_family(having).values()), [])


def _draw_sweeps(
    results: Analysis, axis: str, quantity: str, sweeps: Sequence[Sweep], ax: Axes
) -> Axes:
    cases = _cases(sweeps)
    numbers = {}
    for case in cases:
        found = number(case, quantity)
        if found:
            numbers[case] = found
    places = sweep_axes.x_axis(ax, axis, sweep_cases.swept_values(cases, axis))
    papers = []
    for sweep in sweeps:
        paper = {}
        if axis == "scale" and quantity == "rho-fit":
            for case in _with_paper_rho(sweep_cases.sweeping(sweep.cases, axis)):
                paper[places[case.info.swept[axis]]] = case.values["rho-paper"].log10
        papers.append(paper)
    seen = list(numbers.values())
    if quantity == "gain":
        seen.append(Quantity(1.0))  # the gain of blind search stays in view
    if quantity in _LINEAR:
        y_axis = sweep_axes.linear_y_axis(ax)
    else:
        y_axis = sweep_axes.log_y_axis(ax, seen, _heights(papers))
    joined = sweep_axes.all_numbers(list(places))
    for own, label, look in _curves(results, sweeps, "method_family", ax, marked=not joined):
        if axis not in own[0].info.swept:
            sweep_axes.draw_level(ax, y_axis, list(places.values()), numbers[own[0]], label, look)
            continue
        points = [(places[case.info.swept[axis]], numbers[case]) for case in own]
        if not joined:
            look = look._replace(linestyle="none")
        sweep_axes.draw_curve(ax, y_axis, points, label, look)
    _draw_references(ax, sweeps, papers, RHOS["rho-paper"], _PAPER)
    if quantity == "gain":
        style.in_legend(ax.axhline(0, **_BLIND), "blind search")
    ax.set_ylabel(SWEEPABLE[quantity])
    return style.finish(ax, _title(results, sweeps))


def plot_sweep(
    results: Analysis,
    axis: str,
    quantity: str = "rho-fit",
    problem: Names = None,
    epsilon: float | None = None,
    *,
    method: Names = None,
    fixed: Mapping[str, Any] | None = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot a number against one swept key, with intervals. A method without that key is a band.

    Parameters
    ----------
    results : Results
        A study with a sweep.
    axis : str
        The swept key, such as "population" or "nu".
    quantity : str
        A number's name, such as "success", "rate-per-evaluation" or "median-best".
    problem, method : str or list of str, optional
        Labels without their swept values; by default the first problem and all methods.
    epsilon : float, optional
        The tolerance of a hit; by default the smallest. "median-best" has none.
    fixed : dict, optional
        The values at which other swept keys are held; by default their first.
    ax : Axes, optional
        Where to draw; by default a new figure, with a panel for each problem.

    Returns
    -------
    Axes
        The first panel. Its y coordinate is log₁₀, except for "success" and "median-best".

    Raises
    ------
    InputError
        If a choice is unknown, or has no such number in such a sweep.

    Examples
    --------
    >>> from emstudy import load_results
    >>> results = load_results("reports/parameters")
    >>> ax = plot_sweep(results, "nu", "success", fixed={"population": 10})
    >>> ax.get_title()
    'm = 10, ε = 0.1'
    """
    if quantity == "median-best":
        warn_of_unused(epsilon, "best values are those at the budget")
    sweeps = sweep_cases.along(results, axis, quantity, problem, epsilon, method, fixed or {})
    return layout.together_or_apart(partial(_draw_sweeps, results, axis, quantity), sweeps, ax)


def _volume_shares(cases: Sequence[Case], x: Mapping[Case, float]) -> dict[float, Quantity]:
    """Give the share of the box that is optimal, which is the rate of blind search, by place."""
    shares = {}
    for case in cases:
        share = case.values.get("volume-share")
        if share and share.value:
            shares[x[case]] = share
    return shares


def _paper_rates(cases: Sequence[Case], x: Mapping[Case, float]) -> Line:
    """Give the logarithm of Lemma 1's constant over the evaluations of an iteration."""
    line = {}
    for case in _with_paper_rho(cases):
        iteration_cost = case.info.dearest_iteration or case.info.population
        line[x[case]] = case.values["rho-paper"].log10 - math.log10(iteration_cost)
    return line


def _draw_rates(results: Analysis, against: str, sweeps: Sequence[Sweep], ax: Axes) -> Axes:
    cases = _cases(sweeps)
    values = {}
    rates = {}
    for case in cases:
        values[case] = case.epsilon if against == "epsilon" else case.info.dimension
        rates[case] = best_rate(case.values)
    places = sweep_axes.x_axis(ax, against, list(values.values()))
    x = {case: places[values[case]] for case in cases}
    seen = list(rates.values())
    blinds = []
    papers = []
    for sweep in sweeps:
        blind = {}
        for place, share in _volume_shares(sweep.cases, x).items():
            if not share.relation:
                blind[place] = share.log10
                seen.append(share)
        blinds.append(blind)
        papers.append(_paper_rates(sweep.cases, x))
    y_axis = sweep_axes.log_y_axis(ax, seen, _heights(papers))
    by = "method" if against == "epsilon" else "method_family"
    for own, label, look in _curves(results, sweeps, by, ax):
        points = [(x[case], rates[case]) for case in own]
        sweep_axes.draw_curve(ax, y_axis, points, label, look)
        for case in own:
            if rates[case] is case.values.get("rate-rare"):
                ax.plot(x[case], rates[case].log10, **(look._asdict() | OPEN))
                style.key(ax, "by splitting", marker="o", color="k", **OPEN)
    _draw_references(ax, sweeps, blinds, "blind search", _BLIND)
    _draw_references(ax, sweeps, papers, RHOS["rho-paper"], _PAPER)
    ax.set_ylabel(f"hits per {unit(cases[0])}")
    if against == "dimension":
        return style.finish(ax, _title(results, sweeps))
    one_of_several = len(sweeps) == 1 and len(results.of_problem) > 1
    return style.finish(ax, sweeps[0].problem if one_of_several else "")


def plot_rate(
    results: Analysis,
    against: str = "epsilon",
    problem: Names = None,
    epsilon: float | None = None,
    *,
    method: Names = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the hits per evaluation, beside blind search and Lemma 1's constant.

    Parameters
    ----------
    results : Results
        A study with several values of ε, or several dimensions.
    against : {"epsilon", "dimension"}
        The x axis. Against the dimension, labels are given without their swept values.
    problem, method : str or list of str, optional
        Labels; by default the first problem and all methods.
    epsilon : float, optional
        The tolerance of a hit, only against the dimension; by default the smallest.
    ax : Axes, optional
        Where to draw; by default a new figure, with a panel for each problem.

    Returns
    -------
    Axes
        The first panel. Its y coordinate is log₁₀ of the rate.

    Raises
    ------
    InputError
        If a choice is unknown, or the dimension was not swept.

    Examples
    --------
    >>> from emstudy import load_results
    >>> ax = plot_rate(load_results("reports/dimension"), "dimension", epsilon=1)
    """
    if against == "epsilon":
        warn_of_unused(epsilon, "the x axis shows every ε")
        sweeps = []
        for name, cases in by_problem(of_problems(results.select(), problem, method)).items():
            curves = grouped(cases, lambda case: case.method)
            sweeps.append(Sweep(name, curves, cases, held={}))
    elif against == "dimension":
        quantity = "rate-per-evaluation"
        sweeps = sweep_cases.along(results, against, quantity, problem, epsilon, method, fixed={})
    else:
        raise InputError(unknown("axis", against, ["epsilon", "dimension"]))
    return layout.together_or_apart(partial(_draw_rates, results, against), sweeps, ax)

"""Plots of a number against swept values, or against epsilon."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from emstudy.analysis.budget import Reached
from emstudy.analysis.named.rates import best_rate
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity, power_of_ten
from emstudy.analysis.tables import Analysis
from emstudy.errors import InputError, unknown
from emstudy.report.figures import looks, style
from emstudy.report.figures.subjects import (
    RHOS,
    Names,
    axis_name,
    names,
    of_problems,
    setting,
    settings,
    single,
    title,
    unit,
)
from emstudy.report.text.phrases import grouped

Case = Outcome | Reached
_LIMITS = {"≥": ("^", "lower limit"), "≤": ("v", "upper limit"), "": ("x", "exactly 0")}
_BLIND: dict[str, Any] = {"color": "0.72", "linewidth": 2.6, "zorder": 1}
_PAPER: dict[str, Any] = {"color": "k", "linestyle": (0, (1, 1)), "marker": "*", "linewidth": 0.8}
_SPLIT: dict[str, Any] = {"mfc": "w", "markeredgewidth": 0.8, "linestyle": "none", "zorder": 3}
_LINEAR = ("success", "median-best")
SWEEPABLE = {
    "success": "P(reached)",
    "rate-per-evaluation": "hits per evaluation",
    "gain": "gain over blind search",
    "mean-failures": "mean failures (iterations)",
    "affine-flatness": "least affine flatness",
    "median-best": "median best f",
    "rho-tail": "late ρ",
    "rho-delayed": "delayed ρ",
    "rho-supported": "supported ρ",
    "rho-state-median": "median ρ(x)",
    "rho-state-min": "least ρ(x)",
} | RHOS


def number(case: Case, name: str) -> Quantity | None:
    """Give one of a case's numbers. A best value is that at the budget."""
    return case.values.get(f"{name}-at-{case.budget}" if isinstance(case, Reached) else name)


def _swept(
    results: Analysis,
    name: str,
    axes: list[str],
    problem: Names,
    epsilon: float | None,
    method: Names = None,
) -> list[Case]:
    """Give the cases of one problem entry and one epsilon that have the number."""
    if name not in SWEEPABLE:
        raise InputError(unknown("quantity", name, SWEEPABLE))
    cases: Sequence[Case] = results.reached
    if name != "median-best":
        cases = results.select(epsilon=epsilon or results.select()[-1].epsilon)
    family = single("problem", problem)
    methods = names("method", method, (case.info.method_family for case in cases))
    cases = [case for case in cases if case.info.method_family in methods]
    found = []
    for case in cases:
        if number(case, name) and family in (None, case.info.problem_family):
            found.append(case)
    for case in found:
        if case.info.swept.keys() >= set(axes):
            return [c for c in found if c.info.problem_family == case.info.problem_family]
    raise InputError(f"no case has {name} in a sweep over {' and '.join(axes)}.")


def _hold(
    cases: Sequence[Case], axis: str, fixed: Mapping[str, Any] | None
) -> tuple[list[Case], dict[str, Any]]:
    """Keep the cases in which only ``axis`` varies. Give the other keys' values too."""
    fixed = fixed or {}
    first = next(case.info for case in cases if axis in case.info.swept)
    held = {}
    for key, value in first.swept.items():
        if key != axis:
            held[key] = fixed.get(key, value)
    # One label may cover entries of other dimensions. Those are other problems, not levels.
    if axis == "dimension":
        cases = [case for case in cases if axis in case.info.swept]
    elif len({case.info.dimension for case in cases}) > 1:
        held["dimension"] = fixed.get("dimension", first.dimension)
        cases = [case for case in cases if case.info.dimension == held["dimension"]]
    kept = []
    for case in cases:
        swept = case.info.swept
        agrees = all(swept.get(key, value) == value for key, value in held.items())
        in_another_sweep = axis not in swept and not swept.keys() <= held.keys()
        if agrees and not in_another_sweep:
            kept.append(case)
    if not any(axis in case.info.swept for case in kept):
        raise InputError(f"no case has {settings(held)} in a sweep over {axis}.")
    return kept, held


def _series(cases: Sequence[Case], shown: set[str]) -> dict[str, list[Case]]:
    """Group the cases by method, and by any swept key that the plot does not show otherwise."""

    def label(case: Case) -> str:
        rest = {key: value for key, value in case.info.swept.items() if key not in shown}
        return f"{case.info.method_family} {settings(rest)}".strip()

    return grouped(cases, label)


def _is_finite_number(value: Any) -> bool:
    return not isinstance(value, bool | str) and math.isfinite(value)


def _numeric(values: Sequence[Any]) -> bool:
    return all(map(_is_finite_number, values))


def _in_order(values: Sequence[Any]) -> list[Any]:
    distinct = list(dict.fromkeys(values))
    return sorted(distinct) if _numeric(distinct) else distinct


def _x_axis(ax: Axes, key: str, values: Sequence[Any]) -> dict[Any, float]:
    """Mark the swept values on the x axis, and give their places.

    Values that span a decade in uneven steps are placed by their logarithms.
    """
    values = _in_order(values)
    numeric = _numeric(values)
    places = np.array(values if numeric else range(len(values)), float)
    least = places[places > 0].min(initial=math.inf)
    gaps = np.diff(places)
    uneven = len(values) == 2 or (len(values) > 2 and gaps.max() > 2.5 * gaps.min())
    by_ratio = places[0] >= 0 and places[-1] >= 10 * least and uneven
    if key == "epsilon" or (by_ratio and key not in ("nu", "dimension")):
        places = np.log10(np.maximum(places, least / 5))
    span = float(np.ptp(places)) or 1.0
    margin = 0.07 * span if numeric else 0.5
    ax.set(xlim=(places[0] - margin, places[-1] + margin))
    ticks: dict[float, str] = {}
    room = -math.inf  # where the last label ends; a number that would touch it is left out
    for place, value in zip(places.tolist(), values, strict=True):
        text = style.tick(value) if numeric else style.literal(setting(value), 20)
        half = span * (0.026 * len(text) + 0.015)
        if place - half >= room or not numeric:
            ticks[place] = text
            room = place + half
    ax.set_xticks(list(ticks), ticks.values())
    if not numeric and max(map(len, ticks.values())) * len(ticks) > 22:
        ax.set_xticks(list(ticks), ticks.values(), rotation=30, ha="right", rotation_mode="anchor")
    ax.set_xlabel("ε" if key == "epsilon" else style.literal(axis_name(key), 26))
    return dict(zip(values, places.tolist(), strict=True))


def _y_axis(
    ax: Axes, numbers: Sequence[Quantity], far: Sequence[float] = (), *, linear: bool = False
) -> Callable[[float], float]:
    """Fit the y axis to some numbers, and give the function that places a value on it."""
    if linear:
        ax.locator_params(axis="y", nbins=4)
        return lambda value: value if math.isfinite(value) else math.nan
    spots = []  # the logarithms that must be in view
    for quantity in numbers:
        if quantity.log10 > -math.inf:
            spots.append(quantity.log10)
        if quantity.relation:
            continue
        for end in map(style.exponent, quantity.limits):
            if abs(end - quantity.log10) < 1:  # a longer arm may run off the axis
                spots.append(end)
    if any(q.log10 == -math.inf for q in numbers):
        spots.append(min(spots, default=0.0) - 1)
    style.exponent_axis(ax, "y", spots, far)
    return lambda value: min(style.exponent(value), 300) if value > 0 else min(spots, default=0)


def _mark_limit(
    ax: Axes, x: float | list[float], y: float | list[float], relation: str, look: looks.Look
) -> None:
    """Draw the open marker of a mere limit, or of a 0, and explain it in the legend."""
    marker, meaning = _LIMITS[relation]
    ax.plot(x, y, marker=marker, color=look.color, markersize=5, **_SPLIT)
    style.key(ax, meaning, marker=marker, color="k", markersize=5, **_SPLIT)


def _draw(
    ax: Axes,
    label: str,
    look: looks.Look,
    points: Sequence[tuple[float, Quantity]],
    height: Callable[[float], float],
    *,
    joined: bool = True,
) -> None:
    """Draw one method's numbers with their intervals. A limit, or a 0, stands off the line."""
    line: dict[str, Any] = look._asdict()
    if not joined:
        line["linestyle"] = "none"
    logarithmic = height(0) != 0  # only a linear axis has 0 in its own place
    bottom = ax.get_ylim()[0] if logarithmic else 0
    heights = []
    for x, quantity in points:
        y = quantity.log10 if quantity.kind == "power" else height(quantity.value)
        if quantity.relation or (logarithmic and quantity.log10 == -math.inf):
            _mark_limit(ax, x, y, quantity.relation, look)
            heights.append(math.nan)
            continue
        heights.append(y)
        if quantity.low is not None and quantity.high is not None:
            low = height(quantity.low) if quantity.low else bottom
            ax.plot([x, x], [low, height(quantity.high)], color=look.color, linewidth=0.7)
    style.in_legend(ax.plot([x for x, _ in points], heights, **line)[0], label)


def _with_paper_rho(cases: Sequence[Case]) -> list[Case]:
    """Give the cases that have Lemma 1's constant, of the first method that has it."""
    having = [case for case in cases if "rho-paper" in case.values]
    return [case for case in having if case.info.method_family == having[0].info.method_family]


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
    """Plot a number against one swept key, with intervals.

    A method that the sweep does not touch is drawn as a level band.

    Parameters
    ----------
    results : Results
        A study's results, from `run_study`, `load_results` or `analyze`.
    axis : str
        The swept key for the x axis, such as "population" or "nu".
    quantity : str
        The name of a number, such as "success", "rho-fit" or "rate-per-evaluation".
    problem : str, optional
        A label without its swept values; by default the first. A list may hold only one.
    epsilon : float, optional
        Which of the study's tolerances defines a hit; by default the smallest.
    method : str or list of str, optional
        Labels without their swept values; by default all.
    fixed : dict, optional
        The values at which other swept keys are held; by default their first.
    ax : Axes, optional
        Where to draw, in its own colour cycle. By default in a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on. Save them with ``.figure.savefig(path)``.

    Raises
    ------
    InputError
        If a problem, method or epsilon is not in the results, several problems are named, or no
        case has the quantity in such a sweep.
    """
    cases, held = _hold(_swept(results, quantity, [axis], problem, epsilon, method), axis, fixed)
    ax = style.axes(ax)
    numbers = {}
    swept_values = []
    for case in cases:
        found = number(case, quantity)
        if found:
            numbers[case] = found
        if axis in case.info.swept:
            swept_values.append(case.info.swept[axis])
    places = _x_axis(ax, axis, swept_values)
    paper = {}
    if axis == "scale" and quantity == "rho-fit":
        for case in _with_paper_rho(cases):
            paper[places[case.info.swept[axis]]] = case.values["rho-paper"].log10
    seen = list(numbers.values())
    if quantity == "gain":
        seen.append(Quantity(1.0))  # the gain of blind search stays in view
    height = _y_axis(ax, seen, list(paper.values()), linear=quantity in _LINEAR)
    for label, series in _series(cases, {axis, *held}).items():
        look = looks.look(results, series[0], "method_family", ax)
        first = numbers[series[0]]
        if axis in series[0].info.swept:
            points = [(places[case.info.swept[axis]], numbers[case]) for case in series]
            _draw(ax, label, look, points, height, joined=_numeric(list(places)))
            continue
        level = first.log10 if first.kind == "power" else height(first.value)
        style.in_legend(ax.axhline(level, color=look.color, linestyle=look.linestyle), label)
        if first.relation:
            _mark_limit(ax, list(places.values()), [level] * len(places), first.relation, look)
        elif first.kind != "power":
            ax.axhspan(*map(height, first.limits), color=look.color, **style.BAND)
    if paper:
        style.in_legend(ax.plot(list(paper), list(paper.values()), **_PAPER)[0], RHOS["rho-paper"])
    if quantity == "gain":
        style.in_legend(ax.axhline(0, **_BLIND), "blind search")
    ax.set_ylabel(SWEEPABLE[quantity])
    return style.finish(ax, title(results, cases[0], settings(held), family=True))


def plot_rate(
    results: Analysis,
    against: str = "epsilon",
    problem: Names = None,
    epsilon: float | None = None,
    *,
    method: Names = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot the hits per evaluation, on a log axis.

    Beside them are blind search, and Lemma 1's constant over the evaluations of an iteration.
    An open marker is an estimate by splitting.

    Parameters
    ----------
    results : Results
        A study's results, from `run_study`, `load_results` or `analyze`.
    against : {"epsilon", "dimension"}
        What the x axis shows. Against the dimension, problems and methods are named without their
        swept values.
    problem : str, optional
        The problem's label; by default the first. A list may hold only one.
    epsilon : float, optional
        The tolerance for a plot against the dimension; by default the smallest.
    method : str or list of str, optional
        The labels of the methods to draw; by default all.
    ax : Axes, optional
        Where to draw, in its own colour cycle. By default in a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on. Save them with ``.figure.savefig(path)``.

    Raises
    ------
    InputError
        If a problem, method or epsilon is not in the results, several problems are named, or
        ``against`` is unknown or was not swept.
    """
    if against not in ("epsilon", "dimension"):
        raise InputError(unknown("axis", against, ["epsilon", "dimension"]))
    cases: Sequence[Case]
    series: Mapping[str, Sequence[Case]]
    if against == "epsilon":
        cases = of_problems(results.select(), single("problem", problem), method)
        series = grouped(cases, lambda case: case.method)
        by = "method"
        heading = cases[0].problem if len(results.of_problem) > 1 else ""
    else:
        swept = _swept(results, "rate-per-evaluation", [against], problem, epsilon, method)
        cases, held = _hold(swept, against, None)
        series = _series(cases, {against, *held})
        by = "method_family"
        heading = title(results, cases[0], settings(held), family=True)
    ax = style.axes(ax)
    values = {c: c.epsilon if against == "epsilon" else c.info.dimension for c in cases}
    places = _x_axis(ax, against, list(values.values()))
    x = {}
    rates = {}
    shares = {}  # of the box that is optimal, which is the rate of blind search
    for case in cases:
        x[case] = places[values[case]]
        rates[case] = best_rate(case.values)
        share = case.values.get("volume-share")
        if share and share.value:
            shares[x[case]] = share
    seen = list(rates.values())
    blind = {}
    for place, share in shares.items():
        if not share.relation:
            blind[place] = share.log10
            seen.append(share)
    paper = {}
    for case in _with_paper_rho(cases):
        iteration_cost = case.info.dearest_iteration or case.info.population
        paper[x[case]] = case.values["rho-paper"].log10 - math.log10(iteration_cost)
    height = _y_axis(ax, seen, list(paper.values()))
    for label, group in series.items():
        look = looks.look(results, group[0], by, ax)
        _draw(ax, label, look, [(x[case], rates[case]) for case in group], height)
        for case in group:
            if rates[case] is case.values.get("rate-rare"):
                ax.plot(x[case], rates[case].log10, **(look._asdict() | _SPLIT))
                style.key(ax, "by splitting", marker="o", color="k", **_SPLIT)
    if blind:
        style.in_legend(ax.plot(list(blind), list(blind.values()), **_BLIND)[0], "blind search")
    if paper:
        style.in_legend(ax.plot(list(paper), list(paper.values()), **_PAPER)[0], RHOS["rho-paper"])
    ax.set_ylabel(f"hits per {unit(cases[0])}")
    return style.finish(ax, heading)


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
        A study's results, from `run_study`, `load_results` or `analyze`.
    rows, columns : str
        The swept keys for the y and the x axis, such as "population" and "nu".
    quantity : str
        The name of a number, such as "success", "rho-fit" or "rate-per-evaluation".
    problem, method : str, optional
        Labels without their swept values; by default the first. A list may hold only one.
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
        If no case has the quantity in a sweep over both keys, several problems or methods are
        named, or the quantity is "median-best".
    """
    cases = _swept(results, quantity, [rows, columns], problem, epsilon)
    cases = [case for case in cases if case.info.swept.keys() >= {rows, columns}]
    method = single("method", method) or cases[0].info.method_family
    cases = [case for case in cases if case.info.method_family == method]
    if not cases:
        raise InputError(f"{method} is not swept over {rows} and {columns}.")
    if quantity == "median-best":
        raise InputError("a heat map is on a log scale, so it cannot show best values.")
    ax = style.axes(ax)
    ys = _in_order([case.info.swept[rows] for case in cases])
    xs = _in_order([case.info.swept[columns] for case in cases])
    cells = {}
    for case in reversed(cases):  # so that the first case of a cell is the one that stays
        y = ys.index(case.info.swept[rows])
        x = xs.index(case.info.swept[columns])
        cells[y, x] = case.values[quantity]
    logs = np.ma.masked_all((len(ys), len(xs)))
    for at, cell in cells.items():
        if cell.log10 > -math.inf and not cell.relation:  # a colour would rank a mere limit
            logs[at] = cell.log10
    mesh = ax.pcolormesh(logs, cmap="cividis", edgecolors="w", linewidth=0.5)
    power = math.floor(logs.max()) if logs.count() else 0
    written = len(xs) <= 5 and len(ys) <= 10  # a small map has numbers in place of a colour bar
    if written:
        for (y, x), cell in cells.items():
            text = f"{cell.relation}{10 ** (cell.log10 - power):#.2g}".removesuffix(".")
            coloured = logs[y, x] is not np.ma.masked
            dark = coloured and cell.log10 <= logs.min() + 0.55 * np.ptp(logs.compressed())
            ink = "w" if dark else "k"
            ax.text(x + 0.5, y + 0.5, text, color=ink, ha="center", va="center", fontsize=7)
    else:
        style.exponent_ticks(ax.figure.colorbar(mesh, ax=ax).ax.yaxis)
    for axis, key, values in ((ax.xaxis, columns, xs), (ax.yaxis, rows, ys)):
        most_labels = 7 if axis is ax.xaxis else 11
        shown = range(0, len(values), 1 + len(values) // most_labels)
        labels = [style.literal(setting(values[index]), 12) for index in shown]
        axis.set_ticks(np.add(shown, 0.5), labels)
        axis.set_label_text(style.literal(axis_name(key), 26))
    shows = SWEEPABLE[quantity]
    if written and power != 0:
        shows += f" (×{power_of_ten(power)})"
    return style.finish(ax, f"{shows}, {title(results, cases[0], method, family=True)}")

"""Pictures of populations in the box: a chosen start with its reach, and a replayed run."""

import math
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch, Rectangle

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.tables import Analysis
from emstudy.arrays import Array, floats
from emstudy.errors import InputError
from emstudy.report.figures import layout, style
from emstudy.report.figures.subjects import Names, by_problem, chosen, title
from emstudy.report.text.phrases import grouped, method_names, some
from emstudy.running.replay import Trajectory
from emstudy.theory.geometry import reach_needed

_REACH = "#BBDDF0"
_MOST_DOTS = 1500


def _coordinate(number: int) -> str:
    return "x" + str(number).translate(str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"))


def plot_start(
    results: Analysis,
    problem: Names = None,
    epsilon: float | None = None,
    *,
    method: Names = None,
    zoom: bool = False,
    ax: Axes | None = None,
) -> Axes:
    """Plot a chosen starting population, and where one Move can take it.

    Beyond two dimensions the picture is the plane through the middle of the optimal set on
    which all coordinates but the last change together; the points are projected on it. For
    n = 1 it is the function's graph.

    Parameters
    ----------
    results : Results
        A study with `start` or `start_bounds`.
    problem, method : str or list of str, optional
        Labels; by default the first. Methods that begin at the same points share a picture.
    epsilon : float, optional
        The tolerance of a hit; by default the smallest.
    zoom : bool
        Close in on the optimal set.
    ax : Axes, optional
        Where to draw a single picture; by default each gets a panel of a new figure.

    Returns
    -------
    Axes
        The first picture.

    Raises
    ------
    InputError
        If a choice is unknown or has no chosen start, or ``ax`` gets several pictures.

    Examples
    --------
    >>> from emstudy import load_results
    >>> ax = plot_start(load_results("reports/lemma1"), ["corner", "line"])
    >>> [panel.get_title() for panel in ax.figure.axes]
    ['corner', 'line']
    """
    pictures = []
    for name, own in by_problem(chosen(results, problem, epsilon, method)).items():
        if method is None:
            own = own[:1]
        starts = grouped(own, lambda outcome: floats(outcome.info.start_points or []).tobytes())
        for alike in starts.values():
            if not alike[0].info.start_points:
                raise InputError(f"{name} has no measured starting population.")
            whose = some(method_names(alike), "method", most=2) if len(starts) > 1 else ""
            heading = title(results, alike[0], whose, "close up" if zoom else "")
            pictures.append((alike[0], heading))
    return layout.panel_each(partial(_draw_start, zoom=zoom), pictures, ax)


def _draw_start(picture: tuple[Outcome, str], ax: Axes, *, zoom: bool) -> Axes:
    """Draw the start of a case, under its heading."""
    outcome, heading = picture
    bounds = floats(outcome.info.bounds)
    free = bounds[:, 0] < bounds[:, 1]
    box = bounds[free].T
    points = floats(outcome.info.start_points)
    n = points.shape[1]
    target = floats(outcome.measures.enclosure or box)
    if n == 1:
        x = np.linspace(box[0, 0], box[1, 0], len(outcome.info.profile))
        y = np.array(outcome.info.profile, float)
        ax.plot(x, y, "k")
        dots = points[:, 0], np.interp(points[:, 0], x, y)
        ax.set(xlabel="x", ylabel="f(x)")
        patch: Patch = ax.axvspan(*target[:, 0], color="#D55E00", alpha=0.4, linewidth=0)
    else:
        middle = target.mean(axis=0)
        dots = (points - middle)[:, :-1].mean(axis=1) + middle[0], points[:, -1]
        corner = target[0, [0, -1]]
        size = (target[1] - target[0])[[0, -1]]
        window = np.clip([corner - 2.5 * size, corner + 3.5 * size], *box[:, [0, -1]])
        _draw_reach(ax, points, box, middle, window if zoom else box[:, [0, -1]])
        patch = ax.add_patch(Rectangle((corner[0], corner[1]), *size, color="#D55E00", linewidth=0))
    patch.set_visible(bool(outcome.measures.enclosure))
    if patch.get_visible():
        style.in_legend(patch, "contains the ε-optimal set")
    style.in_legend(ax.plot(*dots, "ko", markersize=2.5, clip_on=zoom)[0], "start of run 0")
    return style.finish(ax, heading)


def _draw_reach(ax: Axes, points: Array, box: Array, middle: Array, window: Array) -> None:
    """Shade the part of the plane through ``middle`` that some point can reach in one Move."""
    n = points.shape[1]
    s, t = np.meshgrid(*np.linspace(window[0], window[1], 121).T)
    plane = middle + (s - middle[0])[..., None]
    plane[..., -1] = t
    plane = np.clip(plane, *box)
    if (points[:, -1] == points[0, -1]).all():
        ax.axhline(points[0, -1], color=_REACH, linewidth=4)
    else:
        needed = np.full(s.shape, np.inf)
        for point in points:
            needed = np.minimum(needed, reach_needed(point, box, np.array([plane, plane])))
        ax.contourf(s, t, needed.round(9), levels=[-1, 1], colors=[_REACH])
        if needed.min() < 1 < needed.max():
            ax.contour(s, t, needed.round(9), levels=[1], colors="#0072B2", linewidths=0.7)
    style.in_legend(ax.add_patch(Rectangle((0, 0), 0, 0, color=_REACH)), "within reach of one Move")
    across = "x₁" if n == 2 else f"{_coordinate(1)} = … = {_coordinate(n - 1)}"
    ax.set(
        xlim=window[:, 0],
        ylim=window[:, 1],
        xlabel=across,
        ylabel=_coordinate(n),
    )
    ax.locator_params(nbins=4)


def plot_trajectory(trajectory: Trajectory, *, ax: Axes | None = None) -> Axes:
    """Plot a replayed run over the contours of its problem, which must have n = 2.

    Parameters
    ----------
    trajectory : Trajectory
        The run, as `Results.replay` gives it.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        If the problem does not have n = 2.

    Examples
    --------
    >>> from emstudy import run_study
    >>> results = run_study({"problem": "branin", "epsilon": 0.01, "runs": 5}, jobs=1)
    >>> ax = plot_trajectory(results.replay("modified", run=3))
    """
    problem = trajectory.problem
    if problem.box.shape[1] != 2:
        raise InputError(
            f"a trajectory is drawn for n = 2; this one has n = {problem.box.shape[1]}."
        )
    ax = style.axes(ax)
    points = trajectory.points[..., problem.free]
    x, y = np.meshgrid(*np.linspace(problem.box[0], problem.box[1], 151).T)
    values = np.ma.masked_invalid(problem(problem.expand(np.stack([x, y], axis=-1))))
    levels = np.unique(np.quantile(values.compressed(), np.linspace(0, 1, 12)[1:-1] ** 2))
    if values.min() < values.max():
        ax.contour(x, y, values, levels=levels, colors="0.6", linewidths=0.5)
    # A long run's populations would hide everything, so they are thinned evenly.
    stride = math.ceil(points[..., 0].size / _MOST_DOTS)
    shown = np.arange(0, len(points), stride)
    k = shown.repeat(points.shape[1])
    cloud = ax.scatter(
        points[shown, :, 0],
        points[shown, :, 1],
        c=k,
        s=3,
        cmap="cividis",
        linewidths=0,
        zorder=2,
        rasterized=True,
    )
    ax.figure.colorbar(cloud, ax=ax, label="iteration k")
    best = trajectory.best_points[:, problem.free]
    style.in_legend(
        ax.plot(*points[0].T, "ko", mfc="w", markersize=3, markeredgewidth=0.6)[0], "start"
    )
    style.in_legend(ax.plot(*best.T, ".-", color="#D55E00", linewidth=0.9)[0], "best point")
    style.in_legend(ax.plot(*best[-1], "k*", markersize=7)[0], "final best")
    first, second = (np.flatnonzero(problem.free) + 1).tolist()
    ax.set(xlabel=_coordinate(first), ylabel=_coordinate(second))
    return style.finish(ax, f"{trajectory.case}, run {trajectory.run}")

"""Plots that show every problem and method of a study at once."""

import math
import os
from collections.abc import Callable, Sequence
from typing import NamedTuple

import matplotlib
import numpy as np
from matplotlib import colors, ticker
from matplotlib.axes import Axes

from emstudy.analysis import suite
from emstudy.analysis.budget import Reached
from emstudy.analysis.quantity import exact
from emstudy.analysis.sample import Sample
from emstudy.analysis.tables import Analysis
from emstudy.arrays import Array
from emstudy.errors import InputError, unknown
from emstudy.report.figures import looks, style
from emstudy.report.figures.subjects import Names, S, among, at_epsilon, by_problem, dimensions_of
from emstudy.report.text import budgets
from emstudy.report.text.phrases import grouped, method_names, problem_names
from emstudy.stats import rank_tests

# These darken evenly, so they read in grey too. The palest would pass for an empty cell.
_SHADES = colors.ListedColormap(matplotlib.colormaps["YlGnBu"](np.linspace(0.1, 1, 64)))
_NO_HIT = "0.75"
_WORST_RATIO = 100  # of an ERT to the best; any above it have the same shade
_MOST_LABELS = 60  # of problems along a page
_OWN_WIDTH = 10  # inches, in which text of the default size has the room that a report gives it
_SHOWN = ("rank", "success", "ert")


def _function(sample: Sample) -> str:
    """Give a problem's name without its dimension."""
    return sample.info.problem_family.removesuffix(f" n={sample.info.dimension}")


def _contested(samples: list[S]) -> list[S]:
    """Leave out the problems on which a method would be compared with itself alone."""
    kept = []
    for own in by_problem(samples).values():
        if len(own) > 1:
            kept += own
    return kept or samples


class Grid(NamedTuple):
    """The places of cases in a map. Functions that recur in several dimensions get blocks."""

    columns: list[str]
    dimensions: list[int]  # empty where there is one block
    methods: list[str]

    @classmethod
    def of(cls, samples: Sequence[Sample]) -> "Grid":
        """Lay some cases out."""
        problems = problem_names(samples)
        methods = method_names(samples)
        functions = list(grouped(samples, _function))
        places = {(_function(each), each.info.dimension) for each in samples}
        if len(functions) < len(problems) == len(places):
            return cls(functions, sorted(dimensions_of(samples)), methods)
        return cls(problems, [], methods)

    @property
    def rows(self) -> int:
        """The rows of all blocks, with an empty one between two blocks."""
        return max(1, len(self.dimensions)) * (len(self.methods) + 1) - 1

    @property
    def labels(self) -> list[str]:
        """The columns' names, without a suite's name with which they all begin."""
        start = os.path.commonprefix(self.columns)  # noqa: RUF071
        length = max(start.rfind("-"), start.rfind(" ")) + 1
        return [column[length:] for column in self.columns]

    def place(self, sample: Sample) -> tuple[int, int]:
        """Give a case's row and column."""
        row = self.methods.index(sample.method)
        if not self.dimensions:
            return row, self.columns.index(sample.problem)
        row += self.dimensions.index(sample.info.dimension) * (len(self.methods) + 1)
        return row, self.columns.index(_function(sample))


def _cells(grid: Grid, samples: Sequence[Sample], values: Sequence[float]) -> Array:
    cells = np.full((grid.rows, len(grid.columns)), np.nan)
    for sample, value in zip(samples, values, strict=True):
        cells[grid.place(sample)] = value
    return cells


def _within_problems(
    samples: Sequence[Sample], values: Sequence[float], compare: Callable[[Array], Array]
) -> list[float]:
    """Replace each problem's values by what ``compare`` makes of them."""
    found = np.array(values, float)
    for indices in grouped(range(len(samples)), lambda index: samples[index].problem).values():
        found[indices] = compare(found[indices])
    return list(found)


def _over_the_best(times: Array) -> Array:
    """Divide by the lowest. A method with no hit is put beyond the end of the scale."""
    ratios = np.full(len(times), 10.0 * _WORST_RATIO)
    hit = np.isfinite(times)
    ratios[hit] = np.minimum(times[hit] / times.min(), _WORST_RATIO)
    return ratios


def _label(ax: Axes, grid: Grid) -> None:
    step = math.ceil(len(grid.columns) / _MOST_LABELS)
    labels = [style.literal(label, 40) for label in grid.labels[::step]]
    upright = len(labels) * (max(map(len, labels)) + 1) <= 100
    ax.set_xticks(np.arange(0, len(grid.columns), step), labels, rotation=0 if upright else 90)
    block_height = len(grid.methods) + 1  # with the empty row under it
    rows = []
    names = []
    for block in range(max(1, len(grid.dimensions))):
        for place, method in enumerate(grid.methods):
            rows.append(block * block_height + place)
            names.append(style.literal(method, 40))
    ax.set_yticks(rows, names)
    for block, dimension in enumerate(grid.dimensions):
        above = block * block_height - 0.55
        ax.text(-0.5, above, f"n = {dimension}", va="bottom", fontsize="small")
    top = -1.5 if grid.dimensions else -0.5
    ax.set(xlim=(-0.5, len(grid.columns) - 0.5), ylim=(grid.rows - 0.5, top))
    ax.tick_params(length=0)
    ax.grid(visible=False)
    ax.spines[:].set_visible(False)


def plot_overview(
    results: Analysis,
    show: str = "rank",
    epsilon: float | None = None,
    *,
    problem: Names = None,
    method: Names = None,
    ax: Axes | None = None,
) -> Axes:
    """Plot a map with a cell for every problem and method. Darker is better.

    Parameters
    ----------
    results : Results
        Several methods on many problems.
    show : {"rank", "success", "ert"}
        The rank of the median best value at the budget; the share of runs that hit; or the expected
        running time over the problem's lowest, which is grey where no run hit.
    epsilon : float, optional
        The tolerance of a hit, only for "success" and "ert"; by default the smallest.
    problem, method : str or list of str, optional
        Labels; by default all. Ranks and ratios are among the methods shown, and leave out a
        problem that only one of them ran.
    ax : Axes, optional
        Where to draw; by default a new figure.

    Returns
    -------
    Axes

    Raises
    ------
    InputError
        If a choice is unknown, or "rank" is given an epsilon.

    Examples
    --------
    >>> from emstudy import load_results
    >>> ax = plot_overview(load_results("reports/dixon-szego"), "success", epsilon=0.1)
    """
    if show not in _SHOWN:
        raise InputError(unknown("map", show, _SHOWN))
    if show == "rank" and epsilon is not None:
        raise InputError(
            "ranks are of the best values at the budget, so epsilon has no effect on them. "
            'Leave it out, or choose show="success" or show="ert".'
        )
    samples: Sequence[Sample]
    norm: colors.Normalize
    shades: colors.Colormap
    shades = _SHADES.reversed()
    if show == "rank":
        cases = _contested(among(results.reached, problem, method))
        samples = cases
        medians = [case.median for case in cases]
        values = _within_problems(cases, medians, rank_tests.ranks_of)
        count = len(method_names(cases))
        norm = colors.Normalize(1, max(2, count))
        ticks = list(range(1, count + 1, math.ceil(count / 5)))
        budget = budgets.stated(results, problem_names(cases))
        meaning = "rank"
        title = f"Rank of the median best value after {budget}"
    else:
        outcomes = among(at_epsilon(results, epsilon), problem, method)
        level = outcomes[0].epsilon
        if show == "success":
            values = [float(outcome.costs.hit.mean()) for outcome in outcomes]
            shades = _SHADES
            norm = colors.Normalize(0, 1)
            ticks = [0, 1]
            meaning = "share"
            title = f"Share of runs that hit, ε = {exact(level)}"
        else:
            outcomes = _contested(outcomes)
            times = list(map(suite.running_time, outcomes))
            values = _within_problems(outcomes, times, _over_the_best)
            shades = shades.with_extremes(over=_NO_HIT)
            norm = colors.LogNorm(1, _WORST_RATIO * 1.001)
            ticks = [1, 10, _WORST_RATIO]
            meaning = "ratio"
            title = f"ERT over the lowest (grey: no hit), ε = {exact(level)}"
        samples = outcomes
    grid = Grid.of(samples)
    ax = style.axes(ax, size=(_OWN_WIDTH, 2 + 0.2 * grid.rows))
    mesh = ax.pcolormesh(
        np.arange(len(grid.columns) + 1) - 0.5,
        np.arange(grid.rows + 1) - 0.5,
        np.ma.masked_invalid(_cells(grid, samples, values)),
        cmap=shades,
        norm=norm,
        edgecolors="w",
        linewidth=0.4,
    )
    bar = ax.figure.colorbar(mesh, ax=ax, label=meaning, pad=0.015, aspect=max(8, grid.rows * 1.5))
    bar.set_ticks(ticks, labels=list(map(str, ticks)))
    bar.minorticks_off()
    _label(ax, grid)
    ax.set_title(style.literal(title, 100))
    return ax


def _medians_at(case: Reached, shares: Array) -> Array:
    """Give the median at the last mark within each share of the budget; inf before the first."""
    marks = np.searchsorted(case.curve["evaluations"], shares * case.budget * (1 + 1e-9), "right")
    return np.append(np.inf, case.curve["median"])[marks]


def plot_rank_by_budget(results: Analysis, *, ax: Axes) -> Axes:
    """Plot the methods' mean ranks against the share of the budget that is spent."""
    problems = suite.shared_problems(results)
    cases = among(results.reached, problems, None)
    by_method = grouped(cases, lambda case: case.method)
    shares = np.outer(10.0 ** np.arange(-6, 0), [1.5, 2, 3, 5, 7, 10]).ravel()
    per_method = []
    examples = []  # a case of each method, which gives it its look
    for own in by_method.values():
        examples.append(own[0])
        per_method.append([_medians_at(case, shares) for case in own])
    medians: Array = np.array(per_method)  # by method, problem and share
    # A rank means little until most cases have a value.
    begun = np.isfinite(medians).mean(axis=(0, 1)) >= 0.5
    begun[-1] = True
    ranks = np.apply_along_axis(rank_tests.ranks_of, 0, medians[..., begun]).mean(axis=1)
    for series, curve in zip(looks.series(results, examples, ax), ranks, strict=True):
        style.in_legend(ax.plot(shares[begun], curve, **series.line)[0], series.label)
    label = f"share of the budget of {budgets.stated(results, problems)}"
    style.cost_axis(ax, shares[begun][0], 1, label)
    ax.set(ylim=(len(by_method) + 0.1, 0.9), ylabel=f"mean rank on {len(problems)} problems")
    ax.yaxis.set_major_locator(ticker.MaxNLocator(5, integer=True))
    return style.finish(ax, "")

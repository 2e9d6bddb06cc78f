"""The hitting curves from a study's own start and from the hardest ones, side by side."""

from matplotlib.axes import Axes

from emstudy.analysis.hard_starts import starts_of
from emstudy.analysis.hitting import HittingTimes
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.tables import Analysis
from emstudy.report.figures import looks, style
from emstudy.report.figures.curve_plots import stairs
from emstudy.report.figures.subjects import title


def _times(outcome: Outcome, start: str | None) -> HittingTimes | None:
    if start is None:
        return outcome.iterations
    for each in starts_of(outcome):
        if each.name == start:
            return each.times
    return None


def plot_from_start(
    results: Analysis,
    problem: str,
    epsilon: float,
    start: str | None,
    name: str,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Plot P(T ≤ k) of each method from its "worst" or "flat" start or, for None, the study's."""
    outcomes = list(filter(starts_of, results.select(problem, None, epsilon)))
    ax = style.axes(ax)
    for outcome, series in zip(outcomes, looks.series(results, outcomes, ax), strict=True):
        times = _times(outcome, start)
        if times is None:
            continue
        x, at = stairs(times.times, 0, times.limit)
        low, high = times.band(at)
        ax.fill_between(x, low, high, color=series.look.color, **style.BAND)
        (line,) = ax.plot(x, times.hits_by(at) / times.runs, **series.line)
        style.in_legend(line, series.label)
    style.iteration_axis(ax, max(outcome.limit for outcome in outcomes))
    ax.set(ylim=(-0.04, 1.04), yticks=[0, 0.5, 1], ylabel="P(T ≤ k)")
    return style.finish(ax, title(results, outcomes[0], name))

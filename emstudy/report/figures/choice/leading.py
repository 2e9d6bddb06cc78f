"""The figure that opens a report."""

from collections.abc import Sequence

from emstudy.analysis.tables import Analysis
from emstudy.report.document import Figure
from emstudy.report.figures.sheets import Sheet

_LEADS = {  # the beginnings of figures' names, the best first
    "reach": ("hitting", "sweep", "ert"),
    "stall": ("hazard", "hitting"),
    "start": ("start", "sweep-flatten", "hitting"),
    "dimension": ("rate-dimension", "sweep-dimension"),
    "centre": ("sweep-shift",),
    "sweep": ("sweep", "heatmap"),
    "comparison": ("hitting-evaluations", "ert", "sweep", "hitting"),
    "suite": ("overview", "hitting", "convergence"),
    "budget": ("convergence", "ranks", "sweep"),
}


def lead(
    results: Analysis, figures: Sequence[Figure], topic: str, epsilon: float | None
) -> Figure | None:
    """Pick the figure that shows a topic's answer, at the epsilon of which the answer speaks."""
    # An answer about best values has no epsilon, so any figure may show it.
    any_epsilon = topic in ("budget", "suite") or epsilon is None or not results.outcomes
    showing = []
    for figure in figures:
        if any_epsilon or (isinstance(figure, Sheet) and epsilon in figure.epsilons):
            showing.append(figure)
    for start in (*_LEADS[topic], *_LEADS["reach"]):
        for figure in showing:
            if figure.name.startswith(start):
                return figure
    return None

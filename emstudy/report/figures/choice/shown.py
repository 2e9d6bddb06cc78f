"""Which cases, and which values of epsilon, a report's figures show.

Tables hold every case. Figures show the focus, which is one epsilon, and others where they fit.
"""

from collections.abc import Sequence

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.tables import Analysis
from emstudy.report.figures.subjects import S
from emstudy.report.figures.sweep_cases import by_problem_family
from emstudy.report.text.phrases import method_names, problem_names

_MOST_CURVES = 7  # on one axis
_ENOUGH_HITS = 3  # to make a curve; a tenth of the runs is enough too


def focus(results: Analysis) -> float:
    """Give the smallest epsilon that half of some case's runs reached; or else the largest."""
    reached = []
    for outcome in results.outcomes:
        if 2 * outcome.costs.hit.sum() >= outcome.runs:
            reached.append(outcome.epsilon)
    if reached:
        return min(reached)
    return max(results.keys.epsilon, default=0.0)


def epsilons_shown(results: Analysis, most: int) -> list[float]:
    """Give up to ``most`` values of epsilon, about the focus."""
    levels = list(results.keys.epsilon)
    if not levels:
        return []
    centred = levels.index(focus(results)) - most // 2
    first = max(0, min(centred, len(levels) - most))
    return levels[first : first + most]


def detailed(samples: Sequence[S]) -> list[S]:
    """Give the cases that are drawn one by one, and not only as points of a sweep."""
    kept = []
    for family in by_problem_family(samples).values():
        crowded = len(method_names(family)) > _MOST_CURVES or len(problem_names(family)) > 2
        swept = any(case.info.swept for case in family)
        if not (crowded and swept):
            kept += family
    return kept


def in_focus(results: Analysis, *, em: bool = True) -> list[Outcome]:
    """Give the detailed outcomes at the focus; with ``em``, only those that have iterations."""
    level = focus(results)
    kept = []
    for outcome in detailed(results.outcomes):
        if outcome.epsilon == level and (outcome.iterates or not em):
            kept.append(outcome)
    return kept


def eventful(outcomes: list[Outcome]) -> list[Outcome]:
    """Leave out those with hardly a hit, whose panels would be empty; but never all."""
    kept = []
    for outcome in outcomes:
        if outcome.costs.hit.sum() >= min(_ENOUGH_HITS, outcome.runs / 10):
            kept.append(outcome)
    return kept or outcomes[:1]

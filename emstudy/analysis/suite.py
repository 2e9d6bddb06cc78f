"""A study of many problems, summed up by method."""

import re
from dataclasses import dataclass, field

import numpy as np

from emstudy.analysis.budget import Reached
from emstudy.analysis.outcome import Outcome
from emstudy.storage.manifest import StoredCase
from emstudy.storage.store import Stored

MOST_SHOWN_SINGLY = 9  # problems
# The groups of Hansen, Finck, Ros and Auger (2009), "Real-parameter black-box optimization
# benchmarking 2009: noiseless functions definitions", INRIA RR-6829.
BBOB_GROUPS = {
    "separable": range(1, 6),
    "moderately conditioned": range(6, 10),
    "ill-conditioned": range(10, 15),
    "multimodal": range(15, 20),
    "weakly structured": range(20, 25),
}


def is_suite(results: Stored) -> bool:
    """Tell whether there are too many problems to show one by one. A sweep counts as one."""
    names = {info.problem_family if info.swept else info.problem for info in results.infos.values()}
    return len(names) > MOST_SHOWN_SINGLY


def bbob_group(info: StoredCase) -> str | None:
    """Name the group of a case's function, if that is one of BBOB's."""
    found = re.fullmatch(r"bbob-f(\d+)(-i\d+)?", info.function)
    for name, numbers in BBOB_GROUPS.items():
        if found and int(found[1]) in numbers:
            return name
    return None


def solves(outcome: Outcome) -> bool:
    """Tell whether at least half the runs hit."""
    return bool(2 * outcome.costs.hit.sum() >= outcome.runs)


def running_time(outcome: Outcome) -> float:
    """Give ERT without its interval; inf if no run hit."""
    hits = outcome.costs.hit.sum()
    return float(outcome.costs.spent.sum() / hits) if hits else np.inf


def median_value(case: Reached) -> float:
    """Give the median best value at the budget, as it was minimised."""
    return float(np.median(case.finals))


def shared_problems(results: Stored) -> list[str]:
    """List the problems that every method ran."""
    methods = {info.method for info in results.infos.values()}
    return [name for name, infos in results.of_problem.items() if len(infos) == len(methods)]


@dataclass
class Standing:
    """How one method did. Each list holds names of problems.

    Attributes
    ----------
    solved : list of str
        At least half of its runs hit.
    fastest : list of str
        Its ERT is lower than that of every other method.
    best : list of str
        Its median best value is better than that of every other method.
    """

    solved: list[str] = field(default_factory=list)
    fastest: list[str] = field(default_factory=list)
    best: list[str] = field(default_factory=list)


def _sole_lowest(scores: dict[str, float]) -> str | None:
    lowest = min(scores.values(), default=np.inf)
    leaders = [method for method, score in scores.items() if score == lowest]
    return leaders[0] if len(leaders) == 1 and lowest < np.inf else None


def standings(
    reached: list[Reached], outcomes: list[Outcome], problems: list[str]
) -> dict[str, Standing]:
    """Sum up each method on some problems. The outcomes are those of one epsilon, or none."""
    found = {case.method: Standing() for case in reached}
    times: dict[str, dict[str, float]] = {problem: {} for problem in problems}
    medians: dict[str, dict[str, float]] = {problem: {} for problem in problems}
    for outcome in outcomes:
        if outcome.problem in times:
            times[outcome.problem][outcome.method] = running_time(outcome)
            if solves(outcome):
                found[outcome.method].solved.append(outcome.problem)
    for case in reached:
        if case.problem in medians:
            medians[case.problem][case.method] = median_value(case)
    for problem in problems:
        fastest = _sole_lowest(times[problem])
        if fastest is not None:
            found[fastest].fastest.append(problem)
        best = _sole_lowest(medians[problem])
        if best is not None:
            found[best].best.append(problem)
    return found

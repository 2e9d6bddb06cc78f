"""A study of many problems, summed up by method."""

import itertools
import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from emstudy.analysis.budget import Reached
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity
from emstudy.stats import ties
from emstudy.stats.intervals import ALPHA, binomial_high, binomial_low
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
    names = set()
    for info in results.infos.values():
        names.add(info.problem_family if info.swept else info.problem)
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


def solved_limits(hits: list[int], runs: list[int]) -> tuple[int, int]:
    """Give a 95% interval for the number of problems whose chance of a hit is at least a half.

    It counts the problems on which that is sure, and those on which it is possible, by Clopper
    and Pearson's limits with Bonferroni's correction. So problems may share their seeds.
    """
    tail = ALPHA / 2 / len(hits)
    sure = binomial_low(hits, np.array(runs), tail) >= 0.5
    possible = binomial_high(hits, np.array(runs), tail) >= 0.5
    return int(sure.sum()), int(possible.sum())


def running_time(outcome: Outcome) -> float:
    """Give ERT without its interval; inf if no run hit."""
    hits = outcome.costs.hit.sum()
    return float(outcome.costs.spent.sum() / hits) if hits else np.inf


def shared_problems(results: Stored) -> list[str]:
    """List the problems that every method ran."""
    methods = {info.method for info in results.infos.values()}
    shared = []
    for problem, infos in results.of_problem.items():
        if len(infos) == len(methods):
            shared.append(problem)
    return shared


@dataclass(frozen=True)
class Standing:
    """How one method did on the problems that all ran. Each list holds names of problems.

    Attributes
    ----------
    solved : dict of float to list
        By epsilon: at least half of its runs hit.
    fastest : dict of float to list
        By epsilon: its ERT is lower than that of every other method.
    best : list
        Its median best value is better than that of every other method.
    contested : bool
        Whether there are other methods.
    limits : dict of float to tuple
        By epsilon: the interval of the number solved.
    """

    solved: dict[float, list[str]]
    fastest: dict[float, list[str]]
    best: list[str]
    contested: bool
    limits: dict[float, tuple[int, int]] = field(default_factory=dict)

    @cached_property
    def values(self) -> dict[tuple[float | None, str], Quantity]:
        """The counts, by epsilon, where they have one, and name."""
        counts: dict[tuple[float | None, str], Quantity] = {}
        for epsilon, solved in self.solved.items():
            low, high = self.limits.get(epsilon, (None, None))
            counts[epsilon, "solved"] = Quantity(len(solved), low, high, kind="count")
            if self.contested:
                counts[epsilon, "fastest"] = Quantity.count(len(self.fastest[epsilon]))
        if self.contested:
            counts[None, "best"] = Quantity.count(len(self.best))
        return counts


def _sole_lowest(scores: dict[str, float]) -> str | None:
    lowest = min(scores.values())
    tied = ties.tied(np.array(list(scores.values())), np.array(lowest))
    leaders = list(itertools.compress(scores, tied))
    return leaders[0] if len(leaders) == 1 and lowest < np.inf else None


def standings(
    results: Stored, reached: list[Reached], outcomes: list[Outcome]
) -> dict[str, Standing]:
    """Sum up each method; nothing unless the problems are many, and some were run by all."""
    problems = set(shared_problems(results))
    if not problems or not is_suite(results):
        return {}
    methods = dict.fromkeys(case.method for case in reached)
    found = {}
    for method in methods:
        solved: dict[float, list[str]] = {outcome.epsilon: [] for outcome in outcomes}
        fastest: dict[float, list[str]] = {epsilon: [] for epsilon in solved}
        found[method] = Standing(solved, fastest, [], contested=len(methods) > 1)
    times: dict[tuple[str, float], dict[str, float]] = {}
    attempts: dict[tuple[str, float], list[Outcome]] = {}
    for outcome in outcomes:
        if outcome.problem in problems:
            attempts.setdefault((outcome.method, outcome.epsilon), []).append(outcome)
            rivals = times.setdefault((outcome.problem, outcome.epsilon), {})
            rivals[outcome.method] = running_time(outcome)
            if solves(outcome):
                found[outcome.method].solved[outcome.epsilon].append(outcome.problem)
    for (method, epsilon), own in attempts.items():
        hits = [int(outcome.costs.hit.sum()) for outcome in own]
        runs = [outcome.runs for outcome in own]
        found[method].limits[epsilon] = solved_limits(hits, runs)
    for (problem, epsilon), scores in times.items():
        winner = _sole_lowest(scores)
        if winner is not None:
            found[winner].fastest[epsilon].append(problem)
    medians: dict[str, dict[str, float]] = {}
    for case in reached:
        if case.problem in problems:
            medians.setdefault(case.problem, {})[case.method] = case.median
    for problem, scores in medians.items():
        winner = _sole_lowest(scores)
        if winner is not None:
            found[winner].best.append(problem)
    return found

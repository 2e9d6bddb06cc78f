"""Findings on methods against one another, and on the value reached. A pattern is said once."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np

from emstudy.analysis.budget import Duel, Ranking, Reached
from emstudy.analysis.comparison import Comparison
from emstudy.analysis.quantity import Quantity
from emstudy.analysis.sample import Sample
from emstudy.report.text import imported
from emstudy.report.text.budgets import at_unequal_ends
from emstudy.report.text.focus import FEW, Focus
from emstudy.report.text.phrases import (
    grouped,
    listed,
    method_names,
    point,
    several_problems,
    signed,
    where,
)
from emstudy.report.text.wording import say
from emstudy.stats import ties
from emstudy.stats.intervals import ALPHA

# A test sets two cases against each other: a Comparison by their hits, a Duel by their best values.
Test = Comparison | Duel
T = TypeVar("T", Comparison, Duel)


def methods_of(test: Test) -> tuple[str, str]:
    """Name the two methods of a test."""
    return test.first.method, test.second.method


def _cases_of(test: Test) -> tuple[str, str]:
    return test.first.case, test.second.case


def _winner(test: Test) -> Sample | None:
    if isinstance(test, Comparison):
        return test.faster
    return test.better


def _any_decided(tests: Sequence[Test]) -> bool:
    return any(map(_winner, tests))


def is_superseded(focus: Focus, test: Test) -> bool:
    """Tell whether the findings leave out either method of a test."""
    return test.first.method in focus.superseded or test.second.method in focus.superseded


def _against_first(focus: Focus, tests: list[T]) -> list[list[T]]:
    """Group the tests of the first method with each of a few others."""
    families = {test.first.info.method_family for test in tests}
    by_full_name = focus.few and len(families) == 1

    def name(sample: Sample) -> str:
        return sample.method if by_full_name else sample.info.method_family

    kept = []
    for test in tests:
        if not is_superseded(focus, test) and name(test.first) != name(test.second):
            kept.append(test)
    if not kept:
        return []
    lead = name(kept[0].first)
    with_lead = [test for test in kept if name(test.first) == lead]
    by_opponent = grouped(with_lead, lambda test: name(test.second))
    return list(by_opponent.values())[:FEW]


def _shared_name(side: Sequence[Sample]) -> str:
    """Name the method of some cases, or its family if they differ in a swept value."""
    if len(method_names(side)) == 1:
        return side[0].method
    return side[0].info.method_family


def _names(tests: Sequence[Test]) -> tuple[str, str]:
    """Name the first and the second side of some tests."""
    firsts = []
    seconds = []
    for test in tests:
        firsts.append(test.first)
        seconds.append(test.second)
    return _shared_name(firsts), _shared_name(seconds)


def _same_two_methods(tests: Sequence[Test]) -> bool:
    return len(grouped(tests, methods_of)) == 1


def _varying(tests: Sequence[Test]) -> str:
    """Tell what the tests differ in: "epsilon", "problem", or "" for anything else."""
    if len(grouped(tests, _cases_of)) == 1:
        return "epsilon"
    problems = {test.first.problem for test in tests}
    if _same_two_methods(tests) and len(problems) == len(tests):
        return "problem"
    return ""


def _place(focus: Focus, test: Test, *, with_method: bool) -> str:
    """Word where a test was made."""
    if isinstance(test, Comparison):
        return where(focus.results, test.first, method=with_method)
    if with_method:
        return focus.who(test.first)
    return test.first.problem


def _pattern(focus: Focus, tests: Sequence[Test], compared: str, size: str) -> str:
    """Word who wins how often. ``compared`` is "hits" or "values"; ``size`` words by how much."""
    a, b = _names(tests)
    methods_vary = not _same_two_methods(tests)
    mine = 0
    theirs = 0
    undecided = []
    for test in tests:
        winner = _winner(test)
        if winner is None:
            undecided.append(_place(focus, test, with_method=methods_vary))
        elif winner is test.first:
            mine += 1
        else:
            theirs += 1
    if theirs > mine:  # the sentence begins with the method that wins more often
        a, b = b, a
        mine, theirs = theirs, mine
    return say(
        "contest.pattern",
        a=a,
        b=b,
        wins=say(f"contest.wins_{compared}"),
        mine=mine,
        theirs=theirs,
        total=len(tests),
        open=undecided,
        varying=_varying(tests),
        size=size,
    )


def _one_effect(pair: Comparison, first: str, second: str) -> str:
    """Give the counts that were tested, and the ratio of the ERTs."""
    return say(
        "contest.ratio",
        first=first,
        second=second,
        epsilon=pair.first.epsilon,
        paired=pair.first.pairs_with(pair.second),
        wins=pair.result.wins,
        losses=pair.result.losses,
        ratio=pair.values.get("ert-ratio"),
        single=_rests_on_one_hit(pair),
        horizon=pair.values["horizon"] if _was_shortened(pair) else None,
        unit=pair.first.info.unit.removesuffix("s"),
    )


def _rests_on_one_hit(pair: Comparison) -> bool:
    return any(cut.hits == 1 for cut in pair.cuts)


def _was_shortened(pair: Comparison) -> bool:
    return any(cut.shortened for cut in pair.cuts)


def _has_a_hit(pair: Comparison) -> bool:
    return any(cut.whole.hit.any() for cut in pair.cuts)


def _both_hit(pair: Comparison) -> bool:
    return all(cut.hits for cut in pair.cuts)


def _extreme(pair: Comparison) -> str:
    return say("contest.extreme", ratio=pair.values["ert-ratio"], single=_rests_on_one_hit(pair))


def _effect(focus: Focus, pairs: list[Comparison]) -> str:
    """Give the effect at the headline's ε or, for many cases, the range of the ERTs' ratio."""
    first, second = _names(pairs)
    head = [pair for pair in pairs if pair.first.epsilon == focus.epsilon]
    if len(head) == 1:
        return _one_effect(head[0], first, second)
    both_hit = list(filter(_both_hit, pairs))
    if len(both_hit) < 2:
        return ""
    both_hit.sort(key=lambda pair: pair.values["ert-ratio"].value)
    low = _extreme(both_hit[0])
    high = _extreme(both_hit[-1])
    shortened = any(map(_was_shortened, both_hit))
    return say("contest.ratios", first=first, second=second, low=low, high=high, cut=shortened)


def _by_value(focus: Focus, found: list[Duel]) -> str:
    """Word the tests on the best values of two methods, or of two families."""
    if len(found) > 1:
        by_margins = [duel for duel in found if duel.by_margins]
        size = say("contest.margins", count=len(by_margins))
        return _pattern(focus, found, "values", size)
    (duel,) = found
    size = say(
        "contest.values",
        first=duel.first.method,
        second=duel.second.method,
        paired=duel.first.pairs_with(duel.second),
        wins=duel.test.wins,
        losses=duel.test.losses,
        share=duel.values["best-share"],
        p=duel.values["best-p"],
    )
    return _pattern(focus, found, "values", size)


def _duels_of(focus: Focus, pairs: list[Comparison]) -> list[Duel]:
    """Give the tests on the best values of the same pairs of cases."""
    cases = set(map(_cases_of, pairs))
    return [duel for duel in focus.results.duels if _cases_of(duel) in cases]


def _race(focus: Focus, pairs: list[Comparison]) -> str:
    """Say which of two methods hits first. Where the hits decide nothing, the best values may."""
    any_hit = any(map(_has_a_hit, pairs))
    if any_hit:
        sentence = _pattern(focus, pairs, "hits", _effect(focus, pairs))
    else:
        largest = max(pair.first.epsilon for pair in pairs)
        sentence = say("contest.no_hit", methods=_names(pairs), epsilon=largest)
    if _any_decided(pairs):
        return sentence
    on_values = _duels_of(focus, pairs)
    if on_values and (_any_decided(on_values) or not any_hit):
        sentence += " " + _by_value(focus, on_values)
    return sentence


def races(focus: Focus) -> Iterator[str]:
    """Say who hits first."""
    for pairs in _against_first(focus, focus.results.contrasts):
        yield _race(focus, pairs)


def duels(focus: Focus) -> Iterator[str]:
    """Say who reaches the better values."""
    for found in _against_first(focus, focus.results.duels):
        yield _by_value(focus, found)


def _hides_budget(sample: Sample) -> bool:
    """Tell whether every run of a log hit, and may have ended for that reason."""
    if not sample.info.origin or not sample.costs.hit.all():
        return False
    if sample.info.given_budget and sample.info.unit == "evaluations":
        return False
    ends = sample.stored.column(sample.case, "evaluations")[:, -1]
    last_hit = sample.costs.spent.max()
    # Runs that all go on after their hits, to one and the same end, do show their budget.
    shows_budget = ends.min() == ends.max() and ends.max() > last_hit
    return not shows_budget


def unseen_budgets(focus: Focus) -> Iterator[str]:
    """Say where the upper limit of an ERT rests on a budget that the log does not show."""
    cases = []
    for outcome in focus.last:
        if _hides_budget(outcome):
            cases.append(focus.who(outcome))
    if cases:
        yield say("contest.unseen_budget", cases=cases, **focus.terms)


def _medians(focus: Focus, reached: list[Reached]) -> str:
    """Give the median best value of each of a few cases, which share a budget."""
    medians = []
    single = all(focus.results.count(case.info.case) == 1 for case in reached)
    for case in reached:
        worst = Quantity(case.info.sign * np.inf)  # where half the runs have no finite value
        median = case.values.get(f"median-best-at-{case.budget}", worst)
        medians.append(say("hits.each", number=median.text if single else median, who=case.method))
    terms = focus.terms | {"single": single}
    if at_unequal_ends(reached):
        terms = terms | {"unit": "final"}
    return say("contest.median", budget=reached[0].budget, medians=listed(medians), **terms)


def _leaders(focus: Focus, problems: dict[str, list[Reached]]) -> str:
    """Count the problems on which each method has the best median, alone or in a tie."""
    leads = Counter[str]()
    contested = 0
    for group in problems.values():
        if len(group) < 2:
            continue
        contested += 1
        medians = ties.rejoined(np.array([case.median for case in group]))
        for case, median in zip(group, medians, strict=True):
            if median == medians.min():
                leads[case.method] += 1
    counts = []
    for method, count in leads.most_common(FEW):
        counts.append(say("contest.leader", method=method, count=count, problems=contested))
    return say("contest.leaders", leaders=counts, problems=contested, **focus.terms)


def values(focus: Focus) -> Iterator[str]:
    """Give the median best values or, of many, who has the best."""
    reached = []
    for case in focus.results.reached:
        if case.method not in focus.superseded:
            reached.append(case)
    problems = grouped(reached, lambda case: case.problem)
    budgets = {case.budget for case in reached}
    if focus.few and len(budgets) == 1:
        yield _medians(focus, reached)
    elif len(problems) == len(reached):
        yield say("contest.alone", problems=len(problems))
    else:
        yield _leaders(focus, problems)
    yield from imported.findings(focus)


def _best_rank(ranking: Ranking) -> str:
    best = min(ranking.mean_ranks, key=float)
    leaders = []
    for method, rank in zip(ranking.methods, ranking.mean_ranks, strict=True):
        if rank == best:
            leaders.append(method)
    return say(
        "contest.ranks",
        problems=len(ranking.problems),
        methods=len(ranking.methods),
        rank=best,
        best=leaders,
        differ=ranking.p_value.value < ALPHA,
        p=ranking.p_value,
    )


def _best_point(focus: Focus) -> Iterator[str]:
    info = min(focus.infos, key=lambda info: info.lowest_value.value)
    found = info.lowest_value
    yield say(
        "contest.point",
        value=signed(info.sign * found.value),
        run=str(found.run),
        method=info.method,
        point=point(found.point) if len(found.point) <= FEW else "",
    )


def overall(focus: Focus) -> Iterator[str]:
    """Give the ranks across problems or, for one problem, the best point found."""
    ranking = focus.results.ranking
    if ranking and focus.several_functions:
        yield _best_rank(ranking)
    if not several_problems(focus.results):
        yield from _best_point(focus)

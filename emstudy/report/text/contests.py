"""Findings on methods against one another, and on the value reached. A pattern is said once."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from emstudy.analysis.budget import Duel, Reached
from emstudy.analysis.comparison import Comparison
from emstudy.analysis.quantity import Quantity
from emstudy.analysis.sample import Sample
from emstudy.report.text import imported
from emstudy.report.text.focus import FEW, Focus
from emstudy.report.text.phrases import grouped, listed, point, several_problems, signed, where
from emstudy.report.text.wording import say
from emstudy.stats import ties
from emstudy.stats.intervals import ALPHA


class _Bout(NamedTuple):
    """One test of two cases: its winner, if it has one, and the words for where it was made."""

    first: Sample
    second: Sample
    winner: Sample | None
    place: str


def _against_first(focus: Focus, bouts: list[_Bout]) -> list[list[int]]:
    """Group the bouts, by index, of the first method with each of a few others."""
    families = {bout.first.info.method_family for bout in bouts}
    by_full_name = focus.few and len(families) == 1

    def name(sample: Sample) -> str:
        return sample.method if by_full_name else sample.info.method_family

    groups: dict[tuple[str, str], list[int]] = {}
    for index, bout in enumerate(bouts):
        if bout.first.method in focus.superseded or bout.second.method in focus.superseded:
            continue
        names = (name(bout.first), name(bout.second))
        if names[0] != names[1]:
            groups.setdefault(names, []).append(index)
    if not groups:
        return []
    lead, _ = next(iter(groups))
    with_lead = [group for (first, _), group in groups.items() if first == lead]
    return with_lead[:FEW]


def _shared_name(side: list[Sample]) -> str:
    """Name the method of some cases, or its family if they differ in a swept value."""
    methods = {sample.method for sample in side}
    return side[0].method if len(methods) == 1 else side[0].info.method_family


def _names(bouts: list[_Bout]) -> list[str]:
    firsts = [bout.first for bout in bouts]
    seconds = [bout.second for bout in bouts]
    return [_shared_name(firsts), _shared_name(seconds)]


def _same_two_methods(bouts: list[_Bout]) -> bool:
    pairs = {(bout.first.method, bout.second.method) for bout in bouts}
    return len(pairs) == 1


def _varying(bouts: list[_Bout]) -> str:
    """Tell what the bouts differ in: "epsilon", "problem", or "" for anything else."""
    cases = {(bout.first.case, bout.second.case) for bout in bouts}
    if len(cases) == 1:
        return "epsilon"
    problems = {bout.first.problem for bout in bouts}
    if _same_two_methods(bouts) and len(problems) == len(bouts):
        return "problem"
    return ""


def _pattern(bouts: list[_Bout], compared: str, size: str) -> str:
    """Word who wins how often. ``compared`` is "hits" or "values"."""
    a, b = _names(bouts)
    undecided = []
    for bout in bouts:
        if not bout.winner:
            undecided.append(bout.place)
    mine = sum(bout.winner is bout.first for bout in bouts)
    theirs = sum(bout.winner is bout.second for bout in bouts)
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
        total=len(bouts),
        open=undecided,
        varying=_varying(bouts),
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


def _extreme(pair: Comparison) -> str:
    return say("contest.extreme", ratio=pair.values["ert-ratio"], single=_rests_on_one_hit(pair))


def _effect(focus: Focus, pairs: list[Comparison], first: str, second: str) -> str:
    """Give the effect at the headline's ε or, for many cases, the range of the ERTs' ratio."""
    head = [pair for pair in pairs if pair.first.epsilon == focus.epsilon]
    if len(head) == 1:
        return _one_effect(head[0], first, second)
    both_hit = []
    for pair in pairs:
        if all(cut.hits for cut in pair.cuts):
            both_hit.append(pair)
    if len(both_hit) < 2:
        return ""
    both_hit.sort(key=lambda pair: pair.values["ert-ratio"].value)
    low = _extreme(both_hit[0])
    high = _extreme(both_hit[-1])
    shortened = any(map(_was_shortened, both_hit))
    return say("contest.ratios", first=first, second=second, low=low, high=high, cut=shortened)


def _by_value(focus: Focus, found: list[Duel]) -> str:
    """Word the tests on the best values of two methods, or of two families."""
    bouts = [_Bout(duel.first, duel.second, duel.better, focus.who(duel.first)) for duel in found]
    if _same_two_methods(bouts):
        bouts = [bout._replace(place=bout.first.problem) for bout in bouts]
    if len(found) > 1:
        size = say("contest.margins", count=sum(duel.by_margins for duel in found))
        return _pattern(bouts, "values", size)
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
    return _pattern(bouts, "values", size)


def _duels_of(focus: Focus, pairs: list[Comparison]) -> list[Duel]:
    """Give the tests on the best values of the same pairs of cases."""
    cases = {(pair.first.case, pair.second.case) for pair in pairs}
    found = []
    for duel in focus.results.duels:
        if (duel.first.case, duel.second.case) in cases:
            found.append(duel)
    return found


def races(focus: Focus) -> Iterator[str]:
    """Say who hits first. Where the hits decide nothing, the best values may."""
    contrasts = focus.results.contrasts
    bouts = []
    for pair in contrasts:
        place = where(focus.results, pair.first, method=False)
        bouts.append(_Bout(pair.first, pair.second, pair.faster, place))

    for group in _against_first(focus, bouts):
        chosen = [bouts[index] for index in group]
        pairs = [contrasts[index] for index in group]
        if not _same_two_methods(chosen):
            # The methods vary too, so a place must name its method.
            for index, pair in enumerate(pairs):
                chosen[index] = chosen[index]._replace(place=focus.where(pair.first))
        names = _names(chosen)
        any_hit = any(map(_has_a_hit, pairs))
        if any_hit:
            effect = _effect(focus, pairs, *names)
            sentence = _pattern(chosen, "hits", effect)
        else:
            largest = max(pair.first.epsilon for pair in pairs)
            sentence = say("contest.no_hit", methods=names, epsilon=largest)
        if not any(bout.winner for bout in chosen):
            on_values = _duels_of(focus, pairs)
            values_decide = any(duel.better for duel in on_values)
            if on_values and (values_decide or not any_hit):
                sentence += " " + _by_value(focus, on_values)
        yield sentence


def duels(focus: Focus) -> Iterator[str]:
    """Say who reaches the better values."""
    found = focus.results.duels
    bouts = [_Bout(duel.first, duel.second, duel.better, "") for duel in found]
    for group in _against_first(focus, bouts):
        yield _by_value(focus, [found[index] for index in group])


def _hides_budget(sample: Sample) -> bool:
    """Tell whether every run of a log hit, and may have ended for that reason."""
    given = sample.info.given_budget and sample.info.unit == "evaluations"
    if not sample.info.origin or given or not sample.costs.hit.all():
        return False
    ends = sample.stored.column(sample.case, "evaluations")[:, -1]
    all_went_on = ends.min() == ends.max() > sample.costs.spent.max()
    return not all_went_on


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
    for case in reached:
        worst = Quantity(case.info.sign * np.inf)  # where half the runs have no finite value
        median = case.values.get(f"median-best-at-{case.budget}", worst)
        medians.append(say("hits.each", number=median, who=case.method))
    return say("contest.median", budget=reached[0].budget, medians=listed(medians), **focus.terms)


def _leaders(focus: Focus, problems: dict[str, list[Reached]]) -> str:
    """Count the problems on which each method has the best median, alone or in a tie."""
    leads = Counter[str]()
    contested = [group for group in problems.values() if len(group) > 1]
    for group in contested:
        medians = np.array([np.median(case.finals) for case in group])
        medians = ties.rejoined(medians)
        for index in np.flatnonzero(medians == medians.min()):
            leads[group[index].method] += 1
    counts = []
    for method, count in leads.most_common(FEW):
        counts.append(say("contest.leader", method=method, count=count))
    return say("contest.leaders", leaders=counts, problems=len(contested), **focus.terms)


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


def overall(focus: Focus) -> Iterator[str]:
    """Give the ranks across problems or, for one problem, the best point found."""
    results = focus.results
    ranking = results.ranking
    if ranking and focus.several_functions:
        best = min(ranking.mean_ranks, key=float)
        leaders = []
        for method, rank in zip(ranking.methods, ranking.mean_ranks, strict=True):
            if rank == best:
                leaders.append(method)
        yield say(
            "contest.ranks",
            problems=len(ranking.problems),
            methods=len(ranking.methods),
            rank=best,
            best=leaders,
            differ=ranking.p_value.value < ALPHA,
            p=ranking.p_value,
        )
    if not several_problems(results):
        info = min(results.infos.values(), key=lambda info: info.lowest_value.value)
        found = info.lowest_value
        yield say(
            "contest.point",
            value=signed(info.sign * found.value),
            run=str(found.run),
            method=info.method,
            point=point(found.point) if len(found.point) <= FEW else "",
        )

"""Findings on methods against one another, and on the value reached. A pattern is said once."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from emstudy.analysis.budget import Duel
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
    first: Sample
    second: Sample
    winner: Sample | None
    place: str


def _against_first(focus: Focus, bouts: list[_Bout]) -> Iterator[list[int]]:
    """Group the bouts, by index, of the first method with each of a few others."""
    whole = focus.few and len({bout.first.info.method_family for bout in bouts}) == 1

    def names(index: int) -> tuple[str, ...]:
        return tuple(s.method if whole else s.info.method_family for s in bouts[index][:2])

    kept = (
        index
        for index, bout in enumerate(bouts)
        if not {bout.first.method, bout.second.method} & focus.superseded.keys()
    )
    pairs = {pair: group for pair, group in grouped(kept, names).items() if pair[0] != pair[1]}
    lead = next(iter(pairs), ("",))[0]
    yield from [group for pair, group in pairs.items() if pair[0] == lead][:FEW]


def _names(bouts: list[_Bout]) -> list[str]:
    sides = [bout.first for bout in bouts], [bout.second for bout in bouts]
    return [
        side[0].method if len({each.method for each in side}) == 1 else side[0].info.method_family
        for side in sides
    ]


def _varying(bouts: list[_Bout]) -> str:
    """Tell what the bouts differ in: "epsilon", "problem", or "" for anything else."""
    if len({(bout.first.case, bout.second.case) for bout in bouts}) == 1:
        return "epsilon"
    one_pair = len({(bout.first.method, bout.second.method) for bout in bouts}) == 1
    if one_pair and len({bout.first.problem for bout in bouts}) == len(bouts):
        return "problem"
    return ""


def _pattern(bouts: list[_Bout], compared: str, size: str) -> str:
    """Word who wins how often. ``compared`` is "hits" or "values"."""
    a, b = _names(bouts)
    mine = sum(bout.winner is bout.first for bout in bouts)
    theirs = sum(bout.winner is bout.second for bout in bouts)
    if theirs > mine:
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
        open=[bout.place for bout in bouts if not bout.winner],
        varying=_varying(bouts),
        size=size,
    )


def _one_effect(pair: Comparison, first: str, second: str) -> str:
    """Give the counts that were tested, and the ratio of the ERTs."""
    shortened = any(cut.shortened for cut in pair.cuts)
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
        horizon=pair.values["horizon"] if shortened else None,
        unit=pair.first.info.unit.removesuffix("s"),
    )


def _rests_on_one_hit(pair: Comparison) -> bool:
    return any(cut.hits == 1 for cut in pair.cuts)


def _effect(focus: Focus, pairs: list[Comparison], first: str, second: str) -> str:
    """Give the effect at the headline's ε or, for many cases, the range of the ERTs' ratio."""
    head = [pair for pair in pairs if pair.first.epsilon == focus.epsilon]
    if len(head) == 1:
        return _one_effect(head[0], first, second)
    both_hit = [pair for pair in pairs if all(cut.hits for cut in pair.cuts)]
    if len(both_hit) < 2:
        return ""
    both_hit.sort(key=lambda pair: pair.values["ert-ratio"].value)
    low, high = (
        say("contest.extreme", ratio=pair.values["ert-ratio"], single=_rests_on_one_hit(pair))
        for pair in (both_hit[0], both_hit[-1])
    )
    shortened = any(cut.shortened for pair in both_hit for cut in pair.cuts)
    return say("contest.ratios", first=first, second=second, low=low, high=high, cut=shortened)


def _by_value(focus: Focus, found: list[Duel]) -> str:
    """Word the tests on the best values of two methods, or of two families."""
    bouts = [_Bout(d.first, d.second, d.better, focus.who(d.first)) for d in found]
    if len({(bout.first.method, bout.second.method) for bout in bouts}) == 1:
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


def races(focus: Focus) -> Iterator[str]:
    """Say who hits first. Where the hits decide nothing, the best values may."""
    results, found = focus.results, focus.results.contrasts
    bouts = [
        _Bout(c.first, c.second, c.faster, where(results, c.first, method=False)) for c in found
    ]
    for group in _against_first(focus, bouts):
        chosen = [bouts[index] for index in group]
        pairs = [found[index] for index in group]
        if len({(bout.first.method, bout.second.method) for bout in chosen}) > 1:
            chosen = [
                bout._replace(place=focus.where(found[i].first))
                for i, bout in zip(group, chosen, strict=True)
            ]
        any_hit = any(cut.whole.hit.any() for pair in pairs for cut in pair.cuts)
        if any_hit:
            sentence = _pattern(chosen, "hits", _effect(focus, pairs, *_names(chosen)))
        else:
            largest = max(pair.first.epsilon for pair in pairs)
            sentence = say("contest.no_hit", methods=_names(chosen), epsilon=largest)
        if not any(bout.winner for bout in chosen):
            cases = {(pair.first.case, pair.second.case) for pair in pairs}
            on_values = [d for d in results.duels if (d.first.case, d.second.case) in cases]
            if on_values and (not any_hit or any(duel.better for duel in on_values)):
                sentence += " " + _by_value(focus, on_values)
        yield sentence


def duels(focus: Focus) -> Iterator[str]:
    """Say who reaches the better values."""
    found = focus.results.duels
    bouts = [_Bout(d.first, d.second, d.better, "") for d in found]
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
    cases = [focus.who(outcome) for outcome in focus.last if _hides_budget(outcome)]
    if cases:
        yield say("contest.unseen_budget", cases=cases, **focus.terms)


def values(focus: Focus) -> Iterator[str]:
    """Give the median best values or, of many, who has the best."""
    reached = [each for each in focus.results.reached if each.method not in focus.superseded]
    medians = {}
    for case in reached:
        worst = Quantity(case.info.sign * np.inf)  # where half the runs have no finite value
        medians[case] = case.values.get(f"median-best-at-{case.budget}", worst)
    problems = grouped(reached, lambda each: each.problem)
    if focus.few and len({each.budget for each in reached}) == 1:
        each = (say("hits.each", number=q, who=case.method) for case, q in medians.items())
        yield say("contest.median", budget=reached[0].budget, medians=listed(each), **focus.terms)
    elif len(problems) == len(reached):
        yield say("contest.alone", problems=len(problems))
    else:
        leaders = Counter[str]()
        contested = [group for group in problems.values() if len(group) > 1]
        for group in contested:
            middles = ties.rejoined(np.array([np.median(case.finals) for case in group]))
            leaders.update(
                group[index].method for index in np.flatnonzero(middles == middles.min())
            )
        counts = [say("contest.leader", method=m, count=n) for m, n in leaders.most_common(FEW)]
        yield say("contest.leaders", leaders=counts, problems=len(contested), **focus.terms)
    yield from imported.findings(focus)


def overall(focus: Focus) -> Iterator[str]:
    """Give the ranks across problems or, for one problem, the best point found."""
    results = focus.results
    ranking = results.ranking
    if ranking and focus.several_functions:
        best = min(ranking.mean_ranks, key=float)
        ranks = zip(ranking.methods, ranking.mean_ranks, strict=True)
        yield say(
            "contest.ranks",
            problems=len(ranking.problems),
            methods=len(ranking.methods),
            rank=best,
            best=[method for method, rank in ranks if rank == best],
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

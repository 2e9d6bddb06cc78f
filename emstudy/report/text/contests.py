"""Findings on methods against one another, and on the value reached. A pattern is said once."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from emstudy.analysis.comparison import Comparison
from emstudy.analysis.sample import Sample
from emstudy.report.text.focus import FEW, Focus
from emstudy.report.text.phrases import grouped, listed, point, several_problems, signed, where
from emstudy.report.text.wording import say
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


def _pattern(bouts: list[_Bout], size: str, *, by_epsilon: bool) -> str:
    tally = sum(b.winner is b.first for b in bouts), sum(b.winner is b.second for b in bouts)
    (mine, a), (theirs, b) = sorted(zip(tally, _names(bouts), strict=True), key=lambda s: -s[0])
    return say(
        "contest.pattern",
        a=a,
        b=b,
        mine=mine,
        theirs=theirs,
        total=len(bouts),
        open=[bout.place for bout in bouts if not bout.winner],
        by_epsilon=by_epsilon,
        size=size,
    )


def _effect(focus: Focus, pairs: list[Comparison], first: str, second: str) -> str:
    """Give the ratio of the ERTs at the headline's ε or, for many cases, its range."""
    head = [pair for pair in pairs if pair.first.epsilon == focus.epsilon]
    if len(head) == 1:
        return say(
            "contest.ratio",
            first=first,
            second=second,
            epsilon=focus.epsilon,
            ratio=head[0].values.get("ert-ratio"),
            undecided=not head[0].faster and head[0].first.pairs_with(head[0].second),
            wins=head[0].result.wins,
            losses=head[0].result.losses,
        )
    ratios = [r for pair in pairs if (r := pair.values.get("ert-ratio")) and not r.relation]
    if len(ratios) < 2:
        return ""
    low, high = min(ratios, key=float), max(ratios, key=float)
    return say("contest.ratios", first=first, second=second, low=low, high=high)


def races(focus: Focus) -> Iterator[str]:
    """Say who hits first."""
    results, found = focus.results, focus.results.contrasts
    bouts = [
        _Bout(c.first, c.second, c.faster, where(results, c.first, method=False)) for c in found
    ]
    for group in _against_first(focus, bouts):
        chosen = [bouts[index] for index in group]
        if len({(bout.first.method, bout.second.method) for bout in chosen}) > 1:
            chosen = [
                b._replace(place=focus.where(found[i].first))
                for i, b in zip(group, chosen, strict=True)
            ]
        size = _effect(focus, [found[index] for index in group], *_names(chosen))
        one_pair = len({(bout.first.case, bout.second.case) for bout in chosen}) == 1
        yield _pattern(chosen, size, by_epsilon=one_pair)


def duels(focus: Focus) -> Iterator[str]:
    """Say who reaches the better values."""
    found = focus.results.duels
    bouts = [_Bout(d.first, d.second, d.better, focus.who(d.first)) for d in found]
    for group in _against_first(focus, bouts):
        chosen, duel, size = [bouts[index] for index in group], found[group[0]], ""
        if len(group) == 1 and duel.first.pairs_with(duel.second):
            size = say(
                "contest.values",
                first=duel.first.method,
                second=duel.second.method,
                wins=duel.test.wins,
                losses=duel.test.losses,
                p=duel.values["best-p"],
            )
        yield _pattern(chosen, size, by_epsilon=False)


def values(focus: Focus) -> Iterator[str]:
    """Give the median best values or, of many, who has the best."""
    reached = [each for each in focus.results.reached if each.method not in focus.superseded]
    medians = {each: each.values.get(f"median-best-at-{each.budget}") for each in reached}
    problems = grouped(reached, lambda each: each.problem)
    if focus.few and all(medians.values()) and len({each.budget for each in reached}) == 1:
        each = (say("hits.each", number=q, who=case.method) for case, q in medians.items())
        yield say("contest.median", budget=reached[0].budget, medians=listed(each), **focus.terms)
    elif len(problems) == len(reached):
        yield say("contest.alone", problems=len(problems))
    else:
        leaders = Counter[str]()
        for group in problems.values():
            middles = {case.method: np.median(case.finals) for case in group}
            leaders.update(m for m, middle in middles.items() if middle == min(middles.values()))
        counts = [say("contest.leader", method=m, count=n) for m, n in leaders.most_common(FEW)]
        yield say("contest.leaders", leaders=counts, problems=len(problems))


def overall(focus: Focus) -> Iterator[str]:
    """Give the ranks across problems or, for one problem, the best point found."""
    results = focus.results
    if ranking := results.ranking:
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

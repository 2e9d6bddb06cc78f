"""A study's question, and its findings in the order in which they answer it."""

from collections.abc import Callable, Iterator, Sequence

from emstudy.report.text import (
    centre,
    contests,
    hard_starts,
    hits,
    standings,
    suite,
    theorem,
    trends,
)
from emstudy.report.text.focus import Focus
from emstudy.report.text.phrases import AXES
from emstudy.report.text.wording import say

Finder = Callable[[Focus], Iterator[str]]
_ANSWERS: dict[str, Sequence[Finder]] = {
    "reach": (hits.reach, theorem.geometric, theorem.lemma),
    "stall": (hits.reach, hits.stalls),
    "start": (theorem.counterexamples,),
    "centre": (centre.finding,),
    "dimension": (trends.dimension,),
    "sweep": (trends.sweeps, contests.races),
    "comparison": (standings.summary,),
    "suite": (suite.answer,),
    "budget": (contests.values, contests.duels),
}
_ON_HITS: Sequence[Finder] = (
    hits.reach,
    hits.stalls,
    hits.rare,
    theorem.counterexamples,
    theorem.geometric,
    theorem.lemma,
    hard_starts.finding,
    theorem.late_starters,
    theorem.given,
    theorem.constant,
    theorem.rank,
    contests.races,
    theorem.premises,
    theorem.proved,
    trends.dimension,
    centre.finding,
)


def question(focus: Focus) -> str:
    """Word what the study's layout asks."""
    if focus.topic == "suite":
        return suite.question(focus)
    infos = focus.results.infos.values()
    axes = (AXES[axis][1] if axis in AXES else axis for info in infos for axis in info.swept)
    return say(
        f"question.{focus.topic}",
        methods=dict.fromkeys(i.method_family for i in infos if i.method not in focus.superseded),
        problems=dict.fromkeys(info.problem_family for info in infos),
        axes=dict.fromkeys(f"the {axis}" for axis in axes),
        **focus.terms,
    )


def findings(focus: Focus) -> tuple[list[str], list[str]]:
    """Give the answer, and all the findings, which begin with it."""
    first = _ANSWERS[focus.topic]
    later = [*_ON_HITS] if focus.outcomes else []
    if focus.topic == "suite":
        # Findings on single cases, or on pairs of methods, would bury those on the whole.
        by_case = (hits.reach, contests.races)
        later = [suite.wins, *(finder for finder in later if finder not in by_case)]
    elif focus.results.unit == "summary":
        first = (contests.overall, contests.values)
    if focus.topic == "comparison":
        later.insert(0, contests.races)
        if not list(standings.summary(focus)):
            first = (contests.races,)
    found = {finder: list(finder(focus)) for finder in dict.fromkeys([*first, *later])}
    if focus.outcomes and not (found[trends.dimension] or found[centre.finding]):
        found[trends.sweeps] = list(trends.sweeps(focus))
    if not focus.terms["stopped"] and focus.topic != "suite":
        found |= {finder: list(finder(focus)) for finder in (contests.values, contests.overall)}
    answer = []
    for finder in first:
        # Of several sweeps or pairs of methods, the verdict has room for the first.
        answer += found[finder][:1] if focus.topic == "sweep" else found[finder]
    texts = [text for each in found.values() for text in each]
    answer = answer or texts[:1]
    # Theorem 1 is about the worst start, so a study that sought it says at once what it found.
    answer += [text for text in found.get(hard_starts.finding, []) if text not in answer]
    return answer, answer + [text for text in texts if text not in answer]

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
from emstudy.report.text.phrases import axis_of, each_once, problem_families
from emstudy.report.text.wording import say

Finder = Callable[[Focus], Iterator[str]]
# For each topic of ``Focus.topic``, the findings that answer its question.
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
# The findings that follow the answer, in this order, in a study that has an ε.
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
    axes = []
    methods = []
    for info in focus.infos:
        for key in info.swept:
            axes.append(f"the {axis_of(key).name}")
        if info.method not in focus.superseded:
            methods.append(info.method_family)
    return say(
        f"question.{focus.topic}",
        methods=each_once(methods),
        problems=problem_families(focus.infos),
        axes=each_once(axes),
        **focus.terms,
    )


def _finders(focus: Focus) -> tuple[Sequence[Finder], list[Finder]]:
    """Choose the findings that answer the question, and those that follow."""
    first = _ANSWERS[focus.topic]
    later = list(_ON_HITS) if focus.outcomes else []
    if focus.topic == "suite":
        # Findings on single cases, or on pairs of methods, would bury those on the whole.
        by_case = (hits.reach, contests.races)
        later = [finder for finder in later if finder not in by_case]
        later.insert(0, suite.wins)
    elif focus.results.unit == "summary":
        first = (contests.overall, contests.values)
    if focus.topic == "comparison":
        later.insert(0, contests.races)
        if not list(standings.summary(focus)):
            first = (contests.races,)
    return first, later


def _sentences(focus: Focus, finders: Sequence[Finder]) -> dict[Finder, list[str]]:
    """Give the sentences of each finder, and then those that close most reports."""
    found: dict[Finder, list[str]] = {}
    for finder in finders:
        if finder not in found:
            found[finder] = list(finder(focus))
    # A sweep over n, or over shifts, has a finding of its own. Other sweeps get the general one.
    if focus.outcomes and not (found[trends.dimension] or found[centre.finding]):
        found[trends.sweeps] = list(trends.sweeps(focus))
    if not focus.terms["stopped"] and focus.topic != "suite":
        found[contests.values] = list(contests.values(focus))
        found[contests.overall] = list(contests.overall(focus))
    return found


def findings(focus: Focus) -> tuple[list[str], list[str]]:
    """Give the answer, and all the findings, which begin with it."""
    first, later = _finders(focus)
    found = _sentences(focus, [*first, *later])
    texts = []
    for sentences in found.values():
        texts += sentences
    answer = []
    for finder in first:
        if focus.topic == "sweep":
            # Of several sweeps or pairs of methods, the answer has room only for the first.
            answer += found[finder][:1]
        else:
            answer += found[finder]
    if not answer:
        answer = texts[:1]
    # Theorem 1 is about the worst start, so a study that sought it says at once what it found.
    for text in found.get(hard_starts.finding, []):
        if text not in answer:
            answer.append(text)
    rest = [text for text in texts if text not in answer]
    return answer, answer + rest

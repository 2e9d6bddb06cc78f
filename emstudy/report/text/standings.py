"""The verdict on many comparisons, in two sentences. ``contests`` words each pair."""

from collections import Counter
from collections.abc import Iterator

from emstudy.analysis.comparison import Comparison
from emstudy.report.text.contests import is_superseded, methods_of
from emstudy.report.text.focus import Focus
from emstudy.report.text.phrases import grouped, method_names
from emstudy.report.text.wording import say


def _outright(focus: Focus, pairs: list[Comparison]) -> str:
    """Say on which problems one method hits sooner than every other."""
    wins = Counter[str]()
    for pair in pairs:
        if pair.first.epsilon == focus.epsilon and pair.faster:
            wins[pair.faster.case] += 1
    problems = grouped(focus.head, lambda outcome: outcome.problem)
    won: dict[str, list[str]] = {}
    for problem, outcomes in problems.items():
        opponents = len(outcomes) - 1
        for outcome in outcomes:
            if opponents and wins[outcome.case] == opponents:
                won.setdefault(outcome.method, []).append(problem)
    winners = []
    for method, names in won.items():
        winners.append(say("standings.on", method=method, problems=names))
    return say(
        "standings.outright",
        epsilon=focus.epsilon,
        won=winners,
        decided=sum(map(len, won.values())),
        total=len(problems),
    )


def _score(pairs: list[Comparison], *, opens: bool) -> str:
    """Count how often the second method of some pairs hits sooner, and how often later."""
    sooner = 0
    later = 0
    for pair in pairs:
        if pair.faster is pair.second:
            sooner += 1
        elif pair.faster is pair.first:
            later += 1
    method = pairs[0].second.method
    return say(
        "standings.score", method=method, sooner=sooner, later=later, total=len(pairs), opens=opens
    )


def _against_first(pairs: list[Comparison]) -> str:
    """Count the wins and the losses of each other method against the first."""
    first = pairs[0].first.method
    own = [pair for pair in pairs if pair.first.method == first]
    scores: list[str] = []
    for group in grouped(own, methods_of).values():
        scores.append(_score(group, opens=not scores))
    return say("standings.scores", first=first, scores=scores)


def summary(focus: Focus) -> Iterator[str]:
    """Sum up the comparisons of three to eight methods; of two, each finding is short enough."""
    methods = method_names(focus.head)
    pairs = [pair for pair in focus.results.contrasts if not is_superseded(focus, pair)]
    compared = set(map(methods_of, pairs))
    all_pairs = len(methods) * (len(methods) - 1) // 2
    if len(methods) > 2 and len(compared) >= all_pairs:
        yield _outright(focus, pairs)
        yield _against_first(pairs)

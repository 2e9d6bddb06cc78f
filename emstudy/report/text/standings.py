"""The verdict on many comparisons, in two sentences. ``contests`` words each pair."""

from collections import Counter
from collections.abc import Iterator

from emstudy.analysis.comparison import Comparison
from emstudy.report.text.focus import Focus
from emstudy.report.text.phrases import grouped
from emstudy.report.text.wording import say


def _kept(focus: Focus) -> list[Comparison]:
    """Leave out the comparisons of superseded methods."""
    kept = []
    for pair in focus.results.contrasts:
        if not {pair.first.method, pair.second.method} & focus.superseded.keys():
            kept.append(pair)
    return kept


def _outright(focus: Focus, pairs: list[Comparison]) -> str:
    """Say on which problems one method hits sooner than every other."""
    at_head = []
    for pair in pairs:
        if pair.first.epsilon == focus.epsilon:
            at_head.append(pair)
    wins = Counter(pair.faster.case for pair in at_head if pair.faster)
    problems = grouped(focus.head, lambda outcome: outcome.problem)
    won: dict[str, list[str]] = {}
    for problem, outcomes in problems.items():
        for outcome in outcomes:
            if len(outcomes) > 1 and wins[outcome.case] == len(outcomes) - 1:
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


def _against_first(pairs: list[Comparison]) -> str:
    """Count the wins and the losses of each other method against the first."""
    first = pairs[0].first.method
    own = [pair for pair in pairs if pair.first.method == first]
    scores: list[str] = []
    for method, group in grouped(own, lambda pair: pair.second.method).items():
        scores.append(
            say(
                "standings.score",
                method=method,
                sooner=sum(pair.faster is pair.second for pair in group),
                later=sum(pair.faster is pair.first for pair in group),
                total=len(group),
                opens=not scores,
            )
        )
    return say("standings.scores", first=first, scores=scores)


def summary(focus: Focus) -> Iterator[str]:
    """Sum up the comparisons of three to eight methods; of two, each finding is short enough."""
    methods = {outcome.method for outcome in focus.head}
    pairs = _kept(focus)
    compared = {(pair.first.method, pair.second.method) for pair in pairs}
    all_pairs = len(methods) * (len(methods) - 1) // 2
    if len(methods) > 2 and len(compared) >= all_pairs:
        yield _outright(focus, pairs)
        yield _against_first(pairs)

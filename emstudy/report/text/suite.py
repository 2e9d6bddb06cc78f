"""The answer of a study of many problems, which is about its methods.

Who hits and whose values are best are two questions, and may have two answers.
"""

from collections import Counter
from collections.abc import Iterator

from emstudy.analysis import suite
from emstudy.analysis.tables import Analysis
from emstudy.report.text import budgets
from emstudy.report.text.focus import Focus
from emstudy.report.text.phrases import counted, grouped, method_names
from emstudy.report.text.wording import book, fill
from emstudy.stats.intervals import ALPHA

_NAMED = 3  # methods in a sentence; the table has all
_LISTED = 8  # problems


def _say(key: str, /, **facts: object) -> str:
    return fill(book("suite")[key], **facts)


def question(focus: Focus) -> str:
    """Word what the study asks."""
    problems = len(focus.results.of_problem)
    return _say("question", methods=method_names(focus.infos), problems=problems)


def _lengths_differ(results: Analysis) -> bool:
    """Tell whether, on some problem, the runs that missed were given far from equal effort."""
    lengths: dict[str, list[int]] = {}
    for outcome in results.outcomes:
        hit, spent, _ = outcome.costs
        if not hit.all():
            longest_miss = int(spent[~hit].max())
            lengths.setdefault(outcome.problem, []).append(longest_miss)
    return any(max(each) > 2 * min(each) for each in lengths.values())


def _worth_naming(leaders: list[str], solved: dict[str, int]) -> list[str]:
    """Choose the first few of the methods in order, with those that tie with the last of them."""

    def solving_at_least(count: int) -> list[str]:
        return [method for method in leaders if solved[method] >= count]

    first_few = leaders[:_NAMED]
    most = solved[first_few[0]]
    least = solved[first_few[-1]]
    if len(leaders) < 2 or not most:
        return []
    is_crowd = len(solving_at_least(least)) > _NAMED + 1
    if is_crowd and most > least:
        least += 1  # a crowd that ties behind the leaders is left to the table
    return solving_at_least(max(least, 1))


def _hits(focus: Focus, problems: list[str]) -> str:
    """Say which methods solve the most problems."""
    solved = {}
    percents = {}
    for method, standing in focus.results.standings.items():
        solved[method] = len(standing.solved[focus.epsilon])
        percents[method] = round(100 * solved[method] / len(problems))
    leaders = sorted(solved, key=lambda method: -solved[method])
    counts = []
    for method in _worth_naming(leaders, solved):
        counts.append(_say("count", method=method, count=solved[method], percent=percents[method]))
    return _say(
        "hits",
        several=len(leaders) > 1,
        epsilon=focus.epsilon,
        counts=counts,
        method=leaders[0],
        solved=solved[leaders[0]],
        percent=percents[leaders[0]],
        problems=len(problems),
        partly=len(problems) < len(focus.results.of_problem),
        unequal=_lengths_differ(focus.results),
    )


def _values(focus: Focus) -> str:
    """Say which methods rank best at the budget, and which no test tells from the leader."""
    results = focus.results
    ranking = results.ranking
    if not ranking:
        return _say("alone", budget=budgets.stated(results))
    indices = range(len(ranking.methods))
    order = sorted(indices, key=lambda index: ranking.mean_ranks[index].value)
    ranks = []
    for index in order[:_NAMED]:
        ranks.append(_say("rank", method=ranking.methods[index], rank=ranking.mean_ranks[index]))
    undecided = []
    for pair in ranking.pairs:
        if pair.adjusted >= ALPHA:
            undecided.append({pair.a, pair.b})
    leader = order[0]
    alike = []
    for index in order:
        if {leader, index} in undecided:
            alike.append(ranking.methods[index])
    return _say(
        "values",
        hits=bool(results.outcomes),
        budget=budgets.stated(results, ranking.problems),
        problems=len(ranking.problems),
        ranks=ranks,
        leader=ranking.methods[leader],
        alike=alike,
        others=len(order) - 1,
    )


def answer(focus: Focus) -> Iterator[str]:
    """Say who solves the most problems, and who ranks best at the budget."""
    problems = suite.shared_problems(focus.results)
    if not problems:
        yield _say("apart")
        return
    if focus.results.outcomes:
        yield _hits(focus, problems)
    if focus.results.ranking or not focus.results.outcomes:
        yield _values(focus)


def _place(results: Analysis, problems: list[str]) -> str:
    """Count some problems, and name them or else the group of BBOB that holds the most."""
    if not problems:
        return ""
    groups = Counter[str | None]()
    for problem in problems:
        info = results.of_problem[problem][0]
        groups[suite.bbob_group(info)] += 1
    group, within = groups.most_common(1)[0]
    names = problems if len(problems) <= _LISTED else []
    count = counted(len(problems), "problem")
    return _say("place", count=count, names=names, group=group, within=within)


def _solved_where(results: Analysis, solved: list[str]) -> Iterator[str]:
    """Split one method's successes by dimension, and by group of BBOB."""
    infos = list(results.infos.values())
    by_dimension = grouped(infos, lambda info: f"at n = {info.dimension}")
    by_group = grouped(infos, suite.bbob_group)
    by_group.pop(None, None)  # the problems that are not BBOB's
    for split in (by_dimension, by_group):
        parts = []
        for name, members in split.items():
            solved_here = [info for info in members if info.problem in solved]
            parts.append(_say("part", count=len(solved_here), total=len(members), name=name))
        if len(parts) > 1:
            yield _say("solved_where", parts=parts)


def wins(focus: Focus) -> Iterator[str]:
    """Say where each method wins or, of a single method, where it succeeds."""
    results = focus.results
    if len(results.standings) == 1:
        (standing,) = results.standings.values()
        solved = standing.solved.get(focus.epsilon)
        if solved:
            yield from _solved_where(results, solved)
        return
    for method, standing in results.standings.items():
        fastest = _place(results, standing.fastest.get(focus.epsilon, []))
        best = _place(results, standing.best)
        if fastest or best:
            yield _say("wins", method=method, fastest=fastest, best=best)

"""Findings on hits: how likely they are, how many failures come first, and whether runs stall."""

from collections.abc import Iterator

from emstudy.analysis.named.rates import for_basins_found
from emstudy.analysis.outcome import Outcome
from emstudy.report.text.cautions import short_of_budget
from emstudy.report.text.focus import Focus, estimated, having
from emstudy.report.text.phrases import counted, grouped
from emstudy.report.text.wording import say


def _spread(focus: Focus, outcomes: list[Outcome], name: str) -> str:
    """Give the lowest and the highest of a number."""
    levels = grouped(outcomes, lambda outcome: outcome.values[name].value)
    ends = []
    for value in sorted({min(levels), max(levels)}):
        cases = levels[value]
        who = focus.who(cases[0]) if len(cases) == 1 else counted(len(cases), "case")
        ends.append(say("hits.each", number=cases[0].values[name], who=who))
    if len(ends) == 1:
        return ends[0]
    return say("hits.range", low=ends[0], high=ends[1])


def reach(focus: Focus) -> Iterator[str]:
    """Say how often the set was reached. For a few cases, the opening table has the intervals."""
    results = focus.results
    budget = results.keys.evaluations
    if short_of_budget(results):  # not every run was given the budget, so do not name it
        budget = 0
    within = say("hits.within", iterations=focus.common_limit, budget=budget, **focus.terms)
    if focus.few:
        first, *others = focus.head
        counts = []
        for outcome in others:
            counts.append(say("hits.count", o=outcome, same=outcome.runs == first.runs))
        yield say("hits.counts", within=within, o=first, others=counts, **focus.terms)
    else:
        chances = _spread(focus, focus.head, "success")
        yield say("hits.reach", within=within, chances=chances, **focus.terms)


def _sure_gain(outcome: Outcome) -> float:
    """Give the lower limit of the gain by restarts, rounded so that rounding errors tie."""
    gain = outcome.values.get("restart-gain")
    if not gain:
        return 0.0
    low, _ = gain.limits
    return round(low, 6)


def stalls(focus: Focus) -> Iterator[str]:
    """Tell of the stall that restarting would mend most surely."""
    stalled = having(focus.outcomes, "stalled")
    if not stalled:
        return
    worst = max(stalled, key=_sure_gain)
    cases = {outcome.case for outcome in stalled}
    yield say(
        "hits.stall",
        cases=len(cases),
        total=len(focus.head),
        where=focus.where(worst),
        v=worst.values,
        late=worst.values.get("rho-tail") or worst.values["rate-tail"],
        late_unit="iteration" if worst.iterates else "evaluation",
        gain=worst.values.get("restart-gain"),
        **focus.terms,
    )


def rare(focus: Focus) -> Iterator[str]:
    """Say how far splitting reached, and where it failed."""
    split = having(focus.outcomes, "success-rare")
    if not split:
        return
    trusted = estimated(split, "success-rare")
    least = min(trusted, key=lambda outcome: outcome.values["success-rare"].value, default=None)
    yield say(
        "hits.rare",
        least=least,
        where=focus.where(least) if least else None,
        trusted=len(trusted),
        basins=sum(map(for_basins_found, trusted)),
        doubted=len(split) - len(trusted),
    )

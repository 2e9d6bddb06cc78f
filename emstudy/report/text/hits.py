"""Findings on hits: how likely they are, how many failures come first, and whether runs stall."""

from collections.abc import Iterator

from emstudy.analysis.named.rates import for_basins_found
from emstudy.analysis.outcome import Outcome
from emstudy.report.text.cautions import short_of_budget
from emstudy.report.text.focus import Focus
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
    return ends[0] if len(ends) == 1 else say("hits.range", low=ends[0], high=ends[1])


def reach(focus: Focus) -> Iterator[str]:
    """Say how often the set was reached. For a few cases, the opening table has the intervals."""
    results = focus.results
    limits = {
        "iterations": focus.common_limit,
        "budget": 0 if short_of_budget(results) else results.keys.evaluations,
    }
    within = say("hits.within", **limits, **focus.terms)
    if focus.few:
        first, *others = focus.head
        counts = []
        for outcome in others:
            counts.append(say("hits.count", o=outcome, same=outcome.runs == first.runs))
        yield say("hits.counts", within=within, o=first, others=counts, **focus.terms)
    else:
        chances = _spread(focus, focus.head, "success")
        yield say("hits.reach", within=within, chances=chances, **focus.terms)


def stalls(focus: Focus) -> Iterator[str]:
    """Tell of the stall that restarting would mend most surely."""

    def sure_gain(outcome: Outcome) -> float:
        gain = outcome.values.get("restart-gain")
        return round(gain.limits[0], 6) if gain else 0.0

    stalled = [outcome for outcome in focus.outcomes if "stalled" in outcome.values]
    if stalled:
        worst = max(stalled, key=sure_gain)
        yield say(
            "hits.stall",
            cases=len({outcome.case for outcome in stalled}),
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
    split = []
    for outcome in focus.outcomes:
        if "success-rare" in outcome.values:
            split.append(outcome)
    if split:
        trusted = []
        for outcome in split:
            if not outcome.values["success-rare"].relation:
                trusted.append(outcome)
        least = min(trusted, key=lambda o: o.values["success-rare"].value, default=None)
        yield say(
            "hits.rare",
            least=least,
            where=focus.where(least) if least else None,
            trusted=len(trusted),
            basins=sum(map(for_basins_found, trusted)),
            doubted=len(split) - len(trusted),
        )

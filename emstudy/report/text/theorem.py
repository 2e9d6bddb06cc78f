"""Findings on Theorem 1: the bound that runs bear out, Lemma 1's constant, and the premises."""

from collections.abc import Iterator

from emstudy.analysis import checklist
from emstudy.analysis.named import rho_star
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import exact
from emstudy.report.text.focus import (
    Focus,
    at_epsilon,
    estimated,
    having,
    refutes_by_its_start,
    too_few_points,
    under_lemma,
)
from emstudy.report.text.phrases import (
    each_once,
    grouped,
    listed,
    method_families,
    method_names,
    problem_names,
    spoken,
)
from emstudy.report.text.wording import book, fill, say

# Runs can test a bound only if it promises this many hits, in all of them together.
_TESTABLE = 0.01


def _positive(outcomes: list[Outcome], name: str) -> list[Outcome]:
    """Keep the outcomes in which the number of that name is above 0."""
    positive = []
    for outcome in having(outcomes, name):
        if outcome.values[name].value:
            positive.append(outcome)
    return positive


def _shows_a_bound(outcome: Outcome) -> bool:
    low, _ = outcome.values["rho-bound"].limits
    return low > 0


def geometric(focus: Focus) -> Iterator[str]:
    """Say for which ρ the runs bear out (1 − ρ)ᵏ: for the first of a few cases, or in how many."""
    judged = having(focus.head, "rho-bound")
    if not judged:
        return
    if focus.few:
        first = judged[0]
        if _shows_a_bound(first):
            yield say("theorem.bound", o=first)
        else:
            yield say("theorem.no_bound", o=first)
    else:
        shown = list(filter(_shows_a_bound, judged))
        yield say("theorem.bounds", shown=len(shown), total=len(judged), epsilon=focus.epsilon)


def late_starters(focus: Focus) -> Iterator[str]:
    """Of a few cases, tell of the others whose runs hit too late to show a bound."""
    if not focus.few:
        return
    for outcome in having(focus.head, "rho-bound")[1:]:
        if "first-hit" in outcome.values and not _shows_a_bound(outcome):
            yield say("theorem.no_bound", o=outcome)


def given(focus: Focus) -> Iterator[str]:
    """Judge the user's own values of ρ."""
    judged = having(focus.outcomes, "rho-bound")
    if not judged:
        return
    for rho in judged[0].given_rhos.values():
        against = []
        holds_until = []
        for outcome in judged:
            low, high = outcome.values["rho-bound"].limits
            if rho > high:
                against.append(outcome)
            if rho <= low:
                holds_until.append(outcome.values["bound-until"].value)
        yield say(
            "theorem.given",
            rho=rho,
            holds=len(holds_until),
            until=min(holds_until, default=0),
            against=len(against),
            total=len(judged),
        )


def _refutations(focus: Focus) -> dict[Outcome, rho_star.RhoStar]:
    """Give the outcomes that Lemma 1 speaks of, and whose ρ* is proved to be 0."""
    found = {}
    for outcome in having(focus.outcomes, "rho-paper"):
        star = rho_star.known(outcome)
        if star is None:
            continue
        # The "flat" proof builds a population of its own. The "trapped" proof uses one that a run
        # visited, which refutes the lemma only if it met the lemma's assumption of full rank.
        if star.ground == "flat" or (star.ground == "trapped" and under_lemma(outcome)):
            found[outcome] = star
    return found


def _common_name(outcomes: list[Outcome]) -> str:
    """Name the method of some outcomes or, if they have several, the algorithm behind them."""
    families = method_families(outcomes)
    if len(families) == 1:
        return families[0]
    algorithms = [outcome.info.algorithm for outcome in outcomes]
    return listed(each_once(algorithms))


def lemma(focus: Focus) -> Iterator[str]:
    """Say that Lemma 1 fails in the study's own cases, and why, where that is proved."""
    refuted = _refutations(focus)
    if not refuted:
        return
    at_head = at_epsilon(refuted, focus.epsilon)
    shown = at_head or list(refuted)[:1]
    claimed = having(focus.head, "rho-paper")
    first = shown[0]
    if not at_head:
        where = focus.where(first)
    elif focus.few or len(shown) == 1:
        where = listed(map(focus.who, shown))
    else:
        method = _common_name(claimed)
        where = say("theorem.share", count=len(shown), total=len(claimed), method=method)
    dimensions = {outcome.info.dimension for outcome in shown}
    yield say(
        "theorem.lemma",
        where=where,
        flat=refuted[first].ground == "flat",
        reason=refuted[first].reason,
        n=dimensions.pop() if len(dimensions) == 1 else 0,
    )


def constant(focus: Focus) -> Iterator[str]:
    """Set Lemma 1's constant beside the runs, unless the lemma is refuted already."""
    claimed = having(focus.outcomes, "rho-paper")
    against = [outcome for outcome in claimed if outcome.contradicts("rho-paper")]
    if against:
        where = focus.where(against[0])
        yield say("theorem.contradicted", against=len(against), total=len(claimed), where=where)
    elif claimed and not _refutations(focus):
        promised_hits = []
        for outcome in claimed:
            promised_hits.append(outcome.values["rho-paper"].value * outcome.runs * outcome.limit)
        yield say("theorem.constant", untestable=max(promised_hits) < _TESTABLE)


def proved(focus: Focus) -> Iterator[str]:
    """Name the methods for which ρ* > 0 is proved, so that Theorem 1 does apply."""
    sure = estimated(focus.head, "rho-provable")
    if sure:
        yield say("theorem.proved", methods=method_families(sure))


def _trapped_starts(focus: Focus) -> Iterator[str]:
    """Tell of chosen starts from which no step can hit, at the ε that has the most."""
    trapped = list(filter(refutes_by_its_start, focus.outcomes))
    if not trapped:
        return
    by_epsilon = grouped(trapped, lambda outcome: outcome.epsilon)
    group = max(by_epsilon.values(), key=len)
    methods = method_names(group)
    never = []
    for outcome in group:
        if outcome.values["hits"].value:
            continue
        if len(methods) == 1:
            never.append(outcome.problem)
        else:
            never.append(focus.who(outcome))
    yield say(
        "theorem.start",
        epsilon=group[0].epsilon,
        methods=methods,
        starts=problem_names(group),
        never=never,
        total=len(group),
        runs=min(outcome.runs for outcome in group),
    )


def _several_units(focus: Focus) -> Iterator[str]:
    """Tell how Lemma 1's constant changes with the unit of length, in the first such sweep."""
    scaled = []
    for outcome in having(focus.head, "rho-paper"):
        if set(outcome.info.swept) == {"scale"}:
            scaled.append(outcome)
    if not scaled:
        return
    sweeps = grouped(scaled, lambda outcome: (outcome.info.problem_family, outcome.method))
    group = next(iter(sweeps.values()))
    scales = []
    constants = []
    for outcome in group:
        scales.append(exact(outcome.info.scale))
        constants.append(spoken(outcome.values["rho-paper"]))
    fits = []
    for outcome in having(group, "rho-fit"):
        fits.append(spoken(outcome.values["rho-fit"]))
    yield say(
        "theorem.units",
        problem=group[0].info.function,
        epsilon=focus.epsilon,
        scales=scales,
        constants=constants,
        capped=group[-1].values["rho-paper"].log10 == 0,
        fits=each_once(fits),
    )


def counterexamples(focus: Focus) -> Iterator[str]:
    """Tell of chosen starts from which no step can hit, and of one problem in several units."""
    yield from _trapped_starts(focus)
    yield from _several_units(focus)


def _lost_later(focus: Focus, checked: list[Outcome]) -> int:
    """Count the runs that went on after their last hit, and lost their affine rank only then."""
    whole_runs = {reached.case: reached for reached in focus.results.reached}
    count = 0
    for outcome in checked:
        before = outcome.column("affine_rank_deficient") > 0
        in_all = whole_runs[outcome.case].column("affine_rank_deficient") > 0
        count += int((in_all & ~before).sum())
    return count


def rank(focus: Focus) -> Iterator[str]:
    """Say whether the rank assumption held, and in which populations."""
    checked = having(focus.last, "populations")
    if not checked:
        return
    small = []
    rest = []
    for outcome in checked:
        if too_few_points(outcome):
            small.append(focus.who(outcome))
        else:
            rest.append(outcome)

    def total(name: str) -> float:
        return sum(outcome.values[name].value for outcome in rest)

    yield say(
        "theorem.rank",
        small=small,
        linear=total("rank-deficient"),
        affine=total("affine-rank-deficient"),
        runs=total("runs"),
        populations=total("populations"),
        epsilon=checked[0].epsilon,
        later=_lost_later(focus, rest),
    )


def _broken_premises(focus: Focus) -> Iterator[str]:
    """Tell of runs that lost their best point or left the box, with one example of each."""
    for name in ("best-lost", "left-box"):
        broken = _positive(focus.last, name)
        if broken:
            found = checklist.event(broken[0], name)
            yield say(
                "theorem.broken",
                methods=method_families(broken),
                fault=say(f"theorem.{name}"),
                case=focus.who(broken[0]),
                run=str(found.run),
                iteration=found.iteration,
            )


def _dead_ends(focus: Focus) -> Iterator[str]:
    """Tell of visited populations from which no step can hit."""
    zeros = _positive(focus.outcomes, "states-zero")
    if zeros:
        families = method_families(zeros)
        against = list(filter(under_lemma, zeros))
        most = max(against or zeros, key=lambda outcome: outcome.values["states-zero"].value)
        where = focus.where(most)
        yield say("theorem.zero", methods=families, against=len(against), o=most, where=where)


def premises(focus: Focus) -> Iterator[str]:
    """Tell of the other premises: where they broke, and where no step could hit."""
    yield from _broken_premises(focus)
    scheduled = _positive(focus.last, "scheduled")
    if scheduled:
        yield fill(book("checks")["scheduled"], methods=method_families(scheduled))
    yield from _dead_ends(focus)

"""Findings on Theorem 1: the bound that runs support, Lemma 1's constant, and the premises."""

from collections.abc import Iterator

from emstudy.analysis import checklist
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import exact
from emstudy.report.text.focus import Focus, too_few_points, under_lemma
from emstudy.report.text.phrases import grouped, spoken
from emstudy.report.text.wording import say

_TESTABLE = 0.01  # hits that a bound must promise, in all runs together, for runs to bear on it


def _having(outcomes: list[Outcome], name: str) -> list[Outcome]:
    return [outcome for outcome in outcomes if name in outcome.values]


def _positive(outcomes: list[Outcome], name: str) -> list[Outcome]:
    return [outcome for outcome in _having(outcomes, name) if outcome.values[name].value]


def geometric(focus: Focus) -> Iterator[str]:
    """Say whether a geometric bound holds, with a delay, and judge the user's own."""
    if judged := _having(focus.outcomes, "rho-delayed"):
        head = _having(focus.head, "rho-delayed") if focus.few else []
        held = _positive(head, "rho-delayed")
        yield say(
            "theorem.delayed",
            epsilon=focus.epsilon,
            each=[say("theorem.delayed_one", o=outcome) for outcome in held],
            lacking=[outcome.method for outcome in head if outcome not in held],
            supported=len(_positive(judged, "rho-delayed")),
            plain=len(_positive(judged, "rho-supported")),
            total=len(judged),
        )
    if judged := _having(focus.outcomes, "rho-supported"):
        for name, rho in judged[0].given_rhos.items():
            yield say(
                "theorem.given",
                rho=rho,
                supported=sum(rho <= outcome.values["rho-supported"].value for outcome in judged),
                against=sum(outcome.contradicts(name) for outcome in judged),
                total=len(judged),
            )


def constant(focus: Focus) -> Iterator[str]:
    """Set Lemma 1's constant beside the runs. No gap is given where the least chance is 0."""
    if not (claimed := _having(focus.outcomes, "rho-paper")):
        return
    against = [outcome for outcome in claimed if outcome.contradicts("rho-paper")]
    trapped = any(outcome.measures.starts_trapped for outcome in claimed)
    zero = trapped or _positive(claimed, "states-zero")
    gaps = [] if zero or against else [o.values["looseness"] for o in _having(claimed, "looseness")]
    ends = (min(gaps, key=float), max(gaps, key=float)) if gaps else ()
    head = _having(focus.head, "rho-paper")
    yield say(
        "theorem.constant",
        against=len(against),
        total=len(claimed),
        where=against and focus.where(against[0]),
        one=head[0] if len(head) == 1 else None,
        untestable=all(o.values["rho-paper"].value * o.runs * o.limit < _TESTABLE for o in claimed),
        gaps=list(dict.fromkeys(gap.digits[0] for gap in ends)),
        partly=len(gaps) < len(claimed),
        chosen=any(outcome.info.start for outcome in claimed),
    )


def counterexamples(focus: Focus) -> Iterator[str]:
    """Tell of chosen starts from which no step can hit, and of one problem in several units."""
    if stuck := [o for o in focus.outcomes if o.measures.starts_trapped and under_lemma(o)]:
        epsilon, group = max(grouped(stuck, lambda o: o.epsilon).items(), key=lambda i: len(i[1]))
        starts = [say("theorem.start_one", who=focus.who(o), o=o) for o in group]
        yield say("theorem.start", epsilon=epsilon, starts=starts)
    scaled = [o for o in _having(focus.head, "rho-paper") if set(o.info.swept) == {"scale"}]
    for group in list(grouped(scaled, lambda o: (o.info.problem_family, o.method)).values())[:1]:
        fits = (spoken(outcome.values["rho-fit"]) for outcome in _having(group, "rho-fit"))
        yield say(
            "theorem.units",
            problem=group[0].info.function,
            epsilon=focus.epsilon,
            scales=[exact(outcome.info.scale) for outcome in group],
            constants=[spoken(outcome.values["rho-paper"]) for outcome in group],
            capped=group[-1].values["rho-paper"].log10 == 0,
            fits=list(dict.fromkeys(fits)),
        )


def rank(focus: Focus) -> Iterator[str]:
    """Say whether the rank assumption held."""
    if checked := _having(focus.last, "populations"):
        rest = [outcome for outcome in checked if not too_few_points(outcome)]
        names = {"linear": "rank-deficient", "affine": "affine-rank-deficient"}
        names |= {"runs": "runs", "populations": "populations"}
        yield say(
            "theorem.rank",
            small=[focus.who(outcome) for outcome in checked if too_few_points(outcome)],
            **{fact: sum(o.values[name].value for o in rest) for fact, name in names.items()},
        )


def premises(focus: Focus) -> Iterator[str]:
    """Tell of the other premises: where they broke, and how low the one-step probability fell."""
    for name in ("best-lost", "left-box"):
        if broken := _positive(focus.last, name):
            found = checklist.event(broken[0], name)
            yield say(
                "theorem.broken",
                methods=dict.fromkeys(outcome.info.method_family for outcome in broken),
                fault=say(f"theorem.{name}"),
                case=focus.who(broken[0]),
                run=str(found.run),
                iteration=found.iteration,
            )
    zeros = _positive(focus.outcomes, "states-zero")
    families = dict.fromkeys(outcome.info.method_family for outcome in zeros)
    if zeros:
        against = list(filter(under_lemma, zeros))
        most = max(against or zeros, key=lambda outcome: outcome.values["states-zero"].value)
        where = focus.where(most)
        yield say("theorem.zero", methods=families, against=len(against), o=most, where=where)
    sampled = [o for o in focus.head if o.measures.lowest and o.info.method_family not in families]
    if sampled := _having(sampled, "rho-state-min"):
        lowest = min(sampled, key=lambda outcome: outcome.values["rho-state-min"].value)
        yield say("theorem.lowest", o=lowest, where=focus.where(lowest))

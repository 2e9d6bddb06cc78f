"""The premises of Theorem 1, each as held, broken or left open. Runs never prove one."""

from collections.abc import Iterable
from typing import Literal, NamedTuple

import numpy as np

from emstudy.analysis.named.premises import EVENTS
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity
from emstudy.methods.base import SCHEDULED


class Check(NamedTuple):
    """A verdict, with the place to replay where there is one."""

    verdict: Literal["held", "broken", "unmeasured", "unseen"]  # unseen: no sampled step hit
    run: int | None = None
    iteration: int | None = None
    epsilon: float | None = None
    below: Quantity | None = None  # where unseen: an upper limit on the least chance of a hit
    why: Literal["", "off", "costly", "logged", "inside"] = ""  # where unmeasured


def event(outcome: Outcome, name: str) -> Check:
    """Check that no run lost its best point, or that none left the box."""
    if name not in outcome.values:
        return Check("unmeasured")
    if not outcome.values[name].value:
        return Check("held")
    found = outcome.events(EVENTS[name])
    first = found[found["value"].argmin()]
    return Check("broken", int(first["run"]), int(first["value"]))


def schedule(outcome: Outcome) -> Check:
    """Check time-homogeneity: that no step asked how far its run had come."""
    found = outcome.events(SCHEDULED)
    if not len(found):
        return Check("held")
    first = found[found["value"].argmin()]
    return Check("broken", int(first["run"]), int(first["value"]))


def span(outcome: Outcome) -> Check:
    """Check that every population had full affine rank. Format 1 names no iteration."""
    if not outcome.values["affine-rank-deficient"].value:
        return Check("held")
    if outcome.info.first_flat:
        return Check("broken", *outcome.info.first_flat)
    flat = outcome.stored.column(outcome.case, "affine_rank_deficient")[:, outcome.level]
    return Check("broken", int(np.flatnonzero(flat)[0]))


def reach(outcomes: list[Outcome], judged: Outcome) -> Check:
    """Check that sampled states can hit. A zero at any of a case's ε breaks the premise."""
    for outcome in outcomes:
        states = outcome.states
        if outcome.measures.starts_trapped:
            return Check("broken", 0, 0, outcome.epsilon)
        zeros = states[states["exact"] & (states["estimate"] == 0)]
        if len(zeros):
            run, iteration = zeros[["run", "iteration"]].to_numpy()[0].tolist()
            return Check("broken", run, iteration, outcome.epsilon)
    alike = judged.measures.step
    if alike and alike.estimate:
        return Check("held", epsilon=judged.epsilon)
    least = alike or judged.measures.lowest
    if least is None:
        return Check("unmeasured", why=_why_unmeasured(judged))
    if alike or (judged.states["estimate"] == 0).any():
        below = Quantity(least.high, relation="≤")
        return Check("unseen", least.run, least.iteration, judged.epsilon, below)
    return Check("held", epsilon=judged.epsilon)


def _why_unmeasured(outcome: Outcome) -> Literal["off", "costly", "logged", "inside"]:
    if outcome.info.origin:
        return "logged"
    if outcome.info.sampling.runs:
        return "inside"  # every sampled run began in the set
    if outcome.stored.study.get("rho_state") is False:
        return "off"
    return "costly"


def checks(outcomes: list[Outcome], judged: Outcome) -> dict[str, Check]:
    """Check the premises of one case.

    Parameters
    ----------
    outcomes : list of Outcome
        The case at each ε, from the largest. All premises but the fourth are checked on the
        last, whose runs are longest.
    judged : Outcome
        The one at whose ε the fourth premise is to hold.
    """
    longest = outcomes[-1]
    return {
        "best-lost": event(longest, "best-lost"),
        "left-box": event(longest, "left-box"),
        "span": span(longest),
        "reach": reach(outcomes, judged),
        "scheduled": schedule(longest),
    }


def overall(found: Iterable[Check]) -> Literal["held", "broken", "open"]:
    """Give one verdict on some premises: broken if any is, and held only if all are."""
    verdicts = {check.verdict for check in found}
    if "broken" in verdicts:
        return "broken"
    return "held" if verdicts == {"held"} else "open"

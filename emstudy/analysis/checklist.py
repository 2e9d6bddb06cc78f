"""The premises of Theorem 1, each as held, broken or not measured. Runs never prove one."""

from typing import Literal, NamedTuple

import numpy as np

from emstudy.analysis.named.premises import EVENTS
from emstudy.analysis.outcome import Outcome


class Check(NamedTuple):
    """A verdict, with the place to replay where there is one."""

    verdict: Literal["held", "broken", "unmeasured", "unseen"]  # unseen: no sampled step hit
    run: int | None = None
    iteration: int | None = None
    epsilon: float | None = None


def event(outcome: Outcome, name: str) -> Check:
    """Check that no run lost its best point, or that none left the box."""
    if name not in outcome.values:
        return Check("unmeasured")
    if not outcome.values[name].value:
        return Check("held")
    found = outcome.events(EVENTS[name])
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
        if len(zeros := states[states["exact"] & (states["estimate"] == 0)]):
            run, iteration = zeros[["run", "iteration"]].to_numpy()[0].tolist()
            return Check("broken", run, iteration, outcome.epsilon)
    if alike := judged.measures.step:
        return Check("held" if alike.estimate else "unmeasured")
    if len(unseen := judged.states[judged.states["estimate"] == 0]):
        run, iteration = unseen[["run", "iteration"]].to_numpy()[0].tolist()
        return Check("unseen", run, iteration)
    return Check("held" if len(judged.states) else "unmeasured")

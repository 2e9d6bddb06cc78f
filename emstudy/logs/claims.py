"""Holding an analysis to what its sources can show."""

from dataclasses import replace

import numpy as np

from emstudy.errors import InputError
from emstudy.logs import doubts
from emstudy.logs.logged import Logged, listed, quoted

COUNTED = ("evaluations", "iteration")  # the units in which a hitting time has a meaning
_LIMITS = {
    "checkpoint": (
        "The checkpoints come without counts of evaluations, so there are no hitting times and "
        "no ERT. Methods are taken to have had the same budget."
    ),
    "final": (
        "Final values give no curves, hitting times or ERT. Methods are taken to have had the "
        "same budget."
    ),
    "summary": (
        "One value for each problem and method shows nothing of the spread of runs, so methods "
        "are tested only across problems."
    ),
}


def _without_empty(logs: list[Logged]) -> list[Logged]:
    """Leave out the cases that have no value, with a note.

    A method that found nothing feasible, where another did, has lost, and stays. To leave it out
    would take its worst problem out of the ranks.
    """
    feasible = {log.problem for log in logs if len(log.improvements)}
    kept = []
    empty = []
    for log in logs:
        if len(log.improvements) or (log.infeasible and log.problem in feasible):
            kept.append(log)
        else:
            empty.append(f"{log.problem} / {log.method}")
    if not kept:
        raise InputError(f"{empty[0]}: no run has a finite value.")
    if empty:
        note = f"Left out, since no run has a finite value: {listed(empty)}."
        kept[0] = replace(kept[0], notes=(note, *kept[0].notes))
    return kept


def _check_budget(log: Logged) -> None:
    longest = int(log.lengths.max())
    if log.budget and log.unit == "evaluations" and longest > log.budget:
        raise InputError(
            f"--budget is {log.budget:,}, but a run of {quoted(log.method)} on "
            f"{quoted(log.problem)} has {longest:,} evaluations. Give at least that."
        )


def _beyond_resolution(log: Logged) -> bool:
    """Tell whether a run came closer to the minimum than the log's decimals can follow."""
    values = log.improvements["value"]
    if not log.resolution or log.minimum is None:
        return False
    if (values == np.round(values)).all():  # whole numbers lose nothing to rounding
        return False
    return bool((values - log.minimum < log.resolution).any())


def _with_resolutions(logs: list[Logged], epsilon: list[float]) -> list[Logged]:
    """Keep a resolution where it hides something, and then for all methods on that problem."""
    resolutions: dict[str, float] = {}
    for log in filter(_beyond_resolution, logs):
        if epsilon and min(epsilon) < log.resolution:
            raise InputError(
                f"the log of {quoted(log.method)} on {quoted(log.problem)} has ten decimals, and "
                f"cannot show whether a run came within ε = {min(epsilon):g}. Give an --epsilon "
                f"of {log.resolution:g} or more."
            )
        resolutions[log.problem] = log.resolution
    found = []
    for log in logs:
        resolution = resolutions.get(log.problem, 0.0)
        notes = log.notes
        if resolution:
            note = f"The log has ten decimals, so gaps below {resolution:g} count as equal."
            notes = (*notes, note)
        found.append(replace(log, resolution=resolution, notes=notes))
    return found


def _with_single_curves_noted(logs: list[Logged]) -> list[Logged]:
    """Say where a table has one curve for a case, since nothing tells a run from a mean of runs."""
    single = []
    for log in logs:
        is_curve = log.unit in (*COUNTED, "checkpoint")
        if log.origin == "table" and is_curve and len(log.lengths) == 1:
            single.append(f"{log.problem} / {log.method}")
    if not single:
        return logs
    cases = "Each case" if len(single) == len(logs) else f"Each of the cases {listed(single, 3)}"
    note = (
        f"{cases} has one curve, which is taken as one run. It may be a mean of runs, whose "
        "successes and hitting times it does not show."
    )
    return [replace(logs[0], notes=(note, *logs[0].notes)), *logs[1:]]


def supported(logs: list[Logged], epsilon: list[float]) -> list[Logged]:
    """Give the cases that can be analysed, each with notes on what it cannot show.

    Raises
    ------
    InputError
        If no case has a value, a run exceeds the given budget, or an epsilon is finer than a log.
    """
    alerts = doubts.of_reading(logs)
    logs = _with_resolutions(_without_empty(logs), epsilon)
    for log in logs:
        _check_budget(log)
    logs = _with_single_curves_noted(logs)
    logs[0] = replace(logs[0], alerts=(*alerts, *logs[0].alerts))
    if logs[0].unit in _LIMITS:
        logs[0] = replace(logs[0], notes=(_LIMITS[logs[0].unit], *logs[0].notes))
    return logs

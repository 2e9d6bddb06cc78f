"""Setting sources side by side: one label and one scale for each problem."""

from dataclasses import replace

from emstudy.errors import InputError
from emstudy.logs.logged import UNNAMED, Logged, quoted

_GIVES = {
    "evaluations": "counts evaluations",
    "iteration": "counts iterations",
    "checkpoint": "has checkpoints without counts",
    "final": "has final values alone",
    "summary": "has one value for each problem",
}


def as_gaps(log: Logged) -> Logged:
    """Turn values into gaps to the minimum."""
    found = log.improvements.copy()
    found["value"] -= log.minimum
    return replace(log, improvements=found, minimum=0.0, maximize=False)


def _problems(found: list[Logged]) -> dict[str, list[Logged]]:
    """Group by problem. A name may differ in case, or lack what only one problem could supply."""
    groups: dict[str, list[Logged]] = {}
    for log in found:
        groups.setdefault(log.problem, []).append(log)
    problems: dict[str, list[Logged]] = {}
    for own in sorted(
        groups.values(), key=lambda g: (g[0].function == UNNAMED, not g[0].dimension)
    ):
        head, methods = own[0], {log.method for log in own}
        names = head.function.casefold(), head.problem.casefold()
        alike = [
            group
            for group in problems.values()
            if head.dimension in (None, group[0].dimension)
            and (
                head.function == UNNAMED
                or group[0].function.casefold() in names
                or group[0].problem.casefold() in names
            )
        ]
        if len(alike) != 1 or any(log.method in methods for log in alike[0]):
            problems[head.problem] = own
            continue
        known = alike[0][0]
        label = {"problem": known.problem, "function": known.function, "dimension": known.dimension}
        note = f"Runs that name no problem are taken to be of {quoted(known.problem)}."
        notes = (note,) if head.function == UNNAMED else ()
        alike[0] += [replace(log, **label, notes=log.notes + notes) for log in own]  # type: ignore[arg-type]
    return {problem: problems[problem] for problem in groups if problem in problems}


def side_by_side(found: list[Logged], optimum: float | None) -> list[Logged]:
    """Match the problems. ``optimum``, in the user's sign, serves where a source gives none."""
    examples = {log.unit: log.method for log in found}
    if len(examples) > 1:
        kinds = [f"{quoted(method)} {_GIVES[unit]}" for unit, method in examples.items()]
        raise InputError(f"the sources differ: {'; '.join(kinds)}. Analyse them apart.")
    if optimum is not None:
        given = {False: optimum, True: 0.0 - optimum}
        found = [
            replace(log, minimum=given[log.maximize], minimum_given=True)
            if log.minimum is None
            else log
            for log in found
        ]
    matched: list[Logged] = []
    for problem, group in _problems(found).items():
        scales = {(log.minimum, log.maximize) for log in group}
        unknown = [log.minimum is None for log in group]
        if any(unknown) and not all(unknown):
            raise InputError(
                f"{problem}: the runs of {quoted(group[unknown.index(True)].method)} come with no "
                "minimum, and others with one. Give it with --minimum."
            )
        if all(unknown) and len(scales) > 1:
            raise InputError(f"{problem}: one source maximises it, and another minimises it.")
        matched += map(as_gaps, group) if len(scales) > 1 else group
    return matched

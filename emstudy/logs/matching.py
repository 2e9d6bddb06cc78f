"""Setting sources side by side: one label and one scale for each problem."""

from dataclasses import replace

from emstudy.errors import InputError
from emstudy.logs.logged import UNNAMED, Logged, quoted
from emstudy.logs.shares import in_evaluations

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


def _vagueness(group: list[Logged]) -> tuple[bool, bool]:
    """Give a key that sorts last the problems without a name, or without a dimension."""
    return group[0].function == UNNAMED, not group[0].dimension


def _may_be_same_problem(log: Logged, known: Logged) -> bool:
    """Tell whether nothing in a log's name or dimension sets it apart from a known problem."""
    if log.dimension is not None and log.dimension != known.dimension:
        return False
    if log.function == UNNAMED:
        return True
    names = (log.function.casefold(), log.problem.casefold())
    return known.function.casefold() in names or known.problem.casefold() in names


def _relabelled(log: Logged, known: Logged, notes: tuple[str, ...]) -> Logged:
    return replace(
        log,
        problem=known.problem,
        function=known.function,
        dimension=known.dimension,
        notes=log.notes + notes,
    )


def _with_minimum(log: Logged, optimum: float) -> Logged:
    """Give the user's optimum to a log that has none of its own."""
    if log.minimum is not None:
        return log
    # A maximiser's values are stored negated. Subtracting from 0.0 avoids a negative zero.
    minimum = 0.0 - optimum if log.maximize else optimum
    return replace(log, minimum=minimum, minimum_given=True)


def _problems(found: list[Logged]) -> dict[str, list[Logged]]:
    """Group by problem. A name may differ in case, or lack what only one problem could supply."""
    groups: dict[str, list[Logged]] = {}
    for log in found:
        groups.setdefault(log.problem, []).append(log)
    problems: dict[str, list[Logged]] = {}
    for own in sorted(groups.values(), key=_vagueness):
        head = own[0]
        methods = {log.method for log in own}
        alike = []
        for group in problems.values():
            if _may_be_same_problem(head, group[0]):
                alike.append(group)
        if len(alike) != 1 or any(log.method in methods for log in alike[0]):
            problems[head.problem] = own
            continue
        known = alike[0][0]
        note = f"Runs that name no problem are taken to be of {quoted(known.problem)}."
        notes = (note,) if head.function == UNNAMED else ()
        for log in own:
            alike[0].append(_relabelled(log, known, notes))
    in_first_order = {}
    for problem in groups:
        if problem in problems:
            in_first_order[problem] = problems[problem]
    return in_first_order


def side_by_side(found: list[Logged], optimum: float | None) -> list[Logged]:
    """Match the problems. ``optimum``, in the user's sign, serves where a source gives none."""
    found = [in_evaluations(log) for log in found]
    examples = {log.unit: log.method for log in found}
    if len(examples) > 1:
        kinds = [f"{quoted(method)} {_GIVES[unit]}" for unit, method in examples.items()]
        raise InputError(f"the sources differ: {'; '.join(kinds)}. Analyse them apart.")
    if optimum is not None:
        found = [_with_minimum(log, optimum) for log in found]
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
        if len(scales) > 1:
            matched += map(as_gaps, group)
        else:
            matched += group
    return matched

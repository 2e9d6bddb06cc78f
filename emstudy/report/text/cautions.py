"""What a reader must know before trusting a report's numbers."""

from collections.abc import Iterable, Iterator

import numpy as np

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.tables import Analysis
from emstudy.problems.suites import UNLIKE_THE_COMPETITION
from emstudy.report.text import feasible, imported
from emstudy.report.text.contests import unseen_budgets
from emstudy.report.text.focus import Focus, too_few_points, with_population
from emstudy.report.text.phrases import (
    each_once,
    grouped,
    method_names,
    point,
    problem_families,
    signed,
)
from emstudy.report.text.wording import book, fill, say
from emstudy.storage.manifest import StoredCase


def _beyond_optimum(focus: Focus, infos: list[StoredCase]) -> Iterator[str]:
    """Warn where a run found a value better than the optimum that the study states."""
    info = min(infos, key=lambda info: info.lowest_value.value)
    found = info.lowest_value
    smallest_epsilon = min(focus.results.keys.epsilon, default=1.0)
    # Rounding grows with the minimum's size. Near 0, allow for a little that is far below any ε.
    relative_rounding = 1e-12 * abs(info.minimum)
    absolute_rounding = min(1e-9, 1e-3 * smallest_epsilon)
    rounding = max(relative_rounding, absolute_rounding)
    stated = info.minimum_given and info.minimum_known and not info.target
    if stated and found.value < info.minimum - rounding:
        yield say(
            "warning.beyond",
            problem=info.problem,
            method=info.method,
            run=str(found.run),
            value=signed(info.sign * found.value, 15),
            point=point(found.point),
            stated=signed(info.sign * info.minimum, 15),
            noisy=any(each.noisy for each in infos),
            maximize=info.maximize,
            goal="maximum" if info.maximize else "minimum",
            logs=info.origin,
        )


def _doubtful_cases(infos: Iterable[StoredCase]) -> Iterator[str]:
    """Warn of the methods and problems that do not behave as a report assumes."""
    climbing = []
    noisy = []
    unrepeatable = []
    unlike = []
    for info in infos:
        if info.climbs:
            climbing.append(info.method)
        if info.noisy:
            noisy.append(info.problem)
        if info.unrepeatable:
            unrepeatable.append(info.method)
        if info.function in UNLIKE_THE_COMPETITION:
            unlike.append(info.problem)
    if climbing:
        yield fill(book("checks")["climbs"], methods=each_once(climbing))
    if noisy:
        yield say("warning.noisy", problems=each_once(noisy))
    if unrepeatable:
        yield say("warning.unrepeatable", methods=each_once(unrepeatable))
    if unlike:
        yield say("warning.other_suite", problems=each_once(unlike))


def _copied_runs(focus: Focus) -> Iterator[str]:
    copied = [case for case in focus.results.reached if case.distinct is not None]
    if copied:
        yield say(
            "warning.copies",
            cases=list(map(focus.who, copied)),
            distinct=copied[0].runs,
            runs=focus.results.count(copied[0].case),
            **focus.terms,
        )


def _nonfinite_values(focus: Focus) -> Iterator[str]:
    """Count the values that rank worst. Their sign differs between minimising and maximising."""
    by_direction = grouped(focus.results.reached, lambda case: case.info.maximize)
    for maximize, cases in by_direction.items():
        problems = []
        total = 0
        for case in cases:
            count = int(case.column("nonfinite").sum())
            if count:
                problems.append(case.problem)
                total += count
        if problems:
            yield say(
                "warning.nonfinite", problems=each_once(problems), count=total, maximize=maximize
            )


def _methods_own_warnings(focus: Focus) -> Iterator[str]:
    warned = []
    for info in focus.infos:
        if info.warning and info.method not in focus.superseded:
            warned.append(info)
    for text, group in grouped(warned, lambda info: info.warning).items():
        yield say("warning.rival", methods=method_names(group), text=text)


def warnings(focus: Focus) -> Iterator[str]:
    """Word the signs that the runs do not measure what the study states."""
    results = focus.results
    yield from imported.warnings(results)
    yield from _doubtful_cases(focus.infos)
    yield from _copied_runs(focus)
    for group in results.of_problem.values():
        yield from _beyond_optimum(focus, group)
    yield from feasible.warning(focus)
    yield from _nonfinite_values(focus)
    yield from _methods_own_warnings(focus)


def _starts_flat(outcome: Outcome) -> bool:
    """Tell whether a case lacks affine rank from its first population on."""
    if too_few_points(outcome):
        return True
    start = outcome.info.start
    if not start:
        return False
    if start.points:
        edges = np.subtract(start.points, start.points[0])
        return bool(np.linalg.matrix_rank(edges) < outcome.info.dimension)
    return any(lower == upper for lower, upper in start.bounds)


def short_of_budget(results: Analysis) -> dict[str, int]:
    """Give, by method, the fewest evaluations of a run that ended with an iteration to spare."""
    short: dict[str, int] = {}
    for case in results.reached:
        if not case.iterates or case.info.origin:
            continue
        spent = case.costs.horizon
        one_iteration = case.info.dearest_iteration or spent / case.limit
        if spent + one_iteration <= results.keys.evaluations:
            family = case.info.method_family
            fewest_so_far = short.get(family, spent)
            short[family] = int(min(spent, fewest_so_far))
    return short


def _merged_cases(focus: Focus) -> list[str]:
    """Name the cases whose populations began with full affine rank, and lost it."""
    merged = []
    for outcome in with_population(focus.last):
        if outcome.values["affine-rank-deficient"].value and not _starts_flat(outcome):
            merged.append(focus.who(outcome))
    return merged


def _superseded_methods(focus: Focus) -> Iterator[str]:
    """Say which methods the findings leave out, with one note for each reason."""
    superseded = [info for info in focus.infos if info.method in focus.superseded]
    for text, group in grouped(superseded, lambda info: info.warning).items():
        methods = method_names(group)
        others = focus.superseded[methods[0]]
        yield say("note.superseded", methods=methods, text=text, others=others)


def _of_study(focus: Focus) -> Iterator[str]:
    """Word the notes on runs that emstudy made itself."""
    results = focus.results
    infos = focus.infos
    yield from _superseded_methods(focus)

    targeted = [info for info in infos if info.target]
    if targeted:
        yield say("note.target", problems=problem_families(targeted))

    if any(info.start for info in infos):
        yield say("note.start")

    ends = []
    for method, spent in short_of_budget(results).items():
        ends.append(say("note.short_one", method=method, spent=spent))
    if ends:
        yield say("note.short", budget=results.keys.evaluations, ends=ends)

    without_iterations = [info for info in infos if not info.iterations]
    if results.keys.rho and without_iterations:
        yield say("note.rho", methods=method_names(without_iterations))

    unsplit = []
    for outcome in focus.last:
        if not outcome.info.portable and not outcome.info.rare:
            unsplit.append(focus.who(outcome))
    if results.keys.rare and unsplit:
        yield say("note.rare", cases=unsplit)

    merged = _merged_cases(focus)
    if merged:
        yield say("note.merged", cases=merged)

    foreign = [info for info in infos if not info.portable]
    if foreign:
        yield say("note.foreign", count=len(foreign))


def notes(focus: Focus) -> list[str]:
    """Word what the study's own choices, or its logs, change about the meaning of its numbers."""
    if not focus.terms["logs"]:
        return list(_of_study(focus))
    remarks: list[str] = []
    for info in focus.infos:
        remarks.extend(info.remarks)
    remarks = each_once(remarks)
    if focus.results.unit == "summary":  # a table of summaries has no runs to speak of
        return remarks
    return [*remarks, *unseen_budgets(focus), say("note.logs", **focus.terms)]

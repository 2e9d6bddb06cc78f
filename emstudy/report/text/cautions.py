"""What a reader must know before trusting a report's numbers."""

from collections.abc import Iterator

import numpy as np

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.tables import Analysis
from emstudy.problems.suites import UNLIKE_THE_COMPETITION
from emstudy.report.text import feasible, imported
from emstudy.report.text.contests import unseen_budgets
from emstudy.report.text.focus import Focus, too_few_points
from emstudy.report.text.phrases import grouped, point, signed
from emstudy.report.text.wording import book, fill, say
from emstudy.storage.manifest import StoredCase


def _beyond_optimum(focus: Focus, infos: list[StoredCase]) -> Iterator[str]:
    info = min(infos, key=lambda info: info.lowest_value.value)
    found, smallest = info.lowest_value, min(focus.results.keys.epsilon, default=1.0)
    rounding = max(1e-12 * abs(info.minimum), min(1e-9, 1e-3 * smallest))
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


def warnings(focus: Focus) -> Iterator[str]:
    """Word the signs that the runs do not measure what the study states."""
    results, infos = focus.results, focus.results.infos
    yield from imported.warnings(results)
    climbing = [info.method for info in infos.values() if info.climbs]
    if climbing:
        yield fill(book("checks")["climbs"], methods=dict.fromkeys(climbing))
    if noisy := dict.fromkeys(info.problem for info in infos.values() if info.noisy):
        yield say("warning.noisy", problems=noisy)
    unrepeatable = [info.method for info in infos.values() if info.unrepeatable]
    if unrepeatable:
        yield say("warning.unrepeatable", methods=dict.fromkeys(unrepeatable))
    unlike = [info.problem for info in infos.values() if info.function in UNLIKE_THE_COMPETITION]
    if unlike:
        yield say("warning.other_suite", problems=dict.fromkeys(unlike))
    if copied := [each for each in results.reached if each.distinct is not None]:
        counts = {"distinct": copied[0].runs, "runs": results.count(copied[0].case)}
        yield say("warning.copies", cases=list(map(focus.who, copied)), **counts, **focus.terms)
    for group in results.of_problem.values():
        yield from _beyond_optimum(focus, group)
    yield from feasible.warning(focus)
    lost = {each: int(each.column("nonfinite").sum()) for each in results.reached}
    if problems := dict.fromkeys(each.problem for each, count in lost.items() if count):
        yield say("warning.nonfinite", problems=problems, count=sum(lost.values()), **focus.terms)
    warned = (i for i in infos.values() if i.warning and i.method not in focus.superseded)
    for text, group in grouped(warned, lambda info: info.warning).items():
        yield say("warning.rival", methods=dict.fromkeys(i.method for i in group), text=text)


def _starts_flat(outcome: Outcome) -> bool:
    """Tell whether a case lacks affine rank from its first population on."""
    if too_few_points(outcome):
        return True
    start, n = outcome.info.start, outcome.info.dimension
    if not start:
        return False
    if points := start.points:
        return bool(np.linalg.matrix_rank(np.subtract(points, points[0])) < n)
    return any(lower == upper for lower, upper in start.bounds)


def short_of_budget(results: Analysis) -> dict[str, int]:
    """Give, by method, the fewest evaluations of a run that ended with an iteration to spare."""
    short: dict[str, int] = {}
    for each in (each for each in results.reached if each.iterates and not each.info.origin):
        info, spent = each.info, each.costs.horizon
        if spent + (info.dearest_iteration or spent / each.limit) <= results.keys.evaluations:
            short[info.method_family] = int(min(spent, short.get(info.method_family, spent)))
    return short


def _of_study(focus: Focus) -> Iterator[str]:
    results, infos = focus.results, focus.results.infos.values()
    warnings = {info.method: info.warning for info in infos}
    for text, methods in grouped(focus.superseded, warnings.__getitem__).items():
        yield say(
            "note.superseded", methods=methods, text=text, others=focus.superseded[methods[0]]
        )
    if targeted := dict.fromkeys(info.problem_family for info in infos if info.target):
        yield say("note.target", problems=targeted)
    if any(info.start for info in infos):
        yield say("note.start")
    if short := short_of_budget(results):
        ends = [say("note.short_one", method=m, spent=spent) for m, spent in short.items()]
        yield say("note.short", budget=results.keys.evaluations, ends=ends)
    if results.keys.rho and (rivals := dict.fromkeys(i.method for i in infos if not i.iterations)):
        yield say("note.rho", methods=rivals)
    unsplit = [o for o in focus.last if not o.info.portable and not o.info.rare]
    if results.keys.rare and unsplit:
        yield say("note.rare", cases=list(map(focus.who, unsplit)))
    flat = (o for o in focus.last if o.info.population and o.values["affine-rank-deficient"].value)
    if merged := [focus.who(outcome) for outcome in flat if not _starts_flat(outcome)]:
        yield say("note.merged", cases=merged)
    if foreign := sum(not info.portable for info in infos):
        yield say("note.foreign", count=foreign)


def notes(focus: Focus) -> list[str]:
    """Word what the study's own choices, or its logs, change about the meaning of its numbers."""
    if not focus.terms["logs"]:
        return list(_of_study(focus))
    remarks = (remark for info in focus.results.infos.values() for remark in info.remarks)
    if focus.results.unit == "summary":  # it has no runs to speak of
        return list(dict.fromkeys(remarks))
    return [*dict.fromkeys(remarks), *unseen_budgets(focus), say("note.logs", **focus.terms)]

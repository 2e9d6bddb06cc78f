"""The warning that some runs never found a point with a finite value."""

from collections.abc import Iterator

import numpy as np

from emstudy.analysis.budget import Reached
from emstudy.analysis.sample import Sample
from emstudy.report.text.focus import FEW, Focus
from emstudy.report.text.phrases import problem_names
from emstudy.report.text.wording import book, fill


def feasible_runs(case: Reached) -> int:
    """Count the runs that have a finite value at the budget."""
    return int(np.isfinite(case.finals).sum())


def _only_late(case: Sample) -> bool:
    """Tell whether all runs of a log end with a finite value, so that a gap may be the log's."""
    last_values = case.stored.column(case.case, "best")[:, -1]
    return bool(case.info.origin) and bool(np.isfinite(last_values).all())


def warning(focus: Focus) -> Iterator[str]:
    """Count the feasible runs, on the problems where some are not: by case, or else in all."""
    reached = focus.results.reached
    lacking = [case for case in reached if feasible_runs(case) < case.runs]
    problems = problem_names(lacking)
    cases = [case for case in reached if case.problem in problems]
    if not cases:
        return
    words = book("feasible")
    counts = []
    if len(cases) <= FEW:
        for case in cases:
            count = case.values.get("feasible-runs", case.runs)
            counts.append(fill(words["count"], count=count, runs=case.runs, who=focus.who(case)))
    yield fill(
        words["warning"],
        counts=counts,
        unlogged=all(map(_only_late, cases)),
        count=sum(map(feasible_runs, cases)),
        runs=sum(case.runs for case in cases),
        problems=problems,
    )

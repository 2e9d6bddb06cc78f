"""Wording the budget at which values are compared."""

from collections.abc import Collection, Sequence

from emstudy.analysis.budget import Reached
from emstudy.analysis.tables import Analysis


def span(cases: Sequence[Reached]) -> str:
    """Write the cases' budgets as "2,000" or "200 to 4,000"."""
    budgets = [case.budget for case in cases]
    least = min(budgets)
    most = max(budgets)
    if least == most:
        return f"{least:,}"
    return f"{least:,} to {most:,}"


def common(cases: Sequence[Reached]) -> str | None:
    """Write the budget that holds for every case, as "2,000" or "100 n"; None without one."""
    if len({case.budget for case in cases}) == 1:
        return span(cases)
    per_dimension = cases[0].budget // max(1, cases[0].info.dimension)
    for case in cases:
        if case.budget != per_dimension * case.info.dimension:
            return None
    return f"{per_dimension:,} n"


def _untimed(cases: Sequence[Reached]) -> str:
    """Word the budget of logs that do not count time. It is known only if the user gave it."""
    given = {case.info.given_budget for case in cases}
    if len(given) == 1 and 0 not in given:
        return f"{given.pop():,} evaluations"
    return "the whole run"


def at_unequal_ends(cases: Sequence[Reached]) -> bool:
    """Tell whether methods are compared at their last checkpoints or iterations, which differ."""
    info = cases[0].info
    if info.unit != "checkpoint" and not (info.unit == "iteration" and info.given_budget):
        return False
    return any(case.info.budget != case.budget for case in cases)


def stated(results: Analysis, problems: Collection[str] | None = None) -> str:
    """Write "2,000 evaluations", for some problems or for all."""
    cases = results.reached
    if problems is not None:
        cases = [case for case in cases if case.problem in problems]
    if not cases[0].info.timed or at_unequal_ends(cases):
        return _untimed(cases)
    unit = cases[0].info.unit.removesuffix("s")
    amount = common(cases) or span(cases)
    if amount == "1":
        return f"1 {unit}"
    return f"{amount} {unit}s"

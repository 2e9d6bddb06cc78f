"""Wording the budget at which values are compared."""

from collections.abc import Collection, Sequence

from emstudy.analysis.budget import Reached
from emstudy.analysis.tables import Analysis


def span(cases: Sequence[Reached]) -> str:
    """Write the cases' budgets as "2,000" or "200 to 4,000"."""
    least = min(case.budget for case in cases)
    most = max(case.budget for case in cases)
    return f"{least:,}" if least == most else f"{least:,} to {most:,}"


def common(cases: Sequence[Reached]) -> str | None:
    """Write the budget that holds for every case, as "2,000" or "100 n"; None without one."""
    if len({case.budget for case in cases}) == 1:
        return span(cases)
    factor = cases[0].budget // max(1, cases[0].info.dimension)
    if all(case.budget == factor * case.info.dimension for case in cases):
        return f"{factor:,} n"
    return None


def stated(results: Analysis, problems: Collection[str] | None = None) -> str:
    """Write "2,000 evaluations", for some problems or for all."""
    cases = results.reached
    if problems is not None:
        cases = [case for case in cases if case.problem in problems]
    if not cases[0].info.timed:
        given = {case.info.given_budget for case in cases}
        if len(given) == 1 and 0 not in given:
            return f"{given.pop():,} evaluations"
        return "the whole run"
    unit = cases[0].info.unit.removesuffix("s")
    amount = common(cases) or span(cases)
    return f"1 {unit}" if amount == "1" else f"{amount} {unit}s"

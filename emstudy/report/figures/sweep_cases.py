"""Which cases a plot of a sweep shows, and at what values it holds the other swept keys."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from emstudy.analysis.budget import Reached
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity
from emstudy.analysis.tables import Analysis
from emstudy.errors import InputError, unknown
from emstudy.report.figures.subjects import (
    RHOS,
    Names,
    S,
    at_epsilon,
    dimensions_of,
    names,
    settings,
)
from emstudy.report.text.phrases import grouped

Case = Outcome | Reached
SWEEPABLE = {
    "success": "P(reached)",
    "rate-per-evaluation": "hits per evaluation",
    "gain": "gain over blind search",
    "mean-failures": "mean failures (iterations)",
    "affine-flatness": "least affine flatness",
    "median-best": "median best f",
    "rho-tail": "late ρ",
    "rho-delayed": "delayed ρ",
    "rho-supported": "supported ρ",
    "rho-state-median": "median ρ(x)",
    "rho-state-min": "least ρ(x)",
} | RHOS


def number(case: Case, name: str) -> Quantity | None:
    """Give one of a case's numbers. A best value is that at the budget."""
    return case.values.get(f"{name}-at-{case.budget}" if isinstance(case, Reached) else name)


class Sweep(NamedTuple):
    """The cases of one problem, along the x axis."""

    problem: str
    curves: Mapping[str, Sequence[Case]]  # by their labels
    cases: Sequence[Case]
    held: Mapping[str, Any]  # the values of the other swept keys


def by_problem_family(cases: Iterable[S]) -> dict[str, list[S]]:
    """Group cases by their problem's label without its swept values."""
    return grouped(cases, lambda case: case.info.problem_family)


def by_method_family(cases: Iterable[S]) -> dict[str, list[S]]:
    """Group cases by their method's label without its swept values."""
    return grouped(cases, lambda case: case.info.method_family)


def sweeping(cases: Iterable[S], *keys: str) -> list[S]:
    """Keep the cases in which all these keys are swept."""
    return [case for case in cases if case.info.swept.keys() >= set(keys)]


def swept_values(cases: Iterable[Case], key: str) -> list[Any]:
    """Give the values of a swept key, each once."""
    return list(grouped(sweeping(cases, key), lambda case: case.info.swept[key]))


def select(
    results: Analysis,
    quantity: str,
    keys: Sequence[str],
    problem: Names,
    epsilon: float | None,
    method: Names,
) -> dict[str, list[Case]]:
    """Give each named problem's cases that have the quantity; by default, the first swept one's."""
    if quantity not in SWEEPABLE:
        raise InputError(unknown("quantity", quantity, SWEEPABLE))
    cases: Sequence[Case]
    cases = results.reached if quantity == "median-best" else at_epsilon(results, epsilon)
    families: dict[str, list[Case]] = by_problem_family(cases)
    methods = names("method", method, by_method_family(cases))
    lacking = f"has {quantity} in a sweep over {' and '.join(keys)}."
    found = {}
    for name in names("problem", problem, families):
        own = []
        for case in families[name]:
            if case.info.method_family in methods and number(case, quantity):
                own.append(case)
        if method is not None:
            own.sort(key=lambda case: methods.index(case.info.method_family))
        if sweeping(own, *keys):
            found[name] = own
            if problem is None:
                break
        elif problem is not None:
            raise InputError(f"on {name}, no case {lacking}")
    if not found:
        raise InputError(f"no case {lacking}")
    return found


def require_methods(results: Analysis, method: Names, cases: Sequence[Case], what: str) -> None:
    """Refuse a method that the caller named, if the cases of a problem leave it out."""
    if method is None:
        return
    drawn = by_method_family(cases)
    for name in names("method", method, by_method_family(results.reached)):
        if name not in drawn:
            problem = cases[0].info.problem_family
            raise InputError(f"on {problem}, {name} has no {what}. Leave it out of method=.")


def _hold(
    cases: Sequence[Case], axis: str, fixed: Mapping[str, Any]
) -> tuple[list[Case], dict[str, Any]]:
    """Keep the cases in which only ``axis`` varies. Give the other keys' values too."""
    first = sweeping(cases, axis)[0].info
    held = {}
    for key, value in first.swept.items():
        if key != axis:
            held[key] = fixed.get(key, value)
    # One label may cover entries of other dimensions. Those are other problems, not levels.
    if axis == "dimension":
        cases = sweeping(cases, axis)
    elif len(dimensions_of(cases)) > 1:
        held["dimension"] = fixed.get("dimension", first.dimension)
        cases = [case for case in cases if case.info.dimension == held["dimension"]]
    kept = []
    for case in cases:
        swept = case.info.swept
        agrees = all(swept.get(key, value) == value for key, value in held.items())
        in_another_sweep = axis not in swept and not swept.keys() <= held.keys()
        if agrees and not in_another_sweep:
            kept.append(case)
    if not sweeping(kept, axis):
        raise InputError(f"no case has {settings(held)} in a sweep over {axis}.")
    return kept, held


def _curves(cases: Sequence[Case], shown: set[str]) -> dict[str, list[Case]]:
    """Group the cases by method, and by any swept key that the plot does not show otherwise."""

    def label(case: Case) -> str:
        rest = dict(case.info.swept)
        for key in shown:
            rest.pop(key, None)
        return f"{case.info.method_family} {settings(rest)}".strip()

    return grouped(cases, label)


def along(
    results: Analysis,
    axis: str,
    quantity: str,
    problem: Names,
    epsilon: float | None,
    method: Names,
    fixed: Mapping[str, Any],
) -> list[Sweep]:
    """Give each named problem's sweep over one key."""
    known = {"dimension"}
    for info in results.infos.values():
        known.update(info.swept)
    for key in fixed:
        if key not in known:
            raise InputError(unknown("swept key", key, sorted(known)))
    sweeps = []
    for name, own in select(results, quantity, [axis], problem, epsilon, method).items():
        cases, held = _hold(own, axis, fixed)
        require_methods(results, method, cases, f"{quantity} along {axis}")
        sweeps.append(Sweep(name, _curves(cases, {axis, *held}), cases, held))
    return sweeps

"""What a plot is of: the outcomes that its arguments choose, and the words that name them."""

import warnings
from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import Any, TypeVar

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import exact
from emstudy.analysis.sample import Sample
from emstudy.analysis.tables import Analysis
from emstudy.errors import InputError, unknown
from emstudy.report.text.phrases import axis_of, grouped, listed, method_names, problem_names

RHOS = {
    "rho-fit": "mean rate",
    "rho-bound": "ρ that the runs bear out",
    "rho-start": "ρ(x) of the start",
    "rho-star": "ρ*",
    "rho-provable": "ρ* is at least",
    "rho-paper": "Lemma 1's constant",
}
Names = str | Sequence[str] | None
S = TypeVar("S", bound=Sample)


def names(kind: str, wanted: Names, known: Iterable[str]) -> list[str]:
    """Check a name, or a list of names, against those that are known. None stands for all."""
    choices = list(dict.fromkeys(known))
    if wanted is None:
        return choices
    several = isinstance(wanted, Iterable) and not isinstance(wanted, str)
    given = list(dict.fromkeys(wanted)) if several else [str(wanted)]
    if not given:
        raise InputError(f"the list of {kind}s is empty. Name one, or leave {kind}= out.")
    for name in given:
        if name not in choices:
            raise InputError(unknown(kind, name, choices))
    return given


def by_problem(samples: Iterable[S]) -> dict[str, list[S]]:
    """Group cases by their problem, in order of first appearance."""
    return grouped(samples, lambda sample: sample.problem)


def dimensions_of(samples: Iterable[Sample]) -> list[int]:
    """Give the dimensions of some cases, each once."""
    return list(grouped(samples, lambda sample: sample.info.dimension))


def among(samples: Sequence[S], problem: Names, method: Names) -> list[S]:
    """Keep the cases of some problems and methods, in the order in which those are named."""
    groups = by_problem(samples)
    problems = names("problem", problem, groups)
    on_problems = [sample for sample in samples if sample.problem in problems]
    methods = names("method", method, method_names(on_problems))
    kept = []
    for name in problems:
        own = [sample for sample in groups[name] if sample.method in methods]
        kept += sorted(own, key=lambda sample: methods.index(sample.method))
    return kept


def of_problems(samples: Sequence[S], problem: Names, method: Names) -> list[S]:
    """Do as `among`, but take only the first problem if none is named."""
    kept = among(samples, problem, method)
    if problem is None:
        return by_problem(kept)[kept[0].problem]
    return kept


def at_epsilon(results: Analysis, epsilon: float | None) -> list[Outcome]:
    """Give the outcomes at one epsilon: the smallest, if none is given."""
    level = results.select(epsilon=epsilon)[-1].epsilon
    return results.select(epsilon=level)


def warn_of_unused(epsilon: float | None, reason: str) -> None:
    """Tell the caller of a plot function that the epsilon which they gave has no effect."""
    if epsilon is not None:
        warnings.warn(f"epsilon={epsilon} has no effect: {reason}.", stacklevel=3)


def iterating(outcomes: Iterable[Outcome]) -> list[Outcome]:
    """Keep the outcomes of the methods that have iterations."""
    return [outcome for outcome in outcomes if outcome.iterates]


def chosen(
    results: Analysis,
    problem: Names,
    epsilon: float | None,
    method: Names = None,
    *,
    em: bool = True,
) -> list[Outcome]:
    """Give some problems' outcomes at one epsilon; with ``em``, those that have iterations."""
    found = of_problems(at_epsilon(results, epsilon), problem, method)
    if not em:
        return found
    kept = iterating(found)
    complaint = "this plot counts iterations, so it needs an EM method or a step."
    if not kept:
        raise InputError(complaint)
    if method is not None and len(kept) < len(found):
        others = method_names(outcome for outcome in found if not outcome.iterates)
        raise InputError(f"{complaint} Leave {listed(others)} out of method=.")
    return kept


def is_list(wanted: Names) -> bool:
    """Tell whether several names are given."""
    return isinstance(wanted, Sized) and not isinstance(wanted, str) and len(wanted) > 1


def shared_title(results: Analysis, samples: Sequence[Sample]) -> str:
    """Name a panel of several cases. If their problems differ, the legend names those."""
    if len(problem_names(samples)) == 1:
        return title(results, samples[0])
    return tolerance(samples[0])


def tolerance(sample: Sample) -> str:
    """Write "ε = 0.1"; nothing for best values, which have no epsilon."""
    return f"ε = {exact(sample.epsilon)}" if isinstance(sample, Outcome) else ""


def title(results: Analysis, sample: Sample, *more: str, family: bool = False) -> str:
    """Name a panel: its problem or ``family`` if the study has several, and then its epsilon."""
    label = "problem_family" if family else "problem"
    several = len({getattr(info, label) for info in results.infos.values()}) > 1
    parts = []
    if several:
        parts.append(getattr(sample.info, label))
    parts += more
    parts.append(tolerance(sample))
    return ", ".join(filter(None, parts))


def unit(sample: Sample) -> str:
    """Name what a run's cost is counted in."""
    return sample.info.unit.removesuffix("s")


def axis_name(key: str) -> str:
    """Name a swept key. An option of the user's has no other name."""
    return axis_of(key).name


def setting(value: Any) -> str:
    """Write a swept value as a study file does."""
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else exact(value)


def settings(held: Mapping[str, Any]) -> str:
    """Write "m = 10, ν = 0.5"."""
    parts = []
    for key, value in held.items():
        symbol = axis_of(key).symbol
        parts.append(f"{symbol} = {setting(value)}")
    return ", ".join(parts)

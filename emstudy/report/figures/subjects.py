"""What a plot is of: the outcomes that its arguments choose, and the words that name them."""

from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import Any, TypeVar

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import exact
from emstudy.analysis.sample import Sample
from emstudy.analysis.tables import Analysis
from emstudy.errors import InputError, unknown
from emstudy.report.text.phrases import AXES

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


def among(samples: Sequence[S], problem: Names, method: Names) -> list[S]:
    """Keep the cases of some problems and methods, in the order in which those are named."""
    problems = names("problem", problem, (sample.problem for sample in samples))
    places = {name: place for place, name in enumerate(problems)}
    kept = [sample for sample in samples if sample.problem in places]
    methods = names("method", method, (sample.method for sample in kept))
    kept = [sample for sample in kept if sample.method in methods]
    return sorted(kept, key=lambda sample: (places[sample.problem], methods.index(sample.method)))


def of_problems(samples: Sequence[S], problem: Names, method: Names) -> list[S]:
    """Do as `among`, but take only the first problem if none is named."""
    kept = among(samples, problem, method)
    if problem is None:
        return [sample for sample in kept if sample.problem == kept[0].problem]
    return kept


def chosen(
    results: Analysis,
    problem: Names,
    epsilon: float | None,
    method: Names = None,
    *,
    em: bool = True,
) -> list[Outcome]:
    """Give some problems' outcomes at one epsilon; with ``em``, those that have iterations."""
    level = results.select(epsilon=epsilon)[-1].epsilon  # the smallest, if none is given
    at_epsilon = results.select(epsilon=level)
    found = of_problems(at_epsilon, problem, method)
    if em:
        found = [outcome for outcome in found if outcome.iterates]
    if not found:
        raise InputError("this plot counts iterations, so it needs an EM method or a step.")
    return found


def is_list(wanted: Names) -> bool:
    """Tell whether several names are given."""
    return isinstance(wanted, Sized) and not isinstance(wanted, str) and len(wanted) > 1


def single(kind: str, wanted: Names) -> str | None:
    """Give the one name of a plot that has no room for more."""
    if wanted is None or isinstance(wanted, str):
        return wanted
    if len(wanted) != 1:
        raise InputError(f"this plot shows one {kind}. Call it for each, with axes of its own.")
    return wanted[0]


def shared_title(results: Analysis, samples: Sequence[Sample]) -> str:
    """Name a panel of several cases. If their problems differ, the legend names those."""
    if len({sample.problem for sample in samples}) == 1:
        return title(results, samples[0])
    return f"ε = {exact(samples[0].epsilon)}" if isinstance(samples[0], Outcome) else ""


def title(results: Analysis, sample: Sample, *more: str, family: bool = False) -> str:
    """Name a panel: its problem or ``family`` if the study has several, and then its epsilon."""
    label = "problem_family" if family else "problem"
    several = len({getattr(info, label) for info in results.infos.values()}) > 1
    parts = []
    if several:
        parts.append(getattr(sample.info, label))
    parts += more
    if isinstance(sample, Outcome):
        parts.append(f"ε = {exact(sample.epsilon)}")
    return ", ".join(filter(None, parts))


def unit(sample: Sample) -> str:
    """Name what a run's cost is counted in."""
    return sample.info.unit.removesuffix("s")


def axis_name(key: str) -> str:
    """Name a swept key. An option of the user's has no other name."""
    return AXES[key][1] if key in AXES else key


def setting(value: Any) -> str:
    """Write a swept value as a study file does."""
    if isinstance(value, bool):
        return str(value).lower()
    return value if isinstance(value, str) else exact(value)


def settings(held: Mapping[str, Any]) -> str:
    """Write "m = 10, ν = 0.5"."""
    parts = []
    for key, value in held.items():
        symbol = AXES[key][0] if key in AXES else key
        parts.append(f"{symbol} = {setting(value)}")
    return ", ".join(parts)

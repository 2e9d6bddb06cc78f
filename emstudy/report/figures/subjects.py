"""What a plot is of: the outcomes that its arguments choose, and the words that name them."""

from collections.abc import Mapping
from typing import Any

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import exact
from emstudy.analysis.sample import Sample
from emstudy.analysis.tables import Analysis
from emstudy.errors import InputError
from emstudy.report.text.phrases import AXES

RHOS = {
    "rho-fit": "fitted ρ",
    "rho-tail": "late ρ",
    "rho-delayed": "delayed ρ",
    "rho-supported": "supported ρ",
    "rho-state-median": "median ρ(x)",
    "rho-state-min": "least ρ(x)",
    "rho-start": "ρ(x) of the start",
    "rho-provable": "provable ρ",
    "rho-paper": "ρ* (Lemma 1)",
}


def chosen(
    results: Analysis,
    problem: str | None,
    epsilon: float | None,
    method: str | None = None,
    *,
    em: bool = True,
) -> list[Outcome]:
    """Give the outcomes of one problem and one epsilon; with ``em``, those that have iterations."""
    found = results.select(problem, method, epsilon)
    found = results.select(found[0].problem, method, found[-1].epsilon)
    if not (found := [outcome for outcome in found if outcome.iterates or not em]):
        raise InputError("this plot counts iterations, so it needs an EM method or a step.")
    return found


def title(results: Analysis, sample: Sample, *more: str, family: bool = False) -> str:
    """Name a panel: its problem or ``family`` if the study has several, and then its epsilon."""
    label = "problem_family" if family else "problem"
    several = len({getattr(info, label) for info in results.infos.values()}) > 1
    level = f"ε = {exact(sample.epsilon)}" * isinstance(sample, Outcome)
    return ", ".join(filter(None, [getattr(sample.info, label) * several, *more, level]))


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
    return ", ".join(f"{AXES[k][0] if k in AXES else k} = {setting(v)}" for k, v in held.items())

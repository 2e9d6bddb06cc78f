"""What a study is about, to judge by its layout and its runs."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.sample import Sample
from emstudy.analysis.suite import is_suite
from emstudy.analysis.tables import Analysis
from emstudy.report.text.phrases import grouped, method_names, several_problems, where
from emstudy.storage.manifest import StoredCase

FEW = 6  # items that a sentence can hold


def having(outcomes: Iterable[Outcome], name: str) -> list[Outcome]:
    """Keep the outcomes that have the number of that name."""
    return [outcome for outcome in outcomes if name in outcome.values]


def estimated(outcomes: Iterable[Outcome], name: str) -> list[Outcome]:
    """Keep the outcomes in which the number of that name has a value, and not just a limit."""
    kept = []
    for outcome in having(outcomes, name):
        if not outcome.values[name].relation:
            kept.append(outcome)
    return kept


def at_epsilon(outcomes: Iterable[Outcome], epsilon: float) -> list[Outcome]:
    """Keep the outcomes at one ε."""
    return [outcome for outcome in outcomes if outcome.epsilon == epsilon]


def with_population(outcomes: Iterable[Outcome]) -> list[Outcome]:
    """Keep the outcomes of the methods that have a population."""
    return [outcome for outcome in outcomes if outcome.info.population]


def all_iterate(outcomes: Iterable[Outcome]) -> bool:
    """Tell whether every method counts iterations."""
    return all(outcome.iterates for outcome in outcomes)


def too_few_points(outcome: Outcome) -> bool:
    """Tell whether m < n + 1."""
    return outcome.info.population <= outcome.info.dimension


def under_lemma(outcome: Outcome) -> bool:
    """Tell whether Lemma 1 speaks of this case: modified as printed, with full linear rank."""
    if "rho-paper" not in outcome.values:
        return False
    if too_few_points(outcome) or outcome.info.local:
        return False
    return not outcome.values["rank-deficient"].value


def refutes_by_its_start(outcome: Outcome) -> bool:
    """Tell whether no step can hit from a case's start, although Lemma 1 speaks of the case."""
    return bool(outcome.measures.starts_trapped) and under_lemma(outcome)


@dataclass(frozen=True)
class Focus:
    """The part of some results that the findings rest on."""

    results: Analysis

    @cached_property
    def infos(self) -> list[StoredCase]:
        """The records of all cases, superseded or not."""
        return list(self.results.infos.values())

    @cached_property
    def superseded(self) -> dict[str, list[str]]:
        """Methods that come with a warning, each with the forms of it that have none."""
        without_warning = [info for info in self.infos if not info.warning]
        sound = grouped(without_warning, lambda info: info.algorithm)
        superseded = {}
        for info in self.infos:
            if info.warning and info.algorithm in sound:
                superseded[info.method] = method_names(sound[info.algorithm])
        return superseded

    @cached_property
    def outcomes(self) -> list[Outcome]:
        """All but those of superseded methods."""
        everything = self.results.outcomes
        return [outcome for outcome in everything if outcome.method not in self.superseded]

    @cached_property
    def epsilon(self) -> float:
        """The ε of the headline.

        It is the smallest that half the runs of some method reached, on half the problems; if
        there is none, the largest.
        """
        levels = grouped(self.outcomes, lambda outcome: outcome.epsilon)
        for epsilon, group in reversed(levels.items()):
            reached = set()
            for outcome in group:
                if outcome.values["success"].value >= 0.5:
                    reached.add(outcome.problem)
            if 2 * len(reached) >= len(self.results.of_problem):
                return epsilon
        return next(iter(levels), 0.0)

    @cached_property
    def head(self) -> list[Outcome]:
        """The outcomes at the ε of the headline."""
        return at_epsilon(self.outcomes, self.epsilon)

    @cached_property
    def last(self) -> list[Outcome]:
        """The outcomes at the smallest ε, which cover the most iterations."""
        if not self.outcomes:
            return []
        return at_epsilon(self.outcomes, self.results.keys.epsilon[-1])

    @cached_property
    def few(self) -> bool:
        """Whether a sentence can name every case by its method."""
        return len(self.infos) <= FEW and not several_problems(self.results)

    @cached_property
    def several_functions(self) -> bool:
        """Whether the problems are more than one function under several shifts, units or starts."""
        functions = {(info.problem_family, info.dimension) for info in self.infos}
        return len(functions) > 1

    @cached_property
    def common_limit(self) -> int:
        """The iterations that every run was allowed; 0 where they differ, or a budget ends runs."""
        limits = {outcome.info.iterations for outcome in self.head}
        keys = self.results.keys
        if len(limits) == 1 and keys.iterations and not keys.evaluations:
            return limits.pop()
        return 0

    @cached_property
    def goal(self) -> str:
        """One word for what all runs seek."""
        if all(info.target for info in self.infos):
            return "target"
        directions = {info.maximize for info in self.infos}
        if len(directions) > 1:
            return "optimum"
        return "maximum" if self.infos[0].maximize else "minimum"

    @cached_property
    def terms(self) -> dict[str, object]:
        """The facts that many sentences and captions depend on."""
        return {
            "unit": self.results.unit.removesuffix("s"),
            "goal": self.goal,
            "maximize": all(info.maximize for info in self.infos),
            "logs": bool(self.infos[0].origin),
            "iterates": any(info.iterations for info in self.infos),
            "stopped": self.results.keys.levels[-1] > 0,
            "contests": bool(self.results.duels),
            "epsilon": self.epsilon,
        }

    @cached_property
    def topic(self) -> str:
        """The question that comes first."""
        axes: set[str] = set()
        families = set()
        for info in self.infos:
            axes.update(info.swept)
            families.add(info.method_family)
        if is_suite(self.results):
            return "suite"
        if not self.outcomes:
            return "budget"
        if any(map(refutes_by_its_start, self.outcomes)):
            return "start"
        if "shift" in axes and self.results.laws["centre-advantage"]:
            return "centre"
        if "dimension" in axes:
            return "dimension"
        if axes and not self.few:
            return "sweep"
        if len(families) > 1 and not self.few:
            return "comparison"
        if having(self.outcomes, "stalled"):
            return "stall"
        return "reach"

    def who(self, sample: Sample) -> str:
        """Name a case."""
        return sample.case if several_problems(self.results) else sample.method

    def where(self, outcome: Outcome) -> str:
        """Name an outcome."""
        return where(self.results, outcome)

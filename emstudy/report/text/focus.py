"""What a study is about, to judge by its layout and its runs."""

from dataclasses import dataclass
from functools import cached_property

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.sample import Sample
from emstudy.analysis.suite import is_suite
from emstudy.analysis.tables import Analysis
from emstudy.report.text.phrases import grouped, method_names, several_problems, where

FEW = 6  # items that a sentence can hold


def too_few_points(outcome: Outcome) -> bool:
    """Tell whether m < n + 1."""
    return outcome.info.population <= outcome.info.dimension


def under_lemma(outcome: Outcome) -> bool:
    """Tell whether Lemma 1 speaks of this case: modified as printed, with full linear rank."""
    claimed = "rho-paper" in outcome.values and not too_few_points(outcome)
    return claimed and not outcome.info.local and not outcome.values["rank-deficient"].value


def refutes_by_its_start(outcome: Outcome) -> bool:
    """Tell whether no step can hit from a case's start, although Lemma 1 speaks of the case."""
    return bool(outcome.measures.starts_trapped) and under_lemma(outcome)


@dataclass(frozen=True)
class Focus:
    """The part of some results that the findings rest on."""

    results: Analysis

    @cached_property
    def superseded(self) -> dict[str, list[str]]:
        """Methods that come with a warning, each with the forms of it that have none."""
        infos = self.results.infos.values()
        without_warning = [info for info in infos if not info.warning]
        sound = grouped(without_warning, lambda info: info.algorithm)
        superseded = {}
        for info in infos:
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
        return [outcome for outcome in self.outcomes if outcome.epsilon == self.epsilon]

    @cached_property
    def last(self) -> list[Outcome]:
        """The outcomes at the smallest ε, which cover the most iterations."""
        levels = self.results.keys.epsilon
        return [outcome for outcome in self.outcomes if outcome.epsilon == levels[-1]]

    @cached_property
    def few(self) -> bool:
        """Whether a sentence can name every case by its method."""
        return len(self.results.infos) <= FEW and not several_problems(self.results)

    @cached_property
    def several_functions(self) -> bool:
        """Whether the problems are more than one function under several shifts, units or starts."""
        functions = {(info.problem_family, info.dimension) for info in self.results.infos.values()}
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
    def terms(self) -> dict[str, object]:
        """The facts that many sentences and captions depend on."""
        infos = list(self.results.infos.values())
        maximize = all(info.maximize for info in infos)
        if all(info.target for info in infos):
            goal = "target"
        elif maximize:
            goal = "maximum"
        elif any(info.maximize for info in infos):
            goal = "optimum"
        else:
            goal = "minimum"
        return {
            "unit": infos[0].unit.removesuffix("s"),
            "goal": goal,
            "maximize": maximize,
            "logs": bool(infos[0].origin),
            "iterates": any(info.iterations for info in infos),
            "stopped": self.results.keys.levels[-1] > 0,
            "contests": bool(self.results.duels),
            "epsilon": self.epsilon,
        }

    @cached_property
    def topic(self) -> str:
        """The question that comes first."""
        infos = self.results.infos.values()
        axes: set[str] = set()
        for info in infos:
            axes.update(info.swept)
        families = {info.method_family for info in infos}
        applies = {  # in order of precedence
            "suite": is_suite(self.results),
            "budget": not self.outcomes,
            "start": any(map(refutes_by_its_start, self.outcomes)),
            "centre": "shift" in axes and bool(self.results.laws["centre-advantage"]),
            "dimension": "dimension" in axes,
            "sweep": bool(axes) and not self.few,
            "comparison": len(families) > 1 and not self.few,
            "stall": any("stalled" in outcome.values for outcome in self.outcomes),
        }
        for topic, holds in applies.items():
            if holds:
                return topic
        return "reach"

    def who(self, sample: Sample) -> str:
        """Name a case."""
        return sample.case if several_problems(self.results) else sample.method

    def where(self, outcome: Outcome) -> str:
        """Name an outcome."""
        return where(self.results, outcome)

"""What a study is about, to judge by its layout and its runs."""

from dataclasses import dataclass
from functools import cached_property

from emstudy.analysis.outcome import Outcome
from emstudy.analysis.sample import Sample
from emstudy.analysis.suite import is_suite
from emstudy.analysis.tables import Analysis
from emstudy.report.text.phrases import grouped, several_problems, where

FEW = 6  # items that a sentence can hold


def too_few_points(outcome: Outcome) -> bool:
    """Tell whether m < n + 1."""
    return outcome.info.population <= outcome.info.dimension


def under_lemma(outcome: Outcome) -> bool:
    """Tell whether Lemma 1 speaks of this case: modified as printed, with full linear rank."""
    claimed = "rho-paper" in outcome.values and not too_few_points(outcome)
    return claimed and not outcome.info.local and not outcome.values["rank-deficient"].value


@dataclass(frozen=True)
class Focus:
    """The part of some results that the findings rest on."""

    results: Analysis

    @cached_property
    def superseded(self) -> dict[str, list[str]]:
        """Methods that come with a warning, each with the forms of it that have none."""
        infos = self.results.infos.values()
        sound = grouped((info for info in infos if not info.warning), lambda i: i.algorithm)
        return {
            info.method: list(dict.fromkeys(other.method for other in sound[info.algorithm]))
            for info in infos
            if info.warning and info.algorithm in sound
        }

    @cached_property
    def outcomes(self) -> list[Outcome]:
        """All but those of superseded methods."""
        return [o for o in self.results.outcomes if o.method not in self.superseded]

    @cached_property
    def epsilon(self) -> float:
        """The smallest ε that half the runs of some method reached, on half the problems."""
        levels = grouped(self.outcomes, lambda outcome: outcome.epsilon)
        for epsilon, group in reversed(levels.items()):
            reached = {o.problem for o in group if o.values["success"].value >= 0.5}
            if 2 * len(reached) >= len(self.results.of_problem):
                return epsilon
        return next(iter(levels), 0.0)

    @cached_property
    def head(self) -> list[Outcome]:
        """The outcomes at that ε."""
        return [outcome for outcome in self.outcomes if outcome.epsilon == self.epsilon]

    @cached_property
    def last(self) -> list[Outcome]:
        """The outcomes at the smallest ε, which cover the most iterations."""
        return [o for o in self.outcomes if o.epsilon == self.results.keys.epsilon[-1]]

    @cached_property
    def few(self) -> bool:
        """Whether a sentence can name every case by its method."""
        return len(self.results.infos) <= FEW and not several_problems(self.results)

    @cached_property
    def several_functions(self) -> bool:
        """Whether the problems are more than one function under several shifts, units or starts."""
        return len({(i.problem_family, i.dimension) for i in self.results.infos.values()}) > 1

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
        optimum = "maximum" if maximize else "minimum"
        optimum = "optimum" if any(info.maximize for info in infos) and not maximize else optimum
        return {
            "unit": infos[0].unit.removesuffix("s"),
            "goal": "target" if all(info.target for info in infos) else optimum,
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
        axes = {axis for info in infos for axis in info.swept}
        families = {info.method_family for info in infos}
        applies = {
            "suite": is_suite(self.results),
            "budget": not self.outcomes,
            "start": any(o.measures.starts_trapped and under_lemma(o) for o in self.outcomes),
            "centre": "shift" in axes and bool(self.results.laws["centre-advantage"]),
            "dimension": "dimension" in axes,
            "sweep": bool(axes) and not self.few,
            "comparison": len(families) > 1 and not self.few,
            "stall": any("stalled" in outcome.values for outcome in self.outcomes),
        }
        return next((topic for topic, holds in applies.items() if holds), "reach")

    def who(self, sample: Sample) -> str:
        """Name a case."""
        return sample.case if several_problems(self.results) else sample.method

    def where(self, outcome: Outcome) -> str:
        """Name an outcome."""
        return where(self.results, outcome)

"""Which methods of a study are compared, and with what verdict."""

import itertools
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from emstudy.analysis import paired, runtime
from emstudy.analysis.named import forms
from emstudy.analysis.outcome import Outcome
from emstudy.analysis.quantity import Quantity
from emstudy.analysis.sample import Sample
from emstudy.stats.intervals import ALPHA, Estimate, proportion
from emstudy.stats.rank_tests import holm
from emstudy.stats.survival import gehan

S = TypeVar("S", bound=Sample)
_ALL_PAIRS_UP_TO = 8


@dataclass(frozen=True)
class Comparison:
    """Two methods on one problem and one epsilon."""

    first: Outcome
    second: Outcome
    result: paired.Paired
    adjusted_p: float

    @property
    def faster(self) -> Outcome | None:
        """The method that hits first more often, if the data can tell."""
        if self.adjusted_p >= ALPHA:
            return None
        return self.first if self.result.wins > self.result.losses else self.second

    @cached_property
    def values(self) -> dict[str, Quantity]:
        """The numbers, by name, as seen from the first method."""
        wins, losses = self.result.wins, self.result.losses
        values = {"wins": Quantity.count(wins), "losses": Quantity.count(losses)}
        if wins + losses:
            share = proportion(wins, wins + losses)
            # Unpaired, every run meets every other, and those meetings are not independent.
            values["win-share"] = (
                Quantity(*share) if self.first.pairs_with(self.second) else Quantity(share.estimate)
            )
            values["ratio"] = Quantity(*self.result.ratio)
        if self.result.horizon < float("inf"):
            values["horizon"] = Quantity.count(self.result.horizon)
        if ratio := self._ert_ratio():
            values["ert-ratio"] = ratio
        return values | {"p": forms.p_value(self.adjusted_p)}

    def _ert_ratio(self) -> Quantity | None:
        a, b = self.first, self.second
        top, bottom = a.values["ert"], b.values["ert"]
        if top.relation or bottom.relation:
            return forms.divided(top, bottom)
        erts = Estimate(top.value, *top.limits), Estimate(bottom.value, *bottom.limits)
        return Quantity(*runtime.ert_ratio(a.costs, b.costs, erts, paired=a.pairs_with(b)))


def pairs_of(group: list[S]) -> list[tuple[S, S]]:
    """Take all pairs. In a large sweep, take only like against like, or else neighbours."""
    pairs = list(itertools.combinations(group, 2))
    if len(group) <= _ALL_PAIRS_UP_TO:
        return pairs

    def alike(a: S, b: S) -> bool:
        shared = a.info.swept.keys() & b.info.swept.keys()
        distinct = a.info.method_family != b.info.method_family
        return distinct and all(a.info.swept[key] == b.info.swept[key] for key in shared)

    return [pair for pair in pairs if alike(*pair)] or list(itertools.pairwise(group))


def _compare(a: Outcome, b: Outcome) -> paired.Paired:
    if a.pairs_with(b):
        return paired.compare(a.costs, b.costs)
    horizon, ratio = (
        min(a.costs.horizon, b.costs.horizon),
        paired.restricted_ratio(a.costs, b.costs, paired=False),
    )
    return paired.Paired(horizon, *gehan(*a.costs[:2], *b.costs[:2]), ratio)


def comparisons(outcomes: list[Outcome]) -> list[Comparison]:
    """Compare the methods on each problem and epsilon, with one Holm correction for the study."""
    groups: dict[tuple[str, float], list[Outcome]] = {}
    for outcome in outcomes:
        groups.setdefault((outcome.problem, outcome.epsilon), []).append(outcome)
    pairs = [pair for group in groups.values() for pair in pairs_of(group)]
    results = [_compare(*pair) for pair in pairs]
    adjusted = holm([result.p_value for result in results])
    return [Comparison(*pair, r, p) for pair, r, p in zip(pairs, results, adjusted, strict=True)]
